"""The sections on what may be wrong: the hypotheses, the solutions that allow for them, and supposed values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...arrays import IntArray
from ...dia.assessment.causes import Adaptation, Explanation, LikelyCauses, Solution, SupposedValue
from ...findings import Finding, State, Topic, Verdict, rows_of
from ...messages import Amount, Message, Paragraph
from ...model.descriptions import Descriptions
from ...model.network import NO_POINT, Network
from ..listed_coordinates import with_listed_coordinates
from ..section import Section
from ..sheet import sheet_of
from ..verdict.causes import estimate_words, fault_words
from . import fields


def causes_section(network: Network, causes: LikelyCauses) -> Section:
    return Section(
        "hypotheses",
        Message("hypotheses.title"),
        tuple(_about_causes(network, causes)),
        sheet_of(network, fields.HYPOTHESES, [_cells(network, one) for one in causes.ranked]),
        observations=[one.observations.tolist() for one in causes.ranked],
        points=[_points(one) for one in causes.ranked],
        details=[_details(one) for one in causes.ranked],
    )


def _points(*explanations: Explanation) -> tuple[int, ...]:
    return rows_of(one.hypothesis.point for one in explanations if one.hypothesis.point != NO_POINT)


def _cells(network: Network, explanation: Explanation) -> dict[str, Any]:
    test, point = explanation.test, explanation.max_shift_point
    meaning = Message("hypotheses.meaning", hypothesis=explanation.hypothesis.words)
    cells = {"name": test.hypothesis.name, "meaning": meaning, "freedom": test.freedom}
    if not test.freedom:
        return {**cells, "mdb": Message("hypotheses.mdb_unseen")}
    cells.update(
        score=test.score,
        significant=test.significant,
        estimate=estimate_words(network, test),
        variance_factor=explanation.variance_factor,
        statistic=test.statistic,
        critical=test.critical,
    )
    if test.blind:
        return {**cells, "mdb": Message("hypotheses.mdb_unbounded")}
    hardest = test.mdb_axes[:, 0] * np.sign(test.mdb_axes[0, 0] or 1)
    return {
        **cells,
        "mdb": estimate_words(network, test, hardest, ""),
        "influential_bnr": test.influential_bnr,
        "max_shift": explanation.max_shift,
        "max_shift_point": "" if point == NO_POINT else network.points.id[point],
    }


def _details(explanation: Explanation) -> dict[str, Any]:
    hypothesis, test = explanation.hypothesis, explanation.test
    arrays = {"bias": test.bias, "bias_covariance": test.bias_cofactors, "mdb_axes": test.mdb_axes.T}
    lists = {name: values.tolist() if test.freedom else None for name, values in arrays.items()}
    return {"kind": hypothesis.kind.value, "parameters": list(hypothesis.parameters), "blind": test.blind, **lists}


def _about_causes(network: Network, causes: LikelyCauses) -> Iterator[Finding]:
    best, rivals = causes.likeliest, causes.rivals
    code = "hypotheses.listed_without" if causes.absent else "hypotheses.listed"
    listed = Message(code, count=len(causes.ranked), absent=causes.absent)
    if best is None:
        yield Finding(Topic.CAUSE, Paragraph(Message("hypotheses.none"), listed, Message("hypotheses.about_mdb")))
    else:
        said = [Message("hypotheses.likeliest", hypothesis=fault_words(network, best.test), score=best.test.score)]
        if best.passes is not None:
            code = "hypotheses.passes" if best.passes else "hypotheses.fails"
            said.append(Message(code, factor=best.variance_factor))
        if causes.inseparable:
            said.append(
                Message("hypotheses.inseparable", observations=Descriptions(network.observations, causes.inseparable))
            )
        rows = rows_of(best.observations, causes.inseparable)
        yield Finding(Topic.CAUSE, Paragraph(*said), rows, warning=True, points=_points(best))
        if rivals:
            text = Message("hypotheses.rivals", hypotheses=[fault_words(network, one.test) for one in rivals])
            yield Finding(Topic.CAUSE, text, rows_of(*(one.observations for one in rivals)), points=_points(*rivals))
        yield Finding(Topic.CAUSE, Paragraph(listed, Message("hypotheses.about_score")))
    if causes.unchecked_control:
        text = Message("hypotheses.unchecked", points=network.points.id[causes.unchecked_control])
        yield Finding(Topic.WEAK_SPOTS, text, warning=True, points=tuple(causes.unchecked_control))
    if causes.limits:
        yield Finding(Topic.NOTE, Message("hypotheses.limits", searched=causes.limits[0], of_a_kind=causes.limits[1]))


def solution_section(
    network: Network, name: str, solution: Solution, text: Message, observations: IntArray, warning: bool = False
) -> Section:
    ids, point = network.points.id, solution.most_changed
    rows = [
        {
            "id": ids[row],
            **fields.axis_cells("{}", solution.coordinates[row]),
            **fields.axis_cells("change_{}", solution.change[row]),
            **fields.axis_cells("sigma_{}", solution.sigma[row]),
        }
        for row in solution.points
    ]
    change = Message("solutions.change", point=ids[point], change=solution.largest_change)
    finding = Finding(Topic.CAUSE, Paragraph(text, change), rows_of(observations), warning, points=(point,))
    title = Message(f"solutions.title.{name}")
    sheet = with_listed_coordinates(sheet_of(network, fields.SOLUTION, rows), network)
    return Section(name, title, (finding,), sheet, points=solution.points[:, None].tolist())


def adapted_section(network: Network, adapted: Adaptation) -> Section:
    factor, blind = adapted.variance_factor, adapted.test.blind
    text = Paragraph(
        Message("solutions.adapted", hypothesis=fault_words(network, adapted.test)),
        Message("solutions.left_out" if adapted.removes else "solutions.estimated"),
        None if factor is None else Message("solutions.variance_factor", factor=factor),
        Message("solutions.in_doubt") if adapted.in_doubt else None,
        Message("solutions.blind") if blind else None,
    )
    return solution_section(network, "adapted", adapted.solution, text, adapted.observations, adapted.in_doubt or blind)


def remeasured_section(network: Network, rows: IntArray, verdict: Verdict, solution: Solution) -> Section:
    text = Message(
        "solutions.remeasured", observations=Descriptions(network.observations, rows), headline=verdict.headline
    )
    return solution_section(network, "remeasured", solution, text, rows, warning=verdict.state != State.PASSED)


def v_test_section(network: Network, values: Sequence[SupposedValue]) -> Section:
    rows, findings = [], []
    for supposed in values:
        quantity, test = supposed.quantity, supposed.test
        own = {"function": quantity.text, "value": supposed.value, "estimate": quantity.value[0]}
        rows.append({**vars(test), **own, "angular": quantity.angular})
        unit = network.angle_unit if quantity.angular else "m"
        difference = Amount(abs(supposed.difference), unit)
        side = "solutions.above" if supposed.difference > 0 else "solutions.below"
        text = Paragraph(
            Message(side, name=quantity.text, difference=difference, v=test.v),
            Message("solutions.rejected" if test.rejected else "solutions.chance", mdb=Amount(test.mdb, unit)),
            Message("solutions.free") if supposed.free_network else None,
        )
        findings.append(Finding(Topic.TESTS, text, warning=test.rejected))
    sheet = sheet_of(network, fields.V_TESTS, rows)
    return Section("v_tests", Message("solutions.title.v_tests"), tuple(findings), sheet)
