"""Reads what our writer carries in `<?misclosure {...}?>` instructions, which GNU Gama passes over.

They only add to the elements: a value, a sigma, a coordinate or a `fix` that is edited in the file holds.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, IntArray, text_array
from ...errors import refusal
from ...messages import Message
from ...model.control import with_roles
from ...model.correlations import from_pairs
from ...model.network import AXES, ROLE_NAMES, Network, Observations, Points, Role
from ...model.observation_types import HEIGHT, Kind
from ...model.sigmas import SOURCE_NAMES, SigmaSource
from ...units import MM
from ..tables.cells import LARGEST, cell_text
from .parse import Attributes, Document, Facts

_TEXTS = ("id", "group", "set", "setup", "instrument", "unused")
_AMOUNTS = ("length", "setups", "instrument_height", "target_height")


def status(attributes: Attributes) -> str:
    return f"{attributes.get('fix', '')}/{attributes.get('adj', '')}"


def carried_points(document: Document, points: Points, roles: IntArray, notes: list[Message]) -> None:
    """Fill in the roles and sigmas that `fix` and `adj` cannot express."""
    elements = document.points
    if any(facts.get("written") != status(elements.attributes[entry]) for entry, facts in elements.facts.items()):
        notes.append(Message("gama.roles_edited"))
        return
    index = {name: number for number, name in enumerate(points.id.tolist())} if elements.facts else {}
    for entry, facts in elements.facts.items():
        point = index.get(cell_text(elements.attributes[entry].get("id")))
        place = document.origin.place(elements.lines[entry])
        if point is None:
            continue
        for part, key in enumerate(("role", "height_role")):
            if key in facts:
                _require(facts[key] in ROLE_NAMES.tolist(), key, facts, place)
                roles[point, part] = Role[facts[key].upper()]
        for axis, key in enumerate(f"sigma_{name}" for name in AXES):
            if key in facts:
                _require(_is_amount(facts[key]), key, facts, place)
                points.sigma[point, axis] = facts[key] * MM


def with_carried(network: Network, document: Document) -> tuple[Network, IntArray]:
    """The network, still in the order of the file, and the number that each observation had when it was written."""
    observations = network.observations
    columns = {name: getattr(observations, name).copy() for name in (*_TEXTS, *_AMOUNTS, "enabled", "value")}
    number, source = np.zeros(len(observations), dtype=np.int64), observations.sigma_source.copy()
    for cluster in document.clusters:
        if "set" in cluster.facts:
            _require(isinstance(cluster.facts["set"], str), "set", cluster.facts, document.origin.name)
            columns["set"][cluster.start : cluster.end] = cluster.facts["set"]
    for row, facts in document.observations.facts.items():
        place = document.origin.place(observations.row[row])
        for key, stated in facts.items():
            if key == "number":
                _require(type(stated) is int and 0 < stated < LARGEST, key, facts, place)
                number[row] = stated
            elif key == "sigma_source":
                _require(stated in SOURCE_NAMES.tolist(), key, facts, place)
                if facts.get("written_stdev") == document.observations.attributes[row].get("stdev", ""):
                    source[row] = SigmaSource[stated.upper()]  # and a sigma that was edited is the row's own
            elif key in columns and key != "value":
                sound = _is_amount(stated) if key in _AMOUNTS else type(stated) is (str if key in _TEXTS else bool)
                _require(sound, key, facts, place)
                columns[key][row] = Message.verbatim(stated) if key == "unused" and stated else stated
        if observations.kind[row] in (Kind.HEIGHT_DIFFERENCE, Kind.VECTOR) and observations.component[row] == HEIGHT:
            # GNU Gama takes these from mark to mark, so they are written that way.
            columns["value"][row] += facts.get("target_height", 0) - facts.get("instrument_height", 0)
    claimed = set(number.tolist())
    free = (candidate for candidate in count(1) if candidate not in claimed)
    number = np.array([stated or next(free) for stated in number.tolist()], dtype=np.int64)
    columns["id"] = _ids(document, number)
    observations = replace(observations, sigma_source=source, **columns)
    _keep_sets_apart(observations, document)
    return replace(network, observations=observations, correlation=_correlation(network.correlation, document)), number


def with_weighted_points(network: Network, document: Document, roles: IntArray, faulty: list[int]) -> Network:
    """Turn the closing `<coordinates>` back into weighted points, and set their `roles`.

    If that group is edited in a way that a point's role cannot express, it stays a group of observations.
    """
    observations, points = network.observations, network.points
    cluster = document.clusters[-1] if document.clusters else None
    if cluster is None or cluster.tag != "coordinates" or cluster.facts.get("weighted") is not True:
        return network
    start, correlation = cluster.start, network.correlation
    point, axis = observations.station[start:], observations.component[start:]
    part = (axis == HEIGHT).astype(int)
    sound = max(faulty, default=-1) < start and (observations.of(Kind.COORDINATE) & observations.usable)[start:].all()
    uncorrelated = correlation is None or not correlation[start:].nnz
    each_once = (point >= 0).all() and len(set(zip(point.tolist(), axis.tolist()))) == len(point)
    if not (sound and uncorrelated and each_once):
        return network
    if (roles[point, part] != Role.FREE).any() or (points.coordinates[point, axis] != observations.value[start:]).any():
        return network
    roles[point, part] = Role.WEIGHTED
    sigma = points.sigma.copy()
    sigma[point, axis] = observations.sigma[start:]
    points = with_roles(replace(points, sigma=sigma), roles)
    return in_order(replace(network, points=points), np.arange(start))


def in_order(network: Network, rows: IntArray) -> Network:
    correlation = None if network.correlation is None else network.correlation[rows][:, rows]
    return replace(network, observations=network.observations.take(rows), correlation=correlation)


def only_carried(document: Document) -> BoolArray:
    """Which observations stand in an instruction, and not in an element."""
    return np.array([not cluster.tag for cluster in document.clusters], dtype=bool)[document.cluster_of]


def _ids(document: Document, number: IntArray) -> Any:
    """An element that was added to the file must not take the id of another."""
    stated = {row: facts["id"] for row, facts in document.observations.facts.items() if facts.get("id")}
    taken = set(stated.values())
    ids = (f"new {name}" if name in taken else name for name in map(str, number.tolist()))
    return text_array(stated.get(row, name) for row, name in enumerate(ids))


def _keep_sets_apart(observations: Observations, document: Document) -> None:
    """Each `<obs>` has one orientation of its own, also if it is a copy of another, with its label."""
    cluster, labels = document.cluster_of.tolist(), observations.set
    owners: dict[tuple[str, str], int] = {}
    chosen: dict[tuple[int, str], str] = {}
    for row in np.flatnonzero(observations.of(Kind.DIRECTION) & ~only_carried(document)).tolist():
        own = (cluster[row], observations.station_id[row])
        if own not in chosen:
            chosen[own] = labels[row]
            while owners.setdefault((own[1], chosen[own]), own[0]) != own[0]:
                chosen[own] += f" ({own[0] + 1})"
        labels[row] = chosen[own]


def _correlation(written: sparse.csr_matrix | None, document: Document) -> sparse.csr_matrix | None:
    """With the coefficients that no `<cov-mat>` could hold. They name the other observation by its number."""
    stating = {row: facts for row, facts in document.observations.facts.items() if "correlations" in facts}
    if not stating:
        return written
    index = {str(facts["number"]): row for row, facts in document.observations.facts.items() if "number" in facts}
    pairs = {}
    for row, facts in stating.items():
        place = document.origin.place(document.observations.lines[row])
        _require(isinstance(facts["correlations"], dict), "correlations", facts, place)
        for name, coefficient in facts["correlations"].items():
            other = index.get(name, row)
            sound = other != row and _is_amount(coefficient) and abs(coefficient) < 1
            _require(sound and (written is None or not written[row, other]), "correlations", facts, place)
            pairs[min(row, other), max(row, other)] = coefficient
    added = from_pairs(len(document.observations), pairs)
    if written is None or added is None:
        return added if written is None else written
    return (written + added).tocsr()


def _is_amount(stated: Any) -> bool:
    return type(stated) in (int, float) and abs(stated) < LARGEST


def _require(sound: bool, key: str, facts: Facts, place: str) -> None:
    if not sound:
        raise refusal(place, "gama.wrong_instruction", key=key, value=facts[key])
