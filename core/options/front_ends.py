"""The options that only the command line or QGIS has. In Python they are arguments of functions, or are not needed."""

from __future__ import annotations

from dataclasses import dataclass

from .option import ZERO_OR_MORE, Group, Range, Takes, choice, declare, number, switch, text, whole

_LENGTH_UNITS = ("m", "ft", "usft")


@dataclass(frozen=True)
class Inputs:
    points: tuple[str, ...] = declare(Group.FILES, Takes.STATEMENTS, (), stands_for="FILE")
    candidates: str | None = text(Group.SEARCH, "FILE")
    check: str | None = text(Group.CHECKS, "FILE")
    between: tuple[str, ...] = declare(Group.PAIR, Takes.TWO_DATES, ())


@dataclass(frozen=True)
class Outputs:
    json: str | None = text(Group.OUTPUT, "FILE")
    strict: bool = switch(Group.OUTPUT)
    report: str | None = text(Group.OUTPUT, "FILE")
    title: str | None = text(Group.OUTPUT, "TEXT")
    csv: str | None = text(Group.OUTPUT, "DIR")
    to: str | None = text(Group.OUTPUT, "PATH", required=True)
    force: bool = switch(Group.OUTPUT, parameter="OVERWRITE")


@dataclass(frozen=True)
class Applying:
    """No job keeps it: the number may mean another explanation once the files have changed."""

    apply: int | None = whole(Group.DECISIONS, None, Range(1, 1000), example=1, topic="option_remedies")


@dataclass(frozen=True)
class LayerOptions:
    """How the layers of QGIS are read."""

    snap_distance: float = number(Group.READING, 0.01, ZERO_OR_MORE, "m")
    height_unit: str | None = choice(Group.READING, None, _LENGTH_UNITS)
    length_unit: str | None = choice(Group.READING, None, _LENGTH_UNITS)


@dataclass(frozen=True)
class DistanceSigma:
    """A form has a field for each part of `distance_sigma`."""

    distance_mm: float | None = number(Group.SIGMAS, None, ZERO_OR_MORE, "mm", example=2)
    distance_ppm: float | None = number(Group.SIGMAS, None, ZERO_OR_MORE, "ppm", example=2)


@dataclass(frozen=True)
class Centring:
    """A form has a field for each part of `centring`."""

    station_centring: float | None = number(
        Group.INSTRUMENTS, None, ZERO_OR_MORE, "mm", example=1, parameter="CENTRING"
    )
    target_centring: float | None = number(Group.INSTRUMENTS, None, ZERO_OR_MORE, "mm", example=1)
