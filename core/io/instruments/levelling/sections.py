"""From set-ups to height differences: one for each section between two marks, and one for each intermediate sight."""

from __future__ import annotations

import math
from itertools import combinations
from typing import Any

import numpy as np

from ....model.network import Kind, Network
from ....words import counted
from ..field_file import Book
from .run_checks import millimetres, verify
from .runs import Run, Setup
from .turning_points import Marks, Route

MOST_CORRELATED = 200  # sights from one set-up; their correlations grow with the square
CRITICAL = 3.29  # sigmas between two runs of a section


def network_from_runs(runs: list[Run], book: Book) -> Network:
    book.passed_over["empty run"] += sum(not run.setups for run in runs)
    runs = [run for run in runs if run.setups]
    for run in runs:
        verify(run, book)
    _describe(runs, book)
    routes = [Route.of(run) for run in runs]
    marks = Marks(routes, book)
    for route in routes:
        _reduce(route, marks, book)
    sight_lines = [sight.line for run in runs for setup in run.setups for sight in setup.sights]
    return _with_runs_compared(book.network(book.options), sight_lines, book)


def _describe(runs: list[Run], book: Book) -> None:
    setups = [setup for run in runs for setup in run.setups]
    whole = [setup for setup in setups if setup.complete]
    sights = sum(len(setup.sights) for setup in setups)
    inverted = sum(reading.value < 0 for setup in setups for reading in (*setup.backs, *setup.fores, *setup.sights))
    book.notes.append(
        f"{book.source.short_name} holds {counted(len(runs), 'run')} with {counted(len(whole), 'set-up')}, of which "
        f"the instrument's own heights confirm {sum(setup.confirmed for setup in whole):,}. Its start heights are "
        "not used; give known heights with --points."
    )
    if sights:
        book.notes.append(
            f"An intermediate sight ({sights:,} in all) is a height difference from the backsight's point, "
            "correlated with the others that share the backsight."
        )
    if inverted:
        book.notes.append(f"Taken as read on an inverted staff: {counted(inverted, 'negative reading')}.")


def _reduce(route: Route, marks: Marks, book: Book) -> None:
    chain, group = route.chain, f"run {route.run.name}"
    sharing: dict[Setup, list[tuple[int, float]]] = {}  # observations that hold a set-up's backsight, and its share

    def add(line: int, ends: tuple[str, str], first: Setup, rise: float, length: float, setups: int) -> None:
        unused = f"it runs from point {ends[0]} to itself" if ends[0] == ends[1] else ""
        cells: dict[str, Any] = {"value": round(rise, 10), "length": round(length, 6), "setups": setups}
        position = book.add(line, Kind.HEIGHT_DIFFERENCE, *ends, group=group, unused=unused, **cells)
        if first.sights and not unused:
            by_length = length > 0 and not (book.options.sigma_per_km is None and book.options.sigma_per_setup)
            share = min(first.back_distance / length, 0.999) if by_length else 0.5 / setups
            sharing.setdefault(first, []).append((position, share))

    for place, setup, stops in route.sights:
        for sight, stop in zip(setup.sights, stops):
            if sight.fault:
                reason = f"the intermediate sight in line {sight.line} {sight.fault}"
                book.add(sight.line, Kind.HEIGHT_DIFFERENCE, chain[place].id, stop.id, group=group, unused=reason)
            else:
                ends = marks.name(chain[place]), marks.name(stop)
                add(sight.line, ends, setup, setup.back - sight.value, setup.back_distance + sight.distance, 1)
    for start, end in _sections(route, marks):
        steps, ends = route.steps[start:end], (marks.name(chain[start]), marks.name(chain[end]))
        if fault := next((step.fault for step in steps if step.fault), ""):
            book.add(steps[0].line, Kind.HEIGHT_DIFFERENCE, *ends, group=group, unused=fault)
        else:
            rise, length = math.fsum(step.rise for step in steps), sum(step.length for step in steps)
            add(steps[0].line, ends, steps[0], rise, length, len(steps))
    for setup, members in sharing.items():
        _correlate(setup, members, book)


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


def _correlate(setup: Setup, members: list[tuple[int, float]], book: Book) -> None:
    """Two differences that share a reading, which makes the shares a and b of their variances: rho = sqrt(a b)."""
    if len(members) > MOST_CORRELATED:
        text = (
            f"more than {MOST_CORRELATED} sights share this backsight, so they are taken as uncorrelated. "
            "The sigmas of differences between their points come out too large."
        )
        book.caution("set-ups with very many sights", setup.line, text)
        return
    for (one, share), (other, other_share) in combinations(members, 2):
        book.correlate(one, other, math.sqrt(share * other_share))


def _with_runs_compared(network: Network, sight_lines: list[int], book: Book) -> Network:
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
            text = (
                f"observation {observations.label(row)} differs by {millimetres(gap)} from the "
                f"{'opposite' if back else 'earlier'} run in line {observations.row[mate]}, where their sigmas allow "
                f"{millimetres(limit)}. Check the ids, or level the section again."
            )
            book.caution("sections whose runs disagree", int(observations.row[row]), text)
    if not gaps:
        return network
    repeats = counted(len(gaps), "back run or repeat", "back runs or repeats")
    note = f"Compared with the first run of the same section: {repeats}, off by at most {millimetres(max(gaps))}."
    return network.noting(*book.told_cautions(), note)
