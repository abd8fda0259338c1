"""Mistakes that spoil a whole network at once. Snooping would only eat it, so they are looked for first."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np

from ..adjustment.solve import Adjustment, adjust, misfit_at
from ..approximate import approximate_coordinates
from ..arrays import BoolArray, FloatArray, IntArray
from ..dms import unpacked
from ..errors import InputError, cause_and_cure, refusal
from ..findings import Cause
from ..messages import Action, Message
from ..model.baselines import is_listed
from ..model.conventions import with_axes_swapped, with_bearings_reversed
from ..model.feet import FEET_APART, is_in_feet, scaled_by_foot, shifted_by_foot
from ..model.network import Network, Role
from ..model.observation_types import ANGULAR, BEARINGS, DISTANCES, HEIGHT, Kind
from ..progress import Progress
from ..units import DEGREE, GON, LENGTH_UNITS, MM

_POOR_THROUGHOUT = 5.0  # sigmas, for a quarter of the residuals
_SOUND = 30.0
_ROOM_FOR_BLUNDERS = 20  # with less redundancy, another reading must explain every observation
_FAR_BETTER = 100.0
_LEAST_SPREAD = 0.1  # metres
_PLAN, _HEIGHT = slice(None, HEIGHT), slice(HEIGHT, None)
_PATIENCE = 15  # iterations: a wrong guess seldom converges
_ROUGHER = 2.0  # a reading that starts so much worse than the booked one is not adjusted
_POSSIBLE = 0.9  # the share of the angles that must be valid in another unit; the rest may be mistyped
_CLOSE_ANGLE = 2e-4  # radians
_MOST_SUBSETS = 40  # of the control points, to try in the other foot
ASTRAY = 0.2
LARGE = 1000  # observations


@dataclass(frozen=True)
class InputMistake:
    """What is wrong with the input as a whole: a unit, a sign, the axes or the scale."""

    cause: Cause
    words: Message  # a clause, such as "east and north are swapped"
    cure: Message
    shrinks: float = 1.0  # a factor on all values, which shrinks the residuals as much without explaining anything
    points: tuple[int, ...] = ()  # the control that it blames


class Misreading(NamedTuple):
    mistake: InputMistake
    adjustment: Adjustment  # with it put right


def fits_poorly_throughout(adjustment: Adjustment) -> bool:
    """For any one type of observation: angles that are all wrong need not strain the distances."""
    size, kind = np.abs(adjustment.total_residual) / adjustment.total_sigma, adjustment.observations.kind
    return any(np.quantile(size[kind == one], 0.75) > _POOR_THROUGHOUT for one in np.unique(kind))


def departure(adjustment: Adjustment, axes: slice = _PLAN) -> float:
    """How far most points end from their given coordinates, as a share of the spread of those.

    A mirror image or a wrong scale strains no observation of a network with little control, but it shows here.
    """
    given = adjustment.network.points.coordinates[:, axes]
    known = (np.isfinite(given) & adjustment.unknowns.observed[:, axes]).all(axis=1)
    if known.sum() < 3:
        return 0.0
    spread = float(np.linalg.norm(given[known].std(axis=0)))
    moved = np.linalg.norm(adjustment.coordinates[known, axes] - given[known], axis=1)
    return float(np.quantile(moved, 0.75)) / spread if spread > _LEAST_SPREAD else 0.0


def strays(adjustment: Adjustment) -> bool:
    return _departure_in_space(adjustment) > ASTRAY


def find_misreading(
    network: Network,
    approximate: FloatArray | None,
    found: Adjustment | None,
    progress: Progress,
    angles_agree: bool = False,
) -> Misreading | None:
    """Another way to read the input that fits the observations or the given coordinates far better than `found`.

    Where the `angles_agree` with each other, they are in the right unit.
    """
    angles_agree = angles_agree or (found is not None and _angles_close(found))
    best, least = None, (True, np.inf)
    as_booked = np.inf if approximate is None else _roughness(network, approximate)
    for mistake, other in _other_readings(network):
        if mistake.cause is Cause.ANGLE_UNIT and angles_agree:
            continue
        with suppress(InputError):
            start = _quick_start(other, progress)
            if _roughness(other, start) > _ROUGHER * as_booked:
                continue
            trial = adjust(other, start, progress=progress, patience=_PATIENCE)
            astray = departure(trial) > ASTRAY
            size = np.abs(trial.total_residual) / trial.total_sigma
            sound = np.quantile(size, 0.75 if trial.redundancy > _ROOM_FOR_BLUNDERS else 1.0) < _SOUND
            if found is not None and trial.redundancy > _ROOM_FOR_BLUNDERS:  # a second, lesser mistake may remain
                sound |= trial.omega < mistake.shrinks**2 * found.omega / _FAR_BETTER**2
            believable = sound and not (astray and trial.datum.defect)
            if believable and _better(trial, found, mistake.shrinks) and (astray, trial.omega) < least:
                best, least = Misreading(mistake, trial), (astray, trial.omega / 2 - 1)
    return best


def trial_adjustment(network: Network, progress: Progress) -> Adjustment:
    """Of a guess at what was meant."""
    return adjust(network, _quick_start(network, progress), progress=progress, patience=_PATIENCE)


def _quick_start(network: Network, progress: Progress) -> FloatArray:
    return approximate_coordinates(network, network.observations.usable, progress, quick=True).coordinates


def _roughness(network: Network, start: FloatArray) -> float:
    """The geometric mean of the misfits at the start, in sigmas, which a few blunders hardly change."""
    return float(np.exp(np.log1p(np.nan_to_num(np.abs(misfit_at(network, start)))).mean()))


def _angles_close(adjustment: Adjustment) -> bool:
    """In another unit, so many angles could not agree with each other this well."""
    size = np.abs(adjustment.residual[adjustment.observations.of(*ANGULAR)])
    is_ample = len(size) > 0 and adjustment.redundancy >= max(LARGE, len(adjustment.rows) / 3)
    return is_ample and bool(np.quantile(size, 0.9) < _CLOSE_ANGLE)


def _better(trial: Adjustment, found: Adjustment | None, shrinks: float) -> bool:
    if found is None:
        return trial.redundancy > 1
    if trial.omega < shrinks**2 * found.omega / _FAR_BETTER and fits_poorly_throughout(found):
        return True
    closer = _departure_in_space(trial) < _departure_in_space(found) / 10
    return strays(found) and closer and trial.omega < 2 * found.omega + 1


def _departure_in_space(adjustment: Adjustment) -> float:
    return max(departure(adjustment), departure(adjustment, _HEIGHT))


def scale_error(network: Network, scale: float, sigma: float) -> InputMistake:
    """What one scale factor on all distances means."""
    if network.local or (network.grid is not None and network.grid.from_degrees):  # no option changes those
        cure = Message("mistakes.check_scale")
    elif network.ground is None:
        cure = Message("mistakes.reduce" if network.grid else "mistakes.reduce_with_crs")
    else:
        cure = Message("mistakes.reduced_twice", action=Action("reduce", False))
    words = Message("mistakes.too_long" if scale > 0 else "mistakes.too_short", ppm=abs(scale) * 1e6)
    if is_in_feet(network) and scaled_by_foot(scale, sigma):
        words = Message("mistakes.feet_too_long" if scale > 0 else "mistakes.feet_too_short", ppm=abs(scale) * 1e6)
        cure = Message("mistakes.other_foot.cure")
    return InputMistake(Cause.SCALE, words, cure)


def find_other_foot(adjustment: Adjustment, progress: Progress) -> Misreading | None:
    """Control in both sorts of feet. Far from the grid's origin, the 2 ppm between them are a shift of metres."""
    network, observations = adjustment.network, adjustment.observations
    positions = adjustment.coordinates
    control = adjustment.unknowns.observed[:, 0] & (network.points.role == Role.FIXED)
    control[observations.station[is_listed(observations) & (observations.component != HEIGHT)]] = True
    far_out = shifted_by_foot(positions[control], FEET_APART * positions[control]).any()
    if not far_out or adjustment.omega < _FAR_BETTER * adjustment.redundancy or not is_in_feet(network):
        return None
    # The coordinates among the observations, which come from another table than the points; then some of the points.
    every = np.flatnonzero(control).tolist()
    subsets = chain.from_iterable(combinations(every, size) for size in range(1, len(every) // 2 + 1))
    few = islice(subsets, _MOST_SUBSETS if len(observations) < LARGE else 0)
    for chosen in (None, *map(np.array, few)):
        for factor in (1 + FEET_APART, 1 / (1 + FEET_APART)):
            other, points = _with_control_scaled(network, chosen, factor)
            given = other.points.coordinates
            start = np.where(np.isnan(given), adjustment.approximate, given)
            with suppress(InputError):
                if len(points) and _fits(trial := adjust(other, start, progress=progress), adjustment):
                    words, cure = cause_and_cure("mistakes.other_foot", points=network.points.id[points].tolist())
                    return Misreading(
                        InputMistake(Cause.LENGTH_UNIT, words, cure, points=tuple(points.tolist())), trial
                    )
    return None


def _fits(trial: Adjustment, found: Adjustment) -> bool:
    return trial.omega < min(found.omega / _FAR_BETTER, _SOUND * trial.redundancy)


def _with_control_scaled(network: Network, chosen: IntArray | None, factor: float) -> tuple[Network, IntArray]:
    """East and north of the `chosen` points, or else those in the table of observations. And the points so moved."""
    observations, coordinates = network.observations, network.points.coordinates.copy()
    rows = is_listed(observations) & (observations.component != HEIGHT)
    if chosen is None:
        rows &= observations.row >= 0
        chosen = np.unique(observations.station[rows])
    else:
        rows &= np.isin(observations.station, chosen)
        coordinates[chosen, :HEIGHT] *= factor
    observations = replace(observations, value=np.where(rows, observations.value * factor, observations.value))
    return replace(network, points=replace(network.points, coordinates=coordinates), observations=observations), chosen


def degrees_as_metres(network: Network) -> InputError | None:
    """Coordinates within the range of degrees, between which the measured distances are some 100,000 times longer."""
    observations, plan = network.observations, network.points.coordinates[:, :HEIGHT]
    rows = np.flatnonzero(observations.usable & observations.of(*DISTANCES))
    apart = np.linalg.norm(plan[observations.target[rows]] - plan[observations.station[rows]], axis=1)
    ratio = observations.value[rows[apart > 0]] / apart[apart > 0]
    if not len(ratio) or np.nanmax(np.abs(plan)) > 360 or not 2e4 < np.median(ratio) < 1.2e5:
        return None
    return refusal(network.points.origin.name, "mistakes.degrees_as_metres")


def _other_readings(network: Network) -> Iterator[tuple[InputMistake, Network]]:
    observations = network.observations

    def has(*kinds: Kind) -> bool:
        return bool((observations.of(*kinds) & observations.usable).any())

    def with_values(kinds: tuple[Kind, ...], value: FloatArray) -> Network:
        value = np.where(observations.of(*kinds), value, observations.value)
        return replace(network, observations=replace(observations, value=value))

    def mistake(cause: Cause, code: str, shrinks: float = 1.0) -> InputMistake:
        return InputMistake(cause, *cause_and_cure(code), shrinks=shrinks)

    value, feet = observations.value, LENGTH_UNITS["ft"]
    oriented = has(Kind.AZIMUTH) or bool(observations.axes[observations.of(Kind.VECTOR), :HEIGHT].any())
    asked = {note.code for note in network.notes}  # what was asked for already is to be taken back
    swap, reverse = Message("mistakes.swap"), Message("mistakes.reverse")
    if "checks.axes_swapped" in asked:
        swap = Message("mistakes.swap_back", action=Action("swap_axes", False))
    if "checks.angles_reversed" in asked:
        reverse = Message("mistakes.reverse_back", action=Action("reverse_angles", False))
    if has(*BEARINGS):
        words = Message("mistakes.angles_reversed" if oriented else "mistakes.mirrored")
        either = Message("mistakes.mirrored.cure", swap=swap, reverse=reverse)
        cure = Message("mistakes.so", cure=reverse) if oriented else either
        yield InputMistake(Cause.MIRRORED, words, cure), with_bearings_reversed(network)
    if oriented:
        words, cure = Message("mistakes.axes_swapped"), Message("mistakes.so", cure=swap)
        yield InputMistake(Cause.MIRRORED, words, cure), with_axes_swapped(network)
    if has(*ANGULAR):
        for code, unit, angles in _in_other_units(value, observations.of(*ANGULAR) & observations.usable):
            cure = Message("mistakes.state_angle_unit", unit=Action("angle_unit", unit))
            if network.states_angle_unit:
                cure = Message("mistakes.correct_angle_unit")
            yield InputMistake(Cause.ANGLE_UNIT, Message(code), cure), with_values(ANGULAR, angles)
    if has(*DISTANCES):
        yield mistake(Cause.LENGTH_UNIT, "mistakes.distances_in_feet"), with_values(DISTANCES, value * feet)
    if has(Kind.HEIGHT_DIFFERENCE):
        levelled = (Kind.HEIGHT_DIFFERENCE,)
        words = Message("mistakes.signs_reversed")
        cure = Message("mistakes.exchange_columns" if observations.origin.has_columns else "mistakes.check_signs")
        yield InputMistake(Cause.REVERSED_SIGNS, words, cure), with_values(levelled, -value)
        for code, metres in (("mistakes.levelled_in_feet", feet), ("mistakes.levelled_in_mm", MM)):
            yield mistake(Cause.LENGTH_UNIT, code, metres), with_values(levelled, value * metres)


def _in_other_units(value: FloatArray, is_angle: BoolArray) -> Iterator[tuple[str, str, FloatArray]]:
    """The mistake's code, the unit that was meant, and the angles in it, where the booked numbers allow that unit."""
    yield "mistakes.gon_as_degrees", "gon", value * GON / DEGREE
    if np.mean(np.abs(value[is_angle]) <= 360 * GON) >= _POSSIBLE:
        yield "mistakes.degrees_as_gon", "deg", value * DEGREE / GON
    for code, read_as in (("mistakes.dms_as_degrees", DEGREE), ("mistakes.dms_as_gon", GON)):
        degrees, is_valid = unpacked(value / read_as)
        if is_valid[is_angle].mean() >= _POSSIBLE:
            yield code, "dms", degrees * DEGREE
