"""A result's tables as CSV files, in the units that people see, with their provenance in a file beside them."""

from __future__ import annotations

import hashlib
import json
import math
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..io.tables.folder import csv_cell
from ..io.write import write_folder
from ..model.network import Network
from .assessment.section import Assessment
from .deformation.study import Study
from .document import unasked_fields, verdict_entry
from .fields import Field, Unit
from .provenance import Provenance, provenance, refuse_other_assessment, refuse_replacing_input
from .result import Result
from .sheet import Sheet

FORMAT = 1
PROVENANCE = "provenance.json"
MORE_DECIMALS = 3  # than are shown, so that sums and differences of the figures hold
_TABLES = ("points", "observations", "loops", "snooping")
_USUAL = (*(f"{name}.csv" for name in _TABLES), PROVENANCE)
_OF_STUDIES = [
    f"{name}.csv"
    for name in ("events", "series", "epochs", "consistency", "tuning", "unused", "check_points", "check_tests")
]


def write_csv(
    result: Result | Study, folder: str | os.PathLike[str], assessment: Assessment | None = None
) -> list[Path]:
    """Writes all files or none, and makes the folder if need be. It replaces only the files of an earlier export."""
    target = Path(folder)
    if isinstance(result, Study):
        network, contents = result.source, study_contents(result)
    else:
        network, contents = result.network, csv_contents(result, assessment)
    files = {target / name: content for name, content in contents.items()}
    refuse_foreign_files(network, folder, contents)
    earlier = _earlier_export(target)
    write_folder(target, files)
    _remove_stale(network, target, {name: digest for name, digest in earlier.items() if name not in contents})
    return list(files)


def refuse_foreign_files(network: Network, folder: str | os.PathLike[str], names: Iterable[str] = _USUAL) -> None:
    """Input tables have the same names as ours, and those of map layers or of another survey are not known to us."""
    if not os.fspath(folder):
        raise InputError("The CSV export", "its folder has no name", "Name a folder")
    paths, earlier = [Path(folder, name) for name in names], _earlier_export(Path(folder))
    refuse_replacing_input(network, paths)
    for path in paths:
        if os.path.lexists(path) and path.name not in earlier:
            cause = "the file exists, and is not part of an earlier export"
            raise InputError(str(path), cause, "Export to a new or empty folder")


def is_export_name(name: str) -> bool:
    return name.lower() in (*_USUAL, *_OF_STUDIES) or fnmatch(name.lower(), "assessment_*.csv")


def csv_contents(result: Result, assessment: Assessment | None = None) -> dict[str, bytes]:
    """By file name."""
    refuse_other_assessment(result, assessment)
    sheets = {name: getattr(result, name) for name in _TABLES}
    texts = {f"{name}.csv": csv_text(sheet, unasked_fields(result)) for name, sheet in sheets.items()}
    for section in assessment.sections if assessment else ():
        if section.sheet is not None:
            texts[f"assessment_{section.name}.csv"] = csv_text(section.sheet)
    return _with_provenance(
        texts, provenance(result), result, {"questions": asdict(assessment.questions)} if assessment else {}
    )


def study_contents(study: Study) -> dict[str, bytes]:
    texts = {f"{section.name}.csv": csv_text(section.sheet) for section in study.sections if section.sheet is not None}
    return _with_provenance(texts, study.provenance(), study, {"method": dict(study.method)})


def _with_provenance(
    texts: dict[str, str], origin: Provenance, result: Result | Study, more: dict[str, Any]
) -> dict[str, bytes]:
    contents = {name: text.encode("utf-8", errors="replace") for name, text in texts.items()}
    facts = {
        "format": FORMAT,
        "version": origin.version,
        "input": origin.input_entry(),
        "variance_factor": origin.variance_factor,
        "verdict": verdict_entry(result.verdict),
        "settings": asdict(result.settings),
        **more,
        "summary": result.summary,
        "tables": {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()},
    }
    return {**contents, PROVENANCE: (json.dumps(facts, indent=2, allow_nan=False) + "\n").encode()}


def csv_text(sheet: Sheet, without: tuple[Field, ...] = ()) -> str:
    """Where lengths and angles share columns, two more columns give each row's units."""
    columns = {}
    for field in sheet.fields:
        if field not in without:
            unit = sheet.unit_name(field.name)
            columns[field.name + (f" [{unit}]" if unit else "")] = _cells(sheet, field)
    if any(" | " in header for header in columns):
        columns["unit"] = np.where(sheet.angular, sheet.angle_unit.name, "m").tolist()
        columns["small_unit"] = np.where(sheet.angular, sheet.angle_unit.small_name, "mm").tolist()
    return "\n".join(map(",".join, [list(map(csv_cell, columns)), *zip(*columns.values())])) + "\n"


def _cells(sheet: Sheet, field: Field) -> list[str]:
    values = sheet.shown(field.name).tolist()
    if field.unit in (Unit.TEXT, Unit.IDS, Unit.FLAG):
        return list(map(csv_cell, values))
    decimals = 0 if field.unit is Unit.COUNT else field.decimals + MORE_DECIMALS
    return [f"{round(value, decimals) + 0.0:.{decimals}f}" if math.isfinite(value) else "" for value in values]


def _earlier_export(folder: Path) -> dict[str, Any]:
    """The checksums of its files by name; none if the folder holds no export of ours."""
    try:
        facts = json.loads((folder / PROVENANCE).read_bytes())
        return {**facts["tables"], PROVENANCE: ""} if "network_sha256" in facts["input"] else {}
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return {}


def _remove_stale(network: Network, folder: Path, stale: dict[str, Any]) -> None:
    """An earlier export's other tables would pass for this result's. One that someone has changed stays."""
    for path in folder.glob("*.csv"):
        with suppress(OSError, InputError):
            if path.name in stale and hashlib.sha256(path.read_bytes()).hexdigest() == stale[path.name]:
                refuse_replacing_input(network, [path])
                path.unlink()
