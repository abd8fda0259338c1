"""A network as its two input tables: the inverse of `network_from_tables`."""

from __future__ import annotations

import json
from collections import Counter
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, python_numbers, text_array
from ...errors import refusal
from ...model.axes import as_listed
from ...model.checks import is_planned
from ...model.correlations import as_pairs
from ...model.network import AXES, ROLE_NAMES, Network, Origin, Points
from ...model.observation_types import ANGULAR, BY_COMPONENT, HEIGHT, KIND_NAMES, SPATIAL
from ...model.sigmas import SOURCE_NAMES, SigmaSource, with_length_unit_settled
from ...units import ANGLE_UNITS, ARC_SECOND, MM
from ..decimals import in_unit
from .columns import DEFLECTIONS
from .gnss_rows import ALWAYS_GEOCENTRIC
from .table import Table

_Columns = dict[str, list[Any]]


def network_as_tables(network: Network) -> tuple[Table, Table]:
    """The points and the observations. A cell is text, a number, a boolean or None.

    Lengths are metres and their sigmas millimetres; angles are in the `unit` of their row. A header states its unit
    only where a reader would otherwise assume another: `east_m` and `north_m` in a CRS that is not in metres, and
    `length_m` for lengths that look like kilometres. The tables hold neither the CRS nor `Network.local`.
    Coordinates are along the axes that the input had.
    """
    network = as_listed(network)
    return _table("points", *_point_columns(network.points)), _table("observations", *_observation_columns(network))


def _table(name: str, required: _Columns, optional: _Columns) -> Table:
    columns = {**required, **{key: cells for key, cells in optional.items() if cells.count(None) < len(cells)}}
    return Table(list(columns), list(columns.values()), range(1, len(required["id"]) + 1), Origin(name))


def _point_columns(points: Points) -> tuple[_Columns, _Columns]:
    suffix = "_m" if points.grid is not None and points.grid.metres != 1 else ""
    east, north, _ = map(_numbers, points.coordinates.T)
    height = _numbers(np.where(points.ellipsoidal, np.nan, points.coordinates[:, HEIGHT]))
    required = {"id": _texts(points.id), f"east{suffix}": east, f"north{suffix}": north, "height": height}
    required["role"] = _texts(ROLE_NAMES[points.role])
    optional = {"height_role": _texts(np.where(points.height_role == points.role, "", ROLE_NAMES[points.height_role]))}
    optional.update({f"sigma_{axis}": _numbers(in_unit(sigma, MM)) for axis, sigma in zip(AXES, points.sigma.T)})
    optional["description"] = _texts(points.description)
    geodetic = {
        "ellipsoidal_height": np.where(points.ellipsoidal, points.coordinates[:, HEIGHT], np.nan),
        "geoid_height": points.geoid_height,
        **dict(zip(DEFLECTIONS, in_unit(points.deflection.ravel(), ARC_SECOND).reshape(-1, 2).T)),
    }
    optional.update({name: _numbers(column) for name, column in geodetic.items() if np.isfinite(column).any()})
    carried = [dict(cells) for cells in points.carried.tolist()]
    for header in dict.fromkeys(header for cells in carried for header in cells):
        if header not in required and header not in optional:
            optional[header] = [cells.get(header) or None for cells in carried]
    return required, optional


def _observation_columns(network: Network) -> tuple[_Columns, _Columns]:
    observations, unit = network.observations, ANGLE_UNITS[network.angle_unit]
    if (turned := observations.of_gnss & ~observations.geocentric).any():
        raise refusal(observations.place(int(turned.argmax())), "gnss_tables.turned")
    angular, ids = observations.of(*ANGULAR), _ids(network)
    components = text_array((*AXES, *ALWAYS_GEOCENTRIC))[observations.component + 3 * observations.geocentric]
    required = {
        "id": ids,
        "type": _texts(KIND_NAMES[observations.kind]),
        "from": _texts(observations.station_id),
        "to": _texts(observations.target_id),
        "value": _numbers(in_unit(observations.value, np.where(angular, unit.radians, 1.0))),
        "sigma": _numbers(in_unit(observations.sigma, np.where(angular, unit.small_radians, MM))),
    }
    setups = _numbers(observations.setups)
    if all(count is None or count.is_integer() for count in setups):
        setups = [None if count is None else int(count) for count in setups]
    heights = (observations.instrument_height, observations.target_height)
    stated = observations.of(*SPATIAL) & np.any(heights)  # where an empty cell would be taken for an oversight
    instrument, target = (_numbers(np.where(stated | (height != 0), height, np.nan)) for height in heights)
    stated_sigma = observations.sigma_source == SigmaSource.STATED
    length_header = "length" if with_length_unit_settled(network) is network else "length_m"
    optional = {
        "unit": _texts(np.where(angular, unit.name, "m")) if angular.any() else [],
        "backsight": _texts(observations.backsight_id),
        "component": _texts(np.where(observations.of(*BY_COMPONENT), components, "")),
        length_header: _numbers(observations.length),
        "setups": setups,
        "instrument_height": instrument,
        "target_height": target,
        "set": _texts(observations.set),
        "group": _texts(observations.group),
        "enabled": [] if observations.enabled.all() else observations.enabled.tolist(),
        "correlations": _correlations(network.correlation, ids),
        # A planned row gets its reason from the empty value, and comes into use when that is filled in.
        "unused": _texts(np.where(is_planned(observations), "", observations.unused)),
        "setup": _texts(observations.setup),
        "instrument": _texts(observations.instrument),
        "sigma_source": _texts(np.where(stated_sigma, "", SOURCE_NAMES[observations.sigma_source])),
    }
    return required, optional


def _ids(network: Network) -> list[str]:
    """A row that is not used may repeat an id. It gets a suffix where a reader goes by ids to tell rows apart."""
    observations = network.observations
    ids = observations.id.tolist()
    taken = set(ids)
    if len(taken) == len(ids):
        return ids
    telling = observations.of(*BY_COMPONENT)
    if network.correlation is not None:
        telling[network.correlation.nonzero()[0]] = True
    needed = set(observations.id[telling].tolist())
    uses: Counter[str] = Counter()
    for row in np.argsort(~observations.usable, kind="stable").tolist():
        name = ids[row]
        uses[name] += 1
        if name in needed and uses[name] > 1:
            while f"{name} ({uses[name]})" in taken:
                uses[name] += 1
            ids[row] = f"{name} ({uses[name]})"
    return ids


def _correlations(correlation: sparse.csr_matrix | None, ids: list[str]) -> list[Any]:
    """Each pair once, in its first row."""
    stated: dict[int, dict[str, float]] = {}
    for row, other, coefficient in as_pairs(correlation):
        stated.setdefault(row, {})[ids[other]] = coefficient
    return [json.dumps(stated[row], ensure_ascii=False) if row in stated else None for row in range(len(ids))]


def _texts(column: Any) -> list[Any]:
    return [str(text) or None for text in column.tolist()]


def _numbers(column: FloatArray) -> list[Any]:
    return python_numbers(column, float)
