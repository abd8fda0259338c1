"""Identifiability of about 500 observations at 20,000 samples, against bisecting each hypothesis in plain numpy."""

from __future__ import annotations

import resource
import tempfile
import time
from pathlib import Path

import numpy as np
from networks import survey

from misclosure.api import Settings, read_network, validate

SAMPLES = 20_000
BISECTIONS = 10  # to 0.2% of the MIB, which is about the simulation's own precision
CRITICAL, POWER = 3.2905, 0.8


def w_correlations(network) -> tuple[np.ndarray, np.ndarray]:
    """By the dense textbook formulas, for a levelling network. Also the sigmas of the estimated biases."""
    observations = network.observations
    design = np.zeros((len(observations), len(network.points)))
    design[np.arange(len(design)), observations.target] = 1
    design[np.arange(len(design)), observations.station] = -1
    design = design[:, network.points.role == 0] / observations.sigma[:, None]
    projector = np.eye(len(design)) - design @ np.linalg.pinv(design)
    root = np.sqrt(np.maximum(projector.diagonal(), 1e-30))
    return projector / root[:, None], observations.sigma / root


def by_bisection(faults: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The MIB in sigmas. One set of samples serves all hypotheses, and each step is one vectorised pass over it."""
    noise = np.random.default_rng(0).normal(size=(SAMPLES, faults.shape[1])) @ faults.T
    sizes = []
    for row in rows:
        correlation = faults @ faults[row]
        group, low, high = np.abs(correlation) > 1 - 1e-9, 3.0, 12.0
        for _ in range(BISECTIONS):
            w = np.abs(noise + (low + high) / 2 * correlation)
            identified = np.mean(group[w.argmax(axis=1)] & (w[:, row] > CRITICAL))
            low, high = (low, (low + high) / 2) if identified >= POWER else ((low + high) / 2, high)
        sizes.append((low + high) / 2)
    return np.array(sizes)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        network = read_network(survey("levelling", 292).write_tables(Path(folder)))
    start = time.perf_counter()
    mib = validate(network, Settings(identifiability=True, samples=SAMPLES)).observations.columns["mib"]
    ours, memory = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    tested = np.flatnonzero(np.isfinite(mib))
    start = time.perf_counter()
    faults, bias_sigma = w_correlations(network)
    plain = by_bisection(faults[tested], np.arange(len(tested))) * bias_sigma[tested]
    baseline = time.perf_counter() - start
    print(f"\n## Identifiability\n\n{len(network.observations)} observations, {SAMPLES:,} samples")
    print(f"Misclosure: {ours:.1f} s, {memory:.0f} MB. Bisection: {baseline:.0f} s. Ratio: {baseline / ours:.0f}")
    print(f"The MIBs differ by at most {np.abs(plain / mib[tested] - 1).max():.1%}")


if __name__ == "__main__":
    main()
