"""From set-ups to height differences: one for each section between two marks, and one for each intermediate sight."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ....messages import Message, Paragraph
from ....model.network import Network
from ....model.observation_types import Kind
from ....options.reading import ReadOptions
from ..field_file import FieldFile, in_line
from .closures import closing_errors
from .run_checks import check_run
from .runs import Run, Setup
from .turning_points import Marks, Route, Stop

MOST_CORRELATED = 200  # sights from one set-up; their correlations grow with the square
CRITICAL = 3.29  # sigmas between two runs of a section


def network_from_runs(runs: list[Run], file: FieldFile) -> Network:
    closings = tuple(closing_errors(runs, file.source.short_name))
    closing_lines = {closing.line for closing in closings}
    file.passed_over["records.empty_run"] += sum(not run.setups and run.line not in closing_lines for run in runs)
    runs = [run for run in runs if run.setups]
    for run in runs:
        check_run(run, file)
    _describe(runs, file)
    routes = [Route.of(run) for run in runs]
    marks = Marks(routes, file)
    for route in routes:
        _reduce(route, marks, file)
    sight_lines = [sight.line for run in runs for setup in run.setups for sight in setup.intermediates]
    network = replace(file.network(file.options), closing_errors=closings, running_names=marks.running_names)
    return _with_runs_compared(network, sight_lines, file)


def _describe(runs: list[Run], file: FieldFile) -> None:
    setups = [setup for run in runs for setup in run.setups]
    whole = [setup for setup in setups if setup.complete]
    sights = sum(len(setup.intermediates) for setup in setups)
    readings = (reading for setup in setups for reading in (*setup.backs, *setup.fores, *setup.intermediates))
    inverted = sum(reading.value < 0 for reading in readings)
    counts = {"runs": len(runs), "setups": len(whole), "confirmed": sum(setup.confirmed for setup in whole)}
    summary = Message("runs.summary", name=file.source.short_name, **counts)
    file.notes.append(Paragraph(summary, None if len(file.points) else Message("runs.give_heights")))
    if sights:
        file.notes.append(Message("runs.intermediates", count=sights))
    if inverted:
        file.notes.append(Message("runs.inverted", count=inverted))


class Section(NamedTuple):
    """A height difference between two points: over some set-ups, or by an intermediate sight."""

    line: int
    ends: tuple[str, str]
    setups: list[Setup]  # none for an intermediate sight
    rise: float = math.nan
    length: float = math.nan
    unused: Message | None = None
    backsight: Setup | None = None  # the set-up whose backsight it shares with intermediate sights
    share: float = 0.0  # of that backsight in its variance


def _reduce(route: Route, marks: Marks, file: FieldFile) -> None:
    sections, positions = list(sections_of(route, marks.name, file.options)), []
    for section in sections:
        cells: dict[str, Any] = {"group": route.run.group, "unused": section.unused or ""}
        if not math.isnan(section.rise):
            cells.update(value=section.rise, length=section.length, setups=len(section.setups) or 1)
        elif section.unused and not section.setups:
            cells["unused"] = in_line(section.line, section.unused)
        positions.append(file.add(section.line, Kind.HEIGHT_DIFFERENCE, *section.ends, **cells))
    for setup, members in sharing_backsights(sections).items():
        if len(members) > MOST_CORRELATED:
            file.caution(setup.line, "runs.many_sights", most=MOST_CORRELATED)
        for one, other, coefficient in correlations(members):
            file.correlate(positions[one], positions[other], coefficient)


def sections_of(route: Route, name: Callable[[Stop], str], options: ReadOptions) -> Iterator[Section]:
    """`name` gives that of a stop, and makes one up for a stop that has none."""
    chain, by_setups = route.chain, options.sigma_per_km is None and options.sigma_per_setup

    def measured(section: Section, first: Setup, rise: float, length: float) -> Section:
        section = section._replace(rise=round(rise, 10), length=round(length, 6))
        if section.ends[0] == section.ends[1]:
            return section._replace(unused=Message("runs.to_itself", point=section.ends[0]))
        by_length = length > 0 and not by_setups
        share = min(first.back_distance / length, 0.999) if by_length else 0.5 / (len(section.setups) or 1)
        return section._replace(backsight=first, share=share) if first.intermediates else section

    for place, setup, stops in route.sights:
        for sight, stop in zip(setup.intermediates, stops):
            if sight.fault:
                yield Section(sight.line, (chain[place].id, stop.id), [], unused=sight.fault)
            else:
                section = Section(sight.line, (name(chain[place]), name(stop)), [])
                yield measured(section, setup, setup.back - sight.value, setup.back_distance + sight.distance)
    for start, end in _spans(route, name):
        steps = route.steps[start:end]
        section = Section(steps[0].line, (name(chain[start]), name(chain[end])), steps)
        if fault := next((step.fault for step in steps if step.fault), None):
            yield section._replace(unused=fault)
        else:
            rise, length = math.fsum(step.rise for step in steps), sum(step.length for step in steps)
            yield measured(section, steps[0], rise, length)


def _spans(route: Route, name: Callable[[Stop], str]) -> list[tuple[int, int]]:
    """From each named stop to the next. A section that returns to its start is cut in two, to make a loop."""
    last = len(route.steps)
    cuts = [place for place, stop in enumerate(route.chain) if stop.name or place in (0, last)]
    spans = []
    for start, end in zip(cuts, cuts[1:]):
        closed = name(route.chain[start]) == name(route.chain[end]) and end - start > 1
        if closed and not any(step.fault for step in route.steps[start:end]):
            spans += [(start, (start + end) // 2), ((start + end) // 2, end)]
        else:
            spans.append((start, end))
    return spans


def sharing_backsights(sections: list[Section]) -> dict[Setup, list[tuple[int, float]]]:
    """For each set-up with intermediate sights: which of the sections hold its backsight, and with what share."""
    sharing: dict[Setup, list[tuple[int, float]]] = {}
    for place, section in enumerate(sections):
        if section.backsight:
            sharing.setdefault(section.backsight, []).append((place, section.share))
    return sharing


def correlations(members: list[tuple[int, float]]) -> Iterator[tuple[int, int, float]]:
    """Two differences that share a reading, which makes the shares a and b of their variances: rho = sqrt(a b)."""
    if len(members) <= MOST_CORRELATED:
        for (one, share), (other, other_share) in combinations(members, 2):
            yield one, other, math.sqrt(share * other_share)


def _with_runs_compared(network: Network, sight_lines: list[int], file: FieldFile) -> Network:
    """Each further run of a section against its first, forward or back."""
    observations = network.observations
    first: dict[tuple[int, int], int] = {}
    for row in np.flatnonzero(observations.usable & ~np.isin(observations.row, sight_lines)).tolist():
        station, target = int(observations.station[row]), int(observations.target[row])
        mate = first.setdefault((min(station, target), max(station, target)), row)
        if mate == row:
            continue
        back = observations.station[mate] != station
        gap = abs(observations.value[row] - (-1 if back else 1) * observations.value[mate])
        limit = CRITICAL * math.hypot(observations.sigma[row], observations.sigma[mate])
        if gap > limit:
            line, other = observations.row[[row, mate]].tolist()
            code = "runs.back_run_differs" if back else "runs.repeat_differs"
            file.caution(line, code, observation=observations.label(row), off=gap, other=other, limit=limit)
    return network.noting(*file.take_cautions())
