"""How the network hangs together, and on its control: parts, blocks, hinges, bridges, spurs and routes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, IntArray, component_labels
from ..model.network import NO_POINT, Network, Role, point_pairs
from ..model.observation_types import EAST, HEIGHT, KNOWN, Kind, Measures, kinds_with
from ..progress import SILENT, Progress
from .junctions import CONTROL, NO_PART, JunctionGraph
from .routes import MOST_ROUTES, count_routes
from .trees import grow_forest, pair_keys

NO_ROUTES = -1  # of a control point, and of one that nothing observes
_NOT_COUNTED = MOST_ROUTES + 1


@dataclass(frozen=True, eq=False)
class Connectivity:
    """Plan and height are judged apart, and the weaker counts. All control points count as tied to each other."""

    parts: int
    blocks: int  # pieces with loops that hold together when any one point is taken away: in plan or height, the more
    hinge: BoolArray  # by point: taking it away cuts off a piece that has no control
    hangs_on: IntArray  # by point: the first hinge on the way from the control to it, or NO_POINT
    routes: IntArray  # by point: 0 to MOST_ROUTES, or NO_ROUTES
    bridge: BoolArray  # by observation: it lies in no loop, and on no line between control points
    spur: BoolArray  # by observation: a bridge in a dangling chain or tree

    def routes_at(self, ends: IntArray) -> IntArray:
        """For observations with these points: those of the point that has the fewest. Control has all it needs."""
        by_point = np.append(np.where(self.routes == NO_ROUTES, MOST_ROUTES, self.routes), MOST_ROUTES)
        return by_point[ends].min(axis=1)  # the last entry takes NO_POINT

    def hinges_at(self, ends: IntArray) -> IntArray:
        """For observations with these points: the hinge that one of them hangs on, or NO_POINT."""
        return np.append(self.hangs_on, NO_POINT)[ends].max(axis=1)


def find_connectivity(network: Network, rows: IntArray, progress: Progress = SILENT) -> Connectivity:
    """Of the observations in these rows.

    The direction and the distance to a polar point are both spurs, because neither checks the other. A sight that is
    observed twice in the same way is not. Slope distances are judged in plan, and zenith angles in height.
    """
    observations, count = network.observations, len(network.points)
    axes = np.zeros((len(observations), 3), dtype=bool)
    axes[rows] = observations.axes[rows]
    hinge, hangs_on, routes = np.zeros(count, dtype=bool), np.full(count, NO_POINT), np.full(count, _NOT_COUNTED)
    bridge, spur = np.zeros((2, len(observations)), dtype=bool)
    parts, blocks = [], 0
    for axis, bearing_on, blind in (
        (EAST, axes[:, :HEIGHT].any(axis=1), Measures.RISE),
        (HEIGHT, axes[:, HEIGHT], Measures.LENGTH),
    ):
        if not bearing_on.any():
            continue
        progress.check()
        sights = _Sights(network, axis, bearing_on)
        junctions = JunctionGraph(sights.first, sights.second, sights.control, sights.looped, sights.tree)
        judged = sights.alone & ~observations.of(*kinds_with(measures=blind))[sights.row]
        bridge[sights.row[judged & sights.among(junctions.bridges(), junctions)]] = True
        spur[sights.row[judged & sights.among(junctions.spurs(sights.looped), junctions)]] = True
        progress.check()
        hinge |= junctions.hinges()[junctions.node]
        first_hinges, by_node = junctions.first_hinges(), np.full(count, NO_POINT)
        by_node[list(first_hinges)] = list(first_hinges.values())
        hangs_on = np.where(hangs_on == NO_POINT, by_node[junctions.node], hangs_on)
        part = junctions.part[junctions.node]
        counted = np.where(
            np.isin(part, part[sights.control]), count_routes(sights.first, sights.second, sights.tree), 0
        )
        routes = np.minimum(routes, np.where(sights.reached & ~sights.control, counted, _NOT_COUNTED))
        parts.append(part)
        blocks = max(blocks, sum(len(block) > 2 for block in junctions.blocks))
    routes[routes == _NOT_COUNTED] = NO_ROUTES
    return Connectivity(_count_parts(parts), blocks, hinge, hangs_on, routes, bridge, spur)


class _Sights:
    """Those that bear on plan or on height, and the pairs of points that they join."""

    def __init__(self, network: Network, axis: int, bearing_on: BoolArray) -> None:
        observations, count = network.observations, len(network.points)
        row, near, far = point_pairs(observations)
        self.row, near, far = (column[bearing_on[row]] for column in (row, near, far))
        _, sample, self.pair = np.unique(pair_keys(count, near, far), return_index=True, return_inverse=True)
        self.first, self.second = near[sample], far[sample]

        weighted = np.isin(np.arange(count), observations.station[bearing_on & observations.of(Kind.COORDINATE)])
        self.reached = weighted.copy()
        self.reached[near] = self.reached[far] = True
        self.control = weighted | (self.reached & (network.points.roles[:, axis] == Role.FIXED))
        part = component_labels(count, self.first, self.second)
        one_of_each = np.unique(part, return_index=True)[1]
        free_roots = one_of_each[~np.isin(part[one_of_each], part[self.control])]
        self.tree = grow_forest(count, self.first, self.second, np.append(np.flatnonzero(self.control), free_roots))

        self.alone = self._unchecked_within_pair(network)
        checked = np.bincount(self.pair, self.alone) == 0
        self.looped = np.zeros(count, dtype=bool)  # it ends a sight that is a loop by itself
        self.looped[self.first[checked]] = self.looped[self.second[checked]] = True

    def _unchecked_within_pair(self, network: Network) -> BoolArray:
        """A vector gives the length and the bearing of its sight, so it checks, and is checked by, both."""
        observations = network.observations
        kind, component = observations.kind[self.row], observations.component[self.row]
        measures = np.array([one.declared.measures.value for one in KNOWN])[kind]
        by_component = measures == Measures.COMPONENT.value
        in_plan = by_component & (component != HEIGHT)
        measures[by_component & ~in_plan] = Measures.RISE.value
        sort = 2 * measures + np.where(in_plan, component, 0)
        alike = self.pair * (sort.max(initial=0) + 1) + sort
        repeated = np.bincount(alike)[alike] > 1
        by_vector, by_other = (np.bincount(self.pair, chosen) > 0 for chosen in (in_plan, ~in_plan))
        return ~repeated & ~(by_vector & by_other)[self.pair]

    def among(self, edges: list[tuple[int, int]], junctions: JunctionGraph) -> BoolArray:
        """The sights that these edges stand for. One inside a merged node is like those that lead to that node."""
        count = len(junctions.node)
        ends = np.array([edge for edge in edges if CONTROL not in edge], dtype=np.int64).reshape(-1, 2)
        near, far = junctions.node[self.first], junctions.node[self.second]
        chosen = np.isin(pair_keys(count, near, far), pair_keys(count, *ends.T))
        return (chosen | ((near == far) & np.isin(near, ends)))[self.pair]


def _count_parts(labels: list[IntArray]) -> int:
    """From each point's part in plan and in height, which it joins if it has both."""
    part = np.array(labels)
    dimension, point = np.nonzero(part != NO_PART)
    count = part.shape[1]
    joined = component_labels(3 * count, point, (1 + dimension) * count + part[dimension, point])
    return len(np.unique(joined[point]))
