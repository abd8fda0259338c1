"""From set-ups to height differences: one for each section between two marks, and one for each intermediate sight."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ....messages import Message
from ....model.network import Network
from ....model.observation_types import Kind
from ..field_file import FieldFile, in_line
from .closures import closing_errors
from .run_checks import check_run
from .runs import Run, Setup
from .turning_points import Marks, Route

MOST_CORRELATED = 200  # sights from one set-up; their correlations grow with the square
CRITICAL = 3.29  # sigmas between two runs of a section


def network_from_runs(runs: list[Run], file: FieldFile) -> Network:
    closings = tuple(closing_errors(runs, file.source.short_name))
    file.passed_over["records.empty_run"] += sum(not run.setups for run in runs)
    runs = [run for run in runs if run.setups]
    for run in runs:
        check_run(run, file)
    _describe(runs, file)
    routes = [Route.of(run) for run in runs]
    marks = Marks(routes, file)
    for route in routes:
        _reduce(route, marks, file)
    sight_lines = [sight.line for run in runs for setup in run.setups for sight in setup.intermediates]
    network = replace(file.network(file.options), closing_errors=closings)
    return _with_runs_compared(network, sight_lines, file)


def _describe(runs: list[Run], file: FieldFile) -> None:
    setups = [setup for run in runs for setup in run.setups]
    whole = [setup for setup in setups if setup.complete]
    sights = sum(len(setup.intermediates) for setup in setups)
    readings = (reading for setup in setups for reading in (*setup.backs, *setup.fores, *setup.intermediates))
    inverted = sum(reading.value < 0 for reading in readings)
    counts = {"runs": len(runs), "setups": len(whole), "confirmed": sum(setup.confirmed for setup in whole)}
    file.notes.append(Message("runs.summary", name=file.source.short_name, **counts))
    if sights:
        file.notes.append(Message("runs.intermediates", count=sights))
    if inverted:
        file.notes.append(Message("runs.inverted", count=inverted))


def _reduce(route: Route, marks: Marks, file: FieldFile) -> None:
    chain, group = route.chain, route.run.group
    sharing: dict[Setup, list[tuple[int, float]]] = {}  # observations that hold a set-up's backsight, and its share

    def add(line: int, ends: tuple[str, str], first: Setup, rise: float, length: float, setups: int) -> None:
        unused = Message("runs.to_itself", point=ends[0]) if ends[0] == ends[1] else ""
        cells: dict[str, Any] = {"value": round(rise, 10), "length": round(length, 6), "setups": setups}
        position = file.add(line, Kind.HEIGHT_DIFFERENCE, *ends, group=group, unused=unused, **cells)
        if first.intermediates and not unused:
            by_length = length > 0 and not (file.options.sigma_per_km is None and file.options.sigma_per_setup)
            share = min(first.back_distance / length, 0.999) if by_length else 0.5 / setups
            sharing.setdefault(first, []).append((position, share))

    for place, setup, stops in route.sights:
        for sight, stop in zip(setup.intermediates, stops):
            if sight.fault:
                reason = in_line(sight.line, sight.fault)
                file.add(sight.line, Kind.HEIGHT_DIFFERENCE, chain[place].id, stop.id, group=group, unused=reason)
            else:
                ends = marks.name(chain[place]), marks.name(stop)
                add(sight.line, ends, setup, setup.back - sight.value, setup.back_distance + sight.distance, 1)
    for start, end in _sections(route, marks):
        steps, ends = route.steps[start:end], (marks.name(chain[start]), marks.name(chain[end]))
        if fault := next((step.fault for step in steps if step.fault), None):
            file.add(steps[0].line, Kind.HEIGHT_DIFFERENCE, *ends, group=group, unused=fault)
        else:
            rise, length = math.fsum(step.rise for step in steps), sum(step.length for step in steps)
            add(steps[0].line, ends, steps[0], rise, length, len(steps))
    for setup, members in sharing.items():
        _correlate(setup, members, file)


def _sections(route: Route, marks: Marks) -> list[tuple[int, int]]:
    """From each named stop to the next. A section that returns to its start is cut in two, to make a loop."""
    last = len(route.steps)
    cuts = [place for place, stop in enumerate(route.chain) if stop.name or place in (0, last)]
    sections = []
    for start, end in zip(cuts, cuts[1:]):
        closed = marks.name(route.chain[start]) == marks.name(route.chain[end]) and end - start > 1
        if closed and not any(step.fault for step in route.steps[start:end]):
            sections += [(start, (start + end) // 2), ((start + end) // 2, end)]
        else:
            sections.append((start, end))
    return sections


def _correlate(setup: Setup, members: list[tuple[int, float]], file: FieldFile) -> None:
    """Two differences that share a reading, which makes the shares a and b of their variances: rho = sqrt(a b)."""
    if len(members) > MOST_CORRELATED:
        file.caution(setup.line, "runs.many_sights", most=MOST_CORRELATED)
        return
    for (one, share), (other, other_share) in combinations(members, 2):
        file.correlate(one, other, math.sqrt(share * other_share))


def _with_runs_compared(network: Network, sight_lines: list[int], file: FieldFile) -> Network:
    """Each further run of a section against its first, forward or back."""
    observations = network.observations
    first: dict[tuple[int, int], int] = {}
    gaps = []
    for row in np.flatnonzero(observations.usable & ~np.isin(observations.row, sight_lines)).tolist():
        station, target = int(observations.station[row]), int(observations.target[row])
        mate = first.setdefault((min(station, target), max(station, target)), row)
        if mate == row:
            continue
        back = observations.station[mate] != station
        gap = abs(observations.value[row] - (-1 if back else 1) * observations.value[mate])
        limit = CRITICAL * math.hypot(observations.sigma[row], observations.sigma[mate])
        gaps.append(gap)
        if gap > limit:
            line, other = observations.row[[row, mate]].tolist()
            code = "runs.back_run_differs" if back else "runs.repeat_differs"
            file.caution(line, code, observation=observations.label(row), off=gap, other=other, limit=limit)
    if not gaps:
        return network
    return network.noting(*file.take_cautions(), Message("runs.compared", count=len(gaps), off=max(gaps)))
