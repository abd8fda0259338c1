"""The records of the data files as a network, which still lacks the standard errors of its sights."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, IntArray, text_array
from ...messages import Message
from ...model.checks import with_new_points
from ...model.gnss import gnss_observations
from ...model.network import Network, Observations, Origin, Points, Role
from ...model.observation_types import Kind
from .data_files import DataFiles
from .fields import FREE
from .free_zeniths import with_needed_zeniths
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


def network_of_records(
    data: DataFiles, records: list[Sight | Vector], points: Points, origin: Origin
) -> tuple[Network, IntArray]:
    """With the sights first, and the order that puts the rows as their lines are."""
    sights = [record for record in records if isinstance(record, Sight)]
    vectors = [record for record in records if isinstance(record, Vector)]
    numbers, is_sight = (
        np.arange(1, len(records) + 1),
        np.array([isinstance(one, Sight) for one in records], dtype=bool),
    )
    repeated = _repeated_sideshots(records, points)
    observations, correlation = _sight_rows(sights, numbers[is_sight], ~repeated[is_sight], origin), None
    if vectors:
        rows, among_vectors = _vector_rows(vectors, numbers[~is_sight], ~repeated[~is_sight], points, origin)
        observations = observations.followed_by(rows)
        if among_vectors is not None:
            correlation = sparse.block_diag([sparse.csr_matrix((len(sights), len(sights))), among_vectors], "csr")
    half_held = _half_held_rows(data.stations.by_name, len(records) + 1, origin)
    network = Network(points, observations, correlation).extended(half_held)
    network = with_new_points(replace(network, observations=network.observations.linked_to(points)))
    free = np.zeros(len(network.observations), dtype=bool)
    free[: len(sights)] = [sight.error == FREE for sight in sights]
    network = with_needed_zeniths(network, free)
    if repeated.any():
        network = network.noting(
            Message("starnet.repeated_sideshots", observations=numbers[repeated].astype(str).tolist())
        )
    place = np.concatenate(
        [numbers[is_sight], np.repeat(numbers[~is_sight], 3), np.full(len(half_held), len(records) + 1)]
    )
    return replace(network, points=described(network.points, data)), np.argsort(place, kind="stable")


def described(points: Points, data: DataFiles) -> Points:
    """With the descriptions that any line gave them, and the project's deflection of the vertical."""
    descriptions, project = data.stations.descriptions, data.project
    description = text_array(own or descriptions.get(name, "") for name, own in zip(points.id, points.description))
    deflection = points.deflection
    if project.coordinate_system is not None and any(project.deflection):
        deflection = np.where(np.isnan(deflection), project.deflection, deflection)
    return replace(points, description=description, deflection=deflection)


def _repeated_sideshots(records: Sequence[Sight | Vector], points: Points) -> BoolArray:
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


def _sight_rows(sights: Sequence[Sight], numbers: IntArray, enabled: BoolArray, origin: Origin) -> Observations:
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


def _vector_rows(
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


def _half_held_rows(stations: dict[str, Station], first_number: int, origin: Origin) -> Observations:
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
