"""Lays out any `Plot` on the paper, for figures.svg.jinja."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FloatArray
from ...units import round_down
from ..colours import BLUE, GREEN, GREY, INK, ORANGE, PINK, SKY_BLUE, VERMILION, VIOLET, WHITE
from ..plot import Plot, Regions, Series
from .shapes import SAMPLE_BOX, SAMPLE_LINE, Key, Labels, Marker, Path, box, plain, polyline

_COLOURS = (BLUE, VERMILION, GREEN, PINK, ORANGE, VIOLET, SKY_BLUE)
_TINTS = ("#b3d5e8", "#f3c2ad", "#b3e2d5", "#eaccdd", "#f8e2b3", "#cec5e0", "#ddeffa")
_MANY_MARKS = 300
_MARKS_IN_A_PATH = 1000  # Qt, which draws these in the dock, cuts a long path short


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    log: bool = False
    marks: tuple[tuple[float, str], ...] = ()  # the ticks and their labels, if they are not round numbers

    @classmethod
    def around(cls, label: str, values: FloatArray, log: bool = False) -> Axis:
        """A linear axis includes zero."""
        values = values[np.isfinite(values)]
        if log:
            values = values[values > 0]
            low, high = (values.min(), values.max()) if len(values) else (1.0, 10.0)
            room = max(1.2, (high / low) ** 0.05)
            return cls(label, float(low / room), float(high * room), True)
        low, high = float(values.min(initial=0)), float(values.max(initial=0))
        margin = 0.08 * (high - low) or 1.0
        return cls(label, low - margin if low < 0 else low, high + margin)

    def share(self, values: FloatArray) -> FloatArray:
        if self.log:
            return np.log(np.maximum(values, self.low) / self.low) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def ticks(self) -> FloatArray:
        if self.marks:
            return np.array([place for place, _ in self.marks])
        if self.log and self.high > 10 * self.low:
            powers = 10.0 ** np.arange(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            ticks = np.outer(powers, (1, 2, 5) if self.high < 200 * self.low else (1,)).ravel()
            return ticks[(ticks >= self.low) & (ticks <= self.high)][:: 1 + len(powers) // 9]
        step = round_down((self.high - self.low) / 3)
        return np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1) * step


class Chart:
    left, top, beside, below = 52, 8, 12, 36  # the margins

    def __init__(self, plot: Plot, width: int = 345, height: int = 250) -> None:
        """A plot of regions is square, whatever the `height`."""
        self.plot, self.width, self.right = plot, width, width - self.beside
        if plot.regions is None:
            x, y = (np.concatenate([np.zeros(0), *(getattr(one, axis) for one in plot.series)]) for axis in "xy")
            self.x = replace(Axis.around(plot.x_label, x, plot.log_x), marks=plot.x_ticks)
            self.y, self.bottom = Axis.around(plot.y_label, y, plot.log_y), height - self.below
        else:
            reach = plot.regions.reach
            self.x, self.y = Axis(plot.x_label, -reach, reach), Axis(plot.y_label, -reach, reach)
            self.bottom = self.top + self.right - self.left
        xs, ys, marks = self.x.ticks(), self.y.ticks(), dict(plot.x_ticks)
        self.x_ticks = [(at, marks.get(tick) or plain(tick)) for at, tick in zip(self._across(xs), xs)]
        self.y_ticks = [(at, plain(tick)) for at, tick in zip(self._up(ys), ys)]
        self.regions: list[Path] = []
        self.shapes: list[Path] = []
        self.keys: list[Key] = []
        self.labels = Labels(self.right, self.bottom)
        if plot.regions is not None:
            self._add_regions(plot.regions)
        self.colours = plot.colours(_COLOURS)
        samples = [self._add_series(one, colour) for one, colour in zip(plot.series, self.colours)]
        self.keys += [Key(plot.series[place].label, [samples[place]]) for place in plot.in_legend()]

    def places(self, series: Series) -> FloatArray:
        """Of its marks on the paper."""
        return np.column_stack([self._across(series.x), self._up(series.y)])

    def _across(self, x: FloatArray) -> FloatArray:
        return self.left + self.x.share(x) * (self.right - self.left)

    def _up(self, y: FloatArray) -> FloatArray:
        return self.bottom - self.y.share(y) * (self.bottom - self.top)

    def _add_series(self, series: Series, colour: str) -> Path:
        """Returns its sample for the legend."""
        across, up = self._across(series.x), self._up(series.y)
        if series.style == "bars":
            base, filled = self._up(np.zeros(1))[0], np.flatnonzero(series.y > 0)
            bars = (box(across[bar], base, across[bar + 1], min(up[bar], base - 2)) for bar in filled)
            self.shapes.append(Path("".join(bars), WHITE, 0.4, fill=colour))
            return Path(SAMPLE_BOX, fill=colour)
        places = np.column_stack([across, up])
        for place, name in series.names.items():
            self.labels.keep_clear(places[[place]], 3)
            self.labels.place(name, across[place], up[place], 5, np.pi)
        places = places[np.isfinite(places).all(axis=1)]
        if series.style == "band":
            self.shapes.append(Path(polyline(places), fill=colour, opacity=0.2))
        elif series.style in ("line", "dashed"):
            self.shapes.append(Path(polyline(places), colour, 1.5, (5, 3) if series.style == "dashed" else ()))
        else:
            marker = _marker(series, colour)
            places = np.unique(places.round(), axis=0) if len(places) > _MANY_MARKS else places
            for start in range(0, len(places), _MARKS_IN_A_PATH):
                self.shapes.append(marker.at(places[start : start + _MARKS_IN_A_PATH]))
            return marker.sample()
        return replace(self.shapes[-1], outline=SAMPLE_LINE)

    def _add_regions(self, regions: Regions) -> None:
        """A run of equal cells is one rectangle."""
        xs, ys = (np.linspace(-regions.reach, regions.reach, count + 1) for count in regions.cells.shape)
        across, up = self._across(xs), self._up(ys)
        boxes: dict[int, list[str]] = {}
        for place, column in enumerate(regions.cells):
            breaks = [0, *(np.flatnonzero(np.diff(column)) + 1).tolist(), len(column)]
            for start, end in zip(breaks, breaks[1:]):
                boxes.setdefault(column[start], []).append(box(across[place], up[start], across[place + 1], up[end]))
        for number in sorted(boxes):
            tint = region_tint(number)
            self.regions.append(Path("".join(boxes[number]), fill=tint))
            self.keys.append(Key(regions.labels[number], [Path(SAMPLE_BOX, GREY, 0.5, fill=tint)]))


def region_tint(number: int) -> str:
    return (WHITE, "#d4d4d4")[number] if number < 2 else _TINTS[(number - 2) % len(_TINTS)]


def _marker(series: Series, colour: str) -> Marker:
    if series.style == "dots":
        return Marker("circle", 4, colour, WHITE)
    many = len(series.x) > _MANY_MARKS
    if series.style == "diamonds":
        return Marker("diamond", 3.2 if many else 4.5, colour, INK, 0.5)
    return Marker("circle", 1.5, colour, width=0) if many else Marker("circle", 2.6, colour, WHITE, 0.4)
