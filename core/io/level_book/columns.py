"""Whether a table is a level book, and what its columns hold: by the user's choice, the headers and the cells."""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, Problem, problem, refusal, refuse
from ...messages import Action, Message
from ...model.observation_types import Kind
from ...options.reading import ReadOptions
from ..tables.cells import cell_text, marks_used, numbers
from ..tables.columns import KIND_BY_KEY, Column, KnownColumns
from ..tables.headers import folded, read_header
from ..tables.mapped_table import MappedTable
from ..tables.recognition import locate
from ..tables.results import result_columns
from ..tables.table import Table
from .headers import (
    BACKSIGHT,
    FORESIGHT,
    INTERMEDIATE,
    OF_SIGHT,
    SIGHTS,
    by_letters,
    has_angles,
    meaning,
    meanings,
    name_a_book,
)

SAMPLE_ROWS = 200
_HIGHEST_TRIPOD = 10.0  # metres; an `HI` above that is a height of collimation
_WITH_UNIT = re.compile(r"[+-]?\d*[.,]?\d+ ?(m|mm|cm|ft|')")
NAMES = ("point", "from", "to")
WIRES = tuple(f"{sight}_{wire}" for sight in ("back", "fore") for wire in ("upper", "lower"))
DISTANCES = ("back_distance", "intermediate_distance", "fore_distance", "length", "chainage")
BOOKED = ("rise", "fall", "height_difference", "collimation", "level", "correction")
PASSED_ON = ("id", "sigma", "setups", "enabled", "group", "unused")
_OF_ALL_RUNS = (*NAMES, *DISTANCES, *PASSED_ON, "remarks", "inverted", "mean")


class BookColumn(Column):
    @property
    def label(self) -> Message:
        return Message(f"level_book.column.{self.name}")

    @property
    def help(self) -> Message:
        return Message(f"level_book.column.{self.name}.help")


BOOK_COLUMNS = (
    *(BookColumn(name) for name in NAMES),
    *(BookColumn(name, measured=True) for name in (*SIGHTS, *WIRES, "forward", "back", *DISTANCES, *BOOKED[:-1])),
    BookColumn("remarks"),
    *(Column(name, measured=name == "sigma") for name in PASSED_ON[:-1]),
)


@dataclass(frozen=True, eq=False)
class Book:
    """Runs may stand side by side. Each side has the positions of its columns, by our names."""

    mapped: MappedTable
    names: list[str]  # of each column; empty for one that means nothing here
    sides: list[dict[str, int]]

    def unit(self, position: int) -> str:
        """As the user or the header states it."""
        header = self.mapped.stated.get(self.names[position]) or read_header(self.mapped.headers[position])
        return "km" if header.key == "km" else header.length_unit


def book_columns(table: Table, options: ReadOptions) -> Book | None:
    """None for a table that is no level book."""
    found = column_names(table, options)
    if found is None:
        return None
    mapped, names = found
    if not name_a_book(names):
        pick = mapped.pick(*(name for name in (BACKSIGHT, FORESIGHT) if name not in names))
        raise refusal(table.origin.name, "level_book.no_readings", headers=mapped.headers, pick=pick)
    return Book(mapped, names, _sides(mapped, names))


def column_names(table: Table, options: ReadOptions) -> tuple[MappedTable, list[str]] | None:
    """Our name for each column of a level book; None for another table. Only a wrong choice of columns is refused."""
    chosen, offered = options.observation_columns, {column.name for column in BOOK_COLUMNS}
    headers = [cell_text(header) for header in table.headers]
    names, picked = meanings(headers), {name: header for name, header in chosen.items() if header}
    stated = options.level_book == "yes" or bool({FORESIGHT, INTERMEDIATE, "forward", "rise"} & set(picked))
    if options.level_book == "no" or not (stated or name_a_book([*names, *picked])) or result_columns(headers):
        return None
    keys = {read_header(header).key for header in headers}
    if not stated and (has_angles(headers) or "value" in keys or set(picked) - offered):
        return None
    mapped = MappedTable(table, KnownColumns(BOOK_COLUMNS, chosen, "observation_columns"))
    cells = _Sample(table.first(SAMPLE_ROWS).columns)
    names = ["" if name in chosen else name for name in _by_cells(names, headers, cells)]
    for name, header in picked.items():
        names[locate(mapped, name, header)] = name
    if not stated and not (name_a_book(names) and _holds_readings(names, cells)):
        return None
    if not stated and by_letters(headers) and not _bears_out_letters(names, keys, cells):
        return None
    _settle_sights(names)
    _settle_points(names, cells, chosen)
    return mapped, names


def shown_names(table: Table, options: ReadOptions) -> list[str] | None:
    """For a form, which shows a wrong choice of columns in another place."""
    try:
        found = column_names(table, options)
    except InputError:
        return None
    return found and found[1]


