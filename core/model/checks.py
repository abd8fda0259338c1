"""The checks of content that every reader ends with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import BoolArray, IntArray, TextArray
from ..errors import InputError, Problem, refuse
from ..options.reading import ReadOptions
from ..words import counted, listed, named, quoted
from .conventions import as_stated
from .ids import NearMatches, repeats, spelling
from .network import ANGULAR, BEARINGS, DISTANCES, HEIGHT, NO_POINT, SPATIAL, Kind, Network, Observations, Points
from .repeats import with_repeats_settled
from .row_problems import RowProblems
from .sigmas import with_sigmas

PLANNED = "planned: no value"
SMALLEST_SIGMA = 1e-15  # metres or radians; a weight from less could overflow


def checked(
    network: Network, options: ReadOptions, faults: RowProblems | None = None, problems: Sequence[Problem] = ()
) -> Network:
    """The network with its sigmas filled in and every row either usable or marked with a reason.

    The observations must be linked to the points. `faults` in observations and other `problems` that the reader
    found are reported together with those found here. A disabled, unused or planned row is never an error.
    """
    faults = faults or RowProblems()
    if options.new_points:
        network = with_new_points(network)
    network = as_stated(with_sigmas(network, options), options)
    points, observations = network.points, network.observations
    unread = np.zeros(len(observations), dtype=bool)
    unread[faults.rows()] = True
    planned = np.isnan(observations.value) & ~unread
    wanted = observations.usable & (~planned | options.planned)

    _check_ids(observations, wanted, faults)
    _check_ends(points, observations, faults)
    _check_values(observations, faults)
    _check_sigmas(observations, ~planned, faults)
    _check_geometry(points, observations, faults)
    if points.grid is not None and points.grid.from_degrees:
        faults.add(
            observations.of(Kind.COORDINATE) & (observations.component != HEIGHT),
            "value",
            "a control coordinate needs a grid, but the points are in degrees",
            "Make the point weighted instead, with sigma_east and sigma_north",
        )

    rows = faults.rows()
    bad = [row for row in rows if wanted[row]]
    problems = [*problems, *point_problems(points)]
    if not options.skip_unusable:
        problems += [Problem(observations.place(row), *fault) for row in bad for fault in faults.of(row)]
    refuse(problems)
    if rows:
        network = network.without(rows, np.array([faults.reason(row) for row in rows], dtype=object))
    network = network.without(planned, PLANNED)
    if bad:
        network = network.noting(f"Skipped as unusable: {named('observation', observations.id[bad])}.")
    if not (options.planned and (network.observations.enabled & (network.observations.unused == PLANNED)).any()):
        _require_some(network.observations)
    return with_repeats_settled(network)


def with_new_points(network: Network) -> Network:
    """With a free point, in the order of first mention, for each id that only the observations name."""
    points, observations = network.points, network.observations
    names = np.column_stack([observations.station_id, observations.target_id, observations.backsight_id])
    new = [name for name in dict.fromkeys(names[observations.ends == NO_POINT].tolist()) if name]
    if not new:
        return network
    notes = [f"Not among the given points, and so taken as new: {named('point', new)}."] if len(points) else []
    points = points.with_new(new)
    alike: dict[str, list[str]] = {}
    for name in points.id.tolist():
        alike.setdefault(spelling(name), []).append(name)
    added = set(new)
    twins = [" / ".join(map(quoted, group)) for group in alike.values() if len(group) > 1 and group[-1] in added]
    if twins:
        notes.append(
            f"These ids differ only in letter case, blanks or zeros, but are separate points: {listed(twins)}."
        )
    return replace(network, points=points, observations=observations.linked_to(points)).noting(*notes)


def point_problems(points: Points) -> list[Problem]:
    problems = [
        Problem(
            points.place(point),
            f"the id is used already in {points.origin.row_word} {points.row[first]}",
            "Give each point one row and its own id",
        )
        for point, first in repeats(points.id, range(len(points))).items()
    ]
    missing = np.isnan(points.coordinates)
    for point in np.flatnonzero(missing[:, 0] != missing[:, 1]):
        cause = "north is given without east" if missing[point, 0] else "east is given without north"
        problems.append(Problem(points.place(point), cause, "Give both, or neither for a new point"))
    return problems


def _check_ids(observations: Observations, wanted: BoolArray, faults: RowProblems) -> None:
    first = repeats(observations.id, np.argsort(~wanted, kind="stable").tolist())
    faults.add(
        list(first),
        "id",
        lambda row: f"the id is used already in {observations.origin.row_word} {observations.row[first[row]]}",
        "Give each observation its own id, or number the rows instead with --column id=",
    )


def _check_ends(points: Points, observations: Observations, faults: RowProblems) -> None:
    near = NearMatches(points.id)

    def check(end: str, needed: BoolArray, names: TextArray, index: IntArray) -> None:
        def cure(row: int) -> str:
            match = near.of(names[row])
            guess = f"Did you mean {quoted(match)}? " if match else ""
            return f"{guess}Correct the id, add the point, or accept unknown ids as new points with --new-points"

        lost = np.flatnonzero(needed & (index == NO_POINT))
        faults.add(lost[names[lost] == ""], end, f'the "{end}" point is missing', "Give its id")
        faults.add(lost, end, lambda row: f'the "{end}" point {quoted(names[row])} is not among the points', cure)

    station, target, backsight = observations.ends.T
    angle, sighted = observations.of(Kind.ANGLE), ~observations.of(Kind.COORDINATE, Kind.UNKNOWN)
    check("from", ~observations.of(Kind.UNKNOWN), observations.station_id, station)
    check("to", sighted, observations.target_id, target)
    check("backsight", angle, observations.backsight_id, backsight)
    faults.add(
        sighted & (station == target) & (station != NO_POINT),
        "ends",
        lambda row: f"it runs from point {observations.station_id[row]} to itself",
        "Correct one of the two ids",
    )
    faults.add(
        angle & (backsight != NO_POINT) & ((backsight == station) | (backsight == target)),
        "ends",
        lambda row: f"the backsight {observations.backsight_id[row]} is also the angle's station or target",
        "Give three different points",
    )


def _check_values(observations: Observations, faults: RowProblems) -> None:
    value, levelled = observations.value, observations.of(Kind.HEIGHT_DIFFERENCE)
    faults.add(observations.of(Kind.UNKNOWN), "type", "the type is not known", "Give the type of the observation")
    faults.add(
        observations.of(*DISTANCES) & (value <= 0),
        "value",
        lambda row: f"the distance {value[row]:g} m is not above zero",
        "Correct it, or leave the value empty if it is not measured yet",
    )
    faults.add(
        observations.of(Kind.ZENITH_ANGLE) & ((value < 0) | (value > 2 * np.pi)),
        "value",
        "the zenith angle is negative or more than a full circle",
        "Give the angle down from the zenith, not up from the horizon, and check its unit",
    )
    for topic, amount in (("length", observations.length), ("number of set-ups", observations.setups)):
        faults.add(levelled & (amount < 0), topic, f"the {topic} is negative", "Correct it, or leave it empty")


def _check_sigmas(observations: Observations, measured: BoolArray, faults: RowProblems) -> None:
    sigma = observations.sigma
    cure = "Give a standard deviation above zero"
    faults.add(sigma < 0, "sigma", "the sigma is negative", cure)
    faults.add(sigma == 0, "sigma", "the sigma is zero", f"{cure}; to hold a point, make it fixed")
    faults.add(sigma < SMALLEST_SIGMA, "sigma", "the sigma is too small to compute with", "Check its unit")
    missing = np.isnan(sigma) & measured & ~observations.of(Kind.UNKNOWN)
    distance = observations.of(*DISTANCES)
    for rows, cure in (
        (observations.of(Kind.HEIGHT_DIFFERENCE), "Give it in millimetres, or give a length or set-ups above zero"),
        (distance & ~np.isnan(observations.value), "Give it in millimetres, or for all with --distance-sigma MM,PPM"),
        (observations.of(*ANGULAR), "Give it in mgon, or in arc seconds for degrees; for all with --angle-sigma"),
        (~distance, "Give it in millimetres"),
    ):
        faults.add(missing & rows, "sigma", "the sigma is missing", cure)


def _check_geometry(points: Points, observations: Observations, faults: RowProblems) -> None:
    """A sight between coincident points has no direction to linearise along."""
    coordinates = np.vstack([points.coordinates, np.full(3, np.nan)])  # the last row takes NO_POINT

    def check(far: IntArray, names: TextArray) -> None:
        same = coordinates[observations.station] == coordinates[far]
        level = observations.of(Kind.DISTANCE, *BEARINGS) | (observations.of(*SPATIAL) & same[:, HEIGHT])
        faults.add(
            level & same[:, 0] & same[:, 1],
            "ends",
            lambda row: f"points {observations.station_id[row]} and {names[row]} have the same coordinates",
            "Correct their coordinates, or leave those of a new point empty",
        )

    check(observations.target, observations.target_id)
    check(observations.backsight, observations.backsight_id)


def _require_some(observations: Observations) -> None:
    if observations.usable.any():
        return
    if not len(observations):
        raise InputError(observations.origin.name, "there are no observations", "Check that this is the right input")
    reason = observations.unused[0] or "it is disabled"
    raise InputError(
        observations.origin.name,
        f"no observation can be used ({counted(len(observations), 'row')}; the first: {reason})",
        "Give or enable at least one observation with a value; a plan is for design, not for an adjustment",
    )
