"""Turns the roles of the points into what the adjustment needs: held coordinates and control observations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import BoolArray, IntArray
from ..errors import Problem, problem, refuse
from ..messages import Alert, Caution, Message
from .network import AXES, NO_POINT, Network, Observations, Points, Role, observed_axes
from .observation_types import EAST, HEIGHT, Kind

UNSTATED = -1  # in place of a role, where the input is silent


def with_roles(points: Points, stated: IntArray) -> Points:
    """From the roles of position and height, side by side. What is `UNSTATED` is free."""
    role, height_role = np.maximum(stated, Role.FREE).astype(np.int8).T
    return replace(points, role=role, height_role=height_role)


def with_control(network: Network, skip_unusable: bool = False) -> Network:
    """The network with one `coordinate` observation, after all others, for each weighted coordinate."""
    observations = network.observations
    observed = observed_axes(len(network.points), observations.take(np.flatnonzero(observations.usable)))
    network, problems = _free_what_is_not_given(network, observed, skip_unusable)
    points = network.points
    point, axis = np.nonzero(observed & (points.roles == Role.WEIGHTED))
    sigma = points.sigma[point, axis]
    unweighted = zip(point[~(sigma > 0)], axis[~(sigma > 0)])
    refuse([*problems, *(problem(points.place(p), "checks.no_control_sigma", axis=AXES[a]) for p, a in unweighted)])
    if not len(point):
        return network
    control = Observations.create(
        [f"{points.id[p]}.{AXES[a]}" for p, a in zip(point, axis)],
        kind=Kind.COORDINATE,
        station=point,
        station_id=points.id[point],
        component=axis,
        value=points.coordinates[point, axis],
        sigma=sigma,
    )
    taken = set(observations.id.tolist())
    control.id[:] = [f"control {name}" if name in taken else name for name in control.id]
    return network.extended(control)


def lost_control(network: Network) -> list[Message]:
    """A warning if control that the survey visited holds nothing, as its sights could not be used.

    The tests pass all the more easily without it. What the user switched off is no surprise, and does not count.
    """
    points, observations = network.points, network.observations
    sights = observations.enabled & ~observations.of(Kind.COORDINATE)
    unused = sights & (observations.unused != "") & (observations.unused != Message("checks.planned"))
    if not unused.any():
        return []
    left_out, kept = (observations.take(np.flatnonzero(rows)) for rows in (unused, sights & ~unused))
    held = np.isin(points.roles, (Role.FIXED, Role.WEIGHTED)) & np.isfinite(points.coordinates)
    idle = held & ~observed_axes(len(points), kept)
    wholly = held.any(axis=1) & (idle == held).all(axis=1) & np.isin(np.arange(len(points)), left_out.ends)
    lost = wholly | (idle & observed_axes(len(points), left_out))[:, HEIGHT]
    return [Alert("adjustment.lost_control", points=points.id[lost].tolist())] if lost.any() else []


def unmatched_lists(network: Network) -> list[Problem]:
    """The lists of whose given points the survey names none. That is the usual reason why it cannot be placed."""
    named = set(network.points.id[network.observations.ends[network.observations.ends != NO_POINT]].tolist())
    given = [(listed.name, listed.id[listed.given.any(axis=1)].tolist()) for listed in network.points.lists]
    return [problem(name, "control.unmatched", listed=ids) for name, ids in given if ids and named.isdisjoint(ids)]


def _free_what_is_not_given(
    network: Network, observed: BoolArray, skip_unusable: bool
) -> tuple[Network, list[Problem]]:
    """A control point may have only a position or only a height; it must have one that the survey uses."""
    points = network.points
    held = observed & np.isin(points.roles, (Role.FIXED, Role.WEIGHTED))
    lacking = held & np.isnan(points.coordinates)
    problems = []
    if not skip_unusable:
        for point in np.flatnonzero(lacking.any(axis=1) & (lacking == held).all(axis=1)):
            axis = lacking[point].argmax()
            role, part = Role(points.roles[point, axis]).name.lower(), "height" if axis == HEIGHT else "position"
            cure = Message("checks.give_control")
            problems.append(problem(points.place(point), f"checks.{role}_without.{part}", cure=cure))
    no_position, no_height = lacking[:, EAST], lacking[:, HEIGHT]
    for code, freed in (("checks.freed.position", no_position), ("checks.freed.height", no_height)):
        if freed.any():
            network = network.noting(Caution(code, points=points.id[freed].tolist()))
    points = replace(points, role=points.role.copy(), height_role=points.height_role.copy())
    points.role[no_position] = points.height_role[no_height] = Role.FREE
    return replace(network, points=points), problems