class _Sample:
    """The first cells of each column, as text and as numbers."""

    def __init__(self, columns: Sequence[Sequence[Any]]) -> None:
        marks = marks_used(columns)._replace(decimal=".,")
        self.texts = [[cell_text(cell) for cell in cells] for cells in columns]
        self.numbers = [numbers(cells, marks._replace(used="")).values for cells in columns]

    def holds_names(self, position: int) -> bool:
        """Repeated headers and the labels of sums are words among the readings, but never most of them."""
        texts = [text for text in self.texts[position] if any(map(str.isalnum, text))]
        with_unit = sum(bool(_WITH_UNIT.fullmatch(text)) for text in texts)
        return bool(np.isfinite(self.numbers[position]).sum() + with_unit < len(texts) / 3)

    def whole(self, position: int) -> bool:
        values = self.numbers[position]
        return bool(np.isfinite(values).any() and not np.nansum(values % 1))

    def of(self, names: list[str], name: str) -> FloatArray:
        return self.numbers[names.index(name)] if name in names else np.full(len(self.numbers[0]), np.nan)


def _by_cells(names: list[str], headers: list[str], cells: _Sample) -> list[str]:
    """Settles the headers that mean two things."""
    names = list(names)
    for sight, end in ((BACKSIGHT, "from"), (FORESIGHT, "to")):  # it may name the point that was sighted
        own = [at for at, name in enumerate(names) if name == sight]
        for at in own:
            if cells.holds_names(at) or (cells.whole(at) and not all(map(cells.whole, own))):
                names[at] = "" if end in names else end
    if BACKSIGHT not in names and {"forward", "back"} <= set(names) and not _runs_agree(names, headers, cells):
        names = [{"back": BACKSIGHT, "forward": FORESIGHT}.get(name, name) for name in names]
    for at, name in enumerate(names):
        key = read_header(headers[at]).key
        if key == "rod" and FORESIGHT in names and INTERMEDIATE not in names and _stands_alone(at, names, cells):
            names[at] = INTERMEDIATE  # and not the number of the rod
        elif key == "z" and name == INTERMEDIATE and not _stands_alone(at, names, cells):
            names[at] = "level"  # and no Zwischenblick
        elif name == "sight" and not {BACKSIGHT, FORESIGHT} <= set(map(meaning, set(cells.texts[at]))):
            names[at] = ""
    return names


def _stands_alone(position: int, names: list[str], cells: _Sample) -> bool:
    """Whether its numbers are in rows without another reading, but for a row of sums."""
    filled = np.nan_to_num(cells.numbers[position]) != 0
    back, fore = (np.nan_to_num(cells.of(names, sight)) != 0 for sight in (BACKSIGHT, FORESIGHT))
    opens_the_book = back.any() and filled[back.argmax()] and "from" not in names
    return not (opens_the_book or (filled & fore).sum() > fore.sum() / 2)


def _runs_agree(names: list[str], headers: list[str], cells: _Sample) -> bool:
    """`Back` and `Forward` may be two runs of a section, or the two readings of a set-up, which are rarely alike."""
    forward, back = cells.of(names, "forward"), cells.of(names, "back")
    both = np.isfinite(forward * back)
    header = folded(headers[names.index("forward")])
    if "sight" in header or "reading" in header:
        return False
    if not header.startswith("f") or np.mean(forward[both] * back[both] < 0 if both.any() else 0) > 0.5:
        return True
    return bool(both.any() and np.median(np.abs(forward[both] - back[both])) < 0.01 * np.abs(forward[both]).max())


def _holds_readings(names: list[str], cells: _Sample) -> bool:
    """In other tables, the backsight and foresight are the numbers of points, or the lengths of sights."""
    back, fore, rise = (cells.of(names, name) for name in (BACKSIGHT, FORESIGHT, "height_difference"))
    stated = np.isfinite(rise)
    sighted = np.concatenate([back, fore])[np.isfinite(np.concatenate([back, fore]))]
    numbered = np.concatenate([cells.of(names, name) for name in (*NAMES, "station")])
    if len(sighted) and not (sighted % 1).any() and np.isin(sighted[sighted != 0], numbered).sum() >= len(sighted) / 2:
        return False
    if FORESIGHT not in names or not stated.any() or (cells.of(names, "collimation") > _HIGHEST_TRIPOD).any():
        return True
    has_both = np.isfinite(back * fore)
    if not has_both[np.isfinite(back).argmax()] or 0 in fore:  # a point in each row
        return bool(np.isfinite(fore).any())
    read, rise = np.abs(np.abs(back) - np.abs(fore))[has_both & stated], np.abs(rise[has_both & stated])
    agreeing = (np.abs(read * scale - rise) <= 0.002 + 0.01 * rise for scale in (1, 1e-3, 1e3))
    return any(own.sum() >= len(own) / 2 for own in agreeing)


