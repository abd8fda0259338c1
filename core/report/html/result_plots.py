"""The two plots of a result: w against the standard normal, and MDB against influential bias."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import FloatArray
from ...words import counted
from ..colours import BLUE, INK, ORANGE, PALE_BLUE, VERMILION, WHITE
from ..sheet import Sheet
from .labels import Labels
from .markup import Html, tag
from .plots import HEIGHT, WIDTH, Axis, Chart
from .shapes import Marker, Stroke, polyline

_WIDEST = 12.0  # a larger |w| would squeeze the normal curve out of sight
_NAMED = 3


def w_plot(observations: Sheet, critical: float) -> Iterator[Html]:
    columns = observations.columns
    w = columns["w"][np.isin(columns["status"], ("accepted", "suspect")) & np.isfinite(columns["w"])]
    if not len(w):
        return
    width = critical / max(round(critical / (0.5 if len(w) < 500 else 0.25)), 1)  # no bar straddles the critical value
    bars = int(np.ceil(max(min(np.abs(w).max(), _WIDEST), critical + 0.5) / width)) + 1
    edges = np.arange(-bars, bars + 1) * width
    reach, middles = edges[-1], edges[:-1] + width / 2
    counts = np.histogram(w.clip(middles[0], middles[-1]), edges)[0]
    x = np.linspace(-reach, reach, 161)
    normal = len(w) * width * np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    chart = Chart(Axis("w", -reach, reach), Axis.around("Observations", np.concatenate([counts, normal, [3]])))
    lows, highs = chart.at(edges[:-1], np.zeros(len(counts))), chart.at(edges[1:], counts)
    parts, entries = [], []
    for colour, text, suspect in ((PALE_BLUE, "accepted", False), (ORANGE, "suspect", True)):
        shown = (counts > 0) & ((np.abs(middles) > critical) == suspect)
        boxes = zip(lows[shown].tolist(), highs[shown].tolist())
        path = "".join(f"M{a:.1f} {b:.1f}H{c:.1f}V{min(d, b - 2):.1f}H{a:.1f}Z" for (a, b), (c, d) in boxes)
        if path:
            parts.append(tag("path", d=path, fill=colour, stroke=WHITE, stroke_width=0.4))
            entries.append((tag("rect", x=8, y=1, width=14, height=12, fill=colour), text))
    curve, limit = Stroke(INK, 1.3), Stroke(VERMILION, 1.1, "5 3")
    parts.append(curve.draw(polyline(chart.at(x, normal))))
    parts += [limit.draw(polyline(chart.at([at, at], [0, chart.y.high]))) for at in (-critical, critical)]
    entries += [(curve.sample(), "normal"), (limit.sample(), f"±{critical:.2f}")]
    text = f"The w of {counted(len(w), 'tested observation')}. With right sigmas and no blunder, they follow the curve."
    if beyond := int((np.abs(w) > reach).sum()):
        text += f" The outermost bars hold {beyond:,} beyond the axis, up to |w| = {np.abs(w).max():,.1f}."
    if (columns["status"] == "removed").any():
        text += " Removed observations are not counted."
    yield chart.figure("w against the standard normal", text, parts, entries)


def reliability_plots(observations: Sheet) -> Iterator[Html]:
    """One for lengths and one for angles, as their MDBs have different units."""
    columns, mdb = observations.columns, observations.shown("mdb")
    bnr = columns["influential_bnr"]
    for angular, noun in ((False, "lengths"), (True, "angles")):
        own = observations.angular == angular
        rows = np.flatnonzero(own & np.isfinite(mdb) & np.isfinite(bnr))
        if not len(rows):
            continue
        label = f"MDB [{observations.unit_name('mdb', int(rows[0]))}]"
        chart = Chart(_axis(label, mdb[rows]), _axis("Influential BNR [sigmas]", bnr[rows]))
        places, suspect = chart.at(mdb[rows], bnr[rows]), columns["status"][rows] == "suspect"
        size = 2.8 if len(rows) < 300 else 1.5
        parts, entries = [], []
        for marker, text, among in (
            (Marker("circle", size, BLUE, WHITE, 0.5 if len(rows) < 300 else 0), "accepted", ~suspect),
            (Marker("diamond", size + 1.7, ORANGE, INK, 0.5), "suspect", suspect),
        ):
            if among.any():
                parts.append(marker.draw(np.unique(np.round(places[among]), axis=0).tolist()))
                entries.append((marker.sample(), text))
        labels = Labels(WIDTH - 12, HEIGHT - 36)
        weakest = np.argsort(-bnr[rows], kind="stable")[:_NAMED]
        labels.keep_clear(places[weakest], size)
        names = [labels.place(columns["id"][rows[one]], places[one, 0], places[one, 1], 5, np.pi) for one in weakest]
        text = "Higher is weaker: an error that can go unseen moves the coordinates more. The weakest carry their ids."
        if unseen := int((own & (columns["status"] == "uncontrolled")).sum()):
            text += f" Not shown, and weaker than any: {counted(unseen, 'uncontrolled observation')}."
        title = "MDB against influential bias" + ("" if own.all() else f", for {noun}")
        yield chart.figure(title, text, [*parts, tag("g", *names, class_="halo")], entries)


def _axis(label: str, values: FloatArray) -> Axis:
    log = bool(values.min() > 0 and values.max() > 10 * np.median(values))
    room = values.max() * (values.max() / values.min()) ** 0.06 if log else 1.08 * values.max()  # for the ids
    return Axis.around(label + ", logarithmic" * log, np.append(values, room), log)
