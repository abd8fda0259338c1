"""An adjusted network as a linear model, and quantities such as `distance(A,B)` as functions of its unknowns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..adjustment.auxiliary_fit import AuxiliaryFit
from ..adjustment.equations import linearise
from ..adjustment.parameters import NOT_UNKNOWN
from ..adjustment.solve import adjust
from ..adjustment.weights import by_blocks
from ..arrays import FloatArray, IntArray
from ..errors import option_place, refusal
from ..messages import Message
from ..model.lookup import observation_rows
from ..model.network import AXES, Network, Observations
from ..model.observation_types import Kind
from ..progress import SILENT, Progress
from ..reliability.internal import Statistics, observation_statistics
from ..reliability.levels import Levels
from .model import Model, Part

_PAIRS = {
    kind.name.lower(): kind for kind in (Kind.DISTANCE, Kind.SLOPE_DISTANCE, Kind.HEIGHT_DIFFERENCE, Kind.AZIMUTH)
}
_TERM = re.compile(r"\s*([+-]?)\s*(?:(\d+\.?\d*|\.\d+)\s*\*\s*)?(\w+)\s*\((.*?)\)\s*(?=[+-]|$)")


class NetworkModel(Model):
    """Its observations are the used ones, and its estimate the change from the adjusted coordinates: zero."""

    def __init__(self, statistics: Statistics, levels: Levels, progress: Progress = SILENT) -> None:
        self.statistics, self.levels, self.progress = statistics, levels, replace(progress, report=None)
        self.adjustment = adjustment = statistics.adjustment
        self.network, self.observations, self.rows = adjustment.network, adjustment.observations, adjustment.rows
        self.design, self.weights, self.residual = adjustment.design, adjustment.weights, adjustment.residual
        self.sigma, self.redundancy = adjustment.observations.sigma, adjustment.redundancy
        self.estimate = np.zeros(adjustment.unknowns.count)
        self.dimension = adjustment.unknowns.coordinate_count - adjustment.datum.defect
        self.redundancy_numbers, self.bias_weight = statistics.redundancy, statistics.bias_weight
        self.sketch = statistics.sketch

    def places_of(self, ids: Sequence[str], option: str) -> IntArray:
        """Among the used observations. Those that are in the network but not used drop out."""
        rows = observation_rows(self.network, ids, option)
        return np.searchsorted(self.rows, rows[np.isin(rows, self.rows)])

    def point_shifts(self, errors: FloatArray) -> FloatArray:
        """[point, axis, case]: what they add to the coordinates."""
        return self.adjustment.unknowns.by_point(self.shift(errors))

    def residuals_of(self, errors: FloatArray) -> FloatArray:
        return self.adjustment.respond(errors)[1]

    def cofactors_times(self, vectors: FloatArray) -> FloatArray:
        return self.adjustment.cofactors.times(vectors)

    @property
    def total_residual(self) -> FloatArray:
        return self.adjustment.total_residual

    @property
    def total_sigma(self) -> FloatArray:
        return self.adjustment.total_sigma

    @property
    def own_redundancy(self) -> FloatArray:
        return self.statistics.own_redundancy

    @property
    def full_control(self) -> FloatArray:
        return self.adjustment.full_control

    @property
    def omega(self) -> float:
        return self.adjustment.omega

    def parts_of(self, errors: FloatArray) -> tuple[Part, Part]:
        adjustment = self.adjustment
        if not adjustment.unknowns.auxiliaries:
            return super().parts_of(errors)
        shift, own = adjustment.respond(errors)
        total = own + adjustment.setup_effects @ shift[adjustment.unknowns.parameter_count :]
        own_influential, influential = self._auxiliary_fit.residuals_of(errors - total)
        return Part(total, self.weights @ own), Part(influential, self.weights @ own_influential)

    def noise(self, random: np.random.Generator, count: int) -> FloatArray:
        own, effects = self._root @ random.standard_normal((len(self), count)), self.adjustment.setup_effects
        return own + effects @ random.standard_normal((effects.shape[1], count)) if effects.shape[1] else own

    def rescaled(self, factors: FloatArray) -> NetworkModel:
        sigma = self.network.observations.sigma.copy()
        sigma[self.rows] *= factors
        return self.readjusted(replace(self.network, observations=replace(self.network.observations, sigma=sigma)))

    def readjusted(self, network: Network, rows: IntArray | None = None) -> NetworkModel:
        """A variant of the network, from the same approximate coordinates and by default the same observations."""
        used = np.zeros(len(network.observations), dtype=bool)
        used[self.rows if rows is None else rows] = True
        held = network.points.coordinates != self.network.points.coordinates
        start = np.where(
            held & np.isfinite(network.points.coordinates), network.points.coordinates, self.adjustment.approximate
        )
        adjustment = adjust(network, start, used, self.progress, wider=self.adjustment)
        return NetworkModel(observation_statistics(adjustment, self.levels, self.progress), self.levels, self.progress)

    @cached_property
    def _auxiliary_fit(self) -> AuxiliaryFit:
        return AuxiliaryFit(self.adjustment)

    @cached_property
    def _root(self) -> sparse.csr_matrix:
        root = sparse.diags(self.sigma, format="csr")
        if self.network.correlation is None:
            return root
        correlation = self.network.correlation[self.rows][:, self.rows] + sparse.identity(len(self), format="csr")
        return root @ by_blocks(correlation, np.linalg.cholesky)


@dataclass(frozen=True, eq=False)
class Quantity:
    text: str  # a point's id, or a function as it was written
    value: FloatArray  # adjusted
    gradient: FloatArray  # [unknown, component]
    is_point: bool = False
    angular: bool = False

    @property
    def name(self) -> Message:
        return Message("quantity.point", point=self.text) if self.is_point else Message.verbatim(self.text)


def point_quantity(model: NetworkModel, point: int) -> Quantity:
    """Those coordinates of the point that are adjusted."""
    index = model.adjustment.unknowns.index[point]
    axes = np.flatnonzero(index != NOT_UNKNOWN)
    gradient = np.zeros((len(model.estimate), len(axes)))
    gradient[index[axes], np.arange(len(axes))] = 1.0
    return Quantity(model.network.points.id[point], model.adjustment.coordinates[point, axes], gradient, is_point=True)


def read_quantity(model: NetworkModel, text: str, option: str) -> Quantity:
    """A point's id, or a sum of terms. Distances and azimuths are those of the grid."""
    ids = {name: number for number, name in enumerate(model.network.points.id.tolist())}
    text, place = text.strip(), option_place(option)
    quantity = point_quantity(model, ids[text]) if text in ids else _sum_of_terms(model, text, ids, place)
    if not np.abs(quantity.gradient).max(initial=0.0) > 0:
        raise refusal(place, "quantity.constant", name=quantity.name)
    return quantity


