"""What the user says about the input, where it does not say so itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..errors import InputError
from ..words import listed, quoted


@dataclass(frozen=True)
class ReadOptions:
    point_columns: Mapping[str, str] = field(default_factory=dict)  # our name: the header; "" for no such column
    observation_columns: Mapping[str, str] = field(default_factory=dict)
    observation_type: str | None = None  # for a table without a `type` column
    sigma_per_km: float | None = None  # levelling without `sigma`: mm per root km
    sigma_per_setup: float | None = None  # or mm per root set-up
    distance_sigma: tuple[float, float] | None = None  # distances without `sigma`: mm and ppm
    angle_sigma: float | None = None  # angles without `sigma`: mgon, or arc seconds where angles are in degrees
    angle_unit: str | None = None  # "gon", "deg", or "dms" for degrees packed as ddd.mmss
    xy_order: str | None = None  # what columns named x and y hold: "en" (x is east) or "ne"
    new_points: bool = False  # an id that the points table lacks is a new point, not a typing error
    skip_unusable: bool = False  # mark bad rows as unused instead of refusing the input
    crs: str | None = None  # of the points' east and north: a code such as "EPSG:25832", WKT or a PROJ string
    swap_axes: bool = False  # what the input calls east is north
    reverse_angles: bool = False  # directions, angles and azimuths turn the other way than the input has it
    scale_sigmas: float = 1.0  # a factor on the sigmas of all observations
    sheet: str | None = None  # of a spreadsheet's observations: a name or a number, perhaps with a range: "2!F3:K40"
    points_sheet: str | None = None  # the same for its points; "" for none
    encoding: str | None = None  # the code page of text files that are not Unicode, such as "cp1250"
    planned: bool = False  # the network is a plan: rows without a value are checked, and may be all there is

    @property
    def shown_angle_unit(self) -> str | None:
        return "deg" if self.angle_unit == "dms" else self.angle_unit

    def __post_init__(self) -> None:
        for flag, choice, choices in (
            ("--angle-unit", self.angle_unit, ("gon", "deg", "dms")),
            ("--xy-order", self.xy_order, ("en", "ne")),
        ):
            if choice is not None and choice not in choices:
                cure = f"Choose {listed(choices, joiner='or')}"
                raise InputError(f"Option {flag}", f"{quoted(choice)} is not known", cure)
        for flag, sigma in (("--sigma-per-km", self.sigma_per_km), ("--sigma-per-setup", self.sigma_per_setup)):
            if sigma is not None and not 0 < sigma < 1e12:
                raise InputError(
                    f"Option {flag}", f"{sigma} is not a number above zero", "Give millimetres, such as 0.5"
                )
        if self.angle_sigma is not None and not 0 < self.angle_sigma < 1e12:
            cause = f"{self.angle_sigma} is not a number above zero"
            raise InputError("Option --angle-sigma", cause, "Give mgon, or arc seconds for angles in degrees")
        if not 1e-9 <= self.scale_sigmas <= 1e9:
            cause = f"{self.scale_sigmas} is not a number above zero"
            raise InputError("Option --scale-sigmas", cause, "Give a factor, such as 1000 for sigmas in metres")
        try:
            b"text".decode("utf-8" if self.encoding is None else self.encoding, errors="ignore")
        except (LookupError, ValueError):
            cure = "Give a code page such as cp1250, cp1251, iso-8859-2 or shift_jis"
            raise InputError("Option --encoding", f"{quoted(self.encoding)} is not known", cure) from None
        parts = self.distance_sigma
        if parts is not None and not (len(parts) == 2 and all(0 <= part < 1e12 for part in parts) and any(parts)):
            raise InputError(
                "Option --distance-sigma",
                "it needs two numbers that are not negative and not both zero",
                "Give millimetres and ppm, such as 2,2",
            )
