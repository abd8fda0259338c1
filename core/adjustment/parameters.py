"""The unknowns, in blocks, and where each observation's coefficients go in the design matrix."""

from __future__ import annotations

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray, wrap_angle
from ..graph.parts import Parts, find_parts
from ..graph.trees import pair_keys
from ..model.network import Network, Observations, Points, Role, observed_axes
from ..model.observation_types import Kind
from ..model.systematic_errors import Effect, SystematicError
from .equations import STATION, TARGET, Linearisation
from .setup_errors import SetupErrors, has_setup_errors
from .systematic_effects import Effects, effect_of_offsets

NOT_UNKNOWN = -1
_B = TypeVar("_B", bound="Block")


class Block(ABC):
    """Unknowns of one sort, numbered from 0."""

    point: IntArray  # of each unknown: the point that it belongs to, or a point of the part that it acts in
    slots: IntArray  # [observation, slot]: the unknowns that bear on the observation, or NOT_UNKNOWN

    @abstractmethod
    def derivatives(self, model: Linearisation) -> FloatArray:
        """Of each reading by the unknowns in its slots."""

    @property
    def node(self) -> IntArray:
        """Of each unknown. Those of one node are eliminated together, and all their covariances are known."""
        return np.arange(len(self.point))


class Coordinates(Block):
    """Those that are observed and not fixed, point by point.

    An observation has a slot for every unknown coordinate of its points, also where the coefficient is zero. The
    normal matrix keeps those zeros, so the selected inverse has all that ellipses and shifts need.
    """

    def __init__(self, points: Points, observations: Observations) -> None:
        self.observed = observed_axes(len(points), observations)
        unknown = self.observed & (points.roles != Role.FIXED)
        self.point, self.axis = np.nonzero(unknown)
        index = np.full((len(points) + 1, 3), NOT_UNKNOWN)  # the last row takes NO_POINT
        index[self.point, self.axis] = np.arange(len(self.point))
        self.index = index[:-1]
        self.axes = np.flatnonzero(self.observed.any(axis=0))
        self.end_count = max([2, *(Kind(kind).declared.ends for kind in np.unique(observations.kind))])
        self.slots = index[:, self.axes][observations.ends[:, : self.end_count]].reshape(len(observations), -1)

    def derivatives(self, model: Linearisation) -> FloatArray:
        return model.partials[:, : self.end_count, self.axes].reshape(len(model.partials), -1)

    @property
    def node(self) -> IntArray:
        return np.unique(self.point, return_inverse=True)[1]


class Auxiliary(Block):
    """Unknowns beside the coordinates. Each adds its value times its derivative to a reading.

    They are numbered as the observations first meet them, so that more observations at the end change no number.
    """

    turns = False  # it grows by the angle that the whole network is turned by

    @abstractmethod
    def __init__(self, network: Network, observations: Observations) -> None: ...

    def first_values(self, observations: Observations, model: Linearisation) -> FloatArray:
        return np.zeros(len(self.point))

    def effects(self, model: Linearisation, values: FloatArray) -> FloatArray:
        """What these values of its unknowns add to each reading."""
        return np.where(self.slots == NOT_UNKNOWN, 0.0, self.derivatives(model) * values[self.slots]).sum(axis=1)


