"""The rows of one side of a level book, with their numbers in metres, and what kind of row each is."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...errors import cause_and_cure, refusal
from ...messages import Alert, Message, Paragraph
from ...units import LENGTH_UNITS, MM
from ..tables.cells import FLAGS, BadCell, Spoilt, SpoiltCell, cell_text, marks_used, numbers
from ..tables.headers import folded, read_header, unit_named
from .account import FEET, Account
from .columns import BOOKED, DISTANCES, NAMES, Book
from .headers import BACKSIGHT, FORESIGHT, INTERMEDIATE, OF_SIGHT, SIGHTS, meaning

LARGEST_READING = 30.0  # metres, as on a tape in a shaft; or feet that pass for metres
USUAL_STAFF = 5.0  # metres
COARSEST_DIGIT = 10 * MM  # to which a book is kept; figures with fewer decimals are round by chance
TENTH_OF_A_FOOT = 30.5 * MM  # to which the ground is read in a profile
USUAL_READING = 3.0  # metres. Most are less, and most in feet are more, as a level stands 1.5 m or 5 ft high
STAFF = (*SIGHTS, *(f"{sight}_{wire}" for sight in OF_SIGHT.values() for wire in ("upper", "lower")))
STAFF += ("reading", "upper", "lower")
RUNS = ("forward", "back")
OBSERVED = (*STAFF, *RUNS)
_LENGTHS = (*OBSERVED, *DISTANCES, *BOOKED, "mean")
_OBSERVED_OR_RISE = frozenset((*OBSERVED, "rise", "fall"))

_DASHES = "-–—_./ "
_SUM = re.compile(
    r"[Σ∑]|\[[a-z]\]|(page |sub-?)?(sums?|totals?|summen?|sommes?|totaux|sumas?|sumatoria|som|totaal)\b(?! station)",
    re.I,
)
CARRIED = re.compile(
    r"(carried|brought)\b|[bc]/f|(ü|ue)bertrag|(à |a )?report(er)?$|suma y sigue|transport(eren)?$|vienen$", re.I
)
_CARRIED_NAME = re.compile(r" *\(?\b([bc]/f|(carried|brought) \w+|(ü|ue)bertrag)\b.*", re.I)  # as in TP4 (b/f)
_PAGE = re.compile(r"\s*(page|sheet|seite|blatt|feuille|p[aá]gina|hoja|blad)\b|.*:$", re.I)
_INVERTED = re.compile(
    r"(?<!not )\b(inverted|inv\.? (staff|rod)|(staff|rod) inv|upside.down|(ü|ue)ber ?kopf|(in|ren)vers[ée]e|invertida"
    r"|omgekeerde?)\b",
    re.I,
)
_MARKED_INVERTED = re.compile(r"([\d.,]+) *\(?inv(?:erted|\.)?\)?", re.I)
_MEASURE = re.compile(r"[+−-]?[.,]?\d(?!\. )")  # but not the header `1. Ablesung`
_LAST_NUMBER = re.compile(r"(?:.*[=:)\s]|[Σ∑])([+−-]?\d[\d.,]*)")


@dataclass(eq=False)
class Entry:
    position: int  # in the table
    texts: dict[str, str]  # by our names for the columns, as are the numbers
    numbers: dict[str, float]
    faults: list[tuple[Message, Message]] = field(default_factory=list)  # each with its cure
    kind: str = ""  # for a row that holds no readings: sum, carried, working, header or text

    def get(self, name: str) -> float:
        return self.numbers.get(name, math.nan)

    def has(self, *names: str) -> bool:
        """Whether one of these cells is filled, if only with what cannot be read."""
        return not self.numbers.keys().isdisjoint(names)

    def copies(self, other: Entry) -> bool:
        """Whether each of its readings stands in the other row too."""
        return all(self.get(sight) == other.get(sight) for sight in SIGHTS if self.has(sight))

    @property
    def named(self) -> bool:
        return any(map(self.texts.get, NAMES))


def read_entries(book: Book, side: dict[str, int], account: Account) -> list[Entry]:
    """The numbers are still in the book's units."""
    table = book.mapped.table
    measured = [name for name in side if name in (*_LENGTHS, "setups", "sigma")]
    texts = {name: [_text(cell, name in measured) for cell in table.columns[at]] for name, at in side.items()}
    entries = [Entry(at, dict(zip(texts, row)), {}) for at, row in enumerate(zip(*texts.values()))]
    naming = [name for name in NAMES if name in side]
    for entry in entries:
        entry.kind = _labelled(entry, book, side, account)
        for name in naming:
            entry.texts[name] = _CARRIED_NAME.sub("", entry.texts[name])
    cells = {
        name: [_cell(entry, name, table.columns[side[name]][entry.position]) for entry in entries] for name in measured
    }
    marks = marks_used(cells.values())
    for name in measured:
        read = numbers(cells[name], marks)
        only_a_check = name not in OBSERVED and not side.keys().isdisjoint(OBSERVED)
        for entry, cell, value in zip(entries, cells[name], read.values.tolist()):
            if not entry.texts[name] or entry.kind == "header":
                continue
            if not math.isnan(value) or not only_a_check:
                entry.numbers[name] = value
            if entry.position not in read.bad or entry.kind:
                continue
            if only_a_check and name in (*BOOKED, "mean"):
                account.listed["level_book.unchecked"].add(entry.position)
            else:
                entry.faults.append(_fault(name, cell, read.bad[entry.position], book.mapped.headers[side[name]]))
    for position, cause in table.broken.items():
        entries[position].faults.append((cause, Message("cells.ragged.cure")))
    _blank_zeros(entries)
    return entries


