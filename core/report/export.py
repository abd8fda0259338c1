"""A document's tables as CSV files, in the units that people see, with their provenance in a file beside them."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, refusal
from ..io.tables.folder import csv_cell
from ..io.write import write_folder
from ..messages import Message
from ..model.network import Network
from .assessment.document import Assessment, with_assessment
from .document import Document
from .json_text import as_data
from .provenance import refuse_replacing_input
from .sheet import Sheet

FORMAT = 1
PROVENANCE = "provenance.json"
MORE_DECIMALS = 3  # than are shown, so that sums and differences of the figures hold
_USUAL = ("points.csv", "observations.csv", "loops.csv", "snooping.csv", PROVENANCE)
_OTHERS = (  # to warn of a clash before anything is computed; what is written goes by the document's own sections
    *("compliance_*", "error_factors", "traverses", "runs", "reciprocals", "faces", "sideshots", "proposals"),
    *("events", "series", "epochs", "consistency", "tuning", "unused", "check_points", "check_tests"),
    *("explanations", "estimates", "baselines", "gnss_loops"),
)


def write_csv(result: Document, folder: str | os.PathLike[str], assessment: Assessment | None = None) -> list[Path]:
    """Write the tables of what any workflow gave as CSV files, and return their paths.

    `folder` is made if need be. All files are written or none, and only those of an earlier export are replaced.
    `assessment`, of the same result, adds its tables.
    """
    document, target = with_assessment(result, assessment), Path(folder)
    network, contents = document.source, _contents(document)
    files = {target / name: content for name, content in contents.items()}
    refuse_foreign_files(network, folder, contents)
    earlier = _earlier_export(target)
    write_folder(target, files)
    _remove_stale(network, target, {name: digest for name, digest in earlier.items() if name not in contents})
    return list(files)


def refuse_foreign_files(network: Network, folder: str | os.PathLike[str], names: Iterable[str] = _USUAL) -> None:
    """Input tables have the same names as ours, and those of map layers or of another survey are not known to us."""
    if not os.fspath(folder):
        raise refusal(Message("document.export"), "document.no_folder")
    paths, earlier = [Path(folder, name) for name in names], _earlier_export(Path(folder))
    refuse_replacing_input(network, paths)
    for path in paths:
        if os.path.lexists(path) and path.name not in earlier:
            raise refusal(str(path), "document.foreign_file")


def is_export_name(name: str) -> bool:
    patterns = (*_USUAL, *(f"{other}.csv" for other in _OTHERS), "assessment_*.csv")
    return any(fnmatch(name.lower(), pattern) for pattern in patterns)


def _contents(document: Document) -> dict[str, bytes]:
    """By file name."""
    tables = {f"{name}.csv": csv_text(sheet).encode(errors="replace") for name, sheet in document.sheets().items()}
    facts = {
        **as_data(document.head()),
        "format": FORMAT,
        "variance_factor": document.provenance().variance_factor,
        "tables": {name: hashlib.sha256(content).hexdigest() for name, content in tables.items()},
    }
    return {**tables, PROVENANCE: (json.dumps(facts, indent=2) + "\n").encode()}


def csv_text(sheet: Sheet) -> str:
    """Where lengths and angles share columns, two more columns give each row's units."""
    columns = {}
    for name in (field.name for field in sheet.fields):
        unit = sheet.unit_name(name)
        columns[f"{name} [{unit}]" if unit else name] = _cells(sheet, name)
    if any(" | " in header for header in columns):
        columns["unit"] = np.where(sheet.angular, sheet.angle_unit.name, "m").tolist()
        columns["small_unit"] = np.where(sheet.angular, sheet.angle_unit.small_name, "mm").tolist()
    return "\n".join(map(",".join, [list(map(csv_cell, columns)), *zip(*columns.values())])) + "\n"


def _cells(sheet: Sheet, name: str) -> list[str]:
    if sheet.is_numeric(name):
        return sheet.figures(name, MORE_DECIMALS)
    return list(map(csv_cell, sheet.shown(name).tolist()))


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