class Orientations(Auxiliary):
    """One for each set of directions: the bearing of the circle's zero."""

    turns = True

    def __init__(self, network: Network, observations: Observations) -> None:
        rows = np.flatnonzero(observations.of(Kind.DIRECTION))
        numbers: dict[tuple[int, str], int] = {}
        sets = zip(observations.station[rows].tolist(), observations.set[rows].tolist())
        self.slots = np.full((len(observations), 1), NOT_UNKNOWN)
        self.slots[rows, 0] = [numbers.setdefault(key, len(numbers)) for key in sets]
        self.point = np.array([station for station, _ in numbers], dtype=np.int64)

    def derivatives(self, model: Linearisation) -> FloatArray:
        return np.full(self.slots.shape, -1.0)

    def first_values(self, observations: Observations, model: Linearisation) -> FloatArray:
        """The median in each set, which a blunder in one direction does not spoil."""
        rows = np.flatnonzero(self.slots[:, 0] != NOT_UNKNOWN)
        sets, each = self.slots[rows, 0], model.computed[rows] - observations.value[rows]
        mean = np.arctan2(np.bincount(sets, np.sin(each)), np.bincount(sets, np.cos(each)))
        offset = wrap_angle(each - mean[sets])
        size = np.bincount(sets)
        return mean + offset[np.lexsort((offset, sets))][np.cumsum(size) - (size + 1) // 2]


class Spans(Auxiliary):
    """One for each two points of trigonometric levelling: the correction to the horizontal distance between them.

    Readings are not linear in it, so it goes into the observations before their equations are evaluated.
    """

    def __init__(self, network: Network, observations: Observations) -> None:
        rows = np.flatnonzero(observations.spanned)
        numbers: dict[int, int] = {}
        pairs = pair_keys(len(network.points), observations.station[rows], observations.target[rows])
        self.slots = np.full((len(observations), 1), NOT_UNKNOWN)
        self.slots[rows, 0] = [numbers.setdefault(pair, len(numbers)) for pair in pairs.tolist()]
        self.point = observations.station[rows[np.unique(self.slots[rows, 0], return_index=True)[1]]]

    def derivatives(self, model: Linearisation) -> FloatArray:
        return model.by_span[:, None]

    def effects(self, model: Linearisation, values: FloatArray) -> FloatArray:
        return np.zeros(len(self.slots))


class Share(NamedTuple):
    """A systematic error within one part of the network."""

    error: SystematicError
    rows: IntArray
    around: IntArray  # the part's points that GNSS reaches
    slots: IntArray
    unknowns: IntArray


class SystematicErrors(Auxiliary):
    """Those that the network is to estimate. Each separate part has its own, since the datum keeps parts apart."""

    def __init__(self, network: Network, observations: Observations) -> None:
        self._observations, self.shares = observations, list[Share]()
        taken, count = np.zeros(len(observations), dtype=np.int64), 0
        for error, rows, around in sorted(_by_part(network, observations), key=lambda share: share[1][0]):
            own = np.arange(error.quantity.count)
            self.shares.append(Share(error, rows, around, taken[rows].max() + own, count + own))
            taken[rows], count = taken[rows].max() + len(own), count + len(own)
        self.slots = np.full((len(observations), taken.max(initial=0)), NOT_UNKNOWN)
        self.point, self._node = np.zeros((2, count), dtype=np.int64)
        for number, share in enumerate(self.shares):
            self.slots[np.ix_(share.rows, share.slots)] = share.unknowns
            self.point[share.unknowns], self._node[share.unknowns] = observations.station[share.rows[0]], number

    @property
    def node(self) -> IntArray:
        return self._node

    def derivatives(self, model: Linearisation) -> FloatArray:
        derivatives, on_readings = np.zeros(self.slots.shape), Effects(self._observations, model)
        for error, rows, around, slots, _ in self.shares:
            derivatives[np.ix_(rows, slots)] = on_readings.derivatives(error, rows, around)
        return derivatives

    def effects(self, model: Linearisation, values: FloatArray) -> FloatArray:
        effects, offsets = np.zeros(len(self.slots)), np.zeros((len(self.slots), 2, 3))
        on_readings, frames = Effects(self._observations, model), []
        for error, rows, around, _, unknowns in self.shares:
            quantity = error.quantity
            if quantity.effect is Effect.OFFSET:
                offsets[rows[:, None], STATION if quantity.end == "from" else TARGET, quantity.axes] += values[unknowns]
            elif quantity.is_of_frame:
                frames.append((error, rows, around, values[unknowns]))
            else:
                effects[rows] += on_readings.derivatives(error, rows, around) @ values[unknowns]
        if len(rows := np.flatnonzero(offsets.any(axis=(1, 2)))):
            effects[rows] += effect_of_offsets(self._observations.take(rows), model.coordinates, offsets[rows])
        return effects + on_readings.effect_of_frames(frames) if frames else effects


def parts_of(network: Network, observations: Observations, correlation: sparse.csr_matrix | None = None) -> Parts:
    """An estimated GNSS frame ties its measurements into one part, as a correlation does."""
    for error in network.estimated:
        if error.quantity.is_of_frame:
            rows, shape = np.flatnonzero(error.acts_on(observations)), (len(observations), len(observations))
            chain = sparse.csr_matrix((np.ones(len(rows[1:])), (rows[:-1], rows[1:])), shape=shape)
            correlation = chain if correlation is None else abs(correlation) + chain
    return find_parts(len(network.points), observations, correlation)


def _by_part(network: Network, observations: Observations) -> list[tuple[SystematicError, IntArray, IntArray]]:
    """Each error with its rows in one part, and with the points of GNSS there."""
    if not network.estimated:
        return []
    usable = network.observations.take(np.flatnonzero(network.observations.usable))
    part_of_point = parts_of(network, usable).whole
    part = part_of_point[observations.station]
    of_gnss = np.union1d(usable.station[usable.of_gnss], usable.target[usable.of_baselines])
    touched = {error: error.acts_on(observations) for error in network.estimated}
    return [
        (error, np.flatnonzero(own & (part == one)), of_gnss[part_of_point[of_gnss] == one])
        for error, own in touched.items()
        for one in np.unique(part[own])
    ]


class Offsets(Auxiliary):
    """The set-up errors, in units of their sigmas. Each has a prior, as if it were observed to be 0 with weight 1.

    So they cost no redundancy, and all other unknowns come out as they would with the full Qyy.
    """

    def __init__(self, network: Network, observations: Observations) -> None:
        self.errors = SetupErrors(observations)
        self.point, self.slots = self.errors.point, self.errors.slots

    def derivatives(self, model: Linearisation) -> FloatArray:
        return self.errors.derivatives(model)

    @property
    def node(self) -> IntArray:
        return self.errors.tripod


AUXILIARY_BLOCKS: list[type[Auxiliary]] = [Orientations, Spans, SystematicErrors]


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The coordinates come first, then the auxiliary blocks that have any unknown, and the set-up errors last."""

    coordinates: Coordinates
    auxiliaries: tuple[Auxiliary, ...]

    @classmethod
    def of(cls, network: Network, observations: Observations) -> Unknowns:
        blocks = [block(network, observations) for block in AUXILIARY_BLOCKS]
        if has_setup_errors(observations).any():
            blocks.append(Offsets(network, observations))
        return cls(Coordinates(network.points, observations), tuple(block for block in blocks if len(block.point)))

    def without_coordinates(self) -> Unknowns:
        held = copy(self.coordinates)
        held.point, held.axis, held.slots = held.point[:0], held.axis[:0], held.slots[:, :0]
        held.index = np.full(held.index.shape, NOT_UNKNOWN)
        return replace(self, coordinates=held)

    @property
    def blocks(self) -> tuple[Block, ...]:
        return (self.coordinates, *self.auxiliaries)

    def block(self, sort: type[_B]) -> tuple[_B, int] | None:
        """With the number of its first unknown."""
        return next(((one, start) for one, start in zip(self.blocks, self._starts) if isinstance(one, sort)), None)

    @property
    def observed(self) -> BoolArray:
        """[point, axis]: whether an observation bears on the coordinate."""
        return self.coordinates.observed

    @property
    def index(self) -> IntArray:
        """[point, axis]: the unknown's number, or NOT_UNKNOWN."""
        return self.coordinates.index

    @cached_property
    def point(self) -> IntArray:
        """Of each unknown."""
        return np.concatenate([block.point for block in self.blocks])

    @cached_property
    def columns(self) -> IntArray:
        """[observation, slot]: the unknown's number, or NOT_UNKNOWN."""
        return np.hstack([_numbered_from(block.slots, start) for block, start in zip(self.blocks, self._starts)])

    @cached_property
    def node(self) -> IntArray:
        """Of each unknown."""
        nodes = [block.node for block in self.blocks]
        starts = np.cumsum([0, *(node.max(initial=-1) + 1 for node in nodes)])
        return np.concatenate([node + start for node, start in zip(nodes, starts)])

    @property
    def count(self) -> int:
        """The columns of the design matrix, with the set-up errors."""
        return len(self.point)

    @property
    def setup_errors(self) -> SetupErrors | None:
        last = self.blocks[-1]
        return last.errors if isinstance(last, Offsets) else None

    @property
    def parameter_count(self) -> int:
        """Without the set-up errors: the unknowns that the observations alone have to determine."""
        return self.count - len(self.setup_errors or ())

    @cached_property
    def prior(self) -> FloatArray:
        """The weight of each unknown's prior, which is added to the diagonal of the normal matrix."""
        return np.where(np.arange(self.count) < self.parameter_count, 0.0, 1.0)

    @property
    def coordinate_count(self) -> int:
        return len(self.coordinates.point)

    @property
    def _starts(self) -> list[int]:
        return np.cumsum([0, *(len(block.point) for block in self.blocks)]).tolist()

    def coefficients(self, model: Linearisation) -> FloatArray:
        """The design matrix as [observation, slot]."""
        values = np.hstack([block.derivatives(model) for block in self.blocks])
        return np.where(self.columns == NOT_UNKNOWN, 0.0, values)

    def matrix(self, coefficients: FloatArray) -> sparse.csr_matrix:
        present, columns, starts = self._pattern
        return sparse.csr_matrix((coefficients[present], columns.copy(), starts.copy()), (len(present), self.count))

    @cached_property
    def _pattern(self) -> tuple[BoolArray, np.ndarray, np.ndarray]:
        """Of the design matrix: the slots that are filled, their columns, and where each row starts among those."""
        present = self.columns != NOT_UNKNOWN
        starts = np.concatenate([[0], np.cumsum(present.sum(axis=1))])
        return present, self.columns[present].astype(np.int32), starts.astype(np.int32)

    def by_point(self, vector: FloatArray) -> FloatArray:
        """Values for the unknowns, rearranged as [point, axis, ...], with zero for what is not unknown."""
        spread = np.zeros((*self.index.shape, *vector.shape[1:]))
        spread[self.index != NOT_UNKNOWN] = vector[: self.coordinate_count]
        return spread

    def first_auxiliaries(self, observations: Observations, model: Linearisation) -> FloatArray:
        return np.concatenate([np.zeros(0), *(block.first_values(observations, model) for block in self.auxiliaries)])

    @cached_property
    def lengths(self) -> BoolArray:
        """Which unknowns are coordinates or spans."""
        return np.concatenate([np.full(len(one.point), isinstance(one, (Coordinates, Spans))) for one in self.blocks])

    @cached_property
    def frame_ratios(self) -> IntArray:
        """The unknowns that are the scale or a rotation of a GNSS frame."""
        if (found := self.block(SystematicErrors)) is None:
            return np.zeros(0, dtype=np.int64)
        block, start = found
        own = [share.unknowns for share in block.shares if share.error.quantity.has_pivot]
        return start + np.concatenate([np.zeros(0, dtype=np.int64), *own])

    def with_spans(self, observations: Observations, auxiliary: FloatArray) -> Observations:
        """With their spans corrected by these values of the auxiliary unknowns."""
        for block, start in zip(self.auxiliaries, self._starts[1:]):
            if isinstance(block, Spans):
                correction = auxiliary[start - self.coordinate_count + block.slots[:, 0]]
                return replace(observations, span=observations.span + np.nan_to_num(correction))
        return observations

    def readings(self, model: Linearisation, auxiliary: FloatArray) -> FloatArray:
        """What the instruments should read, with these values of the auxiliary unknowns. The model has the spans."""
        readings = model.computed
        for block, start in zip(self.auxiliaries, self._starts[1:]):
            first = start - self.coordinate_count
            readings = readings + block.effects(model, auxiliary[first : first + len(block.point)])
        return readings

    def numbers_in(self, own: Unknowns) -> IntArray:
        """Each unknown's number in `own`, whose observations are the first of these; NOT_UNKNOWN if it has none."""
        numbers = [own.index[self.coordinates.point, self.coordinates.axis]]
        known = {type(block): start + np.arange(len(block.point)) for block, start in zip(own.blocks, own._starts)}
        for block in self.auxiliaries:
            shared = known.get(type(block), np.zeros(0, dtype=int))
            numbers += [shared, np.full(len(block.point) - len(shared), NOT_UNKNOWN)]
        return np.concatenate(numbers)


def _numbered_from(slots: IntArray, start: int) -> IntArray:
    return np.where(slots == NOT_UNKNOWN, NOT_UNKNOWN, slots + start)
