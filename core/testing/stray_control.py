"""Finds control that is listed in the wrong place, where no approximate coordinates give it away.

The survey is laid out by itself, and then fitted onto those control points that agree.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

import numpy as np

from ..approximate import approximate_coordinates
from ..arrays import FloatArray, IntArray
from ..graph.layout import ComplexArray
from ..model.baselines import is_listed
from ..model.network import Network, Role, observed_axes
from ..model.observation_types import BEARINGS, HEIGHT, Kind
from ..progress import Progress

_SAMPLE = 8  # control points whose pairs are tried
_SLACK = 0.003  # of the control's spread: how far a survey laid out by itself may drift
_HEIGHT_SLACK = 0.1  # metres: the same for levelling


def listed_positions(network: Network) -> FloatArray:
    """The coordinates of the fixed and the weighted control that the survey sights, and NaN for all others."""
    points, observations = network.points, network.observations
    listed = np.where(points.roles == Role.FIXED, points.coordinates, np.nan)
    is_weighted = is_listed(observations) & observations.usable
    listed[observations.station[is_weighted], observations.component[is_weighted]] = observations.value[is_weighted]
    sights = observations.take(np.flatnonzero(observations.usable & ~is_weighted))
    return np.where(observed_axes(len(points), sights), listed, np.nan)


def start_from_agreeing_control(network: Network, progress: Progress) -> tuple[FloatArray, IntArray] | None:
    """Approximate coordinates, and the control points that they miss. None if they miss none, or most."""
    listed = listed_positions(network)
    control = np.flatnonzero(np.isfinite(listed[:, :HEIGHT]).all(axis=1))
    if len(control) < 3:
        return None
    start = _laid_out(network, progress)
    plan, wanted = _complex(start), _complex(listed[control])
    slack = _SLACK * float(np.abs(wanted - wanted.mean()).max())
    layouts = [plan] if network.observations.of(*BEARINGS).any() else [plan, plan.conj()]
    placings = (
        _placed(layout, control[[one, other]], wanted[[one, other]])
        for layout in layouts
        for one, other in combinations(range(min(len(control), _SAMPLE)), 2)
    )
    plan = max(placings, key=lambda placed: _agreement(placed[control], wanted, slack))
    agrees = np.abs(plan[control] - wanted) < slack
    if agrees.all() or _agreement(plan[control], wanted, slack) < len(control):
        return None
    start[:, :HEIGHT] = np.column_stack([plan.real, plan.imag])
    rises = (listed - start)[control[agrees], HEIGHT]
    start[:, HEIGHT] += np.median(rises[np.isfinite(rises)]) if np.isfinite(rises).any() else 0.0
    start = np.where(np.isfinite(start), start, network.points.coordinates)
    return np.where(np.isfinite(listed), listed, start), control[~agrees]


def exchanged_benchmarks(network: Network, progress: Progress) -> IntArray:
    """Two that each lie at the other's listed height, where all the rest agree. Otherwise none.

    Snooping would not do here: among few benchmarks it may as well cut off the sound ones.
    """
    listed = listed_positions(network)[:, HEIGHT]
    control = np.flatnonzero(np.isfinite(listed))
    if len(control) < 3:
        return control[:0]
    levelled, wanted = _laid_out(network, progress)[control, HEIGHT], listed[control]
    for shift in (wanted - levelled)[:3]:  # one of any three is sound
        stray = np.flatnonzero(np.abs(levelled + shift - wanted) > _HEIGHT_SLACK)
        if len(stray) == 2 and (np.abs(levelled[stray] + shift - wanted[stray[::-1]]) < _HEIGHT_SLACK).all():
            return control[stray]
    return control[:0]


def _laid_out(network: Network, progress: Progress) -> FloatArray:
    """From the sights alone, in any position."""
    points, free = network.points, np.full(len(network.points), Role.FREE)
    unknown = replace(points, coordinates=np.full(points.coordinates.shape, np.nan), role=free, height_role=free)
    sights = network.observations.usable & ~network.observations.of(Kind.COORDINATE)
    return approximate_coordinates(replace(network, points=unknown), sights, progress, quick=True).coordinates


def _complex(coordinates: FloatArray) -> ComplexArray:
    return coordinates[:, 0] + 1j * coordinates[:, 1]


def _placed(layout: ComplexArray, pair: IntArray, wanted: ComplexArray) -> ComplexArray:
    """Shifted so that the first of two points is in its wanted place, and turned so that the second is in line."""
    turn = np.angle(wanted[1] - wanted[0]) - np.angle(layout[pair[1]] - layout[pair[0]])
    return wanted[0] + np.exp(1j * turn) * (layout - layout[pair[0]])


def _agreement(found: ComplexArray, wanted: ComplexArray, slack: float) -> int:
    """Two for each point in its own listed place, and one for each in that of another."""
    is_own = np.abs(found - wanted) < slack
    in_others = sum(bool((np.abs(wanted - place) < slack).any()) for place in found[~is_own][: 2 * _SAMPLE])
    return 2 * int(is_own.sum()) + in_others
