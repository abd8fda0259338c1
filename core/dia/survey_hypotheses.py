"""What can be wrong in a survey: blunders, control, set-ups and calibration, each as the columns C of a hypothesis."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import sparse

from ..adjustment.equations import STATION, linearise
from ..adjustment.setup_errors import has_setup_errors
from ..arrays import FloatArray, IntArray, indices_by_label
from ..enums import TextEnum
from ..errors import option_place, refusal
from ..messages import Amount, Message
from ..model.network import AXES, NO_POINT, Role
from ..model.observation_types import ANGULAR, DISTANCES, HEIGHT, SPATIAL, Kind
from .hypotheses import Hypothesis, HypothesisTest
from .network_model import NetworkModel
from .outliers import search_outliers

MOST_OF_A_KIND = 300
_PLAN = (0, 1)


class HypothesisKind(TextEnum):
    OBSERVATION = "observation"
    OUTLIERS = "outliers"
    VECTOR = "vector"
    CONTROL = "control"
    BENCHMARK = "benchmark"
    CONTROL_3D = "control-3d"
    CENTRING = "centring"
    INSTRUMENT_HEIGHT = "instrument-height"
    SCALE = "scale"
    CONSTANT = "constant"
    STAFF_SCALE = "staff-scale"
    INDEX = "index"


_MOST_CREDIBLE = {
    HypothesisKind.STAFF_SCALE: 2e-3,
    HypothesisKind.SCALE: 0.01,
    HypothesisKind.CONSTANT: 1.0,
    HypothesisKind.INDEX: 0.02,
}
_CALIBRATIONS = (  # the observations that each bears on, and its unit
    (HypothesisKind.SCALE, DISTANCES, "scale"),
    (HypothesisKind.CONSTANT, DISTANCES, "length"),
    (HypothesisKind.STAFF_SCALE, (Kind.HEIGHT_DIFFERENCE,), "scale"),
    (HypothesisKind.INDEX, (Kind.ZENITH_ANGLE,), "angle"),
)


@dataclass(frozen=True, eq=False)
class SurveyHypothesis(Hypothesis):
    """A hypothesis about a network. Its `name` is what the user types to choose it, such as `control:BM2`."""

    kind: HypothesisKind = HypothesisKind.OBSERVATION
    words: Any = None  # a Message
    parameters: tuple[str, ...] = ("",)  # the axis or the observation of each entry of b
    units: tuple[str, ...] = ()  # of each: length, angle or scale
    point: int = NO_POINT
    fixed_axes: tuple[int, ...] = ()  # where b is a move of that fixed point

    @property
    def is_control(self) -> bool:
        return self.kind in (HypothesisKind.CONTROL, HypothesisKind.BENCHMARK, HypothesisKind.CONTROL_3D)

    @property
    def is_blunders(self) -> bool:
        return self.kind in (HypothesisKind.OBSERVATION, HypothesisKind.OUTLIERS)

    @property
    def rows(self) -> IntArray:
        """The used observations that it bears on."""
        return np.unique(self.columns.nonzero()[0])

    def amounts(self, bias: FloatArray, angle_unit: str) -> list[Amount]:
        """Each entry of b in its unit."""
        names = {"length": "m", "angle": angle_unit, "scale": "ppm"}
        return [Amount(value, names[unit]) for value, unit in zip(bias, self.units)]


class _Candidate(NamedTuple):
    """A hypothesis before its C is built, which is done only for those that are kept."""

    hypothesis: SurveyHypothesis
    rows: IntArray
    values: FloatArray  # those rows of C


def hypothesis_of(test: HypothesisTest) -> SurveyHypothesis:
    return cast(SurveyHypothesis, test.hypothesis)


def is_credible(test: HypothesisTest) -> bool:
    """No staff is wrong by millimetres in a metre, however well that would fit."""
    return not np.abs(test.bias).max() > _MOST_CREDIBLE.get(hypothesis_of(test).kind, np.inf)


def credible_first(tests: list[HypothesisTest]) -> list[HypothesisTest]:
    return sorted(tests, key=lambda test: not is_credible(test))


def structural_hypotheses(model: NetworkModel, most: int | None = MOST_OF_A_KIND) -> list[SurveyHypothesis]:
    """Of a kind with more than `most` members, those are kept whose observations have the largest |w|."""
    adjustment = model.adjustment
    partials = linearise(adjustment.sights, adjustment.coordinates, adjustment.network.ground).partials
    by_kind: dict[HypothesisKind, list[_Candidate]] = defaultdict(list)
    for one in (*_control_points(model, partials), *_vectors(model), *_setups(model, partials), *_calibrations(model)):
        by_kind[one.hypothesis.kind].append(one)
    size, kept = np.abs(np.nan_to_num(model.w)), []
    for family in by_kind.values():
        members = [one.rows for one in family]
        starts = np.cumsum([0, *map(len, members[:-1])])
        largest_w = np.maximum.reduceat(size[np.concatenate(members)], starts)
        for place in sorted(np.argsort(-largest_w, kind="stable")[:most]):
            hypothesis, rows, values = family[place]
            kept.append(replace(hypothesis, columns=_columns(len(model), rows, values), family=len(family)))
    return kept


def blunder_hypotheses(model: NetworkModel) -> list[SurveyHypothesis]:
    """The likeliest single blunders, pairs and triples."""
    found = search_outliers(model, 3, model.progress)
    return [replace(blunders_in(model, np.nonzero(one.columns.T)[1]), family=one.family) for one in found]


def blunders_in(model: NetworkModel, rows: IntArray) -> SurveyHypothesis:
    observations = model.observations
    return SurveyHypothesis(
        name="observation:" + "+".join(observations.id[rows]),
        columns=_columns(len(model), rows, np.eye(len(rows))),
        kind=HypothesisKind.OBSERVATION if len(rows) == 1 else HypothesisKind.OUTLIERS,
        words=Message("hypotheses.blunders", observations=observations.labels(rows)),
        parameters=("",) if len(rows) == 1 else tuple(observations.id[rows]),
        units=tuple("angle" if kind in ANGULAR else "length" for kind in observations.kind[rows]),
    )


def hypothesis_named(model: NetworkModel, name: str, option: str) -> SurveyHypothesis:
    kind, _, ids = name.partition(":")
    if kind == HypothesisKind.OBSERVATION:
        rows = model.places_of([ids] if ids in model.observations.id else ids.split("+"), option)
        if len(rows):
            return blunders_in(model, rows)
    for hypothesis in structural_hypotheses(model, None):
        if hypothesis.name == name:
            return hypothesis
    raise refusal(option_place(option), "hypotheses.unknown", name=name)


def _columns(count: int, rows: IntArray, values: FloatArray) -> sparse.csc_matrix:
    width = values.shape[1]
    starts = np.arange(width + 1) * len(rows)
    return sparse.csc_matrix((values.T.ravel(), np.tile(rows, width), starts), shape=(count, width))


def _offset(kind: HypothesisKind, key: str, words: Message, axes: Sequence[int], **more: Any) -> SurveyHypothesis:
    """One whose b is a length along each of the axes."""
    parameters, units = tuple(AXES[axis] for axis in axes), ("length",) * len(axes)
    return SurveyHypothesis(f"{kind}:{key}", None, kind=kind, words=words, parameters=parameters, units=units, **more)


def _control_points(model: NetworkModel, partials: FloatArray) -> Iterator[_Candidate]:
    """b is where the point is now, less where its coordinates say."""
    observations, points = model.observations, model.network.points
    fixed = model.adjustment.unknowns.observed & (points.roles == Role.FIXED)
    control = observations.of(Kind.COORDINATE)
    ends = observations.ends.ravel()
    wanted = np.append(fixed.any(axis=1), False)  # the last entry takes NO_POINT
    wanted[observations.station[control]] = True
    chosen = np.flatnonzero(wanted)
    labels = np.where(wanted[ends], np.searchsorted(chosen, ends), -1)
    for point, places in zip(chosen.tolist(), indices_by_label(labels, len(chosen))):
        rows, side = np.divmod(places, 3)
        # The move of a fixed point shows in the sights to it, and that of a weighted one in its own coordinates.
        in_sights = partials[rows, side] * ~control[rows, None]
        in_coordinates = -partials[rows, side] * control[rows, None]
        values = np.where(fixed[point], in_sights, in_coordinates)
        borne = values.any(axis=0)
        moves = {HypothesisKind.CONTROL: list(_PLAN), HypothesisKind.BENCHMARK: [HEIGHT]}
        if borne.all() and fixed[point].all() == fixed[point].any():
            moves[HypothesisKind.CONTROL_3D] = [*_PLAN, HEIGHT]
        for kind, axes in moves.items():
            if borne[axes].any():
                own = values[:, axes].any(axis=1)
                held = tuple(axes) if fixed[point, axes[0]] else ()
                words = Message(f"hypotheses.{kind.name.lower()}", point=points.id[point])
                hypothesis = _offset(kind, points.id[point], words, axes, point=point, fixed_axes=held)
                yield _Candidate(hypothesis, rows[own], values[own][:, axes])


def _vectors(model: NetworkModel) -> Iterator[_Candidate]:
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
        rows = np.array(list(vector.values()))
        if len(rows) > 1:
            words = Message("hypotheses.vector", observation=observations.label(rows[0]))
            hypothesis = _offset(HypothesisKind.VECTOR, observations.id[rows[0]], words, list(vector))
            yield _Candidate(hypothesis, rows, np.eye(len(rows)))


def _setups(model: NetworkModel, partials: FloatArray) -> Iterator[_Candidate]:
    """b is where the instrument stood, less where it should have.

    A set-up is as the weights have it, with all its rounds. Without set-up errors each set is taken for one, and rows
    without a set join their station's only one.
    """
    observations = model.observations
    by_station: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    sighted = np.flatnonzero(observations.of(*DISTANCES, *ANGULAR))
    modelled = np.isin(observations.station, observations.station[has_setup_errors(observations)])
    labels = np.where(modelled, observations.setup, observations.set)
    for row, station, label in zip(sighted.tolist(), observations.station[sighted].tolist(), labels[sighted]):
        by_station[station][label].append(row)
    spatial = observations.of(*SPATIAL)
    for station, sets in by_station.items():
        if len(sets) == 2 and "" in sets and not modelled[sets[""][0]]:
            sets = {"": sorted(row for rows in sets.values() for row in rows)}
        for label, members in sets.items():
            rows = np.array(members)
            key = setup = observations.station_id[members[0]]
            if len(sets) > 1:
                key, setup = f"{key}/{label}", Message("hypotheses.setup", point=key, set=label)
            if len(set(observations.target[rows].tolist())) > 1:
                words = Message("hypotheses.centring", setup=setup)
                hypothesis = _offset(HypothesisKind.CENTRING, key, words, _PLAN, point=station)
                yield _Candidate(hypothesis, rows, partials[rows, STATION, :HEIGHT])
            rows = rows[spatial[rows]]
            if len(rows) > 1:
                words = Message("hypotheses.instrument_height", setup=setup)
                hypothesis = _offset(HypothesisKind.INSTRUMENT_HEIGHT, key, words, [HEIGHT], point=station)
                yield _Candidate(hypothesis, rows, partials[rows, STATION, HEIGHT:])


def _calibrations(model: NetworkModel) -> Iterator[_Candidate]:
    """b is by how much the values are too large. A scale's column holds the adjusted values, free of blunders."""
    observations = model.observations
    for kind, types, unit in _CALIBRATIONS:
        values = observations.value - model.total_residual if unit == "scale" else np.ones(len(model))
        members = np.flatnonzero(observations.of(*types)).tolist()
        groups: dict[str, list[int]] = defaultdict(list)
        for row in members:
            groups[observations.group[row]].append(row)
        if len(groups) > 1:
            groups.pop("", None)
            groups[""] = members  # all groups together
        for group, rows in groups.items():
            if len(rows) > 1 and values[rows].any():
                name, code = str(kind), f"hypotheses.{kind.name.lower()}"
                if group:
                    name, code = f"{name}:{group}", f"{code}.group"
                hypothesis = SurveyHypothesis(name, None, kind=kind, words=Message(code, group=group), units=(unit,))
                yield _Candidate(hypothesis, np.array(rows), values[rows, None])
