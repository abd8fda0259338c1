"""Small synthetic networks with any mixture of types, roles and missing coordinates. Many cannot be solved."""

import numpy as np

from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.dense import ANGULAR
from support.surveys import make, measured, with_points

ROLE_SHARES = ([1, 0, 0, 0], [0.6, 0.4, 0, 0], [0.4, 0, 0.6, 0], [0.4, 0.2, 0.2, 0.2])


def jumble(seed):
    """The network, and the true coordinates."""
    random = np.random.default_rng(seed)
    count = random.integers(3, 8)
    truth = np.column_stack([random.uniform(0, 600, (count, 2)), random.uniform(0, 80, count)])
    kinds = random.choice(9, random.integers(1, 5), replace=False)
    rows = []
    for _ in range(random.integers(2, 9 * count)):
        kind = Kind(random.choice(kinds))
        station, target, backsight = (f"P{point}" for point in random.choice(count, 3, replace=False))
        sigma = random.uniform(1, 3) * (5e-6 if kind in ANGULAR else 1e-3)
        if kind in (Kind.VECTOR, Kind.COORDINATE):
            target = target if kind == Kind.VECTOR else ""
            axes = [(0, 1), (2,), (0, 1, 2)][random.integers(3)]
            rows += [(kind, station, target, 0.0, sigma, {"component": axis}) for axis in axes]
        else:
            rows.append((kind, station, target, 0.0, sigma, {"backsight_id": backsight} if kind == Kind.ANGLE else {}))
    role = random.choice(4, count, p=ROLE_SHARES[random.integers(4)]).astype(np.int8)
    given = truth + random.normal(0, 0.05, truth.shape) * np.isin(role, (Role.FREE, Role.DATUM))[:, None]
    given[(role == Role.FREE) & (random.random(count) < random.choice([0, 0, 0.5, 1]))] = np.nan
    network = make({f"P{point}": given[point] for point in range(count)}, rows)
    network = with_points(network, role=role, height_role=role.copy(), sigma=np.full((count, 3), 0.004))
    return measured(network, truth, random, noise=0.7), truth
