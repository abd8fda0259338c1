"""The user's own decisions about a network, which leave the input as it is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..arrays import IntArray
from ..errors import option_place, refusal
from ..messages import Message
from ..model.control import with_control
from ..model.lookup import observation_rows, point_rows
from ..model.network import Network, Role
from ..options.settings import Settings


def with_decisions(network: Network, settings: Settings) -> Network:
    """With points fixed and freed, its control observations added, and observations switched off and on."""
    # A program that builds its own network may give the notes as plain text.
    notes = tuple(note if isinstance(note, Message) else Message.verbatim(note) for note in network.notes)
    network = replace(network, notes=notes)
    for one, other in (("fix", "free"), ("disable", "enable")):
        if both := sorted(set(getattr(settings, one)) & set(getattr(settings, other))):
            raise refusal(option_place(one, other), "decisions.both", ids=both)
    for option, ids, role in (("fix", settings.fix, Role.FIXED), ("free", settings.free, Role.FREE)):
        if ids:
            points = replace(
                network.points, role=network.points.role.copy(), height_role=network.points.height_role.copy()
            )
            rows = point_rows(network, ids, option)
            points.role[rows] = points.height_role[rows] = role
            network = replace(network, points=points).noting(Message(f"decisions.{option}", points=ids))
    network = with_control(network, settings.skip_unusable)
    for option, ids in (("disable", settings.disable), ("enable", settings.enable)):
        if ids:
            observations = replace(network.observations, enabled=network.observations.enabled.copy())
            observations.enabled[_rows(network, ids, option)] = option == "enable"
            network = replace(network, observations=observations).noting(
                Message(f"decisions.{option}", observations=ids)
            )
    if not network.observations.usable.any():
        raise refusal(option_place("disable"), "decisions.none_left")
    return network


def refuse_switching(settings: Settings) -> None:
    """For work on several epochs."""
    if settings.disable or settings.enable:
        raise refusal(option_place("disable", "enable"), "decisions.which_epoch")


def _rows(network: Network, ids: Sequence[str], option: str) -> IntArray:
    """The id of a vector, or of a row with several values, stands for all that the reader made of it."""
    known = network.observations.id.tolist()
    absent = set(ids) - set(known)
    parts = [name for name in known if name.rpartition(".")[0] in absent] if absent else []
    whole = {name.rpartition(".")[0] for name in parts}
    return observation_rows(network, [*(name for name in ids if name not in whole), *parts], option)
