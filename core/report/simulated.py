"""Identifiability and risk, as columns of the result and in the verdict's words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..dia.selection import Simulated
from ..findings import Finding
from ..model.network import ANGULAR
from ..testing.examination import Examination
from ..words import counted, named
from .phrases import amount, chance, rows_of

IDENTIFIABILITY = ("max_correlation", "p_missed", "p_identified", "p_wrong", "p_error", "mib", "mib_error")
_NOTABLE_RISK = 0.01


def identifiability_columns(examination: Examination, simulated: Simulated) -> dict[str, Any]:
    rows, found = examination.adjustment.rows, simulated.identifiability
    ids = examination.network.observations.id
    columns: dict[str, Any] = {name: np.full(len(ids), np.nan) for name in IDENTIFIABILITY}
    columns["rivals"] = [[]] * len(ids)
    if found is not None:
        for name in IDENTIFIABILITY:
            columns[name][rows] = getattr(found, name)
        for place in np.flatnonzero(found.rival >= 0):
            columns["rivals"][rows[place]] = ids[rows[found.rivals[place]]].tolist()
    return columns


def risk_columns(examination: Examination, simulated: Simulated) -> dict[str, Any]:
    count, observations = len(examination.network.points), examination.adjustment.observations
    figures: FloatArray = np.full((3, count), np.nan)
    cause = np.full(count, "", dtype=object)
    angular = np.zeros(count, dtype=bool)
    for point, case in simulated.risks.items():
        figures[:, point] = case.risk, case.error, case.bias if np.isfinite(case.bias) else np.nan
        if case.observation >= 0:
            cause[point] = observations.id[case.observation]
            angular[point] = observations.kind[case.observation] in ANGULAR
    return {
        "risk": figures[0],
        "risk_error": figures[1],
        "risk_bias": figures[2],
        "risk_observation": cause,
        "angular": angular,
    }


def simulated_findings(examination: Examination, simulated: Simulated) -> Iterator[Finding]:
    yield from _about_identifiability(examination, simulated)
    yield from _about_risk(examination, simulated)
    for note in simulated.notes:
        yield Finding("note", note)


def _about_identifiability(examination: Examination, simulated: Simulated) -> Iterator[Finding]:
    found, network, rows = simulated.identifiability, examination.network, examination.adjustment.rows
    if found is None or not np.isfinite(found.p_identified).any():
        return
    worst = int(np.nanargmin(found.p_identified))
    row, power = rows[worst], examination.levels.settings.power
    text = (
        f"Hardest to pin down: an error of the MDB's size in observation {network.observations.label(row)} is blamed "
        f"on it {chance(found.p_identified[worst])} of the time, on another {chance(found.p_wrong[worst])}, and "
        f"missed {chance(found.p_missed[worst])}. To be blamed correctly {power:.0%} of the time it must be "
        f"{amount(network, row, found.mib[worst])}, not {amount(network, row, examination.statistics.mdb[worst])}."
    )
    if (rival := found.rival[worst]) >= 0:
        label = network.observations.label(rows[rival])
        text += f" Its closest rival is {label}, at a correlation of {found.max_correlation[worst]:.3f}."
    text += f" ({found.samples:,} samples; standard errors are at most {np.nanmax(found.p_error):.2%}.)"
    yield Finding("identifiability", text, rows_of([row], rows[found.rivals[worst]]))


def _about_risk(examination: Examination, simulated: Simulated) -> Iterator[Finding]:
    network, rows = examination.network, examination.adjustment.rows
    tolerance = f"{examination.levels.settings.tolerance or 0:g} mm"
    endless = [point for point, case in simulated.risks.items() if np.isinf(case.bias)]
    bounded = {point: case for point, case in simulated.risks.items() if not np.isinf(case.bias) and case.risk >= 0}
    if endless:
        text = (
            f"Testing does not protect {named('point', network.points.id[endless], 6)}: a large blunder in an "
            f"uncontrolled or inseparable observation can put a point over {tolerance} off."
        )
        yield Finding(
            "risk", text, rows_of(rows[[simulated.risks[point].observation for point in endless]]), warning=True
        )
    if not bounded:
        return
    point, case = max(bounded.items(), key=lambda item: item[1].risk)
    text = (
        f"Worst {'other ' if endless else ''}risk after testing: point {network.points.id[point]} has a chance "
        f"of {chance(case.risk)} to end over {tolerance} off"
    )
    cause = [] if case.observation < 0 else [rows[case.observation]]
    for row in cause:
        text += f", if observation {network.observations.label(row)} is wrong by {amount(network, row, case.bias)}"
    notable = sum(other.risk > _NOTABLE_RISK for other in bounded.values())
    text += f". The worst case is above {_NOTABLE_RISK:.0%} at {notable or 'none'} of {counted(len(bounded), 'point')}."
    yield Finding("risk", text, rows_of(cause), warning=notable > 0)
