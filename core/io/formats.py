"""The formats that have a reader of their own, and how each is told from a file's first characters."""

from __future__ import annotations

import re
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, NamedTuple

from .other_formats import other_format, xml_root
from .source import Source
from .starnet.recognition import is_starnet


class Format(NamedTuple):
    name: str  # its code in the catalogue
    sign: str  # a pattern that the first characters of such a file hold, or the tag of its XML root
    module: str
    reader: str  # there: it takes the file, the user's points table or None, and the options, and ends with `checked`
    lists_points: bool = False  # such a file declares its points itself
    like_a_table: bool = False  # a table could look like it, and is read as one if the user has named columns
    stored_points: str = ""  # the module whose `points_table` gives the points that an instrument has stored
    list_reader: str = ""  # there too, if the file may be a list of points: it takes the file and the options
    only_list: str = ""  # a pattern in the first characters of a file that is nothing else

    def function(self, name: str, module: str = "") -> Any:
        """Imported only now, as that takes longer than to read a small network.

        QGIS unloads only the modules that came through `__import__`. One from `import_module` would outlive a reload of
        the plugin, and raise the errors of the earlier load, which nothing catches.
        """
        return getattr(__import__(resolve_name(module or self.module, __package__), fromlist=[name]), name)


_RTKLIB = r"^% (?:program|inp file) *:|^% +(?:GPST|UTC|JST) .* Q +ns "
_EXCHANGE = r"\A\[General\][\s\S]*^(?:Source=Trimble|ProjCoordinate|GPSVectors=)"
_RW5 = r"^(?:--)?(?:JB,NM|MO,AD\d)|^OC,OP.*,N |^(?:SS|TR|BD|FD),OP.*,FP"
_STATIONS = r"<DnaXmlFormat[^>]*Station File"
_NIKON = r"^CO,(?:.*RAW data|Dist Units:|Instrument:)"

XML_FORMATS = (
    Format("files.format.jobxml", "JOBFile", ".instruments.jobxml", "read_jobxml", stored_points=".instruments.jobxml"),
    Format(
        "files.format.dynaml",
        "DnaXmlFormat",
        ".dynaml.read",
        "read_dynaml",
        lists_points=True,
        list_reader="read_stations",
        only_list=_STATIONS,
    ),
)
FORMATS = (  # in the order in which they are tried; what none of them fits is read as delimited text
    Format("files.format.gama", r"\A<(\?xml|!--|!DOCTYPE|[\w:.-]+[\s>/])", ".gama.read", "read_gama", True),
    Format("files.format.m5", r"^[ \t]*For[ _]M5 *\|", ".instruments.dini", "read_m5"),
    Format(
        "files.format.gsi",
        r"^[ \t]*\*?[14]1[0-9.]{4}[+-][^\s,;]{8}",
        ".instruments.gsi",
        "read_gsi",
        stored_points=".instruments.gsi_points",
    ),
    Format("files.format.rtklib", _RTKLIB, ".gnss.rtklib", "read_rtklib", like_a_table=True),
    Format("files.format.trimble_exchange", _EXCHANGE, ".gnss.trimble_exchange", "read_trimble_exchange"),
    Format(
        "files.format.sdr", r"^00[A-Z]{2}SDR ?[23]", ".instruments.sdr", "read_sdr", stored_points=".instruments.sdr"
    ),
    Format(
        "files.format.rw5", _RW5, ".instruments.rw5", "read_rw5", like_a_table=True, stored_points=".instruments.rw5"
    ),
    Format(
        "files.format.nikon",
        _NIKON,
        ".instruments.nikon",
        "read_nikon",
        like_a_table=True,
        stored_points=".instruments.nikon",
    ),
)
STARNET = Format(  # it has no sign, and `is_starnet` tells it
    "files.format.starnet", "", ".starnet.read", "read_starnet", lists_points=True, list_reader="read_stations"
)


def format_of(source: Source, may_be_table: bool = False) -> Format | None:
    """None for a table, and for a format that is known and not read."""
    opening = source.opening()
    if other_format(source, may_be_table=True):
        return None
    by_root = (known for known in XML_FORMATS if known.sign == xml_root(opening))
    candidates = (known for known in FORMATS if not (may_be_table and known.like_a_table))
    by_pattern = (known for known in candidates if re.search(known.sign, opening, re.M))
    if found := next(by_root, None) or next(by_pattern, None):
        return found
    is_open = not may_be_table and other_format(source) is None
    return STARNET if is_open and is_starnet(opening, Path(source.name).suffix) else None
