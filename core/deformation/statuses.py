"""What the deformation analyses decide about points, epochs, events and the stated precision."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import BoolArray, TextArray, text_array
from ..enums import TextEnum


class DisplacementStatus(TextEnum):
    """Of a point in a comparison, a series or a check. The gravest first."""

    ALARM = "alarm"
    OUTLIER = "outlier"  # a check point that disagrees with all the others
    WARNING = "warning"
    OUTSIDE = "outside"  # a check point outside its confidence region
    MOVED = "moved"
    UNMOVED = "unmoved"
    INSIDE = "inside"
    BASELINE = "baseline"  # the point's first epoch
    REFERENCE = "reference"
    UNOBSERVED = "unobserved"
    NOT_COMPARED = "not compared"


def first_that_holds(conditions: Mapping[str, BoolArray], otherwise: str) -> TextArray:
    chosen = np.select(list(conditions.values()), list(range(len(conditions))), len(conditions))
    return text_array([*conditions, otherwise])[chosen]


class EpochStatus(TextEnum):
    PASSED = "passed"
    ADAPTED = "adapted"  # it passes once its events are acted on
    FAILED = "failed"
    UNTESTABLE = "untestable"


class EventCause(TextEnum):
    """Of causes that fit equally, the earlier is acted on, because it hides less movement."""

    GENERAL = "general"  # many points moved, each in its own way
    BLOCK = "block"  # all but the reference points shifted together
    JUMP = "jump"
    SPEED = "speed"  # a point's velocity changed, from the epoch before
    OBSERVATION = "observation"
    EXCURSION = "excursion"  # a point was off in one epoch only, as from bad centring


class EventStatus(TextEnum):
    IDENTIFIED = "identified"
    UNCONFIRMED = "unconfirmed"  # no later epoch has shown that the point stays there
    UNDECIDED = "undecided"
    WITHDRAWN = "withdrawn"


class Precision(TextEnum):
    """How the stated precision compares with the errors that occur."""

    OPTIMISTIC = "too optimistic"
    HONEST = "honest"
    CAUTIOUS = "too cautious"
    UNTESTABLE = "untestable"


class Doubt(TextEnum):
    """Why a comparison or a series is unsettled."""

    FAILED_EPOCH = "failed_epoch"
    NO_REFERENCE = "no_reference"
    RIVAL_REFERENCES = "rival_references"
    UNKNOWN_CAUSE = "unknown_cause"
    TOO_MANY_EVENTS = "too_many_events"
    POOR_FIT = "poor_fit"
    UNDECIDED_EVENT = "undecided_event"
