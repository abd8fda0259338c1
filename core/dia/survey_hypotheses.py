"""What else can be wrong in a survey, beyond one observation: each as the columns C of a hypothesis."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from scipy import sparse

from ..adjustment.equations import STATION, linearise
from ..arrays import BoolArray, FloatArray, IntArray, indices_by_label
from ..model.network import AXES, BEARINGS, DISTANCES, HEIGHT, NO_POINT, SPATIAL, Kind, Role
from .hypotheses import Hypothesis, HypothesisTest
from .network_model import NetworkModel
from .outliers import search_outliers

MOST_OF_A_KIND = 300
_PLAN = (0, 1)
_MOST_CREDIBLE = {"staff-scale": 2e-3, "scale": 0.01, "constant": 1.0, "index": 0.02}


@dataclass(frozen=True, eq=False)
class Fault(Hypothesis):
    """A hypothesis about a network. Its `name` is what the user types to choose it, such as `control:BM2`."""

    kind: str = ""
    words: str = ""
    parameters: tuple[str, ...] = ()  # what each entry of b is, for a person
    units: tuple[str, ...] = ()  # of each: length, angle or scale
    point: int = NO_POINT
    fixed_axes: tuple[int, ...] = ()  # where b is a move of that fixed point

    @property
    def is_control(self) -> bool:
        return self.kind in ("control", "benchmark", "control-3d")

    @property
    def rows(self) -> IntArray:
        """The used observations that it bears on."""
        return np.unique(self.columns.nonzero()[0])


def is_credible(test: HypothesisTest) -> bool:
    """No staff is wrong by millimetres in a metre, however well that would fit."""
    most = _MOST_CREDIBLE.get(cast(Fault, test.hypothesis).kind, np.inf)
    return not np.abs(test.bias).max() > most


def credible_first(tests: list[HypothesisTest]) -> list[HypothesisTest]:
    return sorted(tests, key=lambda test: not is_credible(test))


def structural_faults(model: NetworkModel, most: int | None = MOST_OF_A_KIND) -> list[Fault]:
    """Of a kind with more than `most` members, those are kept whose observations have the largest |w|."""
    partials = linearise(model.observations, model.adjustment.coordinates).partials
    by_kind: dict[str, list[tuple[IntArray, FloatArray, dict[str, Any]]]] = defaultdict(list)
    for source in (_control_points, _vectors, _setups, _groups):
        for rows, values, about in source(model, partials):
            by_kind[about["kind"]].append((rows, values, about))
    size, faults = np.abs(np.nan_to_num(model.w)), []
    for found in by_kind.values():
        members = [rows for rows, _, _ in found]
        starts = np.cumsum([0, *map(len, members[:-1])])
        worst = np.argsort(-np.maximum.reduceat(size[np.concatenate(members)], starts), kind="stable")[:most]
        for rows, values, about in (found[place] for place in sorted(worst)):
            faults.append(Fault(columns=_columns(len(model), rows, values), family=len(found), **about))
    return faults


def outlier_faults(model: NetworkModel, keep: int = 3) -> list[Fault]:
    found = search_outliers(model, keep, model.progress)
    return [replace(outliers_in(model, np.nonzero(one.columns.T)[1]), family=one.family) for one in found]


def outliers_in(model: NetworkModel, rows: IntArray) -> Fault:
    observations = model.observations
    labels = [observations.label(row) for row in rows]
    angular = observations.of(*BEARINGS, Kind.ZENITH_ANGLE)
    return Fault(
        name="observation:" + "+".join(observations.id[rows]),
        columns=_columns(len(model), rows, np.eye(len(rows))),
        kind="observation" if len(rows) == 1 else "outliers",
        words=f"a blunder in {labels[0]}"
        if len(rows) == 1
        else f"blunders in {', '.join(labels[:-1])} and {labels[-1]}",
        parameters=("",) if len(rows) == 1 else tuple(observations.id[rows]),
        units=tuple("angle" if angular[row] else "length" for row in rows),
    )


_Found = Iterator[tuple[IntArray, FloatArray, dict[str, Any]]]


def _columns(count: int, rows: IntArray, values: FloatArray) -> sparse.csc_matrix:
    width = values.shape[1]
    starts = np.arange(width + 1) * len(rows)
    return sparse.csc_matrix((values.T.ravel(), np.tile(rows, width), starts), shape=(count, width))


def _about(kind: str, key: str, words: str, axes: Any, **more: Any) -> dict[str, Any]:
    parameters = tuple(map(AXES.__getitem__, axes))
    return {
        "name": f"{kind}:{key}",
        "kind": kind,
        "words": words,
        "parameters": parameters,
        "units": ("length",) * len(axes),
        **more,
    }


def _control_points(model: NetworkModel, partials: FloatArray) -> _Found:
    """b is where the point is now, less where its coordinates say."""
    observations, points = model.observations, model.network.points
    fixed = model.adjustment.unknowns.observed & (points.roles == Role.FIXED)
    control = observations.of(Kind.COORDINATE)
    ends = observations.ends.ravel()
    wanted = np.append(fixed.any(axis=1), False)
    wanted[observations.station[control]] = True
    chosen = np.flatnonzero(wanted)
    for point, places in zip(
        chosen, indices_by_label(np.where(wanted[ends], np.searchsorted(chosen, ends), -1), len(chosen))
    ):
        rows, side = np.divmod(places, 3)
        values = np.where(
            fixed[point], partials[rows, side] * ~control[rows, None], -partials[rows, side] * control[rows, None]
        )
        borne = values.any(axis=0)
        sorts: list[tuple[str, tuple[int, ...], str]] = [
            ("control", _PLAN, "has moved"),
            ("benchmark", (HEIGHT,), "has changed its height"),
        ]
        if borne.all() and fixed[point].all() == fixed[point].any():
            sorts.append(("control-3d", (*_PLAN, HEIGHT), "has moved in plan and in height"))
        for kind, axes, what in sorts:
            if borne[list(axes)].any():
                own = values[:, axes].any(axis=1)
                held = axes if fixed[point, axes[0]] else ()
                about = _about(kind, points.id[point], f"control point {points.id[point]} {what}", axes)
                yield rows[own], values[own][:, axes], {**about, "point": int(point), "fixed_axes": held}


def _vectors(model: NetworkModel, _: FloatArray) -> _Found:
    """The components of one vector are between the same points; a repeated component starts the next vector."""
    observations = model.observations
    open_vectors: dict[tuple[int, int], dict[int, int]] = {}
    vectors = []
    for row in np.flatnonzero(observations.of(Kind.VECTOR)).tolist():
        key, axis = (observations.station[row], observations.target[row]), observations.component[row]
        if key not in open_vectors or axis in open_vectors[key]:
            open_vectors[key] = {}
            vectors.append(open_vectors[key])
        open_vectors[key][axis] = row
    for vector in vectors:
        if len(rows := np.array(list(vector.values()))) > 1:
            words = f"the whole vector {observations.label(rows[0])} is wrong"
            yield rows, np.eye(len(rows)), _about("vector", observations.id[rows[0]], words, list(vector))


def _setups(model: NetworkModel, partials: FloatArray) -> _Found:
    """b is where the instrument stood, less where it should have. Rows without a set join their station's only one."""
    observations = model.observations
    by_station: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    sighted = np.flatnonzero(observations.of(*DISTANCES, *BEARINGS, Kind.ZENITH_ANGLE))
    for row, station, label in zip(sighted.tolist(), observations.station[sighted].tolist(), observations.set[sighted]):
        by_station[station][label].append(row)
    spatial = observations.of(*SPATIAL)
    any_spatial = spatial.any()
    for station, sets in by_station.items():
        if len(sets) == 2 and "" in sets:
            sets = {"": sorted(row for rows in sets.values() for row in rows)}
        for label, members in sets.items():
            rows, name = np.array(members), observations.station_id[members[0]]
            key, where = (f"{name}/{label}", f"{name} (set {label})") if len(sets) > 1 else (name, name)
            if len(set(observations.target[rows].tolist())) > 1:
                about = _about("centring", key, f"the instrument at {where} was miscentred", _PLAN, point=station)
                yield rows, partials[rows, STATION, :HEIGHT], about
            if any_spatial and len(rows := rows[spatial[rows]]) > 1:
                words = f"the instrument height at {where} is wrong"
                yield (
                    rows,
                    partials[rows, STATION, HEIGHT:],
                    _about("instrument-height", key, words, [HEIGHT], point=station),
                )


