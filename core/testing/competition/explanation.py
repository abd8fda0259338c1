"""What the competition finds: explanations, each a set of mistakes with a probability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...arrays import FloatArray, IntArray
from ...enums import TextEnum
from ..fit import Fit

if TYPE_CHECKING:
    from .entries import Entry


class MistakeKind(TextEnum):
    BLUNDER = "blunder"
    SECTION = "section"
    WRONG_TARGET = "wrong_target"
    NAMES_EXCHANGED = "names_exchanged"
    TWO_MARKS = "two_marks"
    CONTROL_MOVED = "control_moved"
    MISCENTRED = "miscentred"
    INSTRUMENT_HEIGHT = "instrument_height"
    TARGET_HEIGHT = "target_height"
    PRISM = "prism"
    SCALE = "scale"
    INDEX_ERROR = "index_error"
    SIGMAS = "sigmas"
    # Of GNSS alone.
    ANTENNA_HEIGHT = "antenna_height"
    WRONG_STATION = "wrong_station"  # in all baselines of one occupation
    BACKWARDS = "backwards"
    GEOID = "geoid"
    GNSS_FRAME = "gnss_frame"
    # Of the input as a whole.
    MIRRORED = "mirrored"
    ANGLE_UNIT = "angle_unit"
    LENGTH_UNIT = "length_unit"
    REVERSED_SIGNS = "reversed_signs"
    UNKNOWN = "unknown"  # outside the catalogue; never listed


# Leaving their observations out cures these, so snooping may do it.
REMOVABLE = (MistakeKind.BLUNDER, MistakeKind.SECTION, MistakeKind.WRONG_TARGET, MistakeKind.BACKWARDS)
PLAIN = (MistakeKind.BLUNDER, MistakeKind.SECTION)  # an error in values, and nothing more
MISNAMED = (MistakeKind.WRONG_TARGET, MistakeKind.WRONG_STATION)  # their point is the one that was meant


class Scope(TextEnum):
    """What a mistake extends over, where its kind leaves that open."""

    POINT = "point"
    SIGHT = "sight"
    SETUP = "setup"
    SOME = "some"  # of the baselines at a point, where the input does not say which were observed together
    GROUP = "group"
    INSTRUMENT = "instrument"
    SOURCE = "source"
    TYPE = "type"
    CENTRING = "centring"  # the sigmas lack its errors
    HEIGHTS = "heights"  # or those of the measured heights
    ALL = "all"


def _none() -> Any:
    return field(default_factory=lambda: np.zeros(0, dtype=np.int64))


@dataclass(frozen=True, eq=False)
class Mistake:
    """Observations are rows of the network, and points rows of its points.

    The `size` is by how much the values are too large, or where the mark or the instrument really is, less where it
    was taken to be. For sigmas it is their factor, or the centring error that they lack.
    A blunder with `axes` is one in a whole baseline or position, and has a row for each of them.
    """

    kind: MistakeKind
    rows: IntArray = _none()  # that it touches; for two marks, those that belong to the second
    points: tuple[int, ...] = ()
    scope: Scope = Scope.POINT
    label: str = ""  # of that set-up, group, instrument, file or type; or the wrong name as it was booked
    axes: tuple[int, ...] = ()  # of the size, if that is an offset
    size: FloatArray = _none()
    size_sigma: FloatArray = _none()
    partly_seen: bool = False  # the network is blind to the offset in some direction
    alike: tuple[IntArray, ...] = ()  # rows that could take the place of its own, and that no test tells from them
    misreading: Any = None  # the words and the cure of a mistake in the input as a whole

    @property
    def suspects(self) -> IntArray:
        """Its own rows, and then those that are alike."""
        return np.concatenate([self.rows, *self.alike])

    @property
    def key(self) -> tuple[Any, ...]:
        """Mistakes with one key are told as one, such as all the ways to share out the sights between two marks."""
        if self.kind in (MistakeKind.SIGMAS, MistakeKind.UNKNOWN):
            return (self.kind,)
        if self.kind in PLAIN:
            return self.kind, int(self.suspects.min())
        if self.kind in (MistakeKind.TWO_MARKS, MistakeKind.CONTROL_MOVED, MistakeKind.TARGET_HEIGHT):
            return self.kind, self.points
        if self.scope is Scope.SOME:
            return self.kind, self.points, self.scope
        return self.kind, self.points, self.scope, self.label, tuple(self.rows[:1].tolist())


class Errors(NamedTuple):
    """What the observations are wrong by, in one of the cases that an explanation stands for."""

    share: float  # of the explanation's probability
    rows: IntArray
    values: FloatArray


@dataclass(frozen=True, eq=False)
class Explanation:
    mistakes: tuple[Mistake, ...]  # none for "nothing is wrong"
    probability: float
    fit: Fit  # what it leaves unexplained
    cases: Sequence[Errors] = ()
    twins: int = 0  # explanations with one number fit any data equally well: only their priors differ
    entries: Sequence[tuple[float, Entry]] = ()  # that it tells as one, each with its share of the probability

    @property
    def coordinates(self) -> FloatArray:
        """Of the network's points, if it is true."""
        return self.entries[0][1].estimate.response[0]

    def of(self, *kinds: MistakeKind) -> list[Mistake]:
        return [mistake for mistake in self.mistakes if mistake.kind in kinds]

    @property
    def locates(self) -> bool:
        """Whether it blames anything but chance or the sigmas."""
        return len(self.mistakes) > len(self.of(MistakeKind.SIGMAS))


@dataclass(frozen=True, eq=False)
class Explanations:
    listed: Sequence[Explanation] = ()  # the likeliest first
    outside: Explanation | None = None  # a cause that the catalogue lacks; its mistake says where, if anywhere

    @property
    def unexplained(self) -> float:
        return 0.0 if self.outside is None else self.outside.probability

    @property
    def leading(self) -> Explanation | None:
        """None if there is none, or if a cause outside the catalogue is likelier than all of them together."""
        return self.listed[0] if self.listed and self.unexplained < 0.5 else None

    @property
    def all(self) -> list[Explanation]:
        return [*self.listed] if self.outside is None else [*self.listed, self.outside]
