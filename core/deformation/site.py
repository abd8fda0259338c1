"""What all epochs of a series share: the points, their coordinates as numbered cells, the datum and a start."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import linalg

from ..adjustment.solve import Adjustment
from ..adjustment.trigonometric_levelling import with_spans
from ..arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ..errors import refusal
from ..messages import Caution, Message, worded
from ..model.control import with_control
from ..model.epoch import DAYS_A_YEAR, Epoch, date_text
from ..model.network import NO_POINT, Network, Observations, Points, Role, observed_axes
from ..model.observation_types import EAST, HEIGHT, Kind

MOST_CELLS = 1500
NO_CELL = -1
_SAME = 1e-5  # metres


class Site:
    """A cell is a coordinate that some epoch observes. Cells are numbered point by point, and states are their offsets
    from `start`. `basis` is G, the motions that no epoch observes, and `fit` is C, with C'G = I: the datum is C'x = 0.
    """

    def __init__(self, epochs: Sequence[Epoch], whole: Adjustment) -> None:
        """The epochs are on common points, and `whole` is the adjustment of their `whole_network`."""
        self.points = points = whole.network.points
        placed = _observed(whole.network)
        self.count, self.axes = int(placed.sum()), np.flatnonzero(placed.any(axis=0))
        if self.count > MOST_CELLS:
            raise refusal(points.origin.name, "series.too_many", count=self.count, most=MOST_CELLS)
        self.index = np.full((len(points) + 1, 3), NO_CELL)  # [point, axis]: the cell; the last row takes NO_POINT
        self.index[:-1][placed] = np.arange(self.count)
        self.start = np.where(placed & np.isnan(whole.coordinates), points.coordinates, whole.coordinates)

        self.dates = [epoch.date for epoch in epochs]
        self.years = np.array([(date - self.dates[0]).total_seconds() for date in self.dates]) / (86_400 * DAYS_A_YEAR)
        self.interval = float(np.median(np.diff(self.years)))  # the typical one
        ground, geoid = whole.network.ground, whole.network.geoid
        networks = [replace(epoch.network, points=points, ground=ground, geoid=geoid) for epoch in epochs]
        if whole.observations.spanned.any():
            networks = [with_spans(one, one.observations.usable, ~placed[:, EAST]) for one in networks]
        networks = [_without_unplaced(with_control(network, True), self.index) for network in networks]
        self.networks, control = _with_control_once(networks, placed.shape)
        self.observed = np.array([_observed(network)[placed] for network in self.networks])  # [epoch, cell]
        self.first_epoch = self.observed.argmax(axis=0)

        self.fixed = (points.roles == Role.FIXED)[placed]
        self.moving = ((points.roles == Role.FREE) & ~control)[placed]  # neither fixed nor of a reference point
        self.basis, self.fit = _datum(whole, self.index, self.first_epoch)
        self.datum_moves = bool(self.fit[self.moving].any())  # the reference points alone cannot settle it
        unknown = whole.unknowns.index[placed]
        sigma = np.sqrt(np.maximum(whole.cofactors.entries(unknown, unknown), 0.0))
        typical = sigma[self.moving & (sigma > 0)] if sigma[self.moving].any() else sigma[sigma > 0]
        self.precision = float(np.median(typical)) if len(typical) else 1e-3  # a cell's typical sigma in one epoch

    def date(self, epoch: int) -> str:
        return date_text(self.dates[epoch])

    def unused(self, epoch: int) -> IntArray:
        """The rows of that epoch's input that were not used."""
        observations = self.networks[epoch].observations
        made_from_control = (observations.row < 0) & (observations.unused == Message("series.control_again"))
        return np.flatnonzero(~observations.usable & ~made_from_control)

    def cells_of(self, point: int) -> IntArray:
        return self.index[point][self.index[point] != NO_CELL]

    def points_with(self, cells: BoolArray) -> BoolArray:
        """[..., point]: whether any of its cells is among these."""
        return self.by_point(cells, False).any(axis=-1)

    def by_point(self, cells: np.ndarray, absent: float = 0.0) -> np.ndarray:
        """[..., cell] as [..., point, axis]."""
        padded = np.concatenate([cells, np.full((*cells.shape[:-1], 1), absent, dtype=cells.dtype)], axis=-1)
        return padded[..., self.index[:-1]]

    def motions_of(self, cells: BoolArray) -> FloatArray:
        """An orthonormal basis of the motions of these cells that keep the datum."""
        own = np.eye(self.count)[:, cells]
        return own @ linalg.null_space(self.fit[cells].T) if self.fit[cells].any() else own


