"""Approximate coordinates, from which the adjustment starts."""

from .search import Approximation, approximate_coordinates
from .unplaced import UnplacedPointsError

__all__ = ["Approximation", "UnplacedPointsError", "approximate_coordinates"]
