"""The coordinates that are handed over, as every format takes them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, fields, replace

import numpy as np

from ...arrays import BoolArray, FloatArray, TextArray
from ...enums import TextEnum
from ...messages import Message
from ...model.axes import Axes
from ...model.observation_types import EAST, HEIGHT
from ...units import LENGTH_UNITS

_BREAKS = re.compile("[\x00-\x1f\x7f\x85\u2028\u2029]+")


class Basis(TextEnum):
    """What a position or a height rests on."""

    FIXED = "fixed"
    ADJUSTED = "adjusted"  # and held by control
    FREE = "free"  # adjusted in a free network, which is fitted onto given coordinates
    FLOATING = "floating"  # adjusted, with too few given coordinates to rest on
    GIVEN = "given"  # by the input; no observation bears on it


@dataclass(frozen=True, eq=False)
class ListedPoints:
    """In metres, along east and north. What a point does not have is NaN, and has no basis."""

    id: TextArray
    coordinates: FloatArray
    sigma: FloatArray
    basis: TextArray  # of each coordinate
    status: TextArray
    description: TextArray
    carried: TextArray
    geoid_height: FloatArray  # above the ellipsoid

    def __len__(self) -> int:
        return len(self.id)

    @property
    def has_position(self) -> BoolArray:
        return np.isfinite(self.coordinates[:, EAST])

    @property
    def has_height(self) -> BoolArray:
        return np.isfinite(self.coordinates[:, HEIGHT])

    def on(self, *bases: Basis) -> BoolArray:
        """Which coordinates have one of these bases."""
        return np.isin(self.basis, [basis.value for basis in bases])

    def take(self, chosen: BoolArray) -> ListedPoints:
        return ListedPoints(*(getattr(self, column.name)[chosen] for column in fields(self)))

    def without(self, cells: BoolArray) -> ListedPoints:
        """Those coordinates are left empty."""
        coordinates, sigma = (np.where(cells, np.nan, column) for column in (self.coordinates, self.sigma))
        return replace(self, coordinates=coordinates, sigma=sigma, basis=np.where(cells, "", self.basis))


@dataclass(frozen=True, eq=False)
class CoordinateList:
    points: ListedPoints
    unit: str
    decimals: int
    axes: Axes  # easting or westing, and then northing or southing
    degrees: FloatArray | None  # longitude and latitude, where they take the place of east and north
    facts: dict[str, str | float]  # that hold for all points, by the header of their column
    statement: tuple[Message, ...]  # the same and more, in words

    @property
    def listed(self) -> FloatArray:
        """The coordinates in its unit, with the signs of its axes."""
        return self.points.coordinates * np.append(self.axes.signs, 1.0) / LENGTH_UNITS[self.unit]

    @property
    def sigma(self) -> FloatArray:
        return self.points.sigma / LENGTH_UNITS[self.unit]

    @property
    def sigma_decimals(self) -> int:
        """At least a tenth of a millimetre, so that no adjusted point looks fixed."""
        return max(self.decimals + 1, 4)


def figures(values: FloatArray, decimals: int) -> list[str]:
    """With a decimal point; empty for NaN, and never a negative zero."""
    return [f"{round(value, decimals) + 0.0:.{decimals}f}" if math.isfinite(value) else "" for value in values.tolist()]


def on_one_line(text: str) -> str:
    return _BREAKS.sub(" ", text)
