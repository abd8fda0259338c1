"""The user's own decisions about a network, which leave the input as it is."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..adjustment.trigonometric_levelling import with_trigonometric_levelling
from ..arrays import BoolArray
from ..errors import option_place, refusal, together
from ..geodesy.gnss import with_gnss
from ..geodesy.heights import with_geoid
from ..messages import Message
from ..model.control import with_control
from ..model.corrections import corrected
from ..model.instruments import with_instruments
from ..model.lookup import in_parts, observation_rows
from ..model.network import Network
from ..model.rebooking import rebooked
from ..model.roles import with_decided_roles
from ..model.systematic_errors import with_estimates
from ..options.settings import Settings


def with_decisions(network: Network, settings: Settings) -> Network:
    """With values corrected, sights rebooked, points fixed and freed, control added, and observations switched."""
    # A program that builds its own network may give the notes as plain text.
    notes = tuple(note if isinstance(note, Message) else Message.verbatim(note) for note in network.notes)
    network = corrected(replace(network, notes=notes), settings)
    network = with_instruments(on_the_earth(network, settings), settings)
    for one, other in (("fix", "free"), ("disable", "enable")):
        if both := sorted(set(getattr(settings, one)) & set(getattr(settings, other))):
            raise refusal(option_place(one, other), "decisions.both", ids=both)
    network = with_decided_roles(rebooked(network, settings), settings)
    network = with_trigonometric_levelling(network, _to_be_used(network, settings))
    network = with_control(network, settings.skip_unusable)
    switches = (("disable", settings.disable), ("enable", settings.enable))
    chosen = together(partial(observation_rows, network, in_parts(network, ids), option) for option, ids in switches)
    for (option, ids), rows in zip(switches, chosen):
        if ids:
            observations = replace(network.observations, enabled=network.observations.enabled.copy())
            observations.enabled[rows] = option == "enable"
            network = replace(network, observations=observations).noting(
                Message(f"decisions.{option}", observations=ids)
            )
    if not network.observations.usable.any():
        raise refusal(option_place("disable"), "decisions.none_left")
    return with_estimates(network, settings.estimate)


def on_the_earth(network: Network, settings: Settings) -> Network:
    """With all heights above the geoid, and GNSS in east, north and up."""
    return with_gnss(with_geoid(network, settings), settings)


def with_all_points(network: Network, settings: Settings) -> tuple[Network, Settings]:
    """Rebooked already, for work that has to know the points before `with_decisions`: a split adds one."""
    return rebooked(corrected(network, settings), settings), replace(settings, exchange=(), rename=(), correct=())


def refuse_switching(settings: Settings) -> None:
    """For work on several epochs."""
    if settings.disable or settings.enable:
        raise refusal(option_place("disable", "enable"), "decisions.which_epoch")
    if settings.correct:
        raise refusal(option_place("correct"), "decisions.correct_which_epoch")
    if stated := [option for option in ("exchange", "rename", "estimate") if getattr(settings, option)]:
        raise refusal(option_place(*stated), "remedies.not_for_epochs")


def _to_be_used(network: Network, settings: Settings) -> BoolArray:
    """Before the control observations are added, whose ids may be among those that are switched."""
    observations = network.observations
    enabled = observations.enabled.copy()
    for ids, state in ((settings.disable, False), (settings.enable, True)):
        if named := set(in_parts(network, ids)):
            enabled[[name in named for name in observations.id]] = state
    return enabled & (observations.unused == "")
