"""Mistakes that spoil a whole network at once. Snooping would only eat it, so they are looked for first."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..adjustment.solve import MAX_ITERATIONS, Adjustment, adjust
from ..approximate import approximate_coordinates
from ..arrays import FloatArray
from ..errors import InputError
from ..io.tables.angles import unpacked
from ..model.conventions import with_axes_swapped, with_bearings_reversed
from ..model.network import ANGULAR, BEARINGS, DISTANCES, HEIGHT, Kind, Network
from ..progress import Progress
from ..reliability.internal import Statistics
from ..units import DEGREE, GON, LENGTH_UNITS

_POOR_THROUGHOUT = 5.0  # sigmas, for a quarter of the residuals
_SOUND = 30.0
_ROOM_FOR_BLUNDERS = 20  # with less redundancy, another reading must explain every observation
_MOST_SCALE = 0.6  # a misfit in heights is explained by shrinking the whole network to nothing
_FAR_BETTER = 100.0
_LEAST_SPREAD = 0.1  # metres
_PLAN, _HEIGHT = slice(None, HEIGHT), slice(HEIGHT, None)
_PATIENCE = 12
_CLOSE_ANGLE = 2e-4  # radians
ASTRAY = 0.2
LARGE = 1000  # observations


@dataclass(frozen=True)
class Mistake:
    name: str  # the verdict's cause
    cause: str
    cure: str
    omega: float = 0.0  # what it leaves unexplained
    shrinks: float = 1.0  # a factor on all values, which shrinks the residuals as much without explaining anything


def fits_poorly_throughout(adjustment: Adjustment) -> bool:
    """For any one type of observation: angles that are all wrong need not strain the distances."""
    size, kind = np.abs(adjustment.residual) / adjustment.observations.sigma, adjustment.observations.kind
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


def find_misreading(network: Network, found: Adjustment | None, progress: Progress) -> Mistake | None:
    """Another way to read the input that fits the observations or the given coordinates far better than `found`."""
    best, least = None, (True, np.inf)
    for mistake, other in _other_readings(network):
        if mistake.name == "angle_unit" and found is not None and _angles_close(found):
            continue
        with suppress(InputError):
            trial = trial_adjustment(other, progress)
            astray = departure(trial) > ASTRAY
            size = np.abs(trial.residual) / trial.observations.sigma
            sound = np.quantile(size, 0.75 if trial.redundancy > _ROOM_FOR_BLUNDERS else 1.0) < _SOUND
            if found is not None and trial.redundancy > _ROOM_FOR_BLUNDERS:  # a second, lesser mistake may remain
                sound |= trial.omega < mistake.shrinks**2 * found.omega / _FAR_BETTER**2
            if (
                sound
                and not (astray and trial.datum.defect)
                and _better(trial, found, mistake.shrinks)
                and (astray, trial.omega) < least
            ):
                best, least = mistake, (astray, trial.omega / 2 - 1)
    return best


def trial_adjustment(network: Network, progress: Progress) -> Adjustment:
    """Of a guess at what was meant. A wrong guess seldom converges, and a large network cannot wait for that."""
    usable = network.observations.usable
    start = approximate_coordinates(network, usable, progress, quick=True).coordinates
    return adjust(network, start, progress=progress, patience=_PATIENCE if usable.sum() >= LARGE else MAX_ITERATIONS)


def _angles_close(adjustment: Adjustment) -> bool:
    """In another unit, so many angles could not agree with each other this well."""
    size = np.abs(adjustment.residual[adjustment.observations.of(*ANGULAR)])
    return adjustment.redundancy >= max(LARGE, len(adjustment.rows) / 3) and np.quantile(size, 0.9) < _CLOSE_ANGLE


def _better(trial: Adjustment, found: Adjustment | None, shrinks: float) -> bool:
    if found is None:
        return trial.redundancy > 1
    if trial.omega < shrinks**2 * found.omega / _FAR_BETTER and fits_poorly_throughout(found):
        return True
    closer = _departure_in_space(trial) < _departure_in_space(found) / 10
    return strays(found) and closer and trial.omega < 2 * found.omega + 1


def _departure_in_space(adjustment: Adjustment) -> float:
    return max(departure(adjustment), departure(adjustment, _HEIGHT))


def find_scale_error(statistics: Statistics, threshold: float) -> Mistake | None:
    """The w-test for one scale factor on all distances. It counts if it explains most, and beats every blunder."""
    adjustment = statistics.adjustment
    observations = adjustment.observations
    lengths = np.where(observations.of(*DISTANCES), observations.value - adjustment.residual, 0.0)
    if not lengths.any() or adjustment.redundancy < 2:
        return None
    pull = adjustment.weights @ adjustment.respond(lengths)[1]
    weight = float(pull @ lengths)
    if weight < 1e-9 * (lengths @ (adjustment.weights @ lengths)):
        return None
    scale = float(pull @ adjustment.residual) / weight
    explained, by_one = scale**2 * weight, float(np.nanmax(statistics.w**2))
    if explained < max(threshold**2, 0.7 * adjustment.omega, by_one + 6) or abs(scale) > _MOST_SCALE:
        return None
    network, suspects = adjustment.network, "the control coordinates, the instrument and its atmospheric correction"
    if network.local:
        cure = f"Check the grid's scale, {suspects}"
    elif network.ground is None:
        flags = "--reduce" if network.grid else "--crs and --reduce"
        cure = f"If they were measured on the ground, reduce them to the grid ({flags}). If not, check {suspects}"
    else:
        cure = f"If they were reduced before, switch the reduction off. If not, check the heights, {suspects}"
    size = f"{abs(scale) * 1e6:,.0f} ppm too {'long' if scale > 0 else 'short'}"
    cause = f"the distances are {size} throughout, against what holds the network's scale"
    return Mistake("scale", cause, cure, adjustment.omega - explained)


def degrees_as_metres(network: Network) -> InputError | None:
    """Coordinates within the range of degrees, between which the measured distances are some 100,000 times longer."""
    observations, plan = network.observations, network.points.coordinates[:, :HEIGHT]
    rows = np.flatnonzero(observations.usable & observations.of(*DISTANCES))
    apart = np.linalg.norm(plan[observations.target[rows]] - plan[observations.station[rows]], axis=1)
    ratio = observations.value[rows[apart > 0]] / apart[apart > 0]
    if not len(ratio) or np.nanmax(np.abs(plan)) > 360 or not 2e4 < np.median(ratio) < 1.2e5:
        return None
    return InputError(
        network.points.origin.name,
        "east and north seem to be longitude and latitude in degrees",
        "State their CRS (--crs), such as EPSG:4326, so that they are projected",
    )


def _other_readings(network: Network) -> Iterator[tuple[Mistake, Network]]:
    observations = network.observations

    def has(*kinds: Kind) -> bool:
        return bool((observations.of(*kinds) & observations.usable).any())

    def with_values(kinds: tuple[Kind, ...], value: FloatArray) -> Network:
        value = np.where(observations.of(*kinds), value, observations.value)
        return replace(network, observations=replace(observations, value=value))

    oriented = has(Kind.AZIMUTH) or bool(observations.axes[observations.of(Kind.VECTOR), :HEIGHT].any())
    if has(*BEARINGS):
        cause, cure = "the angles turn the other way than was read", "Reverse them (--reverse-angles)"
        if not oriented:
            cause += ", or east and north are swapped"
            cure = "If the map is mirrored, swap the axes (--swap-axes). If not, reverse the angles (--reverse-angles)"
        yield Mistake("mirrored", cause, cure), with_bearings_reversed(network)
    if oriented:
        yield Mistake("mirrored", "east and north are swapped", "Swap them (--swap-axes)"), with_axes_swapped(network)
    for true, read, unit, value in (
        (
            ("in gon", "degrees", "gon", observations.value * GON / DEGREE),
            ("in degrees", "gon", "deg", observations.value * DEGREE / GON),
            ("written as ddd.mmss", "decimal degrees", "dms", unpacked(observations.value / DEGREE)[0] * DEGREE),
        )
        if has(*ANGULAR)
        else ()
    ):
        cure = f"Correct the unit where the table states it, and otherwise say so (--angle-unit {unit})"
        yield (
            Mistake("angle_unit", f"the angles are {true}, but were read as {read}", cure),
            with_values(ANGULAR, value),
        )
    if has(*DISTANCES):
        cure = "State the unit in the column's header, such as value [ft] or value [usft]"
        mistake = Mistake("length_unit", "the distances are in feet, but were read as metres", cure)
        yield mistake, with_values(DISTANCES, observations.value * LENGTH_UNITS["ft"])
    if has(Kind.HEIGHT_DIFFERENCE):
        cure = "A height difference is the height of to, less that of from. Exchange the two columns (--column)"
        mistake = Mistake("reversed_signs", "all height differences have the wrong sign", cure)
        yield mistake, with_values((Kind.HEIGHT_DIFFERENCE,), -observations.value)
        for words, unit in (("feet", "ft"), ("millimetres", "mm")):
            cause = f"the height differences are in {words}, but were read as metres"
            mistake = Mistake("length_unit", cause, f"State the unit in the column's header, such as value [{unit}]")
            value = observations.value * LENGTH_UNITS[unit]
            yield replace(mistake, shrinks=LENGTH_UNITS[unit]), with_values((Kind.HEIGHT_DIFFERENCE,), value)
