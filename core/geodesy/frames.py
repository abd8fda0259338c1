"""Warns where the inputs are in different reference frames or epochs. We transform between none."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import date
from itertools import combinations

import numpy as np

from ..errors import refusal
from ..messages import Alert, Caution, Message, Paragraph
from ..model.network import Network
from ..model.observation_types import Kind
from .geocentric import WGS_84
from .grid import Grid
from .heights import middle_of
from .proj import in_python_thread, offline

_SAME_ELLIPSOID = 1.5  # metres in the semi-axes; those of PZ-90 are 1 m short of WGS 84's
_GEOCENTRIC = 10.0  # metres from WGS 84. A frame that is fixed to a plate lies within 3, a classical datum far outside
_SAME_EPOCH = 0.1  # years, in which no plate moves more than a centimetre
_SPELLINGS = {  # in capitals, and without anything but letters and digits
    r"^(GCS|D(?=WGS|ETRS|NORTH))|ENSEMBLE$|CONUS$|GEOCENTRIC$": "",
    r"WORLDGEODETICSYSTEM": "WGS",
    r"EUROPEANTERRESTRIALREFERENCESYSTEM": "ETRS",
    r"EUROPEANTERRESTRIALREFERENCEFRAME": "ETRF",
    r"INTERNATIONALTERRESTRIALREFERENCEFRAME|^IG[SBC](?=\d)": "ITRF",
    r"NORTHAMERICAN(DATUM)?(OF)?": "NAD",
    r"GEOCENTRICDATUMOFAUSTRALIA": "GDA",
    r"NATIONALSPATIALREFERENCESYSTEM|NSRS": "",
    r"CANADIANSPATIALREFERENCESYSTEM": "CSRS",
    r"^([A-Z]+)(19|20)(\d\d)": r"\1\3",  # ITRF2008 is ITRF08
    r"^ETRF(?=\d)|^(?=SWEREF99|RGF93|RDN08|EUREF|CHTRS95|CHTRF|IRENET95|ETRF$)": "ETRS89",  # its realisations
}
_NO_NAME = ("", "UNKNOWN", "UNNAMED", "NONE")


def frame_notes(network: Network) -> Iterator[Message]:
    if not network.frames and network.geoid is None:
        return
    grid, observations = network.grid, network.observations
    gnss = observations.of_gnss & observations.usable
    positions = gnss & observations.of(Kind.COORDINATE)
    named = list(dict.fromkeys(frame.name for frame in network.frames))
    has_model = network.geoid is not None and network.geoid.model is not None
    if grid is not None and (gnss.any() or has_model) and _is_classical(grid, middle_of(network)):
        datum = grid.geodetic_name
        if has_model:
            yield Caution("frames.classical_geoid", datum=datum)
        if gnss.any() and not (named and all(same_frame(name, datum) for name in named)):
            if positions.any():
                raise refusal(observations.place(int(positions.argmax())), "frames.classical_positions", datum=datum)
            yield Paragraph(Alert("frames.classical", datum=datum), Message("frames.classical_baselines"))
    elif grid is not None and named:
        named = [grid.geodetic_name, *named]
    effect = Message("frames.effect.positions" if positions.any() else "frames.effect.baselines")
    if different := _different_frames(named):
        warning = (
            Alert("frames.differ", names=different) if positions.any() else Caution("frames.differ", names=different)
        )
        yield Paragraph(warning, effect)
    epochs = {year: frame.epoch for frame in network.frames if (year := _year(frame.epoch)) is not None}
    if epochs and max(epochs) - min(epochs) > _SAME_EPOCH:
        yield Caution("frames.epochs", first=epochs[min(epochs)], last=epochs[max(epochs)])


def same_frame(one: str, other: str) -> bool:
    """Whether two names may mean one frame. A name without a realisation, such as NAD83, stands for any of its own."""
    first, second = sorted((_spelt_alike(one), _spelt_alike(other)), key=len)
    if first in _NO_NAME or second in _NO_NAME or second.startswith(first):
        return True
    return "WGS84" in (first, second) and (first.startswith("ITRF") or second.startswith("ITRF"))


def _different_frames(names: list[str]) -> list[str]:
    """Those that differ from some other, each in its first spelling."""
    distinct = list({_spelt_alike(name): name for name in reversed(names)}.values())
    differing = {name for pair in combinations(distinct, 2) if not same_frame(*pair) for name in pair}
    return [name for name in dict.fromkeys(names) if name in differing]


def _spelt_alike(name: str) -> str:
    if re.fullmatch(r"EPSG:\d+", name.strip().upper()):
        name = _name_of_code(name.strip().upper())
    name = re.sub(r"[^A-Z0-9]", "", name.upper())
    for pattern, spelling in _SPELLINGS.items():
        name = re.sub(pattern, spelling, name)
    return name


@in_python_thread
def _name_of_code(code: str) -> str:
    with offline() as pyproj:
        try:
            geodetic = pyproj.CRS(code).geodetic_crs
        except pyproj.exceptions.CRSError:
            return code
        return code if geodetic is None else str(geodetic.name)


def _year(epoch: str) -> float | None:
    """From 2020.5, 01.07.2020 or 2020-07-01."""
    epoch = epoch.strip()
    if re.fullmatch(r"\d{4}(\.\d*)?", epoch):
        return float(epoch)
    parts = [int(part) for part in re.findall(r"\d+", epoch)[:3]]
    try:
        year, month, day = parts if parts[0] > 31 else parts[::-1]
        return year + (date(year, month, day) - date(year, 1, 1)).days / 365.25
    except (ValueError, IndexError, OverflowError):
        return None


@in_python_thread
def _is_classical(grid: Grid, degrees: list[float]) -> bool:
    """Whether its datum was fitted to a region, and is not centred on the earth as the frames of GNSS are."""
    if np.abs(np.subtract(grid.ellipsoid, WGS_84)).max() > _SAME_ELLIPSOID:
        return True
    with offline() as pyproj:
        try:
            to_wgs_84 = pyproj.Transformer.from_crs(pyproj.CRS(grid.wkt).geodetic_crs, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            return False
        shifted = to_wgs_84.transform(*degrees)
        return bool(pyproj.Geod(ellps="WGS84").inv(*degrees, *shifted)[2] > _GEOCENTRIC)
