"""What each coordinate of a result rests on, and which of them are handed over."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...adjustment.datum import PartDatum
from ...adjustment.solve import Adjustment
from ...arrays import BoolArray, IntArray, TextArray
from ...findings import PointStatus
from ...geodesy.height_notes import geoid_heights_of
from ...io.handover.coordinate_list import Basis, ListedPoints
from ...messages import Caution, Message
from ...model.network import AXES, Role
from ...model.observation_types import EAST, HEIGHT
from ..result import Result

_PLAN, _LEVEL = slice(EAST, HEIGHT), slice(HEIGHT, None)
_DIMENSIONS = {"position": EAST, "height": HEIGHT}


def points_of(result: Result) -> ListedPoints:
    """All its points. They have adjusted or given coordinates, and never those of a start or of a schematic map."""
    adjustment, columns = result.examination.adjustment, result.points.columns
    points, geoid = adjustment.network.points, geoid_heights_of(adjustment.network, adjustment.coordinates)
    return ListedPoints(
        id=points.id,
        coordinates=np.where(adjustment.unknowns.observed, adjustment.coordinates, points.coordinates),
        sigma=np.column_stack([columns[f"sigma_{axis}"] for axis in AXES]),
        basis=_bases(adjustment),
        status=columns["status"],
        description=points.description,
        carried=points.carried,
        geoid_height=np.full(len(points), np.nan) if geoid is None else geoid,
    )


def handed_over(result: Result, with_given: bool, need_positions: bool) -> tuple[ListedPoints, list[Message]]:
    """The points for a file, and a note on all that is left out."""
    every = points_of(result)
    adrift = _adrift(every, result.examination.adjustment)
    unasked = np.zeros_like(adrift) if with_given else every.on(Basis.GIVEN)
    rest = every.without(adrift | unasked)
    kept = rest.has_position if need_positions else rest.has_position | rest.has_height
    unobserved = every.status == PointStatus.UNOBSERVED.value
    notes: list[Message] = []
    for name, axis in _DIMENSIONS.items():
        if adrift[:, axis].any():
            notes.append(Caution(f"handover.adrift.{name}", points=every.id[adrift[:, axis]]))
        if (withheld := unasked[:, axis] & ~unobserved).any():
            notes.append(Message(f"handover.not_adjusted.{name}", points=every.id[withheld]))
    if (idle := unobserved & ~kept).any():
        notes.append(Message("handover.unobserved", points=every.id[idle]))
    if (unplaced := rest.has_height & ~kept & ~unobserved).any():
        notes.append(Caution("handover.no_position", points=every.id[unplaced]))
    return rest.take(kept), notes


def reservations(points: ListedPoints) -> Iterator[Message]:
    """What the reader of a file must know about points that it holds."""
    for name, axis in _DIMENSIONS.items():
        for basis in (Basis.FLOATING, Basis.FREE, Basis.GIVEN):
            if (own := points.on(basis)[:, axis]).any():
                yield Caution(f"handover.basis.{basis}.{name}", points=points.id[own])
    for status in (PointStatus.UNSETTLED, PointStatus.UNCHECKED):
        if (own := points.status == status.value).any():
            yield Caution(f"handover.status.{status}", points=points.id[own])
    if points.has_height.any() and not points.has_height.all():
        yield Message("handover.no_height", points=points.id[~points.has_height])


def _bases(adjustment: Adjustment) -> TextArray:
    """A part may be held in position and float in height, so each of its islands is judged by itself."""
    points, observed = adjustment.network.points, adjustment.unknowns.observed
    given = np.isfinite(points.coordinates)
    basis = np.full(given.shape, "", dtype=object)
    basis[given] = Basis.GIVEN.value
    basis[observed] = Basis.ADJUSTED.value
    for members, axes, fitted in _loose_islands(adjustment):
        basis[members, axes] = (Basis.FLOATING if (fitted & ~given[members, axes]).any() else Basis.FREE).value
    basis[observed & (points.roles == Role.FIXED)] = Basis.FIXED.value
    return basis


def _loose_islands(adjustment: Adjustment) -> Iterator[tuple[IntArray, slice, BoolArray]]:
    """Those that the control does not hold: their points, their axes, and the coordinates that they are fitted onto."""
    for part in adjustment.datum.parts:
        for island, axes in _islands(part):
            if part.fitted[island, axes].any():
                yield part.points[island], axes, part.fitted[island, axes]


def _islands(part: PartDatum) -> list[tuple[BoolArray, slice]]:
    in_plan = [(island, _PLAN) for island in part.freedoms.plan_islands]
    return in_plan + [(island, _LEVEL) for island in part.freedoms.height_islands]


def _adrift(points: ListedPoints, adjustment: Adjustment) -> BoolArray:
    """Floating coordinates are a frame of their own. A file may be in that frame, but only if all of it is."""
    adrift, observed = points.on(Basis.FLOATING), adjustment.unknowns.observed
    for members, axes, _ in _loose_islands(adjustment):
        if len(members) == observed[:, axes].any(axis=1).sum():
            adrift[:, axes] = False
    return adrift
