"""Columns that cannot be what their headers say, and columns of numbers that were not read.

Such a column refuses the table. Once the user has chosen it by name, at most a warning remains.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...messages import Action, Alert, Mention, Message, Paragraph
from ...model.network import AXES, NO_POINT, Network, Observations
from ...model.observation_types import DISTANCES, SPATIAL, Kind
from ...options.reading import ReadOptions
from ...units import MM
from .ambiguous_headers import SET_UP_HEIGHTS
from .cells import match_quadrant
from .columns import ALL_POINT_COLUMNS
from .derived_columns import is_sighted_rise
from .headers import reference
from .mapped_table import MappedTable
from .recognition import point_columns
from .table import Table

HIGHEST_SET_UP = 10.0  # metres, for an instrument or a target above its mark
_READING = re.compile(r"[+-]?\d+[.,]\d{3,}")
_STAFF_READING = re.compile(r"[+-]?\d\d?[.,]\d+")
_SIGHTS = ("foresight", "fs", "fore", "backsight", "bs", "back")
# Headers of what changes no result: labels, dates, the weather that the instrument has allowed for, and GIS fields.
_HARMLESS = re.compile(
    r"(note|remark|comment|desc|bemerk|code|date|datum|time|zeit|uhrzeit|year|epoch|temp|press|luftdruck|humid|atmos"
    r"|shape|geom|serial|job|page|crew|observer|operator|face|lage|order|class|index|seq|count|resid|cost).*"
    r"|.*(id|no|nr|num|number|nummer|code|date|time|name)|row|line|run|loop|section|day|month|setup|instrument|layer"
)
_COORDINATES = {
    key for column in ALL_POINT_COLUMNS if column.name in ("east", "north", "x", "y") for key in column.keys
}
_HEIGHTS = next(column.keys for column in ALL_POINT_COLUMNS if column.name == "height")


def number_columns(mapped: MappedTable) -> list[int]:
    """The positions of the unread columns whose numbers could bear on the result."""
    unread, declined = mapped.unread_positions(), mapped.declined
    keys = {mapped.said[position].key for position in unread}
    of_targets = _COORDINATES | _HEIGHTS if len(keys & _COORDINATES) > 1 else set()  # as the instrument computed them
    return [
        position
        for position in unread
        if position not in declined
        and mapped.said[position].key not in of_targets
        and not _HARMLESS.fullmatch(mapped.said[position].key)
        and _holds_measurements(mapped, position)
    ]


def unread_coordinate_notes(points: Table, options: ReadOptions, network: Network) -> Iterator[Message]:
    """Where no point has a coordinate that the observations need, a column of numbers that was left may hold it."""
    needed = network.observations.axes[network.observations.usable].any(axis=0)
    lacking = needed & np.isnan(network.points.coordinates).all(axis=0)
    if not lacking.any():
        return
    mapped, _ = point_columns(points, options)
    for name in mapped.found:
        mapped.cells(name)
    if numbers := number_columns(mapped):
        pick = mapped.pick(*(axis for axis, lacks in zip(AXES, lacking) if lacks))
        alert = Alert("tables.unread_point_numbers", columns=mapped.unread(numbers))
        ignore = _ignoring(mapped, numbers, "ignored_point_columns")
        yield Paragraph(alert, Message("tables.unread_point_numbers.advice", pick=pick, ignore=ignore))


def _ignoring(mapped: MappedTable, positions: list[int], option: str = "ignored_columns") -> Action:
    return Action(option, tuple(reference(mapped.headers, position) for position in positions))


def _holds_measurements(mapped: MappedTable, position: int) -> bool:
    """Numbers or angles, other than zeros and a count of the rows."""
    (values,), words = mapped.sample(position), mapped.words(position)
    if sum(map(bool, map(match_quadrant, (word for word in words if len(word) > 2)))) > len(words) / 2:
        return True
    known = values[np.isfinite(values)]
    counts_rows = len(known) > 2 and (np.diff(known) == 1).all()
    return len(known) >= len(values) / 2 and bool(known.any()) and not counts_rows


def unread_notes(mapped: MappedTable) -> Iterator[Message]:
    """Of a table of observations."""
    numbers = number_columns(mapped)
    if numbers:
        picks = {"pick": Mention(mapped.known.option), "ignore": _ignoring(mapped, numbers)}
        alert = Alert("tables.unread_numbers", columns=mapped.unread(numbers))
        yield Paragraph(alert, Message("tables.unread_numbers.advice", **picks))
    if others := [position for position in mapped.unread_positions() if position not in numbers]:
        yield Message("tables.unread_of_observations", columns=mapped.unread(others))


def doubt_sigmas(mapped: MappedTable, name: str, observations: Observations, own: BoolArray) -> None:
    """Sigmas that follow the distances metre for metre are distances themselves."""
    if name not in mapped or mapped.chosen.get(name):
        return
    rows = own & observations.of(*DISTANCES) & (observations.value > 0) & (observations.sigma > 0)
    distance, sigma = observations.value[rows], observations.sigma[rows]
    as_written = sigma if mapped.header(name).length_unit else sigma / MM
    alike = (as_written > 0.9 * distance) & (as_written < 1.5 * distance)
    if len(alike) and alike.mean() >= 0.75 and len(set(np.round(sigma[alike], 5))) > 2:
        drop, keep = mapped.pick(name, header=""), mapped.pick_as(name, mapped.found[name][0])
        mapped.ask("tables.sigmas_like_distances", "sigma", header=mapped.title(name), drop=drop, keep=keep)


def doubt_heights(mapped: MappedTable, observations: Observations, heights: FloatArray) -> None:
    """`heights` has those of the instrument and of the target, which are NaN where not given."""
    for name, height in zip(SET_UP_HEIGHTS, heights):
        size = np.where(observations.usable, np.abs(np.nan_to_num(height)), 0)
        if size.max(initial=0) <= HIGHEST_SET_UP:
            continue
        worst, position = int(np.argmax(size)), mapped.found[name][0]
        row = mapped.table.origin.row(observations.row[worst])
        figures = {"what": Message(f"cells.of.{name}"), "height": float(height[worst]), "row": row}
        if mapped.chosen.get(name):
            mapped.notes.append(Alert("tables.too_high.kept", **figures))
            continue
        unit = "mm" if size[worst] > 100 * HIGHEST_SET_UP else "cm"
        picks = {"drop": mapped.pick(name, header=""), "in_unit": mapped.pick_as(name, position, unit)}
        keep = mapped.pick_as(name, position)
        mapped.ask("tables.too_high", name, header=mapped.title(name), keep=keep, **picks, **figures)


def height_notes(mapped: MappedTable, observations: Observations, heights: FloatArray) -> Iterator[Message]:
    """On heights of instrument and target that are missing, or that stand beside levelling."""
    spatial, levelled = observations.of(*SPATIAL), observations.of(Kind.HEIGHT_DIFFERENCE)
    missing, raised = np.isnan(heights), np.nan_to_num(heights).any(axis=0)
    blank = spatial & missing.any(axis=0) & (raised & spatial).any()
    blank |= levelled & raised & missing.all(axis=1).any()  # a whole column is missing
    if (blank := blank & observations.usable).any():
        ids = observations.id[blank].tolist()
        yield Paragraph(
            Alert("tables.empty_heights", observations=ids), Message("tables.empty_heights.which", observations=ids)
        )
    if count := int(np.sum(levelled & (observations.instrument_height != observations.target_height))):
        yield Message("tables.levelled_with_heights", count=count)
        yield from _rise_notes(mapped)
    if (spatial & observations.usable).any() and missing.all() and number_columns(mapped):
        yield Message("tables.no_heights", pick=mapped.pick(*SET_UP_HEIGHTS))


def _rise_notes(mapped: MappedTable) -> Iterator[Message]:
    """A total station's `VD` ends at the prism, but its `dH` often runs from mark to mark."""
    name = "height_difference"
    if is_sighted_rise(mapped) and mapped.is_open(name) and not mapped.header(name).key.startswith("v"):
        heights = [mapped.found[one][0] for one in mapped.among(SET_UP_HEIGHTS)]
        picks = {"ignore": _ignoring(mapped, heights), "keep": mapped.pick_as(name, mapped.found[name][0])}
        alert = Alert("tables.taken_to_prism", header=mapped.title(name))
        yield Paragraph(alert, Message("tables.taken_to_prism.advice", **picks))