def _sum_of_terms(model: NetworkModel, text: str, ids: dict[str, int], place: Message) -> Quantity:
    value, gradient, angular, start = 0.0, np.zeros(len(model.estimate)), set(), 0
    while start < len(text) or not start:
        term = _TERM.match(text, start)
        if term is None:
            raise refusal(place, "quantity.unreadable", text=text)
        factor, name = float(term[1] + (term[2] or "1")), term[3].lower()
        own, slope = _term(model, name, term[4], ids, place)
        value, gradient, start = value + factor * own, gradient + factor * slope, term.end()
        angular.add(name == "azimuth")
    if len(angular) > 1:
        raise refusal(place, "quantity.mixed", text=text)
    return Quantity(text, np.array([value]), gradient[:, None], angular=angular.pop())


def _term(model: NetworkModel, name: str, inside: str, ids: dict[str, int], place: Message) -> tuple[float, FloatArray]:
    if name not in (*AXES, *_PAIRS):
        raise refusal(place, "quantity.unknown", name=name, known=[*AXES, *_PAIRS])
    cuts = [[inside]]
    if name in _PAIRS:  # an id may itself hold a comma, so each is tried as the one between the two
        cuts = [[inside[:at], inside[at + 1 :]] for at, char in enumerate(inside) if char == ","]
    found = [[ids[part.strip()] for part in cut] for cut in cuts if all(part.strip() in ids for part in cut)]
    if len(found) != 1 or len(set(found[0])) < len(found[0]):
        raise refusal(place, "quantity.no_points", text=inside, count=2 if name in _PAIRS else 1)
    points, adjustment = found[0], model.adjustment
    if name in AXES:
        probe = Observations.create([""], kind=Kind.COORDINATE, station=points[0], component=AXES.index(name))
    else:
        probe = Observations.create([""], kind=_PAIRS[name], station=points[0], target=points[1])
    if not adjustment.unknowns.observed[points][:, probe.axes[0]].all():
        raise refusal(place, "quantity.undetermined", term=f"{name}({inside})")
    linear = linearise(probe, adjustment.coordinates)
    gradient = np.zeros(len(model.estimate) + 1)  # the last entry takes NOT_UNKNOWN
    gradient[adjustment.unknowns.index[points]] = linear.partials[0, : len(points)]
    value = float(linear.computed[0])
    return value % (2 * np.pi) if name == "azimuth" else value, gradient[:-1]
