"""Whether the variance factor and the ellipses are honest, on surveys from tripods that truly stand off their marks."""

from __future__ import annotations

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from networks import CENTRING, HEIGHT_ERROR, ROUNDS, Survey, survey
from timing import heading, row

from misclosure.api import Network, ReadOptions, Settings, read_network
from misclosure.core.adjustment.setup_errors import total_sigmas
from misclosure.core.adjustment.solve import adjust
from misclosure.core.model.instruments import with_instruments

SURVEYS = ((ROUNDS, 16), ("set-ups in a mesh", 49), ("set-ups with sideshots", 225))
ELLIPSE, INTERVAL = -2 * np.log(0.05), 1.96**2  # chi-square at 95%


def weightings(network: Network) -> dict[str, Network]:
    shared = with_instruments(network, Settings(centring=CENTRING, height_error=HEIGHT_ERROR))
    sigma = total_sigmas(shared.observations, network.points.coordinates)
    by_row = replace(network, observations=replace(network.observations, sigma=sigma))
    return {"shared by the set-up": shared, "added to each row": by_row, "ignored": network}


def figures(network: Network, made: Survey) -> list[float]:
    """The variance factor, and the shares of the true positions and heights that lie within their 95% regions."""
    adjustment = adjust(network, network.points.coordinates)
    index, error = adjustment.unknowns.index[~made.fixed], (adjustment.coordinates - made.truth)[~made.fixed]
    covariance = adjustment.cofactors.entries(index[:, :, None], index[:, None, :])
    in_plan = np.einsum("pa,pab,pb->p", error[:, :2], np.linalg.inv(covariance[:, :2, :2]), error[:, :2]) < ELLIPSE
    in_height = np.mean(error[:, 2] ** 2 < INTERVAL * covariance[:, 2, 2]) if covariance[:, 2, 2].all() else np.nan
    return [adjustment.omega / adjustment.redundancy, in_plan.mean(), in_height]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=1000, help="of each shape")
    count = parser.parse_args().surveys
    heading("Set-up errors", "survey", "set-up errors are", "variance factor", "in the ellipse", "in the interval")
    for shape, points in SURVEYS:
        found: dict[str, list[list[float]]] = {}
        for seed in range(count):
            made = survey(shape, points, seed=seed)
            with tempfile.TemporaryDirectory() as folder:
                network = read_network(made.write_tables(Path(folder)), options=ReadOptions(angle_unit="gon"))
            for name, weighted in weightings(network).items():
                found.setdefault(name, []).append(figures(weighted, made))
        for name, trials in found.items():
            mean, error = np.mean(trials, axis=0), np.std(trials, axis=0) / np.sqrt(count)
            shares = (
                f"{100 * one:.1f} ± {100 * other:.1f}%" if one > 0 else "" for one, other in zip(mean[1:], error[1:])
            )
            row(f"{shape}, {points} points", name, f"{mean[0]:.3f} ± {error[0]:.3f}", *shares)


if __name__ == "__main__":
    main()
