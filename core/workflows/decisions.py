"""The user's own decisions about a network, which leave the input as it is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..arrays import IntArray
from ..dia.selection import places
from ..errors import InputError
from ..model.control import with_control
from ..model.network import Network, Role
from ..options.settings import Settings
from ..words import named


def with_decisions(network: Network, settings: Settings) -> Network:
    """With points fixed and freed, its control observations added, and observations switched off and on."""
    for one, other in (("fix", "free"), ("disable", "enable")):
        if both := sorted(set(getattr(settings, one)) & set(getattr(settings, other))):
            raise InputError(f"Options --{one} and --{other}", f"both name {', '.join(both)}", "Choose one")
    for ids, flag, role, done in (
        (settings.fix, "--fix", Role.FIXED, "Fixed"),
        (settings.free, "--free", Role.FREE, "Freed"),
    ):
        if ids:
            points = network.points
            roles = {name: getattr(points, name).copy() for name in ("role", "height_role")}
            for column in roles.values():
                column[places(points.id, ids, "point", flag)] = role
            network = replace(network, points=replace(points, role=roles["role"], height_role=roles["height_role"]))
            network = network.noting(f"{done} by the user: {named('point', ids, 50)}.")
    network = with_control(network, settings.skip_unusable)
    for ids, flag, state in ((settings.disable, "--disable", "off"), (settings.enable, "--enable", "on")):
        if ids:
            enabled = network.observations.enabled.copy()
            enabled[_rows(network, ids, flag)] = state == "on"
            network = replace(network, observations=replace(network.observations, enabled=enabled))
            network = network.noting(f"Switched {state} by the user: {named('observation', ids, 50)}.")
    if not network.observations.usable.any():
        raise InputError("Option --disable", "no observation is left", "Switch some on again")
    return network


def refuse_switching(settings: Settings) -> None:
    """For work on several epochs."""
    if settings.disable or settings.enable:
        raise InputError("Options --disable and --enable", "they do not say which epoch", "Use the enabled column")


def _rows(network: Network, ids: Sequence[str], flag: str) -> IntArray:
    """The id of a vector, or of a row with several values, stands for all that the reader made of it."""
    known = network.observations.id.tolist()
    absent = set(ids) - set(known)
    parts = [name for name in known if name.rpartition(".")[0] in absent] if absent else []
    whole = {name.rpartition(".")[0] for name in parts}
    return places(network.observations.id, [*(name for name in ids if name not in whole), *parts], "observation", flag)
