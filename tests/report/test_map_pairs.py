"""What any map draws: one line for each pair of points, and the likeliest explanation at its place."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from misclosure import api
from misclosure.core.model.network import Observations
from misclosure.core.model.observation_types import Kind
from misclosure.core.report.map_classes import Standing, observation_theme
from misclosure.core.report.map_explanation import explanation_sites
from misclosure.core.report.map_pairs import MARKS, Pairs

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "total_station"


@cache
def example():
    return api.validate(api.read_network(EXAMPLE))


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
    (pair,) = pairs.of(np.flatnonzero(status == "suspect"))
    status[[row for row in pairs.observations([pair]) if status[row] != "suspect"]] = [
        "uncontrolled",
        "disabled",
        "unused",
    ]
    status[pairs.observations([0])[0]] = "disabled"
    changed = replace(result.observations, columns={**result.observations.columns, "status": status})
    classes = observation_theme(Standing(replace(result, observations=changed)), "w").classes
    codes = [classes[place].label.code for place in pairs.worst_classes(classes)]
    assert (codes[pair], codes[0]) == ("map.largest", "map.between")


def spoiled(folder, change):
    """The example without its own blunder. `change` gets and returns a row's type, station, target and value."""
    header, *lines = (EXAMPLE / "observations.csv").read_text().splitlines()
    rows = []
    for name, kind, station, target, value, *rest in (line.split(",") for line in lines):
        mended = float(value) - (0.0058 if name == "35" else 0)
        rows.append(",".join(map(str, (name, *change(kind, station, target, mended), *rest))))
    (folder / "observations.csv").write_text("\n".join([header, *rows]))
    (folder / "points.csv").write_text((EXAMPLE / "points.csv").read_text())
    return api.validate(api.read_network(folder), api.Settings(reduce=True, geoid_height=47))


def prism(kind, station, target, value):
    return kind, station, target, value + (0.034 if (kind, target) == ("distance", "S2") else 0)


def exchanged(kind, station, target, value):
    return kind, station, {"S6": "N2", "N2": "S6"}.get(target, target) if station == "S4" else target, value


def misbooked(kind, station, target, value):
    return kind, station, "S1" if (kind, station, target) == ("distance", "S4", "S2") else target, value


@pytest.mark.parametrize(
    ("change", "shape", "ends", "words"),
    [
        (prism, "ring", {"S2"}, "Wrong prism constant, 34"),
        (exchanged, "exchange", {"S6", "N2"}, "Names exchanged"),
        (misbooked, "arrow", {"S4", "S2"}, "Sighted in place of S1"),
    ],
)
def test_a_mistake_is_drawn_where_it_was_made(tmp_path, change, shape, ends, words):
    result = spoiled(tmp_path, change)
    (site,) = explanation_sites(result)
    assert (site.shape, set(result.network.points.id[[site.start, site.end]])) == (shape, ends)
    assert site.label.startswith(words)
