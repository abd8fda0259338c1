"""What a run found, as data. The words are the catalogue's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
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
    BLUNDER = "blunder"
    OPTIMISTIC_SIGMAS = "optimistic_sigmas"
    CAUTIOUS_SIGMAS = "cautious_sigmas"
    SIGMA_UNIT = "sigma_unit"
    UNCLEAR = "unclear"  # a blunder and optimistic sigmas fit about equally well
    FAULT = "fault"  # disturbed control, a bad set-up or a systematic error
    # Of the input as a whole.
    SCALE = "scale"
    MIRRORED = "mirrored"
    ANGLE_UNIT = "angle_unit"
    LENGTH_UNIT = "length_unit"
    REVERSED_SIGNS = "reversed_signs"
    # Of a plan, and of epochs.
    CRITERIA = "criteria"
    MOVEMENT = "movement"


class ObservationStatus(TextEnum):
    ACCEPTED = "accepted"
    SUSPECT = "suspect"
    REMOVED = "removed"
    UNCONTROLLED = "uncontrolled"
    DISABLED = "disabled"
    UNUSED = "unused"
    WEAK = "weak"  # planned, and failing a criterion


class PointStatus(TextEnum):
    ADJUSTED = "adjusted"
    FIXED = "fixed"
    UNSETTLED = "unsettled"
    FLOATING = "floating"
    UNCHECKED = "unchecked"
    UNOBSERVED = "unobserved"


class LoopStatus(TextEnum):
    ACCEPTED = "accepted"
    SUSPECT = "suspect"
    EXCEEDED = "exceeded"


class Topic(TextEnum):
    TESTS = "tests"
    CAUSE = "cause"
    REMOVED = "removed"
    LOOPS = "loops"
    WEAK_SPOTS = "weak spots"
    SIDESHOTS = "sideshots"
    IDENTIFIABILITY = "identifiability"
    RISK = "risk"
    DATUM = "datum"
    INPUT = "input"
    NOTE = "note"
    CRITERIA = "criteria"
    PROPOSAL = "proposal"
    TOLERANCE = "tolerance"


@dataclass(frozen=True)
class Finding:
    """One paragraph of a verdict. Its text is plain, and may hold users' ids."""

    topic: Topic
    text: Message
    observations: tuple[int, ...] = ()  # the network's rows that it concerns
    warning: bool = False
    points: tuple[int, ...] = ()  # rows of the network's points
    cures: tuple[Action, ...] = ()  # beyond those that its words name
    reservation: Message | None = None  # a clause for the headline of a network that passes: "Passed, but ..."

    @property
    def code(self) -> str:
        return self.text.code

    @property
    def figures(self) -> Mapping[str, Any]:
        return self.text.figures

    @property
    def actions(self) -> tuple[Action, ...]:
        return (*self.cures, *(action for action in self.text.actions if action not in self.cures))


@dataclass(frozen=True)
class NamedCause:
    """One mistake of an explanation. Observations and points are the network's rows."""

    kind: str
    text: Message
    observations: tuple[int, ...]
    points: tuple[int, ...]
    probability: float  # of all the explanations that have it
    size: float | None = None  # the length of its offset, if it has one
    offset: Mapping[str, float] | None = None  # by axis


@dataclass(frozen=True)
class Explained:
    probability: float
    text: Message
    causes: tuple[NamedCause, ...]  # none for "nothing is wrong"
    twins: int  # the data cannot tell those with the same number apart
    actions: tuple[Action, ...] = ()  # that apply it, all together


@dataclass(frozen=True)
class Verdict:
    state: State
    headline: Message
    cause: Cause
    findings: tuple[Finding, ...]
    tolerance_met: bool | None = None  # None where the client's tolerance is not stated
    explanations: tuple[Explained, ...] = ()  # the likeliest first, if the tests rejected anything
    deciding_measurement: Mapping[str, Any] | None = None  # as the JSON has it, where explanations are in doubt

    def __str__(self) -> str:
        return "\n\n".join([self.headline, *(finding.text for finding in self.findings)])


def rows_of(*groups: Iterable[Any]) -> tuple[int, ...]:
    """Those of all the groups, each once, for a finding."""
    return tuple(dict.fromkeys(int(row) for group in groups for row in group))
