"""TRANSITION"""

from dataclasses import dataclass
from typing import Any

from ...core.options.declared import declared
from ...core.options.option import Group
from ...core.options.option import Option as Declared
from .controls import OF_ADJUSTMENT, listed_values

SIGMAS = Group.SIGMAS


@dataclass(frozen=True)
class Option(Declared):
    values: Any = None

    def __post_init__(self) -> None:
        if self.choices:
            object.__setattr__(self, "choices", tuple(value for value in self.values if value))


def options() -> tuple[Option, ...]:
    return tuple(Option(**vars(one), values=listed_values(one)) for one in OF_ADJUSTMENT)


def unit_labels() -> dict[Any, str]:
    return {unit: str(label) for unit, label in declared("height_unit").choice_labels().items()}


def label_of(name: str) -> str:
    return f"“{declared(name).caption}”"
