"""Cells as text, as numbers and as angles, a column at a time."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ...enums import TextEnum
from ...model.row_problems import BadCell

LARGEST = 1e12

_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 may be a little over one, or over a thousand
_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_BLANKS = " \t\n\r\xa0\u202f\u2009\u3000\u200b\ufeff"
_YES = ("1", "true", "t", "yes", "y", "on", "x", "ja", "wahr", "oui", "vrai")
_NO = ("0", "false", "f", "no", "n", "off", "nein", "falsch", "non", "faux")
FLAGS = {**dict.fromkeys(_YES, True), **dict.fromkeys(_NO, False)}
_SECONDS = r"(\d{1,2}(?:[.,]\d*)?)"
_DMS = re.compile(rf"([+−-]?)(\d{{1,3}})(?:-|:| +)(\d{{1,2}})(?:-|:| +){_SECONDS}")
_DMS_WITH_SIGNS = re.compile(rf"([+−-]?)(\d{{1,3}}) *[°ºd] *(\d{{1,2}}) *['′’m] *(?:{_SECONDS} *(?:\"|″|”|''|s)?)?")
_DEGREES = re.compile(r"([+−-]?)(\d{1,3}(?:[.,]\d+)?) *[°º]")
_QUADRANT = re.compile(r"([NS])\.? *(\d.*?) *([EW])\.?", re.I)
_CARDINAL = {"north": "N 0° E", "east": "N 90° E", "south": "S 0° E", "west": "N 90° W"}
_CARDINAL.update({spelling: text for word, text in _CARDINAL.items() for spelling in (word[0], f"due {word}")})


class ShownNumber(float):
    """A spreadsheet's number whose format makes an id of it, such as 7 shown as 007."""

    text: str

    def __new__(cls, value: float, text: str) -> ShownNumber:
        number = super().__new__(cls, value)
        number.text = text
        return number


class Spoilt(TextEnum):
    DATE = "date"
    TIME = "time"
    MERGED = "merged"
    ERROR = "error"
    UNCALCULATED = "uncalculated"
    PACKED_ANGLE = "packed_angle"


class SpoiltCell(str):
    """A spreadsheet has spoilt it for some uses. A message shows its text, or else the `detail`."""

    how: Spoilt
    bad: BadCell

    def __new__(cls, text: str, how: Spoilt, detail: str | None = None) -> SpoiltCell:
        cell = super().__new__(cls, text)
        cell.how, cell.bad = how, BadCell(f"cells.spoilt.{how}", text if detail is None else detail)
        return cell


def cell_text(cell: Any) -> str:
    """As typed, without blanks around it. A layer's number 7.0 is `7`."""
    if cell is None:
        return ""
    if isinstance(cell, ShownNumber):
        return cell.text
    if isinstance(cell, float) and (cell.is_integer() or math.isnan(cell)):
        return "" if math.isnan(cell) else str(int(cell))
    return unicodedata.normalize("NFC", str(cell).strip(_BLANKS))


def texts(cells: Sequence[Any]) -> TextArray:
    joined = _joined(cells)
    if joined is None or not joined.isascii():
        return text_array(map(cell_text, cells))
    return text_array(map(str.strip, cells))


def looked_up(words: TextArray, meaning: Callable[[str], Any], dtype: Any) -> Any:
    """The meaning of each word, worked out once for each different word."""
    listed = words.tolist()
    known = {word: np.array(meaning(word), dtype=dtype).item() for word in set(listed)}
    return np.fromiter(map(known.__getitem__, listed), dtype=dtype, count=len(listed))


def flags(words: TextArray) -> IntArray:
    """1 for a yes or an empty cell, 0 for a no, and -1 for anything else."""
    return looked_up(words, lambda word: FLAGS.get(word.casefold(), -1) if word else 1, np.int8)


def looks_like_number(text: str) -> bool:
    text = _tidied(text)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def _tidied(text: str) -> str:
    text = text.strip(_BLANKS)
    return text if text.isascii() else text.translate(_SIGNS)


