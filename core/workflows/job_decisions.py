"""Records what the user decides about a result, in a form that outlasts changes to the files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..findings import ObservationStatus
from ..messages import Message
from ..model.applied_decisions import ROLES, Applied, settled
from ..model.decision import DISABLE, ENABLE, FIX, FREE, SHEETS, Decision, mark_of, source_of
from ..model.job import Job
from ..model.lookup import in_parts, observation_rows
from ..model.network import Network, Observations, observed_axes
from ..options.settings import Settings
from ..report.result import Result
from .decisions import with_decisions


def apply_decisions(
    network: Network, settings: Settings, decisions: Sequence[Decision], aliases: Mapping[str, str] | None = None
) -> Applied:
    return settled(network, settings, decisions, aliases or {}, with_decisions)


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
    decisions: Sequence[Decision], result: Result, action: str, rows: Sequence[int], source: str = ""
) -> tuple[Decision, ...]:
    """With the action taken on these rows. One that leads back to the input only takes the earlier decision back.

    `source` stands for that of a point, and of an observation that was not read as part of a job.
    """
    given = _given(result)
    if SHEETS[action] == "points":
        names = result.network.points.id
        new = {
            row: Decision(action, names[row], source, Message("user_decisions.point", point=names[row])) for row in rows
        }
    else:
        observations = _as_read(given, result.network)
        partners = {row: _partners(result, row) if action == DISABLE else [] for row in rows}
        new = {row: _on_observation(action, observations, row, source, partners[row]) for row in rows}
    return _replacing(decisions, new, action, given)


def with_switches_as_decisions(job: Job, network: Network) -> Job:
    """The options that switch observations go by ids, which is not safe for longer than the files stay the same."""
    settings = job.chosen(Settings)
    if not (settings.disable or settings.enable):
        return job
    applied = apply_decisions(network, settings, job.decisions, job.aliases)
    prepared = with_decisions(network, applied.settings)
    observations, decisions = _as_read(network, prepared), job.decisions
    for action in (DISABLE, ENABLE):
        rows = observation_rows(prepared, in_parts(prepared, getattr(settings, action)), action).tolist()
        new = {row: _on_observation(action, observations, row, "", []) for row in rows}
        decisions = _replacing(decisions, new, action, network)
    options = {name: value for name, value in job.options.items() if name not in (DISABLE, ENABLE)}
    return replace(job, options=options, decisions=decisions)


def _given(result: Result) -> Network:
    return result.given or result.network


def _as_read(given: Network, used: Network) -> Observations:
    """The input's rows, and after them the control coordinates."""
    added = np.arange(len(given.observations), len(used.observations))
    return given.observations.followed_by(used.observations.take(added))


def _on_observation(
    action: str, observations: Observations, row: int, source: str, partners: Sequence[int]
) -> Decision:
    def marked(one: int) -> tuple[str, tuple[str, ...]]:
        return source_of(observations, one) or source, mark_of(observations, one)

    own_source, mark = marked(row)
    ids, marks = tuple(observations.id[one] for one in partners), tuple(map(marked, partners))
    return Decision(action, observations.id[row], own_source, observations.label(row), mark, ids, marks)


def _partners(result: Result, row: int) -> list[int]:
    """Those that are inseparable from a suspect, or else close rivals whose removal would give other coordinates."""
    columns = result.observations.columns
    if columns["status"][row] not in (ObservationStatus.SUSPECT, ObservationStatus.REMOVED):
        return []
    if inseparable := columns["inseparable_from"][row]:
        return observation_rows(result.network, list(inseparable), DISABLE).tolist()
    steps = [step for step in result.examination.blamed if len(step.unsettled) and row in (step.row, *step.rivals)]
    return [int(other) for step in steps for other in (step.row, *step.rivals) if other != row]


def _replacing(
    decisions: Sequence[Decision], new: Mapping[int, Decision], action: str, given: Network
) -> tuple[Decision, ...]:
    subjects = {decision.subject for decision in new.values()}
    return (
        *(decision for decision in decisions if decision.subject not in subjects),
        *(decision for row, decision in new.items() if not _as_given(given, action, row)),
    )


def _as_given(given: Network, action: str, row: int) -> bool:
    if action in ROLES:
        return bool((given.points.roles[row] == ROLES[action]).all())
    enabled = row >= len(given.observations) or bool(given.observations.enabled[row])
    return action == (ENABLE if enabled else DISABLE)
