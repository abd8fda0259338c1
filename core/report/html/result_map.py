"""The map of a result: its observations in the plugin's classes of |w|, and a detail where the whole is too small."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import BoolArray
from ..colours import BLUE, GREY, INK, ORANGE, PALE_BLUE, PINK, SKY_BLUE, VERMILION
from ..result import Result
from .map import map_figure
from .markup import Html
from .scene import LineClass, Scene
from .shapes import Stroke

DETAIL_FROM = 120  # points
_DETAIL_POINTS = 25


def result_maps(result: Result) -> Iterator[Html]:
    scene = result_scene(result)
    yield map_figure(scene, "The network")
    ends, size = result.network.observations.ends, np.nan_to_num(np.abs(result.observations.columns["w"]))
    if len(result.points) < DETAIL_FROM or not size.any():
        return
    row = int(size.argmax())
    own = ends[row][ends[row] >= 0]
    distance = np.hypot(*(result.positions - result.positions[own].mean(axis=0)).T)
    around = np.append(own, np.argsort(distance, kind="stable")[:_DETAIL_POINTS])
    label = result.network.observations.label(row)
    scene = result_scene(result, row)
    yield map_figure(scene, f"Detail around observation {label}, which has the largest |w|", around)


def result_scene(result: Result, also_named: int | None = None) -> Scene:
    """Each observation falls in exactly one class."""
    columns, critical = result.observations.columns, result.summary["critical_w"]
    status, size = columns["status"], np.nan_to_num(np.abs(columns["w"]))
    snooped = np.isfinite(columns["snooping_step"])
    rivals = np.array([bool(ids) for ids in columns["inseparable_from"]], dtype=bool)
    unsettled = snooped & (rivals | (status != "removed"))

    def having(name: str) -> BoolArray:
        return (status == name) & ~unsettled

    largest = size[having("suspect")].max(initial=0)
    worst = having("suspect") & (size >= largest * (1 - 1e-6))
    classes = [
        LineClass(f"{largest:.2f}: the largest", worst, Stroke(VERMILION, 5)),
        LineClass("one of these is wrong", unsettled, Stroke(VERMILION, 4, "6 3")),
        LineClass("removed", having("removed"), Stroke(VERMILION, 2, "8 5"), crossed=True),
        LineClass("uncontrolled", having("uncontrolled"), Stroke(INK, 3.4, "9 3")),
        LineClass(f"over {critical:.2f}: suspect", having("suspect") & ~worst, Stroke(ORANGE, 3.2)),
        LineClass("unused", having("unused"), Stroke(PINK, 2, "2 3")),
    ]
    bounds = [0, *(bound for bound in (1, 2) if bound < critical), critical]
    band = np.searchsorted(bounds[1:-1], size, side="right")
    for level in reversed(range(len(bounds) - 1)):
        stroke = Stroke((PALE_BLUE, SKY_BLUE, BLUE)[level], (1.1, 1.6, 2.2)[level])
        label = f"{bounds[level]:.3g} to {bounds[level + 1]:.3g}"
        classes.append(LineClass(label, having("accepted") & (band == level), stroke, ordinary=True))
    classes.append(LineClass("disabled", having("disabled"), Stroke(GREY, 1.5, "9 6")))
    rows = [*([] if also_named is None else [also_named]), *np.flatnonzero(worst | snooped).tolist()]
    names = {row: columns["id"][row] + ("" if snooped[row] else f": w = {columns['w'][row]:.2f}") for row in rows}
    confidence = result.settings.confidence
    return Scene(result.network, result.positions, result.points, confidence, "Observations by |w|", classes, names)
