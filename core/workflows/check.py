"""From a result and independent check points to whether its stated precision is honest."""

from __future__ import annotations

import numpy as np

from ..accuracy.french_class import class_tests
from ..arrays import FloatArray, IntArray
from ..deformation.check_points import Estimate, PointCheck
from ..errors import refusal
from ..geodesy.heights import on_heights_of
from ..messages import Message
from ..model.axes import along_axes_of
from ..model.feet import foot_shifts
from ..model.network import Network
from ..options.accuracy import AccuracyClass
from ..reliability.covariance import covariance_of, freedoms_of
from ..reliability.levels import Levels
from ..report.deformation.check import check_study, series_with_check
from ..report.deformation.series import Monitoring
from ..report.deformation.study import Study
from ..report.result import Result
from ..report.tolerance.french_class import with_classes
from .adjust import converged


def check(found: Result | Monitoring, check_points: Network, accuracy_class: AccuracyClass | None = None) -> Study:
    """Test whether the stated precision agrees with the errors at independent check points.

    Args:
        found: What `validate` or `monitor` returned. Of a series, the last epoch's state is checked.
        check_points: A network whose points have the same ids, with coordinates and sigmas from another survey.
        accuracy_class: The French classes to test as well. `verdict.tolerance_met` then says whether all are met.

    Returns:
        A `Study` whose `verdict.state` is honest, optimistic or cautious. Its `summary` has the factor on the sigmas
        with its range, and its sections are `check_points`, with the differences in metres, and `check_tests`.

    Raises:
        InputError: The check points are in another grid, or leave nothing to test.
    """
    _refuse_other_grid(found.network, check_points)
    check_points = along_axes_of(found.network, check_points)
    estimate = _of_series(found) if isinstance(found, Monitoring) else _of_result(converged(found))
    points, on_heights = on_heights_of(found.network, estimate.coordinates, check_points.points)
    errors = PointCheck(estimate, points, Levels(found.settings))
    errors.notes += on_heights
    ids, positions = estimate.points.id[errors.points], estimate.coordinates[errors.points]
    errors.notes += foot_shifts((found.network, check_points), ids, positions, errors.difference.value)
    study = check_study(errors, found, check_points)
    if accuracy_class is None or not accuracy_class.is_stated:
        return study
    tests = class_tests(accuracy_class, errors.difference.value, errors.check_sigma)
    return with_classes(study, tests, errors.points, fitted=errors.fitted > 0)


def with_check(series: Monitoring, check_points: Network) -> Monitoring:
    """The series, with the check of its last epoch as further sections."""
    return series_with_check(series, check(series, check_points))


def _refuse_other_grid(network: Network, check_points: Network) -> None:
    own, theirs, place = network.grid, check_points.grid, check_points.points.origin.name
    if theirs and own and own.wkt != theirs.wkt:
        raise refusal(place, "check_points.other_grid", grid=own.name)
    if theirs and not own and theirs.from_degrees:
        raise refusal(place, "check_points.other_grid", cure=Message("check_points.own_frame"))


def _of_result(result: Result) -> Estimate:
    adjustment = result.examination.adjustment

    def spread(point: IntArray, axis: IntArray) -> tuple[FloatArray, FloatArray]:
        return covariance_of(adjustment, point, axis), freedoms_of(adjustment, point, axis)

    coordinates = np.where(adjustment.unknowns.observed, adjustment.coordinates, np.nan)
    return Estimate(result.network.points, coordinates, [adjustment.observations], spread)


def _of_series(series: Monitoring) -> Estimate:
    track, site = series.track, series.track.site

    def spread(point: IntArray, axis: IntArray) -> tuple[FloatArray, FloatArray]:
        cells = site.index[point, axis]
        return track.last_state.covariance[np.ix_(cells, cells)], site.basis[cells]

    observations = [epoch.readings.observations for epoch in track.epochs]
    return Estimate(site.points, track.epochs[-1].position.value, observations, spread)
