"""Random networks may be refused with a clear error, but most of them must be solved."""

from itertools import cycle, product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import InputError, Settings, as_dict, validate
from misclosure.core.model.network import AXES
from support.dense import dense_adjustment
from support.jumble import jumble
from support.surveys import with_errors, with_points

LEAST_SOLVED = 0.65  # about three in four of these networks can be solved


@pytest.mark.parametrize(("skip", "seeds"), [(False, range(40)), (True, range(40, 80))])
def test_any_mixture_gives_the_dense_result_or_a_clear_error(skip, seeds):
    solved = 0
    for seed in seeds:
        print("seed", seed)  # shown on failure
        network, truth = jumble(seed)
        try:
            result = validate(network, Settings(skip_unusable=skip))
        except InputError as refusal:
            assert "point" in refusal.problems[0].place and refusal.problems[0].cure
            continue
        assert_agrees_with_dense(result, truth)
        solved += 1
    assert solved >= LEAST_SOLVED * len(seeds)


def assert_agrees_with_dense(result, truth):
    found, sigma = (
        np.column_stack([result.points.columns[f"{name}{axis}"] for axis in AXES]) for name in ("", "sigma_")
    )
    fixed = {name: getattr(result.network.points, name) == 1 for name in ("role", "height_role")}
    dense = dense_adjustment(with_points(result.network, coordinates=found, **fixed))
    assert result.summary["redundancy"] == dense.redundancy
    assert_allclose(result.observations.columns["redundancy"][dense.rows], dense.redundancy_numbers, atol=1e-4)
    assert result.summary["defect"] or not (np.abs(found - truth) > 6 * sigma + 1e-6).any()


def test_any_blunder_is_noticed_if_it_can_be():
    seeds, solved = range(80, 122), 0
    for seed, (sigmas, snoop) in zip(seeds, cycle(product([30, 3000, 100_000], [False, True]))):
        print("seed", seed)  # shown on failure
        network, _ = jumble(seed)
        error = sigmas * network.observations.sigma[0]
        try:
            found = validate(with_errors(network, {0: error}), Settings(snoop=snoop))
        except InputError as refusal:
            assert refusal.problems[0].cure
            continue
        row = as_dict(found)["observations"][0]
        assert row["status"] != "accepted" or row["mdb"] > error / 2
        solved += 1
    assert solved >= LEAST_SOLVED * len(seeds)
