"""Tells the user what the heights of a result are, and where they may not be what they seem."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..enums import TextEnum
from ..errors import problem, refuse
from ..messages import Alert, Caution, Message, Paragraph
from ..model.network import NO_POINT, Network, Observations, Role, observed_axes
from ..model.observation_types import BEARINGS, HEIGHT, PLAN, Kind
from ..model.systematic_errors import Effect
from ..units import ARC_SECOND
from .geoid import Geoid, GeoidSource
from .heights import refuse_lacking
from .scaled_plane import ScaledPlane

_MATTERS = 0.5  # sigmas
_NOTABLE = 0.001  # metres


class Heights(TextEnum):
    """What the heights of a result count from."""

    GEOID = "geoid"
    ELLIPSOID = "ellipsoid"
    MIXED = "mixed"  # levelled and ellipsoidal heights were taken as one


class _HeightSources:
    """Which kinds of height go into an adjustment."""

    def __init__(self, network: Network, geoid: Geoid, used: Observations) -> None:
        points = network.points
        self.observed = observed_axes(len(points), used)
        given = self.observed[:, HEIGHT] & np.isfinite(points.coordinates[:, HEIGHT])
        self.has_positions = bool((used.of_gnss & used.of(Kind.COORDINATE)).any())
        self.control = given & np.isin(points.height_role, (Role.FIXED, Role.WEIGHTED))
        if not (self.control.any() or self.has_positions):  # a free network is fitted onto its given heights
            marked = given & (points.height_role == Role.DATUM)
            self.control = marked if marked.any() else given
        self.are_tied = bool(self.control.any() or (used.of(Kind.COORDINATE) & used.axes[:, HEIGHT]).any())
        self.converted = np.array([name in geoid.converted for name in points.id.tolist()], dtype=bool)
        self.levelled_control = self.control & ~self.converted
        self.has_levelling = bool(used.of(Kind.HEIGHT_DIFFERENCE).any())
        self.has_ellipsoidal = bool(used.of_gnss.any() or (self.control & self.converted).any())
        self.are_mixed = self.has_ellipsoidal and (self.has_levelling or bool(self.levelled_control.any()))


def heights_of(network: Network) -> Heights | None:
    """None where nothing is known but what the user's own heights are, or where no height ties the network."""
    geoid = network.geoid
    if geoid is None:
        return None
    sources = _HeightSources(network, geoid, _usable(network))
    if not sources.are_tied:
        return None
    if geoid.source is not GeoidSource.NONE:
        return Heights.GEOID
    if not sources.has_ellipsoidal:
        return None
    return Heights.MIXED if sources.are_mixed else Heights.ELLIPSOID


def height_statement(network: Network) -> Message | None:
    """What the heights are, for the verdict, the report and the hand-over."""
    geoid, heights = network.geoid, heights_of(network)
    if geoid is None or heights is None:
        return None
    if heights is not Heights.GEOID:
        return Caution("geoid.heights.mixed") if heights is Heights.MIXED else Message("geoid.heights.ellipsoid")
    source = "list" if geoid.source is GeoidSource.POINTS and geoid.file else geoid.source
    return Message(f"geoid.heights.{source}", name=geoid.name, height=geoid.typical)


def height_summary(network: Network) -> dict[str, Any]:
    """For the JSON's summary. It is empty where `heights_of` has nothing to say."""
    geoid, heights = network.geoid, heights_of(network)
    if geoid is None or heights is None:
        return {}
    entry: dict[str, Any] = {"above": heights.value, "geoid": geoid.source.value}
    if geoid.source is GeoidSource.CONSTANT:
        entry["geoid_height"] = geoid.typical
    if geoid.file is not None:
        entry.update(file=geoid.name, sha256=geoid.file.sha256)
    return {"heights": entry}


def geoid_heights_of(network: Network, coordinates: FloatArray) -> FloatArray | None:
    """Of each point, for a result; NaN where it is not known. None unless its heights are above a known geoid."""
    geoid = network.geoid
    if geoid is None or heights_of(network) is not Heights.GEOID:
        return None
    given, ids = network.points.coordinates[:, :HEIGHT], network.points.id
    in_plan = observed_axes(len(ids), _usable(network))[:, :HEIGHT]
    positions = np.where(in_plan, coordinates[:, :HEIGHT], given)
    return np.where(geoid.lacks(positions, ids), np.nan, geoid.known_heights(positions, ids))


def height_notes(network: Network, rows: IntArray, coordinates: FloatArray, settled: bool = True) -> list[Message]:
    """For an adjustment of these rows. If it has `settled`, a point that came to lie off the geoid model is refused."""
    geoid = network.geoid
    if geoid is None:
        return []
    used, positions = network.observations.take(rows), coordinates[:, :HEIGHT]
    sources = _HeightSources(network, geoid, used)
    if geoid.model is not None:
        unplaced = sources.control & sources.converted & np.isnan(network.points.coordinates[:, 0])
        refuse([problem(network.points.place(point), "geoid.no_position") for point in np.flatnonzero(unplaced)])
    if settled and network.ground is not None:
        needing = sources.observed[:, 0] if geoid.model else _among(len(positions), used.ends[used.of_gnss])
        refuse_lacking(network, positions, needing)
    return [
        *_on_heights(network, geoid, sources, positions),
        *_on_conversions(network, geoid, sources, positions),
        *_on_deflections(network, geoid, used, positions),
    ]


