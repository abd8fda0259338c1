"""The state is decided without words, and every decision has its words."""

import re

import pytest

from misclosure.api import Settings, validate
from misclosure.core.messages.catalogue import entries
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
        (mesh({50: 0.1, 90: 0.1}), False, "failed", "blunder", "explanations.blunders"),
        (mesh({}, 0.25), False, "failed", "optimistic_sigmas", "explanations.is.sigmas.all"),
        (mesh({50: 0.1}, 0.25), False, "failed", "optimistic_sigmas", "explanations.is.blunder"),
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


def test_every_reason_has_words():
    assert {reason.name.lower() for reason in Reason} - set(entries("headline")) == {"no_blunder"}
    assert {why.name.lower() for why in Why} <= set(entries("status"))


def test_the_wording_of_a_whole_verdict():
    """A loop of three sections of 1 mm that misses by 20 mm: w is 20 / sqrt(3), and the MDB 4.13 sqrt(3)."""
    verdict = validate(with_errors(levelling("A B, B C, C A, C S", "A"), {0: 0.02})).verdict
    told = [verdict.headline, *(one.text for one in verdict.findings if not one.code.startswith("deciding."))]
    # The probabilities, and the distance that depends on them, follow the priors.
    told[:5] = [re.sub(r"[\d.]+%|(?<=B by )[\d.]+", "#", text) for text in told[:5]]
    assert told == [
        "Failed: a blunder is likely in one of 3 observations that cannot be told apart, with a probability of #, "
        "though two marks named A, B or C would fit just as well (#).",
        "Likeliest cause: there is an error in one of observations 1 (A to B), 2 (B to C) and 3 (C to A), each with "
        "|w| = 11.55. No test can tell them apart. In 1 it would be 20.0 mm (sigma 1.7 mm). See network, rows 1, 2 "
        "and 3.",
        "The data do not tell a mistake from sigmas that are too optimistic by a factor of about 11.5. So snooping "
        "removes nothing. Only more observations can decide.",
        "The data fit just as well if the name A, B or C is used for two marks (#). No test can tell that from the "
        "likeliest explanation. It is also possible that the sigmas are too optimistic throughout (#). The probability "
        "of a cause that Misclosure does not know is #.",
        "Points B, S and C are unsettled: a plausible explanation would move them beyond their ellipses, and B by "
        "# mm.",
        "4 observations, 3 unknowns, redundancy 1. The overall test fails: 133 against a limit of 10.8 (level 0.001). "
        "The a posteriori variance factor is 133. |w| is above 3.29 for 3 observations.",
        "1 loop: without lengths, the tolerance of 12 mm per root km cannot be checked. The worst, loop 1 through "
        "points A, B and C, misses by 20.0 mm, 11.5 times its sigma.",
        "Nothing checks observation 4 (C to S) (1 spur): an error of any size there goes unseen.",
        "Weakest tested spot: in observation 1 (A to B) an error of 7.2 mm is missed 20% of the time, and moves point "
        "B by 4.8 mm. Next: 3 (C to A) with 4.8 mm and 2 (B to C) with 2.4 mm.",
        "3 observations in 1 group are inseparable: an error there can be found, but not pinned on one of them. They "
        "are observations 1 (A to B), 2 (B to C) and 3 (C to A).",
        "Point S hangs on point C alone. If that mark moved, or was mistaken for another, before the survey went on "
        "from it, no test can show that.",
        "Only one route ties point S to the control. An error that all measurements of one sight on that route share "
        "goes unseen.",
        "Datum: held by fixed point A.",
    ]
