"""The names of rover and base. RTKLIB writes none, so they are taken from the names of its input files."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import PurePath, PureWindowsPath

_PACKED = re.compile(r"\.(?:gz|z|zip|bz2)$", re.I)
_NOT_OBSERVATIONS = re.compile(  # navigation messages, orbits, clocks, biases and other corrections
    r"(?:\.(?:[0-9]{2}[bcfghijlmnpq]|[a-z]?nav|sp3|eph|clk\w*|sbs|ems|ionex|inx|erp|dcb|bia|bsx|atx|ssr)|_[a-z]n\.rnx)$",
    re.I,
)
_RINEX = re.compile(  # the short and the long name of the standard; each starts with the station's four characters
    r"\w{4}(?:[0-9]{3}[0a-x](?:[0-9]{2})?\.(?:[0-9]{2}[od]|obs)|[0-9]{2}[a-z]{3}_[rsu]_[0-9]{11}_.*)", re.I
)
_BASE = "base"


def rover_and_base(inputs: Sequence[str], solution: str) -> tuple[str, str]:
    """RTKLIB takes the first file of observations for the rover's. `solution` is the path of the .pos file.

    A rover whose file does not tell it from others is called after the .pos file.
    """
    files = [_PACKED.sub("", PureWindowsPath(path).name) for path in inputs]
    stations = list(dict.fromkeys(_station(file) for file in files if file and not _NOT_OBSERVATIONS.search(file)))
    if len(stations) < 2:
        return PurePath(solution).stem, _BASE
    rover, base = stations[:2]
    return PurePath(solution).stem if rover.lower() == "rover" else rover, base


def lone_receiver(inputs: Sequence[str], solution: str) -> str:
    """Of a solution without a base."""
    return rover_and_base([*inputs, _BASE], solution)[0]


def _station(file: str) -> str:
    return file[:4].upper() if _RINEX.fullmatch(file) else PurePath(file).stem
