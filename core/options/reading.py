"""What the user says about the input, where it does not say so itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import option_place, refusal
from ..messages import Message
from .instrument import Instrument, instruments_from
from .option import FACTOR, POSITIVE, ZERO_OR_MORE, Group, Takes, check_options, choice, declare, number, switch, text


def _observation_types() -> dict[str, Message]:
    from ..model.observation_types import KNOWN  # late, so that --help needs no numpy

    return {kind.name.lower(): kind.words for kind in KNOWN}


def _headers(flag: str) -> Any:
    return declare(Group.READING, Takes.STATEMENTS, (), flag=flag, stands_for="HEADER")


@dataclass(frozen=True)
class ReadOptions:
    """The fields are the reading flags, which docs/command-line.md explains."""

    point_columns: Mapping[str, str] = declare(Group.FILES, Takes.COLUMNS, flag="--point-column")
    observation_columns: Mapping[str, str] = declare(Group.FILES, Takes.COLUMNS, flag="--column", parameter="COLUMNS")
    observation_type: str | None = text(Group.READING, "TYPE", flag="--type", suggested=_observation_types)
    sigma_per_km: float | None = number(Group.SIGMAS, None, POSITIVE, "mm_per_root_km", example=0.5)
    sigma_per_setup: float | None = number(Group.SIGMAS, None, POSITIVE, "mm_per_root_setup", example=0.3)
    distance_sigma: tuple[float, float] | None = declare(Group.SIGMAS, Takes.MM_AND_PPM)
    angle_sigma: float | None = number(Group.SIGMAS, None, POSITIVE, "small_angle", example=1)
    angle_unit: str | None = choice(Group.READING, None, ("gon", "deg", "dms"))
    xy_order: str | None = choice(Group.READING, None, ("en", "ne"))
    new_points: bool = switch(Group.READING)
    skip_unusable: bool = switch(Group.READING)
    crs: str | None = text(Group.FILES, "CRS")
    swap_axes: bool = switch(Group.READING)
    reverse_angles: bool = switch(Group.READING)
    scale_sigmas: float = number(Group.SIGMAS, 1.0, FACTOR, example=1000)
    sheet: str | None = text(Group.FILES, "SHEET")
    points_sheet: str | None = text(Group.FILES, "SHEET")
    encoding: str | None = text(Group.FILES, "NAME")
    planned: bool = False  # the network is a plan: rows without a value are checked, and may be all there is
    level_book: str | None = choice(Group.READING, None, ("yes", "no"))
    staff_unit: str | None = choice(Group.READING, None, ("m", "cm", "mm", "ft", "usft"))
    ignored_columns: tuple[str, ...] = _headers("--ignore-column")
    ignored_point_columns: tuple[str, ...] = _headers("--ignore-point-column")
    point_order: str | None = choice(Group.READING, None, ("pnezd", "penzd"), topic="option_control")
    point_unit: str | None = choice(Group.READING, None, ("m", "ft", "usft"), topic="option_control")
    zenith_sigma: float | None = number(Group.SIGMAS, None, POSITIVE, "small_angle", example=1.5)
    instruments: tuple[Instrument, ...] = ()  # those of `Settings`: with any, a row may come without a sigma
    vector_axes: str | None = choice(Group.READING, None, ("geocentric", "local"), topic="option_vectors")

    @property
    def shown_angle_unit(self) -> str | None:
        return "deg" if self.angle_unit == "dms" else self.angle_unit

    def __post_init__(self) -> None:
        check_options(self)
        object.__setattr__(self, "instruments", instruments_from(self.instruments))
        try:
            b"text".decode("utf-8" if self.encoding is None else self.encoding, errors="ignore")
        except (LookupError, ValueError):
            raise refusal(option_place("encoding"), "option_value.unknown_encoding", value=self.encoding) from None
        parts = self.distance_sigma
        if parts is None:
            return
        if len(parts) != 2 or not any(parts) or not all(0 <= part < ZERO_OR_MORE.most for part in parts):
            raise refusal(option_place("distance_sigma"), "option_value.no_distance_sigma")
