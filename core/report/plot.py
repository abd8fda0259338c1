"""The description of a plot, which the dock and the report each draw. Values are in the units that its labels name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import Literal

from ..arrays import FloatArray, IntArray
from .colours import INK

# Dots are large, and marks small. A band is an outline to be filled. The x of bars are their edges, one more than y.
Style = Literal["line", "dashed", "dots", "marks", "diamonds", "band", "bars"]


@dataclass(frozen=True, eq=False)
class Series:
    label: str  # series with the same label have the same colour; one without is not in the legend
    x: FloatArray
    y: FloatArray
    style: Style = "line"
    colour: str = ""  # only where it has a meaning of its own
    observations: IntArray | None = None  # the network's row for each mark, which a click on it selects
    names: Mapping[int, str] = field(default_factory=dict)  # what is written beside some marks, by their place in x


@dataclass(frozen=True, eq=False)
class Regions:
    """A square of cells, each with the number of its label."""

    cells: IntArray  # [x, y]
    labels: tuple[str, ...]  # the first is acceptance, the second undecided
    reach: float  # the square runs from -reach to reach


@dataclass(frozen=True, eq=False)
class Plot:
    name: str
    title: str
    text: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    log_x: bool = False
    log_y: bool = False
    regions: Regions | None = None
    x_ticks: tuple[tuple[float, str], ...] = ()  # in place of round numbers

    @property
    def marked(self) -> list[Series]:
        """The series whose marks stand for observations."""
        return [one for one in self.series if one.observations is not None]

    def colours(self, palette: Sequence[str]) -> list[str]:
        """Of each series: its own, ink for dots, and otherwise the palette's next for each label."""
        own = [one.colour or (INK if one.style == "dots" else "") for one in self.series]
        labels = dict.fromkeys(one.label for one, colour in zip(self.series, own) if not colour)
        by_label = dict(zip(labels, cycle(palette)))
        return [colour or by_label[one.label] for one, colour in zip(self.series, own)]

    def in_legend(self) -> list[int]:
        """For each label, the place of the series that stands for it: a line if there is one, and never a band."""
        chosen: dict[str, int] = {}
        for place, one in enumerate(self.series):
            if one.label and one.style != "band" and (one.label not in chosen or one.style == "line"):
                chosen[one.label] = place
        return list(chosen.values())
