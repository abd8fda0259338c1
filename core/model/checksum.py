"""The checksum of a network's content, whatever file or layers it was read from."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import FloatArray
from .network import AXES, GEOCENTRIC_AXES, ROLE_NAMES, Network
from .observation_types import BY_COMPONENT, HEIGHT, KIND_NAMES

FORM = 1  # signed reports hold checksums of this form, so it must never change under its number


def network_checksum(network: Network) -> str:
    digest = hashlib.sha256()
    for line in canonical_lines(network):
        digest.update(line.encode("ascii"))
    return digest.hexdigest()


def canonical_lines(network: Network) -> Iterator[str]:
    """One line for each column, as docs/report.md lays down.

    Numbers are rounded to whole steps far below what can be measured, so that the last bit of a platform's sine or
    projection does not show.
    """
    yield f"misclosure network {FORM}\n"
    for name, values in _columns(network):
        yield f"{name} {json.dumps(values.tolist(), separators=(',', ':'))}\n"


def _columns(network: Network) -> Iterator[tuple[str, Any]]:
    points, observations = network.points, network.observations
    yield "point", points.id
    yield "role", ROLE_NAMES[points.role]
    yield "height_role", ROLE_NAMES[points.height_role]
    for axis, name in enumerate(AXES):
        yield name, _steps(points.coordinates[:, axis], 6)
        yield f"sigma_{name}", _steps(points.sigma[:, axis], 12)
    components = np.array((*AXES, *GEOCENTRIC_AXES))[observations.component + 3 * observations.geocentric]
    yield "observation", observations.id
    yield "type", KIND_NAMES[observations.kind]
    yield "from", observations.station_id
    yield "to", observations.target_id
    yield "backsight", observations.backsight_id
    yield "component", np.where(observations.of(*BY_COMPONENT), components, "")
    yield "value", _steps(observations.value, 9)
    yield "sigma", _steps(observations.sigma, 12)
    for name in ("length", "setups", "instrument_height", "target_height"):
        yield name, _steps(getattr(observations, name), 6)
    yield "group", observations.group
    yield "set", observations.set
    yield "enabled", observations.enabled
    yield "unused", observations.unused != ""
    correlation = sparse.csr_matrix((1, 1)) if network.correlation is None else network.correlation
    upper = sparse.triu(correlation, 1, format="csr").sorted_indices().tocoo()
    pairs = np.column_stack([upper.row.astype(object), upper.col.astype(object), _steps(upper.data, 9)])
    yield "correlations", pairs[pairs[:, 2] != 0]
    yield from _geodetic_columns(network)


def _geodetic_columns(network: Network) -> Iterator[tuple[str, Any]]:
    """Each only where it can bear on the result, so that any other network has the checksum that it always had."""
    points, has_gnss = network.points, network.observations.of_gnss.any()
    has_geoid, has_deflections = np.isfinite(points.geoid_height).any(), np.isfinite(points.deflection).any()
    has_levelled = (np.isfinite(points.coordinates[:, HEIGHT]) & ~points.ellipsoidal).any()
    if has_gnss:
        yield "setup", network.observations.setup
    if points.ellipsoidal.any() and (has_gnss or has_geoid or has_levelled):
        yield "ellipsoidal", points.ellipsoidal
    if has_geoid:
        yield "geoid_height", _steps(points.geoid_height, 6)
    if has_deflections:
        yield "deflection_east", _steps(points.deflection[:, 0], 12)
        yield "deflection_north", _steps(points.deflection[:, 1], 12)


def _steps(values: FloatArray, decimals: int) -> np.ndarray:
    known, most = np.isfinite(values), 9 * 10.0 ** (18 - decimals)
    whole = np.rint(np.where(known, values, 0.0).clip(-most, most) * 10.0**decimals).astype(np.int64).astype(object)
    whole[~known] = None
    return whole