def doubt_ids(mapped: MappedTable, observations: Observations) -> None:
    """Points that are named like readings, as 0.942, and that neither the points table nor another row knows."""
    columns = (observations.station_id, observations.target_id, observations.backsight_id)
    if not (observations.ends[observations.usable, :2] == NO_POINT).any() and not observations.of(Kind.ANGLE).any():
        return
    _, once = np.unique(mapped.row, return_index=True)  # a wide row names its points once
    mentions = Counter(name for ids in columns for name in ids[once].tolist())
    for name, ids, ends in zip(("from", "to", "backsight"), columns, observations.ends.T):
        pattern = _STAFF_READING if mapped.header(name).key in _SIGHTS else _READING
        unknown = dict.fromkeys(ids[observations.usable & (ends == NO_POINT)].tolist())
        decimal = [text for text in unknown if pattern.fullmatch(text) or _READING.fullmatch(text)]
        lone = [text for text in decimal if mentions[text] == 1]
        if not lone or len(lone) < len(decimal) / 2:
            continue
        if mapped.chosen.get(name):
            mapped.notes.append(Alert("tables.ids_like_readings.kept", header=mapped.title(name), ids=lone))
        else:
            pick, keep = mapped.pick(name), mapped.pick_as(name, mapped.found[name][0])
            mapped.ask("tables.ids_like_readings", name, header=mapped.title(name), ids=lone, pick=pick, keep=keep)


def distance_notes(mapped: MappedTable) -> Iterator[Message]:
    """Beside a zenith angle, a field book's plain `Distance` is often the slope distance."""
    plain = mapped.header("distance").key in ("distance", "dist", "strecke", "distanz", "s", "distancia", "distanza")
    if not plain or not mapped.is_open("distance") or "zenith_angle" not in mapped or "slope_distance" in mapped:
        return
    if ((mapped.peek("distance") != "") & (mapped.peek("zenith_angle") != "")).any():
        picks = {name: mapped.pick_as(name, mapped.found["distance"][0]) for name in ("slope_distance", "distance")}
        alert = Alert("tables.taken_as_level", header=mapped.title("distance"))
        yield Paragraph(alert, Message("tables.taken_as_level.advice", **picks))
