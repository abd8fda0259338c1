"""Filters that let symbols and labels wait until the map is zoomed in far enough to have room for them."""

from __future__ import annotations

import numpy as np

from ...core.arrays import FloatArray
from ...core.report.map_geometry import typical_spacing
from ...core.units import MM

# The room that each thing needs on the screen or the paper, in millimetres.
POINT_ROOM, NAME_ROOM = 2.2, 8.0  # between neighbouring points
ELLIPSE_ROOM, FIGURE_ROOM = 9.0, 24.0  # along a typical sight
OPENED_SIGHT, OPENED_NETWORK = 110.0, 500.0  # both must be so long before a pair opens into its observations

# QGIS takes a map without a CRS to be in degrees, so its scale means nothing. Such a map counts as 0.2 m wide.
_NO_TRUE_SCALE = "@map_crs_wkt = '' OR (@layer_crs = '' AND @map_crs_acronym = 'longlat')"
SCALE = f"coalesce(if({_NO_TRUE_SCALE}, 5 * @map_extent_width, @map_scale), 1)"


def has_room(metres: float, room: float) -> str:
    """Holds while that length on the ground is drawn at least `room` millimetres long."""
    return f"{SCALE} <= {metres / (room * MM):.6g}"


def points_have_room(positions: FloatArray, room: float) -> str:
    return has_room(typical_spacing(positions), room) if len(positions) > 1 else "TRUE"


def shrinking(size: float, least: float, positions: FloatArray) -> str:
    """An expression for the size of symbols that always show: they give way to their neighbours, down to `least`."""
    return f"clamp({least:g}, {typical_spacing(positions) / MM:.6g} / {SCALE}, {size:g})"


def opening_scale(positions: FloatArray, sight: float) -> float:
    """The denominator of the scale at which single observations take the place of the pairs' lines."""
    extent = float(np.ptp(positions, axis=0).max()) or sight
    return min(sight / OPENED_SIGHT, extent / OPENED_NETWORK) / MM