def on_common_points(epochs: Sequence[Epoch]) -> list[Epoch]:
    """In the order of time. A point has the role and the coordinates of the first epoch that gives it any."""
    epochs = sorted(epochs, key=lambda epoch: epoch.date)
    _refuse_unfit(epochs)
    points, notes = _merged([epoch.network.points for epoch in epochs])
    common = []
    for epoch in epochs:
        network = replace(epoch.network, points=points, observations=epoch.network.observations.linked_to(points))
        common.append(Epoch(epoch.date, network.noting(*notes)))
    return common


def whole_network(epochs: Sequence[Epoch]) -> Network:
    """The first epoch, and whatever sights later ones add. It has the datum defect of the whole series."""
    seen: set[tuple[int, ...]] = set()
    parts = []
    for number, epoch in enumerate(epochs):
        observations = epoch.network.observations
        keys = sight_keys(observations)
        new = np.array([key not in seen for key in keys]) & observations.usable
        direction = observations.of(Kind.DIRECTION) & observations.usable
        rows = np.flatnonzero(new | (direction & np.isin(observations.station, observations.station[new & direction])))
        seen.update(keys[row] for row in rows)
        if len(rows):
            part = observations.take(rows)
            date = date_text(epoch.date)
            ids = text_array(worded(Message("series.dated_id", id=name, date=date)) for name in part.id)
            parts.append(replace(part, set=f"{number} " + part.set, setup=f"{number} " + part.setup, id=ids))
    observations = reduce(Observations.followed_by, parts)
    return replace(epochs[0].network, observations=observations, correlation=None, notes=())


def places_of(ids: Iterable[str], among: TextArray) -> IntArray:
    """The position of each id, or -1."""
    place = {name: at for at, name in enumerate(among.tolist())}
    return np.array([place.get(name, -1) for name in ids], dtype=np.int64)


def sight_keys(observations: Observations) -> list[tuple[int, ...]]:
    """What stays the same when an observation is repeated."""
    return list(map(tuple, np.column_stack([observations.kind, observations.ends, observations.component]).tolist()))


def _observed(network: Network) -> BoolArray:
    """[point, axis]: what its usable observations bear on."""
    return observed_axes(len(network.points), network.observations.take(np.flatnonzero(network.observations.usable)))


def _refuse_unfit(epochs: Sequence[Epoch]) -> None:
    names = [epoch.network.observations.origin.name for epoch in epochs]
    if not epochs:
        raise refusal(Message("series.place"), "series.no_epochs")
    if len(epochs) == 1:
        raise refusal(names[0], "series.one_epoch")
    for number, (earlier, later) in enumerate(zip(epochs, epochs[1:])):
        if later.date == earlier.date:
            raise refusal(names[number + 1], "series.same_date", other=names[number], date=date_text(later.date))
        refuse_other_grid(earlier.network, later.network)


def refuse_other_grid(first: Network, second: Network) -> None:
    if len({None if one.grid is None else one.grid.wkt for one in (first, second)}) > 1:
        raise refusal(second.points.origin.name, "comparison.other_grid")


