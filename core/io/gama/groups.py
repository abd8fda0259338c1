"""Sorts a network's observations into the groups of a GNU Gama file."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...model.network import Network, Observations
from ...model.observation_types import EAST, HEIGHT, NORTH, Kind
from .parse import TAGS

XYZ = (NORTH, EAST, HEIGHT)
_GROUPS = {Kind.HEIGHT_DIFFERENCE: "height-differences", Kind.VECTOR: "vectors", Kind.COORDINATE: "coordinates"}

Element = tuple[int, ...]  # the rows of one XML element: x, y and z of a vector, say


@dataclass(frozen=True)
class Group:
    tag: str
    elements: list[Element]

    @property
    def rows(self) -> list[int]:
        return [row for element in self.elements for row in element]


def grouped(network: Network) -> list[Group]:
    """The usable observations that GNU Gama can hold, as nearly in their order as its groups allow.

    A set of directions is one group. Correlated observations share a group, unless their types or sets forbid it.
    """
    observations = network.observations
    elements = _elements(observations)
    element_of = np.full(len(observations), -1)
    for number, element in enumerate(elements):
        element_of[list(element)] = number
    firsts = [element[0] for element in elements]
    kinds = observations.kind[firsts].tolist()
    labels = list(zip(observations.station_id[firsts].tolist(), observations.set[firsts].tolist()))
    tags = [_GROUPS.get(kind, "obs") for kind in kinds]
    sets = [label if kind == Kind.DIRECTION else None for kind, label in zip(kinds, labels)]
    parent = list(range(len(elements)))

    def root(number: int) -> int:
        while parent[number] != number:
            parent[number] = parent[parent[number]]
            number = parent[number]
        return number

    def join(first: int, second: int) -> None:
        first, second = sorted((root(first), root(second)))
        if tags[first] == tags[second] and (sets[first] == sets[second] or not (sets[first] and sets[second])):
            parent[second], sets[first] = first, sets[first] or sets[second]

    leaders: dict[tuple[str, str], int] = {}
    for number in (number for number, kind in enumerate(kinds) if kind == Kind.DIRECTION):
        join(leaders.setdefault(labels[number], number), number)
    correlated = np.zeros(len(elements), dtype=bool)
    if network.correlation is not None:
        pairs = element_of[np.column_stack(sparse.triu(network.correlation).nonzero())]
        for first, second in pairs[(pairs >= 0).all(axis=1)].tolist():
            join(first, second)
            correlated[[first, second]] = True
    for number in range(1, len(elements)):
        alike = labels[number] == labels[number - 1] if tags[number] == "obs" else tags[number] == "height-differences"
        if alike and not correlated[number - 1] and not correlated[number]:
            join(number - 1, number)
    groups: dict[int, Group] = {}
    for number, element in enumerate(elements):
        groups.setdefault(root(number), Group(tags[number], [])).elements.append(element)
    return list(groups.values())


def _elements(observations: Observations) -> list[Element]:
    """GNU Gama takes a vector only whole, east only with north, and no zenith angle of zero."""
    plumb = observations.of(Kind.ZENITH_ANGLE) & (observations.value == 0)
    usable = observations.usable & observations.of(*TAGS) & ~plumb
    split = observations.of(Kind.VECTOR, Kind.COORDINATE)
    elements: list[Element] = [(row,) for row in np.flatnonzero(usable & ~split).tolist()]
    by_ends: dict[tuple[int, int], tuple[list[int], ...]] = {}
    for row in np.flatnonzero(usable & split).tolist():
        ends = (observations.station[row], observations.target[row])
        by_ends.setdefault(ends, ([], [], []))[XYZ.index(observations.component[row])].append(row)
    for (_, target), (x, y, z) in by_ends.items():
        whole = list(zip(x, y, z))
        elements += whole
        if target < 0:
            elements += [*zip(x[len(whole) :], y[len(whole) :]), *zip(z[len(whole) :])]
    return sorted(elements, key=min)