def _text(cell: Any, measured: bool) -> str:
    """A dash stands for nothing, and a number in merged cells was read once."""
    text = cell_text(cell)
    if isinstance(cell, SpoiltCell):
        return "" if measured and cell.how == Spoilt.MERGED else text or "="  # a formula without its result has no text
    return text if text.strip(_DASHES) else ""


def _cell(entry: Entry, name: str, cell: Any) -> Any:
    """What to read as a number; empty for nothing."""
    text = entry.texts[name]
    if not text or entry.kind == "header":
        return ""
    if not isinstance(cell, str):
        return cell
    if marked := _MARKED_INVERTED.fullmatch(text):
        return f"-{marked[1]}"
    if entry.kind and (worked := _LAST_NUMBER.fullmatch(text)):  # as in ΣBS = 4.705
        return worked[1]
    return cell if isinstance(cell, SpoiltCell) and text == cell_text(cell) else text


def _labelled(entry: Entry, book: Book, side: dict[str, int], account: Account) -> str:
    """The kind of a row whose words say that it holds no readings."""
    read = {name: text for name, text in entry.texts.items() if text and name in _OBSERVED_OR_RISE}
    words = {name: text for name, text in read.items() if not _MEASURE.match(text)}
    labels = [entry.texts[name] for name in NAMES if entry.texts.get(name)]
    labels = [*words.values(), *(labels or (cell_text(cells[entry.position]) for cells in book.mapped.table.columns))]
    for kind, pattern in (("carried", CARRIED), ("sum", _SUM)):
        if any(map(pattern.match, labels)):
            return kind
    if not words or len(words) < len(read):
        return ""
    if any(map(_PAGE.match, labels)):
        return "header"
    for name, text in words.items():
        unit, own_unit = read_header(text).length_unit, book.unit(side[name])
        if (name in SIGHTS and meaning(text) in SIGHTS and meaning(text) != name) or (unit and unit != own_unit):
            raise refusal(account.table.origin.place(account.row(entry.position)), "level_book.other_header")
    headers = [folded(book.mapped.headers[side[name]]) for name in words]
    repeated = [unit_named(text) or meaning(text) or folded(text) in own for text, own in zip(words.values(), headers)]
    return "header" if all(repeated) and all(map(folded, words.values())) else ""


def _fault(name: str, cell: Any, bad: BadCell, header: str) -> tuple[Message, Message]:
    if isinstance(cell, SpoiltCell):
        return cause_and_cure(cell.bad.code, cell=cell.bad.cell, what=Message("tables.header", header=header))
    cause, cure = cause_and_cure(bad.code, cell=bad.cell, what=Message("level_book.entry_under", header=header))
    in_brackets = name in STAFF and not cell_text(cell)[-1:].isalnum()
    return cause, Message("level_book.write_a_minus") if in_brackets else cure


def _blank_zeros(entries: list[Entry]) -> None:
    """Some programs write 0 for an empty cell. That shows where no cell of the readings is empty, and several are 0."""
    rows = [entry for entry in entries if entry.has(*SIGHTS) and not entry.kind]
    values = [entry.get(name) for entry in rows for name in SIGHTS if name in entry.texts]
    if values.count(0) > 1 and not any(map(math.isnan, values)):
        for entry in entries:
            entry.numbers = {name: value for name, value in entry.numbers.items() if value}


