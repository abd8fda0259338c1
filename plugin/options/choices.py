"""What the user set, and what that means for the core."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ...core.options.reading import ReadOptions
from ...core.options.settings import Settings
from .adjust import options


@dataclass(frozen=True)
class Choices:
    """An option that is not in `values` has its default; a column that is not named is guessed."""

    values: Mapping[str, Any] = field(default_factory=dict)
    point_columns: Mapping[str, str] = field(default_factory=dict)
    observation_columns: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self._all()[name]

    def settings(self) -> Settings:
        return Settings(**self._for(Settings))

    def read_options(self, point_columns: Mapping[str, str], observation_columns: Mapping[str, str]) -> ReadOptions:
        constant, ppm = self["distance_mm"], self["distance_ppm"]
        return ReadOptions(
            point_columns=point_columns,
            observation_columns=observation_columns,
            distance_sigma=None if constant is None and ppm is None else (constant or 0.0, ppm or 0.0),
            **self._for(ReadOptions),
        )

    def _all(self) -> dict[str, Any]:
        return {**{option.name: option.default for option in options()}, **self.values}

    def _for(self, receiver: Any) -> dict[str, Any]:
        """An option sets the field of the same name."""
        names = {known.name for known in fields(receiver)}
        return {name: value for name, value in self._all().items() if name in names}
