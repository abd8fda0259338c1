"""Reads DynaML. The stations of `NAMEmsr.xml` are taken from `NAMEstn.xml` beside it, unless the user gives points."""

from __future__ import annotations

import os
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import sparse

from ...arrays import FloatArray
from ...errors import refusal
from ...geodesy.geocentric import local_axes
from ...messages import Caution, Message
from ...model.checks import checked
from ...model.gnss import gnss_observations
from ...model.network import Network, Observations, Origin, Points, ReferenceFrame
from ...model.observation_types import HEIGHT, Kind
from ...model.row_problems import WHOLE_ROW, RowProblems
from ...model.stated_reduction import StatedReduction
from ...options.reading import ReadOptions
from ..source import Source, check_row_count
from ..tables.network_tables import points_from_table
from ..tables.table import Table
from ..xml_tree import Element, parse_tree
from .measurements import Cluster, Measurements, scaled_covariance
from .stations import crs_of, placed, points_of

_USUAL_FRAME = "GDA2020"  # the schema's default
_OF_A_MEASUREMENT = ("row", "enabled", "group", "setup")


@dataclass
class _File:
    origin: Origin
    frame: ReferenceFrame
    stations: list[Element]
    measurements: Measurements
    notes: list[Message]


def read_dynaml(source: Source, points: Table | None, options: ReadOptions) -> Network:
    file = _parsed(source)
    measurements = file.measurements
    if not measurements.count:
        raise refusal(source.name, "dynaml.only_stations" if file.stations else "checks.no_observations")
    listed = _listed(source, file, points, options)
    gnss, correlation = _gnss(measurements.clusters, listed.points, file.origin)
    frames = tuple(dict.fromkeys((*listed.frames, *(measurements.frames or [file.frame]))))
    network = replace(listed, observations=gnss, correlation=correlation, frames=frames, angle_unit="deg")
    network = network.extended(Observations.from_rows(measurements.sights, file.origin)).noting(*file.notes)
    network = replace(network, observations=network.observations.linked_to(network.points), states_angle_unit=True)
    if network.observations.of(Kind.ZENITH_ANGLE).any():  # DynAdjust takes them as corrected for refraction
        network = replace(network, stated_reduction=StatedReduction(refraction=0.0))
    faults = RowProblems()
    for sight, fault in measurements.faults.items():
        faults.add([len(gnss) + sight], WHOLE_ROW, fault.code, **fault.figures)
    if not (network.grid and network.grid.from_degrees):
        faults.add(network.observations.of(Kind.AZIMUTH), WHOLE_ROW, "dynaml.azimuth_in_grid")
    return checked(network, options if len(listed.points) else replace(options, new_points=True), faults)


def read_stations(source: Source, options: ReadOptions) -> Network:
    """As a network without observations."""
    file = _parsed(source)
    if not file.stations:
        raise refusal(source.name, "dynaml.no_stations")
    left = [Caution("dynaml.measurements_unread", name=source.short_name)] if file.measurements.count else []
    return replace(_stations(file, options), files=(source.record,)).noting(*file.notes, *left)


def _parsed(source: Source) -> _File:
    text, notes = source.text()
    check_row_count(source.name, 3 * text.count("<X>") + text.count("<Value>") + text.count("<DnaStation"))
    origin, stations, measurements, others = Origin(source.name, "line"), [], Measurements(), Counter[str]()

    def take(record: Element) -> None:
        if record.tag == "DnaStation":
            stations.append(record)
        elif record.tag == "DnaMeasurement":
            measurements.add(record)
        else:
            others[record.tag] += 1

    stated = parse_tree(text, origin, take).attributes
    frame = ReferenceFrame(stated.get("referenceframe") or _USUAL_FRAME, stated.get("epoch", ""))
    if others:
        notes = (*notes, Caution("dynaml.other_elements", name=source.short_name, tags=list(others)))
    return _File(origin, frame, stations, measurements, list(notes))


def _stations(file: _File, options: ReadOptions) -> Network:
    crs = crs_of(file.frame.name, options.crs, file.origin)
    points, notes = points_of(file.stations, file.origin, crs, options.skip_unusable)
    return Network(points, Observations.create([]), frames=(file.frame,), notes=tuple(notes))


def _listed(source: Source, file: _File, points: Table | None, options: ReadOptions) -> Network:
    """The points that the measurements run between, as a network without observations."""
    if points is not None:
        left = [Caution("dynaml.stations_unread", name=source.short_name)] if file.stations else []
        return points_from_table(points, options).noting(*left)
    if file.stations:
        return _stations(file, options)
    path = Path(source.name)
    beside = path.with_name(re.sub(r"(?i)msr(?=\.xml$)", "stn", path.name))
    if beside != path and os.path.isfile(beside):
        note = Message("dynaml.stations_beside", name=beside.name)
        stations = read_stations(Source.read(beside, options.encoding), options)
        return replace(stations, files=(source.record, *stations.files)).noting(note)
    positions = [one.values for one in file.measurements.clusters if not one.rows[0]["target_id"]]
    grid = None
    if positions:
        grid = placed(np.vstack(positions), crs_of(file.frame.name, options.crs, file.origin), file.origin)[0]
    return Network(replace(Points.create([], file.origin), grid=grid), Observations.create([]))


def _gnss(clusters: list[Cluster], points: Points, origin: Origin) -> tuple[Observations, sparse.csr_matrix | None]:
    horizons = _horizons(points)
    covariances = []
    for cluster in clusters:
        covariance = scaled_covariance(cluster, horizons.get)
        if covariance is None:
            raise refusal(origin.place(cluster.rows[0]["row"]), "dynaml.scales_need_stations")
        covariances.append(covariance)
    rows = [row for cluster in clusters for row in cluster.rows]
    ids, starts, ends = ([row[name] for row in rows] for name in ("id", "station_id", "target_id"))
    values = np.vstack([np.zeros((0, 3)), *(cluster.values for cluster in clusters)])
    columns = {name: [row.get(name, "") for row in rows] for name in _OF_A_MEASUREMENT}
    return gnss_observations(ids, origin, starts, ends, values, covariances, **columns)


def _horizons(points: Points) -> dict[str, FloatArray]:
    known = np.isfinite(points.coordinates[:, :HEIGHT]).all(axis=1)
    if points.grid is None or not known.any():
        return {}
    return dict(zip(points.id[known].tolist(), local_axes(points.grid.geodetic(points.coordinates[known, :HEIGHT]))))
