"""The banner, tiles and cards say what the verdict and the tables say."""

from pathlib import Path

import pytest

from misclosure.api import Accuracy, Settings, read_network, validate
from misclosure.core.report.at_a_glance import Card, Tone, at_a_glance, first_cards

LEVELLING = Path(__file__).parents[2] / "examples" / "levelling"


@pytest.fixture(scope="module")
def network():
    return read_network(LEVELLING)


def test_a_blunder_leads_and_its_card_switches_it_off(network):
    result = validate(network)
    glance = at_a_glance(result)
    first, spur = first_cards(glance.cards)
    assert (glance.tone, glance.held) == (Tone.BAD, "Held by BM1, BM2 and BM3.")
    assert (first.chance, first.switch_off, first.remedy, spur.observations) == ("97%", (25,), (), (37,))
    assert sum(bool(card.chance) for card in glance.cards) == len(result.verdict.explanations)
    figures = {tile.key: tile.figures[0].value for tile in glance.tiles}
    factor = f"{result.summary['variance_factor'] ** 0.5:.2f}"
    assert (figures["observations"], figures["redundancy"], figures["error_factors"]) == ("38", "17", factor)


@pytest.mark.parametrize(
    ("settings", "height_mm", "tone"),
    [
        (Settings(disable=("26",)), 20, Tone.ATTENTION),  # nothing checks the spur
        (Settings(disable=("38",), snoop=True), 20, Tone.ATTENTION),
        (Settings(disable=("26", "38")), 0.5, Tone.ATTENTION),
        (Settings(disable=("26", "38")), 20, Tone.GOOD),
    ],
)
def test_the_banner_is_green_only_if_nothing_needs_attention(network, settings, height_mm, tone):
    result = validate(network, settings, accuracy=Accuracy(height_mm=height_mm, tolerance_points=("32",)))
    glance = at_a_glance(result)
    assert (result.verdict.state, glance.tone) == ("passed", tone)
    assert bool(first_cards(glance.cards)) == (tone is not Tone.GOOD)


def test_a_card_ends_at_a_sentence_and_not_at_a_decimal_point():
    first = "The loop through A and B misses by 10.5 mm."
    assert Card(f"{first} Level it again.", Tone.ATTENTION).sentence() == first


def test_an_estimated_error_counts_as_a_remedy(network):
    result = validate(network, Settings(estimate=("staff_scale",)))
    assert "By the user: 1 remedy applied." in at_a_glance(result).remarks
