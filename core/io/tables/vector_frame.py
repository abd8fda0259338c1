"""Differences called x, y and z may be geocentric or local. A survey lies near its horizon, and that shows which."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...geodesy.geocentric import local_axes
from ...messages import Alert, Message, Paragraph
from ...model.network import Network
from ...model.observation_types import HEIGHT, Kind
from ...options.reading import ReadOptions
from .mapped_table import MappedTable

_LEVEL = 0.15  # the sine of a slope that most lines of a survey stay below


def frame_notes(mapped: MappedTable, network: Network, lettered: BoolArray, options: ReadOptions) -> list[Message]:
    """Says how such differences were read, and asks where they look like the other sort."""
    observations = network.observations
    rows = lettered & observations.of(Kind.VECTOR) & observations.usable
    name, up = mapped.table.origin.file_name, _vertical(network)
    notes: list[Message] = []
    if len(vectors := _vectors(network, rows & observations.geocentric)):
        notes.append(Message("gnss_tables.read_as_geocentric", name=name, count=len(vectors)))
        if options.vector_axes is None and _look_local(vectors, up):
            mapped.ask("gnss_tables.like_local", "")
    vectors = _vectors(network, rows & ~observations.geocentric)
    if len(vectors) and up is not None and options.vector_axes is None:
        listed = vectors if options.xy_order == "en" else vectors[:, [1, 0, 2]]
        if _slope(listed, np.eye(3)[HEIGHT]) > max(_LEVEL, 2 * _slope(listed, up)):
            alert = Alert("gnss_tables.like_geocentric", name=name)
            notes.append(Paragraph(alert, Message("gnss_tables.like_geocentric.advice")))
    return notes


def _look_local(vectors: FloatArray, up: FloatArray | None) -> bool:
    as_local = _slope(vectors, np.eye(3)[HEIGHT])
    if up is None:
        return as_local < _LEVEL
    return _slope(vectors, up) > max(_LEVEL, 2 * as_local)


def _slope(vectors: FloatArray, up: FloatArray) -> float:
    """The sine that a quarter of them exceed: a line along a parallel of latitude is level in either reading."""
    return float(np.quantile(np.abs(vectors @ up) / np.linalg.norm(vectors, axis=1), 0.75))


def _vectors(network: Network, rows: BoolArray) -> FloatArray:
    """One for each pair of points that has all three components."""
    observations = network.observations
    pairs = list(zip(observations.station_id[rows].tolist(), observations.target_id[rows].tolist()))
    numbers = {pair: number for number, pair in enumerate(dict.fromkeys(pairs))}
    vectors = np.full((len(numbers), 3), np.nan)
    vectors[[numbers[pair] for pair in pairs], observations.component[rows]] = observations.value[rows]
    return vectors[np.linalg.norm(vectors, axis=1) > 0]


def _vertical(network: Network) -> FloatArray | None:
    """Geocentric, in the middle of the given points; None if they do not tell where that is."""
    grid, positions = network.grid, network.points.coordinates[:, :HEIGHT]
    positions = positions[np.isfinite(positions).all(axis=1)]
    if grid is None or not len(positions):
        return None
    up = local_axes(np.radians(grid.degrees(grid.axes.east_north(np.median(positions, axis=0))[None])))[0, HEIGHT]
    return up if np.isfinite(up).all() else None