def _merged(tables: Sequence[Points]) -> tuple[Points, list[Message]]:
    """Each coordinate as the first table states it, with a caution if a later one holds it otherwise."""
    ids = dict.fromkeys(name for table in tables for name in table.id.tolist())
    points = tables[0].with_new(list(ids)[len(tables[0]) :])
    coordinates, sigma, roles = points.coordinates.copy(), points.sigma.copy(), points.roles
    ellipsoidal, geoid_height, deflection = (
        points.ellipsoidal.copy(),
        points.geoid_height.copy(),
        points.deflection.copy(),
    )
    settled, differ = np.zeros(roles.shape, dtype=bool), np.zeros(len(points), dtype=bool)
    for table in tables:
        at = places_of(table.id, points.id)
        stated = np.isfinite(table.coordinates) | (table.roles != Role.FREE)
        held = np.isin(table.roles, (Role.FIXED, Role.WEIGHTED))
        other = (table.roles != roles[at]) | (held & (np.abs(table.coordinates - coordinates[at]) > _SAME))
        differ[at] |= (stated & settled[at] & other).any(axis=1)
        for own, theirs in ((coordinates, table.coordinates), (sigma, table.sigma), (roles, table.roles)):
            own[at] = np.where(stated & ~settled[at], theirs, own[at])
        ellipsoidal[at] = np.where((stated & ~settled[at])[:, HEIGHT], table.ellipsoidal, ellipsoidal[at])
        for own, theirs in ((geoid_height, table.geoid_height), (deflection, table.deflection)):
            own[at] = np.where(np.isnan(own[at]), theirs, own[at])
        settled[at] |= stated
    merged = replace(points, coordinates=coordinates, sigma=sigma, role=roles[:, 0], height_role=roles[:, HEIGHT])
    merged = replace(merged, ellipsoidal=ellipsoidal, geoid_height=geoid_height, deflection=deflection)
    return merged, [Caution("series.control_differs", points=points.id[differ])] if differ.any() else []


def _without_unplaced(network: Network, index: IntArray) -> Network:
    observations = network.observations
    ends = observations.ends
    lacking = ((index[ends] == NO_CELL) & observations.axes[:, None, :]).any(axis=2) & (ends != NO_POINT)
    rows = np.flatnonzero(lacking.any(axis=1) & observations.usable)
    names = network.points.id[ends[rows, lacking[rows].argmax(axis=1)]]
    return network.without(rows, [Message("series.undetermined", point=name) for name in names])


def _with_control_once(networks: list[Network], shape: tuple[int, ...]) -> tuple[list[Network], BoolArray]:
    """A coordinate that every epoch repeats to the digit was measured once. Its point is a reference point."""
    places: dict[tuple[int, int], list[tuple[int, int, float]]] = {}
    for number, network in enumerate(networks):
        given = network.observations
        rows = given.of(Kind.COORDINATE) & given.usable
        if rows.sum() == given.usable.sum():  # where coordinates are all that is measured, each epoch measures them
            rows &= given.row < 0
        for row in np.flatnonzero(rows).tolist():
            places.setdefault((given.station[row], given.component[row]), []).append((number, row, given.value[row]))
    control, changes = np.zeros((2, *shape), dtype=bool)
    for cell, found in places.items():
        changes[cell] = len({value for _, _, value in found}) > 1
    changes[:, :HEIGHT] = changes[:, :HEIGHT].any(axis=1)[:, None]  # east or north alone can repeat by chance
    again: list[list[int]] = [[] for _ in networks]
    for cell, found in places.items():
        later = [(number, row) for number, row, _ in found if number > found[0][0]]
        if later and not changes[cell]:
            control[cell] = True
            for number, row in later:
                again[number].append(row)
    reason = Message("series.control_again")
    return [network.without(rows, reason) for network, rows in zip(networks, again)], control


def _datum(whole: Adjustment, index: IntArray, first_epoch: IntArray) -> tuple[FloatArray, FloatArray]:
    """That of the adjustment, but on those of its datum points that the earliest epochs have."""
    basis, fit = np.zeros((2, len(first_epoch), whole.datum.defect))
    column = 0
    for part in (part for part in whole.datum.parts if part.freedoms.defect):
        member, axis = part.cells
        own, span = axis <= HEIGHT, slice(column, column + part.freedoms.defect)
        cells, motions = index[part.points[member[own]], axis[own]], part.basis(whole.coordinates)[own]
        for epoch in np.unique(first_epoch[cells]):
            held = motions * (part.fitted[member[own], axis[own]] & (first_epoch[cells] <= epoch))[:, None]
            if np.linalg.matrix_rank(held, tol=1e-7) == part.freedoms.defect:
                break
        basis[cells, span], fit[cells, span] = motions, np.linalg.pinv(held).T
        column = span.stop
    return basis, np.where(np.abs(fit) > 1e-13, fit, 0.0)
