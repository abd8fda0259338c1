"""Which pairs of points a tolerance applies to: those observed together, neighbours, or those of a list or of lines."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import networkx
import numpy as np
from scipy import spatial

from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import option_place, problem, refusal, refuse
from ..geodesy.grid import into_grid
from ..model.network import Network, Origin, point_pairs
from ..model.observation_types import HEIGHT
from ..options.accuracy import Lines
from ..units import LENGTH_UNITS, MM
from .coverage import adjusted_positions

_MOST_RIVALS = 4  # points that one vertex can stand for


@dataclass(frozen=True)
class PairList:
    origin: Origin
    rows: tuple[tuple[int, str, str], ...]  # the number of each in its file, and its two ids


@dataclass(frozen=True, eq=False)
class StatedPairs:
    name: str
    ends: IntArray  # [pair, 2]
    strays: FloatArray  # the vertices that lie on no point, as the layer has them


def distinct(ends: IntArray) -> IntArray:
    """Each pair once, whichever way round."""
    ends = np.sort(ends.reshape(-1, 2).astype(np.int64), axis=1)
    return np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0)


def observed_pairs(adjustment: Adjustment, among: BoolArray) -> IntArray:
    ends = np.column_stack(point_pairs(adjustment.observations)[1:])
    return distinct(ends[among[ends].all(axis=1)])


def neighbours(adjustment: Adjustment, among: BoolArray) -> IntArray:
    """The sides of the Delaunay triangles, which join every point to its nearest, and to the next on each side."""
    points = np.flatnonzero(among)
    positions = adjusted_positions(adjustment)[points]
    if len(unplaced := points[np.isnan(positions).any(axis=1)]):
        raise refusal(option_place("pairs"), "tolerance.no_neighbours", points=adjustment.network.points.id[unplaced])
    if len(points) < 2:
        return distinct(points[:0])
    positions = positions - positions.mean(axis=0)
    try:
        triangulation = spatial.Delaunay(positions)
    except spatial.QhullError:  # they lie on one straight line
        in_order = points[np.argsort(positions[:, np.ptp(positions, axis=0).argmax()], kind="stable")]
        return distinct(np.column_stack([in_order[:-1], in_order[1:]]))
    sides = triangulation.simplices[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    in_one_place = triangulation.coplanar[:, [0, 2]]  # a point that is in no triangle, and the corner nearest to it
    return distinct(points[np.vstack([sides, in_one_place])])


def pairs_of_list(listed: PairList, network: Network) -> StatedPairs:
    number = {name: point for point, name in enumerate(network.points.id.tolist())}
    problems = []
    for row, *names in listed.rows:
        if unknown := [name for name in names if name not in number]:
            problems.append(problem(listed.origin.place(row), "tolerance.unknown_point", points=unknown))
        elif names[0] == names[1]:
            problems.append(problem(listed.origin.place(row), "tolerance.same_point", point=names[0]))
    refuse(problems)
    ends = np.array([(number[one], number[other]) for _, one, other in listed.rows])
    return StatedPairs(listed.origin.name, distinct(ends), np.zeros((0, 2)))


def pairs_of_lines(lines: Lines, adjustment: Adjustment, among: BoolArray, reach: float) -> StatedPairs:
    """The points that follow each other along the lines.

    A vertex that lies on no point is passed over, also where one line ends and the next begins, but not at a junction.
    """
    graph = networkx.Graph()
    for line in lines.vertices:
        graph.add_edges_from(side for side in zip(line, line[1:]) if side[0] != side[1])
    drawn, matcher = np.array(list(graph), dtype=float).reshape(-1, 2), _Matcher(adjustment, among, reach)
    matches = max(
        (matcher.points_at(vertices) for vertices in _placements(drawn, lines, adjustment.network)),
        key=lambda found: sum(1 for points in found if points),
    )
    points_at = dict(zip(graph, matches))
    strays = [vertex for vertex, points in points_at.items() if not points]
    for vertex in [vertex for vertex in strays if graph.degree(vertex) == 2]:
        if len(beside := list(graph[vertex])) == 2:
            graph.add_edge(*beside)
        graph.remove_node(vertex)
    sides = [pair for one, other in graph.edges for pair in product(points_at[one], points_at[other])]
    pairs = distinct(np.array(sides))
    if not len(pairs):
        raise refusal(lines.name, "tolerance.no_corners", reach=reach)
    return StatedPairs(lines.name, pairs, np.array(strays).reshape(-1, 2))


def _placements(drawn: FloatArray, lines: Lines, network: Network) -> Iterator[FloatArray]:
    """Where the vertices may lie in the network's frame, the likeliest first.

    A drawing states no unit, and GeoJSON claims to be in degrees whatever it holds. So the figures are also tried as
    they are, in metres and in feet. Only the right reading puts them on the points.
    """
    grid = network.grid
    if lines.crs and grid is not None:
        yield into_grid(grid, lines.crs, drawn, lines.name)
    if grid is not None:
        yield grid.axes.east_north(drawn * grid.metres)
    for unit in ("m", "usft", "ft"):
        yield drawn * LENGTH_UNITS[unit]


class _Matcher:
    """A line may have been drawn on the given coordinates or on the adjusted ones."""

    def __init__(self, adjustment: Adjustment, among: BoolArray, reach: float) -> None:
        given = adjustment.network.points.coordinates[:, :HEIGHT]
        places = np.vstack([adjusted_positions(adjustment), given])
        usable = np.flatnonzero(np.tile(among, 2) & np.isfinite(places).all(axis=1))
        self.tree, self.point, self.reach = spatial.cKDTree(places[usable]), usable % len(given), reach

    def points_at(self, vertices: FloatArray) -> list[list[int]]:
        """The nearest within reach. Another that is less than twice as far could be meant as well, and counts too."""
        found: list[list[int]] = [[] for _ in vertices]
        finite = np.flatnonzero(np.isfinite(vertices).all(axis=1))
        apart, nearest = self.tree.query(vertices[finite], 2 * _MOST_RIVALS, distance_upper_bound=self.reach)
        meant = np.isfinite(apart) & (apart <= 2 * apart[:, :1] + MM)
        for vertex, places, chosen in zip(finite, nearest, meant):
            found[vertex] = list(dict.fromkeys(self.point[places[chosen]].tolist()))
        return found