def _on_heights(network: Network, geoid: Geoid, sources: _HeightSources, positions: FloatArray) -> Iterator[Message]:
    if network.ground is not None and sources.has_ellipsoidal and not sources.are_tied:
        yield Caution("geoid.no_height", height=network.ground.mean_height)
    if geoid.varies or not sources.are_mixed:
        yield from filter(None, [height_statement(network)])
        return
    placed = positions[sources.observed[:, 0]]
    extent = float(np.linalg.norm(np.ptp(placed, axis=0))) if len(placed) else 0.0
    slope = Message("geoid.slope", kilometres=extent / 1000) if extent else None
    if geoid.source is GeoidSource.CONSTANT:
        yield Paragraph(Caution("geoid.flat", height=geoid.typical), slope, Message("geoid.give_model"))
        return
    control = network.points.id[sources.levelled_control].tolist()
    warning: list[Message]
    if not (sources.control & sources.converted).any() and _tilt_is_estimated(network):
        yield Paragraph(Message("datum.tilt_for_geoid"), Message("geoid.give_model"))
        return
    if sources.has_levelling:
        warning = [Alert("geoid.levelling")]
    elif sources.has_positions or (sources.control & sources.converted).any():
        warning = [Alert("geoid.two_kinds"), Message("geoid.control", points=control)]
    else:
        warning = [Caution("geoid.control", points=control)]
    scale = Message("geoid.scale") if sources.has_levelling and control else None
    yield Paragraph(*warning, slope, Message("geoid.give_model"), scale)


def _tilt_is_estimated(network: Network) -> bool:
    """For all GNSS. A tilt acts on positions only together with their shift, so the two stand in for a plane geoid."""
    observations = network.observations
    tilted = np.zeros(len(observations), dtype=bool)
    for error in network.estimated:
        if error.quantity.effect is Effect.FRAME_ROTATION and set(PLAN) <= set(error.quantity.axes):
            tilted |= error.acts_on(observations)
    return bool(tilted.any() and tilted[observations.of_gnss & observations.usable].all())


def _on_conversions(
    network: Network, geoid: Geoid, sources: _HeightSources, positions: FloatArray
) -> Iterator[Message]:
    points, converted = network.points, sources.converted
    if geoid.source is GeoidSource.NONE or not converted.any():
        return
    lost = converted & np.isnan(points.coordinates[:, HEIGHT])
    if (converted & ~lost).any():
        yield Message("geoid.converted", points=points.id[converted & ~lost].tolist())
    if lost.any():
        yield Caution("geoid.not_converted", points=points.id[lost].tolist())
    rows = np.flatnonzero(sources.control & converted & sources.observed[:, 0])
    at_given, at_adjusted = (
        geoid.heights(own[rows, :HEIGHT], points.id[rows]) for own in (points.coordinates, positions)
    )
    if (off := np.abs(at_adjusted - at_given) > _NOTABLE).any():
        error = np.abs(at_adjusted - at_given).max()
        yield Caution("geoid.rough_position", points=points.id[rows[off]].tolist(), error=error)


def _on_deflections(network: Network, geoid: Geoid, used: Observations, positions: FloatArray) -> Iterator[Message]:
    ground, ids = network.ground, network.points.id
    angles = used.of(Kind.ZENITH_ANGLE, *BEARINGS)
    if ground is not None:
        angles &= ground.reduces(used)
    if not (angles.any() and (geoid.stated_deflections or geoid.model)):
        return
    if not geoid.deflects_sights:
        yield Message("geoid.deflections.left_out")
        return
    if ground is None or isinstance(ground, ScaledPlane):
        yield Caution("geoid.deflections.unreduced" if ground is None else "geoid.deflections.scaled_plane")
        return
    if (angles & used.spanned).any():
        yield Message("geoid.deflections.trigonometric")
    stations = np.unique(used.station[angles & ~used.spanned])
    deflections = np.full((len(ids), 2), np.nan)
    deflections[stations] = geoid.deflections(positions[stations], ids[stations])
    size = np.hypot(*deflections[stations].T)
    if np.isnan(size).all():
        return
    stated = np.array([name in geoid.stated_deflections for name in ids[stations].tolist()], dtype=bool)
    yield Paragraph(
        Message("geoid.deflections.applied", seconds=np.nanmax(size) / ARC_SECOND),
        _source_of_deflections(geoid, stated),
        Message("geoid.deflections.unknown", points=ids[stations[np.isnan(size)]].tolist())
        if np.isnan(size).any()
        else None,
    )
    if not geoid.varies and used.of(Kind.ZENITH_ANGLE).any() and not used.of_gnss.any():
        yield Caution("geoid.deflections.without_heights")
    azimuths = np.flatnonzero(angles & used.of(Kind.AZIMUTH))
    if geoid.deflects_azimuths and ground.grid is not None and len(azimuths):
        at = used.station[azimuths]
        laplace = np.abs(np.nan_to_num(deflections[at, 0]) * np.tan(ground.grid.geodetic(positions[at])[:, 1]))
        kind = Caution if (laplace > _MATTERS * used.sigma[azimuths]).any() else Message
        yield kind("geoid.deflections.laplace", seconds=laplace.max() / ARC_SECOND)


def _source_of_deflections(geoid: Geoid, stated: BoolArray) -> Message:
    if geoid.model is None or stated.all():
        return Message("geoid.deflections.stated")
    by_grid = Message("geoid.deflections.bands" if geoid.model.has_deflections else "geoid.deflections.slope")
    return Paragraph(
        by_grid, Message("geoid.deflections.partly_stated", count=int(stated.sum())) if stated.any() else None
    )


def _usable(network: Network) -> Observations:
    return network.observations.take(np.flatnonzero(network.observations.usable))


def _among(count: int, ends: IntArray) -> BoolArray:
    return np.bincount(ends[ends != NO_POINT], minlength=count) > 0
