"""The whole sparse path against the dense textbook computation."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from misclosure.api import Settings, validate
from misclosure.core.model.network import AXES, Role
from misclosure.core.reliability import external as shifts
from support.against_dense import assert_equals_dense
from support.dense import dense_adjustment
from support.surveys import DATUMS, SORTS, survey, with_points

surveys = st.builds(
    lambda **choices: survey(**choices)[0],
    sort=st.sampled_from(SORTS),
    seed=st.integers(0, 10_000),
    count=st.sampled_from([6, 9, 12]),
    correlated=st.booleans(),
)


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("datum", DATUMS)
@pytest.mark.parametrize("sort", SORTS)
def test_every_sort_and_datum(sort, datum, correlated):
    assert_equals_dense(validate(survey(sort, 1, 9, datum, correlated)[0]))


@pytest.mark.parametrize(("sort", "count"), [("levelling", 121), ("trilateration", 64)])
def test_a_network_of_several_fronts(sort, count):
    assert_equals_dense(validate(survey(sort, 2, count, "chosen")[0]))


@given(surveys)
def test_redundancy_numbers_sum_to_the_redundancy(network):
    result = validate(network)
    assert result.observations.columns["redundancy"].sum() == pytest.approx(result.summary["redundancy"], abs=1e-7)


@given(surveys, st.integers(0, 1000))
def test_w_and_mdb_do_not_depend_on_the_free_datum(network, seed):
    count = len(network.points)
    role = np.zeros(count, dtype=np.int8)
    one = validate(with_points(network, role=role.copy(), height_role=role.copy())).observations.columns
    role[np.random.default_rng(seed).choice(count, 3, replace=False)] = Role.DATUM
    other = validate(with_points(network, role=role, height_role=role)).observations.columns
    for name in ("w", "mdb", "influential_bnr", "redundancy"):
        assert_allclose(one[name], other[name], rtol=1e-5, atol=1e-9 if name == "mdb" else 1e-5)


@given(surveys, st.integers(0, 1000))
def test_nothing_depends_on_the_order_of_the_rows(network, seed):
    random = np.random.default_rng(seed)
    rows, order = random.permutation(len(network.observations)), random.permutation(len(network.points))
    columns = ("id", "coordinates", "role", "height_role", "sigma", "row")
    points = replace(network.points, **{name: getattr(network.points, name)[order] for name in columns})
    correlation = None if network.correlation is None else network.correlation[rows][:, rows]
    shuffled = replace(
        network, points=points, observations=network.observations.take(rows).linked_to(points), correlation=correlation
    )
    one, other = validate(network), validate(shuffled)
    for name in ("w", "mdb", "max_shift"):
        assert_allclose(one.observations.columns[name][rows], other.observations.columns[name], rtol=1e-5, atol=1e-7)
    for axis in AXES:
        assert_allclose(one.points.columns[axis][order], other.points.columns[axis], rtol=0, atol=1e-7)


@pytest.mark.parametrize("confidence", [0.3935, 0.95])
def test_ellipses_are_the_eigenvectors_of_the_dense_cofactors(confidence):
    result = validate(survey("trilateration", 3, datum="free")[0], Settings(confidence=confidence))
    dense, points = dense_adjustment(result.network), result.points.columns
    factor = {0.3935: 1.0, 0.95: 2.4477}[confidence]
    for point in range(len(result.points)):
        own = [dense.cells.index((point, axis)) for axis in (0, 1)]
        values, vectors = np.linalg.eigh(dense.cofactors[np.ix_(own, own)])
        assert_allclose([points["ellipse_minor"][point], points["ellipse_major"][point]], factor * values**0.5, 1e-4)
        assert points["ellipse_azimuth"][point] == pytest.approx(np.arctan2(*vectors[:, 1]) % np.pi, abs=1e-4)


@pytest.mark.parametrize("datum", ["fixed", "chosen"])
def test_relative_ellipses_are_those_of_the_coordinate_differences(datum):
    result = validate(survey("spatial", 3, 6, datum)[0])
    dense, observations, columns = (
        dense_adjustment(result.network),
        result.network.observations,
        result.observations.columns,
    )
    for row in range(len(observations)):
        ends = {observations.station[row]: -1, observations.target[row]: 1}
        picks = np.array([[ends.get(point, 0) * (axis == own) for point, axis in dense.cells] for own in range(3)])
        covariance = picks @ dense.cofactors[: len(dense.cells), : len(dense.cells)] @ picks.T
        axes = 2.4477 * np.sqrt(np.maximum(np.linalg.eigvalsh(covariance[:2, :2]), 0))
        assert_allclose([columns["relative_minor"][row], columns["relative_major"][row]], axes, 1e-4, 1e-9)
        height = np.sqrt(covariance[2, 2]) if observations.axes[row, 2] else np.nan
        assert_allclose(columns["relative_sigma_height"][row], height, 1e-4, 1e-9)


def test_above_the_limit_the_largest_shift_comes_only_on_request(monkeypatch):
    monkeypatch.setattr(shifts, "MOST_UNKNOWNS_UNASKED", 3)
    network = survey("trilateration", 4)[0]
    result = validate(network)
    assert np.isnan(result.observations.columns["max_shift"]).all()
    dense = assert_equals_dense(validate(network, Settings(all_shifts=True)))
    own = (network.observations.ends[None] == np.arange(len(network.points))[:, None, None]).any(axis=2)
    assert_allclose(np.nan_to_num(result.points.columns["worst_shift"]), (dense.shift * own).max(axis=1), 1e-4, 1e-9)
