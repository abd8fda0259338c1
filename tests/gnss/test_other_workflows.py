"""Plans, comparisons and series take baselines as the adjustment does."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from misclosure import api
from support.gnss import Survey, static_network

MOVED = np.array([0.05, -0.03, 0.08])


def epoch(moved):
    first = static_network(spacing=30_000)
    survey = Survey({name: np.add(place, moved * (name == "P4")) for name, place in first.truth.items()})
    for start, end, *_ in first.measurements:
        survey.baseline(start, end)
    return survey.network(["P0"], ["P2", "P8"])


def change_of(study, point):
    points = study.sheets()["points"].columns
    row = list(points["id"]).index(point)
    return [points[f"d_{axis}"][row] for axis in ("east", "north", "height")]


def test_a_comparison_is_not_misled_by_a_start_that_is_metres_off():
    later = epoch(MOVED)
    later = replace(later, points=replace(later.points, coordinates=later.points.coordinates + (8.0, 5.0, -6.0)))
    study = api.compare(epoch(0 * MOVED), later)
    assert change_of(study, "P4") == pytest.approx(MOVED, abs=1e-4)
    assert change_of(study, "P6") == pytest.approx([0, 0, 0], abs=1e-4)


def test_a_series_finds_the_jump():
    before, after = epoch(0 * MOVED), epoch(MOVED)
    study = api.monitor([api.Epoch(datetime(2020, month, 1), after if month > 3 else before) for month in range(1, 7)])
    assert change_of(study, "P4") == pytest.approx(MOVED, abs=1e-3)
    assert change_of(study, "P6") == pytest.approx([0, 0, 0], abs=1e-3)


def test_a_plan_has_the_precision_of_the_adjustment():
    network = static_network().network(["P0"])
    planned, measured = api.design(network, api.Criteria(most_proposals=0)).before, api.validate(network)
    for field in ("sigma_east", "sigma_height"):
        assert planned.points.columns[field] == pytest.approx(measured.points.columns[field], rel=2e-3, nan_ok=True)
