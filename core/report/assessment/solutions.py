"""The coordinates after adaptation: with a fault allowed for, or with observations measured again."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ...arrays import FloatArray
from ...dia.adaptation import adapt_network
from ...dia.network_model import NetworkModel
from ...dia.selection import places
from ...dia.survey_hypotheses import Fault
from ...errors import InputError
from ...findings import Finding
from ...model.network import ANGULAR, AXES, DISTANCES, Network
from ...units import ANGLE_UNITS
from ..fault_words import fault_words
from ..phrases import figure, length, observations_named, rows_of
from ..result import Result
from . import fields
from .causes import stated_value
from .section import Section, sheet_of


def solution_section(
    model: NetworkModel, name: str, title: str, finding: Finding, coordinates: FloatArray, sigma: FloatArray | None
) -> Section:
    observed = model.adjustment.unknowns.observed
    points = np.flatnonzero(observed.any(axis=1))
    change = np.where(observed, coordinates - model.adjustment.coordinates, np.nan)
    rows = []
    for point in points:
        row = {"id": model.network.points.id[point]}
        for axis in np.flatnonzero(observed[point]):
            row.update({AXES[axis]: coordinates[point, axis], f"change_{AXES[axis]}": change[point, axis]})
            row[f"sigma_{AXES[axis]}"] = np.nan if sigma is None else sigma[point, axis]
        rows.append(row)
    size = np.sqrt(np.nansum(change**2, axis=1))
    text = f"{finding.text} Point {model.network.points.id[size.argmax()]} changes most, by {length(size.max())}."
    sheet = sheet_of(model.network, fields.SOLUTION, rows)
    return Section(name, title, (replace(finding, text=text),), sheet, points=points[:, None].tolist())


def adapted_section(model: NetworkModel, fault: Fault) -> Section:
    adapted = adapt_network(model, fault)
    if not adapted.test.freedom:
        raise InputError("Option --adapt", f"the network cannot see whether {fault.words}", "Choose another hypothesis")
    removes = fault.kind in ("observation", "outliers", "vector")
    text = f"The solution for this case: {fault_words(model.network, adapted.test)}. "
    text += "What is wrong is left out." if removes else "The fault is estimated along with the coordinates."
    if adapted.redundancy:
        text += f" The variance factor is then {figure(adapted.omega / adapted.redundancy)}."
    twins = removes and np.isin(model.leader, model.leader[fault.rows]).sum() > len(fault.rows)
    if twins:
        text += " An inseparable observation could be the wrong one instead, with other coordinates."
    if adapted.test.blind:
        text += " The part of the fault that cannot be seen stays in the coordinates."
    finding = Finding("cause", text, rows_of(model.rows[fault.rows]), warning=bool(twins) or adapted.test.blind)
    return solution_section(model, "adapted", "Adapted solution", finding, adapted.coordinates, adapted.sigma)


def remeasured_section(model: NetworkModel, asked: tuple[str, ...], validated: Callable[[Network], Result]) -> Section:
    network = model.network
    given = dict(stated_value(text, "--remeasured", "26=1.2345") for text in asked)
    rows = places(network.observations.id, list(given), "observation", "--remeasured")
    observations, value = network.observations, network.observations.value.copy()
    value[rows] = list(given.values()) * np.where(
        observations.of(*ANGULAR)[rows], ANGLE_UNITS[network.angle_unit].radians, 1
    )
    for row in rows[~observations.usable[rows] | (observations.of(*DISTANCES)[rows] & (value[rows] <= 0))]:
        raise InputError(observations.place(row), "it cannot take this new value", "Change it in the input instead")
    result = validated(replace(network, observations=replace(observations, value=value)))
    text = f"With new values for {observations_named(network, rows)}: {result.verdict.headline}"
    finding = Finding("cause", text, rows_of(rows), warning=result.verdict.state != "passed")
    coordinates, sigma = (
        np.column_stack([result.points.columns[name + axis] for axis in AXES]) for name in ("", "sigma_")
    )
    return solution_section(model, "remeasured", "After remeasuring", finding, coordinates, sigma)
