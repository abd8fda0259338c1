"""Where an error could still hide: what is unchecked, inseparable, thinly tied, at risk, left out or rounded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...adjustment.parameters import NOT_UNKNOWN
from ...adjustment.solve import Adjustment
from ...arrays import FloatArray, IntArray
from ...findings import Finding, ObservationStatus, PointStatus, Topic, rows_of
from ...messages import Message, Paragraph
from ...model.descriptions import Descriptions, as_a_group, component_described
from ...model.network import NO_POINT, Observations
from ...model.observation_types import EAST
from ...testing.judgement import Why
from ...testing.validation import NOTABLE_RISK, Validation

_TOLD_REASONS = 4
_AS_GOOD_AS_UNCHECKED = 0.001  # a redundancy number: the MDB is then over a hundred sigmas


def weak_spot_findings(validation: Validation) -> Iterator[Finding]:
    if validation.fit.redundancy and len(validation.unchecked):
        yield _uncontrolled(validation)
    spots, statistics = validation.weak_spots, validation.examination.statistics
    is_barely_checked = statistics.own_redundancy[spots.weakest] < _AS_GOOD_AS_UNCHECKED
    if is_barely_checked.any():
        yield _barely_checked(validation)
    if not is_barely_checked.all():
        yield _weakest(validation, spots.weakest[~is_barely_checked], spots.weakest_shifts[~is_barely_checked])
    if groups := [group for group in validation.inseparable if not validation.sideshots.observations[group].all()]:
        members = max(groups, key=len)
        largest = as_a_group(validation.network.observations, members)
        text = Paragraph(
            Message("weak_spots.inseparable", count=sum(map(len, groups)), groups=len(groups)),
            Message("weak_spots.largest_group" if len(groups) > 1 else "weak_spots.only_group", group=largest),
        )
        yield Finding(Topic.WEAK_SPOTS, text, rows_of(*groups))


def _uncontrolled(validation: Validation) -> Finding:
    network, statuses = validation.network, validation.observations
    rows = validation.unchecked
    points = np.flatnonzero((validation.point_status == PointStatus.UNCHECKED) & ~validation.sideshots.points)
    counts = Counter(statuses.why[rows].tolist())
    codes = {Why.SPUR: "weak_spots.spurs", Why.BRIDGE: "weak_spots.bridges"}
    sorts = [Message(code, count=counts[why]) for why, code in codes.items() if counts[why]]
    code = "weak_spots.uncontrolled_sorts" if sorts else "weak_spots.uncontrolled"
    text = Paragraph(
        Message(code, observations=Descriptions(network.observations, rows), count=len(rows), sorts=sorts),
        Message("weak_spots.unchecked", points=network.points.id[points].tolist()) if len(points) else None,
    )
    return Finding(Topic.WEAK_SPOTS, text, rows_of(rows), warning=True, points=rows_of(points))


def _barely_checked(validation: Validation) -> Finding:
    """Their MDBs are far beyond the range in which the model is linear, so neither those nor the shifts are told."""
    network, shifts, statistics = validation.network, validation.shifts, validation.examination.statistics
    used, shift = validation.adjustment.rows, np.nan_to_num(shifts.largest if shifts.complete else shifts.end)
    is_harmful = (shift > 0) & ~validation.sideshots.observations[used]
    places = np.flatnonzero(statistics.controlled & (statistics.own_redundancy < _AS_GOOD_AS_UNCHECKED) & is_harmful)
    places = places[np.argsort(-shift[places], kind="stable")]
    rows, points = used[places], rows_of(shifts.largest_point[places]) if shifts.complete else ()
    text = Paragraph(
        Message("weak_spots.barely_checked", observations=Descriptions(network.observations, rows)),
        Message("weak_spots.barely_shows", share=_AS_GOOD_AS_UNCHECKED),
        Message("weak_spots.unchecked", points=network.points.id[list(points)].tolist()) if points else None,
    )
    return Finding(Topic.WEAK_SPOTS, text, rows_of(rows), warning=True, points=points)


def _weakest(validation: Validation, places: IntArray, largest_shifts: FloatArray) -> Finding:
    examination, shifts = validation.examination, validation.shifts
    network, rows, worst = examination.network, examination.adjustment.rows[places], places[0]
    points = rows_of([shifts.largest_point[worst]]) if shifts.complete else ()
    code = "weak_spots.weakest" if points else "weak_spots.weakest_at_ends"
    if points and _is_held_in_plan_only(examination.adjustment, points[0]):
        code = "weak_spots.weakest_in_height"
    first = Message(
        code,
        observation=component_described(network.observations, rows[0]),
        mdb=network.amount(rows[0], examination.statistics.mdb[worst]),
        missed=1 - examination.levels.settings.power,
        point=network.points.id[points[0]] if points else None,
        shift=largest_shifts[0],
    )
    others = [
        Message("weak_spots.with_shift", observation=component_described(network.observations, row), shift=shift)
        for row, shift in zip(rows[1:], largest_shifts[1:])
    ]
    text = Paragraph(first, Message("weak_spots.next", others=others) if others else None)
    return Finding(Topic.WEAK_SPOTS, text, rows_of(rows), points=points)


def _is_held_in_plan_only(adjustment: Adjustment, point: int) -> bool:
    unknowns = adjustment.unknowns
    return bool(unknowns.observed[point, EAST] and unknowns.index[point, EAST] == NOT_UNKNOWN)


def left_out_findings(validation: Validation) -> Iterator[Finding]:
    network, statuses = validation.network, validation.observations
    observations = network.observations
    if len(unused := statuses.rows(ObservationStatus.UNUSED)):
        reasons = Counter(observations.unused[unused].tolist()).most_common()
        sentences = [_why_unused(observations, unused, reason) for reason, _ in reasons[:_TOLD_REASONS]]
        if len(reasons) > _TOLD_REASONS:
            sentences.append(Message("weak_spots.other_reasons", count=len(reasons) - _TOLD_REASONS))
        text = Paragraph(Message("weak_spots.unused", count=len(unused)), *sentences)
        yield Finding(Topic.INPUT, text, rows_of(unused), warning=True)
    disabled = statuses.rows(ObservationStatus.DISABLED)
    by_user = np.isin(observations.id[disabled], validation.settings.disable)  # a note names those
    if len(by_input := disabled[~by_user]):
        listed = Message("weak_spots.disabled", observations=Descriptions(observations, by_input))
        yield Finding(Topic.INPUT, listed, rows_of(by_input))
    if len(disabled):
        yield _switched_off(validation, disabled)
    if len(points := np.flatnonzero(validation.point_status == PointStatus.UNOBSERVED)):
        listed = Message("weak_spots.unobserved", points=network.points.id[points].tolist())
        yield Finding(Topic.INPUT, listed, points=rows_of(points))


def _why_unused(observations: Observations, unused: IntArray, reason: str) -> Message:
    own = Descriptions(observations, unused[observations.unused[unused] == str(reason)])
    return Message("weak_spots.why", observations=own, reason=reason)


def _switched_off(validation: Validation, rows: IntArray) -> Finding:
    """Whether they would fit, the worst first."""
    network, misclosures = validation.network, validation.misclosures
    rows = rows[np.argsort(-np.abs(misclosures.w[rows]), kind="stable")]
    why, sentences = validation.observations.why[rows], []

    def miss(row: int) -> Message:
        size, sigma = (network.amount(row, column[row]) for column in (misclosures.value, misclosures.sigma))
        return Message(
            "weak_spots.misses",
            observation=component_described(network.observations, row),
            misclosure=size,
            sigma=sigma,
        )

    for code, sort in (("weak_spots.would_not_fit", Why.WOULD_NOT_FIT), ("weak_spots.would_fit", Why.WOULD_FIT)):
        if len(alike := rows[why == sort]):
            sentences.append(Message(code, count=len(alike), misses=list(map(miss, alike))))
    if len(unknown := rows[why == Why.SWITCHED_OFF]):
        sentences.append(Message("weak_spots.no_misclosure", observations=Descriptions(network.observations, unknown)))
    return Finding(Topic.INPUT, Paragraph(*sentences), rows_of(rows))


def rounding_findings(validation: Validation) -> Iterator[Finding]:
    examination, spots = validation.examination, validation.weak_spots
    statistics = examination.statistics
    if spots.tests_rounded:
        yield Finding(Topic.NOTE, Message("weak_spots.tests_rounded", missed=statistics.rounding), warning=True)
    elif spots.precision_rounded:
        yield Finding(Topic.NOTE, Message("weak_spots.precision_rounded", share=spots.precision_rounded), warning=True)
    if len(rough := examination.adjustment.rows[statistics.rough]):
        text = Message("weak_spots.rough", observations=Descriptions(examination.network.observations, rough))
        yield Finding(Topic.NOTE, text, rows_of(rough), warning=True)


def tie_findings(validation: Validation) -> Iterator[Finding]:
    graph, ids = validation.connectivity, validation.network.points.id
    checked = (validation.point_status != PointStatus.UNCHECKED) & ~validation.sideshots.points
    if len(hanging := np.flatnonzero(checked & (graph.hangs_on != NO_POINT))):
        hinges = np.unique(graph.hangs_on[hanging])
        code = "weak_spots.hinge" if len(hinges) == 1 else "weak_spots.hinges"
        text = Message(code, points=ids[hanging], hinges=ids[hinges])
        yield Finding(Topic.WEAK_SPOTS, text, points=rows_of(hinges, hanging))
    if len(thinly_tied := np.flatnonzero(checked & (graph.routes == 1))):
        text = Message("weak_spots.one_route", points=ids[thinly_tied])
        yield Finding(Topic.WEAK_SPOTS, text, points=rows_of(thinly_tied))


def identifiability_findings(validation: Validation) -> Iterator[Finding]:
    examination, found = validation.examination, validation.simulated.identifiability
    if found is None:
        return
    network, rows = examination.network, examination.adjustment.rows
    identified = np.where(validation.sideshots.observations[rows], np.nan, found.p_identified)
    if not np.isfinite(identified).any():
        return
    worst = int(np.nanargmin(identified))
    sentences = [
        Message(
            "simulated.hardest",
            observation=component_described(network.observations, rows[worst]),
            identified=found.p_identified[worst],
            wrong=found.p_wrong[worst],
            missed=found.p_missed[worst],
            power=examination.levels.settings.power,
            mib=network.amount(rows[worst], found.mib[worst]),
            mdb=network.amount(rows[worst], examination.statistics.mdb[worst]),
        )
    ]
    if (rival := found.rival[worst]) >= 0:
        label = component_described(network.observations, rows[rival])
        sentences.append(Message("simulated.rival", rival=label, correlation=found.max_correlation[worst]))
    sentences.append(Message("simulated.samples", samples=found.samples, error=np.nanmax(found.p_error)))
    yield Finding(Topic.IDENTIFIABILITY, Paragraph(*sentences), rows_of([rows[worst]], rows[found.rivals[worst]]))


def risk_findings(validation: Validation) -> Iterator[Finding]:
    examination, risks, at_risk = validation.examination, validation.simulated.risks, validation.points_at_risk
    network, rows, tolerance = examination.network, examination.adjustment.rows, examination.levels.settings.tolerance
    unbounded = [point for point, case in risks.items() if np.isinf(case.bias)]
    bounded = [point for point, case in risks.items() if not np.isinf(case.bias) and case.risk >= 0]
    if unbounded:
        text = Message("simulated.unprotected", points=network.points.id[unbounded].tolist(), tolerance_mm=tolerance)
        causes = rows_of(rows[risks[point].observation] for point in unbounded)
        yield Finding(Topic.RISK, text, causes, warning=True, points=rows_of(unbounded))
    if not bounded:
        return
    point = max(bounded, key=lambda point: risks[point].risk)
    case = risks[point]
    causes = () if case.observation < 0 else (int(rows[case.observation]),)
    code = "simulated.worst_other_risk" if unbounded else "simulated.worst_risk"
    sentences = [Message(code, point=network.points.id[point], risk=case.risk, tolerance_mm=tolerance)]
    for row in causes:
        label, bias = component_described(network.observations, row), network.amount(row, case.bias)
        sentences.append(Message("simulated.worst_case", observation=label, bias=bias))
    code = "simulated.at_risk" if at_risk else "simulated.none_at_risk"
    sentences.append(Message(code, notable=NOTABLE_RISK, count=len(at_risk), total=len(bounded)))
    yield Finding(Topic.RISK, Paragraph(*sentences), causes, warning=bool(at_risk), points=rows_of([point], at_risk))