class Numbers(NamedTuple):
    values: FloatArray  # NaN where a cell is empty or bad
    bad: dict[int, BadCell]  # by position


class Marks(NamedTuple):
    """What a table's number columns show of point and comma."""

    used: str
    decimal: str  # those that some cell shows to be a decimal mark


DECIMAL_POINT = Marks(".", ".")


def marks_used(columns: Iterable[Sequence[Any]]) -> Marks:
    columns = list(columns)
    joined = [_joined(cells) or "\n".join(cell for cell in cells if isinstance(cell, str)) for cells in columns]
    used = "".join(mark for mark in ".," if any(mark in text for text in joined))
    proof = r"[{0}](?:\d\d?|\d{{4,}})(?!\d)|(?<![\d.,])(?:0|\d{{4,}})[{0}]\d"  # no group of thousands looks like these
    decimal = "".join(mark for mark in used if any(re.search(proof.format(mark), text) for text in joined))
    if used == "," and not decimal and any(isinstance(cell, float) for cells in columns for cell in cells):
        used = ".,"  # beside true numbers, 20,300 may have stayed text just because its comma is no decimal mark
    return Marks(used, decimal)


def numbers(cells: Sequence[Any], marks: Marks = DECIMAL_POINT, largest: float = LARGEST) -> Numbers:
    """Read a column of a table in whose numbers the given marks occur."""
    values = _all_plain(cells, marks)
    if values is not None:
        return Numbers(values, {})
    tidy = [_tidied(cell) if isinstance(cell, str) else cell for cell in cells]
    sizes = [str(int(cell)) for cell in tidy if isinstance(cell, (int, float)) and abs(cell) < LARGEST]
    meaning = _meaning_of_marks([cell for cell in tidy if isinstance(cell, str) and cell] + sizes, marks)
    values, bad = np.full(len(tidy), np.nan), {}
    for position, cell in enumerate(tidy):
        if cell is None or cell == "":
            continue
        value = _number(cell, meaning)
        if value is None:
            bad[position] = BadCell("cells.doubtful_mark", str(cell))
        elif abs(value) < largest:
            values[position] = value
        else:
            bad[position] = BadCell("cells.too_large" if math.isfinite(value) else "cells.no_number", str(cell))
    return Numbers(values, bad)


def _joined(cells: Sequence[Any]) -> str | None:
    try:
        return "\n".join(cells)
    except TypeError:
        return None


def _all_plain(cells: Sequence[Any], marks: Marks) -> FloatArray | None:
    """The quick way, for a column that holds nothing doubtful."""
    joined = _joined(cells)
    try:
        if joined is None:
            if not set(map(type, cells)) <= {int, float, type(None)}:
                return None
            values, empty = np.array(cells, dtype=float), sum(cell is None for cell in cells)
        else:
            if "_" in joined or any(mark in joined and not marks.used == marks.decimal == mark for mark in ".,"):
                return None
            if len(joined) < len(cells):
                return np.full(len(cells), np.nan)  # nothing but the line ends between them
            if "," in joined:
                cells = [cell.replace(",", ".") for cell in cells]
            values, empty = np.array([float(cell) if cell else math.nan for cell in cells]), list(cells).count("")
    except (ValueError, OverflowError):
        return None
    return values if np.count_nonzero(np.abs(values) < LARGEST) + empty == len(values) else None


