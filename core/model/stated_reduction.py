"""What a file says about its own reduction from the ground to its coordinates."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from ..errors import refusal
from ..messages import Mention, Message
from ..options.settings import Settings

_DEFAULTS = {field.name: field.default for field in fields(Settings)}


@dataclass(frozen=True)
class StatedReduction:
    """None where the file is silent. All but the last stand in for the `Settings` of the same name."""

    reduce: bool | None = None
    mean_height: float | None = None
    geoid_height: float | None = None
    refraction: float | None = None
    true_azimuths: bool | None = None
    plane_scale: float | None = None  # without a grid: coordinate distance over ground distance, at any height

    @property
    def figures(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def filled_into(self, settings: Settings) -> Settings:
        """An option that the user has changed from its default wins."""
        stated = {name: value for name, value in self.figures.items() if name in _DEFAULTS}
        open_ones = {name: value for name, value in stated.items() if getattr(settings, name) == _DEFAULTS[name]}
        return replace(settings, **open_ones) if open_ones else settings

    def without(self, given: Collection[str]) -> StatedReduction:
        """For a job, which knows the options that the user gave, also where they equal the default."""
        return StatedReduction(**{name: value for name, value in self.figures.items() if name not in given})


def agreed(by_file: Sequence[tuple[str, StatedReduction]], given: Mapping[str, Any]) -> StatedReduction:
    """One network has one reduction. Files that differ need an option among those `given` to settle it."""
    figures: dict[str, Any] = {}
    stated_by: dict[str, str] = {}
    for file, stated in by_file:
        for name, value in stated.without(given).figures.items():
            first = stated_by.setdefault(name, file)
            if figures.setdefault(name, value) == value:
                continue
            if name == "plane_scale":
                raise refusal(file, "stated_reduction.other_scale", other=first, own=value, others=figures[name])
            own, others = (Message.verbatim(f"{figure:g}") for figure in (value, figures[name]))
            raise refusal(file, "stated_reduction.differs", setting=Mention(name), other=first, own=own, others=others)
    return StatedReduction(**figures)
