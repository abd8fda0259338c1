"""Figures from Teunissen, Testing Theory."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from misclosure.api import InputError, Settings, validate
from misclosure.core.reliability.levels import Levels, critical_chi_square, power
from support.surveys import levelling

LEVELS = Levels(Settings())


@pytest.mark.parametrize(
    ("alpha", "critical"),
    [
        (0.001, (10.83, 29.59, 45.31, 59.70)),
        (0.005, (7.88, 25.19, 40.00, 53.67)),
        (0.01, (6.63, 23.21, 37.57, 50.89)),
        (0.05, (3.84, 18.31, 31.41, 43.77)),
        (0.1, (2.71, 15.99, 28.41, 40.26)),
    ],
)
def test_table_4_5_critical_values(alpha, critical):
    assert_allclose([critical_chi_square(alpha, q) for q in (1, 10, 20, 30)], critical, atol=0.0051)


@pytest.mark.parametrize(
    ("alpha", "freedom", "powers"),
    [
        (0.01, 1, (0.1227, 0.5997, 0.9522)),
        (0.01, 7, (0.0415, 0.2710, 0.7430)),
        (0.05, 1, (0.2930, 0.8074, 0.9888)),
        (0.05, 7, (0.1378, 0.5017, 0.8946)),
        (0.1, 1, (0.4099, 0.8817, 0.9953)),
        (0.1, 7, (0.2272, 0.6287, 0.9413)),
    ],
)
def test_table_4_7_power(alpha, freedom, powers):
    assert_allclose([power(alpha, freedom, size) for size in (2, 8, 18)], powers, atol=6e-5)


def test_section_4_5_levelling_networks():
    sigma = 0.0013
    two_loops = validate(levelling("A B, B C, C A, B D, D C", "A", sigma)).observations.columns
    one_loop = validate(levelling("A B, B C, C A", "A", sigma)).observations.columns
    assert two_loops["mdb"][1] == pytest.approx(sigma * np.sqrt(2 * 17.0746), rel=1e-5)
    assert_allclose(one_loop["mdb"], sigma * np.sqrt(3 * 17.0746), rtol=1e-5)


def test_default_levels():
    assert (LEVELS.critical, LEVELS.noncentrality) == pytest.approx((3.2905, 17.0746), abs=1e-4)


@pytest.mark.parametrize(("redundancy", "alpha"), [(1, 0.001), (5, 0.013), (30, 0.17), (1000, 0.68)])
def test_b_method(redundancy, alpha):
    uncapped = Levels(Settings(overall_alpha=0.99)).overall_test(1.0, redundancy, 50)
    assert uncapped.alpha == pytest.approx(alpha, rel=0.03)
    assert stats.ncx2.sf(uncapped.critical, redundancy, LEVELS.noncentrality) == pytest.approx(0.8, abs=1e-6)
    assert LEVELS.overall_test(1.0, redundancy, 50).alpha == pytest.approx(min(uncapped.alpha, 0.05))


def test_other_overall_levels():
    assert LEVELS.overall_test(1.0, 2_000_000, 3_000_000).alpha == 0.05
    assert Levels(Settings(overall_level="fixed", overall_alpha=0.01)).overall_test(
        1.0, 1, 3
    ).critical == pytest.approx(6.6349, 1e-4)
    assert Levels(Settings(overall_level="sidak")).overall_test(1.0, 4, 10).alpha == pytest.approx(1 - 0.999**10)


def test_the_threshold_keeps_any_false_alarm_at_five_percent():
    assert LEVELS.threshold(10) == LEVELS.critical
    assert (1 - 2 * stats.norm.sf(LEVELS.threshold(100_000))) ** 100_000 == pytest.approx(0.95)


@pytest.mark.parametrize(
    "wrong",
    [
        {"alpha": 5},
        {"power": float("nan")},
        {"alpha": 0.5, "power": 0.4},
        {"overall_level": "x"},
        {"loop_tolerance": 0},
    ],
)
def test_impossible_settings_are_refused(wrong):
    with pytest.raises(InputError) as refused:
        Settings(**wrong)
    assert refused.value.problems[0].place.figures["name"].option in wrong
