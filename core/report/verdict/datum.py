"""What the coordinates rest on."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...adjustment.datum import PartDatum
from ...adjustment.solve import Adjustment
from ...arrays import BoolArray
from ...findings import Finding, Topic, rows_of
from ...messages import Alert, Message, Paragraph
from ...model.baselines import is_listed
from ...model.network import Observations, Role
from ...model.observation_types import Kind
from ...testing.validation import Validation

_TOLD_PARTS = 4


def datum_findings(validation: Validation) -> Iterator[Finding]:
    adjustment, spots = validation.adjustment, validation.weak_spots
    ids, parts = adjustment.network.points.id, adjustment.datum.parts
    if spots.may_be_mirrored:
        yield Finding(Topic.DATUM, Message("datum.may_be_mirrored"))
    if len(spots.mirror_points):
        text = Message("datum.mirror_points", points=ids[spots.mirror_points].tolist())
        yield Finding(Topic.WEAK_SPOTS, text, warning=True, points=rows_of(spots.mirror_points))
    if misfit := spots.datum_misfit:
        text = Message("datum.misfit", distance=misfit.distance, point=ids[misfit.point])
        text = Paragraph(text, Message("datum.large_misfit") if misfit.large else None)
        yield Finding(Topic.DATUM, text, warning=misfit.large, points=(misfit.point,))
    floating = rows_of(*(part.points for part in parts if part.floating))
    observed = adjustment.observations.station[_is_position(adjustment.observations)]
    is_held = len(parts) > 1 and not adjustment.datum.defect
    if is_held and len(set(adjustment.datum.part_of_point[observed].tolist())) == len(parts):
        text = Message("datum.all_by_gnss", points=ids[np.unique(observed)].tolist())  # which ties them together
        yield Finding(Topic.DATUM, text)
    elif len(parts) == 1:
        yield Finding(Topic.DATUM, _about_part(adjustment, 0, "datum.whole"), warning=bool(floating), points=floating)
    else:
        yield Finding(Topic.DATUM, _about_parts(adjustment), warning=adjustment.datum.defect > 0, points=floating)


def _is_position(observations: Observations) -> BoolArray:
    return observations.of(Kind.COORDINATE) & observations.of_gnss


def _about_parts(adjustment: Adjustment) -> Message:
    """Parts that nothing holds come first, as they are the ones that can surprise."""
    parts = adjustment.datum.parts
    order = sorted(range(len(parts)), key=lambda part: (not parts[part].floating, not parts[part].freedoms.defect))
    sentences = [_about_part(adjustment, number, "datum.part") for number in order[:_TOLD_PARTS]]
    if rest := [parts[number] for number in order[_TOLD_PARTS:]]:
        floating, free = sum(part.floating for part in rest), sum(part.freedoms.defect > 0 for part in rest)
        sentences.append(Message("datum.other_parts", count=len(rest), floating=floating, free=free - floating))
    return Paragraph(Message("datum.parts", count=len(parts)), *sentences)


def _about_part(adjustment: Adjustment, number: int, lead: str) -> Message:
    part, points, used = adjustment.datum.parts[number], adjustment.network.points, adjustment.observations
    ids = points.id[part.points]
    fixed = (adjustment.unknowns.observed & (points.roles == Role.FIXED)).any(axis=1)[part.points]
    weighted = np.isin(part.points, used.station[is_listed(used)])
    observed = np.isin(part.points, used.station[_is_position(used)])
    sorts = {"datum.fixed_points": fixed, "datum.weighted_points": weighted, "datum.gnss_points": observed}
    control = [Message(code, points=ids[chosen].tolist()) for code, chosen in sorts.items() if chosen.any()]
    freedoms, more = part.freedoms.words, []
    if control or not part.freedoms.defect:
        state = Message("datum.held", control=control)
    else:
        state = Message("datum.floating" if part.floating else "datum.free", freedoms=freedoms)
    if part.freedoms.defect:
        if control:
            more.append(Message("datum.still_floating" if part.floating else "datum.still_free", freedoms=freedoms))
        more.append(_about_fit(part, ids[part.fitted.any(axis=1)].tolist(), bool(control)))
    return Paragraph(Message(lead, number=number + 1, points=ids.tolist(), state=state), *more)


def _about_fit(part: PartDatum, fitted: list[str], held: bool) -> Message:
    if part.floating:
        return Message("datum.only_shape", freedoms=part.freedoms.words)
    if len(fitted) == len(part.points):
        onto = Message("datum.all_points", count=len(fitted))
    else:
        onto = Message("datum.datum_points" if part.chosen else "datum.points", points=fitted)
    return Message("datum.fitted" if part.chosen or held else "datum.fitted_unasked", onto=onto)


def datum_alerts(validation: Validation) -> list[Alert]:
    """No test sees a wrongly listed datum point, but it drags the whole of a free network along."""
    misfit = validation.weak_spots.datum_misfit
    if misfit is None or not misfit.stands_out:
        return []
    return [Alert("datum.stray_point", point=validation.network.points.id[misfit.point], distance=misfit.distance)]
