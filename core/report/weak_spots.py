"""Where an error could still hide, and what the coordinates rest on, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..adjustment.datum import PartDatum
from ..adjustment.precision import point_precision
from ..arrays import IntArray, adjacency
from ..findings import Finding
from ..model.network import BEARINGS, DISTANCES, Kind, Network, Role
from ..testing.examination import Examination
from ..words import counted, listed, named, sentence
from .observation_sheets import BRIDGE, SPUR
from .phrases import amount, length, observations_named, rows_of
from .sheet import Sheet

_TOLD_PARTS = 4
_DATUM_MISFIT = 10.0  # sigmas


def weak_spot_findings(
    examination: Examination, observations: Sheet, points: Sheet, groups: list[IntArray]
) -> Iterator[Finding]:
    network, columns = examination.network, observations.columns
    uncontrolled = np.flatnonzero(columns["status"] == "uncontrolled")
    if len(uncontrolled) and examination.adjustment.redundancy:
        reasons = columns["reason"][uncontrolled]
        sorts = [counted(n, word) for word, key in (("spur", SPUR), ("bridge", BRIDGE)) if (n := sum(reasons == key))]
        text = f"Nothing checks {observations_named(network, uncontrolled, 4)}"
        text += f" ({listed(sorts)})" if sorts else ""
        text += ": an error of any size there goes unseen"
        unchecked = points.columns["id"][points.columns["status"] == "unchecked"]
        text += f", and moves {named('point', unchecked, 6)}." if len(unchecked) else "."
        yield Finding("weak spots", text, rows_of(uncontrolled), warning=True)

    complete = np.isfinite(columns["max_shift"]).any()
    shift = columns["max_shift" if complete else "end_shift"]
    if np.isfinite(shift).any() and np.nanmax(shift) > 0:
        worst = np.argsort(-np.nan_to_num(shift).astype(np.float32), kind="stable")[:3]
        worst = worst[shift[worst] > 0]
        row = worst[0]
        point = f"point {columns['max_shift_point'][row]}" if complete else "one of its points"
        text = (
            f"Weakest tested spot: in observation {network.observations.label(row)} an error of "
            f"{amount(network, row, columns['mdb'][row])} is missed {1 - examination.levels.settings.power:.0%} of the "
            f"time, and moves {point} by {length(shift[row])}."
        )
        if len(worst) > 1:
            after = [f"{network.observations.label(other)} with {length(shift[other])}" for other in worst[1:]]
            text += f" Next: {listed(after)}."
        yield Finding("weak spots", text, rows_of(worst))

    if groups:
        largest = max(groups, key=len)
        text = (
            f"{counted(sum(map(len, groups)), 'observation')} in {counted(len(groups), 'group')} are inseparable: "
            "an error there can be found, but not pinned on one of them. "
            f"{'The largest group is' if len(groups) > 1 else 'They are'} {observations_named(network, largest, 4)}."
        )
        yield Finding("weak spots", text, rows_of(*groups))


def datum_findings(examination: Examination) -> Iterator[Finding]:
    """Parts that nothing holds come first, as they are the ones that can surprise."""
    network, adjustment = examination.network, examination.adjustment
    parts = adjustment.datum.parts
    observations = adjustment.observations
    held = (adjustment.unknowns.observed & (network.points.roles == Role.FIXED)).any(axis=1)
    weighted = np.zeros(len(held), dtype=bool)
    weighted[observations.station[observations.of(Kind.COORDINATE)]] = True
    given = adjustment.unknowns.observed[:, 0] & np.isfinite(network.points.coordinates[:, 0])
    if given.sum() == 2 and observations.of(*BEARINGS).any() and not observations.of(Kind.AZIMUTH, Kind.VECTOR).any():
        text = "Two given points cannot show reversed angles or swapped axes: check that the map is no mirror image."
        yield Finding("datum", text)
    yield from _mirrored_points(examination)
    yield from _datum_misfit(examination)
    if len(parts) == 1:
        yield Finding("datum", "Datum: " + _about_part(network, parts[0], held, weighted), warning=parts[0].floating)
        return
    order = sorted(
        range(len(parts)), key=lambda number: (not parts[number].floating, not parts[number].freedoms.defect)
    )
    text = f"The network falls into {len(parts):,} separate parts, each with its own datum."
    for number in order[:_TOLD_PARTS]:
        part = parts[number]
        text += f" Part {number + 1} ({named('point', network.points.id[part.points], 3)}): "
        text += _about_part(network, part, held, weighted)
    if rest := [parts[number] for number in order[_TOLD_PARTS:]]:
        floating, free = sum(part.floating for part in rest), sum(part.freedoms.defect > 0 for part in rest)
        text += f" Of the other {len(rest):,}, {floating:,} float and {free - floating:,} more are free."
    yield Finding("datum", text, warning=adjustment.datum.defect > 0)


def _mirrored_points(examination: Examination) -> Iterator[Finding]:
    """Distances to two points alone fit on either side of the line between them."""
    adjustment = examination.adjustment
    observations, count = adjustment.observations, len(adjustment.coordinates)
    in_plan, measured = observations.axes[:, :2].any(axis=1), observations.of(*DISTANCES)
    others = np.isin(np.arange(count), observations.ends[in_plan & ~measured])
    neighbours = np.diff(adjacency(count, observations.station[measured], observations.target[measured]).indptr)
    either = (
        (neighbours == 2)
        & ~others
        & (adjustment.unknowns.index[:, 0] >= 0)
        & (count > 3 or not adjustment.datum.defect)
    )
    if either.any():
        text = (
            f"Distances to only two points hold {named('point', examination.network.points.id[either], 5)}. The mirror "
            "position fits as well, so the side is just that of the approximate coordinates."
        )
        yield Finding("weak spots", text, warning=True)


def _datum_misfit(examination: Examination) -> Iterator[Finding]:
    """No test sees a wrong datum point, but it pulls the whole network along."""
    adjustment, points = examination.adjustment, examination.network.points
    fitted = np.zeros(points.coordinates.shape, dtype=bool)
    for part in adjustment.datum.parts:
        fitted[part.points] = part.fitted & part.chosen
    fitted &= points.roles == Role.DATUM
    if not fitted.any():
        return
    off = np.linalg.norm(np.where(fitted, np.nan_to_num(adjustment.coordinates - points.coordinates), 0.0), axis=1)
    sigma = np.linalg.norm(np.nan_to_num(point_precision(adjustment, 0.5).sigma), axis=1)
    worst = int(off.argmax())
    text = f"The datum points end up to {length(off[worst])} from their given coordinates (point {points.id[worst]})."
    if large := bool(off[worst] > _DATUM_MISFIT * sigma[fitted.any(axis=1)].max() + 1e-6):
        text += " That is far more than the survey's precision, so all coordinates are only as good as those."
    yield Finding("datum", text, warning=large)


def _about_part(network: Network, part: PartDatum, held: np.ndarray, weighted: np.ndarray) -> str:
    ids = network.points.id[part.points]
    control = [
        named(noun, ids[members[part.points]], 5)
        for noun, members in (("fixed point", held), ("weighted point", weighted))
        if members[part.points].any()
    ]
    text = f"held by {listed(control)}." if control else ""
    if not part.freedoms.defect:
        return text
    fitted, freedoms = part.fitted.any(axis=1), listed(part.freedoms.names)
    if part.floating:
        rest = f"floating. Too few coordinates are given to settle its {freedoms}, so only its shape has a meaning."
    else:
        onto = named("datum point" if part.chosen else "point", ids[fitted], 5)
        onto = f"all {len(ids):,} points" if fitted.all() else onto
        rest = f"free in {freedoms}, and fitted onto the given coordinates of {onto}"
        rest += "." if part.chosen or control else ", as no point is fixed or marked as datum."
    return f"{text} {sentence('it is still ' + rest)}" if text else rest
