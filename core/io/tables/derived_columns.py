"""Distances that a total station computes from those that it measures.

To adjust `HD` and `VD` beside `SD` and the zenith angle would count one measurement twice. They check it instead.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import FloatArray
from ...messages import Alert, Message, Paragraph
from ...model.network import Observations
from ...model.observation_types import Kind
from ...model.sigmas import SigmaSource
from ...options.reading import ReadOptions
from ...units import ANGLE_UNITS, MM
from .cells import cell_text, marks_used, numbers
from .headers import unit_factor
from .mapped_table import MappedTable

_EARTH_RADIUS = 6.38e6
_SLACK, _SLACK_PER_METRE = 2 * MM, 2e-5  # for the rounding of angles and distances as instruments record them


def set_derived_aside(mapped: MappedTable, options: ReadOptions) -> None:
    """In a row that lacks what it follows from, such a value stays an observation."""
    if "value" in mapped:
        return
    if "zenith_angle" in mapped:
        _set_aside(mapped, "distance", "slope_distance", "zenith_angle")
        _set_aside(mapped, "height_difference", "slope_distance", "zenith_angle")
        _set_aside(mapped, "height_difference", "distance", "zenith_angle")
    _set_aside(mapped, "slope_distance", "distance")
    weighted = options.zenith_sigma or options.angle_sigma or mapped.among(("sigma", "sigma_height_difference"))
    if is_sighted_rise(mapped) and mapped.is_open("height_difference") and not weighted:
        mapped.drop(["height_difference"])  # nothing weights it, and the network stands without it
    _pass_on_sigmas(mapped, "sigma_distance", "distance", "slope_distance")
    _pass_on_sigmas(mapped, "sigma_slope_distance", "slope_distance", "distance")
    _pass_on_sigmas(mapped, "sigma_angle", "angle", "direction", "zenith_angle")


def _set_aside(mapped: MappedTable, name: str, *sources: str) -> None:
    """Unless the user has chosen it, or it is weighted as a measurement of its own."""
    if not mapped.is_open(name) or name in mapped.derived or len(mapped.among(sources)) < len(sources):
        return
    if name == "height_difference":
        independent = not all(map(mapped.is_empty, ("length", "setups", "sigma_height_difference")))
    else:
        independent = not (mapped.is_empty("sigma_distance") or mapped.is_empty("sigma_slope_distance"))
    follows = np.all([mapped.peek(one) != "" for one in (name, *sources)], axis=0)
    if independent or not follows.any():
        return
    (position,) = mapped.found[name]
    cells = mapped.take(position)
    mapped.derived[name] = position, [cell if derived else None for cell, derived in zip(cells, follows)]
    mapped.put(position, [None if derived else cell for cell, derived in zip(cells, follows)])
    titles = [mapped.title(source) for source in sources]
    pick = mapped.pick_as(name, position)
    mapped.notes.append(Message("tables.derived", header=mapped.title(name), sources=titles, pick=pick))
    if mapped.is_empty(name):
        mapped.drop([name])


def _pass_on_sigmas(mapped: MappedTable, sigma: str, owner: str, *heirs: str) -> None:
    """`sigma_distance` beside `SD` alone is meant for that."""
    if sigma in mapped and owner not in mapped:
        for heir in mapped.among(heirs):
            if mapped.lacks(f"sigma_{heir}"):
                mapped.found[f"sigma_{heir}"] = list(mapped.found[sigma])
                if sigma in mapped.stated:
                    mapped.stated[f"sigma_{heir}"] = mapped.stated[sigma]


def is_sighted_rise(mapped: MappedTable) -> bool:
    """Whether the height differences are a total station's `VD`, and not levelled."""
    if "height_difference" not in mapped or mapped.among(("length", "setups")):
        return False
    sighted = mapped.header("height_difference").key.startswith("v") or "instrument_height" in mapped
    total_station = {"direction", "angle", "azimuth", "slope_distance"} & {*mapped.found, *mapped.derived}
    return sighted and bool(total_station)


