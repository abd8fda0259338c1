"""What a reader makes of an instrument's file: observations, and an account of every other record."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import Caution, InputError, Problem, refuse
from ...model.checks import checked, with_new_points
from ...model.network import Kind, Network, Observations, Origin, Points
from ...options.reading import ReadOptions
from ...words import counted, listed
from ..source import Source, check_row_count
from ..tables.point_table import read_points
from ..tables.table import Table

SHOWN_CAUTIONS = 5  # on each topic
FEET = "Feet are taken as international feet of 0.3048 m; US survey feet are 2 ppm longer."
_COLUMNS: dict[str, Any] = {
    "row": -1,
    "kind": Kind.UNKNOWN,
    "station_id": "",
    "target_id": "",
    "value": np.nan,
    "length": np.nan,
    "setups": np.nan,
    "instrument_height": 0.0,
    "target_height": 0.0,
    "group": "",
    "set": "",
    "unused": "",
}


class Book:
    def __init__(self, source: Source, points: Table | None, options: ReadOptions) -> None:
        self.source, self.options, self.origin = source, options, Origin(source.name, "line")
        self._text, encoding_notes = source.text()
        check_row_count(source.name, self._text.count("\n", 0, -1) + 1)
        self.notes: list[str] = list(encoding_notes)
        self.points = Points.create([], self.origin)
        self.passed_over: Counter[str] = Counter()  # records that hold no observation, by their name
        self._problems: list[Problem] = []
        if points is not None:
            table = read_points(points, options)
            self.points, self._problems = table.points, list(table.problems)
            self.notes += table.notes
        self._columns: dict[str, list[Any]] = {name: [] for name in _COLUMNS}
        self._cautions: dict[str, list[tuple[int, str]]] = {}
        self._correlations: list[tuple[int, int, float]] = []

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that hold a record, with their numbers."""
        for line, text in enumerate(self._text.split("\n"), 1):
            text = text.strip().lstrip("\ufeff")
            if text.startswith(("#", "//", "!")):
                self.passed_over["comment"] += 1
            elif text:
                yield line, text

    def add(self, line: int, kind: Kind, station: str = "", target: str = "", **cells: Any) -> int:
        """Returns the observation's position, for `correlate`."""
        cells.update(row=line, kind=kind, station_id=station, target_id=target)
        for name, default in _COLUMNS.items():
            self._columns[name].append(cells.get(name, default))
        return len(self._columns["row"]) - 1

    def correlate(self, one: int, other: int, coefficient: float) -> None:
        self._correlations.append((one, other, coefficient))

    def caution(self, topic: str, line: int, text: str) -> None:
        self._cautions.setdefault(topic, []).append((line, text))

    def damaged(self, line: int, cause: str) -> None:
        if self.options.skip_unusable:
            self.add(line, Kind.UNKNOWN, unused=f"line {line}: {cause}")
        else:
            cure = "Export the file again, correct the line, or leave it out with --skip-unusable"
            self._problems.append(Problem(self.origin.place(line), cause, cure))

    def refuse(self, cause: str, cure: str) -> None:
        """Damaged lines come first, as they may be the reason."""
        refuse(self._problems)
        raise InputError(self.source.name, cause, cure)

    def network(self, options: ReadOptions, angle_unit: str = "gon") -> Network:
        """The observations in the order of the file. Points that only unused rows name are not made."""
        refuse(self._problems)
        order = np.argsort(self._columns["row"], kind="stable")
        ids = list(map(str, range(1, len(order) + 1)))
        observations = replace(
            Observations.create(ids, self.origin, **self._columns).take(order), id=np.array(ids, dtype=object)
        )
        usable = observations.take(np.flatnonzero(observations.usable)).linked_to(self.points)
        network = with_new_points(Network(self.points, usable, notes=(*self.notes, *self._account())))
        network = replace(
            network,
            observations=observations.linked_to(network.points),
            correlation=self._correlation(order),
            angle_unit=options.shown_angle_unit or angle_unit,
        )
        return checked(network.noting(*self.told_cautions()), replace(options, new_points=False))

    def told_cautions(self) -> list[str]:
        """Those collected since the last call."""
        told: list[str] = []
        for topic, found in self._cautions.items():
            found.sort()
            told += [f"{self.source.short_name}, line {line}: {text}" for line, text in found[:SHOWN_CAUTIONS]]
            if rest := [line for line, _ in found[SHOWN_CAUTIONS:]]:
                told.append(f"More {topic}: in {self.source.short_name}, see line {listed(rest, 30)}.")
        self._cautions = {}
        return [Caution(text) for text in told]

    def _account(self) -> list[str]:
        kinds = [counted(count, name) for name, count in self.passed_over.items() if count]
        return [f"In {self.source.short_name}, these give no observation: {listed(kinds, 20)}."] if kinds else []

    def _correlation(self, order: np.ndarray) -> sparse.csr_matrix | None:
        if not self._correlations:
            return None
        one, other, coefficient = map(np.array, zip(*self._correlations))
        position = np.argsort(order)
        half = sparse.csr_matrix((coefficient, (position[one], position[other])), (len(order), len(order)))
        return (half + half.T).tocsr()


class Damaged(Exception):
    """A record that cannot be read. The text is the cause."""


class Numbering:
    """Follows the numbers that an instrument gives its records, to see where some are missing."""

    def __init__(self) -> None:
        self._last: int | None = None
        self._text = ""

    def repeats(self, number: int | None, text: str) -> bool:
        """Whether this is the last record over again, with its number."""
        return bool(number) and text == self._text

    def jumps(self, number: int | None, text: str) -> bool:
        last, self._text = self._last, text
        if not number:
            return False
        self._last = number
        return last is not None and number not in (last, last + 1)
