"""A seeded synthetic GNSS network of any size: three baselines for each point, each with its full covariance."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from networks import BLUNDER, exact_survey

from misclosure.core.geodesy.geocentric import local_axes, to_geocentric
from misclosure.core.geodesy.grid import Grid, grid_for

BASELINES = "GNSS baselines"
CRS = "EPSG:25832"
SIGMAS = np.array([0.003, 0.004, 0.009])  # in east, north and up


def write_baselines(folder: Path, count: int, blunders: int = 0) -> int:
    """Along the lines of the trilateration network, and with its points. Gives the number of observations."""
    random = np.random.default_rng(1)
    mesh = exact_survey("trilateration", count, random)
    mesh.write_tables(folder)
    grid = grid_for(CRS, np.zeros((0, 2)), CRS)[0] or Grid(CRS, CRS)
    geodetic = np.column_stack([grid.geodetic(mesh.truth[:, :2]), mesh.truth[:, 2]])
    places, axes = to_geocentric(geodetic, grid.ellipsoid), local_axes(geodetic)[mesh.station]
    errors = random.normal(size=(len(mesh), 3))
    errors[random.choice(len(mesh), blunders, replace=False), 2] += BLUNDER
    vectors = places[mesh.target] - places[mesh.station] + np.einsum("ia,iab->ib", errors * SIGMAS, axes)
    rows, columns = np.triu_indices(3)
    covariances = np.einsum("iab,a,iac->ibc", axes, SIGMAS**2, axes)[:, rows, columns]
    lines = ["from,to,dx,dy,dz,cxx,cxy,cxz,cyy,cyz,czz"]
    for start, end, vector, covariance in zip(mesh.station, mesh.target, vectors.tolist(), covariances.tolist()):
        cells = [*(f"{value:.5f}" for value in vector), *(f"{value:.6e}" for value in covariance)]
        lines.append(",".join([f"P{start}", f"P{end}", *cells]))
    (folder / "observations.csv").write_text("\n".join(lines) + "\n")
    return 3 * len(mesh)
