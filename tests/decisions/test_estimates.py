"""Estimated systematic errors in synthetic surveys, against a dense solution that shares no code with the product."""

from dataclasses import replace

import numpy as np
import pytest

from misclosure import api
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.dense import ANGULAR, reading
from support.surveys import changed, survey

# The statement, the rows that it is about, and the true values.
ERRORS = {
    "constant,to=P4": (lambda own: own.of(Kind.SLOPE_DISTANCE) & (own.target == 4), [0.034]),
    "scale": (lambda own: own.of(Kind.SLOPE_DISTANCE), [40e-6]),
    "index_error": (lambda own: own.of(Kind.ZENITH_ANGLE), [5e-5]),
    "centring,from=P1": (lambda own: own.station == 1, [0.6, -0.4]),
    "instrument_height,from=P3": (lambda own: own.station == 3, [0.0]),
    "target_height,from=P0,to=P4": (lambda own: (own.station == 0) & (own.target == 4), [1.3]),
}


def readings(observations, xyz, errors):
    constant, scale, index, east, north, instrument, target = errors
    of_constant, of_scale, of_index, off_centre, of_instrument, of_target = (
        chosen(observations) for chosen, _ in ERRORS.values()
    )
    values = np.zeros(len(observations))
    for row, (station, aimed_at) in enumerate(observations.ends[:, :2]):
        stood = xyz.copy()
        stood[station] += (east * off_centre[row], north * off_centre[row], instrument * of_instrument[row])
        stood[aimed_at, 2] += target * of_target[row]
        values[row] = reading(observations, row, stood).real
    return values * (1 + scale * of_scale) + constant * of_constant + index * of_index


def test_all_errors_at_once_agree_with_the_dense_solution():
    network, truth = survey("spatial", 2, count=6)
    observations, sizes = network.observations, np.concatenate([sizes for _, sizes in ERRORS.values()])
    network = changed(
        network,
        value=observations.value + readings(observations, truth, sizes) - readings(observations, truth, 0 * sizes),
    )
    free, directions = network.points.role != Role.FIXED, observations.of(Kind.DIRECTION)
    first = [np.flatnonzero(directions & (observations.station == point))[0] for point in range(6)]
    zeros = (readings(observations, truth, sizes) - network.observations.value)[first]

    def misfit(unknowns):
        xyz = truth.copy()
        xyz[free] += unknowns[13:].reshape(-1, 3)
        off = network.observations.value - readings(observations, xyz, unknowns[:7])
        off += directions * unknowns[7:13][observations.station]
        return np.where(observations.of(*ANGULAR), np.angle(np.exp(1j * off)), off) / observations.sigma

    dense = np.r_[sizes, zeros, np.zeros(9)]
    for _ in range(2):
        left = misfit(dense)
        design = np.column_stack([(left - misfit(dense + step)) / 1e-6 for step in 1e-6 * np.eye(len(dense))])
        covariance = np.linalg.inv(design.T @ design)
        dense += covariance @ design.T @ left
    sigmas, omega = np.sqrt(np.diag(covariance))[:7], np.sum(misfit(dense) ** 2)

    result = api.validate(network, api.Settings(estimate=tuple(ERRORS)))
    rows = api.as_dict(result)["sections"]["estimates"]["rows"]
    found = [[row for row in rows if row["quantity"] == text.split(",")[0]] for text in ERRORS]
    found = [row for own in found for row in own]
    values = [row["scale_ppm"] / 1e6 if row["quantity"] == "scale" else row["value"] for row in found]
    stated = [row["sigma_ppm"] / 1e6 if row["quantity"] == "scale" else row["sigma"] for row in found]
    assert np.abs((values - dense[:7]) / sigmas).max() < 0.05
    assert stated == pytest.approx(sigmas, rel=0.02)
    assert [row["significant"] for row in found] == [True] * 5 + [False, True]
    adjustment = result.examination.adjustment
    assert (adjustment.omega, adjustment.redundancy) == (
        pytest.approx(omega, rel=1e-3),
        len(observations) - 22,
    )
    assert adjustment.coordinates[free] == pytest.approx(truth[free] + dense[13:].reshape(-1, 3), abs=5e-5)


def test_a_staff_scale_does_not_depend_on_the_approximate_heights():
    network, truth = survey("levelling", 1, noise=0.0)
    network = changed(network, value=network.observations.value * (1 + 3e-4))
    rough = np.where(network.points.roles == Role.FIXED, truth, 0.0)
    result = api.validate(
        replace(network, points=replace(network.points, coordinates=rough)), api.Settings(estimate="staff_scale")
    )
    assert api.as_dict(result)["sections"]["estimates"]["rows"][0]["scale_ppm"] == pytest.approx(300, abs=0.01)
    assert result.examination.adjustment.coordinates[:, 2] == pytest.approx(truth[:, 2], abs=1e-6)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"estimate": "scale"}, "remedies.undetermined"),
        ({"estimate": "scale", "skip_unusable": True}, "remedies.undetermined"),
        ({"estimate": "index_error"}, "remedies.no_observation"),
        ({"estimate": "prism"}, "option_value.unknown"),
        ({"estimate": "centring"}, "remedies.which_station"),
        ({"estimate": "constant,P4"}, "remedies.no_condition"),
        ({"estimate": "constant,id=1,id=999"}, "lookup.no_observation"),
        ({"rename": "P1"}, "remedies.unreadable.rename"),
        ({"rename": "P1,P0"}, "remedies.same_ends"),
        ({"rename": "P1,Q,from=P8"}, "remedies.no_observation"),
        ({"exchange": "P1,Q"}, "lookup.no_point"),
    ],
)
def test_what_cannot_be_done_is_refused(options, code):
    with pytest.raises(api.InputError) as refused:
        api.validate(survey("trilateration", 1, datum="free")[0], api.Settings(**options))
    assert refused.value.problems[0].code == code
