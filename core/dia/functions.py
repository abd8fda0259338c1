"""Quantities that the user names, such as `height(A)` or `distance(A,B)`, as functions of the unknowns."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..adjustment.equations import linearise
from ..adjustment.parameters import NOT_UNKNOWN
from ..arrays import FloatArray
from ..errors import InputError
from ..model.network import AXES, Kind, Observations
from ..words import listed, quoted
from .network_model import NetworkModel

_PAIRS = {
    kind.name.lower(): kind for kind in (Kind.DISTANCE, Kind.SLOPE_DISTANCE, Kind.HEIGHT_DIFFERENCE, Kind.AZIMUTH)
}
_TERM = re.compile(r"\s*([+-]?)\s*(?:(\d+\.?\d*|\.\d+)\s*\*\s*)?(\w+)\s*\((.*?)\)\s*(?=[+-]|$)")
_CURE = "Write such as height(A), distance(A,B) or east(A) - east(B)"


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    value: FloatArray  # adjusted
    gradient: FloatArray  # [unknown, component]
    axes: tuple[str, ...] = ()  # of a point's components
    angular: bool = False


def point_quantity(model: NetworkModel, point: int) -> Quantity:
    """Those coordinates of the point that are adjusted."""
    index = model.adjustment.unknowns.index[point]
    axes = np.flatnonzero(index != NOT_UNKNOWN)
    gradient = np.zeros((len(model.estimate), len(axes)))
    gradient[index[axes], np.arange(len(axes))] = 1.0
    name = f"point {model.network.points.id[point]}"
    return Quantity(name, model.adjustment.coordinates[point, axes], gradient, tuple(AXES[axis] for axis in axes))


def read_quantity(model: NetworkModel, text: str, place: str) -> Quantity:
    """A point's id, or a sum of terms. Distances and azimuths are those of the grid."""
    ids = {name: number for number, name in enumerate(model.network.points.id.tolist())}
    text = text.strip()
    if text in ids:
        quantity = point_quantity(model, ids[text])
    else:
        value, gradient, angular, start = 0.0, np.zeros(len(model.estimate)), set(), 0
        while start < len(text) or not start:
            if (term := _TERM.match(text, start)) is None:
                raise InputError(place, f"{quoted(text)} is neither a point's id nor a function", _CURE)
            factor = float(term[1] + (term[2] or "1"))
            one, slope = _term(model, term[3].lower(), term[4], ids, place)
            value, gradient, start = value + factor * one, gradient + factor * slope, term.end()
            angular.add(term[3].lower() == "azimuth")
        if len(angular) > 1:
            raise InputError(place, f"{quoted(text)} adds angles to lengths", _CURE)
        quantity = Quantity(text, np.array([value]), gradient[:, None], angular=angular.pop())
    if not np.abs(quantity.gradient).max(initial=0.0) > 0:
        raise InputError(place, f"{quantity.name} does not depend on any adjusted coordinate", "Choose one that does")
    return quantity


def _term(model: NetworkModel, name: str, inside: str, ids: dict[str, int], place: str) -> tuple[float, FloatArray]:
    if name not in (*AXES, *_PAIRS):
        raise InputError(place, f"{quoted(name)} is not known", f"Choose {listed([*AXES, *_PAIRS], joiner='or')}")
    cuts = (
        [[inside]]
        if name in AXES
        else [[inside[:at], inside[at + 1 :]] for at, char in enumerate(inside) if char == ","]
    )
    found = [[ids[part.strip()] for part in cut] for cut in cuts if all(part.strip() in ids for part in cut)]
    if len(found) != 1 or len(set(found[0])) < len(found[0]):
        what = "a point" if name in AXES else "two different points"
        raise InputError(place, f"{quoted(inside)} does not name {what} of the network", "Check the ids")
    points, adjustment = found[0], model.adjustment
    if name in AXES:
        probe = Observations.create([""], kind=Kind.COORDINATE, station=points[0], component=AXES.index(name))
    else:
        probe = Observations.create([""], kind=_PAIRS[name], station=points[0], target=points[1])
    if not adjustment.unknowns.observed[points][:, probe.axes[0]].all():
        raise InputError(place, f"no observation determines {name}({inside})", "Choose what the network measures")
    linear = linearise(probe, adjustment.coordinates)
    gradient = np.zeros(len(model.estimate) + 1)  # the last entry takes NOT_UNKNOWN
    gradient[adjustment.unknowns.index[points]] = linear.partials[0, : len(points)]
    value = float(linear.computed[0])
    return value % (2 * np.pi) if name == "azimuth" else value, gradient[:-1]
