"""The map of a result: its observations in the classes of a theme, and a detail where the whole is too small."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import IntArray
from ...findings import PointStatus
from ...messages import Message
from ...units import round_down
from ..colours import GREEN, GREY, INK, ORANGE, VERMILION, WHITE
from ..map_classes import MapClass, Standing, observation_theme, point_roles
from ..map_geometry import height_factor, plain_sideshots
from ..overview import detail
from ..result import Result
from ..section import Section
from ..section_layers import SECTION_LAYERS, drawn_sections
from .map import MOST_NAMES, PER_MM, SAMPLE_ELLIPSE, Map
from .shapes import SAMPLE_LINE, Ellipse, Marker, Path, plain, polyline

_MARKERS: dict[str, Marker] = {  # by a doubtful status, and otherwise by role; the topmost first
    "fixed": Marker("triangle", 6.5, INK, WHITE, 0.8),
    PointStatus.UNSETTLED: Marker("diamond", 6, VERMILION),
    PointStatus.FLOATING: Marker("pentagon", 4.5, ORANGE),
    PointStatus.UNCHECKED: Marker("diamond", 5, WHITE, INK, 1.5),
    PointStatus.UNOBSERVED: Marker("cross", 3, "none", GREY, 1.4),
    "weighted": Marker("triangle", 6, WHITE, INK, 1.4),
    "fixed_height": Marker("square", 4.5, INK, WHITE, 0.8),
    "weighted_height": Marker("square", 4.5, WHITE, INK, 1.4),
    "datum": Marker("square", 3, GREY),
    "free": Marker("circle", 3),
    "sideshot": Marker("circle", 1.6, GREY, GREY),
}


def result_maps(result: Result) -> Iterator[Map]:
    """A plan has no w, so it is drawn by redundancy."""
    standing, columns = Standing(result), result.points.columns
    theme = observation_theme(standing, "redundancy" if result.summary["omega"] is None else "w")
    windows = [(Message("report_map.whole"), np.zeros(0, dtype=int), np.arange(len(result.points)))]
    if found := detail(result):
        windows.append((found[0], np.array([found[1]]), found[2]))
    for title, subject, around in windows:
        drawn = Map(title, result.network, result.positions, columns["schematic"], around)
        for section in reversed(drawn_sections(result.sections)):
            _add_section(drawn, section)
        drawn.add_observations(Message("report_map.legend.observations", theme=theme.title), theme.classes)
        _add_precision(drawn, result)
        marked = _add_points(drawn, result)
        _name_observations(drawn, standing, np.append(subject, np.flatnonzero(standing.named.rows)))
        drawn.name_points(columns["id"], marked)
        for section in drawn_sections(result.sections):
            _label_section(drawn, section)
        yield drawn


def _add_section(drawn: Map, section: Section) -> None:
    """Bands or discs beneath the observations. A crowded map leaves out the ordinary ones."""
    places, shapes = drawn.view.places, []
    for one in section.classes:
        rows = _rows_in_view(drawn, section, one)
        if not rows:
            continue
        width = PER_MM * one.width_at(drawn.size)
        if SECTION_LAYERS[section.name].as_lines:
            sample = Path(SAMPLE_LINE, one.colour, width, [PER_MM * dash for dash in one.dashes])
            outline = "".join(polyline(places[list(section.points[row])]) for row in rows)
            shape = replace(sample, outline=outline)
        else:
            disc = Marker("circle", width / 2, one.colour, WHITE)
            sample, shape = replace(disc, size=6).sample(), disc.at(places[[section.points[row][0] for row in rows]])
        shapes.append((one.level, shape))
        drawn.add_key(section.title, one.label, sample)
    drawn.shapes += [shape for _, shape in sorted(shapes, key=lambda entry: entry[0])]


def _label_section(drawn: Map, section: Section) -> None:
    rows = [row for one in section.classes for row in _rows_in_view(drawn, section, one)] if len(section.labels) else []
    labelled = [row for row in rows if section.labels[row]][:MOST_NAMES]
    sharing = Counter(leg for row in labelled for leg in _legs(section.points[row]))
    for row in labelled:
        if SECTION_LAYERS[section.name].as_lines:  # on a leg that tells it from the others
            leg = min(_legs(section.points[row]), key=sharing.__getitem__)
            start, end = drawn.view.places[list(leg)]
        else:
            start = end = drawn.view.places[section.points[row][0]]
        (x, y), (right, down) = (start + end) / 2, end - start
        drawn.labels.place(section.labels[row], x, y, 9, np.arctan2(down, right) + np.pi / 2, bold=True)


def _legs(points: Sequence[int]) -> list[tuple[int, int]]:
    """From the middle outwards."""
    places = sorted(range(len(points) - 1), key=lambda place: abs(2 * place + 2 - len(points)))
    return [(min(points[place : place + 2]), max(points[place : place + 2])) for place in places]


def _rows_in_view(drawn: Map, section: Section, among: MapClass) -> list[int]:
    if among.ordinary and drawn.crowded:
        return []
    rows = np.flatnonzero(among.among.rows).tolist()
    return [row for row in rows if drawn.view.visible[list(section.points[row])].any()]


def _add_precision(drawn: Map, result: Result) -> None:
    """Ellipses and height bars, at one round exaggeration."""
    view, columns, confidence = drawn.view, result.points.columns, result.settings.confidence
    shown = view.visible & ~plain_sideshots(result.points)
    major, half = (
        np.where(shown & np.isfinite(size), size, 0.0)
        for size in (columns["ellipse_major"], columns["sigma_height"] * height_factor(confidence))
    )
    sizes = np.maximum(major, half)
    if drawn.crowded or not (sizes > 1e-9).any():
        return
    large = max(np.quantile(sizes[sizes > 1e-9], 0.9), sizes.max() / 3)
    exaggeration = round_down(float(np.clip(0.3 * view.sight, 12, 30)) / view.scale / large)
    scale, legend = exaggeration * view.scale, Message("report_map.legend.precision")
    code = "report_map.key.exaggerated" if drawn.to_scale else "report_map.key.confidence"
    level = Message(code, per_cent=100 * confidence, times=plain(exaggeration))
    if major.any():
        minor, azimuth = np.nan_to_num([columns["ellipse_minor"], np.degrees(columns["ellipse_azimuth"])])
        for point in np.flatnonzero(major):
            x, y = view.places[point]
            drawn.shapes.append(Ellipse(x, y, major[point] * scale, minor[point] * scale, azimuth[point]))
        drawn.add_key(legend, Message("report_map.key.ellipse", level=level), SAMPLE_ELLIPSE)
    if half.any():
        places, halves = view.places[half > 0] - (9 * drawn.size, 0), half[half > 0] * scale
        drawn.shapes.append(Path("".join(_bar(x, y, own) for (x, y), own in zip(places, halves)), GREEN, 1.3))
        drawn.labels.keep_bars_clear(places, halves)
        drawn.add_key(legend, Message("report_map.key.height", level=level), Path(_bar(15, 7, 6), GREEN, 1.3))
    if major.any() and half.any():
        drawn.add_scale_bar("report_map.bar.both", scale)
    else:
        drawn.add_scale_bar("report_map.bar.ellipses" if major.any() else "report_map.bar.heights", scale)


def _add_points(drawn: Map, result: Result) -> IntArray:
    """Returns those drawn."""
    look = result.points.columns["status"].astype(object)
    undoubted = np.isin(look, (PointStatus.ADJUSTED, PointStatus.FIXED))
    for name, among in point_roles(result).items():
        look[undoubted & among.rows] = name
    look[plain_sideshots(result.points)] = "sideshot"
    groups = []
    for name, marker in _MARKERS.items():
        points = np.flatnonzero(drawn.view.visible & (look == name))
        if not (drawn.crowded and name in ("free", "datum", "sideshot") and len(points) > MOST_NAMES):
            groups.append((Message(f"report_map.point.{name}"), marker, points))
    if drawn.crowded:
        drawn.remarks.append(Message("report_map.crowded"))
    return drawn.add_points(groups, drawn.size)


def _name_observations(drawn: Map, standing: Standing, rows: IntArray) -> None:
    lines, columns = drawn.lines, standing.result.observations.columns
    for row in list(dict.fromkeys(rows[lines.visible[rows]].tolist()))[:MOST_NAMES]:
        name = columns["id"][row]
        if not standing.snooped.rows[row]:
            name = Message("report_map.w", id=name, w=columns["w"][row])
        (x, y), (right, down) = lines.shape(row)[1], lines.end[row] - lines.start[row]
        colour = VERMILION if standing.named.rows[row] else INK
        drawn.labels.place(name, x, y, 7, np.arctan2(down, right) - np.pi / 2, colour, bold=True)


def _bar(x: float, y: float, half: float) -> str:
    return f"M{x - 2.5:.1f} {y - half:.1f}h5m-2.5 0v{2 * half:.1f}m-2.5 0h5"
