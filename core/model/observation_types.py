"""Each type of observation, declared once: its equation, its unit, the axes that it bears on and its sigma model."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import TYPE_CHECKING, Callable

import numpy as np

from ..arrays import FloatArray, IntArray, text_array
from ..messages import Message

if TYPE_CHECKING:
    from ..geodesy.ground import GroundSights

EAST, NORTH, HEIGHT = 0, 1, 2
PLAN, SPACE = (EAST, NORTH), (EAST, NORTH, HEIGHT)
Equation = tuple[FloatArray, FloatArray]  # the value, and its gradient by the target's east, north and height


class Measures(Enum):
    """What a type tells of a sight. Two observations of one sight check each other if they tell the same."""

    RISE = auto()
    LENGTH = auto()
    BEARING = auto()
    COMPONENT = auto()  # along the one axis that each observation names


class SigmaModel(Enum):
    """How an observation without a sigma gets one."""

    LEVELLING = auto()  # k sqrt(km), or k sqrt(set-ups)
    DISTANCE = auto()  # mm + ppm
    ANGLE = auto()  # a constant
    NONE = auto()  # it has to be stated


@dataclass(frozen=True)
class Declaration:
    """An equation gets the sights, from instrument to target, and their components.

    With one end, the sight is the station's position. With three, the backsight's value is taken off the target's.
    """

    equation: Callable[[FloatArray, IntArray], Equation]
    on_ground: Callable[[GroundSights], FloatArray] | None  # the reading on the curved earth; None if it is the same
    measures: Measures
    axes: tuple[int, ...]  # none for a component
    sigma_model: SigmaModel
    angular: bool = False  # in radians, and otherwise in metres
    linear: bool = False  # in the coordinates
    ends: int = 2
    spellings: str = ""  # of its name in a table, beside our own


def _rise(sight: FloatArray, _: IntArray) -> Equation:
    return sight[:, HEIGHT], np.tile([0.0, 0.0, 1.0], (len(sight), 1))


def _component(sight: FloatArray, component: IntArray) -> Equation:
    return sight[np.arange(len(sight)), component], np.eye(3)[component]


def _horizontal_distance(sight: FloatArray, _: IntArray) -> Equation:
    length = np.hypot(sight[:, EAST], sight[:, NORTH])
    return length, np.column_stack([sight[:, :HEIGHT] / length[:, None], np.zeros(len(sight))])


def _slope_distance(sight: FloatArray, _: IntArray) -> Equation:
    length = np.linalg.norm(sight, axis=1)
    return length, sight / length[:, None]


def _bearing(sight: FloatArray, _: IntArray) -> Equation:
    """Clockwise from north: atan2(east, north)."""
    east, north = sight[:, EAST].copy(), sight[:, NORTH].copy()  # on a view, arctan2's last bit varies by run
    square = east**2 + north**2
    return np.arctan2(east, north), np.column_stack([north / square, -east / square, np.zeros(len(sight))])


def _zenith_angle(sight: FloatArray, _: IntArray) -> Equation:
    """atan2(horizontal distance, rise)."""
    level, rise = np.hypot(sight[:, EAST], sight[:, NORTH]), sight[:, HEIGHT].copy()
    square = level**2 + rise**2
    in_plan = sight[:, :HEIGHT] * (rise / level / square)[:, None]
    return np.arctan2(level, rise), np.column_stack([in_plan, -level / square])


class Kind(IntEnum):
    """The type of an observation. A new one goes last before `UNKNOWN`, as Processing picks a type by its number."""

    declared: Declaration

    def __new__(cls, declared: Declaration) -> Kind:
        number = len(cls.__members__)
        kind = int.__new__(cls, number)
        kind._value_, kind.declared = number, declared
        return kind

    HEIGHT_DIFFERENCE = Declaration(
        _rise,
        on_ground=None,
        measures=Measures.RISE,
        axes=(HEIGHT,),
        sigma_model=SigmaModel.LEVELLING,
        linear=True,
        spellings="dh deltah heightdiff hdiff elevationdifference levelling leveling hohenunterschied",
    )
    DISTANCE = Declaration(
        _horizontal_distance,
        on_ground=lambda sights: sights.arc,
        measures=Measures.LENGTH,
        axes=PLAN,
        sigma_model=SigmaModel.DISTANCE,
        spellings="dist horizontaldistance hdist hd strecke distanz horizontalstrecke",
    )
    SLOPE_DISTANCE = Declaration(
        _slope_distance,
        on_ground=lambda sights: sights.chord,
        measures=Measures.LENGTH,
        axes=SPACE,
        sigma_model=SigmaModel.DISTANCE,
        spellings="slopedist sdist sdistance schragstrecke schraegstrecke",
    )
    DIRECTION = Declaration(
        _bearing,
        on_ground=lambda sights: sights.azimuth - sights.convergence,
        measures=Measures.BEARING,
        axes=PLAN,
        sigma_model=SigmaModel.ANGLE,
        angular=True,
        spellings="dir hz horizontaldirection richtung",
    )
    ANGLE = Declaration(
        _bearing,
        on_ground=lambda sights: sights.azimuth - sights.back_azimuth,
        measures=Measures.BEARING,
        axes=PLAN,
        sigma_model=SigmaModel.ANGLE,
        angular=True,
        ends=3,
        spellings="horizontalangle winkel",
    )
    AZIMUTH = Declaration(
        _bearing,
        on_ground=lambda sights: sights.azimuth,
        measures=Measures.BEARING,
        axes=PLAN,
        sigma_model=SigmaModel.ANGLE,
        angular=True,
        spellings="az azimut bearing",
    )
    ZENITH_ANGLE = Declaration(
        _zenith_angle,
        on_ground=lambda sights: sights.from_plumb_line - sights.refraction,
        measures=Measures.RISE,
        axes=SPACE,
        sigma_model=SigmaModel.ANGLE,
        angular=True,
        spellings="zenith za zangle vz zenithdistance zenitwinkel zenitdistanz",
    )
    VECTOR = Declaration(_component, None, Measures.COMPONENT, (), SigmaModel.NONE, linear=True, spellings="vec")
    COORDINATE = Declaration(
        _component, None, Measures.COMPONENT, (), SigmaModel.NONE, linear=True, ends=1, spellings="coord"
    )
    UNKNOWN = Declaration(_rise, None, Measures.RISE, (), SigmaModel.NONE, ends=0)  # a row that is only accounted for

    @property
    def words(self) -> Message:
        return Message(f"type.{self.name.lower()}")

    def counted(self, count: int) -> Message:
        """`3 zenith angles`."""
        return Message(f"type.{self.name.lower()}.counted", count=count)


KNOWN: tuple[Kind, ...] = tuple(kind for kind in Kind if kind is not Kind.UNKNOWN)


def kinds_with(**traits: object) -> tuple[Kind, ...]:
    """Those whose declarations have these values."""
    return tuple(kind for kind in KNOWN if all(getattr(kind.declared, name) == is_ for name, is_ in traits.items()))


KIND_NAMES = text_array(kind.name.lower() for kind in Kind)
ANGULAR = kinds_with(angular=True)
LINEAR = kinds_with(linear=True)
SPATIAL = kinds_with(axes=SPACE)
BEARINGS = kinds_with(measures=Measures.BEARING)
DISTANCES = kinds_with(measures=Measures.LENGTH)
BY_COMPONENT = kinds_with(measures=Measures.COMPONENT)
