"""The user's decisions as settings. Each is applied only to the very observation or point that it was made for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..findings import State
from ..messages import Caution, Message, Paragraph
from ..options.settings import Settings
from .decision import DISABLE, ENABLE, FIX, FREE, KEEP, SHEETS, Decision, mark_of, row_of
from .lookup import in_parts, observation_rows, point_rows
from .network import Network, Observations, Role

if TYPE_CHECKING:
    from ..report.result import Result

ROLES = {FIX: Role.FIXED, FREE: Role.FREE}
_OPPOSITES = {DISABLE: ENABLE, ENABLE: DISABLE, FIX: FREE, FREE: FIX}


@dataclass(frozen=True, eq=False)
class Applied:
    """What a workflow is to be given."""

    network: Network
    settings: Settings
    lapsed: tuple[Decision, ...] = ()  # left out, because they no longer fit
    remarks: tuple[Message, ...] = ()
    unsettled: bool = False  # a suspect was switched off, and others that are just as suspect were not
    decisions: tuple[Decision, ...] = ()  # those that fit, with the ids that their observations have now

    def stated_in(self, result: Result) -> Result:
        """The findings name the decisions. The headline, which is often all that is read, says that there are any."""
        if not self.remarks:
            return result
        verdict = result.verdict
        sentences = verdict.headline.sentences if isinstance(verdict.headline, Paragraph) else (verdict.headline,)
        if self.unsettled and verdict.state == State.PASSED:  # as it would be after automatic snooping
            verdict = replace(verdict, state=State.UNSETTLED)
            sentences = (Message("user_decisions.unsettled"), *sentences[1:])
        return replace(result, verdict=replace(verdict, headline=Paragraph(*sentences, *self.remarks)))

    def built_in(self) -> Network:
        """As if the input said so itself: for an epoch, or a network that is written, which have no settings."""
        network = self.network
        points = network.points.take(np.arange(len(network.points)))
        enabled = network.observations.enabled.copy()
        for action in _OPPOSITES:
            ids = getattr(self.settings, action)
            if action in ROLES:
                rows = point_rows(network, ids, action)
                points.role[rows] = points.height_role[rows] = ROLES[action]
            else:
                enabled[observation_rows(network, in_parts(network, ids), action)] = action == ENABLE
            if ids:
                network = network.noting(Message(f"decisions.{action}", **{SHEETS[action]: ids}))
        return replace(network, points=points, observations=replace(network.observations, enabled=enabled))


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
    current = _of_points(network, decisions, aliases)
    settings = _with_actions(settings, list(current.values()))
    observations = network.observations
    if with_control is not None and any(one.mark[:1] == ("coordinate",) for one in decisions):
        added = with_control(network, settings).observations
        observations = observations.followed_by(added.take(np.arange(len(observations), len(added))))
    current.update(_of_observations(observations, decisions, aliases))
    settings = _with_actions(settings, list(current.values()))
    fitting = [current[one] for one in decisions if one in current and not _is_overruled(current[one], settings)]
    lapsed = tuple(one for one in decisions if one not in current)
    doubts, headline = _doubts(fitting, settings), []
    if fitting:
        headline.append(Message("user_decisions.applied", count=len(fitting)))
    if lapsed:
        headline.append(Message("user_decisions.lapsed", count=len(lapsed)))
    network = network.noting(*_notes(fitting, lapsed, settings), *doubts)
    return Applied(network, settings, lapsed, tuple(headline), bool(doubts), tuple(fitting))


def _of_points(network: Network, decisions: Sequence[Decision], aliases: Mapping[str, str]) -> dict[Decision, Decision]:
    known = set(network.points.id.tolist())
    renamed = {one: replace(one, id=aliases.get(one.id, one.id)) for one in decisions if SHEETS[one.action] == "points"}
    return {stored: current for stored, current in renamed.items() if current.id in known}


def _of_observations(
    observations: Observations, decisions: Sequence[Decision], aliases: Mapping[str, str]
) -> dict[Decision, Decision]:
    """A partner that was corrected or deleted since is no longer in doubt."""
    current = {}
    for one in decisions:
        row = row_of(observations, one.source, one.mark, aliases) if SHEETS[one.action] == "observations" else None
        if row is None:
            continue
        found = replace(one, id=observations.id[row], label=observations.label(row), mark=mark_of(observations, row))
        if one.partner_marks:
            rows = {partner: row_of(observations, *partner, aliases) for partner in one.partner_marks}
            left = {partner: observations.id[at] for partner, at in rows.items() if at is not None}
            found = replace(found, partners=tuple(left.values()), partner_marks=tuple(left))
        current[one] = found
    return current


def _with_actions(settings: Settings, decisions: Sequence[Decision]) -> Settings:
    ids = {}
    for action in _OPPOSITES:
        decided = [one.id for one in decisions if one.action == action and not _is_overruled(one, settings)]
        ids[action] = tuple(dict.fromkeys((*getattr(settings, action), *decided)))
    return replace(settings, **ids)  # type: ignore[arg-type]


def _is_overruled(decision: Decision, settings: Settings) -> bool:
    return decision.action in _OPPOSITES and decision.id in getattr(settings, _OPPOSITES[decision.action])


def _notes(fitting: Sequence[Decision], lapsed: Sequence[Decision], settings: Settings) -> list[Message]:
    notes: list[Message] = []
    if lapsed:
        quoted = [Message("user_decisions.quoted", decision=one.message) for one in lapsed]
        notes.append(Caution("user_decisions.not_applied", decisions=quoted))
    kept = list(dict.fromkeys(one.id for one in fitting if one.action == KEEP and one.id not in settings.disable))
    if kept and settings.snoop:
        notes.append(Caution("user_decisions.kept_in_vain", observations=kept))
    elif kept:
        notes.append(Message("user_decisions.kept", observations=kept))
    return notes


def _doubts(fitting: Sequence[Decision], settings: Settings) -> list[Caution]:
    """Switching off any one of an inseparable group silences the tests, whichever of them is wrong."""
    off, doubts = set(settings.disable), []
    for one in fitting:
        if left := [name for name in one.partners if name not in off]:
            doubts.append(Caution("user_decisions.inseparable", observation=one.label, observations=left))
    return doubts
