"""Plots in SVG: the axes that all share, and any `Plot` of an assessment."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from ...arrays import FloatArray
from ...units import round_down
from ..assessment.section import Plot, Regions
from ..colours import BLUE, GREEN, GREY, INK, ORANGE, PINK, SKY_BLUE, VERMILION, VIOLET, WHITE
from .markup import Html, joined, tag
from .shapes import Marker, Stroke, legend, picture, plain, polyline

WIDTH, HEIGHT = 345, 250
_LEFT, _RIGHT, _TOP, _BELOW = 52, 12, 8, 36
_COLOURS = (BLUE, VERMILION, GREEN, PINK, ORANGE, VIOLET, SKY_BLUE)
_TINTS = ("#b3d5e8", "#f3c2ad", "#b3e2d5", "#eaccdd", "#f8e2b3", "#cec5e0", "#ddeffa")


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
        values = values[np.isfinite(values) & ((values > 0) | (not log))]
        if log:
            low, high = (values.min(), values.max()) if len(values) else (1.0, 10.0)
            return cls(label, float(low) / 1.2, float(high) * 1.2, True)
        low, high = float(values.min(initial=0)), float(values.max(initial=0))
        margin = 0.05 * (high - low) or 1.0
        return cls(label, low - margin * (low < 0), high + margin)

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


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    height: int = HEIGHT

    def at(self, x: Sequence[float] | FloatArray, y: Sequence[float] | FloatArray) -> FloatArray:
        """The places of those pairs that are finite."""
        pairs = np.column_stack([x, y]).astype(float)
        across, up = pairs[np.isfinite(pairs).all(axis=1)].T
        left = _LEFT + self.x.share(across) * (WIDTH - _LEFT - _RIGHT)
        return np.column_stack([left, self.height - _BELOW - self.y.share(up) * (self.height - _BELOW - _TOP)])

    def figure(self, title: str, text: str, parts: Iterable[Html], entries: Iterable[tuple[Html, str]]) -> Html:
        bottom, right = self.height - _BELOW, WIDTH - _RIGHT
        xs, ys = self.x.ticks(), self.y.ticks()
        across, up = self.at(xs, np.full(len(xs), self.y.low))[:, 0], self.at(np.full(len(ys), self.x.low), ys)[:, 1]
        grid = [f"M{x:.1f} {_TOP}V{bottom}" for x in across] + [f"M{_LEFT} {y:.1f}H{right}" for y in up]
        upright = f"translate(11 {(_TOP + bottom) / 2}) rotate(-90)"
        drawing = picture(
            WIDTH,
            self.height,
            title,
            Stroke("#e3e6e8", 0.7).draw("".join(grid)),
            *parts,
            Stroke(GREY, 0.8).draw(f"M{_LEFT} {_TOP}H{right}V{bottom}H{_LEFT}Z"),
            *(
                tag("text", dict(self.x.marks).get(tick) or plain(tick), x=x, y=bottom + 14, text_anchor="middle")
                for tick, x in zip(xs, across)
            ),
            *(tag("text", plain(tick), x=_LEFT - 5, y=y + 4, text_anchor="end") for tick, y in zip(ys, up)),
            tag("text", self.x.label, x=(_LEFT + right) / 2, y=self.height - 5, text_anchor="middle"),
            tag("text", self.y.label, transform=upright, text_anchor="middle"),
        )
        return tag("figure", drawing, legend(entries), tag("figcaption", tag("b", f"{title}."), " ", text))


def in_pairs(figures: Sequence[Html]) -> Html:
    return joined((tag("div", *figures[at : at + 2], class_="pair") for at in range(0, len(figures), 2)), "\n")


def plot_figure(plot: Plot) -> Html:
    """Series with the same label look the same."""
    parts, entries = [], {}
    if plot.regions is None:
        x, y = (np.concatenate([np.zeros(0), *(getattr(one, axis) for one in plot.series)]) for axis in "xy")
        chart = Chart(
            replace(Axis.around(plot.x_label, x, plot.log_x), marks=plot.x_ticks), Axis.around(plot.y_label, y)
        )
    else:
        reach = plot.regions.reach
        square = WIDTH - _LEFT - _RIGHT + _TOP + _BELOW
        chart = Chart(Axis(plot.x_label, -reach, reach), Axis(plot.y_label, -reach, reach), square)
        for label, tint, path in _regions(chart, plot.regions):
            parts.append(tag("path", d=path, fill=tint, shape_rendering="crispEdges"))
            entries[label] = tag("rect", x=5, y=1, width=20, height=12, fill=tint, stroke=GREY, stroke_width=0.5)
    colours = dict(zip(dict.fromkeys(one.label for one in plot.series), cycle(_COLOURS)))
    for one in plot.series:
        places = chart.at(one.x, one.y)
        if one.style == "band":
            parts.append(tag("path", d=polyline(places), fill=colours[one.label], fill_opacity=0.2))
        elif one.style in ("dots", "marks"):
            marker = (
                Marker("circle", 4, INK, WHITE)
                if one.style == "dots"
                else Marker("circle", 2, colours[one.label], WHITE, 0.4)
            )
            parts.append(marker.draw(places.tolist()))
            entries.setdefault(one.label, marker.sample())
        else:
            stroke = Stroke(colours[one.label], 1.6, "5 3" if one.style == "dashed" else None)
            parts.append(stroke.draw(polyline(places)))
            entries[one.label] = stroke.sample()
    return chart.figure(plot.title, plot.text, parts, ((sample, label) for label, sample in entries.items()))


def _regions(chart: Chart, regions: Regions) -> Iterator[tuple[str, str, str]]:
    """The label, colour and outline of each that occurs. A run of equal cells is one rectangle."""
    cells, reach = regions.cells, regions.reach
    xs, ys = (np.linspace(-reach, reach, count + 1) for count in cells.shape)
    across, up = chart.at(xs, np.zeros(len(xs)))[:, 0], chart.at(np.zeros(len(ys)), ys)[:, 1]
    paths: dict[int, list[str]] = {}
    for place, column in enumerate(cells):
        breaks = [0, *(np.flatnonzero(np.diff(column)) + 1).tolist(), len(column)]
        left, right = across[place : place + 2]
        for start, end in zip(breaks, breaks[1:]):
            box = f"M{left:.1f} {up[start]:.1f}H{right:.1f}V{up[end]:.1f}H{left:.1f}Z"
            paths.setdefault(int(column[start]), []).append(box)
    for number in sorted(paths):
        tint = (WHITE, "#d4d4d4")[number] if number < 2 else _TINTS[(number - 2) % len(_TINTS)]
        yield regions.labels[number], tint, "".join(paths[number])
