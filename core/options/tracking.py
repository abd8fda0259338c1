"""How a series of epochs is followed."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError
from ..words import listed, quoted

MODELS = ("velocity", "static")
FILTERS = ("window", "kalman", "extended", "unscented", "particle")
LONGEST_WINDOW = 50


@dataclass(frozen=True)
class Tracking:
    model: str = "velocity"
    filter: str = "window"
    window: int = 5  # the epochs that the window smoother looks back over, the newest included
    process_noise: float | None = None  # mm a year per root year; for the static model mm per root year
    measurement_noise: float = 1.0  # a factor on all sigmas
    threshold: float | None = None  # mm of displacement
    speed_threshold: float | None = None  # mm a year
    tune: bool = False  # try a grid of both noises

    def __post_init__(self) -> None:
        for name, choices in (("model", MODELS), ("filter", FILTERS)):
            if getattr(self, name) not in choices:
                cure = f"Choose {listed(choices, joiner='or')}"
                raise InputError(f"Option --{name}", f"{quoted(getattr(self, name))} is not known", cure)
        if self.window not in range(1, LONGEST_WINDOW + 1):
            raise InputError("Option --window", f"{self.window} is not from 1 to {LONGEST_WINDOW}", "Give such as 5")
        if self.process_noise is not None and not 0 <= self.process_noise < 1e18:
            raise InputError("Option --process-noise", f"{self.process_noise} is not zero or more", "Give such as 2")
        for name, cure in (
            ("measurement_noise", "Give a factor on the sigmas, such as 1.5"),
            ("threshold", "Give millimetres, such as 10"),
            ("speed_threshold", "Give millimetres a year, such as 5"),
        ):
            value = getattr(self, name)
            if value is not None and not 1e-9 < value < 1e12:
                raise InputError(f"Option --{name.replace('_', '-')}", f"{value} is not above zero", cure)
        if self.speed_threshold is not None and self.model == "static":
            raise InputError("Option --speed-threshold", "the static model has no speeds", "Choose --model velocity")

    @property
    def length(self) -> int:
        """Of the window; a filter has only the newest epoch."""
        return self.window if self.filter == "window" else 1
