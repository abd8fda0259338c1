"""Synthetic epochs that hold nothing but coordinates, as from GNSS."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import Epoch, check, compare, monitor, validate
from misclosure.core.model.observation_types import Kind
from support.messages import codes
from support.surveys import make, survey, with_points

PLACES = np.array([(500.0, 800, 20), (560, 805, 21), (555, 870, 19), (495, 860, 22)])
SIGMA = 0.002


def listed(places, axes=(0, 1, 2), name="K{}"):
    names = [name.format(number) for number in range(len(places))]
    cells = [(point, axis, place[axis]) for point, place in zip(names, places) for axis in axes]
    rows = [(Kind.COORDINATE, point, "", value, SIGMA, {"component": axis}) for point, axis, value in cells]
    return make(dict.fromkeys(names, (np.nan,) * 3), rows)


@pytest.mark.parametrize("axes", [(0, 1), (2,), (0, 1, 2)])
@pytest.mark.parametrize("moved", [[], [2], [0, 1, 2, 3]])
def test_displacements_are_the_plain_differences(axes, moved):
    """Also where all points move together, and where an unmoved one repeats to the digit."""
    moves = np.zeros((4, 3))
    moves[moved] = (0.030, 0.0, -0.025)
    first, second = listed(PLACES, axes), listed(PLACES + moves, axes)
    series = monitor([Epoch(datetime(2020, 1, 1), first), Epoch(datetime(2021, 1, 1), second)])
    comparison = compare(first, second)
    assert comparison.verdict.state == ("moved" if moved else "congruent")
    for points in (comparison.points.columns, series.sections[0].sheet.columns):
        order = np.argsort(points["id"])
        assert np.flatnonzero(points["moved"][order]).tolist() == moved
        for axis in axes:
            name = ("east", "north", "height")[axis]
            assert_allclose(points[f"d_{name}"][order], moves[:, axis], atol=1e-7)
            assert_allclose(points[f"sigma_{name}"], SIGMA * 2**0.5, rtol=1e-4)


def test_one_point_is_enough():
    assert compare(listed(PLACES[:1]), listed(PLACES[:1] + 0.02)).verdict.state == "moved"


def test_coordinates_against_a_network_show_a_change_of_shape():
    network, truth = survey("total station", 1, noise=0.5)
    truth[4, 0] += 0.05
    for epochs in ((network, listed(truth, (0, 1), "P{}")), (listed(truth, (0, 1), "P{}"), network)):
        points = compare(*epochs).points.columns
        assert points["id"][points["moved"]].tolist() == ["P4"]


def test_a_check_point_that_agrees_in_east_alone_is_still_independent():
    network = listed(PLACES, (0, 1))
    study = check(validate(network), with_points(network, coordinates=PLACES + (0, 0.003, 0)))
    assert (study.summary["freedom"], "check_points.control" in codes(study.verdict)) == (8, False)
    assert study.summary["nees"] == pytest.approx(4 * (0.003 / SIGMA) ** 2)
