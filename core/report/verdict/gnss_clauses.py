"""The words for mistakes in GNSS, which speak of baselines and antennas rather than of rows and instruments."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ...arrays import IntArray
from ...messages import Message
from ...model.descriptions import Descriptions, any_of, described
from ...model.gnss import NO_ROW, components_of
from ...model.network import Observations
from ...model.observation_types import Kind
from ...testing.competition.explanation import Mistake, MistakeKind, Scope
from ...testing.competition.gnss_sigmas import GNSS_SIGMAS

_WORDED_FOR_GNSS = (
    MistakeKind.BLUNDER,
    MistakeKind.WRONG_TARGET,
    MistakeKind.WRONG_STATION,
    MistakeKind.BACKWARDS,
    MistakeKind.ANTENNA_HEIGHT,
    MistakeKind.MISCENTRED,
)


def is_of_gnss(observations: Observations, mistake: Mistake) -> bool:
    """Whether its words are those of this file."""
    kind = mistake.kind
    if kind is MistakeKind.SIGMAS:
        return mistake.label == GNSS_SIGMAS
    if kind in _WORDED_FOR_GNSS or (kind, mistake.scope) == (MistakeKind.NAMES_EXCHANGED, Scope.SETUP):
        return len(mistake.rows) > 0 and bool(np.isfinite(observations.along[mistake.suspects]).all())
    return kind in (MistakeKind.GEOID, MistakeKind.GNSS_FRAME)


def about_gnss(observations: Observations, mistake: Mistake, points: Sequence[str]) -> Message:
    """A clause that can follow "it seems that". The `points` are the mistake's, by name."""
    kind = mistake.kind
    if kind is MistakeKind.GEOID:
        return Message(f"baselines.is.geoid.{mistake.label}")
    if kind in (MistakeKind.SIGMAS, MistakeKind.GNSS_FRAME):
        return Message(f"baselines.is.{kind}")
    if mistake.alike:
        return Message("explanations.is.blunder", observation=any_of(observations, sorted(mistake.suspects)))
    return Message(
        f"baselines.is.{kind}",
        measurement=described(observations, mistake.rows[0]),
        where=_where(observations, mistake, {*points, mistake.label}),
        booked=mistake.label,
        point=points[0] if points else "",
        points=points,
    )


def _where(observations: Observations, mistake: Mistake, own: Collection[str]) -> Message:
    """`in session S2`, or `in its baselines to B and C`, which are not among the mistake's `own` points."""
    sessions = set(observations.setup[mistake.rows].tolist())
    if len(sessions) == 1 and "" not in sessions:
        return Message("baselines.in.session", session=sessions.pop())
    if mistake.scope is Scope.POINT:
        return Message("baselines.in.all")
    ends = [*observations.station_id[mistake.rows], *observations.target_id[mistake.rows]]
    others = [name for name in dict.fromkeys(ends) if name and name not in own]
    if not others or not observations.of_baselines[mistake.rows].all():
        return Message("baselines.in.some", count=len(Descriptions(observations, mistake.rows)))
    return Message("baselines.in.those_to", points=others)


def advice_on_gnss(observations: Observations, mistake: Mistake) -> Message:
    if mistake.kind is MistakeKind.GEOID:
        return Message(f"baselines.advice.geoid.{mistake.label}")
    if mistake.kind is MistakeKind.BLUNDER and observations.kind[mistake.rows[0]] == Kind.VECTOR:
        value = observations.value[mistake.rows]
        if np.linalg.norm(mistake.size - 2 * value) < 0.01 * np.linalg.norm(value):
            return Message("baselines.advice.reversed_signs")
    return Message(f"baselines.advice.{mistake.kind}")


def counted(observations: Observations, rows: IntArray) -> Message:
    """`2 baselines and 1 observation`."""
    wholes, rest = _wholes_among(observations, rows)
    baselines = int((observations.kind[wholes] == Kind.VECTOR).sum())
    counts = {"baselines": baselines, "positions": len(wholes) - baselines, "observations": len(rest)}
    parts = [Message(f"headline.counted.{sort}", count=count) for sort, count in counts.items() if count]
    return Message("headline.counted", parts=parts)


def _wholes_among(observations: Observations, rows: IntArray) -> tuple[IntArray, IntArray]:
    """A row for each baseline or position that has all its components among them, and the other rows."""
    if not np.isfinite(observations.along[rows]).any():
        return rows[:0], rows
    components = components_of(observations)
    components = components[(np.isin(components, rows) & (components != NO_ROW)).all(axis=1)]
    return components[:, 0], np.setdiff1d(rows, components)
