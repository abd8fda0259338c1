"""The records of the data files as rows of observations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, IntArray, text_array
from ...messages import Message
from ...model.gnss import gnss_observations
from ...model.network import Observations, Origin, Points, Role
from ...model.observation_types import Kind
from .fields import FREE
from .lines import Line, LineError
from .project import ProjectOptions
from .sights import Sight, unreadable
from .stations import Station
from .vectors import Vector, values_and_covariances


def settled(records: Sequence[Sight | Vector], project: ProjectOptions) -> list[Sight | Vector]:
    """A vector that cannot be weighted becomes an unreadable line. What the project's type leaves out is marked."""
    result: list[Sight | Vector] = []
    for record in records:
        if isinstance(record, Vector):
            try:
                if record.fault is not None:
                    raise record.fault
                record.stated_covariance()
            except LineError as fault:
                record = unreadable(record.line, record.modes, fault)
        is_levelled = record.line.code == "L"
        if record.fault is None and project.adjustment == ("2D" if is_levelled else "LEV"):
            record.unused = Message(f"starnet.not_in_{project.adjustment.lower()}")
        result.append(record)
    return result


def repeated_sideshots(records: Sequence[Sight | Vector], points: Points) -> BoolArray:
    """A sideshot must not move the network, so only the first to a point that nothing else places is used."""
    placed = set(points.id[(points.role != Role.FREE) | (points.height_role != Role.FREE)].tolist())
    placed.update(name for record in records if not record.is_sideshot and not record.unused for name in record.ends)
    first: dict[str, Line] = {}
    repeated = np.zeros(len(records), dtype=bool)
    for at, record in enumerate(records):
        if record.is_sideshot:
            target = record.ends.target
            repeated[at] = target in placed or first.setdefault(target, record.line) is not record.line
    return repeated


def sight_rows(sights: Sequence[Sight], numbers: IntArray, enabled: BoolArray, origin: Origin) -> Observations:
    """Without their standard errors."""
    return Observations.create(
        [str(number) for number in numbers.tolist()],
        origin,
        kind=[sight.kind for sight in sights],
        station_id=[sight.ends.station for sight in sights],
        target_id=[sight.ends.target for sight in sights],
        backsight_id=[sight.ends.backsight for sight in sights],
        value=[sight.value for sight in sights],
        instrument_height=[sight.heights[0] for sight in sights],
        target_height=[sight.heights[1] for sight in sights],
        length=[sight.length for sight in sights],
        setups=[sight.turns for sight in sights],
        set=[sight.set for sight in sights],
        setup=[sight.setup for sight in sights],
        instrument=["" if sight.line.code == "L" else sight.modes.instrument.name for sight in sights],
        enabled=enabled & np.array([sight.error != FREE and not sight.unused for sight in sights], dtype=bool),
        unused=text_array([sight.unused for sight in sights]),
        **_places([sight.line for sight in sights], origin),
    )


def vector_rows(
    vectors: list[Vector], numbers: IntArray, enabled: BoolArray, points: Points, origin: Origin
) -> tuple[Observations, sparse.csr_matrix | None]:
    values, covariances = values_and_covariances(vectors, points)
    return gnss_observations(
        [str(number) for number in numbers.tolist()],
        origin,
        [vector.ends.station for vector in vectors],
        [vector.ends.target for vector in vectors],
        values,
        covariances,
        instrument_height=[vector.heights[0] for vector in vectors],
        target_height=[vector.heights[1] for vector in vectors],
        enabled=enabled & np.array([not vector.unused for vector in vectors]),
        unused=[vector.unused for vector in vectors],
        **_places([vector.line for vector in vectors], origin),
    )


def half_held_rows(stations: dict[str, Station], first_number: int, origin: Origin) -> Observations:
    """For the stations that are held in only one of north and east."""
    held = [(name, one, one.half_held) for name, one in stations.items() if one.half_held is not None]
    return Observations.create(
        [str(first_number + at) for at in range(len(held))],
        origin,
        kind=Kind.COORDINATE,
        station_id=[name for name, _, _ in held],
        component=[axis for _, _, axis in held],
        value=[station.coordinates[axis] for _, station, axis in held],
        sigma=[station.sigmas[axis] for _, station, axis in held],
        **_places([station.line for _, station, _ in held], origin),
    )


def _places(lines: Sequence[Line], origin: Origin) -> dict[str, list]:
    return {
        "row": [line.number for line in lines],
        "read_from": [None if line.origin == origin else line.origin for line in lines],
    }
