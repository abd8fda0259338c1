"""Reads Trimble JobXML: the pointings of a total station, and RTK."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...messages import Alert, Caution, Message
from ...model.network import Network, ReferenceFrame
from ...model.observation_types import Kind
from ...model.stated_positions import StatedPosition, StatedPositions
from ...model.stated_reduction import StatedReduction
from ...options.reading import ReadOptions
from ..gnss.own_grid import reproduces
from ..gnss.placing import with_stated_positions
from ..source import Source
from ..tables.table import Table
from ..xml_tree import Element
from .field_file import Damaged, FieldFile
from .jobxml_grid import counts_east_and_north, crs_of, is_projected, scale_of, system_name
from .jobxml_records import JobXml, grid_of, is_deleted, name_of, position_of
from .jobxml_rtk import Rtk
from .jobxml_sights import Sights
from .stored_points import StoredPoint, stored_points_table
from .total_station.reduction import network_from_setups

_REFERRED_TO = (  # the records that observations refer to
    *("StationRecord", "BackBearingRecord", "TargetRecord", "AtmosphereRecord", "InstrumentRecord"),
    *("ReferenceRecord", "AntennaRecord", "GPSEquipmentRecord"),
)
_NOT_READ = ("LevelData", "ReducedLevelData", "LaserOffset")  # measurements in a point's record


def read_jobxml(source: Source, points: Table | None, options: ReadOptions) -> Network:
    file = FieldFile(source, points, options)
    job = JobXml(file)
    sights, rtk = Sights(job), Rtk(job)
    _read_field_book(job, sights, rtk)
    if not (sights.builder.setups or rtk.count):
        file.refuse("jobxml.nothing")
    _store_points(job)
    file.notes += rtk.notes()
    system, stated = job.root.find("Environment", "CoordinateSystem"), StatedPositions(source.short_name, ())
    with _reading(system or job.root, file):
        sights.builder.corrections.scale = scale_of(system) if sights.builder.setups else 1.0
        stated = _stated_positions(job, rtk, system)
    in_gon = job.root.text_of("Environment", "DisplaySettings", "AngleUnits") == "Gons"
    network = network_from_setups(sights.builder, "gon" if in_gon else "deg")
    datum = system.text_of("DatumName") if system and rtk.count and stated.crs else ""
    frames = (ReferenceFrame(datum),) if datum else ()
    if stated.crs and sights.builder.setups:  # raw readings on the ground, in a job that has a grid
        network = replace(network, stated_reduction=StatedReduction(reduce=True))
    return with_stated_positions(replace(network, frames=frames, stated_positions=(stated,)), options.crs)


def points_table(source: Source, options: ReadOptions) -> Table:
    file = FieldFile(source, None, options, can_skip=False)
    job = JobXml(file)
    if not counts_east_and_north(job.root.find("Environment", "CoordinateSystem")):
        file.refuse("jobxml.other_axes")
    _store_points(job)
    return stored_points_table(file)


@contextmanager
def _reading(record: Element, file: FieldFile) -> Iterator[None]:
    try:
        yield
    except Damaged as damage:
        file.damaged(record.line, damage)


def _read_field_book(job: JobXml, sights: Sights, rtk: Rtk) -> None:
    file, unread = job.file, []
    for record in job.records:
        with _reading(record, file):
            if record.tag in _REFERRED_TO:
                sights.last[record.tag] = record
            elif is_deleted(record):
                file.passed_over["records.withdrawn"] += 1
            elif record.tag != "PointRecord":
                file.passed_over["records.text" if record.tag == "NoteRecord" else "records.other"] += 1
            elif record.find("Circle"):
                sights.take(record)
            elif record.find("ECEFDeltas") or (record.find("ECEF") and not _is_keyed_in(record)):
                rtk.take(record)
            elif tag := next((tag for tag in _NOT_READ if record.find(tag)), None):
                unread.append(record.line)
                reason = Message("jobxml.not_read", tag=tag)
                file.add(record.line, Kind.UNKNOWN, target=record.text_of("Name"), unused=reason)
            else:
                file.passed_over["jobxml.means" if record.find("MTA") else "records.coordinates"] += 1
    if unread:
        file.notes.append(Alert("jobxml.unread", name=file.source.short_name, lines=unread))


def _is_keyed_in(record: Element) -> bool:
    return record.text_of("SurveyMethod") == "KeyedIn"


def _store_points(job: JobXml) -> None:
    """The controller's best coordinates for each point. They are keyed in if the record that they come from is."""
    if not counts_east_and_north(job.root.find("Environment", "CoordinateSystem")):
        return
    unreduced = [record for record in job.records if record.find("Grid") and record.text_of("Name") not in job.best]
    for point in (*job.reduced, *(record for record in unreduced if not is_deleted(record))):
        with _reading(point, job.file):
            record, coordinates = job.by_id.get(point.text_of("ID"), point), grid_of(point)
            is_known = _is_keyed_in(record) and record.text_of("Method") in ("", "Coordinates")
            keyed_in = is_known or point.text_of("Classification") == "Control"
            if not all(map(math.isnan, coordinates)):
                job.file.stored.append(
                    StoredPoint(record.line, name_of(point), coordinates, keyed_in, point.text_of("Code"))
                )


def _stated_positions(job: JobXml, rtk: Rtk, system: Element | None) -> StatedPositions:
    """The geoid's height at a point is what the controller took off its height above the ellipsoid."""
    file, name = job.file, job.file.source.short_name
    in_grid = {point.id: point.coordinates[:2] for point in file.stored if not math.isnan(point.coordinates[0])}
    has_geoid = system is not None and system.text_of("VerticalAdjustment", "Type") not in ("", "NoAdjustment")
    best: list[StatedPosition] = []
    for point in job.reduced:
        if position := position_of(point):
            geoid_height = position.height - grid_of(point)[2] if has_geoid else math.nan
            best.append(position._replace(is_base=position.id in rtk.bases, geoid_height=geoid_height))
    bases = (record for record in job.records if record.text_of("Name") in rtk.bases and not is_deleted(record))
    entered = [position._replace(is_base=True) for position in map(position_of, bases) if position]
    crs = crs_of(system) if system else None
    if crs and not reproduces(crs, best if rtk.count else [], in_grid, file.source.name):
        crs = None
    if system and not crs and is_projected(system):
        file.notes.append(Caution("jobxml.unknown_system", name=name, system=system_name(system)))
    geoid = system.text_of("VerticalAdjustment", "GeoidName") if system else ""
    return StatedPositions(name, (*best, *entered, *rtk.positions) if rtk.count else (), crs, in_grid, geoid)
