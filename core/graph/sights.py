"""The whole network as a networkx graph, with an edge for each sight."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..arrays import BoolArray
from ..model.network import ROLE_NAMES, Network, point_pairs
from ..model.observation_types import KIND_NAMES

if TYPE_CHECKING:
    import networkx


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
