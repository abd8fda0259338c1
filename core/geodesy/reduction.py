"""Decides whether observations are reduced from the ground to the grid, and tells the user what that means."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray
from ..errors import Caution, InputError
from ..model.network import DISTANCES, HEIGHT, Kind, Network, observed_axes
from ..options.settings import Settings
from ..words import named
from .ground import EARTH_RADIUS, Ground

_MOST_DISTORTION = 0.01
_MATTERS = 0.5  # sigmas


def with_reduction(network: Network, settings: Settings) -> Network:
    """Points in degrees are always reduced: no one holds distances for a grid that we have only just chosen."""
    from_degrees = network.grid is not None and network.grid.from_degrees
    if not (settings.reduce or from_degrees or settings.true_azimuths):
        return network
    if network.local:
        return network.noting(Caution("The network is in a local Cartesian frame, so nothing is reduced."))
    if settings.true_azimuths and not from_degrees and (network.grid is None or not settings.reduce):
        raise InputError(
            "Setting true_azimuths", "true north follows from the reduction to a CRS", "Give --reduce and --crs as well"
        )
    ground = _ground(network, settings)
    used = network.observations.take(np.flatnonzero(network.observations.usable))
    if not ground.reduces(used).any():
        return network
    reached = observed_axes(len(network.points), used)
    _check_grid(network, ground, reached[:, 0])
    where = (
        f"the grid of {network.grid.name}"
        if network.grid
        else f"a local plane at a height of {ground.mean_height:.0f} m"
    )
    text = f"Observations are reduced to {where}"
    if network.grid:
        text += f", with the geoid {settings.geoid_height:g} m above the ellipsoid"
        text += "" if settings.geoid_height else " (--geoid-height; each 6 m of it make 1 ppm)"
    if used.of(Kind.ZENITH_ANGLE).any():
        text += f". Zenith angles allow for the earth's curvature, and for refraction with k = {settings.refraction:g}"
    if used.of(Kind.AZIMUTH).any():
        text += f". Azimuths count from {'true' if ground.true_azimuths else 'grid'} north"
    notes = [text + "."]
    given = np.isfinite(network.points.coordinates[:, HEIGHT])
    lacking = reached[:, 0] & ~given & ~(reached[:, HEIGHT] & given.any())
    if lacking.any() and network.grid and used.of(*DISTANCES).any():
        text = (
            f"For want of a height, the reduction puts {named('point', network.points.id[lacking], 4)} at "
            f"{ground.mean_height:.0f} m. Each 64 m of error there makes 10 ppm in the distances."
        )
        notes.append(text if settings.mean_height is not None else Caution(f"{text} Give heights, or --mean-height."))
    return replace(network, ground=ground).noting(*notes)


def unreduced_notes(network: Network, settings: Settings, rows: np.ndarray, coordinates: FloatArray) -> list[str]:
    """Where observations were used as given, and the grid's scale or the earth's curvature would have mattered."""
    if network.ground is not None or network.local:
        return []
    notes: list[str] = []
    observations = network.observations.take(rows)
    delta = coordinates[observations.target] - coordinates[observations.station]
    level = np.hypot(delta[:, 0], delta[:, 1])
    measured = np.flatnonzero(observations.of(*DISTANCES))
    if network.grid is not None and len(measured):
        flat = replace(observations.take(measured), kind=np.full(len(measured), Kind.DISTANCE))
        excess = _ground(network, settings).readings(flat, coordinates) - level[measured]
        weighty = np.abs(np.nan_to_num(excess)) / flat.sigma
        if weighty.max() > _MATTERS:
            worst = int(weighty.argmax())
            ppm = excess[worst] / level[measured[worst]] * 1e6
            text = (
                f"Distances are used as given. On the ground they are {abs(ppm):,.0f} ppm "
                f"{'longer' if ppm > 0 else 'shorter'} than in {network.grid.name}, which makes up to "
                f"{weighty[worst]:,.1f} sigmas. "
            )
            if abs(ppm) > _MOST_DISTORTION * 1e6:
                text += "That is no survey grid: check the points' CRS, and reproject them if it is right."
            else:
                text += "Unless they are reduced already, switch on the reduction (--reduce)."
            notes.append(Caution(text))
    zenith = observations.of(Kind.ZENITH_ANGLE)
    weighty = (1 - settings.refraction) * level[zenith] / (2 * EARTH_RADIUS) / observations.sigma[zenith]
    if weighty.max(initial=0.0) > _MATTERS:
        notes.append(
            Caution(
                f"Zenith angles are used as given. The earth's curvature changes them by up to {weighty.max():,.1f} "
                "sigmas. Unless they are corrected already, switch on the reduction (--reduce)."
            )
        )
    return notes


def _ground(network: Network, settings: Settings) -> Ground:
    given = network.points.coordinates
    plan, heights = given[np.isfinite(given[:, 0]), :HEIGHT], given[np.isfinite(given[:, HEIGHT]), HEIGHT]
    mean_height = settings.mean_height
    if mean_height is None:
        mean_height = float(heights.mean()) if len(heights) else 0.0
    return Ground(
        grid=network.grid,
        centre=plan.mean(axis=0) if len(plan) else np.zeros(2),
        mean_height=mean_height,
        lift=0.0 if len(heights) else mean_height,
        geoid_height=settings.geoid_height,
        refraction=settings.refraction,
        true_azimuths=settings.true_azimuths or (network.grid is not None and network.grid.from_degrees),
    )


def _check_grid(network: Network, ground: Ground, reached: np.ndarray) -> None:
    """The derivatives stay those of the plane, which is sound only where the grid is nearly true to shape and size."""
    points = network.points
    given = np.flatnonzero(reached & np.isfinite(points.coordinates[:, 0]))
    if network.grid is None:
        return
    if not len(given):
        raise InputError(
            points.origin.name,
            f"no point has east and north, so the network's place in {network.grid.name} is not known",
            "Give the coordinates of a point, or leave out the CRS",
        )
    distortion = np.nan_to_num(ground.distortion(points.coordinates[given, :HEIGHT]))
    off = np.abs(np.linalg.svd(distortion, compute_uv=False) - 1).max(axis=1)
    if off.max() > _MOST_DISTORTION:
        what = "the point lies outside" if off.max() == 1 else f"the scale is {off.max():.1%} off there in"
        raise InputError(
            points.place(given[off.argmax()]),
            f"{what} {network.grid.name}, so observations cannot be reduced to it",
            "Check that this is the points' CRS; if so, reproject them to a survey grid or to degrees",
        )
    if (distortion[:, 0, 0] * distortion[:, 1, 1] < distortion[:, 0, 1] * distortion[:, 1, 0]).any():
        raise InputError(
            points.origin.name,
            f"the axes of {network.grid.name} make a mirror image of the ground",
            "Reproject the points to the east and north variant of that CRS",
        )
