"""Where a network that cannot be adjusted is loose: map features, which any thread may make, and their looks."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from qgis.core import QgsVectorLayer

from ...core.adjustment.loose import LoosePointsError
from ...core.approximate import UnplacedPointsError, approximate_coordinates
from ...core.arrays import BoolArray, FloatArray, IntArray, component_labels
from ...core.errors import InputError
from ...core.graph.schematic import drawing_positions
from ...core.messages import Message
from ...core.model.network import Network, point_pairs
from ...core.model.observation_types import HEIGHT
from ...core.report.colours import GREY, INK, VERMILION, WHITE
from .. import compat
from ..text import tr
from . import symbols
from .drawing import Plane, multi_line
from .features import Content, plain_content
from .symbols import Entry, line, marker

_STILL = 1e-5  # of a motion's largest component
_REACH = 0.3  # of an arrow to either side, as a share of a typical sight


def loose_contents(
    error: LoosePointsError | UnplacedPointsError, network: Network, metres: float
) -> dict[str, Content]:
    """The points in question, their arrows, and their sights. Empty if none of the points has a place."""
    if isinstance(error, LoosePointsError):
        positions, schematic = drawing_positions(network, error.coordinates)
        marked = error.loose
        motions = error.motions / np.abs(error.motions).max(axis=(0, 1))
        owners, directions = plan_directions(motions)
        in_plan, in_height = np.isin(np.arange(len(marked)), owners), np.abs(motions[:, HEIGHT]).max(axis=1) > _STILL
        trouble = np.where(in_height, np.where(in_plan, "position and height", "height"), "position")
    else:
        positions, schematic = drawing_positions(network, _placeable(network, error.unplaced))
        marked = error.unplaced[_anchored(network, schematic)[error.unplaced]]
        owners, directions = np.zeros(0, dtype=np.int64), np.zeros((0, 2))
        trouble = np.full(len(marked), "unplaced")
    if not len(marked):
        return {}
    plane, ids = Plane(network, positions, metres), network.points.id
    row, station, far = point_pairs(network.observations)
    own = network.observations.usable[row] & (np.isin(station, marked) | np.isin(far, marked))
    row, station, far = row[own], station[own], far[own]
    shown = np.concatenate([marked, np.setdiff1d(np.concatenate([station, far]), marked)])
    shapes = plane.point_shapes()
    points = {
        "id": ids[shown].tolist(),
        "undetermined": trouble.tolist() + [None] * (len(shown) - len(marked)),
        "schematic": schematic[shown].tolist(),
    }
    middle, reach = positions[marked[owners]], _REACH * plane.sight * directions
    halves = (plane.lines(np.stack([middle, middle + side * reach], axis=1)) for side in (1, -1))
    arrows = [multi_line(pair) for pair in zip(*halves)]
    sights = {"id": network.observations.id[row].tolist(), "from": ids[station].tolist(), "to": ids[far].tolist()}
    return {
        "loose_points": plain_content("Point", points, [shapes[point] for point in shown.tolist()]),
        "loose_motions": plain_content("MultiLineString", {"id": ids[marked[owners]].tolist()}, arrows),
        "loose_sights": plain_content(
            "LineString", sights, plane.lines(np.stack([positions[station], positions[far]], axis=1))
        ),
    }


def plan_directions(motions: FloatArray) -> tuple[IntArray, FloatArray]:
    """The principal directions in which each point moves: one along a line, two if it is free in the plane."""
    directions, sizes, _ = np.linalg.svd(motions[:, :HEIGHT], full_matrices=False)
    owners, which = np.nonzero(sizes > _STILL)
    return owners, directions[owners, :, which]


def _placeable(network: Network, unplaced: IntArray) -> FloatArray:
    """The given coordinates, and those that can be computed without the unplaced points."""
    given, observations = network.points.coordinates, network.observations
    with suppress(InputError):
        rest = observations.usable & ~np.isin(observations.ends, unplaced).any(axis=1)
        if rest.any() and np.isfinite(given[:, 0]).any():
            return approximate_coordinates(network, rest).coordinates
    return given


def _anchored(network: Network, schematic: BoolArray) -> BoolArray:
    """The points from which observations lead to one that has a position."""
    _, first, second = point_pairs(network.observations)
    part = component_labels(len(schematic), first, second)
    return np.isin(part, part[~schematic])


def style_loose(layer: QgsVectorLayer, key: str) -> None:
    if key == "loose_points":
        layer.setName(tr("Not determined"))
        _style_points(layer)
    elif key == "loose_motions":
        layer.setName(tr("Motions"))
        symbols.set_symbol(layer, tr("can move either way"), symbols.arrow(VERMILION, 0.6, 4.4))
    else:
        layer.setName(tr("Their observations"))
        symbols.set_symbol(layer, tr("too few to hold them"), line(INK, 0.35))


def _style_points(layer: QgsVectorLayer) -> None:
    """One that is loose in height is lettered, as any sign above or below it would read as north and south."""
    present = {(compat.plain(feature["undetermined"]), feature["schematic"]) for feature in layer.getFeatures()}
    dot, ring = marker("circle", VERMILION, 3.2, WHITE, 0.4), marker("circle", WHITE, 2.6, VERMILION, 0.6)
    letters = symbols.letters(str(Message("map_layers.height.either")), VERMILION, 3.2)
    entries = []
    for name, text, symbol in (
        ("position", tr("loose in position"), dot),
        ("height", tr("loose in height"), symbols.stacked(ring, letters)),
        ("position and height", tr("loose in position, height"), symbols.stacked(dot.clone(), letters)),
        ("unplaced", tr("cannot be placed"), marker("diamond", WHITE, 4.2, VERMILION, 0.7)),
    ):
        if (name, False) in present:
            entries.append(Entry(text, f"undetermined = '{name}' AND NOT schematic", symbol.clone(), 1))
        if (name, True) in present:
            text = tr("{}; place only drawn").format(text)
            entries.append(Entry(text, f"undetermined = '{name}' AND schematic", symbol.clone(), 1))
    entries.append(Entry(tr("their neighbours"), "undetermined IS NULL", marker("circle", GREY, 1.8, WHITE)))
    layer.setRenderer(symbols.legend(entries))
    name = "id || CASE WHEN schematic THEN ' ?' ELSE '' END"
    label = symbols.label(name, VERMILION, compat.LabelPlacement.AroundPoint, 10, bold=True, gap=3.5, priority=10)
    symbols.set_labels(layer, "undetermined IS NOT NULL", label)
