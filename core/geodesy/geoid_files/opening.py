"""From a path to the geoid model in that file."""

from __future__ import annotations

import hashlib
import os
from functools import lru_cache
from pathlib import Path

from ...errors import refusal
from ...messages import Message
from ...model.network import InputFile
from .dynadjust import NTV2_MARK, GeoidList, Ntv2Grid, read_list
from .lattice import GeoidGrid
from .proj_grid import TIFF_MARKS, ProjGrid

MAX_BYTES = 500_000_000  # as for every input


def open_geoid(path: str) -> tuple[GeoidGrid | GeoidList, InputFile]:
    if not os.path.isfile(path):
        raise refusal(path, "geoid.missing", cure=Message("geoid.get_one"))
    try:
        status = os.stat(path)
        if status.st_size > MAX_BYTES:
            raise refusal(path, "geoid.too_large", megabytes=MAX_BYTES / 1e6)
        return _opened(os.path.abspath(path), path, (status.st_size, status.st_mtime_ns, status.st_ino))
    except OSError as error:
        raise refusal(path, "files.unreadable", error=Message.verbatim(error.strerror or str(error))) from None


@lru_cache(maxsize=1)
def _opened(path: str, place: str, version: tuple[int, ...]) -> tuple[GeoidGrid | GeoidList, InputFile]:
    """A run prepares its network several times. The file is read again only for another `version` of it."""
    data, suffix = Path(path).read_bytes(), Path(path).suffix.lower()
    record = InputFile(path, hashlib.sha256(data).hexdigest())
    if data.startswith(NTV2_MARK):
        return Ntv2Grid(data, place), record
    if data.startswith(TIFF_MARKS) or suffix == ".gtx":
        return ProjGrid(data, place), record
    if suffix == ".geo":
        return read_list(data, place), record
    raise refusal(place, "geoid.unknown_format", cure=Message("geoid.get_one"))
