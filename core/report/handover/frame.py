"""The frame that positions are handed over in: the grid of the adjustment, or the ground by one combined factor."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FloatArray
from ...enums import TextEnum
from ...errors import option_place, refusal
from ...geodesy.combined_factor import SiteFactor, site_factor
from ...geodesy.grid import Grid
from ...geodesy.height_notes import heights_of
from ...geodesy.reduction import check_grid, ground_of
from ...io.handover.coordinate_list import Basis, ListedPoints, figures
from ...messages import Caution, Message, Paragraph
from ...model.axes import EAST_NORTH, Axes
from ...model.observation_types import DISTANCES, EAST, HEIGHT
from ...options.handover import UNITS, HandOver
from ...units import LENGTH_UNITS
from ..result import Result
from .points import points_of

_PPM = 1e-6
_NOTABLE = 20 * _PPM  # 2 mm in 100 m, which a total station shows


class Scale(TextEnum):
    """What a distance between two of the points is."""

    GRID = "grid"
    GROUND = "ground"
    UNREDUCED = "unreduced"  # measured distances were used as given, which only the user can tell from grid distances


@dataclass(frozen=True, eq=False)
class PlanFrame:
    grid: Grid | None
    scale: Scale
    notes: tuple[Message, ...]
    factor: float | None = None  # if we have scaled the positions
    origin: tuple[float, float] = (0.0, 0.0)  # in the unit and along the axes of the file


def unit_of(result: Result, options: HandOver) -> str:
    return options.coordinate_unit or _unit_of_crs(result.network.grid) or "m"


def unit_notes(result: Result, unit: str, has_positions: bool) -> Iterator[Message]:
    grid, words = result.network.grid, Message(f"handover.unit.{unit}")
    yield Message("handover.in_unit", unit=words)
    if has_positions and grid is not None and not grid.from_degrees and _unit_of_crs(grid) != unit:
        yield Caution("handover.other_unit", grid=grid.name)


def axes_of(result: Result) -> Axes:
    """A westing always takes the place of the easting, in whichever order the CRS or the input has the two."""
    axes = EAST_NORTH if result.network.grid is None else result.network.grid.axes
    return axes if axes.order == EAST_NORTH.order else axes.swapped()


def in_frame(result: Result, points: ListedPoints, options: HandOver) -> tuple[ListedPoints, PlanFrame]:
    """For points of which some have a position."""
    scale = _scale_of_adjustment(result, options)
    grid = None if points.on(Basis.FLOATING)[:, EAST].any() else result.network.grid
    if scale is not Scale.GRID or not options.on_ground:
        if options.combined_factor not in (None, 1):
            raise refusal(option_place("combined_factor"), f"handover.scaled_twice.{scale}")
        notes = [Message(f"handover.scale.{scale}")]
        if scale is Scale.UNREDUCED:
            notes += [Caution("handover.not_scaled")] if options.on_ground else _warnings_of_scale(result)
        return points, PlanFrame(grid, scale, tuple(notes))

    factor, notes = _factor(result, options)
    unit, axes = unit_of(result, options), axes_of(result)
    origin = _origin(result, options)
    centre = axes.east_north(origin) * LENGTH_UNITS[unit]
    coordinates = points.coordinates.copy()
    coordinates[:, :HEIGHT] = centre + (coordinates[:, :HEIGHT] - centre) / factor
    first, second = figures(origin, options.coordinate_decimals)
    shift = float(np.nanmax(np.linalg.norm((coordinates - points.coordinates)[:, :HEIGHT], axis=1)))
    formula = Message("handover.scaled", factor=repr(factor), axes=axes.names, first=first, second=second, shift=shift)
    frame = PlanFrame(grid, Scale.GROUND, (formula, *notes), factor, (float(first), float(second)))
    return replace(points, coordinates=coordinates), frame


def _unit_of_crs(grid: Grid | None) -> str | None:
    if grid is None:
        return None
    return next((unit for unit in UNITS if math.isclose(LENGTH_UNITS[unit], grid.metres, rel_tol=1e-8)), None)


def _scale_of_adjustment(result: Result, options: HandOver) -> Scale:
    """Without distances, the scale is that of the control and the vectors, which are given in the grid."""
    ground, used = result.network.ground, result.examination.adjustment.observations
    if ground is not None:
        return Scale.GROUND if ground.grid is None else Scale.GRID
    has_distances = (used.of(*DISTANCES) & ~used.spanned).any()
    return Scale.UNREDUCED if has_distances and not options.grid_distances else Scale.GRID


def _warnings_of_scale(result: Result) -> list[Message]:
    """Those of the verdict, where unreduced distances do not fit the CRS that the file names."""
    return [one.text for one in result.verdict.findings if one.code in ("geodesy.longer", "geodesy.shorter")]


def _factor(result: Result, options: HandOver) -> tuple[float, list[Message]]:
    """The user's, which is checked against that of the site where the CRS allows; or else that of the site."""
    network, given = result.network, options.combined_factor
    if network.grid is None or not network.grid.has_inverse:
        if given is None:
            raise refusal(option_place("ground"), "handover.no_site_factor")
        return float(given), [Message("handover.factor_unchecked")]
    every = points_of(result)
    on_site = every.on(Basis.FIXED, Basis.ADJUSTED, Basis.FREE)[:, EAST]
    if not on_site.any():
        on_site = every.has_position
    ground = network.ground or ground_of(network, result.settings)
    check_grid(network, ground, on_site)
    site = site_factor(ground, every.coordinates[on_site])
    factor = site.combined if given is None else float(given)
    notes = [_about_site(site, given), _about_error(site, factor)]
    if result.settings.mean_height is None and not np.isfinite(network.points.coordinates[:, HEIGHT]).any():
        notes.append(Caution("handover.at_sea_level"))
    elif not ground.geoid_height and heights_of(network) is None:
        notes.append(Message("handover.no_geoid"))
    return factor, notes


