"""Error factors by type and instrument, and adopting them. All surveys are synthetic."""

import numpy as np
import pytest

from misclosure.core.adjustment.solve import adjust
from misclosure.core.dia.network_model import NetworkModel
from misclosure.core.model.observation_types import Kind
from misclosure.core.options.settings import Settings
from misclosure.core.reliability.internal import observation_statistics
from misclosure.core.reliability.levels import Levels
from misclosure.core.testing.error_factors import ErrorFactors, ErrorGroup, with_factors
from misclosure.core.workflows.adjust import validate
from support.dense import dense_adjustment
from support.messages import codes
from support.surveys import changed, levelling, survey, with_errors, with_points, with_setup_errors

ADOPT = Settings(estimate_sigmas=True)


def factors_of(network, start):
    levels = Levels(Settings())
    return ErrorFactors(NetworkModel(observation_statistics(adjust(network, start), levels), levels))


def misstated(network, **true_factors):
    return with_factors(network, {ErrorGroup(name, ""): 1 / factor for name, factor in true_factors.items()})


def column(result, name):
    (sheet,) = [section.sheet for section in result.sections if section.name == "error_factors"]
    return dict(zip(sheet.columns["type"], sheet.columns[name]))


def test_a_groups_squares_are_the_derivative_of_the_dense_omega_by_its_variance():
    network, truth = survey("spatial", count=4)
    network = with_setup_errors(network, truth)
    network = changed(network, instrument=np.where(network.observations.station % 2, "one", "other").astype(object))
    found, step = factors_of(network, truth), 1e-4
    assert len(found.groups) == 10 and found.shares.redundancy.sum() == pytest.approx(found.model.redundancy)
    omega = dense_adjustment(network).omega
    for number in (0, 3, 9):
        scaled = dense_adjustment(with_factors(network, {found.groups[number]: np.sqrt(1 + step)}))
        assert (omega - scaled.omega) / step == pytest.approx(found.shares.squares[number], rel=0.01)


def test_each_factor_averages_one_under_setup_errors():
    network, truth = survey("spatial")
    found = [factors_of(with_setup_errors(network, truth, seed), truth) for seed in range(30)]
    squares, redundancy = np.sum([one.shares for one in found], axis=0)
    assert len(squares) == 5 and (np.abs(squares / redundancy - 1) < 3 * np.sqrt(2 / redundancy)).all()


def test_the_group_with_wrong_sigmas_is_named_and_its_advice_works():
    network = misstated(survey("spatial", count=25)[0], zenith_angle=2.0, direction=0.5)
    before = validate(network, Settings(snoop=True))
    assert [column(before, "status")[name] for name in ("direction", "zenith_angle")] == ["cautious", "optimistic"]
    assert "estimate_sigmas" in [action.option for finding in before.verdict.findings for action in finding.actions]
    after = validate(network, ADOPT)
    assert after.verdict.state == "passed" and "error_factors.no_overall_test" in codes(after.verdict.headline)
    assert list(column(after, "adopted_factor").values()) == pytest.approx([1, 0.5, 2], rel=0.25)
    assert list(column(after, "factor").values()) == pytest.approx([1, 1, 1], abs=0.01)
    assert after.given is network


@pytest.mark.parametrize("true_factor", [0.3, 1.0, 3.0])
def test_adopting_does_not_hide_a_blunder(true_factor):
    network = survey("spatial", seed=2)[0]
    row = int(np.flatnonzero(network.observations.of(Kind.ZENITH_ANGLE))[5])
    mdb = validate(network).observations.columns["mdb"][row]
    result = validate(misstated(with_errors(network, {row: 2 * mdb}), zenith_angle=true_factor), ADOPT)
    assert result.verdict.state == "failed" and [step.row for step in result.examination.blamed] == [row]
    assert result.network.observations.sigma[row] == pytest.approx(network.observations.sigma[row], rel=0.4)


@pytest.mark.parametrize("misclosure", [0.0005, 0.01])
def test_a_single_loop_is_not_trusted(misclosure):
    network = with_errors(levelling("A B, B C, C A", fixed="A"), {0: misclosure})
    result = validate(network, ADOPT)
    assert (result.network.observations.sigma == 0.001).all() and "error_factors.none_adopted" in codes(result.verdict)
    assert result.verdict.state == validate(network).verdict.state


def test_control_that_moved_is_not_covered_up():
    network = survey("total station", count=16)[0]
    coordinates = network.points.coordinates.copy()
    coordinates[0, 0] += 0.1
    result = validate(with_points(network, coordinates=coordinates), ADOPT)
    assert result.verdict.cause == "fault" and "error_factors.other_cause" in codes(result.verdict)
    assert (result.network.observations.sigma == network.observations.sigma).all()


def test_weighted_control_keeps_its_sigmas():
    adopted = column(validate(survey("total station", count=16, datum="weighted")[0], ADOPT), "adopted_factor")
    assert np.isnan(adopted["coordinate"]) and np.isfinite(adopted["distance"])
