"""The normal equations of a network: their pattern, their order of elimination and their factor."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray
from ..progress import Progress
from .cholesky import Factor, Structure
from .ordering import dissect
from .parameters import Unknowns


class NormalEquations:
    def __init__(self, unknowns: Unknowns, weights: sparse.csr_matrix, coordinates: FloatArray) -> None:
        count, self._node, self._prior = unknowns.count, unknowns.node, unknowns.prior
        first = np.unique(self._node, return_index=True)[1]
        nodes = sparse.csr_matrix((np.ones(count), (np.arange(count), self._node)), shape=(count, len(first)))
        touched = unknowns.matrix(np.ones(unknowns.columns.shape)) @ nodes
        tied = sparse.csr_matrix((np.ones(weights.nnz), weights.indices, weights.indptr), weights.shape)
        graph = touched.T @ tied @ touched
        size = np.bincount(self._node, minlength=len(first))
        tree = dissect(graph, size, coordinates[unknowns.point[first], :2])
        self.structure = Structure(nodes @ graph @ nodes.T, tree.front[self._node], tree.parent)

    def factorise(
        self, matrix: sparse.spmatrix, pins: IntArray, collapse: float, progress: Progress
    ) -> tuple[Factor, FloatArray]:
        """The factor with the pinned unknowns held by pseudo-observations, and the scale that pivots are judged by.

        The `matrix` is A' W A, to which the priors are added. The scale is the trace of the point's block, so a
        verdict on a pivot does not depend on the axes' directions.
        """
        if self._prior.any():
            matrix = matrix + sparse.diags(self._prior)
        trace = np.bincount(self._node, matrix.diagonal())[self._node]
        scale = np.where(trace > 0, trace, 1.0)
        held = sparse.csr_matrix((scale[pins], (pins, pins)), shape=matrix.shape)
        return Factor(self.structure, matrix + held, scale, collapse, progress), scale
