"""Seeded synthetic networks of any size, written as CSV tables."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

SPACING = 400.0


def write_network(folder: Path, kind: str, count: int, blunders: int = 0, seed: int = 1) -> int:
    """Points on a jittered grid, listed in random order, with four of them fixed. Returns the observations' number."""
    random = np.random.default_rng(seed)
    side = int(np.ceil(np.sqrt(count)))
    cells = random.permutation(np.column_stack(np.divmod(np.arange(count), side)))
    plan = (cells + random.uniform(-0.3, 0.3, cells.shape)) * SPACING
    height = random.uniform(100, 300, count)
    triangles = Delaunay(plan).simplices
    pairs = np.unique(np.sort(np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]])), axis=0)
    pairs = pairs[np.linalg.norm(plan[pairs[:, 0]] - plan[pairs[:, 1]], axis=1) < 2.5 * SPACING]
    if kind == "levelling":
        pairs = pairs[(cells[pairs[:, 0], 0] == cells[pairs[:, 1], 0]) | (random.random(len(pairs)) < 0.4)]
    start, end = pairs.T
    length = np.linalg.norm(plan[end] - plan[start], axis=1)
    if kind == "levelling":
        word, value, sigma = "height_difference", height[end] - height[start], np.sqrt(length / 1000)
    else:
        word, value, sigma = "distance", length, 2 + 0.002 * length
    error = random.normal(size=len(pairs))
    error[random.choice(len(pairs), blunders, replace=False)] += 25
    value = value + error * sigma / 1000
    fixed = np.isin(np.arange(count), [np.argmax(plan @ corner) for corner in ((1, 1), (1, -1), (-1, 1), (-1, -1))])
    given = np.column_stack([plan + (450_000, 5_600_000), height]) + ~fixed[:, None] * random.normal(0, 0.1, (count, 3))

    folder.mkdir(parents=True, exist_ok=True)
    points = [
        f"P{point},{east:.5f},{north:.5f},{up:.5f},{'fixed' if fixed[point] else 'free'}\n"
        for point, (east, north, up) in enumerate(given.tolist())
    ]
    (folder / "points.csv").write_text("id,east,north,height,role\n" + "".join(points))
    rows = [f"{word},P{a},P{b},{v:.5f},{s:.3f},{d:.0f}\n" for a, b, v, s, d in zip(start, end, value, sigma, length)]
    (folder / "observations.csv").write_text("type,from,to,value,sigma,length_m\n" + "".join(rows))
    return len(pairs)
