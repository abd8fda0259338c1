"""Finds the traverses in the graph of a survey: links between control, closed loops, and open ends."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, IntArray, component_labels
from ...graph.cycles import Walk, connecting_lines, short_cycles
from ...graph.loops import search_lengths
from ...graph.trees import find_bridges, grow_forest, pair_keys
from ...model.network import Observations, point_pairs
from ...model.observation_types import EAST
from ...progress import Progress
from .legs import Legs
from .station_angles import NONE, StationAngles

Route = list[int]  # points in walking order; a loop ends with its first

CELL_LEGS = 4  # a loop of so few legs, between junctions alone, is a cell of a mesh rather than a traverse
MOST_CELLS = 50
MOST_LOOPS = 1000  # a mesh that has more, and more than one to two stations, is not searched for loops


@dataclass(frozen=True, eq=False)
class Routes:
    closing: list[Route]  # links and loops, each in the direction in which it is computed
    open: list[Route]  # away from the control
    meshed: bool  # the loops of a mesh were left out


class TraverseGraph:
    """An edge is a leg. A node is a bundle of sights at a station, so that a walk knows every angle that it turns.

    A traverse ends at control and never runs through it, so each leg that arrives there has a node of its own, a
    terminal. In a part without control, the first station stands in for it.
    """

    def __init__(
        self, observations: Observations, legs: Legs, angles: StationAngles, control: BoolArray, oriented: BoolArray
    ) -> None:
        """`oriented` says for each bundle, and at last for none, whether it holds a known bearing."""
        self.observations, self.control = observations, control
        self.occupied = np.full(len(control), len(observations))  # the first row that was measured at each point
        np.minimum.at(self.occupied, observations.station[observations.usable], np.flatnonzero(observations.usable))
        measured = legs.distance.value > 0
        ends = np.column_stack([legs.first, legs.second])[measured]
        bundle = np.column_stack([angles.bundle_of(*ends.T), angles.bundle_of(*ends.T[::-1])])
        terminal = control[ends] | (ends == self._first_stations(ends, bundle, angles)[bundle[:, ::-1]])
        reached = (bundle != NONE) | terminal
        last_shots = _last_shots(ends, bundle, reached, len(oriented))
        edges = reached.all(axis=1) & ~terminal.all(axis=1)

        # By edge, and by its first and second end:
        self.ends, self.terminal, bundle = ends[edges], terminal[edges], bundle[edges]
        self.last_shot = last_shots[bundle]
        self.oriented = control[self.ends] & oriented[bundle]
        own = len(oriented) + np.arange(bundle.size).reshape(bundle.shape)
        labels, node = np.unique(np.where(self.terminal, own, bundle).ravel(), return_inverse=True)
        self.node, self.node_count = node.reshape(-1, 2), len(labels)
        self._graph = self.node_count, self.node[:, 0], self.node[:, 1]
        self.length = search_lengths(legs.distance.value[measured][edges])
        self.legs_at = np.bincount(self.ends.ravel(), minlength=len(control))

    def routes(self, progress: Progress) -> Routes:
        if not len(self.ends):
            return Routes([], [], False)
        loops = self._loops(progress)
        routes = [*map(self._as_surveyed, self._links()), *map(self._from_first_station, loops or ())]
        cells = [self._is_cell(route) for route in routes]
        meshed = loops is None or sum(cells) > MOST_CELLS
        closing = [route for route, cell in zip(routes, cells) if not (meshed and cell)]
        return Routes(closing, self._open_ends(), meshed)

    def _first_stations(self, ends: IntArray, bundle: IntArray, angles: StationAngles) -> IntArray:
        """For each bundle, and at last for none: the first station of its part; NONE if that has a leg to control."""
        count, to_control = angles.bundle.max() + 1, self.control[ends].any(axis=1)
        part = component_labels(count, *bundle[(bundle != NONE).all(axis=1) & ~to_control].T)
        latest_first = np.argsort(-self.occupied[angles.station], kind="stable")
        first = np.full(count, NONE)
        first[part[angles.bundle[latest_first]]] = angles.station[latest_first]
        first[part[bundle[to_control[:, None] & (bundle != NONE)]]] = NONE
        return np.append(first[part], NONE)

    def _links(self) -> list[Walk]:
        """The shortest walks that join the terminals. A toll at those without a bearing joins the others first."""
        toll = self.length.sum() * (self.terminal & ~self.oriented).sum(axis=1)
        walks = connecting_lines(*self._graph, self.length + toll, self.node[self.terminal])
        return [walk for walk in walks if not self._is_free_station(walk)]

    def _loops(self, progress: Progress) -> list[Walk] | None:
        """Those that touch no control; None in a large mesh."""
        parts = component_labels(*self._graph).max() + 1
        count = len(self.ends) - self.node_count + parts
        if count > max(MOST_LOOPS, np.count_nonzero(self.legs_at) / 2):
            return None
        return short_cycles(*self._graph, self.length, progress) if count else []

    def _points(self, walk: Walk) -> Route:
        return self.ends.ravel()[[*walk, walk[-1] ^ 1]].tolist()

    def _oriented_ends(self, walk: Walk) -> tuple[bool, bool]:
        return self.oriented.ravel()[walk[0]], self.oriented.ravel()[walk[-1] ^ 1]

    def _is_free_station(self, walk: Walk) -> bool:
        """Two of the several sights of one station, which say little."""
        return len(walk) == 2 and not any(self._oriented_ends(walk)) and self.legs_at[self._points(walk)[1]] > 2

    def _is_cell(self, route: Route) -> bool:
        small = route[0] == route[-1] and len(route) - 1 <= CELL_LEGS
        return small and all(self.control[point] or self.legs_at[point] > 2 for point in route)

    def _as_surveyed(self, walk: Walk) -> Route:
        """From the oriented end if there is just one, and otherwise in the order in which the stations were set up."""
        route, (at_start, at_end) = self._points(walk), self._oriented_ends(walk)
        if at_start != at_end:
            return route if at_start else route[::-1]
        return self._in_order(route)

    def _from_first_station(self, loop: Walk) -> Route:
        ring = self._points(loop)[:-1]
        start = int(self.occupied[ring].argmin())
        return self._in_order(ring[start:] + ring[: start + 1])

    def _in_order(self, route: Route) -> Route:
        forward, backward = (self.occupied[[way[1], way[0]]].tolist() for way in (route, route[::-1]))
        return route if forward <= backward else route[::-1]

    def _open_ends(self) -> list[Route]:
        """Runs of legs that lie in no link and no loop, if one of them is all that holds the points beyond it."""
        root = self.node_count  # stands for all terminals
        first, second = np.where(self.terminal, root, self.node).T
        loose = find_bridges(root + 1, first, second)
        if not loose.any():
            return []
        forest = grow_forest(root + 1, first, second, np.array([root]))
        runs: list[Walk] = []
        ending_at: dict[int, Walk] = {}
        for node in forest.children[loose[forest.edge[forest.children]]].tolist():
            run = ending_at.pop(int(forest.parent[node]), [])
            if not run:
                runs.append(run)
            edge = int(forest.edge[node])
            run.append(2 * edge + int(first[edge] == node))
            ending_at[node] = run
        sole_tie = self._sole_ties()
        return [self._with_last_shot(run) for run in runs if sole_tie[np.array(run) >> 1].any()]

    def _with_last_shot(self, run: Walk) -> Route:
        route, shot = self._points(run), int(self.last_shot.ravel()[run[-1] ^ 1])
        return [*route, shot] if self.legs_at[route[-1]] == 1 and shot != NONE else route

    def _sole_ties(self) -> BoolArray:
        """The edges round which there is no way by any observation in plan, or through the control."""
        count = len(self.control)
        row, station, far = point_pairs(self.observations)
        in_plan = (self.observations.usable & self.observations.axes[:, EAST])[row]
        keys = np.unique(pair_keys(count + 1, station[in_plan], far[in_plan]))
        node = np.append(np.where(self.control, count, np.arange(count)), count)
        first, second = np.divmod(keys, count + 1)
        bridges = keys[find_bridges(count + 1, node[first], node[second])]
        return np.isin(pair_keys(count + 1, *self.ends.T), bridges)


def _last_shots(ends: IntArray, bundle: IntArray, reached: BoolArray, count: int) -> IntArray:
    """For a bundle that fixes just one point which is no station, that point: an open traverse ends there."""
    far = ~reached & (bundle[:, ::-1] != NONE)
    seen_from = bundle[:, ::-1][far]
    last = np.full(count, NONE)
    last[seen_from] = ends[far]
    return np.where(np.bincount(seen_from, minlength=count) == 1, last, NONE)
