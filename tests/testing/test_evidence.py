"""The competition's figures, against textbook computations that share no code with it."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, optimize, special, stats

from misclosure.api import Settings
from misclosure.core.adjustment.solve import adjust
from misclosure.core.model.observation_types import Kind
from misclosure.core.progress import SILENT
from misclosure.core.reliability.internal import observation_statistics
from misclosure.core.reliability.levels import Levels
from misclosure.core.testing.competition import priors
from misclosure.core.testing.competition.candidates import Catalogue
from misclosure.core.testing.competition.estimate import Estimate
from misclosure.core.testing.competition.evidence import evidence_of
from misclosure.core.testing.competition.explanation import MistakeKind, Scope
from misclosure.core.testing.competition.misclosures import Misclosures
from misclosure.core.testing.competition.reading import Reading
from misclosure.core.testing.competition.variances import reweighted_readings
from misclosure.core.testing.examination import examine
from support.dense import dense_adjustment
from support.surveys import changed, levelling, make, survey, with_errors, with_setup_errors

SIGMA = 0.001
BRACED = "A B, B C, C D, D A, A C, B D, A E, E C, E D"


def noisy(network, errors, seed=0):
    noise = np.random.default_rng(seed).normal(0, SIGMA, len(network.observations))
    return with_errors(with_errors(network, dict(enumerate(noise))), errors)


def evidence(network, rows):
    """Of blunders in these rows."""
    reading = Reading(adjust(network, np.nan_to_num(network.points.coordinates)))
    members = [Catalogue(reading).blunder(row) for row in rows]
    misclosures = Misclosures(reading.adjustment, np.arange(len(network.observations)), members, SILENT)
    estimate = Estimate(reading, misclosures, members)
    return evidence_of(estimate.seen, estimate.fit, implausibly_fine=False)


def conditions(network):
    """Orthonormal loops, and their misclosures in sigmas."""
    loops = linalg.null_space(dense_adjustment(network).design.T).T
    return loops, loops @ network.observations.value / SIGMA


def log_marginal(loops, misclosures, rows, factors):
    """The full Gaussian likelihood for each factor, summed over every choice of steps on the ladders."""
    prior, terms = priors.BLUNDER, []
    for steps in map(list, itertools.product(range(priors.STEPS), repeat=len(rows))):
        effects = loops[:, rows] * prior.sizes[steps]
        directions, lengths, _ = np.linalg.svd(effects) if rows else (np.eye(len(loops)), [], None)
        variances = np.pad(np.square(lengths), (0, len(loops) - len(rows))) + np.square(factors)[:, None]
        density = stats.norm.logpdf(misclosures @ directions, scale=np.sqrt(variances)).sum(axis=1)
        terms.append(density + prior.log_shares[steps].sum())
    return special.logsumexp(terms, axis=0) + len(loops) / 2 * math.log(2 * math.pi)


@pytest.mark.parametrize("error", [0.004, 0.03, 2.0])
def test_the_evidence_for_a_blunder_is_its_likelihood_integrated_over_its_size(error):
    network = noisy(levelling(BRACED, "A"), {2: error})
    loops, misclosures = conditions(network)
    sizes = error / SIGMA + np.linspace(-20, 20, 2001)
    likelihood = np.exp(-0.5 * ((misclosures - sizes[:, None] * loops[:, 2]) ** 2).sum(axis=1))
    density = stats.norm.pdf(sizes[:, None], scale=priors.BLUNDER.sizes) @ np.exp(priors.BLUNDER.log_shares)
    expected = math.log(integrate.trapezoid(likelihood * density, sizes))
    assert evidence(network, [2]).as_stated == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "errors",
    [{}, {2: 0.02}, {0: 0.012, 7: -0.3}, {0: 0.05, 1: -0.05}, {6: 3.0, 7: 0.01}],
    ids=["none", "one", "apart", "nearly cancelling", "gross beside small"],
)
def test_the_evidence_is_the_full_likelihood_with_sizes_and_sigmas_integrated_out(errors):
    network, rows = noisy(levelling(BRACED, "A"), {3: 0.004, **errors}), list(errors)
    loops, misclosures = conditions(network)
    logarithms = np.linspace(math.log(priors.LEAST_FACTOR) + 1e-9, 6.0, 200)
    by_factor = log_marginal(loops, misclosures, rows, np.exp(logarithms))
    too_good = integrate.trapezoid(np.exp(by_factor + priors.log_density_of_factor(np.exp(logarithms))), logarithms)
    for order in (rows, rows[::-1]):
        found = evidence(network, order)
        assert found.as_stated == pytest.approx(log_marginal(loops, misclosures, rows, [1.0])[0], abs=0.02)
        assert found.too_good == pytest.approx(math.log(priors.SIGMAS * too_good), abs=0.15)


def restricted(network):
    """The logarithm of the likelihood of the misclosures, with the textbook's full covariance matrix."""
    dense = dense_adjustment(network)
    loops = linalg.null_space(dense.design.T)
    return -(np.linalg.slogdet(loops.T @ dense.covariance @ loops)[1] + dense.omega) / 2