def _about_site(site: SiteFactor, given: float | None) -> Message:
    parts = Message(
        "handover.factor_parts", scale=site.grid_scale, factor=site.height_factor, height=site.ellipsoidal_height
    )
    if given is None:
        return Paragraph(Message("handover.factor_computed"), parts)
    off = abs(given / site.combined - 1)
    kind = Caution if off > _NOTABLE else Message
    is_inverse = off > _NOTABLE and abs(given * site.combined - 1) < off / 4
    return Paragraph(
        kind("handover.factor_given", computed=site.combined, ppm=off / _PPM),
        parts,
        Caution("handover.factor_inverse") if is_inverse else None,
    )


def _about_error(site: SiteFactor, factor: float) -> Message:
    error = site.worst_error(factor)
    return (Caution if error > _NOTABLE else Message)("handover.factor_error", ppm=error / _PPM)


def _origin(result: Result, options: HandOver) -> FloatArray:
    """As the file states it. It is rounded before it is used, like the factor."""
    text, every = (options.ground_origin or "").strip(), points_of(result)
    if not text:
        return np.zeros(2)
    if (named := every.id == text).any():
        position = every.coordinates[named, :HEIGHT][0]
        if np.isnan(position).any():
            raise refusal(option_place("ground_origin"), "handover.origin_without_position", point=text)
        origin = axes_of(result).listed(position) / LENGTH_UNITS[unit_of(result, options)]
    else:
        origin = _pair_in(text)
    return origin.round(options.coordinate_decimals)


def _pair_in(text: str) -> FloatArray:
    try:
        pair = np.array([float(part) for part in text.split(",")])
    except ValueError:
        pair = np.zeros(0)
    if len(pair) != 2 or not (np.abs(pair) < 1e9).all():
        raise refusal(option_place("ground_origin"), "handover.unknown_origin", value=text)
    return pair
