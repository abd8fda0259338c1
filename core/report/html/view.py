"""Where the points and observations of a map lie on the paper."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray, IntArray, repeated_pairs
from ...model.network import NO_POINT, Kind, Observations, point_pairs

WIDTH = 720
_TALLEST, _LOWEST, _MARGIN = 660, 240, 52
_BOW = 0.06  # the gap between observations on one line, as a share of their length; all together take two gaps


class View:
    """The paper's x runs right and its y down. Large coordinates never reach the SVG, which has single precision."""

    def __init__(self, observations: Observations, positions: FloatArray, around: IntArray) -> None:
        low, high = positions[around].min(axis=0), positions[around].max(axis=0)
        span = np.maximum(high - low, 1e-3 * (high - low).max() or 1.0)
        self.scale = float(min((WIDTH - 2 * _MARGIN) / span[0], (_TALLEST - 2 * _MARGIN) / span[1]))  # for a metre
        self.height = round(max(span[1] * self.scale + 2 * _MARGIN, _LOWEST))
        self.places = (positions - (low + high) / 2) * (self.scale, -self.scale) + (WIDTH / 2, self.height / 2)
        self.visible = ((self.places >= 0) & (self.places <= (WIDTH, self.height))).all(axis=1)
        _, station, far = point_pairs(observations)
        self._near, self._far = np.append(station, far), np.append(far, station)
        self._rays = self.places[self._far] - self.places[self._near]
        lengths = np.hypot(*self._rays[self.visible[self._near]].T)
        self.sight = float(np.median(lengths[lengths > 0])) if (lengths > 0).any() else 100.0  # a typical one

    def open_sides(self, points: IntArray) -> FloatArray:
        """For each point, the middle of the widest gap between its sights, clockwise from the right."""
        wanted = np.isin(self._near, points)
        near, turn = self._near[wanted], np.arctan2(*self._rays[wanted].T[::-1])
        order = np.lexsort((turn, near))
        near, turn = near[order], turn[order]
        sides = np.full(len(points), -np.pi / 4)
        starts, ends = np.searchsorted(near, points), np.searchsorted(near, points, "right")
        for place, (start, end) in enumerate(zip(starts, ends)):
            if end > start:
                gaps = np.diff(turn[start:end], append=turn[start] + 2 * np.pi)
                sides[place] = turn[start + gaps.argmax()] + gaps.max() / 2
        return sides


class Lines:
    """A sight is a line, an angle an arc at its station, and what has only one known point a tick there."""

    def __init__(self, observations: Observations, view: View) -> None:
        station, target, backsight = observations.ends.T
        self.view, self.ends = view, observations.ends
        self.sight = (station != NO_POINT) & (target != NO_POINT)
        self.angle = self.sight & observations.of(Kind.ANGLE) & (backsight != NO_POINT)
        self.anchor = np.where(station != NO_POINT, station, target)
        other = np.where(self.sight & ~self.angle, target, self.anchor)
        self.visible = (self.anchor != NO_POINT) & (view.visible[self.anchor] | view.visible[other])
        self.rank, count = repeated_pairs(np.minimum(self.anchor, other) + 1, np.maximum(self.anchor, other) + 1)
        self.bow = (self.rank - (count - 1) / 2) * (2 * _BOW / np.maximum(count - 1, 2)) * np.sign(other - self.anchor)
        self.start, self.end = view.places[self.anchor], view.places[other]

    def shape(self, row: int) -> tuple[str, tuple[float, float]]:
        """Its path, and its middle."""
        (x, y), (far_x, far_y), rank = self.start[row].tolist(), self.end[row].tolist(), int(self.rank[row])
        dx, dy, start = far_x - x, far_y - y, f"M{x:.1f} {y:.1f}"
        if self.angle[row]:
            return self._arc(row)
        if not self.sight[row]:
            dx, dy = 14 * np.cos(0.6 + 2.4 * rank), 14 * np.sin(0.6 + 2.4 * rank)
            return f"{start}l{dx:.1f} {dy:.1f}", (x + dx, y + dy)
        if abs(dx) + abs(dy) < 1e-3 * self.view.sight:  # points that share a place, such as two bolts on one wall
            r = 6 + 2 * (rank % 6)
            return f"{start}a{r} {r} 0 1 0 0 {2 * r}a{r} {r} 0 1 0 0 {-2 * r}", (x, y + 2 * r)
        bow = float(self.bow[row])
        middle = x + dx / 2 - bow * dy, y + dy / 2 + bow * dx
        bend = f"Q{middle[0] - bow * dy:.1f} {middle[1] + bow * dx:.1f} " if bow else "L"
        return f"{start}{bend}{far_x:.1f} {far_y:.1f}", middle

    def legs(self, rows: IntArray) -> str:
        """Of the angles among the rows, whose arcs would otherwise hang in the air."""
        ends = self.ends[rows[self.angle[rows]]]
        pairs = np.unique(np.sort(np.concatenate([ends[:, [0, 1]], ends[:, [0, 2]]]), axis=1), axis=0)
        return "".join(f"M{a:.1f} {b:.1f}L{c:.1f} {d:.1f}" for (a, b), (c, d) in self.view.places[pairs].tolist())

    def _arc(self, row: int) -> tuple[str, tuple[float, float]]:
        at, fore, back = (complex(*place) for place in self.view.places[self.ends[row]])
        radius = min(abs(back - at), abs(fore - at), 2 * _MARGIN) * (0.2 + 0.05 * (self.rank[row] % 6))
        first = np.angle(back - at)
        turn = (np.angle(fore - at) - first) % (2 * np.pi)
        start, middle, end = at + radius * np.exp(1j * (first + turn * np.array([0, 0.5, 1])))
        arc = f"A{radius:.1f} {radius:.1f} 0 {int(turn > np.pi)} 1 {end.real:.1f} {end.imag:.1f}"
        return f"M{start.real:.1f} {start.imag:.1f}{arc}", (middle.real, middle.imag)
