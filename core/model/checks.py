"""The checks of content that every reader ends with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import BoolArray, IntArray, TextArray, text_array
from ..errors import Problem, refusal, refuse
from ..messages import Action, Message
from ..messages.figures import quoted
from ..options.reading import ReadOptions
from .conventions import as_stated, with_repeats_settled
from .ids import NearMatches, repeats, spelling
from .network import NO_POINT, Network, Observations, Points
from .observation_types import DISTANCES, HEIGHT, PLAN, SPATIAL, Kind, SigmaModel, kinds_with
from .row_problems import RowProblems
from .set_ups import with_set_ups
from .sigmas import with_sigmas

SMALLEST_SIGMA = 1e-15  # metres or radians; a weight from less could overflow


def is_planned(observations: Observations) -> BoolArray:
    """The rows that are unused only because they have no value yet."""
    return observations.unused == Message("checks.planned")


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
    _check_sigmas(observations, ~planned & (not options.instruments), faults)
    _check_geometry(points, observations, faults)

    bad = _refuse_faults(observations, faults, wanted, options, [*problems, *point_problems(points), *faults.questions])
    network = _without_faulty(network, faults, bad).without(planned, Message("checks.planned"))
    _require_some(network.observations, options.planned)
    return with_repeats_settled(with_set_ups(network))


def with_ends_checked(network: Network, options: ReadOptions) -> Network:
    """For a network joined from several files, whose sights may only now turn out to lack an end or a length."""
    observations, faults = network.observations, RowProblems()
    _check_ends(network.points, observations, faults)
    _check_geometry(network.points, observations, faults)
    wanted = observations.usable | (observations.enabled & is_planned(observations) & options.planned)
    return _without_faulty(network, faults, _refuse_faults(observations, faults, wanted, options, []))


def _refuse_faults(
    observations: Observations, faults: RowProblems, wanted: BoolArray, options: ReadOptions, others: list[Problem]
) -> list[int]:
    """Together with the other problems. Gives the wanted rows that have a fault, if those may be skipped."""
    bad = [row for row in faults.rows() if wanted[row]]
    row_problems = (
        [] if options.skip_unusable else faults.problems(_once_each(bad, observations, faults), observations.place)
    )
    if len(bad) <= wanted.sum() / 2:  # a fault of most rows is one of the table, and little would be left
        for one in row_problems:
            one.offer_to_skip()
    refuse([*others, *row_problems])
    return bad


def _once_each(rows: list[int], observations: Observations, faults: RowProblems) -> list[int]:
    """A fault that the three components of a baseline share, such as an unknown point, is told of the first."""
    first: dict[object, int] = {}
    for row in rows:
        is_gnss = observations.geocentric[row]
        first.setdefault((observations.row[row], observations.set[row], faults.reason(row)) if is_gnss else row, row)
    return list(first.values())


def _without_faulty(network: Network, faults: RowProblems, skipped: list[int]) -> Network:
    if rows := faults.rows():
        network = network.without(rows, text_array(map(faults.reason, rows)))
    if skipped:
        network = network.noting(Message("checks.skipped", observations=network.observations.id[skipped].tolist()))
    return network


def with_new_points(network: Network) -> Network:
    """With a free point, in the order of first mention, for each id that only the observations name."""
    points, observations = network.points, network.observations
    names = np.column_stack([observations.station_id, observations.target_id, observations.backsight_id])
    new = [name for name in dict.fromkeys(names[observations.ends == NO_POINT].tolist()) if name]
    if not new:
        return network
    notes = [Message("checks.new_points", points=new)] if len(points) else []
    points = points.with_new(new)
    alike: dict[str, list[str]] = {}
    for name in points.id.tolist():
        alike.setdefault(spelling(name), []).append(name)
    added = set(new)
    twins = [" / ".join(map(quoted, group)) for group in alike.values() if len(group) > 1 and group[-1] in added]
    if twins:
        notes.append(Message("checks.alike_ids", groups=twins))
    return replace(network, points=points, observations=observations.linked_to(points)).noting(*notes)


def point_problems(points: Points) -> list[Problem]:
    faults = RowProblems()
    first = repeats(points.id, range(len(points)))
    faults.add(list(first), "id", "checks.same_point_id", first=lambda row: points.origin.row(points.row[first[row]]))
    no_east, no_north, _ = np.isnan(points.coordinates).T
    faults.add(no_east & ~no_north, "position", "checks.no_east", cure=Message("checks.give_both"))
    faults.add(no_north & ~no_east, "position", "checks.no_north", cure=Message("checks.give_both"))
    return faults.problems(faults.rows(), points.place)


def _check_ids(observations: Observations, wanted: BoolArray, faults: RowProblems) -> None:
    first = repeats(observations.id, np.argsort(~wanted, kind="stable").tolist())
    origin, cure = observations.origin, None
    if origin.has_columns:
        cure = Message("checks.number_the_rows", no_ids=Action("observation_columns", {"id": ""}))
    faults.add(list(first), "id", "checks.same_id", cure, first=lambda row: origin.row(observations.row[first[row]]))


def _check_ends(points: Points, observations: Observations, faults: RowProblems) -> None:
    near = NearMatches(points.id)

    def check(end: str, needed: BoolArray, names: TextArray, index: IntArray) -> None:
        def cure(row: int) -> Message:
            match, usual = near.of(names[row]), Message("checks.unknown_end.cure")
            return Message("checks.did_you_mean", match=match, cure=usual) if match else usual

        lost = np.flatnonzero(needed & (index == NO_POINT))
        faults.add(lost[names[lost] == ""], end, "checks.no_end", end=end)
        faults.add(lost, end, "checks.unknown_end", end=end, point=names, cure=cure)

    station, target, backsight = observations.ends.T
    angle = observations.of(*kinds_with(ends=3))
    sighted = angle | observations.of(*kinds_with(ends=2))
    check("from", ~observations.of(Kind.UNKNOWN), observations.station_id, station)
    check("to", sighted, observations.target_id, target)
    check("backsight", angle, observations.backsight_id, backsight)
    to_itself = sighted & (station == target) & (station != NO_POINT)
    faults.add(to_itself, "ends", "checks.to_itself", point=observations.station_id)
    twice = angle & (backsight != NO_POINT) & ((backsight == station) | (backsight == target))
    faults.add(twice, "ends", "checks.backsight_twice", point=observations.backsight_id)


def _check_values(observations: Observations, faults: RowProblems) -> None:
    value, levelled = observations.value, observations.of(*kinds_with(sigma_model=SigmaModel.LEVELLING))
    off_the_circle = (value < 0) | (value > 2 * np.pi)
    faults.add(observations.of(Kind.UNKNOWN), "type", "checks.no_type")
    faults.add(observations.of(*DISTANCES) & (value <= 0), "value", "checks.no_distance", value=value)
    faults.add(observations.of(Kind.ZENITH_ANGLE) & off_the_circle, "value", "checks.no_zenith_angle")
    faults.add(levelled & (observations.length < 0), "length", "checks.negative", what=Message("cells.of.length"))
    faults.add(levelled & (observations.setups < 0), "setups", "checks.negative", what=Message("cells.of.setups"))


def _check_sigmas(observations: Observations, needed: BoolArray, faults: RowProblems) -> None:
    """A row needs no sigma yet if it is only planned, or if an instrument may give it one."""
    sigma = observations.sigma
    faults.add(sigma < 0, "sigma", "checks.negative_sigma")
    faults.add(sigma == 0, "sigma", "checks.zero_sigma")
    faults.add(sigma < SMALLEST_SIGMA, "sigma", "checks.tiny_sigma")
    for model in SigmaModel:
        missing = np.isnan(sigma) & needed & observations.of(*kinds_with(sigma_model=model))
        if model is SigmaModel.DISTANCE:  # that sigma follows from the value, so a bad value is the only fault
            missing &= ~np.isnan(observations.value)
        faults.add(missing, "sigma", "checks.no_sigma", cure=Message(f"checks.give_sigma.{model.name.lower()}"))


def _check_geometry(points: Points, observations: Observations, faults: RowProblems) -> None:
    coordinates = np.vstack([points.coordinates, np.full(3, np.nan)])  # the last row takes NO_POINT

    def check(far: IntArray, names: TextArray) -> None:
        """A sight between coincident points has no direction to linearise along."""
        same = coordinates[observations.station] == coordinates[far]
        level = observations.of(*kinds_with(axes=PLAN)) | (observations.of(*SPATIAL) & same[:, HEIGHT])
        coincident = level & same[:, 0] & same[:, 1]
        faults.add(
            coincident, "ends", "checks.coincident", points=lambda row: (observations.station_id[row], names[row])
        )

    check(observations.target, observations.target_id)
    check(observations.backsight, observations.backsight_id)
    if points.grid is not None and points.grid.from_degrees:
        in_plan = observations.of(Kind.COORDINATE) & (observations.component != HEIGHT) & ~observations.geocentric
        faults.add(in_plan, "value", "checks.needs_grid")


def _require_some(observations: Observations, is_plan: bool) -> None:
    if observations.usable.any() or (is_plan and (observations.enabled & is_planned(observations)).any()):
        return
    if not len(observations):
        raise refusal(observations.origin.name, "checks.no_observations")
    reason = observations.unused[0] or Message("checks.disabled")
    raise refusal(observations.origin.name, "checks.none_usable", count=len(observations), reason=reason)
