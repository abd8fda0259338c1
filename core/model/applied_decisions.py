"""The user's decisions as settings. Each is applied only to the very observation or point that it was made for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..messages import Alert, Caution, Message, Paragraph
from ..options.settings import Settings
from .corrections import StatedCorrection, corrected
from .decision import (
    CORRECT,
    DISABLE,
    ENABLE,
    ESTIMATE,
    FIX,
    FREE,
    KEEP,
    SET,
    SHEETS,
    STATEMENTS,
    Decision,
    mark_of,
    row_of,
)
from .gnss import NO_ROW, components_of
from .instruments import with_instrument_sigmas
from .lookup import in_parts, named_as_turned, observation_rows
from .network import Network, Observations
from .rebooking import rebooked, with_statement
from .roles import with_decided_roles
from .systematic_errors import SystematicError, errors_of

if TYPE_CHECKING:
    from ..report.result import Result

_OPPOSITES = {DISABLE: ENABLE, ENABLE: DISABLE, FIX: FREE, FREE: FIX}
_LISTS = [action for action in SHEETS if action not in (KEEP, SET)]  # the settings that decisions add to


@dataclass(frozen=True, eq=False)
class Applied:
    """What a workflow is to be given."""

    network: Network
    settings: Settings
    lapsed: tuple[Decision, ...] = ()  # left out, because they no longer fit
    remarks: tuple[Message, ...] = ()
    decisions: tuple[Decision, ...] = ()  # those that fit, with the ids that their observations have now

    def stated_in(self, result: Result) -> Result:
        """The findings name the decisions. The headline, which is often all that is read, says that there are any."""
        if not self.remarks:
            return result
        verdict = result.verdict
        sentences = verdict.headline.sentences if isinstance(verdict.headline, Paragraph) else (verdict.headline,)
        return replace(result, verdict=replace(verdict, headline=Paragraph(*sentences, *self.remarks)))

    def built_in(self) -> Network:
        """As if the input said so itself: for an epoch, or a network that is written, which have no settings."""
        network = with_decided_roles(rebooked(corrected(self.network, self.settings), self.settings), self.settings)
        enabled = network.observations.enabled.copy()
        for action in (DISABLE, ENABLE):
            if ids := getattr(self.settings, action):
                enabled[observation_rows(network, in_parts(network, ids), action)] = action == ENABLE
                network = network.noting(Message(f"decisions.{action}", observations=ids))
        components = components_of(network.observations)
        components = components[(components != NO_ROW).all(axis=1)]
        if (partly := enabled[components].any(axis=1) & ~enabled[components].all(axis=1)).any():
            enabled[components[partly]] = False
            names = network.observations.set[components[partly, 0]].tolist()
            network = network.noting(Alert("gnss_tables.whole_measurements", observations=names))
        if errors := [SystematicError.read(text).words for text in self.settings.estimate]:
            network = network.noting(Alert("remedies.not_built_in", errors=errors))
        return replace(network, observations=replace(network.observations, enabled=enabled))


def settled(
    network: Network,
    settings: Settings,
    decisions: Sequence[Decision],
    aliases: Mapping[str, str],
    with_control: Callable[[Network, Settings], Network] | None = None,
) -> Applied:
    """What the settings say of a point or an observation comes first.

    The observations of weighted control exist only once the roles are settled: `with_control` adds them.
    """
    if not decisions:
        return Applied(network, settings)
    current = {one: one for one in decisions if one.action == SET}  # the job has given their values already
    current.update(_of_points(network, decisions, aliases))
    current.update(_of_statements(network, settings, decisions, aliases))
    settings = _with_actions(settings, list(current.values()))
    observations = named_as_turned(network.observations)
    if with_control is not None and any(one.mark[:1] == ("coordinate",) for one in decisions):
        added = with_control(network, settings).observations
        observations = observations.followed_by(added.take(np.arange(len(observations), len(added))))
    current.update(_of_observations(observations, decisions, aliases))
    settings = _with_actions(settings, list(current.values()))
    fitting = [current[one] for one in decisions if one in current and not _is_overruled(current[one], settings)]
    lapsed = tuple(one for one in decisions if one not in current)
    headline, count = [], sum(one.action != FIX for one in fitting)  # to hold a point is to set the job up
    if off := [one.id for one in fitting if one.action == DISABLE]:
        headline.append(Message("user_decisions.applied.switched_off", count=count, observations=off))
    elif count:
        headline.append(Message("user_decisions.applied", count=count))
    if lapsed:
        headline.append(Message("user_decisions.lapsed", count=len(lapsed)))
    network = network.noting(*_notes(fitting, lapsed, settings))
    return Applied(network, settings, lapsed, tuple(headline), tuple(fitting))


def _of_points(network: Network, decisions: Sequence[Decision], aliases: Mapping[str, str]) -> dict[Decision, Decision]:
    known = set(network.points.id.tolist())
    renamed = {one: replace(one, id=aliases.get(one.id, one.id)) for one in decisions if SHEETS[one.action] == "points"}
    return {stored: current for stored, current in renamed.items() if current.id in known}


def _of_observations(
    observations: Observations, decisions: Sequence[Decision], aliases: Mapping[str, str]
) -> dict[Decision, Decision]:
    current = {}
    for one in decisions:
        row = row_of(observations, one.source, one.mark, aliases) if SHEETS[one.action] == "observations" else None
        if row is not None:
            now = one.renamed(observations.id[row])
            current[one] = replace(now, mark=mark_of(observations, row), label=observations.label(row))
    return current


def _of_statements(
    network: Network, settings: Settings, decisions: Sequence[Decision], aliases: Mapping[str, str]
) -> dict[Decision, Decision]:
    """One fits if all its observations are found again, and if it can still be carried out after those before it."""
    stated = [one for action in STATEMENTS for one in decisions if one.action == action]
    if not stated:
        return {}
    current, booked = {}, named_as_turned(network.observations)
    network = with_instrument_sigmas(rebooked(network, settings), settings.instruments)
    for one in stated:
        rows = [row_of(booked, source, mark, aliases) for source, mark in one.members]
        if None in rows:
            continue
        statement = one.statement.with_aliases(aliases).with_ids(str(booked.id[row]) for row in rows)
        with suppress(InputError):
            if one.action == ESTIMATE:
                errors_of(network, statement.text)
            elif statement.text not in getattr(settings, one.action):
                network = with_statement(network, statement)
            current[one] = replace(one, id=statement.text)
    return current


def _with_actions(settings: Settings, decisions: Sequence[Decision]) -> Settings:
    ids = {}
    for action in _LISTS:
        decided = [one.id for one in decisions if one.action == action and not _is_overruled(one, settings)]
        ids[action] = tuple(dict.fromkeys((*getattr(settings, action), *decided)))
    return replace(settings, **ids)  # type: ignore[arg-type]


def _is_overruled(decision: Decision, settings: Settings) -> bool:
    if decision.action == CORRECT:
        others = (StatedCorrection.read(text).id for text in settings.correct if text != decision.id)
        return decision.correction.id in others
    return decision.action in _OPPOSITES and decision.id in getattr(settings, _OPPOSITES[decision.action])


def _notes(fitting: Sequence[Decision], lapsed: Sequence[Decision], settings: Settings) -> list[Message]:
    options = [Message("remedies.set", setting=one.option) for one in fitting if one.action == SET]
    notes: list[Message] = [Alert("remedies.said", clause=clause) for clause in options]
    if lapsed:
        quoted = [Message("user_decisions.quoted", decision=one.message) for one in lapsed]
        notes.append(Caution("user_decisions.not_applied", decisions=quoted))
    kept = list(dict.fromkeys(one.id for one in fitting if one.action == KEEP and one.id not in settings.disable))
    if kept and settings.snoop:
        notes.append(Caution("user_decisions.kept_in_vain", observations=kept))
    elif kept:
        notes.append(Message("user_decisions.kept", observations=kept))
    return notes
