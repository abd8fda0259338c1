"""Quantities that the user names, such as `height(A)` or `distance(A,B)`, as functions of the unknowns."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..adjustment.equations import linearise
from ..adjustment.parameters import NOT_UNKNOWN
from ..arrays import FloatArray
from ..errors import option_place, refusal
from ..messages import Message
from ..model.network import AXES, Observations
from ..model.observation_types import Kind
from .network_model import NetworkModel

_PAIRS = {
    kind.name.lower(): kind for kind in (Kind.DISTANCE, Kind.SLOPE_DISTANCE, Kind.HEIGHT_DIFFERENCE, Kind.AZIMUTH)
}
_TERM = re.compile(r"\s*([+-]?)\s*(?:(\d+\.?\d*|\.\d+)\s*\*\s*)?(\w+)\s*\((.*?)\)\s*(?=[+-]|$)")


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
