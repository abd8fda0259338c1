"""The baseline where there is no GNU Gama: a dense textbook adjustment of height differences or distances."""

from __future__ import annotations

import json
import sys
from pathlib import Path

import numpy as np
from scipy import linalg, sparse

from misclosure.api import read_network


def main(source: str, result: str) -> None:
    """Normal equations, their whole inverse, and from that the sigmas and the w-statistics."""
    network = read_network(source)
    points, observations = network.points, network.observations
    level = observations.kind[0] == 0
    position = points.coordinates[:, [2] if level else [0, 1]].copy()
    free = np.repeat((points.height_role if level else points.role) == 0, position.shape[1])
    columns = np.arange(position.size).reshape(position.shape)
    columns = np.hstack([columns[observations.target], columns[observations.station]])
    for _ in range(20):
        delta = position[observations.target] - position[observations.station]
        computed = delta[:, 0] if level else np.hypot(*delta.T)
        slope = (np.ones_like(delta) if level else delta / computed[:, None]) / observations.sigma[:, None]
        starts = np.arange(len(columns) + 1) * columns.shape[1]
        design = sparse.csr_matrix((np.hstack([slope, -slope]).ravel(), columns.ravel(), starts))[:, free]
        misfit = (observations.value - computed) / observations.sigma
        factor = linalg.cho_factor((design.T @ design).toarray(order="F"), overwrite_a=True, check_finite=False)
        step = linalg.cho_solve(factor, design.T @ misfit, check_finite=False)
        position.reshape(-1)[free] += step
        if level or np.abs(step).max() < 1e-6:
            break
    inverse = linalg.lapack.dpotri(factor[0], overwrite_c=True)[0]
    redundancy = np.ones(len(misfit))
    for row in range(len(misfit)):
        span = slice(*design.indptr[row : row + 2])
        own, entries = design.indices[span], design.data[span]
        redundancy[row] -= entries @ inverse[np.minimum.outer(own, own), np.maximum.outer(own, own)] @ entries
    names = ["height"] if level else ["east", "north"]
    document = {
        "points": [{"id": name, **dict(zip(names, place))} for name, place in zip(points.id, position.tolist())],
        "sigmas": np.sqrt(inverse.diagonal()).tolist(),
        "w": ((misfit - design @ step) / np.sqrt(np.maximum(redundancy, 1e-12))).tolist(),
    }
    Path(result).write_text(json.dumps(document))


if __name__ == "__main__":
    main(*sys.argv[1:])
