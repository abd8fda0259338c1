"""Reads the M5 format of the Trimble and Zeiss DiNi."""

from __future__ import annotations

import math
import re

from ...model.network import Network
from ...options.reading import ReadOptions
from ...units import LENGTH_UNITS
from ..source import Source
from ..tables.table import Table
from .field_file import Damaged, FieldFile
from .levelling.runs import BACK, CLOSING, FORE, INTERMEDIATE, RISE, Computed, Reading, RunBuilder
from .levelling.sections import network_from_runs

_RECORD = re.compile(r"For[ _]M5 *\| *Adr *([0-9]{1,9}) *\|([^|]*)\|([^|]*)\|([^|]*)\|([^|]*)\| *(\S?)")
_VALUE = re.compile(r"([A-Za-z]+) *([+-]?[0-9]{1,9}(?:[.,]([0-9]{1,9}))?) *([A-Za-z]+)")
_METHOD = re.compile(r"(a?)([BF]{2}|[BF]{4}|[RV]{2}|[RV]{4})")
_UNITS = {"m": 1.0, "ft": LENGTH_UNITS["ft"], "in": 0.0254, "inch": 0.0254}
_ROLES = {"Rb": BACK, "Rf": FORE, "Rz": INTERMEDIATE}
_GERMAN = {"Lr": "Rb", "Lv": "Rf", "Lz": "Rz", "L": "R", "E": "HD", "Sr": "Db", "Sv": "Df"}
_TOTALS = {"Sh": RISE, "Db": BACK, "Df": FORE}
_LENGTHS = (*_ROLES, *_TOTALS, "R", "HD", "Z", "dz")
_INFORMATION_WIDTH, _ID = 31, slice(3, 12)
_WITHDRAWN = "#####"


def read_m5(source: Source, points: Table | None, options: ReadOptions) -> Network:
    file = FieldFile(source, points, options)
    builder = RunBuilder(file)
    for line, record, after_gap, _ in file.records(_parse):
        with builder.record(line, after_gap):
            if _WITHDRAWN in record[2]:
                file.passed_over["records.withdrawn"] += 1
            elif record[2].lstrip().startswith(("TO", "TI")):
                _take_text(line, record[2].lstrip()[2:].split(), builder)
            elif record[6]:
                raise Damaged("records.m5.flagged", flag=record[6])
            else:
                _take_point(line, record[2], record.group(3, 4, 5), builder)
    if not any(setup.backs for run in builder.runs for setup in run.setups):
        file.refuse("records.m5.no_line")
    _check_ended(builder)
    return network_from_runs(builder.runs, file)


def _parse(text: str) -> tuple[re.Match[str], int]:
    record = _RECORD.fullmatch(text)
    if record is None:
        raise Damaged("records.m5.cut_off" if text.startswith("For") else "records.m5.no_record", text=text)
    return record, int(record[1])


def _take_text(line: int, words: list[str], builder: RunBuilder) -> None:
    first = words[0].lower() if words else ""
    name = words[-1] if len(words) > 1 and not _METHOD.fullmatch(words[-1]) else ""
    if first in ("start-line", "zugbeginn"):
        _check_ended(builder)
        method = next(filter(None, map(_METHOD.fullmatch, words[1:])), None)
        per_staff, alternating = (len(method[2]) // 2, bool(method[1])) if method else (0, True)
        builder.start(line, name, per_staff, alternating)
    elif first in ("end-line", "zugende"):
        builder.end()
    elif first in ("cont-line", "zugfortsetzung"):
        builder.resume(line, name)
    else:
        builder.file.passed_over["records.text"] += 1


def _check_ended(builder: RunBuilder) -> None:
    run = builder.run
    if run and run.setups and not (run.totals and run.totals[-1].setups == len(run.setups)):
        run.cut_end = True
        builder.file.caution(run.setups[-1].line, "records.m5.no_end", run=run.name)


def _take_point(line: int, information: str, fields: tuple[str, ...], builder: RunBuilder) -> None:
    if len(information) == _INFORMATION_WIDTH:
        point = information[_ID].strip()
    else:  # the blanks were changed, so that an empty id cannot be told from the next field
        point = "".join(information.lstrip()[3:].split()[:1])
    values = _values(line, point, fields, builder.file)
    staff = [name for name in _ROLES if name in values]
    if len(staff) > 1:
        raise Damaged("records.two_readings")
    if staff:
        role, read = _ROLES[staff[0]], values[staff[0]]
        distance = abs(values["HD"].value) if "HD" in values else math.nan
        height = values.get("Z") if role == INTERMEDIATE else None
        builder.read(role, Reading(line, point, read.value, read.resolution, distance or math.nan, height=height))
        if role == FORE and "Z" in values and builder.run and builder.run.setups[-1].complete:
            builder.height(values["Z"], of_setup=True)
    elif totals := [name for name in _TOTALS if name in values]:
        for name in totals:
            builder.total(_TOTALS[name], name, values[name])
        if "dz" in values:  # in other records it is what is left to set out
            builder.total(CLOSING, "dz", values["dz"])
    elif list(values) == ["Z"]:
        builder.height(values["Z"])
    elif list(values) == ["HD"] or ("HD" in values and builder.run and builder.run.per_staff and "R" not in values):
        raise Damaged("records.m5.no_reading")
    else:
        builder.file.passed_over["records.single" if "R" in values else "records.other"] += 1


def _values(line: int, point: str, fields: tuple[str, ...], file: FieldFile) -> dict[str, Computed]:
    values = {}
    for text in map(str.strip, fields):
        letters = re.split("[^A-Za-z]", text)[0]
        name = _GERMAN.get(letters, letters)
        if name not in _LENGTHS:
            continue
        match = _VALUE.fullmatch(text)
        if match is None or match[4] not in _UNITS:
            raise Damaged("records.m5.no_length", text=" ".join(text.split()))
        unit = _UNITS[match[4]]
        file.has_feet |= match[4] == "ft"
        value, resolution = float(match[2].replace(",", ".")), 0.1 ** len(match[3] or "")
        values[name] = Computed(line, point, value * unit, resolution * unit)
    return values
