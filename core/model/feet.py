"""US survey feet against international feet. They differ by 2 ppm, which is some metres in state plane coordinates."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import BoolArray, FloatArray, TextArray
from ..messages import Alert, Caution, Message
from ..units import LENGTH_UNITS
from .network import Network
from .observation_types import ANGULAR, HEIGHT

FEET_APART = LENGTH_UNITS["usft"] / LENGTH_UNITS["ft"] - 1
_FEET = ("ft", "usft")
_LEAST_SHIFT = 0.05  # metres: less is no telltale sign
_STEPS = 1e5  # of a foot, the finest that a survey writes down
_LEAST_VALUES = 2


def is_in_feet(network: Network) -> bool:
    """By the unit of its CRS, or by its figures, whichever reader converted them."""
    observations = network.observations
    lengths, plan = observations.value[~observations.of(*ANGULAR)], network.points.coordinates[:, :HEIGHT]
    written = (_written_in(foot, figures) for foot in _FEET for figures in (lengths, plan))
    return _foot_of_crs(network) is not None or any(written)


def foot_notes(network: Network) -> list[Message]:
    """No test can see that all the points were read in the other foot than that of their CRS."""
    own, plan = _foot_of_crs(network), network.points.coordinates[:, :HEIGHT]
    if network.grid is None or own is None or _written_in(own, plan) or not any(_written_in(f, plan) for f in _FEET):
        return []
    shift = FEET_APART * float(np.nanmax(np.hypot(*plan.T)))
    return [Caution(f"mistakes.crs_in_{own}", grid=network.grid.name, shift=shift)] if shift > _LEAST_SHIFT else []


def _foot_of_crs(network: Network) -> str | None:
    metres = 1.0 if network.grid is None else network.grid.metres
    return next((foot for foot in _FEET if abs(metres - LENGTH_UNITS[foot]) < 1e-8), None)


def _written_in(foot: str, metres: FloatArray) -> bool:
    """Most of the figures end after a few decimals in that foot, and no more of them do in metres."""
    metres = metres[np.isfinite(metres) & (metres != 0)]

    def round_in(unit: str) -> int:
        steps = metres / LENGTH_UNITS[unit] * _STEPS
        return int((np.abs(steps - np.round(steps)) < 1e-3).sum())

    return round_in(foot) >= max(_LEAST_VALUES, len(metres) / 2, round_in("m"))


def scaled_by_foot(scale: float, sigma: float) -> bool:
    """Whether a scale error, with that sigma, is the one between the two feet."""
    return abs(abs(scale) - FEET_APART) < np.clip(3 * sigma, FEET_APART / 8, FEET_APART / 2)


def foot_shifts(
    networks: Iterable[Network], ids: TextArray, positions: FloatArray, shifts: FloatArray
) -> list[Message]:
    """For the differences between epochs, or from check points."""
    shifted = shifted_by_foot(positions, shifts)
    in_feet = shifted.any() and any(map(is_in_feet, networks))
    return [Alert("deformation.other_foot", points=ids[shifted].tolist())] if in_feet else []


def shifted_by_foot(positions: FloatArray, shifts: FloatArray) -> BoolArray:
    """Which shifts in plan are 2 ppm of their point's coordinates, within a tenth, and away from or towards zero."""
    expected, shifts = FEET_APART * positions[..., :HEIGHT], shifts[..., :HEIGHT]
    size = np.linalg.norm(expected, axis=-1)
    off = np.minimum(np.linalg.norm(shifts - expected, axis=-1), np.linalg.norm(shifts + expected, axis=-1))
    return (size > _LEAST_SHIFT) & (off < size / 10)
