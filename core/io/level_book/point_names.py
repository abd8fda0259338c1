"""Which of the places where the staff stood are one point. The rules are stated in docs/level-books.md."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from ...messages import Alert, Caution, Message
from ...model.ids import spelling
from ...units import MM
from ..instruments.levelling.turning_points import SMALL_NUMBER, Route, Stop, spread_heights
from ..tables.headers import folded
from .account import Account
from .entries import STAFF, Entry

SAME_HEIGHT = 10 * MM
OTHER_PLACE = 50 * MM  # more than a long line gathers without a blunder
_TURNING = re.compile(r"(tp|cp|wp|zp|zd|pc|pi|pp|t|w|x|turningpoint|changepoint|wechselpunkt|wisselpunt|cambio)(\d*)")
_BENCHMARK = re.compile(r"(t?bm|osbm|benchmark|h?fp|hp|mb|rn|rep|bn|nap|pm)(\d.*|[a-z]?)")
_START_OR_CLOSE = re.compile(
    r"\(?\b(start|end|finish|clos(e|ed|ing)|check|back|anschluss|abschluss|d[ée]part|fermeture|inicio|cierre)\b"
    r"( (on|at|to|an|sur|en)\b)?\)?",
    re.I,
)
_AFTER_NAME = re.compile(r"\s*([(,;=@]|\s-\s|\b(R\.?L|elev)\b|\s[+-]?\d+[.,]\d).*", re.I | re.S)


def bare_name(name: str) -> str:
    """`B.M. 1`, `bm-1` and `Close on BM1` are spellings of one name, but `1.1` and `11` are not."""
    mark = _START_OR_CLOSE.sub("", name)
    return spelling(re.sub(r"(?<!\d)[._-]", "", mark if _BENCHMARK.fullmatch(folded(mark)) else name))


def is_turning_point(name: str, by_number: bool = True) -> bool:
    """Whether it is blank, or named as turning points are."""
    key = folded(name)
    return not key or bool(_TURNING.fullmatch(key)) or (by_number and key.isdecimal() and int(key[:9]) < SMALL_NUMBER)


def name_by_remarks(entries: list[Entry], given: Mapping[str, float], account: Account) -> None:
    """Many books have no column of points, or one that only counts the rows, and name their marks in the remarks."""
    rows = [entry for entry in entries if not entry.kind and "to" not in entry.texts and "remarks" in entry.texts]
    points = [entry.texts.get("point", "") for entry in rows]
    remarked = [_AFTER_NAME.sub("", entry.texts["remarks"]) for entry in rows]
    has_column, names_given = any(points), any(point in given for point in points)
    numbers_of_mark = defaultdict(set)
    for point, name in zip(points, remarked):
        if point.isdecimal() and (mark := _BENCHMARK.fullmatch(bare_name(name))) and mark[2]:
            numbers_of_mark[mark[0]].add(point)
    renumbered = {point for own in numbers_of_mark.values() if len(own) > 1 for point in own}
    for entry, point, name in zip(rows, points, remarked):
        words = name.split()
        starts = (" ".join(words[:count]) for count in range(len(words), 0, -1))
        known = next((start for start in starts if start in given), name if point in renumbered else "")
        if known and not (names_given and point):
            entry.texts["point"] = known
            account.listed["level_book.named_by_remarks"].add(entry.position)
        elif not has_column:
            entry.texts["point"] = name


class PointNames:
    """Gives a `name` to each stop that is a point of the network, and tells the user how it decided."""

    def __init__(self, routes: Mapping[Route, int | None], given: Mapping[str, float], account: Account) -> None:
        """Each route comes with the position of the column that names its points."""
        self.account, self.given = account, given
        self.by_staff = any(name in account.book.names for name in STAFF)  # sections end on marks, set-ups anywhere
        self.rows: dict[Stop, list[int]] = {}
        self._unify_spellings(list(routes))
        places: dict[str, dict[object, list[Stop]]] = defaultdict(dict)  # runs side by side share their places
        for route, column in routes.items():
            for stop, rows in _rows_of_stops(route):
                self.rows[stop] = rows
                places[stop.id].setdefault((column, *rows, stop.sighted) if rows else stop, []).append(stop)
        self._taken = Counter({*given, *places})
        steps = [(one, other) for route in routes for one, other in zip(route.chain, route.chain[1:])]
        doubled = {one.id for one, other in steps if one.id == other.id and not (one.end and other.end)}
        named = {}
        for name, own in places.items():
            turning = _TURNING.fullmatch(folded(name))
            nameless = not folded(name) or name in doubled or (turning and not turning[2] and len(own) > 1)
            if name in given or not nameless:
                named[name] = sorted(own.values(), key=lambda place: self.rows[place[0]])
        self._name_marks(named)
        spread_heights(list(self.rows))
        self._settle_repeats(named, [step.rise for route in routes for step in route.steps if not step.fault])

    def name(self, stop: Stop) -> str:
        """A place without a name of its own is `TP@12`, after its row."""
        if not stop.name:
            stem = f"{stop.id or ('IS' if stop.sighted else 'TP')}@{self.account.row(self.rows[stop][0])}"
            self._taken[stem] += 1
            stop.name = stem if self._taken[stem] == 1 else f"{stem}/{self._taken[stem]}"
        return stop.name

    def running_names(self, routes: Iterable[Route]) -> frozenset[str]:
        """Those that only count. Where a run starts is a mark, and so is a number at its end that breaks the count."""
        marks = set(self.given)
        for route in routes:
            before, last = route.chain[-2:][0], route.chain[-1]
            marks.add(route.chain[0].name)
            if last.id.isdecimal() and before.number != int(last.id) - 1:
                marks.add(last.name)
        counted = (stop.name for stop in self.rows if stop.name != stop.id or is_turning_point(stop.id, self.by_staff))
        return frozenset(filter(None, counted)) - marks

    def _unify_spellings(self, routes: list[Route]) -> None:
        """A run that ends on `B.M. 1` closes on the `BM1` where a run starts, unless both are given points."""
        first: dict[str, str] = {}
        others: dict[str, str] = {}
        ends = [stop for route in routes for stop in (route.chain[0], route.chain[-1]) if folded(stop.id)]
        for stop in sorted(ends, key=lambda stop: stop.id not in self.given):
            usual = first.setdefault(bare_name(stop.id), stop.id)
            if usual != stop.id and stop.id not in self.given:
                others[stop.id], stop.id = usual, usual
        for booked, usual in others.items():
            self.account.notes.append(Caution("level_book.spelt_twice", booked=booked, point=usual))

    def _name_marks(self, named: dict[str, list[list[Stop]]]) -> None:
        """The points that are one without doubt. They carry the heights by which the others are compared."""
        for name, places in named.items():
            ends = [place for place in places if place[0].end]
            sure = name in self.given or _BENCHMARK.fullmatch(folded(name)) or len(places) - len(ends) < 2
            for place in places if sure else ends or places[:1]:
                for stop in place:
                    stop.mark, stop.name = True, name

    def _settle_repeats(self, named: dict[str, list[list[Stop]]], rises: list[float]) -> None:
        """A name that comes again may be the same peg, or the count of another run."""
        gaps = {name: _gap(places) for name, places in named.items() if not all(place[0].mark for place in places)}
        families: dict[str, list[str]] = defaultdict(list)
        for name in gaps:
            families[re.sub(r"\d+$|^.$", "", folded(name))].append(name)
        hilly = bool(rises) and np.median(np.abs(rises)) > 5 * SAME_HEIGHT  # on a floor, any two places agree
        joined, apart = [], []
        for names in families.values():
            least, most = min(map(gaps.__getitem__, names)), max(map(gaps.__getitem__, names))
            # One blunder puts all later points out by the same amount; other pegs are out by any amount.
            counted_anew = len(names) > 1 and least > OTHER_PLACE and most > least + SAME_HEIGHT
            for name in names:
                shortest = 2 if named[name][0][0].sighted else 3
                described = folded(name).isalpha() and len(name) >= shortest  # such as kerb, or CL for the centre line
                if not (is_turning_point(name, self.by_staff) or (self.by_staff and (described or counted_anew))):
                    self._join(named[name])
                elif hilly and most <= SAME_HEIGHT and not (described and named[name][0][0].sighted):
                    self._join(named[name])
                    joined.append(name)
                else:
                    self._keep_apart(named[name])
                    apart.append(name)
        notes = self.account.notes
        if joined:
            notes.append(Message("level_book.joined", points=joined, limit=SAME_HEIGHT))
        if close := [name for name in apart if hilly and gaps[name] < OTHER_PLACE and not named[name][0][0].sighted]:
            notes.append(Alert("level_book.perhaps_one", points=close))
        if apart:
            notes.append(Caution("level_book.kept_apart", ids=apart))

    def _join(self, places: list[list[Stop]]) -> None:
        for stop in (stop for place in places for stop in place):
            stop.name = stop.id

    def _keep_apart(self, places: list[list[Stop]]) -> None:
        for place in places:
            for stop in place:
                stop.name = self.name(place[0])


def _rows_of_stops(route: Route) -> list[tuple[Stop, list[int]]]:
    """The rows in which the staff was read there."""
    rows: list[set[int]] = [set() for _ in route.chain]
    for at, setup in enumerate(route.run.setups):
        rows[at].add(setup.backs[0].line)
        if setup.complete:
            rows[at + 1].add(setup.fores[0].line)
    sighted = [[sight.line] for _, setup, _ in route.sights for sight in setup.intermediates]
    return [*zip(route.chain, map(sorted, rows)), *zip(route.sighted, sighted)]


def _gap(places: list[list[Stop]]) -> float:
    """How far their heights differ; infinite if no levelling leads from one to the other."""
    stops = [place[0] for place in places]
    return float(np.ptp([stop.height for stop in stops])) if len({stop.part for stop in stops}) == 1 else np.inf
