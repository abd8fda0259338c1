"""Variance components, robust estimates and the misclosure form: second opinions on the adjustment."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

import numpy as np

from ...arrays import IntArray
from ...dia.model import ConditionModel
from ...dia.network_model import NetworkModel
from ...dia.reweighting import huber, soft_threshold, variance_components
from ...findings import Finding
from ...model.network import ANGULAR, KIND_NAMES, Kind, Role
from ...progress import Progress
from ...words import listed
from ..phrases import figure, length, observations_named, rows_of
from ..result import Result
from . import fields
from .section import Section, sheet_of

_DOUBTED_WEIGHT = 0.4  # with a residual that also counts against the sigma of an estimated bias
_MOST_FOR_LOOPS = 1000


def variance_section(model: NetworkModel, progress: Progress) -> Section:
    observations = model.observations
    keys = list(zip(observations.kind.tolist(), observations.group.tolist()))
    found = variance_components(model, keys, progress)
    members: dict[tuple[int, str], list[int]] = {}
    for row, key in enumerate(keys):
        members.setdefault(key, []).append(row)
    rows, off = [], []
    for (kind, group), factor, error, redundancy in zip(
        found.groups, found.factor, found.factor_sigma, found.redundancy
    ):
        sigma = float(np.median(model.sigma[members[kind, group]]))
        rows.append(
            {
                "type": KIND_NAMES[kind],
                "group": group,
                "observations": len(members[kind, group]),
                "redundancy": redundancy,
                "factor": factor,
                "factor_sigma": error,
                "sigma": sigma,
                "estimated_sigma": sigma * factor,
                "angular": kind in ANGULAR,
            }
        )
        if abs(np.log(factor)) > 2.5 * error / factor:
            name = f"{Kind(kind).words}s{f' of group {group}' * bool(group)}"
            off.append(f"those of the {name} by {figure(factor)} (sigma {figure(error)})")
    text = (
        f"The residuals call for other sigmas: multiply {listed(off)}."
        if off
        else "The sigmas of each group fit its residuals, as far as its redundancy can tell."
    )
    if unknown := int(np.isnan(found.factor).sum()):
        text += f" For {unknown} of the {len(rows)} groups the redundancy is too small to say."
    if np.nanmax(np.abs(model.w)) > model.levels.threshold(int(model.controlled.sum())):
        text += " A blunder that is still in the data inflates its group's factor: remove it first (--snoop)."
    text += "" if found.converged else " The iteration did not settle, so take the factors as rough."
    links = [model.rows[members[key]].tolist() for key in found.groups]
    sheet = sheet_of(model.network, fields.VARIANCE_COMPONENTS, rows)
    return Section("variance_components", "Sigmas by group", (Finding("tests", text, warning=bool(off)),), sheet, links)


def robust_section(model: NetworkModel, result: Result, progress: Progress) -> Section:
    network, observations, examination = model.network, model.observations, result.examination
    estimate = huber(model, progress=progress.stage(0.0, 0.8))
    soft = soft_threshold(model, model.levels.threshold(int(model.controlled.sum())), progress)
    blamed = np.isin(model.rows, [row for step in examination.blamed for row in (step.row, *step.inseparable)])
    shown = np.flatnonzero((estimate.weight < 1) | (soft != 0) | blamed)
    shown, w = shown[np.argsort(estimate.weight[shown], kind="stable")], model.w
    rows = [
        {
            "id": observations.id[row],
            "from": observations.station_id[row],
            "to": observations.target_id[row],
            "w": w[row],
            "huber_weight": estimate.weight[row],
            "huber_residual": estimate.model.residual[row],
            "soft_outlier": soft[row],
            "snooping": blamed[row],
            "angular": observations.kind[row] in ANGULAR,
        }
        for row in shown
    ]

    size = np.abs(estimate.model.residual) * np.sqrt(np.nan_to_num(model.bias_weight))
    doubt = (estimate.weight < _DOUBTED_WEIGHT) & (size > model.levels.critical / 2)

    def leaders(chosen: np.ndarray) -> IntArray:
        return model.rows[np.unique(model.leader[chosen])]

    def names(chosen: IntArray) -> str:
        return observations_named(network, chosen, 4) if len(chosen) else "none"

    doubted, cut, by_snooping = leaders(doubt), leaders(soft != 0), leaders(blamed)
    agree = set(cut) == set(by_snooping) and set(by_snooping) <= set(doubted)
    moved = np.nan_to_num(
        cast(NetworkModel, estimate.model).adjustment.coordinates - examination.adjustment.coordinates
    )
    text = (
        f"Two methods that remove nothing {'agree with' if agree else 'differ from'} snooping. Huber's reweighting "
        f"takes most of the weight from {names(doubted)}, and the soft threshold cuts back {names(cut)}. Huber's "
        f"coordinates are within {length(np.linalg.norm(moved, axis=1).max())} of the result's."
    )
    text += "" if estimate.converged else " The reweighting did not settle."
    findings = (Finding("cause", text, rows_of(doubted, cut), warning=not agree), *_misclosure_form(model, result))
    sheet = sheet_of(network, fields.ROBUST, rows)
    return Section("robust", "Second opinion", findings, sheet, model.rows[shown, None].tolist())


def _misclosure_form(model: NetworkModel, result: Result) -> Iterator[Finding]:
    """For a levelling network, the tests again from the loops alone, without any unknown."""
    observations, points, count = model.observations, model.network.points, len(result.loops)
    if not observations.of(Kind.HEIGHT_DIFFERENCE).all() or count != model.redundancy or len(model) > _MOST_FOR_LOOPS:
        return
    conditions = np.zeros((len(model), count))
    for loop, (rows, through) in enumerate(zip(result.loop_observations, result.loop_points)):
        rows = np.searchsorted(model.rows, rows)
        conditions[rows, loop] = np.where(observations.station[rows] == through[:-1], 1.0, -1.0)
    known = np.where(points.height_role == Role.FIXED, np.nan_to_num(points.coordinates[:, 2]), 0.0)
    reduced = observations.value - known[observations.target] + known[observations.station]
    loops = ConditionModel(conditions, np.linalg.inv(model.weights.toarray()), reduced)
    difference = float(np.nanmax(np.abs(loops.w - model.w)))
    text = (
        f"The misclosures of the loops alone give an overall statistic of {figure(loops.omega)}, against "
        f"{figure(model.omega)} from the residuals, and the same w within {max(difference, 1e-6):.1g}."
    )
    yield Finding("tests", text, warning=difference > 0.01)
