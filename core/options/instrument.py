"""A named instrument: how well it measures, how well it is set up, and which observations it made."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from ..errors import InputError, option_place, refusal
from ..messages import Message
from ..units import ARC_SECOND, GON
from .option import FACTOR

SMALL_ANGLES = {"mgon": GON / 1000, "cc": GON / 10_000, "arcsec": ARC_SECOND}  # in radians
_GNSS_FACTORS = ("gnss_horizontal_factor", "gnss_vertical_factor")
_ANTENNA_ERRORS = ("antenna_centring", "antenna_height_error")
GNSS_FIGURES = (*_GNSS_FACTORS, *_ANTENNA_ERRORS)  # the settings have them too
_LARGEST = 1e12
_ANGLES = ("direction", "zenith")
_SIGMAS = (*_ANGLES, "per_km", "per_setup")
_REPEATED = {"file": "files", "group": "groups"}  # in a statement, and the field that collects them
_STATED = (*_ANGLES, "distance", "per_km", "per_setup", "centring", "height_error", *GNSS_FIGURES, *_REPEATED)
_NEXT_FIGURE = re.compile(r",\s*(?=[\w-]+\s*=)")
_ANGLE = re.compile(r'(.*?)\s*([a-z]*|")', re.S)


@dataclass(frozen=True)
class Instrument:
    """A figure that is None is left to the options and the defaults. docs/instruments.md gives the order.

    Attributes:
        name: by which a job's file, or a table's column `instrument`, asks for it.
        direction: the sigma of a direction or an azimuth. An angle gets root two times as much.
        zenith: the sigma of a zenith angle, if it is not that of a direction.
        angle_unit: of those two: "mgon", "cc" or "arcsec".
        distance: millimetres and ppm, which add up.
        per_km: the sigma of levelling, in mm per root km.
        per_setup: the same in mm per root set-up.
        centring: of the instrument and of the targets, in mm for each axis. One figure serves both.
        height_error: the sigma of each measured height of the instrument or of a target, in mm.
        files: the names of the files that it measured, which may hold * and ?.
        groups: the groups of observations that it measured.
        gnss_horizontal_factor: of a GNSS receiver: on the east and north sigmas of its baselines and positions.
        gnss_vertical_factor: the same on the up sigmas.
        antenna_centring: the sigma of an antenna over its mark, in mm for each axis.
        antenna_height_error: the sigma of a measured antenna height, in mm.
    """

    name: str
    direction: float | None = None
    zenith: float | None = None
    angle_unit: str | None = None
    distance: tuple[float, float] | None = None
    per_km: float | None = None
    per_setup: float | None = None
    centring: tuple[float, float] | None = None
    height_error: float | None = None
    files: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    gnss_horizontal_factor: float | None = None
    gnss_vertical_factor: float | None = None
    antenna_centring: float | None = None
    antenna_height_error: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise refusal(option_place("instruments"), "instrument.no_name")
        self._keep("name", self.name.strip())
        for name in _SIGMAS:
            sigma = getattr(self, name)
            if sigma is not None and not (is_size(sigma) and sigma > 0):
                raise self._refusal("instrument.not_positive", figure=name, value=str(sigma))
        for name in _GNSS_FACTORS:
            factor = getattr(self, name)
            if factor is not None and not (is_size(factor) and FACTOR.least <= factor <= FACTOR.most):
                raise self._refusal("instrument.no_factor", figure=name, value=str(factor))
        for name in ("height_error", *_ANTENNA_ERRORS):
            if (sigma := getattr(self, name)) is not None and not is_size(sigma):
                raise self._refusal("instrument.negative", figure=name, value=str(sigma))
        if (self.direction or self.zenith or self.angle_unit) and self.angle_unit not in tuple(SMALL_ANGLES):
            raise self._refusal("instrument.no_angle_unit", units=list(SMALL_ANGLES))
        if self.distance is not None:
            distance = two_sizes(self.distance, second=0.0)
            if distance is None or not any(distance):
                raise self._refusal("option_value.no_distance_sigma")
            self._keep("distance", distance)
        if self.centring is not None:
            self._keep("centring", as_centring(self.centring, self.place))
        for name in _REPEATED.values():
            names = getattr(self, name)
            names = (names,) if isinstance(names, str) else names
            if not isinstance(names, (list, tuple)) or not all(isinstance(one, str) and one for one in names):
                raise self._refusal("instrument.no_names", figure=name)
            self._keep(name, tuple(names))

    @property
    def place(self) -> Message:
        return Message("instrument.place", name=self.name)

    @property
    def sights(self) -> bool:
        """Whether it has any figure of a total station."""
        figures = (self.direction, self.zenith, self.distance, self.centring, self.height_error)
        return any(figure is not None for figure in figures)

    @property
    def levels(self) -> bool:
        return self.per_km is not None or self.per_setup is not None

    @property
    def receives(self) -> bool:
        """Whether it has any figure of a GNSS receiver."""
        return any(getattr(self, name) is not None for name in GNSS_FIGURES)

    def entry(self) -> dict[str, Any]:
        """As plain data for JSON, which `instruments_from` takes back."""
        stated = {own.name: getattr(self, own.name) for own in fields(self)}
        stated = {name: value for name, value in stated.items() if value is not None and value != ()}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in stated.items()}

    def _keep(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def _refusal(self, code: str, /, **figures: Any) -> InputError:
        return refusal(self.place, code, **figures)


def instruments_from(given: Any) -> tuple[Instrument, ...]:
    """Each is an `Instrument`, its `entry`, or a statement such as `TS16: direction=0.3mgon, distance=1+1.5`."""
    several = isinstance(given, Iterable) and not isinstance(given, (str, Mapping))
    instruments = tuple(map(_instrument_from, given if several else [given]))
    names = [instrument.name for instrument in instruments]
    for instrument in instruments:
        if names.count(instrument.name) > 1:
            raise refusal(instrument.place, "instrument.same_name")
    return instruments


def is_size(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < _LARGEST


def two_sizes(value: Any, second: float | None = None) -> tuple[float, float] | None:
    """From one number or two. One alone is followed by `second`, or else by itself. None if they are no sizes."""
    parts = list(value) if isinstance(value, (tuple, list)) else [value]
    if len(parts) not in (1, 2) or not all(map(is_size, parts)):
        return None
    if len(parts) == 1 and second is not None:
        parts.append(second)
    return float(parts[0]), float(parts[-1])


def as_centring(value: Any, place: Message) -> tuple[float, float]:
    centring = two_sizes(value)
    if centring is None:
        raise refusal(place, "instrument.no_centring")
    return centring


def _instrument_from(given: Any) -> Instrument:
    if isinstance(given, Instrument):
        return given
    if not isinstance(given, Mapping):
        return Instrument(**_statement_entry(str(given)))
    known = [own.name for own in fields(Instrument)]
    for key in given:
        if key not in known:
            place = Message("instrument.place", name=str(given.get("name", "")))
            raise refusal(place, "instrument.unknown_figure", figure=str(key), known=known)
    return Instrument(**{"name": "", **given})


def _statement_entry(statement: str) -> dict[str, Any]:
    name, _, figures = statement.partition(":")
    if "=" in name or not figures.strip():
        raise refusal(option_place("instruments"), "instrument.no_statement", text=statement)
    place = Message("instrument.place", name=name.strip())
    entry: dict[str, Any] = {"name": name}
    for part in _NEXT_FIGURE.split(figures.strip()):
        key, _, text = (side.strip() for side in part.partition("="))
        key = key.replace("-", "_")
        if key not in _STATED:
            raise refusal(place, "instrument.unknown_figure", figure=key, known=_STATED)
        if key in _REPEATED:
            entry.setdefault(_REPEATED[key], []).append(text)
            continue
        if key in entry:
            raise refusal(place, "instrument.figure_twice", figure=key)
        if key in _ANGLES and (angle := _ANGLE.fullmatch(text)):
            text, unit = angle[1], "arcsec" if angle[2] == '"' else angle[2]
            if entry.setdefault("angle_unit", unit) != unit:
                raise refusal(place, "instrument.no_angle_unit", units=list(SMALL_ANGLES))
        entry[key] = _numbers(text, key, place)
    return entry


def _numbers(text: str, key: str, place: Message) -> float | list[float]:
    try:
        if key in ("distance", "centring"):
            return [float(part) for part in re.split("[+,]", text)]
        return float(text)
    except ValueError:
        raise refusal(place, "instrument.no_number", figure=key, value=text) from None
