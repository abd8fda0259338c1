"""A new block of unknowns needs only its class: tried with a prism constant and a scale, against a dense solution."""

from dataclasses import replace

import numpy as np
import pytest

from misclosure.core.adjustment import parameters
from misclosure.core.adjustment.parameters import NOT_UNKNOWN, Auxiliary
from misclosure.core.adjustment.solve import adjust, residuals_of_others
from misclosure.core.model.network import Network, Observations, Points, Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.options.settings import Settings
from misclosure.core.reliability.internal import observation_statistics
from misclosure.core.reliability.levels import Levels

CONSTANT, SCALE = 0.034, 25e-6


class ConstantAndScale(Auxiliary):
    def __init__(self, network, observations):
        measured = observations.of(Kind.DISTANCE)
        self.slots = np.where(measured[:, None], [0, 1], NOT_UNKNOWN)
        self.point = observations.station[measured][[0, 0]]

    def derivatives(self, model):
        return np.column_stack([np.ones(len(model.computed)), model.computed])


@pytest.fixture
def survey(monkeypatch):
    """Seven points, three of them fixed, with all directions and distances."""
    monkeypatch.setattr(parameters, "AUXILIARY_BLOCKS", [*parameters.AUXILIARY_BLOCKS, ConstantAndScale])
    random = np.random.default_rng(3)
    truth = np.column_stack([random.uniform(0, 900, (7, 2)), np.full(7, np.nan)])
    station, target = (np.tile(end, 2) for end in np.nonzero(~np.eye(7, dtype=bool)))
    kind = np.repeat([Kind.DISTANCE, Kind.DIRECTION], 42)
    sigma = np.where(kind == Kind.DISTANCE, 0.001, 5e-6)
    value = readings(np.r_[truth[3:, :2].ravel(), random.uniform(0, 6, 7), CONSTANT, SCALE], truth, station, target)
    columns = {"kind": kind, "station": station, "target": target, "sigma": sigma}
    observations = Observations.create(range(84), value=value + sigma * random.normal(size=84), **columns)
    return Network(Points.create("ABCDEFG", coordinates=truth, role=[Role.FIXED] * 3 + [Role.FREE] * 4), observations)


def readings(unknowns, given, station, target):
    plan = np.vstack([given[:3, :2], unknowns[:8].reshape(4, 2)])
    east, north = (plan[target] - plan[station]).T
    distances = np.hypot(east, north) * (1 + unknowns[16]) + unknowns[15]
    return np.r_[distances[:42], (np.arctan2(east, north) - unknowns[8:15][station])[42:]]


def test_a_new_block_is_estimated_and_tested_like_the_others(survey):
    observations, given = survey.observations, survey.points.coordinates
    found = adjust(survey, given + 0.05 * (np.arange(7) >= 3)[:, None])
    solution = np.r_[found.coordinates[3:, :2].ravel(), found.auxiliary]

    def at(unknowns):
        return readings(unknowns, given, observations.station, observations.target)

    design = np.column_stack([(at(solution + step) - at(solution - step)) / 2e-4 for step in 1e-4 * np.eye(17)])
    design /= observations.sigma[:, None]
    misfit = (observations.value - at(solution) + np.pi) % (2 * np.pi) - np.pi
    covariance = np.linalg.inv(design.T @ design)
    sigmas = np.sqrt(np.diag(covariance))
    assert np.abs(covariance @ design.T @ (misfit / observations.sigma) / sigmas).max() < 1e-3
    assert np.abs((solution[15:] - [CONSTANT, SCALE]) / sigmas[15:]).max() < 3
    assert found.redundancy == 84 - 17
    statistics = observation_statistics(found, Levels(Settings()))
    assert statistics.redundancy == pytest.approx(1 - np.diag(design @ covariance @ design.T), abs=1e-4)


def test_an_observation_that_was_left_out_is_read_with_all_blocks(survey):
    value = survey.observations.value.copy()
    value[[5, 50]] += [1.0, 0.01]
    spoilt = replace(survey, observations=replace(survey.observations, value=value))
    whole_set = np.arange(78, 84)
    found = adjust(spoilt, survey.points.coordinates, ~np.isin(np.arange(84), [5, 50, *whole_set]))
    assert residuals_of_others(found, np.array([5, 50])) == pytest.approx([1.0, 0.01], rel=0.005)
    assert np.isnan(residuals_of_others(found, whole_set)).all()