def reweighted(network, scope):
    """The first such reading, and the logarithm of its odds against the sigmas as stated."""
    adjustment = adjust(network, network.points.coordinates)
    statistics = observation_statistics(adjustment, Levels(Settings()))
    readings = reweighted_readings(Reading(adjustment), statistics, np.zeros(len(adjustment.rows)), SILENT)
    reading = next(one for one in readings if one.mistakes[0].scope is scope)
    return reading.mistakes[0], reading.log_odds - (reading.adjustment.omega - adjustment.omega) / 2


def integrated(log_posterior, around):
    """Over the logarithm of a size. Also gives the size at the peak."""
    logarithms = math.log(around) + np.linspace(-0.9, 0.9, 5)
    curve = np.polynomial.Polynomial.fit(logarithms, [log_posterior(math.exp(one)) for one in logarithms], 4)
    fine = np.linspace(logarithms[0], logarithms[-1], 200)
    peak = optimize.minimize_scalar(-curve, bounds=logarithms[[0, -1]], method="bounded").x
    return special.logsumexp(curve(fine)) + math.log(fine[1] - fine[0]), math.exp(peak)


def test_poor_sigmas_of_a_type_are_weighed_by_the_restricted_likelihood():
    network, _ = survey("total station", 1, 6, "free")
    is_distance = network.observations.of(Kind.DISTANCE)

    def with_factor(factor):
        return changed(network, sigma=network.observations.sigma * np.where(is_distance, factor / 4, 1.0))

    mistake, log_odds = reweighted(with_factor(1.0), Scope.TYPE)
    expected, peak = integrated(
        lambda factor: restricted(with_factor(factor)) + priors.log_density_of_factor(np.array(factor)), 4.0
    )
    assert mistake.label == "distance"
    assert mistake.size[0] == pytest.approx(peak, rel=0.25)
    assert log_odds == pytest.approx(math.log(priors.SIGMAS_OF_A_TYPE) + expected - restricted(with_factor(1)), abs=0.5)


def test_centring_that_the_sigmas_lack_is_weighed_by_the_restricted_likelihood():
    network = with_setup_errors(*survey("total station", 1, 6), rounds=1, sigmas=(0.004, 0.004, 0.0))

    def with_centring(size):
        sizes = np.full(len(network.observations), size)
        return changed(network, station_centring=sizes, target_centring=sizes)

    def log_prior(size):
        usual, spread = math.log(priors.USUAL_CENTRING), math.log(priors.SPREAD_OF_SETUP_ERRORS)
        return math.log(priors.SIGMAS_WITHOUT_SETUP_ERRORS) + stats.norm.logpdf(math.log(size), usual, spread)

    mistake, log_odds = reweighted(with_centring(0.0), Scope.CENTRING)
    expected, peak = integrated(lambda size: restricted(with_centring(size)) + log_prior(size), 0.004)
    assert mistake.size[0] == pytest.approx(peak, rel=0.2)
    assert log_odds == pytest.approx(expected - restricted(with_centring(0.0)), abs=0.5)


def test_the_stakes_are_what_readjusting_without_the_rival_would_move():
    network = noisy(levelling(f"{BRACED}, B P, P Q, Q E", "A"), {10: 0.08})
    examination = examine(network, Settings(snoop=True), SILENT)
    solution, stakes = examination.adjustment.coordinates[:, 2], examination.stakes
    moves = np.max([np.abs(dense_adjustment(network, [row]).coordinates[:, 2] - solution) for row in (9, 10, 11)], 0)
    assert sorted(network.points.id[stakes.points]) == ["P", "Q"]
    assert stakes.distances == pytest.approx(moves[stakes.points], abs=1e-6)


