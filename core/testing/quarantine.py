"""Finds the few observations without which a network with gross mistakes fits, at a cost that suits a large one."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..adjustment.loose import LoosePointsError
from ..adjustment.solve import GROSS_RESIDUAL, Adjustment, ConvergenceError, adjust, misfit_at
from ..adjustment.start import has_gross_residual
from ..approximate import approximate_coordinates
from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..model.baselines import with_all_components
from ..model.network import NO_POINT, Network, Role
from ..model.observation_types import EAST, LINEAR
from ..progress import Progress
from ..reliability.internal import observation_statistics
from ..reliability.levels import Levels
from .downdate import Downdate
from .fit import robust_scale
from .misreadings import fits_poorly_throughout, strays
from .stray_control import exchanged_benchmarks, listed_positions, start_from_agreeing_control

GROSS_W = 300.0  # a blunder of that size bends the network beyond the reach of its linear model
_MOST_ROWS = 200
_ROUNDS = 4
_ABOVE_THE_REST = 20.0  # times the usual misfit, which rough approximate coordinates widen
_FEW = 100  # observations: among so few, one gross blunder widens the spread of all w
_NO_ROWS = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Quarantine:
    rows: IntArray  # of the network, the grossest first; none if only approximate coordinates were wrong
    coordinates: FloatArray  # at which all other observations fit


@dataclass(frozen=True, eq=False)
class QuarantineSearch:
    network: Network
    levels: Levels
    progress: Progress
    least_w: float = GROSS_RESIDUAL  # lesser mistakes stay in

    def starting_at(self, approximate: FloatArray, found: Adjustment | None) -> Quarantine | None:
        """None if no few observations are to blame. `found` is the adjustment of all, if that converged."""
        approximate, rows = self._first_suspects(approximate, is_bent=found is None or has_gross_residual(found))
        with suppress(InputError):
            if (sound := self._sound_part(approximate, rows, found)) is not None:
                return self._confirmed(sound.coordinates)
        return None

    def _first_suspects(self, approximate: FloatArray, is_bent: bool) -> tuple[FloatArray, IntArray]:
        """The coordinates to start from, and the rows that go before anything is snooped."""
        network = self.network
        if network.observations.of(*LINEAR)[network.observations.usable].all():
            with suppress(InputError):
                return approximate, rows_at(network, exchanged_benchmarks(network, self.progress))
            return approximate, _NO_ROWS
        rows = _far_off(network, approximate)
        if is_bent and _may_rest_on_stray_control(network, approximate, rows):
            with suppress(InputError):
                if (placed := start_from_agreeing_control(network, self.progress)) is not None:
                    start, stray = placed
                    return start, np.union1d(_far_off(network, start), rows_at(network, stray))
        return approximate, rows

    def _sound_part(self, approximate: FloatArray, rows: IntArray, found: Adjustment | None) -> Adjustment | None:
        """The network is adjusted without the `rows`, and then without what still stands out."""
        for _ in range(_ROUNDS):
            if found is None or len(rows):
                found, rows = self._without(approximate, rows, found)
            further = self._standing_out(found)
            if len(rows) + len(further) > _MOST_ROWS:
                return None
            if not len(further):
                is_awry = found.is_single_step or fits_poorly_throughout(found) or strays(found)
                return None if is_awry or not len(rows) else found
            rows = np.append(rows, further)
        return None

    def _without(self, start: FloatArray, rows: IntArray, wider: Adjustment | None) -> tuple[Adjustment, IntArray]:
        """The adjustment, and all that it leaves out: a point that the rest would not determine goes altogether."""
        network, used = self.network, self.network.observations.usable
        used[rows] = False
        try:
            return adjust(network, start, used, self.progress, wider=wider), rows
        except ConvergenceError:  # a gross blunder cannot bend the linear model
            return adjust(network, start, used, self.progress, wider=wider, single_step=True), rows
        except LoosePointsError as error:
            more = np.union1d(rows, rows_at(network, error.loose))
            if not 0 < len(rows) < len(more) <= _MOST_ROWS:
                raise
            return self._without(start, more, None)

    def _standing_out(self, adjustment: Adjustment) -> IntArray:
        """What snooping takes out of its linear model. It stops just beyond `_MOST_ROWS`."""
        state = Downdate(observation_statistics(adjustment, self.levels, self.progress))
        places: list[int] = []
        has_baselines = adjustment.observations.of_baselines.any()
        while (size := np.abs(state.w)).max() > self.least_w and state.redundancy > 1 and len(places) <= _MOST_ROWS:
            self.progress.check()
            top, spread_before = int(size.argmax()), robust_scale(state.w[state.controlled])
            whole = [top]
            state.remove(top)
            while len(others := state.other_components(top)):
                whole.append(int(others[0]))
                state.remove(whole[-1])
            spread = min(spread_before, robust_scale(state.w[state.controlled]))
            if len(size) > _FEW and size[top] < _ABOVE_THE_REST * spread:
                break
            places += whole
            if has_baselines and state.neglects(max(np.abs(state.w).max() / _ABOVE_THE_REST, 1.0)):
                break  # the rest may be only the earth's curvature, which the next round is free of
        return adjustment.rows[places]

    def _confirmed(self, coordinates: FloatArray) -> Quarantine:
        """What misfits at the adjusted coordinates, unless less does once its points are placed afresh."""
        observations, as_adjusted = self.network.observations, self._misfitting_at(coordinates)
        if observations.of(*LINEAR)[observations.usable].all():
            return as_adjusted
        with suppress(InputError):
            afresh = self._misfitting_at(_placed_afresh(self.network, coordinates, as_adjusted.rows, self.progress))
            if len(afresh.rows) < len(as_adjusted.rows):
                return afresh
        return as_adjusted

    def _misfitting_at(self, coordinates: FloatArray) -> Quarantine:
        size = np.nan_to_num(np.abs(misfit_at(self.network, coordinates)))
        worst_first = np.argsort(-size, kind="stable")[: min((size > self.least_w).sum(), _MOST_ROWS)]
        observations = self.network.observations
        rows = with_all_components(observations, np.flatnonzero(observations.usable)[worst_first])
        return Quarantine(rows[observations.usable[rows]], coordinates)


def rows_at(network: Network, points: IntArray) -> IntArray:
    """The usable observations that have an end at any of them."""
    return np.flatnonzero(np.isin(network.observations.ends, points).any(axis=1) & network.observations.usable)


def _may_rest_on_stray_control(network: Network, approximate: FloatArray, far_off: IntArray) -> bool:
    """Most positions were computed, and they do not show just a mistake among the new points."""
    is_computed = np.isnan(network.points.coordinates[:, EAST])[np.isfinite(approximate[:, EAST])]
    if not len(is_computed) or is_computed.mean() < 0.5:
        return False
    control = np.flatnonzero(np.isfinite(listed_positions(network)[:, EAST]))
    return not len(far_off) or np.isin(control, network.observations.ends[far_off]).sum() > 1


def _far_off(network: Network, approximate: FloatArray) -> IntArray:
    """The rows that miss the approximate coordinates by far more than others of their type, if they are few."""
    rows = np.flatnonzero(network.observations.usable)
    size, kind = np.nan_to_num(np.abs(misfit_at(network, approximate))), network.observations.kind[rows]
    usual = np.zeros(len(rows))
    for one in np.unique(kind):
        usual[kind == one] = np.quantile(size[kind == one], 0.9)
    far = rows[size > np.maximum(_ABOVE_THE_REST * usual, GROSS_W)]
    return far if len(far) <= _MOST_ROWS else _NO_ROWS


def _placed_afresh(network: Network, coordinates: FloatArray, rows: IntArray, progress: Progress) -> FloatArray:
    """A new point with several of these rows may just have started in the wrong place, such as its mirror position."""
    points, ends = network.points, network.observations.ends
    count = np.bincount(ends[rows][ends[rows] != NO_POINT], minlength=len(points))
    count[(points.roles == Role.FIXED).any(axis=1)] = 0
    doubted = count > max(count.max() // 2, 1)
    if not doubted.any():
        return coordinates
    held = np.full(len(points), Role.FIXED)
    known = replace(points, coordinates=np.where(doubted[:, None], np.nan, coordinates), role=held, height_role=held)
    neighbours = np.setdiff1d(ends[rows_at(network, np.flatnonzero(doubted))], [NO_POINT])
    near = np.isin(np.arange(len(ends)), rows_at(network, neighbours))
    placed = approximate_coordinates(replace(network, points=known), near, progress, quick=True).coordinates
    return np.where(np.isfinite(placed), placed, coordinates)