def to_metres(entries: list[Entry], book: Book, side: dict[str, int], account: Account) -> dict[str, float]:
    """Converts the numbers, and gives the last digit of each column."""
    place, rows = account.table.origin.name, [entry for entry in entries if not entry.kind]
    for name, position in side.items():
        unit = read_header(book.mapped.headers[position]).unknown_unit
        if name in (*OBSERVED, *DISTANCES) and _is_unknown_unit(unit) and not book.unit(position):
            pick = book.mapped.pick(name, header=f"{position + 1}[m]")
            raise refusal(place, "level_book.unknown_unit", header=book.mapped.headers[position], pick=pick)
    observed = [name for name in side if name in OBSERVED] or [name for name in side if name in ("rise", "fall")]
    stated = next(filter(None, (book.unit(side[name]) for name in observed)), "")
    stated = stated or next((unit for at in side.values() if (unit := book.unit(at)) in FEET), "")
    unit = account.unit = _staff_unit(values_of(rows, observed), stated, observed[0] in STAFF, account)
    resolutions = {}
    for name in (name for name in side if name in _LENGTHS):
        values, own = values_of(rows, [name]), book.unit(side[name])
        if name in observed:
            own = unit if account.options.staff_unit else own or unit
        elif not own:
            own = _unit_beside(unit, name, values)
        coarsest = TENTH_OF_A_FOOT if name == INTERMEDIATE and own in FEET else COARSEST_DIGIT
        resolutions[name] = min(LENGTH_UNITS[own] * 10.0 ** -_decimals(values, rows, name), coarsest)
        for entry in entries if own != "m" else ():
            if entry.has(name):
                entry.numbers[name] *= LENGTH_UNITS[own]
    return resolutions


def _unit_beside(staff_unit: str, name: str, values: FloatArray) -> str:
    """Of a column that states none. Beside readings in millimetres, the rest may well be in metres."""
    whole = not (values % 1).any()
    if name == "correction" and whole:
        return "mm"
    if staff_unit not in ("mm", "cm"):
        return staff_unit
    if name in ("level", "collimation") and len(values):  # a lone 100 is an assumed height in metres
        whole = whole and bool(np.ptp(values) > 50 or np.abs(values).max() > 9000)
    return staff_unit if whole and name not in DISTANCES else "m"


def turn_inverted(entries: list[Entry], account: Account) -> None:
    """A word in its row says that the staff was upside down, where no minus does."""
    for entry in entries:
        if (
            entry.kind
            or not entry.has(*STAFF)
            or any(entry.numbers[name] < 0 for name in entry.numbers if name in STAFF)
        ):
            continue
        words = "\n".join(cell for cells in account.table.columns if isinstance(cell := cells[entry.position], str))
        flag = entry.texts.get("inverted", "").casefold()
        if not (_INVERTED.search(words) or FLAGS.get(flag, flag.startswith("i"))):
            if re.search(r"\binv\b", words, re.I):  # which also stands for the invert of a pipe
                account.caution(entry.position, "level_book.taken_as_upright")
        elif "from" in entry.texts and entry.has(BACKSIGHT) and entry.has(INTERMEDIATE, FORESIGHT):
            entry.faults.append((Message("level_book.which_inverted"), Message("level_book.write_a_minus")))
        else:
            entry.numbers.update({name: -entry.numbers[name] for name in STAFF if entry.has(name)})


def _decimals(values: FloatArray, rows: list[Entry], name: str) -> int:
    """As typed, or as the numbers of a sheet need."""
    typed = re.findall(r"[.,](\d{1,6})$", "\n".join(entry.texts[name] for entry in rows), re.M)
    needed = next((digits for digits in range(6) if np.allclose(values, values.round(digits), 0, 1e-9)), 6)
    return max([needed, *map(len, typed)]) if len(values) else 6


def _is_unknown_unit(bracketed: str) -> bool:
    """`(+)`, `(BS)` and `(r)` explain the header."""
    return bracketed.isalpha() and len(bracketed) > 1 and not meaning(bracketed)


def values_of(entries: list[Entry], names: Sequence[str]) -> FloatArray:
    values = np.array([entry.get(name) for entry in entries for name in names], dtype=float)
    return values[np.isfinite(values)]


def _staff_unit(values: FloatArray, stated: str, on_a_staff: bool, account: Account) -> str:
    """The user's word, else the header's, else what the size of the readings shows."""
    if account.options.staff_unit or not len(values):
        return account.options.staff_unit or stated or "m"
    typical, whole = float(np.median(np.abs(values))), not (values % 1).any()
    if stated and not (on_a_staff and typical * LENGTH_UNITS[stated] < 10 * MM):
        return stated
    if not stated and on_a_staff and whole and 500 < typical < USUAL_STAFF / MM:
        account.notes.append(Message("level_book.millimetres"))
        return "mm"
    if stated or (typical > 25 and (on_a_staff or whole)):
        raise refusal(account.table.origin.name, "level_book.which_unit", typical=typical)
    beyond = np.abs(values) > USUAL_STAFF
    in_hundredths = np.allclose(values, values.round(2), 0, 1e-9)
    if on_a_staff and ((beyond.mean() > 0.2 and beyond.sum() > 1) or (in_hundredths and typical > USUAL_READING)):
        account.notes.append(Paragraph(Alert("level_book.perhaps_feet"), Message("level_book.perhaps_feet.details")))
    return "m"
