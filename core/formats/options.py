"""What the user says about the input, where it does not say so itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReadOptions:
    point_columns: Mapping[str, str] = field(default_factory=dict)  # our name: the header; "" for no such column
    observation_columns: Mapping[str, str] = field(default_factory=dict)
    observation_type: str | None = None  # for a table without a `type` column
    sigma_per_km: float | None = None  # levelling without `sigma`: mm per root km
    sigma_per_setup: float | None = None  # or mm per root set-up
    distance_sigma: tuple[float, float] | None = None  # distances without `sigma`: mm and ppm
    angle_unit: str | None = None  # "gon" or "deg"
    xy_order: str | None = None  # what columns named x and y hold: "en" (x is east) or "ne"
    new_points: bool = False  # an id that the points table lacks is a new point, not a typing error
    skip_unusable: bool = False  # mark bad rows as unused instead of refusing the input
