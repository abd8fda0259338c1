import json

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from misclosure.api import InputError, Settings, validate
from misclosure.core.network.model import AXES
from misclosure.core.report.document import as_dict, json_pieces
from support.dense import dense_adjustment
from support.jumble import jumble
from support.surveys import with_errors, with_points


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.booleans())
def test_any_mixture_gives_the_dense_result_or_a_clear_error(seed, skip):
    network, truth = jumble(seed)
    try:
        result = validate(network, Settings(skip_unusable=skip))
    except InputError as refusal:
        assert "point" in refusal.problems[0].place and refusal.problems[0].cure
        return
    found, sigma = (
        np.column_stack([result.points.columns[f"{name}{axis}"] for axis in AXES]) for name in ("", "sigma_")
    )
    fixed = {name: getattr(result.network.points, name) == 1 for name in ("role", "height_role")}
    dense = dense_adjustment(with_points(result.network, coordinates=found, **fixed))
    assert result.summary["redundancy"] == dense.redundancy
    assert_allclose(result.observations.columns["redundancy"][dense.rows], dense.redundancy_numbers, atol=1e-4)
    assert result.summary["defect"] or not (np.abs(found - truth) > 6 * sigma + 1e-6).any()


@given(st.integers(0, 10**6), st.sampled_from([30, 3000, 100_000]), st.booleans())
def test_any_blunder_is_noticed_if_it_can_be(seed, sigmas, snoop):
    network, _ = jumble(seed)
    error = sigmas * network.observations.sigma[0]
    try:
        found = validate(with_errors(network, {0: error}), Settings(snoop=snoop))
    except InputError as refusal:
        assert refusal.problems[0].cure
        return
    result = json.loads("".join(json_pieces(found)))
    assert result == as_dict(found)
    row = result["observations"][0]
    assert row["status"] != "accepted" or row["mdb"] > error / 2
