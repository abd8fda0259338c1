"""The consistency tests and the grid of noises, as sections."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from ...deformation.consistency import Consistency, ConsistencyKind, ConsistencyTest
from ...deformation.history import History
from ...deformation.statuses import Precision
from ...findings import Finding, Topic
from ...messages import Action, Message, Paragraph
from ...model.network import Network
from ..plot import Plot, Series
from ..section import Section
from ..sheet import sheet_of
from . import fields

_PARTS = {ConsistencyKind.NIS_WITHIN: "consistency.nis_within", ConsistencyKind.NIS_BETWEEN: "consistency.nis_between"}
_PLOTTED = 2.5  # times the recommended factor on the sigmas


def precision_name(precision: Precision) -> Message:
    return Message(f"consistency.precision.{precision.name.lower()}")


def factor_figures(test: ConsistencyTest) -> dict[str, Any]:
    factor, least, most = test.factor
    return {**asdict(test), "factor": factor, "least": least, "most": most, "percent": 100 * (1 - test.level)}


def consistency_section(
    network: Network, name: str, findings: Iterable[Finding], found: Consistency, caption: Message
) -> Section:
    rows = [{**asdict(test), "test": kind.value, "finding": test.precision.value} for kind, test in found.tests.items()]
    sheet = sheet_of(network, fields.CONSISTENCY, rows)
    plots = (_distribution(found, caption),) if len(found.shares) else ()
    return Section(name, Message("consistency.title"), tuple(findings), sheet, plots=plots)


def _distribution(found: Consistency, caption: Message) -> Plot:
    count, diagonal = len(found.shares), np.array([0.0, 1.0])
    declared = np.concatenate([[0], np.repeat(found.shares, 2), [1]])
    steps = Series(Message("consistency.plot.found"), declared, np.repeat(np.arange(count + 1), 2) / count)
    return Plot(
        "distribution",
        Message("consistency.plot"),
        Paragraph(caption, Message("consistency.plot.diagonal")),
        Message("consistency.plot.x"),
        Message("consistency.plot.y"),
        (steps, Series(Message("consistency.plot.declared"), diagonal, diagonal, "dashed")),
    )


def innovation_findings(found: History) -> Iterator[Finding]:
    if found.precision is Precision.UNTESTABLE:
        yield Finding(Topic.TESTS, Message("consistency.untestable"), warning=True)
    for kind, test in found.consistency.tests.items():
        if kind is ConsistencyKind.NIS_BETWEEN and found.steadier:
            text: Message = Message("consistency.steadier", **factor_figures(test))
        elif kind in _PARTS:
            text = Paragraph(
                Message(_PARTS[kind], precision=precision_name(test.precision), **factor_figures(test)),
                None if test.precision is Precision.HONEST else Message(f"consistency.{kind.name.lower()}.reason"),
            )
        elif kind is ConsistencyKind.WHITENESS:
            text = Paragraph(
                Message("consistency.correlation", correlation=found.track.innovations.whiteness.correlation),
                Message(f"consistency.whiteness.{test.precision.name.lower()}"),
            )
        else:
            continue
        yield Finding(Topic.TESTS, text, warning=test.precision is Precision.OPTIMISTIC)


def precision_findings(found: History) -> Iterator[Finding]:
    """What the verdict says of the innovations and the tuning."""
    warnings = [finding for finding in innovation_findings(found) if finding.warning]
    agree = found.precision is Precision.HONEST and not warnings
    yield from warnings
    if not warnings:
        yield Finding(Topic.TESTS, Message("consistency.agree" if agree else "consistency.cautious"))
    if found.trials:
        yield _tuning_finding(found)
    elif not agree and found.precision is not Precision.UNTESTABLE:
        yield Finding(Topic.TESTS, Message("consistency.try_tuning"))


def tuning_section(found: History) -> Section:
    best = found.recommended
    near = [one for one in found.trials if not best or one.measurement_noise <= _PLOTTED * best.measurement_noise]
    far_left = min(one.process_noise for one in found.trials if one.process_noise) / 3  # for none, on a log axis
    dots = []
    for label, trials in (
        (precision_name(Precision.OPTIMISTIC), [one for one in near if not one.consistent]),
        (Message("consistency.grid.consistent"), [one for one in near if one.consistent]),
    ):
        if trials:
            x, y = np.array([(max(one.process_noise, far_left), one.measurement_noise) for one in trials]).T
            dots.append(Series(label, x, y, "marks"))
    if best:
        x, y = np.array([max(best.process_noise, far_left)]), np.array([best.measurement_noise])
        dots.append(Series(Message("consistency.grid.recommended"), x, y, "dots"))
    title, caption = Message("consistency.grid"), Message("consistency.grid.text")
    x_label, y_label = Message("consistency.grid.x", unit=noise_unit(found)), Message("consistency.grid.y")
    plot = Plot("grid", title, caption, x_label, y_label, tuple(dots), log_x=True)
    sheet = sheet_of(found.site.networks[0], fields.TUNING, [asdict(one) for one in found.trials])
    findings = (_tuning_finding(found),)
    return Section("tuning", Message("consistency.tuning"), findings, sheet, plots=(plot,), most_rows=12)


def _tuning_finding(found: History) -> Finding:
    if not (best := found.recommended):
        return Finding(Topic.TESTS, Message("consistency.none_consistent"), warning=True)
    cures = Action("process_noise", best.process_noise), Action("measurement_noise", best.measurement_noise)
    return Finding(Topic.TESTS, Message("consistency.recommended", unit=noise_unit(found), **asdict(best)), cures=cures)


def noise_unit(found: History) -> Message:
    return Message(f"series.noise_unit.{found.track.tracking.model}")