def _meaning_of_marks(cells: list[str], marks: Marks) -> dict[str, str | None]:
    """What replaces the mark in a cell such as `1,234`: a point, nothing, or None where the column does not tell."""
    decimal, grouping = set(), set()
    whole = leading = 0  # the most digits in a whole number, and before such a mark
    for cell in cells:
        unsigned = cell.lstrip("+-")
        if _EITHER.fullmatch(cell):
            leading = max(leading, len(unsigned) - 4)
        elif grouped := _GROUPED.fullmatch(cell):
            grouping.add(grouped[2])
            decimal.add(grouped[3])
        elif _PLAIN.fullmatch(cell):
            decimal.update(mark for mark in ".," if mark in cell)
            whole = max(whole, len(unsigned) if unsigned.isdigit() else 0)
    meaning: dict[str, str | None] = {}
    for mark, other in ((".", ","), (",", ".")):
        if mark in grouping:
            meaning[mark] = None if mark in decimal else ""
        elif mark in decimal:
            meaning[mark] = None if other in decimal else "."
        else:  # among whole numbers such as 850, 1,250 may well be the larger of its two readings
            doubtful = mark not in marks.decimal and whole > (1 if mark == "," else leading + 1)
            meaning[mark] = None if doubtful or other in marks.used else "."
    return meaning


def _number(cell: Any, meaning: dict[str, str | None]) -> float | None:
    """NaN for what is no number, and None for what is either of two."""
    if not isinstance(cell, str):
        try:
            return math.nan if isinstance(cell, (bool, bytes)) else float(cell)
        except (TypeError, ValueError, OverflowError):
            return math.nan
    if either := _EITHER.fullmatch(cell):
        replacement = meaning[either[1]]
        return None if replacement is None else float(cell.replace(either[1], replacement))
    if _PLAIN.fullmatch(cell):
        return float(cell.replace(",", "."))
    grouped = _GROUPED.fullmatch(cell)
    return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}") if grouped else math.nan


def match_dms(text: str) -> re.Match[str] | None:
    return _DMS.fullmatch(text) or _DMS_WITH_SIGNS.fullmatch(text)


def read_dms(read: Numbers, angular: BoolArray) -> tuple[Numbers, BoolArray]:
    """The numbers, with angles such as `12-30-15.5` or `12°30'15.5"` added in degrees; and which those are."""
    values, bad, spelled = read.values.copy(), dict(read.bad), np.zeros(len(angular), dtype=bool)
    for position, (_, text) in read.bad.items():
        if not angular[position]:
            continue
        if decimal := _DEGREES.fullmatch(text):
            values[position], spelled[position] = float(_tidied(decimal[1] + decimal[2]).replace(",", ".")), True
            del bad[position]
        match = match_dms(text)
        if match is None:
            continue
        spelled[position] = True
        minutes, seconds = int(match[3]), float((match[4] or "0").replace(",", "."))
        if minutes >= 60 or seconds > 60:  # rounding makes 60 seconds of 59.996
            bad[position] = BadCell("cells.no_dms", text)
        else:
            sign = 1 if match[1] in ("", "+") else -1
            values[position] = sign * (int(match[2]) + minutes / 60 + seconds / 3600)
            del bad[position]
    return Numbers(values, bad), spelled


def match_quadrant(text: str) -> re.Match[str] | None:
    """Of a bearing such as `N 85°42'39" E` or `due south`: the meridian, the angle from it, and its side."""
    return _QUADRANT.fullmatch(_CARDINAL.get(text.casefold(), text))


def read_quadrants(read: Numbers, bearings: BoolArray) -> tuple[Numbers, TextArray]:
    """The numbers with the letters of quadrant bearings taken off, for `read_dms`; and those letters, such as `NE`."""
    values, bad, quadrant = read.values.copy(), dict(read.bad), np.full(len(bearings), "", dtype=object)
    for position, (code, text) in read.bad.items():
        match = match_quadrant(text) if bearings[position] else None
        if match is None:
            continue
        meridian, angle, side = match.groups()
        quadrant[position] = (meridian + side).upper()
        if _PLAIN.fullmatch(angle):
            values[position] = float(angle.replace(",", "."))
            del bad[position]
        elif match_dms(angle) or _DEGREES.fullmatch(angle):
            bad[position] = BadCell(code, angle)
    return Numbers(values, bad), quadrant
