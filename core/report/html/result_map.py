"""The map of a result: its lines in the classes of a theme, its points with their precision, and what went wrong."""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import IntArray
from ...findings import PointStatus
from ...messages import Message
from ...units import round_down
from ..colours import GREEN, GREY, INK, ORANGE, PINK, VERMILION, VIOLET, WHITE
from ..map_classes import CRITERIA, MapClass, Standing, observation_theme, point_roles
from ..map_explanation import Site, explanation_sites
from ..map_geometry import height_factor, plain_sideshots
from ..outline.listings import is_plan
from ..result import Result
from ..section import Section
from ..section_layers import SECTION_LAYERS, drawn_sections
from ..tolerance.fields import PAIRS, POINTS
from .map import MOST_NAMES, PER_MM, SAMPLE_ELLIPSE, Map, Window
from .shapes import SAMPLE_LINE, Ellipse, Marker, Path, arrow, polyline

_RING, _PALE_VIOLET = 13.0, "#cec5e0"
_H = "l0 -5m0 2.5h4m0 -2.5l0 5"  # from its lower left
_FEW_ELLIPSES = 40  # of more, only the largest in each place is drawn
_MARKERS: dict[str, Marker] = {  # by a doubtful status, and otherwise by role; the topmost first
    "fixed": Marker("triangle", 6.5, INK, WHITE, 0.8),
    PointStatus.UNSETTLED: Marker("diamond", 6, VERMILION),
    PointStatus.FLOATING: Marker("pentagon", 4.5, ORANGE),
    PointStatus.UNCHECKED: Marker("diamond", 4.5, WHITE, PINK, 1.5),
    PointStatus.UNOBSERVED: Marker("cross", 3, "none", GREY, 1.4),
    "weighted": Marker("triangle", 6, WHITE, INK, 1.4),
    "fixed_height": Marker("square", 4.5, INK, WHITE, 0.8),
    "weighted_height": Marker("square", 4.5, WHITE, INK, 1.4),
    "datum": Marker("square", 3, GREY),
    "free": Marker("circle", 3),
    "sideshot": Marker("circle", 1.6, GREY, GREY),
}


def result_map(result: Result, window: Window) -> Map:
    """A plan has no w, so it is drawn by its criteria. Closures give way to an explanation of them."""
    standing, columns = Standing(result), result.points.columns
    theme = observation_theme(standing, CRITERIA if is_plan(result) else "w")
    drawn = Map(result.network, result.positions, columns["schematic"], window)
    sites = [site for site in explanation_sites(result) if drawn.view.visible[[site.start, site.end]].any()]
    drawn.shapes += [_band(drawn, site) for site in sites if site.shape == "line"]
    sections = [one for one in drawn_sections(result.sections) if not sites or one.name in (POINTS, PAIRS)]
    for section in reversed(sections):
        _add_section(drawn, section)
    drawn.add_lines(theme.classes, Message("report_map.legend.lines", theme=theme.title))
    drawn.add_marks(plain_sideshots(result.points))
    _add_precision(drawn, result)
    marked = _add_points(drawn, result)
    _add_sites(drawn, sites)
    explained = {row for site in sites if site.shape == "line" for row in site.cause.observations}
    named = [*window.observations, *np.flatnonzero(standing.named.rows).tolist()]
    if not window.index:
        drawn.name_points(columns["id"], marked)
    _name_observations(drawn, standing, [row for row in dict.fromkeys(named) if row not in explained])
    for section in sections:
        _label_section(drawn, section)
    return drawn


def _band(drawn: Map, site: Site) -> Path:
    return Path(polyline(drawn.view.places[[site.start, site.end]]), _PALE_VIOLET, 13)


