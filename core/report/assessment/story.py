"""The sections for a click on the map: one observation's story, and what threatens one point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...dia.assessment.influence import RIVAL_CORRELATION, Influence, Threats, Weakness
from ...findings import Finding, LoopStatus, ObservationStatus, Topic, rows_of
from ...messages import Message, Paragraph
from ...model.descriptions import Descriptions, briefly, component_described
from ...model.network import Network
from ...model.observation_types import Kind
from ..result import Result
from ..section import Section
from ..sheet import sheet_of
from . import fields

_MOST_LOOPS = 4


def story_section(
    result: Result, row: int, loops: list[int], route: Sequence[int], inseparable: list[int], found: Influence | None
) -> Section:
    network, observations = result.network, result.network.observations
    findings, rows, moved = [_own_figures(result, row), *_about_loops(result, loops)], [], []
    if route:
        text = Message("story.route", observations=Descriptions(observations, route))
        findings.append(Finding(Topic.LOOPS, text, rows_of(route)))
    if inseparable:
        text = Message("story.inseparable", observations=Descriptions(observations, inseparable))
        findings.append(Finding(Topic.IDENTIFIABILITY, text, rows_of(inseparable), warning=True))
    if found is not None:
        findings += _about_influence(network, row, found)
        for point, shift in found.moved.items():
            components = fields.axis_cells("shift_{}", found.shifts[point])
            rows.append({"id": network.points.id[point], "shift": shift, **components})
            moved.append([point])
    title = Message("story.title", observation=component_described(observations, row))
    return Section("story", title, tuple(findings), sheet_of(network, fields.SHIFTS, rows), points=moved)


def _own_figures(result: Result, row: int) -> Finding:
    network, own = result.network, {name: column[row] for name, column in result.observations.columns.items()}
    sizes = {name: network.amount(row, own[name]) for name in ("residual", "sigma", "estimated_bias", "mdb", "mib")}
    kind, status = Kind(network.observations.kind[row]).words, Message(f"story.status.{own['status']}")
    code = "story.reason" if own["reason"] else "story.status"
    said = [Message(code, type=kind, status=status, reason=own["reason"])]
    if np.isfinite(own["w"]):
        said.append(Message("story.w", w=own["w"], **sizes))
    if np.isfinite(own["mdb"]):
        said.append(Message("story.mdb", redundancy=own["redundancy"], mdb=sizes["mdb"]))
    if np.isfinite(own["mib"]):
        said.append(Message("story.mib", identified=own["p_identified"], mib=sizes["mib"]))
    return Finding(Topic.TESTS, Paragraph(*said), (row,), warning=own["status"] != ObservationStatus.ACCEPTED)


def _about_loops(result: Result, loops: list[int]) -> Iterator[Finding]:
    columns = result.loops.columns
    for loop in sorted(loops, key=lambda loop: -abs(columns["normalised"][loop]))[:_MOST_LOOPS]:
        rows = rows_of(result.loop_observations[loop])
        text = Message(
            f"story.in.{columns['kind'][loop]}",
            number=loop + 1,
            sections=len(columns["observations"][loop]),
            misclosure=abs(columns["misclosure"][loop]),
            normalised=abs(columns["normalised"][loop]),
        )
        yield Finding(Topic.LOOPS, text, rows, warning=columns["status"][loop] != LoopStatus.ACCEPTED)


def _about_influence(network: Network, row: int, found: Influence) -> Iterator[Finding]:
    error, most_moved = network.amount(row, found.error), tuple(found.moved)[:1]
    code = "story.undetected" if found.controlled else "story.unseen"
    if most_moved:
        text = Message(code, error=error, point=network.points.id[most_moved[0]], shift=found.moved[most_moved[0]])
    else:
        text = Message("story.undetected.harmless" if found.controlled else "story.unseen.harmless", error=error)
    yield Finding(Topic.WEAK_SPOTS, text, (row,), warning=not found.controlled, points=most_moved)
    if found.controlled:
        rivals = [
            Message("story.rival", observation=briefly(network.observations, rival), correlation=correlation)
            for rival, correlation in found.rivals.items()
        ]
        text = Message("story.rivals" if rivals else "story.no_rival", rivals=rivals, least=RIVAL_CORRELATION)
        yield Finding(Topic.IDENTIFIABILITY, text, rows_of(found.rivals))


def threats_section(network: Network, point: int, found: Threats | None) -> Section:
    title, observations = Message("story.point", point=network.points.id[point]), network.observations
    if found is None:
        return Section("threats", title, (Finding(Topic.WEAK_SPOTS, Message("story.fixed"), points=(point,)),))
    worst = [one.observation for one in found.worst]
    unchecked = [one.observation for one in found.worst if one.weakness is Weakness.UNCONTROLLED]
    said = [Message("story.sigma", sigma=found.largest_sigma)]
    if unchecked:
        said.append(Message("story.rests_on", observations=Descriptions(observations, unchecked)))
    elif worst:
        said.append(
            Message("story.threat", observation=component_described(observations, worst[0]), shift=found.worst[0].shift)
        )
    finding = Finding(Topic.WEAK_SPOTS, Paragraph(*said), rows_of(worst[:1], unchecked), bool(unchecked), (point,))
    rows = [
        {**fields.observation_cells(network, one.observation), **vars(one), "weakness": one.weakness.value}
        for one in found.worst
    ]
    return Section("threats", title, (finding,), sheet_of(network, fields.THREATS, rows), [[row] for row in worst])