def _by_row(mapped: MappedTable, observations: Observations, kind: Kind) -> FloatArray:
    """For each row of the table, its value of that type."""
    values, own = np.full(len(mapped.table), np.nan), observations.of(kind) & observations.usable
    values[mapped.row[own]] = observations.value[own]
    return values


def with_sighted_rises_weighted(
    mapped: MappedTable, observations: Observations, options: ReadOptions, angle_unit: str
) -> Observations:
    """A `VD` without a sigma is as precise as the zenith angle and the distance from which the instrument took it."""
    zenith_sigma = options.zenith_sigma or options.angle_sigma
    if not zenith_sigma or not is_sighted_rise(mapped):
        return observations
    slope, level = (_by_row(mapped, observations, kind) for kind in (Kind.SLOPE_DISTANCE, Kind.DISTANCE))
    sight = np.fmax(slope, level)[mapped.row]
    rows = observations.of(Kind.HEIGHT_DIFFERENCE) & np.isnan(observations.sigma) & (sight > 0)
    constant, ppm = options.distance_sigma or (0, 0)
    across = sight[rows] * zenith_sigma * ANGLE_UNITS[angle_unit].small_radians
    along = (constant * MM / sight[rows] + ppm * 1e-6) * observations.value[rows]
    sigma, source = observations.sigma.copy(), observations.sigma_source.copy()
    sigma[rows], source[rows] = np.hypot(across, along), SigmaSource.OPTION
    if rows.any():
        mapped.notes.append(Message("tables.sighted_rises", header=mapped.title("height_difference")))
    return replace(observations, sigma=sigma, sigma_source=source)


def derived_notes(mapped: MappedTable, observations: Observations) -> list[Message]:
    """On the rows whose derived values disagree with the measured ones."""
    if not mapped.derived:
        return []
    kinds = (Kind.SLOPE_DISTANCE, Kind.DISTANCE, Kind.ZENITH_ANGLE, Kind.HEIGHT_DIFFERENCE)
    slope, level, zenith, rise = (_by_row(mapped, observations, kind) for kind in kinds)
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.where(np.isnan(slope), level / np.abs(np.sin(zenith)), slope)
    level = np.where(np.isnan(level), slope * np.abs(np.sin(zenith)), level)
    rise = np.where(np.isnan(zenith), rise, slope * np.cos(zenith))
    raised = np.zeros(len(mapped.table))
    raised[mapped.row] = observations.instrument_height - observations.target_height
    notes: list[Message] = []
    for name, (position, cells) in mapped.derived.items():
        measured = mapped.among(("slope_distance", "distance"))[0]
        unit = unit_factor(mapped.said[position].length_unit or mapped.header(measured).length_unit or "m")
        written = numbers(cells, marks_used([cells])).values * unit
        # The instrument may or may not have allowed for the earth's curvature, and for the two heights in a rise.
        if name == "height_difference":
            off = np.minimum(np.abs(written - rise), np.abs(written - rise - raised))
            curvature = level**2 / (2 * _EARTH_RADIUS)
        elif name == "distance":
            off, curvature = np.abs(written - level), np.abs(level * rise) / _EARTH_RADIUS
        else:  # without a rise, all that shows is a slope distance below the horizontal one
            by_rise = [np.abs(written - np.hypot(level, one)) for one in (rise, rise - raised)]
            off = np.where(np.isnan(rise), level - written, np.minimum(*by_rise))
            curvature = np.nan_to_num(np.abs(level * rise)) / _EARTH_RADIUS
        wrong = np.flatnonzero(off > _SLACK + _SLACK_PER_METRE * level + curvature + unit * _rounding(cells))
        if len(wrong):
            figures = {"header": mapped.title_at(position), "most": float(off[wrong].max())}
            places = [mapped.table.origin.row(mapped.table.rows[row]) for row in wrong[:9].tolist()]
            alert = Alert("tables.derived_differs", count=len(wrong), **figures)
            notes.append(Paragraph(alert, Message("tables.derived_differs.where", places=places[:8])))
    return notes


def _rounding(cells: list[object]) -> float:
    """Half a unit of the column's last decimal."""
    decimals = max(len(cell_text(cell).replace(",", ".").partition(".")[2]) for cell in cells)
    return 0.5 * 10.0**-decimals
