"""What the simulations of identifiability and risk found."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...findings import Finding, Topic, rows_of
from ...messages import Message, Paragraph
from ...testing.validation import NOTABLE_RISK, Validation


def identifiability_findings(validation: Validation) -> Iterator[Finding]:
    examination, found = validation.examination, validation.simulated.identifiability
    if found is None or not np.isfinite(found.p_identified).any():
        return
    network, rows = examination.network, examination.adjustment.rows
    worst = int(np.nanargmin(found.p_identified))
    sentences = [
        Message(
            "simulated.hardest",
            observation=network.observations.label(rows[worst]),
            identified=found.p_identified[worst],
            wrong=found.p_wrong[worst],
            missed=found.p_missed[worst],
            power=examination.levels.settings.power,
            mib=network.amount(rows[worst], found.mib[worst]),
            mdb=network.amount(rows[worst], examination.statistics.mdb[worst]),
        )
    ]
    if (rival := found.rival[worst]) >= 0:
        label = network.observations.label(rows[rival])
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
        label, bias = network.observations.label(row), network.amount(row, case.bias)
        sentences.append(Message("simulated.worst_case", observation=label, bias=bias))
    code = "simulated.at_risk" if at_risk else "simulated.none_at_risk"
    sentences.append(Message(code, notable=NOTABLE_RISK, count=len(at_risk), total=len(bounded)))
    yield Finding(Topic.RISK, Paragraph(*sentences), causes, warning=bool(at_risk), points=rows_of([point], at_risk))
