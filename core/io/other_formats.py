"""Formats that surveyors have and that are not read, so that a refusal can name the format and say what to do."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, refusal
from ..messages import Message
from .source import Source


class OtherFormat(NamedTuple):
    name: str  # its entry in other_formats.txt
    cure: str  # likewise
    sign: str  # a pattern that its first characters hold; or, of an XML or a binary format, its roots or suffixes


_TEXT = (
    OtherFormat("rinex", "baselines", r"\A.{20,70}(?:RINEX VERSION / TYPE|CRINEX VERS)"),
    OtherFormat("sinex", "baselines", r"\A%=SNX"),
    OtherFormat("trimble_dc", "field_file", r"^00NMSC ?V"),
    OtherFormat(
        "topcon", "field_file", r"\AGTS-\d|^STN +[^,\s]+,[\s\S]*^(?:BS|FS|SS) +[^,\s]+,|_'[^_\n]+_\([^_\n]*_\)"
    ),
    OtherFormat("zeiss", "field_file", r"^For[ _]R[45] *\|"),
    OtherFormat("idex", "field_file", r"\AHEADER\s+VERSION\s[\s\S]*^\s*UNITS"),
    OtherFormat("fbk", "field_file", r"^STN +\"?\w[^,\n]*\n[\s\S]*^(?:F[12] +VA|AD +VA) "),
    OtherFormat("geoeasy", "field_file", r"\A\{\d+ [^\n]*\} \{\d+ "),
    OtherFormat("field_book", "level_data", r"\|\s*BS\s*\|\s*INT\s*\|\s*FS\s*\|"),
    OtherFormat("dna", "tables", r"\A!#=DNA"),
    OtherFormat("dxf", "layers", r"\AAutoCAD Binary DXF|\A(?:999\n.*\n *)*0\nSECTION\n"),
    OtherFormat("geojson", "layers", r"\A\{[\s\S]*\"type\"\s*:\s*\"FeatureCollection\""),
    OtherFormat("rtf", "tables", r"\A\{\\rtf"),
)
_XML = (
    OtherFormat("landxml", "field_file", "LandXML"),
    OtherFormat("gama_result", "gama_input", "gama-local-adjustment"),
    OtherFormat("gama_g3", "tables", "gnu-gama-data"),
    OtherFormat("map_xml", "layers", "kml gpx FeatureCollection"),
    OtherFormat("qgis", "layers", "qgis"),
    OtherFormat("excel_xml", "save_as", "Workbook"),
    OtherFormat("html", "save_as", "html HTML table"),
)
_BINARY = (
    OtherFormat("shapefile", "layers", ".shp .shx .dbf"),
    OtherFormat("drawing", "layers", ".dwg .dgn"),
    OtherFormat("job", "field_file", ".job .xcf .x01 .tsj .mjf .crd"),
    OtherFormat("receiver", "baselines", ".t01 .t02 .t04 .m00 .ubx .sbf .tps .jps"),
    OtherFormat("picture", "tables", ".jpg .jpeg .png .tif .tiff .heic"),
    OtherFormat("archive", "unpack", ".7z .rar .tar"),
)
_PROLOGUE = re.compile(r"<\?.*?(?:\?>|\Z)|<!--.*?(?:-->|\Z)", re.S)
_ROOT = re.compile(r"<(?:[\w.-]+:)?([\w.-]+)")


def other_format(source: Source, may_be_table: bool = False) -> OtherFormat | None:
    """`may_be_table` if the user has named columns: text is then read as they say, whatever it looks like."""
    opening = source.opening()
    if source.has_zero_bytes:
        suffix = Path(source.name).suffix.lower()
        if found := next((known for known in _BINARY if suffix in known.sign.split()), None):
            return found
    if opening.startswith("<"):
        return next((known for known in _XML if xml_root(opening) in known.sign.split()), None)
    if may_be_table:
        return None
    return next((known for known in _TEXT if re.search(known.sign, opening, re.M)), None)


def xml_root(opening: str) -> str:
    """The first tag, without its prefix; empty for what is not XML."""
    root = _ROOT.search(_PROLOGUE.sub("", opening)) if opening.startswith("<") else None
    return root[1] if root else ""


def not_read(source: Source, known: OtherFormat) -> InputError:
    name, cure = Message(f"other_formats.{known.name}"), Message(f"other_formats.instead.{known.cure}")
    return refusal(source.name, "other_formats.not_read", format=name, cure=cure)
