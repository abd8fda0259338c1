"""The points that the user has fixed or freed, whatever the input says."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..errors import together
from ..messages import Alert, Message
from ..options.settings import Settings
from .lookup import point_rows
from .network import Network, Role

# By the option: the role that it gives, and the points' columns that get it. The later ones have the last word.
DECIDED_ROLES = {
    "fix": (Role.FIXED, ("role", "height_role")),
    "free": (Role.FREE, ("role", "height_role")),
    "free_position": (Role.FREE, ("role",)),
    "free_height": (Role.FREE, ("height_role",)),
}


def with_decided_roles(network: Network, settings: Settings) -> Network:
    stated = {option: ids for option in DECIDED_ROLES if (ids := getattr(settings, option))}
    chosen = together(partial(point_rows, network, ids, option) for option, ids in stated.items())
    for (option, ids), rows in zip(stated.items(), chosen):
        role, names = DECIDED_ROLES[option]
        columns = {name: getattr(network.points, name).copy() for name in names}
        for column in columns.values():
            column[rows] = role
        is_set_up = role is Role.FIXED  # to hold control is part of the job, and changes nothing in the survey
        note = Message("datum.held_as_control" if is_set_up else f"decisions.{option}", points=ids)
        if len(names) == 1:
            note = Alert("remedies.said", clause=note)
        network = replace(network, points=replace(network.points, **columns)).noting(note)
    return network
