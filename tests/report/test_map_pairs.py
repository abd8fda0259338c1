"""What any map draws: one line for each pair of points, and the likeliest explanation at its place."""

import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from misclosure import api
from misclosure.core.model.network import Observations
from misclosure.core.model.observation_types import Kind
from misclosure.core.report.map_classes import Standing, observation_theme
from misclosure.core.report.map_explanation import explanation_sites
from misclosure.core.report.map_pairs import MARKS, Pairs

PLACES = {"A": (0, 0), "B": (400, 0), "C": (380, 310), "D": (20, 290), "E": (190, 120), "F": (230, 420)}


def surveyed(change):
    """A synthetic network with directions and distances from A to E. `change` spoils the rows."""
    noise, rows = np.random.default_rng(3), ["type,from,to,value,unit,sigma"]
    for station, target in permutations(PLACES, 2):
        if station == "F" or (station, target) == ("E", "F"):
            continue
        east, north = np.subtract(PLACES[target], PLACES[station])
        direction = np.arctan2(east, north) * 200 / np.pi % 400 + noise.normal(0, 4e-4)
        distance = np.hypot(east, north) + noise.normal(0, 0.0015)
        for kind, value, precision in (("direction", direction, "gon,0.5"), ("distance", distance, "m,2")):
            rows.append(",".join(map(str, (*change(kind, station, target, value), precision))))
    points = [f"{name},{x},{y},{'fixed' if name in 'ABC' else 'free'}" for name, (x, y) in PLACES.items()]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "observations.csv").write_text("\n".join(rows))
        Path(folder, "points.csv").write_text("\n".join(["id,east,north,role", *points]))
        return api.validate(api.read_network(folder))


@cache
def example():
    return surveyed(prism)


def test_marks_say_what_was_measured_and_from_which_end():
    observations = Observations.create(
        "abcdefg",
        kind=[Kind.DIRECTION, Kind.DISTANCE, Kind.ANGLE, Kind.COORDINATE, Kind.ZENITH_ANGLE, Kind.DISTANCE, 0],
        station=[1, 0, 2, 3, 0, -1, -1],
        target=[0, 1, 0, -1, 1, 3, -1],
        backsight=[-1, -1, 3, -1, -1, -1, -1],
        enabled=[True, True, True, True, False, True, True],
    )
    pairs = Pairs(observations)
    assert list(zip(pairs.first, pairs.second)) == [(0, 1), (0, 2), (2, 3), (3, 3)]
    assert [pairs.observations([pair]).tolist() for pair in range(4)] == [[0, 1, 4], [2], [2], [3, 5]]
    assert pairs.of([2]).tolist() == [1, 2]
    marks = {mark.name: [np.flatnonzero(end).tolist() for end in pairs.marked(mark)] for mark in MARKS}
    assert marks["direction"] == [[2], [0, 1]]
    assert marks["distance"] == [[0], []]
    assert marks["zenith_angle"] == [[], []]  # it is switched off


@pytest.mark.parametrize(("theme", "field", "sign"), [("w", "w", 1), ("redundancy", "redundancy", -1)])
def test_a_pair_has_the_class_of_its_worst_observation(theme, field, sign):
    result = example()
    columns, pairs, ids = result.observations.columns, Pairs(result.network.observations), result.network.points.id
    rows_between = defaultdict(list)
    for row, ends in enumerate(zip(columns["from"], columns["to"])):
        rows_between[frozenset(ends)].append(row)
    classes = observation_theme(Standing(result), theme).classes
    assert len(pairs) == len(rows_between)
    for first, second, place in zip(ids[pairs.first], ids[pairs.second], pairs.worst_classes(classes)):
        worst = max(rows_between[frozenset((first, second))], key=lambda row: sign * abs(columns[field][row]))
        assert classes[place].among.rows[worst]


def test_neither_an_idle_nor_an_uncontrolled_observation_hides_a_suspect():
    result = example()
    pairs, status = Pairs(result.network.observations), result.observations.columns["status"].copy()
    (worst,) = np.flatnonzero(Standing(result).worst.rows)
    (pair,) = pairs.of([worst])
    status[np.setdiff1d(pairs.observations([pair]), worst)] = ["uncontrolled", "disabled", "unused"]
    status[pairs.observations([0])] = ["accepted", "disabled", "unused", "disabled"]
    changed = replace(result.observations, columns={**result.observations.columns, "status": status})
    classes = observation_theme(Standing(replace(result, observations=changed)), "w").classes
    codes = [classes[place].label.code for place in pairs.worst_classes(classes)]
    assert (codes[pair], codes[0]) == ("map.largest", "map.between")


def prism(kind, station, target, value):
    return kind, station, target, value + (0.034 if (kind, target) == ("distance", "D") else 0)


def exchanged(kind, station, target, value):
    return kind, station, {"C": "D", "D": "C"}.get(target, target) if station == "E" else target, value


def misbooked(kind, station, target, value):
    return kind, station, "F" if (station, target) == ("E", "C") else target, value


@pytest.mark.parametrize(
    ("change", "shape", "ends", "words"),
    [
        (prism, "ring", {"D"}, "Wrong prism constant, 3"),
        (exchanged, "exchange", {"C", "D"}, "Names exchanged"),
        (misbooked, "arrow", {"E", "C"}, "Sighted in place of F"),
    ],
)
def test_a_mistake_is_drawn_where_it_was_made(change, shape, ends, words):
    result = example() if change is prism else surveyed(change)
    (site,) = explanation_sites(result)
    assert (site.shape, set(result.network.points.id[[site.start, site.end]])) == (shape, ends)
    assert site.label.startswith(words)


def blunder(kind, station, target, value):
    return kind, station, target, value + (0.05 if (kind, station, target) == ("distance", "E", "D") else 0)


def test_the_label_of_a_mistake_says_what_became_of_it():
    found = surveyed(blunder)
    (site,) = explanation_sites(found)
    assert site.label.endswith("%)")
    wrong = tuple(found.network.observations.id[list(site.cause.observations)])
    for settings, words in ((api.Settings(disable=wrong), "switched off"), (api.Settings(snoop=True), "removed")):
        (site,) = explanation_sites(api.validate(found.network, settings))
        assert site.label.startswith("Blunder") and site.label.endswith(f"mm, {words}")
