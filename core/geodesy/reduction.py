"""Decides whether observations are reduced from the ground to the grid, and tells the user what that means."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import option_place, refusal, refuse
from ..messages import Action, Alert, Caution, Message, Paragraph
from ..model.control import unmatched_lists
from ..model.network import Network, Observations, observed_axes
from ..model.observation_types import ANGULAR, DISTANCES, HEIGHT, SPATIAL, Kind
from ..options.settings import Settings
from .frames import frame_notes
from .ground import EARTH_RADIUS, Ground
from .scaled_plane import ScaledPlane

_MOST_DISTORTION = 0.01
_MATTERS, _CLEAR = 0.5, 3.3  # sigmas
_MOST_CONVERGENCE = np.radians(22.5)  # beyond it, the nearest of the eight points of the compass is another


def with_reduction(network: Network, settings: Settings) -> Network:
    """Points in degrees are always reduced: no one holds distances for a grid that we have only just chosen.

    So is a network with GNSS, which measures on the earth and not in a plane.
    """
    settings = network.stated_reduction.filled_into(settings)
    network = network.noting(*frame_notes(network), *_north_notes(network, settings))
    from_degrees = network.grid is not None and network.grid.from_degrees
    if network.observations.of_gnss.any():
        settings = replace(settings, reduce=True)
    if not (settings.reduce or from_degrees or settings.true_azimuths):
        return network
    if network.local:
        return network.noting(Caution("geodesy.local"))
    if settings.true_azimuths and not from_degrees and (network.grid is None or not settings.reduce):
        lacking = [Action("reduce", True)] if not settings.reduce else []
        lacking += [Action("crs")] if network.grid is None else []
        raise refusal(option_place("true_azimuths"), "geodesy.no_true_north", options=lacking)
    ground = ground_of(network, settings)
    used = network.observations.take(np.flatnonzero(network.observations.usable))
    if not ground.reduces(used).any():
        return network
    reached = observed_axes(len(network.points), used)
    if reached[:, 0].any():
        check_grid(network, ground, reached[:, 0])
    notes = [_reduction_note(ground, used), *_height_notes(network, settings, ground, used, reached)]
    notes += _area_notes(network, reached[:, 0])
    if (scale := network.stated_reduction.plane_scale) is not None and ground.grid is not None:
        notes.append(Caution("stated_reduction.grid_instead", scale=scale, grid=ground.grid.name))
    return replace(network, ground=ground).noting(*notes)


def _area_notes(network: Network, reached: BoolArray) -> list[Message]:
    """Site coordinates, or those of another zone or unit, would get a wrong scale without any misclosure."""
    given = network.points.coordinates[reached, :HEIGHT]
    given = given[np.isfinite(given).all(axis=1)]
    if network.grid is not None and len(given) and network.grid.is_far_from(np.median(given, axis=0)):
        return [Alert("geodesy.outside_area", grid=network.grid.name)]
    return []


def _north_notes(network: Network, settings: Settings) -> list[Message]:
    """Above all in a polar grid, whose north may be any direction on the ground."""
    given = network.points.coordinates[:, :HEIGHT]
    given = given[np.isfinite(given).all(axis=1)]
    observations = network.observations
    if network.grid is None or not len(given) or not observations.axes[observations.usable, :HEIGHT].any():
        return []
    if not network.grid.has_inverse:
        return [Caution("geodesy.scale_unknown", grid=network.grid.name)]
    convergence = ground_of(network, settings).convergence(np.median(given, axis=0)[None])[0]
    if abs(convergence) > _MOST_CONVERGENCE:
        return [Caution("geodesy.turned", grid=network.grid.name, azimuth=np.degrees(convergence) % 360)]
    return []


def _reduction_note(ground: Ground, used: Observations) -> Message:
    if used.spanned[ground.reduces(used)].all():
        return Message("geodesy.refraction", coefficient=ground.refraction)
    if isinstance(ground, ScaledPlane):
        said = [Message("stated_reduction.to_plane", scale=ground.scale)]
    elif ground.grid is None:
        said = [Message("geodesy.to_plane", height=ground.mean_height)]
    elif ground.geoid is not None and (ground.geoid.varies or used.of_gnss.any()):  # `height_notes` tells of it
        said = [Message("geoid.reduced", grid=ground.grid.name)]
    else:
        code = "geodesy.to_grid" if ground.geoid_height else "geodesy.to_grid_without_geoid"
        said = [Message(code, grid=ground.grid.name, geoid=ground.geoid_height)]
    if _vertical_angles(used).any():
        said.append(Message("geodesy.refraction", coefficient=ground.refraction))
    if used.of(Kind.AZIMUTH).any():
        said.append(Message("geodesy.true_north" if ground.true_azimuths else "geodesy.grid_north"))
    return Paragraph(*said)


def _height_notes(
    network: Network, settings: Settings, ground: Ground, used: Observations, reached: BoolArray
) -> Iterator[Message]:
    given = np.isfinite(network.points.coordinates[:, HEIGHT])
    lacking = reached[:, 0] & ~given & ~(reached[:, HEIGHT] & given.any())
    if lacking.any() and network.grid and used.of(*DISTANCES).any():
        note = Message("geodesy.mean_height", points=network.points.id[lacking], height=ground.mean_height)
        yield note if settings.mean_height is not None else Paragraph(note, Caution("geodesy.give_heights"))


def unreduced_notes(network: Network, settings: Settings, rows: IntArray, coordinates: FloatArray) -> list[Message]:
    """Where observations were used as given, and the grid's scale or the earth's curvature would have mattered."""
    if network.ground is not None or network.local:
        return []
    settings = network.stated_reduction.filled_into(settings)
    notes: list[Message] = []
    observations = network.observations.take(rows)
    delta = coordinates[observations.target] - coordinates[observations.station]
    level = np.where(observations.spanned, observations.span, np.hypot(delta[:, 0], delta[:, 1]))
    measured = np.flatnonzero(observations.of(*DISTANCES) & ~observations.spanned)
    if network.grid is not None and len(measured):
        excess = ground_of(network, settings).sights(observations, measured, coordinates).arc - level[measured]
        in_sigmas = np.abs(np.nan_to_num(excess)) / observations.sigma[measured]
        if in_sigmas.max() > _MATTERS:
            worst = int(in_sigmas.argmax())
            ppm = excess[worst] / level[measured[worst]] * 1e6
            code = "geodesy.longer" if ppm > 0 else "geodesy.shorter"
            advice = Message("geodesy.no_survey_grid" if abs(ppm) > _MOST_DISTORTION * 1e6 else "geodesy.reduce")
            notes.append(
                Paragraph(Caution(code, ppm=abs(ppm), grid=network.grid.name, sigmas=in_sigmas[worst]), advice)
            )
            rise = delta[:, HEIGHT] + observations.target_height - observations.instrument_height
            misfit = observations.value - np.where(observations.of(*SPATIAL), np.hypot(level, rise), level)
            sigma = observations.sigma[measured]
            if _follows(misfit[measured] / sigma, excess / sigma):
                notes.append(Alert("geodesy.unreduced"))
    vertical = _vertical_angles(observations)
    in_sigmas = (1 - settings.refraction) * level[vertical] / (2 * EARTH_RADIUS) / observations.sigma[vertical]
    if in_sigmas.max(initial=0.0) > _MATTERS:
        notes.append(Caution("geodesy.curvature", sigmas=in_sigmas.max()))
    return notes


def _follows(misfit: FloatArray, excess: FloatArray) -> bool:
    """Whether the distances' misfit goes with the grid's scale, so that no point or sight should get the blame.

    Both are in sigmas. Free points take up some of the scale, so it need not explain all of the misfit.
    """
    misfit, excess = np.nan_to_num(misfit), np.nan_to_num(excess)
    along = misfit @ excess / np.linalg.norm(excess)
    return bool(along > max(_CLEAR, 0.5 * np.linalg.norm(misfit)))


def _vertical_angles(observations: Observations) -> BoolArray:
    return observations.of(*ANGULAR) & observations.of(*SPATIAL)


def ground_of(network: Network, settings: Settings) -> Ground:
    scale = network.stated_reduction.plane_scale if network.grid is None and settings.mean_height is None else None
    settings = network.stated_reduction.filled_into(settings)
    given = network.points.coordinates
    plan, heights = given[np.isfinite(given[:, 0]), :HEIGHT], given[np.isfinite(given[:, HEIGHT]), HEIGHT]
    mean_height = settings.mean_height
    if mean_height is None:
        mean_height = float(heights.mean()) if len(heights) else 0.0
    observations = network.observations
    has_gnss_positions = (observations.of_gnss & observations.of(Kind.COORDINATE) & observations.usable).any()
    surface = Ground if scale is None else partial(ScaledPlane, scale=scale)
    return surface(
        grid=network.grid,
        centre=plan.mean(axis=0) if len(plan) else np.zeros(2),
        mean_height=mean_height,
        lift=0.0 if len(heights) or has_gnss_positions else mean_height,
        geoid_height=settings.geoid_height if network.geoid is None else network.geoid.typical,
        geoid=network.geoid,
        refraction=settings.refraction,
        true_azimuths=settings.true_azimuths or (network.grid is not None and network.grid.from_degrees),
    )


def check_grid(network: Network, ground: Ground, reached: np.ndarray) -> None:
    """The derivatives stay those of the plane, which is sound only where the grid is nearly true to shape and size."""
    points = network.points
    given = np.flatnonzero(reached & np.isfinite(points.coordinates[:, 0]))
    if network.grid is None:
        return
    if not network.grid.has_inverse:
        raise refusal(points.origin.name, "geodesy.no_inverse", grid=network.grid.name)
    if not len(given):
        refuse(unmatched_lists(network))
        raise refusal(points.origin.name, "geodesy.no_position", grid=network.grid.name)
    distortion = np.nan_to_num(ground.distortion(points.coordinates[given, :HEIGHT]))
    off = np.abs(np.linalg.svd(distortion, compute_uv=False) - 1).max(axis=1)
    if off.max() > _MOST_DISTORTION:
        code = "geodesy.outside" if off.max() == 1 else "geodesy.distorted"
        place, cure = points.place(given[off.argmax()]), Message("geodesy.reproject")
        raise refusal(place, code, grid=network.grid.name, share=off.max(), cure=cure)
    if (distortion[:, 0, 0] * distortion[:, 1, 1] < distortion[:, 0, 1] * distortion[:, 1, 0]).any():
        raise refusal(points.origin.name, "geodesy.mirrored", grid=network.grid.name)
