"""The points as a DXF drawing of release 12, which needs no handles and which CAD programs and GDAL read.

x is east and y is north in every CRS: along westing and southing, a drawing would be upside down or a mirror image.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import FloatArray, distances_to_neighbour
from ...findings import PointStatus
from ...messages import worded
from ...model.observation_types import EAST, HEIGHT
from ...options.labels import by_label
from ...units import LENGTH_UNITS, round_down
from .coordinate_list import Basis, CoordinateList, figures, on_one_line

_RED, _GREEN, _BLUE, _MAGENTA, _PLAIN, _GREY, _ORANGE = 1, 3, 5, 6, 7, 8, 30  # AutoCAD's colour numbers
_POINT_LAYERS = {
    "POINTS": _PLAIN,
    "POINTS_FIXED": _BLUE,
    "POINTS_GIVEN": _GREY,
    "POINTS_UNCHECKED": _ORANGE,
    "POINTS_FLOATING": _MAGENTA,
    "POINTS_UNSETTLED": _RED,
}
_FLAT = "_2D"  # ends the layer of points without a height: they lie at z = 0, and must stay out of a terrain model
_TEXT_LAYERS = {"NAMES": _PLAIN, "HEIGHTS": _GREEN, "DESCRIPTIONS": _BLUE, "SIGMAS": -_GREY, "NOTES": _PLAIN}  # -: off
_LEFT, _RIGHT, _BOTTOM, _TOP = 0, 2, 1, 3
_CORNERS = {  # by which a text hangs on its anchor, so that the four of a point lie around it
    "NAMES": (_LEFT, _BOTTOM),
    "HEIGHTS": (_LEFT, _TOP),
    "DESCRIPTIONS": (_RIGHT, _BOTTOM),
    "SIGMAS": (_RIGHT, _TOP),
    "NOTES": (_LEFT, _TOP),
}
_UNIT_CODES = {"m": 6, "ft": 2, "usft": 21}
_CROSS = 3  # the symbol of a point
_LETTERS_APART = 15  # so many letter heights lie between usual neighbours
_LINE_SPACING, _LINE_LENGTH = 1.5, 100  # in letter heights, and in characters
_COMMANDS = re.compile(r"\^|%(?=%)|(?<=%)%|\\(?=[UM]\+)")
_LITERAL = {"^": "^ ", "%": "%%%", "\\": "\\U+005C"}
_CODE_PAGES = (1252, 1250, 1251, 1253, 1254, 1257, 1255, 1256, 1258, 874, 932, 936, 949, 950)
_BEYOND_ASCII = re.compile(r"[^\0-\x7f]")


def dxf_bytes(listing: CoordinateList) -> bytes:
    places = np.nan_to_num(listing.points.coordinates) / LENGTH_UNITS[listing.unit]
    size, layers = _letter_height(places[:, :HEIGHT]), _layers_of_points(listing)
    notes = [line for note in listing.statement for line in _wrapped(worded(note, by_label))]
    parts = [
        *_points(listing, places, layers, size),
        *_text_lines("NOTES", notes, (places[:, 0].min(), places[:, 1].min() - 10 * size, 0.0), size),
    ]
    entities = "".join(parts)
    code_page = _code_page(entities)
    colours = {layer: _POINT_LAYERS[layer.removesuffix(_FLAT)] for layer in sorted(set(layers))}
    sections = {
        "HEADER": _header(listing.unit, code_page, places, size),
        "TABLES": _tables({"0": _PLAIN, **colours, **_TEXT_LAYERS}, places, (len(notes) + 20) * _LINE_SPACING * size),
        "ENTITIES": entities,
    }
    body = "".join(_tags(0, "SECTION", 2, name) + tags + _tags(0, "ENDSEC") for name, tags in sections.items())
    return _encoded(body + _tags(0, "EOF"), code_page)


def _layers_of_points(listing: CoordinateList) -> list[str]:
    points, layers = listing.points, []
    for status, basis, has_height in zip(points.status, points.basis[:, EAST], points.has_height):
        if basis in (Basis.FIXED, Basis.GIVEN, Basis.FLOATING):
            layer = f"POINTS_{basis.upper()}"
        elif status in (PointStatus.UNCHECKED, PointStatus.UNSETTLED):
            layer = f"POINTS_{status.upper()}"
        else:
            layer = "POINTS"
        layers.append(layer if has_height else layer + _FLAT)
    return layers


def _letter_height(positions: FloatArray) -> float:
    distinct = np.unique(positions, axis=0)
    if len(distinct) < 2:
        return 1.0
    to_neighbour = distances_to_neighbour(distinct)
    return round_down(max(float(np.median(to_neighbour)) / _LETTERS_APART, 0.01))


def _points(listing: CoordinateList, places: FloatArray, layers: Sequence[str], size: float) -> Iterator[str]:
    """Its name and height are anchored at the point itself, since a GIS takes the anchor of a name for its position."""
    points = listing.points
    heights = figures(listing.listed[:, HEIGHT], listing.decimals)
    sigmas = zip(*(figures(sigma, listing.sigma_decimals) for sigma in listing.sigma.T))
    for name, place, layer, height, description, sigma in zip(
        points.id, places, layers, heights, points.description, sigmas
    ):
        x, y, z = anchor = tuple(round(float(one), listing.decimals) for one in place)
        yield _tags(0, "POINT", 8, layer, 10, x, 20, y, 30, z)
        stated = " ".join(f"s{axis}={figure}" for axis, figure in zip("ENH", sigma) if figure)
        for own, text in (("NAMES", name), ("HEIGHTS", height), ("DESCRIPTIONS", description), ("SIGMAS", stated)):
            yield from _text_lines(own, _wrapped(text), anchor, size)


def _wrapped(text: str) -> list[str]:
    """A text of this release is one line of limited length."""
    text = on_one_line(text)
    if len(text) > _LINE_LENGTH:
        return textwrap.wrap(text, _LINE_LENGTH, break_on_hyphens=False)
    return [text] if text else []


def _text_lines(layer: str, lines: Sequence[str], anchor: Sequence[float], size: float) -> Iterator[str]:
    (x, top, z), (across, up) = anchor, _CORNERS[layer]
    if across == _RIGHT:
        x -= size  # or the description would run into the name
    for number, line in enumerate(lines):
        y, literal = top - number * _LINE_SPACING * size, _COMMANDS.sub(lambda found: _LITERAL[found[0]], line)
        yield _tags(0, "TEXT", 8, layer, 10, x, 20, y, 30, z, 40, size, 1, literal)
        yield _tags(72, across, 11, x, 21, y, 31, z, 73, up)


def _code_page(text: str) -> int:
    """This release knows no UTF-8. Of the code pages of Windows, the first that holds most of the letters."""
    letters = set(_BEYOND_ASCII.findall(text))
    return max(_CODE_PAGES, key=lambda page: sum(bool(one.encode(f"cp{page}", "ignore")) for one in letters))


def _encoded(text: str, code_page: int) -> bytes:
    """A letter that the code page lacks is written by its code in UTF-16, which CAD programs read."""

    def written(found: re.Match[str]) -> str:
        if found[0].encode(f"cp{code_page}", "ignore"):
            return found[0]
        code = found[0].encode("utf-16-be", "replace").hex().upper()
        return "".join(f"\\U+{code[start : start + 4]}" for start in range(0, len(code), 4))

    return _BEYOND_ASCII.sub(written, text).encode(f"cp{code_page}")


def _header(unit: str, code_page: int, places: FloatArray, size: float) -> str:
    least, most = places.min(axis=0), places.max(axis=0)
    variables = {
        "$ACADVER": (1, "AC1009"),
        "$DWGCODEPAGE": (3, f"ANSI_{code_page}"),
        "$INSUNITS": (70, _UNIT_CODES[unit]),
        "$EXTMIN": (10, least[0], 20, least[1], 30, least[2]),
        "$EXTMAX": (10, most[0], 20, most[1], 30, most[2]),
        "$PDMODE": (70, _CROSS),
        "$PDSIZE": (40, size / 2),
    }
    return "".join(_tags(9, name, *value) for name, value in variables.items())


def _tables(colours: dict[str, int], places: FloatArray, margin: float) -> str:
    """The drawing opens on its points, and not at 0,0."""
    least, most = places[:, :HEIGHT].min(axis=0), places[:, :HEIGHT].max(axis=0)
    (x, y), extent = (least + most) / 2, (most - least).max() + 2 * margin
    window, from_above = (10, 0.0, 20, 0.0, 11, 1.0, 21, 1.0), (16, 0.0, 26, 0.0, 36, 1.0, 17, 0.0, 27, 0.0, 37, 0.0)
    tables: dict[str, list[tuple[object, ...]]] = {
        "VPORT": [(2, "*ACTIVE", 70, 0, *window, 12, x, 22, y, *from_above, 40, extent, 41, 1.0, 42, 50.0)],
        "LTYPE": [(2, "CONTINUOUS", 70, 0, 3, "", 72, 65, 73, 0, 40, 0.0)],
        "LAYER": [(2, name, 70, 0, 62, colour, 6, "CONTINUOUS") for name, colour in colours.items()],
        "STYLE": [(2, "STANDARD", 70, 0, 40, 0.0, 41, 1.0, 50, 0.0, 71, 0, 42, 1.0, 3, "txt", 4, "")],
    }
    parts = []
    for name, entries in tables.items():
        parts.append(_tags(0, "TABLE", 2, name, 70, len(entries)))
        parts += [_tags(0, name, *entry) for entry in entries]
        parts.append(_tags(0, "ENDTAB"))
    return "".join(parts)


def _tags(*codes_and_values: object) -> str:
    """A group code and its value, in turn, each on a line."""
    return "".join(f"{one:.8f}\r\n" if isinstance(one, float) else f"{one}\r\n" for one in codes_and_values)
