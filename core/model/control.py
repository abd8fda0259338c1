"""Turns the roles of the points into what the adjustment needs: held coordinates and control observations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import Caution, Problem, refuse
from ..words import named
from .network import AXES, HEIGHT, Kind, Network, Observations, Role, observed_axes


def with_control(network: Network, skip_unusable: bool = False) -> Network:
    """The network with one `coordinate` observation, after all others, for each weighted coordinate."""
    observations = network.observations
    observed = observed_axes(len(network.points), observations.take(np.flatnonzero(observations.usable)))
    network = _free_what_is_not_given(network, observed, skip_unusable)
    points = network.points
    point, axis = np.nonzero(observed & (points.roles == Role.WEIGHTED))
    if not len(point):
        return network
    sigma = points.sigma[point, axis]
    refuse(
        [
            Problem(
                points.place(p),
                f"the point is weighted, but sigma_{AXES[a]} is missing or not above zero",
                "Give it in millimetres, or make the point fixed or free",
            )
            for p, a in zip(point[~(sigma > 0)], axis[~(sigma > 0)])
        ]
    )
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


def _free_what_is_not_given(network: Network, observed: np.ndarray, skip_unusable: bool) -> Network:
    """A control point may have only a position or only a height; it must have one that the survey uses."""
    points = network.points
    held = observed & np.isin(points.roles, (Role.FIXED, Role.WEIGHTED))
    lacking = held & np.isnan(points.coordinates)
    refuse(
        [
            Problem(
                points.place(point),
                f"the point is {Role(points.roles[point, lacking[point].argmax()]).name.lower()}, but has no "
                + ("height" if lacking[point].argmax() == HEIGHT else "east and north"),
                "Give the missing value (also with --points), free the point, or let it be adjusted (--skip-unusable)",
            )
            for point in np.flatnonzero(lacking.any(axis=1) & (lacking == held).all(axis=1) & (not skip_unusable))
        ]
    )
    roles = {}
    for name, what, rows in (("role", "position", lacking[:, 0]), ("height_role", "height", lacking[:, HEIGHT])):
        roles[name] = np.where(rows, Role.FREE, getattr(points, name)).astype(np.int8)
        if rows.any():
            text = f"No {what} is given for {named('control point', points.id[rows])}, so the {what} is adjusted."
            network = network.noting(Caution(text))
    return replace(network, points=replace(points, role=roles["role"], height_role=roles["height_role"]))
