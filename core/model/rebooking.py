"""Books sights to other points than the input names: `exchange` and `rename`. No row and no value changes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import BoolArray
from ..errors import option_place, refusal
from ..messages import Alert, Message
from ..options.settings import Settings
from .baselines import is_listed, with_all_components
from .lookup import observation_rows, point_rows
from .network import NO_POINT, Network, Observations
from .selection import Statement

_ENDS = ("station", "target", "backsight")


def rebooked(network: Network, settings: Settings) -> Network:
    """The exchanges come first. Each statement goes by the names that those before it have left."""
    for option in ("exchange", "rename"):
        for text in getattr(settings, option):
            network = with_statement(network, Statement.read(option, text))
    return network


def with_statement(network: Network, statement: Statement) -> Network:
    """A new name is a new, free point, which comes after all others."""
    option, (one, other) = statement.option, statement.words
    names = {one: other, other: one} if option == "exchange" else {one: other}
    point_rows(network, list(names), option)
    observation_rows(network, statement.ids, option)
    chosen = statement.selects(network.observations) & naming(network.observations, *names)
    chosen[with_all_components(network.observations, np.flatnonzero(chosen))] = True
    if not chosen.any() or one == other:
        raise refusal(option_place(option), "remedies.no_observation", text=statement.text)
    is_new = other not in network.points.id.tolist()
    if is_new:
        network = replace(network, points=network.points.with_new([other]))
    observations = _renamed(network, chosen, names)
    _refuse_sights_to_themselves(observations, chosen, statement)
    note = Alert("remedies.said", clause=rebooking_words(statement, is_new))
    return replace(network, observations=observations).noting(note)


def naming(observations: Observations, *names: str) -> BoolArray:
    """The sights and GNSS positions that have one of these names at an end. A listed coordinate keeps its point."""
    named = [getattr(observations, f"{end}_id") == name for end in _ENDS for name in names]
    return np.any(named, axis=0) & ~is_listed(observations)


def rebooking_words(statement: Statement, is_new: bool = False) -> Message:
    """A clause: `A and B are exchanged in the observations from S1`."""
    code = "remedies.split" if is_new else f"remedies.{statement.option}"
    subject = statement.subject(Message("remedies.observations" if statement.conditions else "remedies.all"))
    return Message(code, one=statement.words[0], other=statement.words[1], subject=subject)


def _renamed(network: Network, chosen: BoolArray, names: Mapping[str, str]) -> Observations:
    observations, ids, columns = network.observations, network.points.id.tolist(), {}
    for end in _ENDS:
        booked = getattr(observations, f"{end}_id")
        name, point = booked.copy(), getattr(observations, end).copy()
        for old, new in names.items():
            rows = chosen & (booked == old)
            name[rows], point[rows] = new, ids.index(new)
        columns.update({f"{end}_id": name, end: point})
    return replace(observations, **columns)


def _refuse_sights_to_themselves(observations: Observations, chosen: BoolArray, statement: Statement) -> None:
    ends = np.sort(observations.ends, axis=1)
    twice = ((ends[:, 1:] == ends[:, :-1]) & (ends[:, 1:] != NO_POINT)).any(axis=1)
    if len(rows := np.flatnonzero(chosen & twice & (observations.unused == ""))):
        ids = observations.id[rows].tolist()
        raise refusal(option_place(statement.option), "remedies.same_ends", text=statement.text, observations=ids)
