"""Sorts baselines into sessions by their times, so that each point of a session stands for one occupation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ...messages import Alert, Message
from ...model.network import Network


class Observed(NamedTuple):
    """When a baseline was measured, and how its antennas stood."""

    start: datetime
    end: datetime
    antennas: dict[str, str]  # for each of its two points, the antenna height as it is written


@dataclass
class _Session:
    number: int
    end: datetime
    occupied: dict[str, tuple[str, datetime]] = field(default_factory=dict)  # the antenna height, and until when

    def takes(self, baseline: Observed) -> bool:
        """Not if it has one of the points with another antenna height, or has left that point already."""
        known = (
            (height, *self.occupied[point]) for point, height in baseline.antennas.items() if point in self.occupied
        )
        return all(height == earlier and baseline.start < until for height, earlier, until in known)

    def add(self, baseline: Observed) -> None:
        self.end = max(self.end, baseline.end)
        for point, height in baseline.antennas.items():
            until = self.occupied.get(point, (height, baseline.end))[1]
            self.occupied[point] = height, max(until, baseline.end)


_MOST_OPEN = 50  # sessions that a baseline is tried against, the latest first


def sessions_of(baselines: Sequence[Observed | None]) -> list[int]:
    """The number of each one's session, from 1 in the order of time. One without times is a session of its own."""
    numbers, count = [0] * len(baselines), 0
    running: list[_Session] = []
    timed = [(position, baseline) for position, baseline in enumerate(baselines) if baseline is not None]
    for position, baseline in sorted(timed, key=lambda pair: pair[1].start):
        running = [session for session in running[-_MOST_OPEN:] if session.end > baseline.start]
        session = next((session for session in running if session.takes(baseline)), None)
        if session is None:
            count += 1
            session = _Session(count, baseline.end)
            running.append(session)
        session.add(baseline)
        numbers[position] = session.number
    for position in (position for position, baseline in enumerate(baselines) if baseline is None):
        count += 1
        numbers[position] = count
    return numbers


def about_repeats(ends: Iterable[tuple[str, str]], sessions: Iterable[int]) -> list[Message]:
    """A baseline that stands twice in one session is the same data, processed twice."""
    counts = Counter((session, *sorted(own)) for own, session in zip(ends, sessions))
    repeated = [Message("gnss_files.between", ends=points) for (_, *points), count in counts.items() if count > 1]
    return [Alert("gnss_files.repeated", baselines=repeated)] if repeated else []


def with_sessions_across_files(network: Network) -> Network:
    """For files of one baseline each. Those that were observed at the same time share their occupations."""
    observations = network.observations
    times = {file.name: file.observed for file in network.stated_positions if file.observed}
    if len(times) < 2:
        return network
    source = observations.source.tolist()
    rows = [row for row in np.flatnonzero(observations.of_baselines & observations.usable) if source[row] in times]
    ends = {source[row]: (observations.station_id[row], observations.target_id[row]) for row in rows}
    if not ends:
        return network
    sessions = sessions_of([Observed(*times[name], dict.fromkeys(own, "")) for name, own in ends.items()])
    label = {name: str(session) for name, session in zip(ends, sessions)}
    setup = observations.setup.copy()
    setup[rows] = [label[source[row]] for row in rows]
    network = replace(network, observations=replace(observations, setup=setup))
    return network.noting(*about_repeats(ends.values(), sessions))
