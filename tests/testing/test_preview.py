"""The provisional figures after switching observations off, against a dense adjustment without them."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from misclosure.api import Settings, validate
from misclosure.core.workflows.preview import preview_without
from support.dense import dense_adjustment
from support.messages import figures
from support.surveys import SORTS, levelling, survey, with_errors


@given(st.sampled_from(SORTS), st.sampled_from(["fixed", "free"]), st.booleans(), st.integers(0, 100), st.just(1.0))
@example("levelling", "free", True, 1, 20.0)
@example("trilateration", "fixed", False, 2, 20.0)
@example("total station", "free", False, 3, 20.0)
@example("spatial", "fixed", True, 4, 20.0)
def test_it_equals_a_new_adjustment(sort, datum, correlated, seed, error):
    """A network that fails is slow to explain, so only the examples have a blunder."""
    network = survey(sort, seed, datum=datum, correlated=correlated)[0]
    network = with_errors(network, {7: error * network.observations.sigma[7]})
    preview = preview_without(validate(network), [7, 12])
    dense, found = dense_adjustment(network, leave_out=(7, 12)), preview.observations.columns
    assert_allclose(found["w"][dense.rows], dense.w, atol=0.02)
    assert_allclose(found["mdb"][dense.rows], dense.mdb, rtol=0.01)
    assert correlated or np.allclose(
        np.nan_to_num(found["redundancy"][dense.rows]), dense.redundancy_numbers, atol=1e-3
    )
    assert list(found["status"][[7, 12]]) == ["disabled"] * 2 and np.isnan(found["w"][[7, 12]]).all()
    assert figures(preview.text, "tests.preview_worst")["w"] == np.nanmax(np.abs(found["w"]))
    assert "end_shift" not in found and "residual" not in found


def test_the_rest_of_a_chain_becomes_uncontrolled_and_earlier_removals_stay():
    network = with_errors(levelling("A B, B C, C A, A D, D C, A C, A C, A C", fixed="A"), {6: 0.05})
    preview = preview_without(validate(network, Settings(snoop=True)), [0])
    expected = ["disabled", "uncontrolled", *["accepted"] * 4, "removed", "accepted"]
    assert list(preview.observations.columns["status"]) == expected
    assert preview.text.code == "tests.preview_passes"


@pytest.mark.parametrize("rows", [[3], [0, 1], [4], []])
def test_there_is_none_if_a_point_would_come_loose_or_nothing_changes(rows):
    network = levelling("A B, B C, C A, C D, A C, A C", fixed="A")
    assert preview_without(validate(network, Settings(disable=("5",))), rows) is None


def test_there_is_none_after_a_blunder_that_had_bent_the_network():
    assert preview_without(validate(with_errors(survey("trilateration")[0], {7: 20.0})), [7]) is None
