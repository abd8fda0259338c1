"""Closes loops of baselines in space, and compares the baselines that were observed more than once."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import sparse

from ...adjustment.setup_errors import variances_of
from ...arrays import BoolArray, FloatArray, IntArray, component_labels, indices_by_label
from ...graph.cycles import short_cycles
from ...graph.loops import search_lengths
from ...graph.trees import pair_keys
from ...model.gnss import NO_ROW, components_of
from ...model.network import Network
from ...progress import Progress


@dataclass(frozen=True, eq=False)
class GnssLoops:
    """One entry for each. A repeat is a loop out along one baseline and back along another."""

    baselines: list[IntArray]  # [baseline, axis]: their rows, in walking order
    points: list[IntArray]  # in walking order, ending with the first
    is_repeat: BoolArray
    misclosure: FloatArray  # [loop, east / north / up], in the horizon of its first baseline
    sigma: FloatArray
    statistic: FloatArray  # f' Q^-1 f
    length: FloatArray  # of a repeat, one way
    sessions: FloatArray  # how many its baselines belong to; NaN if one of them names none

    def __len__(self) -> int:
        return len(self.is_repeat)


class Baselines:
    """Those that have all three components in use, with the ones that snooping removed."""

    def __init__(self, network: Network) -> None:
        self.network, observations = network, network.observations
        rows = components_of(observations)
        is_used = observations.usable & observations.of_baselines & ~observations.geocentric
        self.rows = rows[((rows != NO_ROW) & is_used[rows]).all(axis=1)]
        self.start, self.end = observations.station[self.rows[:, 0]], observations.target[self.rows[:, 0]]
        labels = observations.setup[self.rows[:, 0]].tolist()
        numbers = {label: number for number, label in enumerate(dict.fromkeys(["", *labels]))}
        self.session = np.array([numbers[label] for label in labels], dtype=np.int64)  # 0 if it names none

    def loops(self, coordinates: FloatArray, progress: Progress) -> GnssLoops | None:
        """Short and independent ones; None if there is none. The `coordinates` give only the antennas' plumb lines."""
        if not len(self.rows):
            return None
        count, vectors = len(self.network.points), self._between_marks(coordinates)
        length = np.linalg.norm(vectors, axis=1)
        _, first, pair = np.unique(pair_keys(count, self.start, self.end), return_index=True, return_inverse=True)
        walks = short_cycles(count, self.start, self.end, search_lengths(length[first[pair]]), progress)
        if not walks:
            return None
        legs = np.array(list(map(len, walks)))
        steps, bounds = np.fromiter(chain.from_iterable(walks), np.int64), np.cumsum(legs)
        loop, baseline, sign = np.repeat(np.arange(len(walks)), legs), steps >> 1, 1.0 - 2.0 * (steps & 1)
        horizon = self.network.observations.along[self.rows[baseline[bounds - legs]]]
        in_space = np.add.reduceat(sign[:, None] * vectors[baseline], bounds - legs)
        misclosure = np.einsum("lab,lb->la", horizon, in_space)
        covariance = self._covariances(loop, baseline, sign[:, None, None] * horizon[loop], coordinates)
        near = np.column_stack([self.start, self.end]).ravel()[steps]
        return GnssLoops(
            baselines=np.split(self.rows[baseline], bounds[:-1]),
            points=np.split(np.insert(near, bounds, near[bounds - legs]), np.cumsum(legs + 1)[:-1]),
            is_repeat=legs == 2,
            misclosure=misclosure,
            sigma=np.sqrt(np.einsum("laa->la", covariance)),
            statistic=np.einsum("la,la->l", misclosure, np.linalg.solve(covariance, misclosure[:, :, None])[:, :, 0]),
            length=np.bincount(loop, length[baseline]) / np.where(legs == 2, 2, 1),
            sessions=self._sessions_of(loop, baseline),
        )

    def trivial(self) -> dict[str, tuple[int, IntArray]]:
        """For each session that has them: how many of its baselines follow from its others, and the rows of all.

        n receivers give n - 1 independent baselines. More do no harm only where their correlations are given.
        """
        count, correlation = len(self.network.points), self.network.correlation
        chosen = np.flatnonzero(self.session > 0)
        if not len(chosen):
            return {}
        session = self.session[chosen]
        ends = session[:, None] * count + np.column_stack([self.start, self.end])[chosen]
        occupations, node = np.unique(ends, return_inverse=True)
        near, far = node.reshape(-1, 2).T
        distinct = np.unique(pair_keys(len(occupations), near, far), return_index=True)[1]
        one_of_each_part = np.unique(component_labels(len(occupations), near, far), return_index=True)[1]
        of_node = occupations // count
        surplus = np.bincount(session[distinct]) - np.bincount(of_node) + np.bincount(of_node[one_of_each_part])
        if correlation is not None:
            owner = np.full(len(self.network.observations), -1)
            owner[self.rows] = np.arange(len(self.rows))[:, None]
            one, other = (owner[rows] for rows in correlation.nonzero())
            correlated = self.session[one[(one != other) & (one >= 0) & (other >= 0)]]
            surplus[correlated[correlated > 0]] = 0
        labels = self.network.observations.setup[self.rows[:, 0]]
        members = indices_by_label(self.session, len(surplus))
        found = np.flatnonzero(surplus > 0).tolist()
        return {labels[members[one][0]]: (int(surplus[one]), self.rows[members[one]].ravel()) for one in found}

    def _between_marks(self, coordinates: FloatArray) -> FloatArray:
        """Geocentric, with the heights of the antennas taken off."""
        observations, ground, first = self.network.observations, self.network.ground, self.rows[:, 0]
        vectors = np.einsum("iab,ia->ib", observations.along[self.rows], observations.value[self.rows])
        heights = np.column_stack([observations.instrument_height[first], -observations.target_height[first]])
        if ground is None or not heights.any():
            return vectors
        points, ends = np.unique(np.column_stack([self.start, self.end]), return_inverse=True)
        up = ground.in_space(coordinates[points])[1]
        return vectors + np.einsum("ie,iea->ia", heights, up[ends.reshape(-1, 2)])

    def _covariances(
        self, loop: IntArray, baseline: IntArray, horizon: FloatArray, coordinates: FloatArray
    ) -> FloatArray:
        """[loop, axis, axis]. The other arguments are by step, and the `horizon` has the step's sign."""
        observations, rows = self.network.observations, self.rows[baseline]
        factors = horizon @ observations.along[rows].transpose(0, 2, 1)  # [step, the loop's axis, the baseline's]
        cells, shape = (np.repeat(loop, 3), rows.ravel()), (loop[-1] + 1, len(observations))
        east, north, up = (sparse.csr_matrix((factors[:, axis].ravel(), cells), shape=shape) for axis in range(3))
        sums = sparse.vstack([east, north, up, east + north, east + up, north + up])
        variances = variances_of(sums, self.network, coordinates).reshape(6, -1)
        covariance = variances[:3].T[:, :, None] * np.eye(3)
        for of_sum, (one, other) in zip(variances[3:], ((0, 1), (0, 2), (1, 2))):
            covariance[:, one, other] = covariance[:, other, one] = (of_sum - variances[one] - variances[other]) / 2
        return covariance

    def _sessions_of(self, loop: IntArray, baseline: IntArray) -> FloatArray:
        session, count = self.session[baseline], self.session.max() + 1
        distinct = np.bincount(np.unique(loop * count + session) // count).astype(float)
        return np.where(np.bincount(loop, session == 0) > 0, np.nan, distinct)
