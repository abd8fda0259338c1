"""The records of a JobXML file and their values. Whatever units a job displays, these are metres and degrees."""

from __future__ import annotations

import math

from ...model.stated_positions import StatedPosition
from ..gnss.values import check_place, number
from ..xml_tree import Element, parse_tree
from .field_file import Damaged, FieldFile
from .stored_points import Coordinates


class JobXml:
    def __init__(self, file: FieldFile) -> None:
        self.file, self.root = file, parse_tree(file.source.text()[0], file.origin)
        self.records = [record for book in self.root.all("FieldBook") for record in book.children]
        self.reduced = [point for section in self.root.all("Reductions") for point in section.children]
        self.best = {point.text_of("Name"): point for point in self.reduced}  # by the controller's rules
        self.by_id = {record.attributes["ID"]: record for record in self.records if "ID" in record.attributes}

    def referred(self, record: Element, reference: str, tag: str) -> Element | None:
        """The record whose ID this one gives as its `reference`; None if it gives none."""
        key = record.text_of(reference)
        if not key:
            return None
        found = self.by_id.get(key)
        if found is None or found.tag != tag:
            raise Damaged("jobxml.no_such_record", tag=tag, key=key)
        return found


def value(record: Element | None, *path: str) -> float:
    """NaN if it is empty or not there."""
    text = "" if record is None else record.text_of(*path)
    return number(text) if text else math.nan


def is_deleted(record: Element) -> bool:
    return record.text_of("Deleted").lower() in ("true", "1")


def name_of(record: Element, tag: str = "Name") -> str:
    if name := record.text_of(tag):
        return name
    raise Damaged("gnss_files.no_name")


def grid_of(record: Element | None, tag: str = "Grid") -> Coordinates:
    east, north, height = (value(record, tag, axis) for axis in ("East", "North", "Elevation"))
    return (math.nan, math.nan, height) if math.isnan(east + north) else (east, north, height)


def position_of(record: Element | None) -> StatedPosition | None:
    longitude, latitude, height = (value(record, "WGS84", part) for part in ("Longitude", "Latitude", "Height"))
    if record is None or math.isnan(longitude + latitude + height):
        return None
    check_place(longitude, latitude, height)
    return StatedPosition(name_of(record), math.radians(longitude), math.radians(latitude), height)
