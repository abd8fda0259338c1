"""The normal equations of a network: their pattern, their order of elimination and their factor."""

from __future__ import annotations

from typing import Union

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray, diagonal_matrix, one_in_each_row
from ..progress import Progress
from .cholesky import Factor, Structure
from .condensation import Condensation, CondensedFactor, independent_nodes
from .ordering import dissect
from .parameters import Unknowns

NormalFactor = Union[Factor, CondensedFactor]


class NormalEquations:
    def __init__(self, unknowns: Unknowns, weights: sparse.csr_matrix, coordinates: FloatArray) -> None:
        self._node, self._prior = unknowns.node, unknowns.prior
        touched = unknowns.matrix(np.ones(unknowns.columns.shape)) @ _membership(self._node)
        tied = sparse.csr_matrix((np.ones(weights.nnz), weights.indices, weights.indptr), weights.shape)
        graph, node, point = (touched.T @ tied @ touched).tocsr(), self._node, unknowns.point
        self._condensation = condensation = _condensation_of_targets(unknowns, graph)
        if condensation is not None:
            graph, node, point = condensation.graph, condensation.node, point[condensation.rest]
        nodes, first = _membership(node), np.unique(node, return_index=True)[1]
        tree = dissect(graph, np.bincount(node, minlength=len(first)), coordinates[point[first], :2])
        self.structure = Structure(nodes @ graph @ nodes.T, tree.front[node], tree.parent)

    def factorise(
        self, matrix: sparse.spmatrix, pins: IntArray, collapse: float, progress: Progress
    ) -> tuple[NormalFactor, FloatArray]:
        """The factor with the pinned unknowns held by pseudo-observations, and the scale that pivots are judged by.

        The `matrix` is A' W A, to which the priors are added. The scale is the trace of the point's block, so a
        verdict on a pivot does not depend on the axes' directions.
        """
        added = self._prior.copy()
        trace = np.bincount(self._node, matrix.diagonal() + added)[self._node]
        scale = np.where(trace > 0, trace, 1.0)
        added[pins] += scale[pins]
        matrix = matrix + diagonal_matrix(added) if added.any() else matrix
        if self._condensation is None:
            return Factor(self.structure, matrix, scale, collapse, progress), scale
        rest_scale = scale[self._condensation.rest]

        def factorise_rest(rest: sparse.spmatrix) -> Factor:
            return Factor(self.structure, rest, rest_scale, collapse, progress)

        return CondensedFactor(self._condensation, matrix.tocsr(), factorise_rest), scale


def _membership(node: IntArray) -> sparse.csr_matrix:
    """[unknown, node]."""
    return one_in_each_row(np.ones(len(node)), node, node.max(initial=-1) + 1)


def _condensation_of_targets(unknowns: Unknowns, graph: sparse.csr_matrix) -> Condensation | None:
    if (errors := unknowns.setup_errors) is None:
        return None
    targets = np.zeros(graph.shape[0], dtype=bool)
    targets[unknowns.node[unknowns.parameter_count :][~errors.at_station]] = True
    early = independent_nodes(graph, targets)
    return Condensation(graph, unknowns.node, early) if early.any() and not early.all() else None
