"""The coordinate system of a JobXML file, where it is a plain map projection."""

from __future__ import annotations

import math

from ..gnss.own_grid import definition
from ..xml_tree import Element
from .jobxml_records import value

_ORIGIN = {"lat_0": "CentralLatitude", "lon_0": "CentralLongitude", "x_0": "FalseEasting", "y_0": "FalseNorthing"}
_PROJECTIONS = {  # Trimble's name: that of PROJ, and its parameters by Trimble's names
    "TransverseMercator": ("tmerc", {**_ORIGIN, "k_0": "Scale"}),
    "UniversalTransverseMercator": ("tmerc", {**_ORIGIN, "k_0": "Scale"}),
    "Lambert1Parallel": ("lcc", {**_ORIGIN, "lat_1": "CentralLatitude", "k_0": "Scale"}),
    "Lambert2Parallel": ("lcc", {**_ORIGIN, "lat_1": "Parallel1", "lat_2": "Parallel2"}),
}


def system_name(system: Element) -> str:
    names = " ".join(filter(None, (system.text_of("SystemName"), system.text_of("ZoneName"))))
    return names or system.text_of("Projection", "Type")


def is_projected(system: Element) -> bool:
    return system.text_of("Projection", "Type") not in ("", "NoProjection", "ScaleOnly")


def counts_east_and_north(system: Element | None) -> bool:
    return system is None or system.text_of("Projection", "GridOrientation") in ("", "IncreasingNorthEast")


def crs_of(system: Element) -> str | None:
    """None for another projection, and under a site calibration, a ground scale or a grid of shifts."""
    is_plain = (
        counts_east_and_north(system)
        and system.text_of("LocalSite", "Type") in ("", "Grid")
        and system.text_of("HorizontalAdjustment", "Type") in ("", "NoAdjustment")
        and not system.text_of("Projection", "ShiftGridFileName")
    )
    if not is_plain or system.text_of("Projection", "Type") not in _PROJECTIONS:
        return None
    projection, tags = _PROJECTIONS[system.text_of("Projection", "Type")]
    parameters = {key: value(system, "Projection", tag) for key, tag in tags.items()}
    parameters.update(a=value(system, "Ellipsoid", "EarthRadius"), f=value(system, "Ellipsoid", "Flattening"))
    if any(map(math.isnan, parameters.values())):
        return None
    return definition(system_name(system), proj=projection, **parameters)


def scale_of(system: Element | None) -> float:
    """With which the controller went from the ground to its coordinates."""
    if system is None:
        return 1.0
    path = ("CombinedScaleFactor", "Scale") if is_projected(system) else ("Projection", "Scale")
    scale = value(system, *path)
    return scale if scale > 0 else 1.0
