"""Reads the M5 format of the Trimble and Zeiss DiNi."""

from __future__ import annotations

import math
import re

from ...model.network import Network
from ...options.reading import ReadOptions
from ...units import LENGTH_UNITS
from ...words import quoted
from ..source import Source
from ..tables.table import Table
from .field_file import FEET, Book, Damaged, Numbering
from .levelling.runs import BACK, FORE, INTERMEDIATE, Figure, Reading, RunBuilder
from .levelling.sections import network_from_runs

_OPENING = re.compile(r"(?:^|[\r\n])[ \t]*For[ _]M5 *\|")
_RECORD = re.compile(r"For[ _]M5 *\| *Adr *([0-9]{1,9}) *\|([^|]*)\|([^|]*)\|([^|]*)\|([^|]*)\| *(\S?)")
_VALUE = re.compile(r"([A-Za-z]+) *([+-]?[0-9]{1,9}(?:[.,]([0-9]{1,9}))?) *([A-Za-z]+)")
_METHOD = re.compile(r"(a?)([BF]{2}|[BF]{4}|[RV]{2}|[RV]{4})")
_UNITS = {"m": 1.0, "ft": LENGTH_UNITS["ft"], "in": 0.0254, "inch": 0.0254}
_ROLES = {"Rb": BACK, "Rf": FORE, "Rz": INTERMEDIATE}
_GERMAN = {"Lr": "Rb", "Lv": "Rf", "Lz": "Rz", "L": "R", "E": "HD", "Sr": "Db", "Sv": "Df"}
_TOTALS = ("Sh", "Db", "Df")
_LENGTHS = (*_ROLES, *_TOTALS, "R", "HD", "Z", "dz")
_INFORMATION_WIDTH, _ID = 31, slice(3, 12)
_WITHDRAWN = "#####"


def is_m5(source: Source) -> bool:
    return bool(_OPENING.search(source.opening()))


def read_m5(source: Source, points: Table | None, options: ReadOptions) -> Network:
    book = Book(source, points, options)
    builder, numbering = RunBuilder(book), Numbering()
    for line, text in book.lines():
        try:
            record = _RECORD.fullmatch(text)
            if record is None:
                cut = text.startswith("For")
                raise Damaged("the record is cut off or damaged" if cut else f"{quoted(text, 24)} is not an M5 record")
            if numbering.repeats(int(record[1]), text):
                book.passed_over["duplicated record"] += 1
                continue
            if numbering.jumps(int(record[1]), text):
                builder.gap()
            if _WITHDRAWN in record[2]:
                book.passed_over["withdrawn record"] += 1
            elif record[2].lstrip().startswith(("TO", "TI")):
                _take_text(line, record[2].lstrip()[2:].split(), builder)
            elif record[6]:
                raise Damaged(f"the record ends with the error flag {quoted(record[6])}")
            else:
                _take_point(line, record[2], record.group(3, 4, 5), builder)
        except Damaged as damage:
            book.damaged(line, str(damage))
            builder.gap()
    if not any(setup.backs for run in builder.runs for setup in run.setups):
        book.refuse(
            "this M5 file holds no levelled line, as it has no backsight (Rb)",
            "Export a job with line levelling. Of M5 files, only those of a DiNi level are read",
        )
    _check_ended(builder)
    return network_from_runs(builder.runs, book)


def _take_text(line: int, words: list[str], builder: RunBuilder) -> None:
    first = words[0].lower() if words else ""
    name = words[-1] if len(words) > 1 and not _METHOD.fullmatch(words[-1]) else ""
    if first in ("start-line", "zugbeginn"):
        _check_ended(builder)
        method = next(filter(None, map(_METHOD.fullmatch, words[1:])), None)
        builder.start(line, name, *((len(method[2]) // 2, bool(method[1])) if method else (0, True)))
    elif first in ("end-line", "zugende"):
        builder.end()
    elif first in ("cont-line", "zugfortsetzung"):
        builder.resume(line, name)
    else:
        builder.book.passed_over["text record"] += 1


def _check_ended(builder: RunBuilder) -> None:
    run = builder.run
    if run and run.setups and not (run.totals and run.totals[-1][2] == len(run.setups)):
        run.cut_end = True
        text = f"run {run.name} stops here without End-Line or totals. If it went on, export the file again."
        builder.book.caution("runs without an end", run.setups[-1].line, text)


def _take_point(line: int, information: str, fields: tuple[str, ...], builder: RunBuilder) -> None:
    if len(information) == _INFORMATION_WIDTH:
        point = information[_ID].strip()
    else:  # the blanks were changed, so that an empty id cannot be told from the next field
        point = "".join(information.lstrip()[3:].split()[:1])
    values = _values(line, point, fields, builder.book)
    staff = [name for name in _ROLES if name in values]
    if len(staff) > 1:
        raise Damaged("the record holds more than one staff reading")
    if staff:
        role, read = _ROLES[staff[0]], values[staff[0]]
        distance = abs(values["HD"].value) if "HD" in values else math.nan
        height = values.get("Z") if role == INTERMEDIATE else None
        builder.read(role, Reading(line, point, read.value, read.step, distance or math.nan, height=height))
        if role == FORE and "Z" in values and builder.run and builder.run.setups[-1].complete:
            builder.height(values["Z"], of_setup=True)
    elif any(name in values for name in _TOTALS):
        for name in _TOTALS:
            if name in values:
                builder.total(name, values[name])
    elif list(values) == ["Z"]:
        builder.height(values["Z"])
    elif list(values) == ["HD"] or ("HD" in values and builder.run and builder.run.turns and "R" not in values):
        raise Damaged("the record has a distance, but no staff reading")
    else:
        builder.book.passed_over["single reading" if "R" in values else "other record"] += 1


def _values(line: int, point: str, fields: tuple[str, ...], book: Book) -> dict[str, Figure]:
    values = {}
    for text in map(str.strip, fields):
        letters = re.match(r"[A-Za-z]*", text)
        name = _GERMAN.get(letters[0], letters[0]) if letters else ""
        if name not in _LENGTHS:
            continue
        match = _VALUE.fullmatch(text)
        if match is None or match[4] not in _UNITS:
            raise Damaged(f"{quoted(' '.join(text.split()))} is not a length in m, ft or in")
        unit = _UNITS[match[4]]
        if match[4] == "ft" and FEET not in book.notes:
            book.notes.append(FEET)
        values[name] = Figure(line, point, float(match[2].replace(",", ".")) * unit, 0.1 ** len(match[3] or "") * unit)
    return values
