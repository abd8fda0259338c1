"""The plots of a result: w against the standard normal, and MDB against influential bias."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from ..arrays import FloatArray, IntArray
from ..findings import ObservationStatus as Status
from ..messages import Message, Paragraph
from .colours import INK, ORANGE, PALE_BLUE, SKY_BLUE, VERMILION
from .plot import Plot, Series, Style
from .result import Result
from .sheet import Sheet

_WIDEST = 12.0  # a larger |w| would squeeze the normal curve out of sight
_NAMED = 3


def w_plots(result: Result) -> Iterator[Plot]:
    """One, if anything was tested. Below the histogram, each observation has a mark."""
    sheet, critical = result.observations, result.summary["critical_w"]
    status = sheet.columns["status"]
    rows = np.flatnonzero(np.isin(status, (Status.ACCEPTED, Status.SUSPECT)) & np.isfinite(sheet.columns["w"]))
    if not len(rows):
        return
    w = sheet.columns["w"][rows]
    largest = np.abs(w).max()
    width = critical / max(round(critical / (0.5 if len(w) < 500 else 0.25)), 1)  # no bar straddles the critical value
    bars = int(np.ceil(max(min(largest, _WIDEST), critical + 0.5) / width)) + 1
    edges, reach = np.arange(-bars, bars + 1) * width, bars * width
    clipped = w.clip(-reach, reach)
    counts, beyond_critical = np.histogram(clipped, edges)[0], np.abs(edges[:-1] + width / 2) > critical
    x = np.linspace(-reach, reach, 161)
    share_below = np.vectorize(NormalDist().cdf)
    expected = len(w) * (share_below(x + width / 2) - share_below(x - width / 2))
    top = max(counts.max(), expected.max(), 3)
    limit = Message("result_plots.w.limit", critical=critical)
    series = (
        Series(Message("result_plots.accepted"), edges, np.where(beyond_critical, 0, counts), "bars", PALE_BLUE),
        Series(Message("result_plots.suspect"), edges, np.where(beyond_critical, counts, 0), "bars", ORANGE),
        Series(Message("result_plots.w.normal"), x, expected, colour=INK),
        *(Series(limit, np.full(2, at), np.array([0, top]), "dashed", VERMILION) for at in (-critical, critical)),
        *_marks(sheet, rows, clipped, np.full(len(rows), -0.06 * top), np.zeros(0, dtype=int)),
    )
    beyond = int((np.abs(w) > reach).sum())
    text = Paragraph(
        Message("result_plots.w.text", count=len(w)),
        Message("result_plots.w.beyond", count=beyond, largest=largest) if beyond else None,
        Message("result_plots.w.removed") if (status == Status.REMOVED).any() else None,
    )
    yield Plot("w", Message("result_plots.w"), text, sheet.heading("w"), Message("result_plots.w.count"), series)


def reliability_plots(result: Result) -> Iterator[Plot]:
    """One for lengths and one for angles, as their MDBs have different units."""
    sheet = result.observations
    mdb, bnr = sheet.shown("mdb"), sheet.columns["influential_bnr"]
    for angular, title in ((False, "result_plots.mdb.lengths"), (True, "result_plots.mdb.angles")):
        own = sheet.angular == angular
        rows = np.flatnonzero(own & np.isfinite(mdb) & np.isfinite(bnr))
        if not len(rows):
            continue
        unseen = int((own & (sheet.columns["status"] == Status.UNCONTROLLED) & ~sheet.columns["sideshot"]).sum())
        text = Paragraph(
            Message("result_plots.mdb.text"), Message("result_plots.mdb.unseen", count=unseen) if unseen else None
        )
        x_label, log_x = _axis(Message("result_plots.mdb.x", unit=sheet.unit_name("mdb", int(rows[0]))), mdb[rows])
        y_label, log_y = _axis(Message("result_plots.mdb.y"), bnr[rows])
        weakest = rows[np.argsort(-bnr[rows], kind="stable")[:_NAMED]]
        series = tuple(_marks(sheet, rows, mdb[rows], bnr[rows], weakest))
        yield Plot(
            "mdb", Message("result_plots.mdb" if own.all() else title), text, x_label, y_label, series, log_x, log_y
        )


def _marks(sheet: Sheet, rows: IntArray, x: FloatArray, y: FloatArray, named: IntArray) -> Iterator[Series]:
    suspect = sheet.columns["status"][rows] == Status.SUSPECT
    looks: tuple[tuple[str, Style, str], ...] = (
        (Message("result_plots.accepted"), "marks", SKY_BLUE),
        (Message("result_plots.suspect"), "diamonds", ORANGE),
    )
    for among, (label, style, colour) in zip((~suspect, suspect), looks):
        own = rows[among]
        names = {int(place): sheet.columns["id"][own[place]] for place in np.flatnonzero(np.isin(own, named))}
        if len(own):
            yield Series(label, x[among], y[among], style, colour, own, names)


def _axis(label: Message, values: FloatArray) -> tuple[Message, bool]:
    """Its label, and whether it is logarithmic, as it is where a few values would crowd the rest into a corner."""
    if values.min() > 0 and values.max() > 10 * np.median(values):
        return Message("result_plots.logarithmic", label=label), True
    return label, False
