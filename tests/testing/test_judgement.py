"""The state is decided without words, and every decision has its words."""

import re

import pytest

from misclosure.api import Settings, validate
from misclosure.core.messages.catalogue import entries
from misclosure.core.report.verdict.headline import LONGEST_SENTENCE
from misclosure.core.testing.judgement import Judgement, Reason, Why
from support.messages import codes
from support.surveys import changed, levelling, survey, with_errors

LINES = "J a, a b, b K, J c, c K, J d, d K, J K"


def mesh(errors, sigmas=1.0):
    network = survey("levelling", 2, 49, noise=0.8)[0]
    return with_errors(changed(network, sigma=network.observations.sigma * sigmas), errors)


@pytest.mark.parametrize(
    ("network", "snoop", "state", "cause", "code"),
    [
        (mesh({}), False, "passed", "none", "headline.passed"),
        (mesh({50: 0.1}), True, "passed", "blunder", "headline.passed.after"),
        (mesh({50: 0.1}), False, "failed", "blunder", "headline.blunder"),
        (mesh({50: 0.1, 90: 0.1}), False, "failed", "blunder", "explanations.so_many_blunders"),
        (mesh({}, 0.25), False, "failed", "optimistic_sigmas", "explanations.is.sigmas.all"),
        (mesh({50: 0.1}, 0.25), False, "failed", "optimistic_sigmas", "explanations.so_many_blunders"),
        (mesh({}, 1e-3), False, "failed", "sigma_unit", "headline.sigma_unit"),
        (mesh({}, 1e3), False, "untestable", "sigma_unit", "headline.sigma_unit"),
        (levelling("A B", "A"), False, "untestable", "none", "headline.no_redundancy"),
        (with_errors(levelling("A B, B C, C A", "A"), {0: 0.02}), False, "failed", "unclear", "headline.twins"),
        (with_errors(levelling(LINES, "J"), {1: 0.03}), False, "failed", "blunder", "headline.blunder_in_group"),
        (with_errors(levelling(LINES, "J"), {1: 0.03}), True, "unsettled", "blunder", "headline.removed_from_group"),
    ],
)
def test_the_verdict_says_what_was_decided(network, snoop, state, cause, code):
    result = validate(network, Settings(snoop=snoop))
    assert (Judgement(result.examination).state, result.verdict.state, result.verdict.cause) == (state, state, cause)
    assert code in codes(result.verdict.headline)
    assert len(result.verdict.headline.sentences[0]) <= LONGEST_SENTENCE


def test_every_reason_has_words():
    assert {reason.name.lower() for reason in Reason} - set(entries("headline")) == {"no_blunder"}
    assert {why.name.lower() for why in Why} <= set(entries("status"))


def test_the_wording_of_a_whole_verdict():
    """A loop of three sections of 1 mm that misses by 20 mm: w is 20 / sqrt(3), and the MDB 4.13 sqrt(3)."""
    verdict = validate(with_errors(levelling("A B, B C, C A, C S", "A"), {0: 0.02})).verdict
    told = [verdict.headline, *(one.text for one in verdict.findings if not one.code.startswith("deciding."))]
    # The probabilities, and the distance that depends on them, follow the priors.
    told[:5] = [re.sub(r"[\d.]+%|(?<=up to )[\d.]+", "#", text) for text in told[:5]]
    assert told == [
        "Failed: a blunder is likely in one of 3 observations (#), but no test can rule out two marks named A, B or C.",
        "Likeliest cause: there is a blunder in one of 3 height differences between A, B and C. No test can tell "
        "which of them it is. If it is the height difference from A to B (network, row 1), the error is 20.0 mm "
        "(sigma 1.7 mm). Its test value |w| is 11.55. See network, rows 1, 2 and 3.",
        "The data cannot show whether there is a mistake, or the sigmas are 11.5 times too small. Data snooping "
        "therefore removes nothing. Only more observations can decide.",
        "No test can rule out that the name A, B or C is used for two marks (#): that fits the data equally well. The"
        " probabilities differ only because some mistakes are more common than others. It is also possible that the "
        "sigmas are too optimistic throughout (#). With a probability of #, the cause is none of those that "
        "Misclosure knows.",
        "Points B, S and C could be off by up to # mm, as the cause is in doubt. A plausible explanation would move "
        "them beyond their error ellipses, and point B farthest.",
        "The adjustment has 4 observations, 3 unknowns and a redundancy of 1. The overall test fails, with 133 "
        "against a limit of 10.8 (significance level 0.001). The a posteriori variance factor is 133. 3 observations "
        "have a test value |w| above 3.29.",
        "The levelling has 1 loop: the tolerance of 12 mm per root km cannot be checked, as no lengths are given. The"
        " worst is loop 1, through points A, B and C. Its misclosure is 20.0 mm, or 11.5 times its sigma.",
        "Nothing checks 1 observation, so an error of any size in it goes unseen. It is the height difference from C "
        "to S (network, row 4). The network has 1 observation on a dead end (a spur).",
        "The weakest checked observation is the height difference from A to B (network, row 1). The tests miss an "
        "error of 7.2 mm in it 20% of the time, and that error moves point B by 4.8 mm. The next weakest are the "
        "height difference from C to A (network, row 3) with a shift of 4.8 mm and the height difference from B to C "
        "(network, row 2) with a shift of 2.4 mm.",
        "3 observations form 1 inseparable group: the tests can find an error in such a group, but cannot tell which "
        "observation has it. The group consists of 3 height differences between A, B and C.",
        "Point S is tied to the rest only through point C. If that mark moved, or was mistaken for another, before "
        "the survey went on from it, no test can show it.",
        "Only one route ties point S to the control. If all measurements of one sight on that route share an error, "
        "it goes unseen.",
        "The network is held by fixed point A.",
    ]
