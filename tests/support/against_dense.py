"""A whole result, compared with the dense textbook adjustment."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.core.model.network import AXES
from support.dense import dense_adjustment


def assert_equals_dense(result):
    dense = dense_adjustment(result.network)
    points, observations = result.points.columns, result.observations.columns
    assert (result.summary["defect"], result.summary["redundancy"]) == (dense.defect, dense.redundancy)
    assert result.summary["omega"] == pytest.approx(dense.omega, rel=1e-6, abs=1e-8)
    assert_allclose(np.column_stack([points[axis] for axis in AXES]), dense.coordinates, rtol=0, atol=1e-7)
    sigma = np.column_stack([points[f"sigma_{axis}"] for axis in AXES])
    assert_allclose(np.nan_to_num(sigma), dense.sigma, rtol=1e-5, atol=1e-9)
    assert_allclose(observations["residual"], dense.residual, atol=1e-8)
    assert_allclose(observations["redundancy"], dense.redundancy_numbers, atol=1e-6)
    for name in ("w", "estimated_bias", "mdb", "influential_bnr"):
        assert_allclose(observations[name], getattr(dense, name), rtol=1e-4, atol=1e-4 if name[0] in "wi" else 1e-8)
    assert_allclose(observations["max_shift"], dense.shift.max(axis=0), rtol=1e-4, atol=1e-8)
    own = np.vstack([dense.shift, np.zeros(len(dense.w))])[result.network.observations.ends.T, np.arange(len(dense.w))]
    assert_allclose(observations["end_shift"], own.max(axis=0), rtol=1e-4, atol=1e-8)
    assert_allclose(np.nan_to_num(points["worst_shift"]), np.nanmax(dense.shift, axis=1), rtol=1e-4, atol=1e-8)
    return dense
