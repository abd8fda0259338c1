"""Digests by which a project, a layout and a GeoPackage tell whether they hold the same result."""

from __future__ import annotations

import hashlib
import sqlite3

from qgis.core import QgsVectorLayer

from ...core.findings import Topic
from ...core.report.result import Result
from ..project.geopackage import file_of, query

CURRENT = "misclosure_result"  # a project variable: the marks of the result, and empty while it is out of date


def result_mark(result: Result) -> str:
    origin = result.provenance()
    return _digest(origin.version, origin.checksum, result.settings, result.verdict)


def adjustment_mark(result: Result) -> str:
    """It stays the same when identifiability or risk is only added."""
    origin, verdict = result.provenance(), result.verdict
    findings = [one for one in verdict.findings if one.topic not in (Topic.IDENTIFIABILITY, Topic.RISK)]
    return _digest(origin.version, origin.checksum, verdict.state, verdict.headline, findings)


def saved_as_another(layer: QgsVectorLayer, table: str, mark: str) -> bool:
    """Whether the layer reads from a GeoPackage that does not describe its table with that mark."""
    path = file_of(layer)
    if path is None or f"layername={table}" not in layer.source().split("|"):
        return False
    try:
        rows = query(path, "SELECT description FROM gpkg_contents WHERE table_name = ?", table)
    except sqlite3.Error:
        return False  # QGIS reports a file that it cannot open
    return not any(mark in (about or "") for (about,) in rows)


def _digest(*parts: object) -> str:
    return hashlib.sha256("\n".join(map(str, parts)).encode(errors="replace")).hexdigest()
