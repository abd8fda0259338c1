"""The covariance matrix of chosen points, against the full inverse of the dense adjustment."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import InputError, Settings, validate
from support.dense import dense_adjustment
from support.surveys import DATUMS, SORTS, levelling, survey, with_errors


def dense_covariance(dense, points, axes):
    """Of those axes of the points, with zero for what is fixed."""
    cofactors = np.pad(dense.cofactors, (0, 1))
    cells = [(point, axis) for point in points for axis in axes]
    places = [dense.cells.index(cell) if cell in dense.cells else -1 for cell in cells]
    return cofactors[np.ix_(places, places)]


@pytest.mark.parametrize("datum", DATUMS)
@pytest.mark.parametrize("sort", SORTS)
def test_it_equals_the_dense_inverse_also_for_points_far_apart(sort, datum):
    result = validate(survey(sort, 4, 12, datum, correlated=sort == "vectors")[0])
    points = [10, 1, 0, 7, 1]
    axes = {"levelling": [2], "trilateration": [0, 1], "total station": [0, 1]}.get(sort, [0, 1, 2])
    observed = np.tile(np.isin(range(3), axes), len(points))
    found = result.covariance([f"P{point}" for point in points])
    expected = dense_covariance(dense_adjustment(result.network), points, axes)
    assert_allclose(found[np.ix_(observed, observed)], expected, atol=1e-5 * expected.max())
    assert np.isnan(found[~observed]).all() and np.isnan(found[:, ~observed]).all()
    sigmas = np.column_stack([result.points.columns[f"sigma_{axis}"] for axis in ("east", "north", "height")])
    assert_allclose(np.diag(found), sigmas[points].ravel() ** 2, atol=1e-14)


def test_all_points_of_a_larger_network_after_snooping():
    network = with_errors(survey("levelling", 1, 110, "free", noise=0.6)[0], {50: 0.1})
    result = validate(network, Settings(snoop=True))
    expected = dense_covariance(dense_adjustment(network, [50]), range(110), [2])
    assert_allclose(result.covariance(network.points.id)[2::3, 2::3], expected, atol=1e-14)


def test_separate_parts_are_independent_and_one_id_is_not_taken_for_its_letters():
    result = validate(levelling("A 1, 1 2, X 12", "AX"))
    assert_allclose(result.covariance([1, 2, 12])[2::3, 2::3] * 1e6, [[1, 1, 0], [1, 2, 0], [0, 0, 1]], atol=1e-9)
    assert (result.covariance("12").shape, result.covariance([]).shape) == ((3, 3), (0, 0))


def test_unknown_ids_are_named():
    with pytest.raises(InputError) as refused:
        validate(levelling("A B", "A")).covariance(["B", "b", "C"])
    (problem,) = refused.value.problems
    assert (problem.code, problem.points) == ("lookup.no_point", ("b", "C"))
