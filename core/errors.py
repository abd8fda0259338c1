"""The exceptions that carry a message for the user. They are caught once, at the edge."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .messages import Action, Mention, Message, Naming, worded
from .messages.naming import as_flag

SHOWN_PROBLEMS = 10


class MisclosureError(Exception):
    """Something that the user can put right. `str()` gives the whole message, as the command line words it."""

    def worded(self, naming: Naming) -> str:
        return " ".join(worded(text, naming) for text in self.args)


class Cancelled(MisclosureError):
    def __init__(self) -> None:
        super().__init__(Message("common.cancelled"))


@dataclass(frozen=True)
class Problem:
    """What is wrong, where, and what to do about it."""

    place: Message
    cause: Message
    cure: Message

    def __init__(self, place: str, cause: str, cure: str) -> None:
        for name, text in (("place", place), ("cause", cause), ("cure", cure)):
            object.__setattr__(self, name, text if isinstance(text, Message) else Message.verbatim(text))

    def __str__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> Message:
        return Message("common.problem", place=self.place, cause=self.cause, cure=self.cure)

    @property
    def code(self) -> str:
        return self.cause.code

    @property
    def figures(self) -> dict[str, Any]:
        return {**self.cure.figures, **self.cause.figures}

    @property
    def actions(self) -> tuple[Action, ...]:
        return self.cure.actions

    @property
    def points(self) -> tuple[str, ...]:
        return self._ids("point")

    @property
    def observations(self) -> tuple[str, ...]:
        return self._ids("observation")

    def _ids(self, name: str) -> tuple[str, ...]:
        """Figures that are called `point`, `points`, `observation` or `observations` hold ids, or labels with an id."""
        named: list[Any] = []
        for part in (*self.place.parts(), *self.cause.parts()):
            named += [part.figures[name]] if name in part.figures else []
            named += list(part.figures.get(f"{name}s", ()))
        return tuple(dict.fromkeys(str(one.figures["id"] if isinstance(one, Message) else one) for one in named))


class InputError(MisclosureError):
    """Input that cannot be used. Holds every problem found, so that one pass can mend them all."""

    def __init__(self, place: str, cause: str, cure: str, more: Sequence[Problem] = ()) -> None:
        self.problems = (Problem(place, cause, cure), *more)
        super().__init__(self.worded(as_flag))

    def worded(self, naming: Naming) -> str:
        lines = [problem.message for problem in self.problems[:SHOWN_PROBLEMS]]
        if len(self.problems) > SHOWN_PROBLEMS:
            lines.append(Message("common.more_problems", count=len(self.problems) - SHOWN_PROBLEMS))
        return "\n".join(line.worded(naming) for line in lines)


def cause_and_cure(code: str, /, **figures: Any) -> tuple[Message, Message]:
    """The entries `code` and `code.cure`. Problems that share a cure give its message as the figure `cure`."""
    return Message(code, **figures), figures.get("cure") or Message(f"{code}.cure", **figures)


def problem(place: str, code: str, /, **figures: Any) -> Problem:
    return Problem(place, *cause_and_cure(code, **figures))


def refusal(place: str, code: str, /, **figures: Any) -> InputError:
    """The error to raise for one problem."""
    return InputError(place, *cause_and_cure(code, **figures))


def refuse(problems: Sequence[Problem]) -> None:
    """Raise an `InputError` if there is any problem."""
    if problems:
        raise InputError(problems[0].place, problems[0].cause, problems[0].cure, problems[1:])


def option_place(*names: str) -> Message:
    """The place of a problem with one option, or between several."""
    if len(names) == 1:
        return Message("common.option", name=Mention(names[0]))
    return Message("common.options", names=[Mention(name) for name in names])