def test_a_rival_keeps_its_stake_among_many_other_groups():
    chains = [f"{start} {name}1, {name}1 {name}2, {name}2 {end}" for name, start, end in ("PAB", "QBC", "RCD")]
    network = noisy(levelling(", ".join([*chains, BRACED]), "A"), {0: 0.025, 4: -0.03, 8: 0.02})
    leading = examine(network, Settings(snoop=True), SILENT).explanations.leading
    shares = [sum(case.share for case in leading.cases if row in case.rows) for row in range(9)]
    assert shares == pytest.approx([1 / 3] * 9, abs=0.03)


@pytest.mark.parametrize("runs", [1, 2])
def test_a_long_line_is_named_whole(runs):
    marks = ["B", *(f"P{number}" for number in range(320 // runs)), "D"]
    line = [f"{start} {end}" for pair in zip(marks, marks[1:]) for start, end in (pair, pair[::-1])[:runs]]
    network = noisy(levelling(", ".join([*line, BRACED]), "A"), dict(zip(range(100, 100 + runs), (0.15, -0.15))))
    examination = examine(network, Settings(snoop=True), SILENT)
    kind = MistakeKind.BLUNDER if runs == 1 else MistakeKind.SECTION
    leading = next(one for one in examination.explanations.listed if one.of(kind))
    assert sorted(leading.of(kind)[0].suspects) == list(range(len(line)))
    for case in leading.cases[:12]:
        cured = with_errors(network, dict(zip(case.rows, -case.values)))
        assert adjust(cured, examination.adjustment.coordinates).omega == pytest.approx(leading.fit.omega)


def test_vectors_from_one_wrong_mark_do_not_outvote_the_one_that_leads_to_it():
    network, _ = survey("vectors", 0, 9)
    observations = network.observations
    point = network.points.id.tolist().index("P1")
    assert np.count_nonzero(observations.target == point) == 3
    wrong = np.flatnonzero(observations.station == point)
    spoiled = with_errors(network, dict(zip(wrong, np.array([0.3, -0.2, 0.1])[observations.component[wrong]])))
    examination = examine(spoiled, Settings(snoop=True), SILENT)
    assert not examination.passed or point in examination.stakes.points


def told(network, names):
    """The probability of each explanation, by what it blames."""
    explanations = examine(network, Settings(), SILENT).explanations
    assert sum(one.probability for one in explanations.all) <= 1 - priors.MIMICRY + 1e-12
    assert all(one.probability >= 0 for one in explanations.all)

    def blamed(mistake):
        if mistake.kind in (MistakeKind.BLUNDER, MistakeKind.SECTION):
            return mistake.kind, frozenset(network.observations.id[mistake.suspects])
        return mistake.kind, frozenset(names[network.points.id[point]] for point in mistake.points)

    return {frozenset(map(blamed, one.mistakes)): one.probability for one in explanations.listed}


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from(["levelling", "trilateration"]), st.floats(9, 18))
def test_neither_the_order_of_the_rows_nor_the_names_matter(seed, sort, sigmas):
    network, _ = survey(sort, seed)
    random, observations, ids = np.random.default_rng(seed), network.observations, network.points.id.tolist()
    row = random.integers(len(observations))
    network = with_errors(network, {row: sigmas * observations.sigma[row]})
    new = dict(zip(ids, (f"N{number}" for number in random.permutation(len(ids)))))
    points = {new[ids[point]]: network.points.coordinates[point] for point in random.permutation(len(ids))}
    order = random.permutation(len(observations))
    moved = network.observations.take(order)
    rows = zip(moved.kind, map(new.get, moved.station_id), map(new.get, moved.target_id), moved.value, moved.sigma)
    shuffled = make(points, list(rows), dict(zip(new.values(), network.points.role)))
    shuffled = replace(shuffled, observations=replace(shuffled.observations, id=moved.id))
    before, after = told(network, dict(zip(ids, ids))), told(shuffled, dict(zip(new.values(), ids)))
    for blamed in before.keys() | after.keys():
        assert before.get(blamed, 0.0) == pytest.approx(after.get(blamed, 0.0), abs=0.005)
