"""The exceptions that carry a message for the user. They are caught once, at the edge."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from .messages import Action, Mention, Message, Naming, worded
from .messages.naming import as_flag

SHOWN_PROBLEMS = 10
_COMPARED_PROBLEMS = 200  # to compare problems they must be put into words, and there may be a million
_T = TypeVar("_T")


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
    skippable = False  # the rest of the input can be used without what this concerns, and the run did not ask for that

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
        return (*self.cure.actions, Action("skip_unusable", True)) if self.skippable else self.cure.actions

    def offer_to_skip(self) -> None:
        object.__setattr__(self, "skippable", True)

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
        self.problems: tuple[Problem, ...] = (Problem(place, cause, cure), *more)
        super().__init__(self.worded(as_flag))

    @staticmethod
    def of(problems: Sequence[Problem]) -> InputError:
        error = InputError(problems[0].place, problems[0].cause, problems[0].cure)
        error._hold(problems)
        return error

    def offer_to_skip(self) -> None:
        for problem in self.problems:
            problem.offer_to_skip()
        self._hold(self.problems)

    def add(self, problem: Problem) -> None:
        self._hold((*self.problems, problem))

    def _hold(self, problems: Sequence[Problem]) -> None:
        self.problems = tuple(problems)
        self.args = (self.worded(as_flag),)

    def worded(self, naming: Naming) -> str:
        lines = [problem.message for problem in self.problems[:SHOWN_PROBLEMS]]
        if len(self.problems) > SHOWN_PROBLEMS:
            lines.append(Message("common.more_problems", count=len(self.problems) - SHOWN_PROBLEMS))
        if skippable := sum(problem.skippable for problem in self.problems):
            lines.append(Message("common.skip" if skippable == len(self.problems) else "common.skip_some"))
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
        raise InputError.of(problems)


def together(steps: Iterable[Callable[[], _T]]) -> list[_T]:
    """What each step gives. Where some are refused the others still run, and one error has the problems of all.

    A problem that several steps share, such as one in the points of all epochs, is told once.
    """
    results, errors = [], []
    for step in steps:
        try:
            results.append(step())
        except InputError as error:
            errors.append(error)
    if len(errors) == 1:
        raise errors[0]
    problems = [problem for error in errors for problem in error.problems]
    distinct = {str(problem): problem for problem in problems[:_COMPARED_PROBLEMS]}
    refuse([*distinct.values(), *problems[_COMPARED_PROBLEMS:]])
    return results


def option_place(*names: str) -> Message:
    """The place of a problem with one option, or between several."""
    if len(names) == 1:
        return Message("common.option", name=Mention(names[0]))
    return Message("common.options", names=[Mention(name) for name in names])
