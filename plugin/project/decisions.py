"""The user's decisions about a network. Each is applied only to the very observation or point that it was made for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.findings import ObservationStatus, State
from ...core.messages import Caution, Message, Paragraph
from ...core.model.network import Network, Observations, Role, observed_axes
from ...core.model.observation_types import KIND_NAMES
from ...core.options.settings import Settings
from ...core.report.result import Result
from ...core.testing.first_adjustment import GrossBlunderError
from ...core.workflows.decisions import with_decisions
from ..text import tr

DISABLE, ENABLE, KEEP, FIX, FREE = "disable", "enable", "keep", "fix", "free"
SHEETS = {DISABLE: "observations", ENABLE: "observations", KEEP: "observations", FIX: "points", FREE: "points"}
ROLES = {FIX: Role.FIXED, FREE: Role.FREE}


@dataclass(frozen=True)
class Decision:
    action: str  # `keep` is a refused removal; the others are the settings of the same names
    id: str
    layer: str  # the id of the layer that it was made for
    label: str
    mark: tuple[str, ...] = ()  # what tells the observation from another that comes to have its id
    partners: tuple[str, ...] = ()  # that were just as suspect when it was switched off

    @property
    def subject(self) -> tuple[str, ...]:
        """A refusal does not undo a switch, so it has a subject of its own."""
        return (KEEP if self.action == KEEP else SHEETS[self.action], self.id, self.layer, *self.mark)

    @property
    def message(self) -> Message:
        return Message(f"user_decisions.made.{self.action}", label=self.label)


@dataclass(frozen=True, eq=False)
class Applied:
    """What the core is to be given."""

    network: Network
    settings: Settings
    lapsed: tuple[Decision, ...] = ()  # left out, because they no longer fit
    remarks: tuple[Message, ...] = ()
    unsettled: bool = False  # a suspect was switched off, and others that are just as suspect were not

    def stated_in(self, result: Result) -> Result:
        """The findings name the decisions. The headline, which is often all that is read, says that there are any."""
        verdict = result.verdict
        sentences = verdict.headline.sentences if isinstance(verdict.headline, Paragraph) else (verdict.headline,)
        if self.unsettled and verdict.state == State.PASSED:  # as it would be after automatic snooping
            verdict = replace(verdict, state=State.UNSETTLED)
            sentences = (Message("user_decisions.unsettled"), *sentences[1:])
        return replace(result, verdict=replace(verdict, headline=Paragraph(*sentences, *self.remarks)))


def action_labels() -> dict[str, tuple[str, str]]:
    """With what each does."""
    unchanged = tr("Your layers are not changed.")
    return {
        DISABLE: (tr("Switch off"), tr("Adjust without it.") + " " + unchanged),
        ENABLE: (tr("Switch on"), tr("Adjust with it.") + " " + unchanged),
        FIX: (tr("Fix"), tr("Hold it at the coordinates of the input, not at the adjusted ones.") + " " + unchanged),
        FREE: (tr("Free"), tr("Let the observations determine its position and height.") + " " + unchanged),
    }


def actions_for(result: Result, key: str, row: int) -> list[str]:
    """Those that would change something. A point can be fixed only where the input gives it coordinates."""
    if key == "observations":
        return [DISABLE if result.observations.columns["status"][row] != ObservationStatus.DISABLED else ENABLE]
    points, observations = _given(result).points, result.network.observations
    own = np.flatnonzero(observations.usable & (observations.ends == row).any(axis=1))
    axes = observed_axes(len(points), observations.take(own))[row]
    roles = points.roles[row, axes]
    for action, role in ROLES.items():
        if points.id[row] in getattr(result.settings, action):
            roles[:] = role
    possible = (FIX, FREE) if np.isfinite(points.coordinates[row, axes]).any() else (FREE,)
    return [action for action in possible if (roles != ROLES[action]).any()]


def decided(
    decisions: Sequence[Decision], result: Result, action: str, rows: Sequence[int], layer: str
) -> tuple[Decision, ...]:
    """With the action taken on these rows. One that leads back to the input only takes the earlier decision back."""
    new = {row: _decision(result, action, row, layer) for row in rows}
    subjects = {decision.subject for decision in new.values()}
    return (
        *(decision for decision in decisions if decision.subject not in subjects),
        *(decision for row, decision in new.items() if not _as_given(result, action, row)),
    )


def switching_off(error: GrossBlunderError, layer: str) -> tuple[Decision, ...]:
    """For the observations that left no result to decide on."""
    rows = error.network.observations
    return tuple(
        Decision(
            DISABLE,
            rows.id[step.row],
            layer,
            rows.label(step.row),
            _mark(rows, step.row),
            tuple(rows.id[step.inseparable]),
        )
        for step in error.steps
    )


def apply_decisions(network: Network, settings: Settings, decisions: Sequence[Decision]) -> Applied:
    if not decisions:
        return Applied(network, settings)
    known = set(network.points.id.tolist())
    fitting = [one for one in decisions if SHEETS[one.action] == "points" and one.id in known]
    settings = replace(settings, fix=_ids(fitting, FIX), free=_ids(fitting, FREE))
    fitting += _fitting(network, settings, [one for one in decisions if SHEETS[one.action] == "observations"])
    settings = replace(settings, disable=_ids(fitting, DISABLE), enable=_ids(fitting, ENABLE))
    applied = set(fitting)
    lapsed = tuple(one for one in decisions if one not in applied)
    doubts, headline = _doubts(fitting, settings), []
    if fitting:
        headline.append(Message("user_decisions.applied", count=len(fitting)))
    if lapsed:
        headline.append(Message("user_decisions.lapsed", count=len(lapsed)))
    network = network.noting(*_notes(fitting, lapsed, settings), *doubts)
    return Applied(network, settings, lapsed, tuple(headline), bool(doubts))


def _given(result: Result) -> Network:
    return result.given or result.network


def _ids(decisions: Sequence[Decision], action: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(one.id for one in decisions if one.action == action))


def _decision(result: Result, action: str, row: int, layer: str) -> Decision:
    if SHEETS[action] == "points":
        name = result.network.points.id[row]
        return Decision(action, name, layer, Message("user_decisions.point", point=name))
    given, used = _given(result).observations, result.network.observations
    mark = _mark(given if row < len(given) else used, row)  # the control coordinates come after the input's rows
    partners = _partners(result, row) if action == DISABLE else ()
    return Decision(action, used.id[row], layer, used.label(row), mark, partners)


def _partners(result: Result, row: int) -> tuple[str, ...]:
    """Those that are inseparable from a suspect, or else close rivals whose removal would give other coordinates."""
    columns = result.observations.columns
    if columns["status"][row] not in (ObservationStatus.SUSPECT, ObservationStatus.REMOVED):
        return ()
    steps = [step for step in result.examination.blamed if len(step.unsettled) and row in (step.row, *step.rivals)]
    rivals = [columns["id"][other] for step in steps for other in (step.row, *step.rivals) if other != row]
    return tuple(columns["inseparable_from"][row] or rivals)


def _mark(observations: Observations, row: int) -> tuple[str, ...]:
    """Its type, points and value, and its place among the repeats that share all of those."""
    columns = (observations.kind, observations.component, observations.value)
    ends = (observations.station_id, observations.target_id, observations.backsight_id)
    same = np.flatnonzero(observations.value == observations.value[row])
    for column in (*columns, *ends):
        same = same[column[same] == column[row]]
    return (
        str(KIND_NAMES[observations.kind[row]]),
        *(str(column[row]) for column in ends),
        str(observations.component[row]),
        f"{observations.value[row]:.13g}",
        f"{np.searchsorted(same, row) + 1}/{len(same)}",
    )


def _as_given(result: Result, action: str, row: int) -> bool:
    given = _given(result)
    if action in ROLES:
        return bool((given.points.roles[row] == ROLES[action]).all())
    enabled = row >= len(given.observations) or bool(given.observations.enabled[row])
    return action == (ENABLE if enabled else DISABLE)


def _fitting(network: Network, settings: Settings, decisions: Sequence[Decision]) -> list[Decision]:
    def among(observations: Observations, wanted: Sequence[Decision]) -> list[Decision]:
        rows = {name: row for row, name in enumerate(observations.id.tolist())}
        return [one for one in wanted if one.id in rows and _mark(observations, rows[one.id]) == one.mark]

    found = among(network.observations, decisions)
    control = [one for one in decisions if one.mark[:1] == ("coordinate",) and one not in found]
    if control:  # those of weighted points exist only once the roles are settled
        found += among(with_decisions(network, settings).observations, control)
    return found


def _notes(fitting: Sequence[Decision], lapsed: Sequence[Decision], settings: Settings) -> list[Message]:
    notes: list[Message] = []
    if lapsed:
        quoted = [Message("user_decisions.quoted", decision=one.message) for one in lapsed]
        notes.append(Caution("user_decisions.not_applied", decisions=quoted))
    kept = [name for name in _ids(fitting, KEEP) if name not in settings.disable]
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
