"""The exceptions that carry a message for the user. They are caught once, at the edge."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

SHOWN_PROBLEMS = 10


class MisclosureError(Exception):
    """Something that the user can put right. `str()` gives the whole message."""


class Caution(str):
    """A note that the verdict shows as a warning."""


class Cancelled(MisclosureError):
    def __init__(self) -> None:
        super().__init__("Cancelled.")


@dataclass(frozen=True)
class Problem:
    """What is wrong, where, and what to do about it."""

    place: str
    cause: str
    cure: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}. {self.cure}."


class InputError(MisclosureError):
    """Input that cannot be used. Holds every problem found, so that one pass can mend them all."""

    def __init__(self, place: str, cause: str, cure: str, more: Sequence[Problem] = ()) -> None:
        self.problems = (Problem(place, cause, cure), *more)
        lines = [str(problem) for problem in self.problems[:SHOWN_PROBLEMS]]
        if len(self.problems) > SHOWN_PROBLEMS:
            lines.append(f"There are {len(self.problems) - SHOWN_PROBLEMS} more problems.")
        super().__init__("\n".join(lines))


def refuse(problems: Sequence[Problem]) -> None:
    """Raise an `InputError` if there is any problem."""
    if problems:
        raise InputError(problems[0].place, problems[0].cause, problems[0].cure, problems[1:])
