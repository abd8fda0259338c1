"""What tables and GNU Gama cannot hold about a network: its CRS, its frames, and how its file had it reduced."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import refusal
from ..geodesy.grid import grid_for, is_geocentric
from ..messages import Caution, Message
from ..model.axes import EAST_NORTH, Axes, facing_north
from ..model.network import Network, ReferenceFrame

FORMAT = 1
_TURNED = "turned_from"  # the axes that the input had, if the coordinates are along east and north instead
_FIGURES = {"mean_height": (-2e4, 2e4), "geoid_height": (-1e3, 1e3), "refraction": (-100, 100), "plane_scale": (0, 100)}
_PAIRS = [[first, second] for first in ("east", "west") for second in ("north", "south")]


def frame_facts(network: Network) -> dict[str, Any]:
    grid = network.grid
    facts: dict[str, Any] = {"format": FORMAT, "crs": grid.wkt if grid else None, "local": network.local}
    if grid and grid.listed:
        facts[_TURNED] = list(grid.listed.directions)
    further = {
        "from_degrees": grid and grid.from_degrees,
        "vertical": grid and grid.vertical,
        "frames": [[frame.name, frame.epoch] for frame in network.frames],
        "reduction": network.stated_reduction.figures,
    }
    return {**facts, **{key: value for key, value in further.items() if value}}


def json_object(text: str, place: str) -> dict[str, Any]:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict):
        raise refusal(place, "files.no_json")
    return found


def checked_facts(facts: dict[str, Any], place: str) -> dict[str, Any]:
    version, turned = facts.get("format"), facts.get(_TURNED, _PAIRS[0])
    if type(version) is int and version > FORMAT:
        raise refusal(place, "files.later_format", version=version, ours=FORMAT)
    for key, sound, examples in (
        ("format", version == FORMAT, [FORMAT]),
        ("crs", isinstance(facts.get("crs"), (str, type(None))), ['"EPSG:25832"', "null"]),
        ("local", isinstance(facts.get("local", False), bool), ["true", "false"]),
        ("from_degrees", isinstance(facts.get("from_degrees", False), bool), ["true", "false"]),
        (_TURNED, isinstance(turned, list) and (turned in _PAIRS or turned[::-1] in _PAIRS), ['["west", "south"]']),
        ("vertical", isinstance(facts.get("vertical", ""), str), ['""']),
        ("frames", _are_frames(facts.get("frames", [])), ['[["ITRF2014", "2020.5"]]']),
        ("reduction", _is_reduction(facts.get("reduction", {})), ['{"reduce": true, "refraction": 0.13}']),
    ):
        if not sound:
            code = "files.wrong_fact" if key in facts else "files.missing_fact"
            raise refusal(place, code, key=key, value=facts.get(key), cure=Message("files.write_fact", values=examples))
    return facts


def _are_frames(frames: Any) -> bool:
    return isinstance(frames, list) and all(
        isinstance(one, list) and list(map(type, one)) == [str, str] for one in frames
    )


def _is_reduction(figures: Any) -> bool:
    def is_sound(name: str, value: Any) -> bool:
        if name in ("reduce", "true_azimuths"):
            return isinstance(value, bool)
        least, most = _FIGURES.get(name, (0, 0))
        return type(value) in (int, float) and least < value < most

    return isinstance(figures, dict) and all(is_sound(*figure) for figure in figures.items())


def with_stated_facts(network: Network, facts: dict[str, Any]) -> Network:
    """Those that hold with a CRS or without."""
    frames = (*network.frames, *(ReferenceFrame(*one) for one in facts.get("frames", [])))
    reduction = replace(network.stated_reduction, **facts.get("reduction", {}))
    return replace(network, frames=tuple(dict.fromkeys(frames)), stated_reduction=reduction)


def in_frame(
    network: Network, facts: dict[str, Any], crs: str | None, place: str, other_points: bool = False
) -> Network:
    """The network, whose coordinates are metres, in the frame that the facts state. The user's `crs` comes first.

    `other_points` says that some of its points come from a table of the user's.
    """
    network, stated = with_stated_facts(replace(network, local=facts.get("local", False)), facts), facts.get("crs")
    if network.local and crs:
        return network.noting(Caution("files.local_frame", name=place))
    if crs and stated and is_geocentric(crs, place):  # the points were so once, and are written in a projection
        crs = None
    definition = crs or stated
    if not definition:
        return network
    grid = grid_for(definition, np.zeros((0, 2)), place)[0]
    if grid is None:
        raise refusal(place, "files.no_projection", crs=definition)
    if crs and stated:
        own = grid_for(stated, np.zeros((0, 2)), place)[0]
        if own is not None and own.name != grid.name:
            network = network.noting(Caution("files.other_crs", asked=grid.name, name=place, stated=own.name))
    from_degrees = not crs and facts.get("from_degrees", False)
    grid = replace(grid, from_degrees=from_degrees, vertical=grid.vertical or facts.get("vertical", ""))
    if _TURNED in facts and grid.axes != EAST_NORTH:
        if other_points:
            raise refusal(place, "geodesy.two_kinds_of_axes", grid=grid.name)
        grid = replace(grid, listed=Axes(*facts[_TURNED]))
    return facing_north(replace(network, points=replace(network.points, grid=grid)))
