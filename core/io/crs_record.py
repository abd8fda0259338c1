"""What tables and GNU Gama cannot hold about a network: its CRS, and whether its frame is local."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import Caution, InputError
from ..geodesy.grid import grid_for
from ..model.network import Network
from ..words import quoted

FORMAT = 1


def frame_facts(network: Network) -> dict[str, Any]:
    grid = network.grid
    facts: dict[str, Any] = {"format": FORMAT, "crs": grid.wkt if grid else None, "local": network.local}
    return {**facts, "from_degrees": True} if grid and grid.from_degrees else facts


def json_object(text: str, place: str) -> dict[str, Any]:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict):
        raise InputError(place, "this is not a JSON object", "Correct it, or convert the network again")
    return found


def checked_facts(facts: dict[str, Any], place: str) -> dict[str, Any]:
    version = facts.get("format")
    if type(version) is int and version > FORMAT:
        cause = f"it is in format {version}, from a later release of Misclosure, and this one reads format {FORMAT}"
        raise InputError(place, cause, "Update Misclosure")
    for key, sound, example in (
        ("format", version == FORMAT, FORMAT),
        ("crs", isinstance(facts.get("crs"), (str, type(None))), '"EPSG:25832" or null'),
        ("local", isinstance(facts.get("local", False), bool), "true or false"),
        ("from_degrees", isinstance(facts.get("from_degrees", False), bool), "true or false"),
    ):
        if not sound:
            cause = f"{key} is {quoted(facts[key]) if key in facts else 'missing'}"
            raise InputError(place, cause, f"Write {example}, or convert the network again")
    return facts


def in_frame(network: Network, facts: dict[str, Any], crs: str | None, place: str) -> Network:
    """The network, whose coordinates are metres, in the frame that the facts state. The user's `crs` comes first."""
    network, stated = replace(network, local=facts.get("local", False)), facts.get("crs")
    if network.local and crs:
        return network.noting(Caution(f"{place} says that the frame is local and Cartesian, so the CRS is not used."))
    definition = crs or stated
    if not definition:
        return network
    grid = grid_for(definition, np.zeros((0, 2)), place)[0]
    if grid is None:
        cause = f"east and north are in metres, but {quoted(definition)} is not a map projection"
        raise InputError(place, cause, "Give a projected CRS, or none")
    if crs and stated:
        own = grid_for(stated, np.zeros((0, 2)), place)[0]
        if own is not None and own.name != grid.name:
            network = network.noting(Caution(f"The CRS is {grid.name}, as asked, but {place} says {own.name}."))
    grid = replace(grid, from_degrees=not crs and facts.get("from_degrees", False))
    return replace(network, points=replace(network.points, grid=grid))
