"""Errors of centring and of measured heights, against the textbook model with the full Qyy."""

import pytest

from misclosure.api import validate
from support.against_dense import assert_equals_dense
from support.surveys import DATUMS, SORTS, survey, with_setup_errors


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("datum", DATUMS)
@pytest.mark.parametrize("sort", SORTS)
def test_every_sort_and_datum(sort, datum, correlated):
    assert_equals_dense(validate(with_setup_errors(*survey(sort, 1, 6, datum, correlated))))
