"""Tells marks, which are one point wherever their id occurs, from turning points, which belong to one run.

The rules are stated in docs/instruments.md.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ....messages import Caution, Message
from ....units import MM
from ..field_file import FieldFile
from .runs import Run, Setup

SMALL_NUMBER = 100  # below it, a number is taken as the instrument's count even where it stands alone
SAME_HEIGHT = 20 * MM  # for joining intermediate sights
SUSPICIOUS = 3 * MM  # turning points that agree as well as this may be one mark
_COUNTED = re.compile(r"(?:TP|WP|ZD)?[ ._-]?([0-9]{1,18})", re.I)
_TAIL = re.compile(r"(.*[^0-9])([0-9]{1,18})")
_NAMELESS = re.compile(r"(?:TP|WP|ZD)?[ .0_-]*", re.I)


@dataclass(eq=False)
class Stop:
    """One place where the staff stood."""

    id: str
    run: Run
    end: bool = False  # the run starts or ends here
    sighted: bool = False  # by an intermediate sight
    in_count: bool = False  # its number is next to that of a neighbour
    mark: bool = False
    name: str = ""  # in the network; a turning point gets one only where it is needed
    part: int = -1
    height: float = 0.0  # within its part
    links: list[tuple[Stop, float]] = field(default_factory=list)

    @property
    def number(self) -> int | None:
        counted = _COUNTED.fullmatch(self.id)
        return int(counted[1]) if counted else None

    def link(self, other: Stop, rise: float) -> None:
        self.links.append((other, rise))
        other.links.append((self, -rise))


@dataclass(frozen=True, eq=False)
class Route:
    """A run as its chain of stops. Set-up `steps[k]` leads from `chain[k]` to `chain[k + 1]`."""

    run: Run
    chain: list[Stop]
    steps: list[Setup]
    sights: list[tuple[int, Setup, list[Stop]]]  # the backsight's place in the chain, and a stop for each sight

    @classmethod
    def of(cls, run: Run) -> Route:
        route = cls(run, [Stop(run.first_point, run, end=not run.cut_start)], [], [])
        for setup in run.setups:
            here = route.chain[-1]
            if setup.intermediates:
                stops = [Stop(sight.point, run, sighted=True) for sight in setup.intermediates]
                route.sights.append((len(route.steps), setup, stops))
                for sight, stop in zip(setup.intermediates, stops):
                    if not sight.fault:
                        here.link(stop, setup.back - sight.value)
            if setup.advances:
                route.chain.append(Stop(setup.fore_point, run, end=setup.ends_run))
                route.steps.append(setup)
                if not setup.fault:
                    here.link(route.chain[-1], setup.rise)
        route.chain[-1].end |= not run.cut_end
        return route

    @property
    def sighted(self) -> list[Stop]:
        return [stop for _, _, stops in self.sights for stop in stops]


class Marks:
    """Gives a `name` to each stop that is a point of the network, and tells the user how it decided."""

    def __init__(self, routes: list[Route], file: FieldFile) -> None:
        self.notes, self.routes = file.notes, routes
        self.given = set(file.points.id.tolist())
        self.stops = [stop for route in routes for stop in (*route.chain, *route.sighted)]
        self._taken = Counter(self.given | {stop.id for stop in self.stops})
        self._nameless = self._placeholders()
        self._classify()
        spread_heights(self.stops)
        numbered: dict[str, list[Stop]] = {}
        for stop in self.stops:
            if stop.id not in self.given and stop.id not in self._nameless and stop.number is not None:
                numbered.setdefault(stop.id, []).append(stop)
        for stops in numbered.values():
            stops.sort(key=lambda stop: (stop.part, stop.height))
        self._join_sighted(numbered)
        self._tell(numbered)

    def name(self, stop: Stop) -> str:
        """A turning point is `5@3`: point 5 of run 3."""
        if not stop.name:
            stem = stop.name = f"{stop.id or 'TP'}@{stop.run.name}"
            while self._taken[stop.name]:
                self._taken[stem] += 1
                stop.name = f"{stem}/{self._taken[stem]}"
            self._taken[stop.name] += 1
        return stop.name

    @property
    def running_names(self) -> frozenset[str]:
        """The ids that only count. A large number on an intermediate sight is a name."""
        marks = {stop.id for stop in self.stops if stop.mark}
        named = {stop.id for stop in self.stops if stop.sighted and (stop.number or 0) >= SMALL_NUMBER}
        return frozenset(name for stop in self.stops for name in (stop.id, stop.name) if name) - marks - named

    def _placeholders(self) -> set[str]:
        """Ids that name no point: blank, zero or TP, and any that stands on both staffs of one set-up."""
        blank = {stop.id for stop in self.stops if _NAMELESS.fullmatch(stop.id)}
        doubled = {
            one.id
            for route in self.routes
            for one, other in zip(route.chain, route.chain[1:])
            if one.id == other.id and len(route.steps) > 1
        }
        if ends := {stop.id for stop in self.stops if stop.end} & doubled - blank - self.given:
            self.notes.append(Caution("runs.on_both_staffs", points=_in_order(ends)))
        return blank | doubled

    def _classify(self) -> None:
        starts = {route.chain[0].id for route in self.routes if route.chain[0].end}
        for route in self.routes:
            for stops in (route.chain[1:], route.sighted):
                counted = [(stop, number) for stop in stops if (number := stop.number) is not None]
                for reach in (1, 2):  # a numbered mark may interrupt the count
                    for (one, low), (other, high) in zip(counted, counted[reach:]):
                        if abs(high - low) == 1:
                            one.in_count = other.in_count = True
        for stop in self.stops:
            number = stop.number
            if stop.id in self.given:
                stop.mark = True
            elif stop.id in self._nameless:
                stop.mark = False
            elif number is None:
                stop.mark = True
            elif stop.end:
                stop.mark = not stop.in_count or stop.id in starts
            else:
                stop.mark = not stop.in_count and number >= SMALL_NUMBER and stop.id.isdigit()
            stop.name = stop.id if stop.mark else ""

    def _join_sighted(self, numbered: dict[str, list[Stop]]) -> None:
        """A numbered intermediate sight or end of a run is a point of its own, unless its height shows otherwise."""
        joined, apart = [], []
        for name, stops in numbered.items():
            clusters: list[list[Stop]] = []
            for stop in stops:
                if stop.mark or (stop.links and (stop.sighted or stop.end)):
                    last = clusters[-1][-1] if clusters else None
                    if last is None or last.part != stop.part or stop.height - last.height > SAME_HEIGHT:
                        clusters.append([])
                    clusters[-1].append(stop)
            has_mark = [any(stop.mark for stop in cluster) for cluster in clusters]
            ambiguous = len(clusters) > 1 and not all(has_mark)
            if ambiguous:
                apart.append(name)
            for cluster, marked in zip(clusters, has_mark):
                if len(cluster) > 1 and not all(stop.mark for stop in cluster):
                    joined.append(name)
                shared = self.name(cluster[0]) if ambiguous and not marked else name
                for stop in cluster:
                    stop.name = shared
        if joined:
            self.notes.append(Message("runs.joined", limit=SAME_HEIGHT, points=_in_order(joined)))
        if apart:
            self.notes.append(Caution("runs.kept_apart", ids=_in_order(apart)))

    def _tell(self, numbered: dict[str, list[Stop]]) -> None:
        runs_of: dict[str, set[str]] = {}
        for stop in self.stops:
            if stop.mark:
                runs_of.setdefault(stop.id, set()).add(stop.run.name)
        shared = [name for name, runs in runs_of.items() if len(runs) > 1]
        if shared:
            self.notes.append(Message("runs.marks", points=shared))
        if turning := {stop.id for stop in self.stops if not stop.name and not stop.sighted}:
            ids = _in_order(name or Message("runs.blank") for name in turning)
            self.notes.append(Message("runs.turning_points", ids=ids))
        if small := [name for name in shared if name in numbered and (numbered[name][0].number or 0) < SMALL_NUMBER]:
            self.notes.append(Caution("runs.small_numbers", points=small))
        if counted := [name for name in self._like_a_count() if len(runs_of.get(name, ())) > 1]:
            self.notes.append(Caution("runs.perhaps_turning_points", points=counted))
        if doubtful := _in_order([*self._fitting_heights(numbered), *self._fitting_rises(numbered)]):
            self.notes.append(Caution("runs.perhaps_marks", ids=doubtful))

    def _like_a_count(self) -> list[str]:
        """Marks on which no run starts or ends, and whose ids count up as K1, K2, or are a run's only number."""
        found = []
        for route in self.routes:
            inner = [stop for stop in route.chain if not stop.end]
            tails = [(stop, _TAIL.fullmatch(stop.id)) for stop in inner]
            for (one, low), (other, high) in zip(tails, tails[1:]):
                if low and high and low[1] == high[1] and abs(int(low[2]) - int(high[2])) == 1:
                    found += [one, other]
            numbers = [stop for stop in inner if stop.number is not None]
            found += numbers if len(numbers) == 1 else []
        sure = self.given | {stop.id for stop in self.stops if stop.end}
        return _in_order([stop.id for stop in found if stop.mark and stop.id not in sure])

    def _fitting_heights(self, numbered: dict[str, list[Stop]]) -> Iterator[str]:
        """Numbers of turning points that may be marks. In a large file, some heights agree by chance alone."""
        for name, stops in numbered.items():
            loose = [stop for stop in stops if not stop.name and not stop.sighted]
            marked = [stop for stop in stops if stop.name]
            strays = [stop for stop in loose if not stop.in_count and stop.number != 1]
            parts = {stop.part for stop in marked}
            if (
                (marked and (strays or any(stop.part not in parts for stop in loose)))
                or len({stop.part for stop in strays}) > 1
                or any(_agree([mark, stop], SAME_HEIGHT) for mark in marked[:3] for stop in loose)
                or any(_agree(list(pair), SAME_HEIGHT) for pair in zip(strays, strays[1:]))
                or _agree(loose, SUSPICIOUS)
            ):
                yield name

    def _fitting_rises(self, numbered: dict[str, list[Stop]]) -> Iterator[str]:
        """Two turning points may be marks if each set-up between their numbers gives the same rise."""
        rises: dict[tuple[str, str], list[float]] = {}
        for route in self.routes:
            for one, other, step in zip(route.chain, route.chain[1:], route.steps):
                if one.id in numbered and other.id in numbered and not (one.name or other.name or step.fault):
                    low, high = sorted((one.id, other.id))
                    rises.setdefault((low, high), []).append(step.rise if one.id == low else -step.rise)
        for pair, values in rises.items():
            if len(values) > 1 and max(values) - min(values) <= SUSPICIOUS:
                yield from pair


def spread_heights(stops: list[Stop]) -> None:
    """Rough heights, carried through the marks, to compare the stops that share an id."""
    first: dict[str, Stop] = {}
    for stop in stops:
        if stop.mark and first.setdefault(stop.id, stop) is not stop:
            first[stop.id].link(stop, 0.0)
    for part, root in enumerate(stops):
        reached = [root] if root.part < 0 else []
        for stop in reached:
            stop.part = part
            for other, rise in stop.links:
                if other.part < 0:
                    other.part, other.height = part, stop.height + rise
                    reached.append(other)


def _agree(stops: list[Stop], limit: float) -> bool:
    heights = [stop.height for stop in stops]
    return len(stops) > 1 and len({stop.part for stop in stops}) == 1 and max(heights) - min(heights) <= limit


def _in_order(ids: Iterable[str]) -> list[str]:
    return sorted(set(ids), key=lambda name: (len(name), name))
