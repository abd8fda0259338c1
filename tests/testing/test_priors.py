"""The manual states the priors that the competition uses."""

from pathlib import Path

import numpy as np
import pytest
from scipy import integrate

from misclosure.core.testing.competition import priors

PAGE = Path(__file__).parents[2] / "docs" / "explanations.md"
MISTAKES = {  # its words, and the unit of its sizes with the factor into that
    "BLUNDER": ("a blunder", "sigmas", 1),
    "SECTION": ("all repeats wrong alike", "sigmas", 1),
    "VECTOR": ("a whole vector", "sigmas", 1),
    "CONTROL_MOVED": ("a control point moved", "m", 1),
    "TWO_MARKS": ("two marks under one name", "m", 1),
    "MISCENTRED": ("a set-up off its mark", "mm", 1e3),
    "MEASURED_HEIGHT": ("an instrument height, or a target's", "m", 1),
    "BASELINE": ("a blunder in a baseline or a GNSS position", "m", 1),
    "ANTENNA_HEIGHT": ("an antenna height", "m", 1),
    "FRAME_SHIFT": ("a shift of all GNSS positions", "m", 1),
    "FRAME": ("a scale and a turn of all baselines", "ppm", 1e6),
    "GEOID": ("the slope of the geoid, without a model", "ppm", 1e6),
    "GEOID_MODEL": ("the slope that a geoid model misses", "ppm", 1e6),
    "WRONG_STATION": ("an occupation booked to another point", "", 0),
    "BACKWARDS": ("a baseline entered backwards", "", 0),
    "PRISM": ("a prism constant at one target", "mm", 1e3),
    "CONSTANT": ("a constant on many distances", "mm", 1e3),
    "SCALE": ("a scale of the distances", "ppm", 1e6),
    "STAFF_SCALE": ("a scale of the staff", "ppm", 1e6),
    "INDEX_ERROR": ("an index error", "mgon", 2e5 / np.pi),
    "WRONG_TARGET": ("a sight booked to another point", "", 0),
    "TARGETS_EXCHANGED": ("two targets exchanged in a set-up", "", 0),
    "CONTROL_EXCHANGED": ("two control points exchanged", "", 0),
    "MISREADING": ("the input misread as a whole", "", 0),
    "UNKNOWN_AT_A_POINT": ("an unknown cause at one point", "sigmas", 1),
}
ODDS = {
    "SIGMAS": "all sigmas are too good",
    "SIGMAS_OF_A_TYPE": "those of some types are",
    "SIGMAS_WITHOUT_SETUP_ERRORS": "they lack the centring; and again, the measured heights",
    "GNSS_SIGMAS": "those of GNSS are",
    "STRAYING": "most approximate coordinates are far off",
    "UNKNOWN_THROUGHOUT": "an unknown cause spoils the whole network",
    "MIMICRY": "the cause is unknown, although a known one fits",
}


def rounded(figure):
    return f"{float(f'{figure:.1g}'):,f}".rstrip("0").rstrip(".")


def row_of(name):
    prior, (words, unit, factor) = getattr(priors, name), MISTAKES[name]
    sizes = prior.sizes[: len(prior.shares)] * factor
    median = sizes[np.searchsorted(np.cumsum(prior.shares), sum(prior.shares) / 2)]
    ladder = f"{rounded(median)} {unit}, from {rounded(sizes[0])} to {rounded(sizes[-1])}" if unit else ""
    return f"| {words} | {prior.each:g} | {prior.most:g} | {ladder} |"


def test_every_prior_is_in_the_manual():
    assert set(MISTAKES) == {name for name, value in vars(priors).items() if isinstance(value, priors.Prior)}
    rows = [
        *map(row_of, MISTAKES),
        *(f"| {words} | {rounded(getattr(priors, name))} |" for name, words in ODDS.items()),
    ]
    lines = PAGE.read_text(encoding="utf-8").splitlines()
    assert [row for row in rows if row not in lines] == []
    for phrase in (
        f"One blunder in {1 / priors.REVERSED_SIGN:g} ",
        f"each further one {priors.MOST_COMPANY} times",
        f"Below {priors.LEAST_FACTOR:g} ",
        f"{priors.USUAL_CENTRING * 1000:g} mm of centring and {priors.USUAL_HEIGHT_ERROR * 1000:g} mm of height",
        f"within a factor of {priors.SPREAD_OF_SETUP_ERRORS:g}.",
    ):
        assert any(phrase in line for line in lines), phrase


@pytest.mark.parametrize("implausibly_fine", [False, True])
def test_the_density_of_the_factor_on_the_sigmas_holds_no_more_than_all(implausibly_fine):
    logarithms = np.linspace(0, 15, 3000)
    density = np.exp(priors.log_density_of_factor(np.exp(logarithms), implausibly_fine))
    assert 0.85 < integrate.trapezoid(density, logarithms) <= 1
