"""From a result and independent check points to whether its stated precision is honest."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, IntArray
from ..deformation.check_points import Estimate, deviations
from ..deformation.differences import covariance_of, freedoms_of
from ..errors import InputError
from ..findings import Finding
from ..model.network import Network
from ..report.deformation.check import check_study
from ..report.deformation.series import Monitoring
from ..report.deformation.study import Study
from ..report.result import Result

CHECKS = "check points"


def check(found: Result | Monitoring, check_points: Network) -> Study:
    """Of a series, the last epoch's state is checked."""
    if isinstance(found, Monitoring):
        picture, inputs, estimate = found.picture, found.inputs, _of_series(found)
        drawn, sound = (picture.network, picture.positions, picture.schematic), found.verdict.state != "unsettled"
    else:
        inputs, estimate = (("network", found.given or found.network),), _of_result(found)
        drawn, sound = (
            (found.network, found.positions, found.points.columns["schematic"]),
            found.verdict.state == "passed",
        )
    own, theirs = drawn[0].grid, check_points.grid
    if theirs is not None and (own is None or own.wkt != theirs.wkt) and (own is not None or theirs.from_degrees):
        cure = "Give their east and north in " + (own.name if own else "the network's own frame")
        raise InputError(check_points.points.origin.name, "the check points are in another grid than the network", cure)
    errors = deviations(estimate, check_points.points)
    opening = [Finding("cause", f"The network's own verdict: {found.verdict.headline}", warning=True)] * (not sound)
    errors = replace(errors, notes=[*errors.notes, *check_points.notes])
    return check_study(errors, drawn, found.settings, opening, (*inputs, (CHECKS, check_points)))


def with_check(series: Monitoring, check_points: Network) -> Monitoring:
    """The series, with the check of its last epoch as further sections."""
    study = check(series, check_points)
    verdict, (points, tests) = study.verdict, study.sections
    told = Finding(
        "tests", f"The last epoch against the check points. {verdict.headline}", warning=verdict.state == "optimistic"
    )
    return replace(
        series,
        verdict=replace(series.verdict, findings=(told, *series.verdict.findings)),
        summary={**series.summary, "check": study.summary},
        sections=(
            *series.sections,
            replace(points, findings=verdict.findings),
            replace(tests, title="Tests on the check points", findings=()),
        ),
        inputs=study.inputs,
    )


def _of_result(result: Result) -> Estimate:
    adjustment = result.examination.adjustment

    def spread(point: IntArray, axis: IntArray) -> tuple[FloatArray, FloatArray]:
        return covariance_of(adjustment, (point, axis)), freedoms_of(adjustment, (point, axis))

    coordinates = np.where(adjustment.unknowns.observed, adjustment.coordinates, np.nan)
    return Estimate(result.network.points, coordinates, [adjustment.observations], spread)


def _of_series(series: Monitoring) -> Estimate:
    track, site = series.track, series.track.site

    def spread(point: IntArray, axis: IntArray) -> tuple[FloatArray, FloatArray]:
        cells = site.index[point, axis]
        return track.last.covariance[np.ix_(cells, cells)], site.basis[cells]

    observations = [passage.readings.observations for passage in track.passages]
    return Estimate(site.points, track.passages[-1].position.value, observations, spread)
