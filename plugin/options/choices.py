"""What the user set, and what that means for the core."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...core.options.declared import declared
from ...core.options.reading import ReadOptions
from ...core.options.settings import Settings
from .controls import from_controls


@dataclass(frozen=True)
class Choices:
    """An option that is not in `values` has its default; a column that is not named is guessed."""

    values: Mapping[str, Any] = field(default_factory=dict)
    point_columns: Mapping[str, str] = field(default_factory=dict)
    observation_columns: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name, declared(name).default)

    def settings(self) -> Settings:
        return from_controls(Settings, self.values)

    def read_options(self, point_columns: Mapping[str, str], observation_columns: Mapping[str, str]) -> ReadOptions:
        columns = {"point_columns": point_columns, "observation_columns": observation_columns}
        return from_controls(ReadOptions, {**self.values, **columns})
