"""The misclosures as a short vector of independent standard normal figures, and what each candidate adds to it.

With M = W Qee W on the observations that the candidates touch, and M = L L', the misclosures are u = L^+ W e and a
candidate adds L' C b. Estimating an error is then a projection, which keeps its digits also after a gross one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...adjustment.solve import Adjustment
from ...arrays import FloatArray, IntArray, one_in_each_row
from ...progress import Progress
from .candidates import Candidate

BLIND = 1e-9  # the share of an error's own weight below which the network does not see it
_CHUNK_ENTRIES = 1_000_000


class Misclosures:
    """`places` are the observations that get a direction each. A candidate that touches others gets its own."""

    def __init__(
        self, adjustment: Adjustment, places: IntArray, candidates: Sequence[Candidate], progress: Progress
    ) -> None:
        self.adjustment, self.weight = adjustment, adjustment.full_control
        self._direction = np.full(len(self.weight), -1)
        self._direction[places] = np.arange(len(places))
        self._lengths: dict[Candidate, float] = {}
        self._images: dict[Candidate, FloatArray] = {}
        self._own: dict[int, int] = {}  # the first direction, by the identity of the effects, which `replace` keeps
        columns = [one_in_each_row(self.weight[places] ** -0.5, places, len(self.weight)).T]
        width = len(places)
        for candidate in candidates:
            if (self._direction[candidate.places] < 0).any():
                self._own[id(candidate.effects)] = width
                columns.append(self.columns_of(candidate) / self._length(candidate))
                width += candidate.effects.shape[1]
        self._basis = sparse.hstack(columns, format="csc") if self._own else columns[0]

        chunk, seen = max(_CHUNK_ENTRIES // len(self.weight), 8), np.empty((width, width))
        for start in range(0, width, chunk):
            progress.check()
            some = slice(start, start + chunk)
            seen[:, some] = self._basis.T @ self.pull_of(self._basis[:, some].toarray())
        shares, directions = np.linalg.eigh((seen + seen.T) / 2)
        kept = np.flatnonzero(shares > BLIND)[::-1][: adjustment.redundancy]
        self._root, self._inverse_root = (directions[:, kept] * shares[kept] ** power for power in (0.5, -0.5))
        self._pull = adjustment.weights @ adjustment.residual
        self.values = self._inverse_root.T @ (self._basis.T @ self._pull)
        self._is_whole = len(kept) == adjustment.redundancy
        self.beyond = 0.0 if self._is_whole else max(adjustment.omega - self.values @ self.values, 0.0)  # of omega

    def pull_of(self, errors: FloatArray) -> FloatArray:
        """M times them."""
        return self.adjustment.weights @ self.adjustment.respond(errors)[1]

    def columns_of(self, candidate: Candidate) -> sparse.csc_matrix:
        count, width = candidate.effects.shape
        entries = (candidate.effects.T.ravel(), np.tile(candidate.places, width), np.arange(width + 1) * count)
        return sparse.csc_matrix(entries, shape=(len(self.weight), width))

    def image_of(self, candidate: Candidate) -> FloatArray:
        """L' C. The search asks for that of a candidate many times."""
        if candidate not in self._images:
            self._images[candidate] = self._image_of(candidate)
        return self._images[candidate]

    def _image_of(self, candidate: Candidate) -> FloatArray:
        if (start := self._own.get(id(candidate.effects))) is not None:
            return self._root[start : start + candidate.effects.shape[1]].T * self._length(candidate)
        if (self._direction[candidate.places] < 0).any():  # a stand-in from afar
            return self._inverse_root.T @ (self._basis.T @ self.pull_of(self.columns_of(candidate).toarray()))
        weighted = candidate.effects * np.sqrt(self.weight[candidate.places, None])
        return self._root[self._direction[candidate.places]].T @ weighted

    def images_by_row(self, candidate: Candidate) -> FloatArray:
        """[place, dimension, misclosure]: each observation's part of that."""
        weighted = candidate.effects * np.sqrt(self.weight[candidate.places, None])
        return weighted[:, :, None] * self._root[self._direction[candidate.places]][:, None, :]

    def own_weight(self, candidate: Candidate) -> float:
        return self._length(candidate) ** 2

    def less(self, errors: FloatArray) -> tuple[FloatArray, float]:
        """`values` and `beyond`, with these errors taken off the observations."""
        pull = self.pull_of(errors)
        image = self._inverse_root.T @ (self._basis.T @ pull)
        if self._is_whole:
            return self.values - image, 0.0
        change = errors @ (pull - 2 * self._pull) - image @ (image - 2 * self.values)
        return self.values - image, max(self.beyond + float(change), 0.0)

    def _length(self, candidate: Candidate) -> float:
        if candidate not in self._lengths:
            square = self.weight[candidate.places] @ (candidate.effects**2).sum(axis=1)
            self._lengths[candidate] = math.sqrt(square) or 1.0
        return self._lengths[candidate]