def _groups(model: NetworkModel, _: FloatArray) -> _Found:
    """b is by how much the values are too large. A scale's column holds the adjusted values, free of blunders."""
    observations = model.observations
    adjusted, ones = observations.value - model.residual, np.ones(len(model))
    distances = observations.of(*DISTANCES)
    sorts: tuple[tuple[str, BoolArray, FloatArray, str, str], ...] = (
        ("scale", distances, adjusted, "scale", "the distances{} have a scale error"),
        ("constant", distances, ones, "length", "the distances{} have an additive constant"),
        (
            "staff-scale",
            observations.of(Kind.HEIGHT_DIFFERENCE),
            adjusted,
            "scale",
            "the levelling{} has a scale error",
        ),
        ("index", observations.of(Kind.ZENITH_ANGLE), ones, "angle", "the zenith angles{} have an index error"),
    )
    for kind, members, values, unit, words in sorts:
        groups: dict[str, list[int]] = defaultdict(list)
        for row in np.flatnonzero(members).tolist():
            groups[observations.group[row]].append(row)
        named = {f"{kind}:{group}": (f" of group {group}", rows) for group, rows in groups.items() if group}
        if len(groups) > 1 or not named:
            named[kind] = ("", np.flatnonzero(members).tolist())
        for name, (which, rows) in named.items():
            if len(rows) > 1 and values[rows].any():
                about = {
                    "name": name,
                    "kind": kind,
                    "words": words.format(which),
                    "parameters": ("",),
                    "units": (unit,),
                }
                yield np.array(rows), values[rows, None], about