def _add_sites(drawn: Map, sites: Sequence[Site]) -> None:
    """Where the mistakes of the likeliest explanation happened."""
    ring = Marker("circle", _RING, "none", VIOLET, 2.2)
    for site in sites:
        start, end = drawn.view.places[[site.start, site.end]] @ (1, 1j)
        along = (end - start) / abs(end - start) if end != start else 1j
        ringed = {"line": [], "exchange": [site.start, site.end]}.get(site.shape, [site.end])
        drawn.shapes.append(ring.at(drawn.view.places[ringed]))
        if site.shape == "arrow":
            drawn.shapes += arrow(start, end - _RING * along, VIOLET, dashed=True)
        elif site.shape == "exchange":
            for tip in (start + _RING * along, end - _RING * along):
                drawn.shapes += arrow((start + end) / 2, tip, VIOLET, dashed=True)
        place = (start + end) / 2 if site.shape in ("line", "exchange") else end
        for gap in (_RING + 2, 2 * _RING, 3 * _RING):
            if drawn.labels.place(site.label, place.real, place.imag, gap, cmath.phase(along * 1j), VIOLET, bold=True):
                break
    if sites:
        on_a_line = sites[0].shape == "line"
        sample = Path(SAMPLE_LINE, _PALE_VIOLET, 10) if on_a_line else replace(ring, size=5.5, width=1.6).sample()
        drawn.add_key(Message("report_map.key.explanation"), sample)


def _add_section(drawn: Map, section: Section) -> None:
    """Bands or discs beneath the observations. Only those that need attention, as a page has no switch for layers."""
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
        drawn.add_key(Message("report_map.key.of_section", section=section.title, label=one.label), sample)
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
    if among.ordinary:
        return []
    rows = np.flatnonzero(among.among.rows).tolist()
    return [row for row in rows if drawn.view.visible[list(section.points[row])].any()]


def _add_precision(drawn: Map, result: Result) -> None:
    """Ellipses and height bars, at one round exaggeration, which all the sheets of a corridor share."""
    view, columns, confidence = drawn.view, result.points.columns, result.settings.confidence
    shown = (view.visible | drawn.is_strip) & ~plain_sideshots(result.points)
    major, half = (
        np.where(shown & np.isfinite(size), size, 0.0)
        for size in (columns["ellipse_major"], columns["sigma_height"] * height_factor(confidence))
    )
    sizes = np.maximum(major, half)
    if drawn.crowded or not (sizes > 1e-9).any():
        return
    large = max(np.quantile(sizes[sizes > 1e-9], 0.9), sizes.max() / 3)
    reach = 16.0 if drawn.is_strip else float(np.clip(0.25 * view.sight, 10, 24))  # of a large one, on the paper
    scale = round_down(reach / view.scale / large) * view.scale
    points = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    points = points[view.visible[points]]
    if len(points) > _FEW_ELLIPSES:
        points = view.spread(points, 2.5 * reach)
        drawn.remarks.append(Message("report_map.some_ellipses"))
    if major.any():
        minor, azimuth = np.nan_to_num([columns["ellipse_minor"], np.degrees(columns["ellipse_azimuth"])])
        for point in np.sort(points[major[points] > 0]):
            x, y = view.places[point]
            drawn.shapes.append(Ellipse(x, y, major[point] * scale, minor[point] * scale, azimuth[point] + view.north))
        drawn.add_key(Message("report_map.key.ellipse", per_cent=100 * confidence), SAMPLE_ELLIPSE)
    if half.any():
        points = np.sort(points[half[points] > 0])
        places, halves = view.places[points] - (9 * drawn.size, 0), half[points] * scale
        drawn.shapes.append(Path("".join(_bar(x, y, own) for (x, y), own in zip(places, halves)), GREEN, 1.1))
        drawn.labels.keep_bars_clear(places - (0, 4), halves + 4)
        drawn.add_key(Message("report_map.key.height", per_cent=100 * confidence), Path(_bar(15, 10.5, 3), GREEN, 1))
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


def _name_observations(drawn: Map, standing: Standing, rows: Sequence[int]) -> None:
    columns = standing.result.observations.columns
    for row in rows[:MOST_NAMES]:
        pairs = drawn.pairs.of([row])
        if not drawn.view.lines_in_view[pairs].any():
            continue
        name = columns["id"][row]
        if not standing.snooped.rows[row]:
            name = Message("report_map.w", id=name, w=columns["w"][row])
        (start,), (end,) = drawn.view.line_ends(pairs[:1])
        (x, y), (right, down) = (start + end) / 2, end - start
        colour = VERMILION if standing.named.rows[row] else INK
        drawn.labels.place(name, x, y, 7, np.arctan2(down, right) - np.pi / 2, colour, bold=True)


def _bar(x: float, y: float, half: float) -> str:
    """With an H on top, so that it is not taken for north and south."""
    return f"M{x - 2.5:.1f} {y - half:.1f}h5m-2.5 0v{2 * half:.1f}m-2.5 0h5M{x - 2:.1f} {y - half - 2:.1f}{_H}"
