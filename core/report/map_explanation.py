"""Where the mistakes of the likeliest explanation happened, for the canvas and the report alike."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..findings import NamedCause
from ..messages import Amount, Message
from ..model.network import NO_POINT, Network
from ..testing.competition.explanation import MISNAMED, Mistake, MistakeKind
from .result import Result

_ON_A_LINE = (MistakeKind.BLUNDER, MistakeKind.SECTION, MistakeKind.BACKWARDS)
_AT_A_POINT = (
    *(MistakeKind.TWO_MARKS, MistakeKind.CONTROL_MOVED, MistakeKind.MISCENTRED, MistakeKind.PRISM),
    *(MistakeKind.INSTRUMENT_HEIGHT, MistakeKind.TARGET_HEIGHT, MistakeKind.ANTENNA_HEIGHT),
)


@dataclass(frozen=True)
class Site:
    """The place of one mistake. Points are the network's rows.

    Its `shape` says what is drawn:
    - `ring`: a ring around `end`, which is also the `start`.
    - `line`: a band beneath the line from `start` to `end`, on which the wrong value lies.
    - `exchange`: a ring around each, and a dashed link with an arrowhead at both ends.
    - `arrow`: a dashed arrow from `start` to a ring around `end`, the point that was really observed.

    The label stands beside the ring of `end`, or at the middle of a `line` or an `exchange`.
    """

    shape: str
    start: int
    end: int
    label: Message
    cause: NamedCause


def explanation_sites(result: Result) -> list[Site]:
    """Mistakes without a place, such as optimistic sigmas or a wrong unit, have none."""
    leading = result.examination.explanations.leading
    if leading is None or not result.verdict.explanations:
        return []
    causes = result.verdict.explanations[0].causes
    sites = (_site(result.network, cause, mistake) for cause, mistake in zip(causes, leading.mistakes))
    return [replace(site, label=_with_standing(result, site)) for site in sites if site is not None]


def _with_standing(result: Result, site: Site) -> Message:
    """A mistake that has been dealt with says so. Any other has the probability of its explanation, as on the card."""
    examination, rows = result.examination, list(site.cause.observations)
    if rows and np.isin(rows, examination.removed_rows).all():
        return Message("map.mistake.removed", what=site.label)
    if examination.booked is None:
        return Message("map.mistake.label", what=site.label, chance=result.verdict.explanations[0].probability)
    if rows and not result.network.observations.enabled[rows].any():
        return Message("map.mistake.switched_off", what=site.label)
    return Message("map.mistake.before_decisions", what=site.label)


def _site(network: Network, cause: NamedCause, mistake: Mistake) -> Site | None:
    points = cause.points
    if cause.kind in _ON_A_LINE and cause.observations:
        return _site_of_values(network, cause)
    if not points:
        return None
    if cause.kind in MISNAMED and cause.observations:
        return _site_of_wrong_name(network, cause, mistake.label)
    if cause.kind == MistakeKind.NAMES_EXCHANGED:
        return Site("exchange", points[0], points[-1], Message("map.mistake.names_exchanged"), cause)
    if cause.kind in _AT_A_POINT:
        size = None if cause.size is None else Amount(cause.size)
        return Site("ring", points[0], points[0], _label(cause, size), cause)
    return None


def _site_of_values(network: Network, cause: NamedCause) -> Site | None:
    """A mistake that may as well lie on other lines is given no place: the theme shows all of those lines."""
    ends = network.observations.ends[list(cause.observations), :2]
    if len(np.unique(np.sort(ends, axis=1), axis=0)) > 1 or (ends == NO_POINT).all():
        return None
    row, known = cause.observations[0], ends[0][ends[0] != NO_POINT].tolist()
    size = None if cause.size is None else network.amount(row, cause.size)
    label = _label(cause, size)
    return Site("line" if len(known) == 2 else "ring", known[0], known[-1], label, cause)


def _site_of_wrong_name(network: Network, cause: NamedCause, booked: str) -> Site:
    """From the station of a wrong sight, or from the point that baselines were booked to."""
    observations, true_point, row = network.observations, cause.points[0], cause.observations[0]
    if cause.kind == MistakeKind.WRONG_TARGET:
        booked = booked or observations.target_id[row]
        starts = [observations.target[row] if observations.station_id[row] == booked else observations.station[row]]
    else:
        starts = np.flatnonzero(network.points.id == booked).tolist()
    label = Message(f"map.mistake.{cause.kind}", booked=booked)
    if not starts or starts[0] == NO_POINT:
        return Site("ring", true_point, true_point, label, cause)
    return Site("arrow", int(starts[0]), true_point, label, cause)


def _label(cause: NamedCause, size: Amount | None) -> Message:
    """The sign of a size takes a sentence to explain, so the map leaves it to the verdict."""
    what = Message(f"map.mistake.{cause.kind}")
    return what if size is None else Message("map.mistake.sized", what=what, size=Amount(abs(size), size.unit))
