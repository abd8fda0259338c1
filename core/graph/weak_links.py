"""The network as a graph, and the observations on which a piece of it hangs alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import BoolArray, IntArray
from ..model.network import BEARINGS, DISTANCES, EAST, HEIGHT, KIND_NAMES, ROLE_NAMES, Kind, Network, Role, point_pairs
from .trees import find_bridges, pair_keys

if TYPE_CHECKING:
    import networkx

_RISE, _LENGTH, _BEARING, _COMPONENT = range(4)
_SORTS = _COMPONENT + 2


@dataclass(frozen=True, eq=False)
class WeakLinks:
    """By observation. Every spur is a bridge too."""

    spur: BoolArray  # it lies in a dangling chain or tree
    bridge: BoolArray  # it lies in no loop, and on no line between control points


def multigraph(network: Network, used: BoolArray | None = None) -> networkx.MultiGraph:
    """Points by id, and an edge for each sight, keyed by its observation's row. An angle has two sights."""
    import networkx

    points, observations = network.points, network.observations
    graph = networkx.MultiGraph()
    graph.add_nodes_from(
        (name, {"index": index, "role": role, "height_role": height_role})
        for index, (name, role, height_role) in enumerate(
            zip(points.id, ROLE_NAMES[points.role], ROLE_NAMES[points.height_role])
        )
    )
    row, near, far = point_pairs(observations)
    wanted = (observations.usable if used is None else used)[row]
    row, near, far = row[wanted], near[wanted], far[wanted]
    details = (
        {"id": name, "type": kind, "station": station, "value": value, "sigma": sigma}
        for name, kind, station, value, sigma in zip(
            observations.id[row],
            KIND_NAMES[observations.kind[row]],
            points.id[near],
            observations.value[row].tolist(),
            observations.sigma[row].tolist(),
        )
    )
    graph.add_edges_from(zip(points.id[near], points.id[far], row.tolist(), details))
    return graph


def way_round(network: Network, used: BoolArray, row: int) -> list[int]:
    """The observations on the route of fewest sights between this one's points, apart from their own; none if none."""
    import networkx

    graph, observations = multigraph(network, used), network.observations
    start, end = observations.station_id[row], observations.target_id[row]
    if not graph.has_edge(start, end):
        return []
    graph.remove_edges_from([(start, end)] * graph.number_of_edges(start, end))
    try:
        route = networkx.shortest_path(graph, start, end)
    except networkx.NetworkXNoPath:
        return []
    return [other for one, following in zip(route, route[1:]) for other in graph[one][following]]


def find_weak_links(network: Network, used: BoolArray) -> WeakLinks:
    """Bridges and spurs, in plan and in height, with all control points taken as one node.

    The direction and the distance to a polar point are both spurs, because neither checks the other. A sight that is
    observed twice in the same way is not. Slope distances are judged in plan, and zenith angles in height.
    """
    observations = network.observations
    axes = observations.axes & used[:, None]
    spur, bridge = np.zeros((2, len(observations)), dtype=bool)
    in_plan, in_height = axes[:, :HEIGHT].any(axis=1), axes[:, HEIGHT]
    for axis, bearing_on, judged in (
        (EAST, in_plan, ~observations.of(Kind.ZENITH_ANGLE)),
        (HEIGHT, in_height, ~observations.of(Kind.SLOPE_DISTANCE)),
    ):
        if bearing_on.any():
            bridges, spurs = _weak_rows(network, axis, bearing_on)
            bridge[bridges], spur[spurs] = judged[bridges] | bridge[bridges], judged[spurs] | spur[spurs]
    return WeakLinks(spur, bridge)


def _weak_rows(network: Network, axis: int, bearing_on: BoolArray) -> tuple[IntArray, IntArray]:
    observations, count = network.observations, len(network.points)
    held = network.points.roles[:, axis] == Role.FIXED
    held[observations.station[bearing_on & observations.of(Kind.COORDINATE)]] = True
    node = np.where(held, count, np.arange(count))

    row, near, far = point_pairs(observations)
    row, near, far = (column[bearing_on[row]] for column in (row, near, far))
    _, sample, pair = np.unique(pair_keys(count, near, far), return_index=True, return_inverse=True)
    sort = _sorts(network)[row]
    alike = pair * _SORTS + sort
    repeated = np.bincount(alike)[alike] > 1
    # A vector gives the length and the bearing of its sight, so it checks, and is checked by, both.
    by_vector, by_other = (np.bincount(pair, chosen) > 0 for chosen in (sort >= _COMPONENT, sort < _COMPONENT))
    alone = ~repeated & ~(by_vector & by_other)[pair]
    checked = sample[np.bincount(pair, alone) == 0]  # such a sight is a loop by itself
    looped = np.zeros(count + 1, dtype=bool)
    looped[node[near[checked]]] = looped[node[far[checked]]] = True
    bridge, dangling = find_bridges(count + 1, node[near[sample]], node[far[sample]], looped)
    return row[bridge[pair] & alone], row[dangling[pair] & alone]


def _sorts(network: Network) -> IntArray:
    """Observations of one sort between the same points check each other."""
    observations = network.observations
    plan_vector = observations.of(Kind.VECTOR) & (observations.component != HEIGHT)
    return np.select(
        [observations.of(*DISTANCES), observations.of(*BEARINGS), plan_vector],
        [_LENGTH, _BEARING, _COMPONENT + observations.component],
        _RISE,
    )
