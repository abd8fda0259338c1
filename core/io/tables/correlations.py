"""Correlations between observations, from a text column of JSON objects."""

from __future__ import annotations

import json

import numpy as np
from scipy import sparse

from ...arrays import TextArray
from ...messages import Message
from ...model.row_problems import RowProblems


def read_correlations(cells: TextArray, ids: TextArray, faults: RowProblems) -> sparse.csr_matrix | None:
    """A pair may be stated in either of its rows, or in both if they agree."""
    rows = np.flatnonzero(cells != "").tolist()
    index = {name: number for number, name in enumerate(ids.tolist())} if rows else {}
    pairs: dict[tuple[int, int], float] = {}
    example = Message("tables.write_correlations")
    for row in rows:
        try:
            stated = json.loads(cells[row], object_pairs_hook=tuple)
        except (ValueError, RecursionError):
            stated = None
        if not isinstance(stated, tuple):
            faults.add([row], "correlations", "tables.no_correlations", cell=cells[row], cure=example)
            continue
        for name, coefficient in stated:
            other = index.get(name.strip(), row)
            if other == row:
                faults.add([row], "correlations", "tables.correlated_with_none", other=name, cure=example)
            elif type(coefficient) not in (int, float) or not -1 < coefficient < 1:
                faults.add([row], "correlations", "tables.no_coefficient", other=name, cure=example)
            elif abs(pairs.setdefault((min(row, other), max(row, other)), coefficient) - coefficient) > 1e-9:
                faults.add([row], "correlations", "tables.two_coefficients", other=name)
    first, second = np.array(list(pairs), dtype=np.int64).reshape(-1, 2).T
    return symmetric(len(ids), first, second, np.array(list(pairs.values()), dtype=float))


def symmetric(count: int, first: np.ndarray, second: np.ndarray, coefficient: np.ndarray) -> sparse.csr_matrix | None:
    """The network's correlation matrix from each pair once; None if nothing is correlated."""
    kept = coefficient != 0
    if not kept.any():
        return None
    half = sparse.csr_matrix((coefficient[kept], (first[kept], second[kept])), shape=(count, count))
    return (half + half.T).tocsr()
