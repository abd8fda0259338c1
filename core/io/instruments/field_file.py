"""An instrument's file while it is read: its records, the observations that they give, and an account of the rest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, NoReturn

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, text_array
from ...errors import Problem, refusal, refuse
from ...messages import Alert, Caution, Message, Paragraph
from ...model.checks import checked, with_new_points
from ...model.correlations import symmetric
from ...model.gnss import gnss_observations
from ...model.network import Network, Observations, Origin, Points
from ...model.observation_types import Kind
from ...options.reading import ReadOptions
from ..source import Source, check_row_count
from ..tables.point_table import read_points
from ..tables.table import Table
from .stored_points import StoredPoint, about_stored_points

SHOWN_CAUTIONS = 6  # of each kind
MOST_DAMAGED = 5000  # lines in a row


class Damaged(Exception):
    """A record that cannot be read."""

    def __init__(self, code: str, /, **figures: Any) -> None:
        self.cause = Message(code, **figures)


class Record(NamedTuple):
    line: int
    content: Any
    after_gap: bool  # the record before it is missing or damaged
    damaged: list[str]  # the lines that came straight before it


class _Gnss(NamedTuple):
    line: int
    station: str
    target: str
    values: FloatArray
    covariance: FloatArray
    cells: dict[str, Any]


class FieldFile:
    def __init__(self, source: Source, points: Table | None, options: ReadOptions, can_skip: bool = True) -> None:
        self._can_skip = can_skip  # damaged lines, which then become unused observations
        self.source, self.options, self.origin = source, options, Origin(source.name, "line")
        self._text, encoding_notes = source.text()
        check_row_count(source.name, self._text.count("\n", 0, -1) + 1)
        self.notes = list(encoding_notes)
        self.has_feet = False
        self.points = Points.create([], self.origin)
        self.passed_over: Counter[str] = Counter()  # records that hold no observation, by their code in the catalogue
        self._problems: list[Problem] = []
        if points is not None:
            table = read_points(points, options)
            self.points, self._problems = table.points, list(table.problems)
            self.notes += table.notes
        self.stored: list[StoredPoint] = []  # in the order of the file
        self._descriptions: dict[str, str] = {}
        self._gnss: list[_Gnss] = []
        self._rows: list[dict[str, Any]] = []
        self._cautions: dict[str, list[tuple[int, Message]]] = {}
        self._correlations: list[tuple[int, int, float]] = []

    @property
    def has_gnss(self) -> bool:
        return bool(self._gnss)

    @property
    def ends_within_line(self) -> bool:
        return bool(self._text.rpartition("\n")[2].strip())

    def padded_ids(self) -> dict[str, str]:
        """The list's ids by what is left without leading zeros: a file's 7 is its 007, unless it has both."""
        alike: dict[str, list[str]] = {}
        for name in set(self.points.id.tolist()):
            alike.setdefault(name.lstrip("0") or "0", []).append(name)
        return {bare: names[0] for bare, names in alike.items() if len(names) == 1}

    def records(self, parse: Callable[[str], tuple[Any, int]]) -> Iterator[Record]:
        """`parse` gives a line's content and the instrument's number for it, or 0; or it raises `Damaged`."""
        last_number, last_text, damaged = 0, "", []
        for line, text in enumerate(self._text.split("\n"), 1):
            text = text.strip().lstrip("\ufeff")
            if not text:
                continue
            if text.startswith(("#", "//", "!")):
                self.passed_over["records.comment"] += 1
                continue
            try:
                content, number = parse(text)
            except Damaged as damage:
                self.damaged(line, damage)
                damaged.append(text)
                if len(damaged) > MOST_DAMAGED:
                    raise refusal(self.origin.place(line), "records.no_records", count=MOST_DAMAGED) from None
                continue
            if number and text == last_text:
                self.passed_over["records.duplicate"] += 1
                continue
            jumps = number and last_number and number not in (last_number, last_number + 1)
            yield Record(line, content, bool(jumps or damaged), damaged)
            last_number, last_text, damaged = number or last_number, text, []

    def add(self, line: int, kind: Kind, station: str = "", target: str = "", **cells: Any) -> int:
        """`cells` are further columns of `Observations`. Returns the observation's position, for `correlate`."""
        self._rows.append({"row": line, "kind": kind, "station_id": station, "target_id": target, **cells})
        return len(self._rows) - 1

    def add_gnss(
        self, line: int, station: str, target: str, values: FloatArray, covariance: FloatArray, **cells: Any
    ) -> None:
        """A geocentric baseline, or without a `target` a position, with its covariance of 3 by 3."""
        self._gnss.append(_Gnss(line, station, target, values, covariance, cells))

    def describe(self, point: str, description: str) -> None:
        """A point keeps its first description, and one from the list of points comes before it."""
        if description.strip():
            self._descriptions.setdefault(point, description.strip())

    def correlate(self, one: int, other: int, coefficient: float) -> None:
        self._correlations.append((one, other, coefficient))

    def caution(self, line: int, code: str, /, **figures: Any) -> None:
        self._cautions.setdefault(code, []).append((line, Message(code, **figures)))

    def alert(self, line: int, code: str, /, **figures: Any) -> None:
        """A caution that the headline repeats."""
        self._cautions.setdefault(code, []).append((line, Alert(code, **figures)))

    def damaged(self, line: int, damage: Damaged) -> None:
        if self._can_skip and self.options.skip_unusable:
            self.add(line, Kind.UNKNOWN, unused=in_line(line, damage.cause))
            return
        self._problems.append(Problem(self.origin.place(line), damage.cause, Message("records.damaged.cure")))
        if self._can_skip:
            self._problems[-1].offer_to_skip()

    def refuse_damage(self) -> None:
        refuse(self._problems)

    def refuse(self, code: str, /, **figures: Any) -> NoReturn:
        """Damaged lines come first, as they may be the reason."""
        self.refuse_damage()
        raise refusal(self.source.name, code, **figures)

    def network(self, options: ReadOptions, angle_unit: str = "gon") -> Network:
        """The observations in the order of the file. Points that only unused rows name are not made."""
        self.refuse_damage()
        observations, correlation = self._observations()
        usable = observations.take(np.flatnonzero(observations.usable)).linked_to(self.points)
        network = with_new_points(Network(self.points, usable, notes=(*self.notes, *self._account())))
        points = network.points
        described = [own or self._descriptions.get(name, "") for name, own in zip(points.id, points.description)]
        network = replace(
            network,
            points=replace(points, description=text_array(described)),
            observations=observations.linked_to(network.points),
            correlation=correlation,
            angle_unit=options.shown_angle_unit or angle_unit,
            states_angle_unit=True,
        )
        return checked(network.noting(*self.take_cautions()), replace(options, new_points=False))

    def _observations(self) -> tuple[Observations, sparse.csr_matrix | None]:
        """Numbered in the order of the file. The three components of a GNSS measurement share a number."""
        lines = [*(cells["row"] for cells in self._rows), *(one.line for one in self._gnss)]
        numbers = np.argsort(np.argsort(lines, kind="stable")) + 1
        ids, scalars = list(map(str, numbers.tolist())), len(self._rows)
        observations = Observations.create(ids[:scalars], self.origin)
        _fill(observations, self._rows)
        pairs = np.array(self._correlations).reshape(-1, 3)
        if self._gnss:
            rows, stations, targets, values, covariances, cells = zip(*self._gnss)
            gnss, correlation = gnss_observations(
                ids[scalars:], self.origin, stations, targets, np.array(values), covariances, row=rows
            )
            _fill(gnss, [own for own in cells for _ in range(3)])
            observations = observations.followed_by(gnss)
            numbers = np.concatenate([numbers[:scalars], np.repeat(numbers[scalars:], 3)])
            if correlation is not None:
                upper = sparse.triu(correlation, format="coo")
                pairs = np.vstack([pairs, np.column_stack([upper.row + scalars, upper.col + scalars, upper.data])])
        order = np.argsort(numbers, kind="stable")
        one, other = np.argsort(order)[pairs[:, :2].astype(int)].T
        return observations.take(order), symmetric(len(order), one, other, pairs[:, 2])

    def take_cautions(self) -> list[Message]:
        """Those collected since the last call: the first few of each kind, and the lines of the rest."""
        told: list[Message] = []
        for found in self._cautions.values():
            found.sort()
            for line, text in found[:SHOWN_CAUTIONS]:
                placed = {"name": self.source.short_name, "line": line, "text": Message(text.code, **text.figures)}
                told.append((Alert if isinstance(text, Alert) else Caution)("records.warning", **placed))
            if rest := [line for line, _ in found[SHOWN_CAUTIONS:]]:
                told[-1] = Paragraph(told[-1], Message("records.more_warnings", lines=rest))
        self._cautions = {}
        return told

    def _account(self) -> Iterator[Message]:
        yield from about_stored_points(self)
        if self.has_feet:
            yield Message("records.feet")
        if records := [Message(code, count=count) for code, count in self.passed_over.items() if count]:
            yield Message("records.passed_over", name=self.source.short_name, records=records)


def _fill(observations: Observations, rows: list[dict[str, Any]]) -> None:
    for row, cells in enumerate(rows):
        for name, cell in cells.items():
            getattr(observations, name)[row] = cell


def in_line(line: int, cause: Message) -> Message:
    """As the reason why a row is not used."""
    return Message("records.in_line", line=line, cause=cause)
