"""The two faces of the telescope, and the errors that they cancel."""

from __future__ import annotations

import math
from statistics import median

from ....model.observation_types import Kind
from ....model.set_ups import LARGE_FACE_ERROR
from .setups import Pointing, Setup


def wrapped(angle: float) -> float:
    """Between minus and plus a half circle."""
    return (angle + math.pi) % math.tau - math.pi


def turn_to_first_face(setup: Setup) -> None:
    """Without a zenith angle, the second face shows as a half circle from the target's last direction."""
    last: dict[tuple[int, str], float] = {}
    for pointing in setup.pointings:
        values, sight = pointing.values, (pointing.orientation, pointing.target)
        if Kind.ZENITH_ANGLE in values:
            pointing.second_face = values[Kind.ZENITH_ANGLE] > math.pi
            values[Kind.ZENITH_ANGLE] = abs(wrapped(values[Kind.ZENITH_ANGLE]))
        elif Kind.DIRECTION in values and sight in last:
            pointing.second_face = abs(wrapped(values[Kind.DIRECTION] - last[sight])) > math.pi / 2
        if Kind.DIRECTION in values:
            values[Kind.DIRECTION] -= math.pi if pointing.second_face else 0.0
            last[sight] = values[Kind.DIRECTION]


def face_error(setups: list[Setup], kind: Kind) -> float:
    """The instrument's collimation or index error: half the median of face I less face II.

    A large one takes three pairs of faces to believe.
    """
    halves = []
    for setup in setups:
        waiting: dict[tuple[int, str, float], Pointing] = {}
        for pointing in setup.pointings:
            if kind in pointing.values:
                key = pointing.orientation, pointing.target, pointing.target_height
                mate = waiting.pop(key, None)
                if mate and not mate.second_face and pointing.second_face:
                    halves.append(wrapped(mate.values[kind] - pointing.values[kind]) / 2)
                else:
                    waiting[key] = pointing
    error = median(halves) if halves else 0.0
    return error if len(halves) > 2 or abs(error) <= LARGE_FACE_ERROR else 0.0


def without_face_error(pointing: Pointing, kind: Kind, error: float) -> float:
    return pointing.values[kind] + (error if pointing.second_face else -error)
