"""Records what the user decides about a result, in a form that outlasts changes to the files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..findings import ObservationStatus
from ..messages import Action, Message
from ..model.applied_decisions import Applied, settled
from ..model.corrections import StatedCorrection, can_be_corrected, correction_of, with_unit
from ..model.decision import CORRECT, DISABLE, ENABLE, FIX, FREE, SHEETS, STATEMENTS, Decision, mark_of, source_of
from ..model.job import Job
from ..model.lookup import in_parts, named_as_turned, observation_rows, point_rows
from ..model.network import Network, Observations, Points, observed_axes
from ..model.roles import DECIDED_ROLES, with_decided_roles
from ..model.selection import Statement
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
    given, observations = _given(result), result.network.observations
    if row >= len(given.points):  # the second mark of a split
        return []
    own = np.flatnonzero(observations.usable & (observations.ends == row).any(axis=1))
    axes = observed_axes(len(result.network.points), observations.take(own))[row]
    roles = with_decided_roles(replace(given, points=_with_splits(result)), result.settings).points.roles[row, axes]
    possible = (FIX, FREE) if np.isfinite(given.points.coordinates[row, axes]).any() else (FREE,)
    return [action for action in possible if (roles != DECIDED_ROLES[action][0]).any()]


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
        if action in (FIX, FREE):  # which settle position and height together
            subjects = {(source, names[row]) for row in rows}
            decisions = [
                one for one in decisions if SHEETS[one.action] != "points" or (one.source, one.id) not in subjects
            ]
    else:
        observations = _as_read(given, result.network)
        new = {row: _on_observation(action, observations, row, source) for row in rows}
    return _replacing(decisions, new, action, given)


def is_correctable(result: Result, row: int) -> bool:
    return can_be_corrected(_given(result), row)


def correction_for(result: Result, row: int, value: str, reason: str = "", source: str = "") -> Decision:
    """The decision to adjust with that value, as it was typed. One that cannot be read is refused."""
    given = _given(result)
    return _on_value(given, StatedCorrection(given.observations.id[row], value, " ".join(reason.split())), source)


def with_remedy(
    decisions: Sequence[Decision], result: Result, remedy: Sequence[Action], sources: Mapping[str, str] | None = None
) -> tuple[Decision, ...]:
    """With all its actions. `sources` has what `decided` takes as the source, for points and for observations."""
    sources = sources or {}
    of_rows, of_job = sources.get("observations", ""), sources.get("points", "")
    for action in remedy:
        option, value, sheet = action.option, action.value, SHEETS.get(action.option)
        if sheet == "observations":
            decisions = decided(
                decisions, result, option, observation_rows(result.network, value, option).tolist(), of_rows
            )
        elif sheet == "points":
            decisions = decided(decisions, result, option, point_rows(result.network, value, option).tolist(), of_job)
        elif sheet == "statements":
            decisions = (*decisions, *(_stated(option, text, _given(result), of_job, of_rows) for text in value))
        else:
            decisions = (*decisions, Decision.setting(option, value, of_job))
    return tuple(dict.fromkeys(decisions))


def with_switches_as_decisions(job: Job, network: Network) -> Job:
    """Switches, corrections and statements can go by ids, which is not safe for longer than the files stay the same."""
    settings, by_ids = job.chosen(Settings), (DISABLE, ENABLE, CORRECT, *STATEMENTS)
    if not any(getattr(settings, option) for option in by_ids):
        return job
    applied = apply_decisions(network, settings, job.decisions, job.aliases)
    prepared = with_decisions(network, applied.settings)
    stated = (_stated(option, text, network) for option in STATEMENTS for text in getattr(settings, option))
    observations, decisions = _as_read(network, prepared), tuple(dict.fromkeys((*stated, *job.decisions)))
    for action in (DISABLE, ENABLE):
        rows = observation_rows(prepared, in_parts(prepared, getattr(settings, action)), action).tolist()
        new = {row: _on_observation(action, observations, row, "") for row in rows}
        decisions = _replacing(decisions, new, action, network)
    corrections = [_on_value(network, StatedCorrection.read(text), "") for text in settings.correct]
    decisions = _replacing(decisions, dict(enumerate(corrections)), CORRECT, network)
    options = {name: value for name, value in job.options.items() if name not in by_ids}
    return replace(job, options=options, decisions=decisions)


def _given(result: Result) -> Network:
    return result.given or result.network


def _with_splits(result: Result) -> Points:
    """The input's points, and after them the second marks."""
    given = _given(result).points
    return given.with_new(result.network.points.id[len(given) :])


def _as_read(given: Network, used: Network) -> Observations:
    """The input's rows, and after them the control coordinates."""
    added = np.arange(len(given.observations), len(used.observations))
    return named_as_turned(given.observations).followed_by(used.observations.take(added))


def _marked(observations: Observations, row: int, source: str) -> tuple[str, tuple[str, ...]]:
    return source_of(observations, row) or source, mark_of(observations, row)


def _on_observation(action: str, observations: Observations, row: int, source: str) -> Decision:
    own_source, mark = _marked(observations, row, source)
    return Decision(action, observations.id[row], own_source, observations.label(row), mark)


def _on_value(given: Network, stated: StatedCorrection, source: str) -> Decision:
    row = correction_of(given, stated).row
    text = replace(stated, value=with_unit(given, row, stated.value)).text
    return replace(_on_observation(CORRECT, given.observations, row, source), id=text)


def _stated(option: str, text: str, given: Network, source: str = "", of_rows: str = "") -> Decision:
    rows = observation_rows(given, Statement.read(option, text).ids, option).tolist()
    return Decision(option, text, source, "", members=tuple(_marked(given.observations, row, of_rows) for row in rows))


def _replacing(
    decisions: Sequence[Decision], new: Mapping[int, Decision], action: str, given: Network
) -> tuple[Decision, ...]:
    subjects = {decision.subject for decision in new.values()}
    return (
        *(decision for decision in decisions if decision.subject not in subjects),
        *(decision for row, decision in new.items() if not _as_given(given, action, row)),
    )


def _as_given(given: Network, action: str, row: int) -> bool:
    if action in (FIX, FREE):
        return row >= len(given.points) or bool((given.points.roles[row] == DECIDED_ROLES[action][0]).all())
    if action in (DISABLE, ENABLE):
        enabled = row >= len(given.observations) or bool(given.observations.enabled[row])
        return enabled == (action == ENABLE)
    return False