def _bears_out_letters(names: list[str], keys: set[str], cells: _Sample) -> bool:
    """`r` and `v` are also a redundancy and a residual, or a reflector's height and a zenith angle."""
    other_types = {KIND_BY_KEY[key] for key in keys if key in KIND_BY_KEY} - {Kind.HEIGHT_DIFFERENCE, Kind.DISTANCE}
    if other_types or "sigma" in names or FORESIGHT not in names:
        return False
    for sight in (BACKSIGHT, FORESIGHT):
        values = cells.of(names, sight)
        values = values[np.nan_to_num(values) != 0]
        if len(values) and (np.median(np.abs(values)) < 0.1 or abs(np.mean(np.sign(values))) < 0.3):
            return False
    return True


def _share_out(names: list[str], general: str, among: Sequence[str]) -> None:
    """The columns with a general header get these names, in their order."""
    for at, name in zip([at for at, name in enumerate(names) if name == general], among):
        names[at] = name


def _settle_sights(names: list[str]) -> None:
    """A `Distance`, or an `Upper` and a `Lower`, that come once for each sight belong to it."""
    sights = [OF_SIGHT[name] for name in names if name in SIGHTS]
    for among in (sights, [sight for sight in sights if sight != "intermediate"]):
        if names.count("outer") == 2 * len(among):
            _share_out(names, "outer", [f"{sight}_wire" for sight in among for _ in range(2)])
        if len(among) > 1 and names.count("length") in (len(among), len(among) + 1):  # the last may be their sum
            _share_out(names, "length", [f"{sight}_distance" for sight in among])
    if "sight" in names and "reading" not in names:
        _share_out(names, "middle", ["reading"])
    if names.count("outer") == 2:
        _share_out(names, "outer", ["upper", "lower"])
    for sight in OF_SIGHT.values():
        pairs = names.count(f"{sight}_wire") // 2
        _share_out(names, f"{sight}_wire", [f"{sight}_upper", f"{sight}_lower"] * pairs)


def _settle_points(names: list[str], cells: _Sample, chosen: Container[str]) -> None:
    """A `Station` is the staff's point, unless another column names that."""
    for at, name in enumerate(names):
        if name in (*NAMES, "station", "number") and not any(cells.texts[at]):
            names[at] = ""
    if "to" in names and "from" not in names and "from" not in chosen:
        _share_out(names, "station", ["from"])
    if names.count("point") == 2 and names.count(BACKSIGHT) < 2 and not {"from", "to"} & set(names):
        first = np.isfinite(cells.of(names, BACKSIGHT)).argmax()
        whole_setups = np.isfinite(cells.of(names, FORESIGHT)[first])
        _share_out(names, "point", ["from", "to"] if whole_setups else ["point", "remarks"])
    if {"from", "to"} <= set(names):
        if "id" not in names and "id" not in chosen:
            _share_out(names, "number", ["id"])
        return
    for general in ("to", "station", "from", "number"):
        if "point" not in names and "point" not in chosen:
            _share_out(names, general, ["point"] * len(names))
    unnamed = not any(name in names or name in chosen for name in ("point", "remarks"))
    if unnamed and not names[0] and cells.holds_names(0):
        names[0] = "point"  # under a header that is not known


def _sides(mapped: MappedTable, names: list[str]) -> list[dict[str, int]]:
    """Where the readings' columns come twice, each column that comes twice is of one side."""
    found: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        if name and (mapped.holds(position) or name in SIGHTS):
            found.setdefault(name, []).append(position)
    count = max(min(names.count(BACKSIGHT), names.count(FORESIGHT)), 1)
    rivals = [name for name in (*SIGHTS, "forward", "back", *NAMES) if len(found.get(name, ())) not in (0, 1, count)]
    refuse([_rivals(mapped, name, found[name]) for name in rivals])
    sides: list[dict[str, int]] = [{} for _ in range(count)]
    starts = found.get(BACKSIGHT, [0])
    for name, positions in found.items():
        if len(positions) == count or count == 1:
            for side, position in zip(sides, positions):
                side[name] = position
        elif name in _OF_ALL_RUNS:
            for side in sides:
                side[name] = positions[0]
        elif name == INTERMEDIATE or positions[0] < starts[1]:
            sides[max(bisect(starts, positions[0]) - 1, 0)][name] = positions[0]
    if {"forward", "back"} <= set(names) and not {BACKSIGHT, "back_upper", "sight"} & set(names):
        return [_side_of_run(sides[0], "forward", "fore_distance"), _side_of_run(sides[0], "back", "back_distance")]
    return sides


def _side_of_run(columns: dict[str, int], run: str, length: str) -> dict[str, int]:
    """Of a table with the height differences of the forward and the back run, and perhaps a length for each."""
    shared = (*NAMES, *PASSED_ON, "length", "chainage", "remarks", "mean", run)
    side = {name: position for name, position in columns.items() if name in shared}
    return {**side, "length": columns[length]} if length in columns else side


def _rivals(mapped: MappedTable, name: str, positions: list[int]) -> Problem:
    headers = [mapped.headers[position] for position in positions]
    pick = Action("observation_columns", {name: None})
    return problem(mapped.table.origin.name, "tables.rival_columns", headers=headers, name=name, pick=pick)
