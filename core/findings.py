"""What a run found, as data. The words are the catalogue's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .enums import TextEnum
from .messages import Action, Message


class State(TextEnum):
    PASSED = "passed"
    FAILED = "failed"
    UNSETTLED = "unsettled"
    UNTESTABLE = "untestable"
    # Of two epochs, and of a series.
    CONGRUENT = "congruent"
    STABLE = "stable"
    MOVED = "moved"
    ALARM = "alarm"
    # Of the stated precision, against check points.
    HONEST = "honest"
    OPTIMISTIC = "optimistic"
    CAUTIOUS = "cautious"


class Cause(TextEnum):
    NONE = "none"
    CRITERIA = "criteria"
    MOVEMENT = "movement"


class Topic(TextEnum):
    TESTS = "tests"
    CAUSE = "cause"
    REMOVED = "removed"
    LOOPS = "loops"
    WEAK_SPOTS = "weak spots"
    IDENTIFIABILITY = "identifiability"
    RISK = "risk"
    DATUM = "datum"
    INPUT = "input"
    NOTE = "note"
    CRITERIA = "criteria"
    PROPOSAL = "proposal"


@dataclass(frozen=True)
class Finding:
    """One paragraph of a verdict. Its text is plain, and may hold users' ids."""

    topic: str  # TRANSITION: Topic
    text: str  # TRANSITION: Message
    observations: tuple[int, ...] = ()  # the network's rows that it concerns
    warning: bool = False
    points: tuple[int, ...] = ()
    cures: tuple[Action, ...] = ()  # beyond those that its words name

    def __post_init__(self) -> None:  # TRANSITION
        if not isinstance(self.text, Message):
            object.__setattr__(self, "text", Message.verbatim(self.text))

    @property
    def code(self) -> str:
        return self.text.code  # type: ignore[attr-defined]  # TRANSITION

    @property
    def figures(self) -> Mapping[str, Any]:
        return self.text.figures  # type: ignore[attr-defined]  # TRANSITION

    @property
    def actions(self) -> tuple[Action, ...]:
        worded = self.text.actions  # type: ignore[attr-defined]  # TRANSITION
        return (*self.cures, *(action for action in worded if action not in self.cures))


@dataclass(frozen=True)
class Verdict:
    state: str  # TRANSITION: State
    headline: str  # TRANSITION: Message
    cause: str  # TRANSITION: Cause
    findings: tuple[Finding, ...]

    def __str__(self) -> str:
        return "\n\n".join([self.headline, *(finding.text for finding in self.findings)])
