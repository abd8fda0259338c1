"""Height differences or distances adjusted by Householder QR in extended precision, without normal equations."""

from types import SimpleNamespace

import numpy as np

from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind

from .dense import LAMBDA0

LONG = np.longdouble
IS_EXTENDED = np.finfo(LONG).eps < 1e-18


def householder(matrix):
    """Q' and R."""
    count, width = matrix.shape
    work = np.hstack([matrix, np.eye(count, dtype=LONG)])
    for column in range(width):
        mirror = work[column:, column].copy()
        mirror[0] += np.copysign(np.sqrt(mirror @ mirror), mirror[0])
        work[column:, column:] -= np.outer(2 * mirror / (mirror @ mirror), mirror @ work[column:, column:])
    return work[:, width:], work[:width, :width]


def back_substituted(upper, right):
    found = right.copy()
    for row in reversed(range(len(upper))):
        found[row] = (found[row] - upper[row, row + 1 :] @ found[row + 1 :]) / upper[row, row]
    return found


def extended_adjustment(network, start):
    """Of a network with fixed points. `start` are coordinates near the solution."""
    observations = network.observations
    order = np.argsort(observations.sigma, kind="stable")  # the heavy rows first, which keeps QR accurate
    station, target, back = observations.station[order], observations.target[order], np.argsort(order)
    value, sigma = observations.value[order].astype(LONG), observations.sigma[order].astype(LONG)
    axes = [2] if observations.kind[0] == Kind.HEIGHT_DIFFERENCE else [0, 1]
    position, free = start[:, axes].astype(LONG), network.points.role != Role.FIXED
    for _ in range(3):
        delta = position[target] - position[station]
        computed = delta[:, 0] if axes == [2] else np.sqrt((delta**2).sum(axis=1))
        slope = np.ones_like(delta) if axes == [2] else delta / computed[:, None]
        design = np.zeros((len(value), *position.shape), dtype=LONG)
        design[np.arange(len(value)), target], design[np.arange(len(value)), station] = slope, -slope
        turn, upper = householder(design[:, free].reshape(len(value), -1) / sigma[:, None])
        misfit = turn @ ((value - computed) / sigma)
        position[free] += back_substituted(upper, misfit[: len(upper)]).reshape(-1, len(axes))
    rest = turn[len(upper) :]
    redundancy = np.maximum((rest**2).sum(axis=0), 1e-300)
    spread = np.zeros(position.shape)
    variances = (back_substituted(upper, np.eye(len(upper), dtype=LONG)) ** 2).sum(axis=1)
    spread[free] = np.sqrt(variances).reshape(-1, len(axes))
    return SimpleNamespace(
        axes=axes,
        coordinates=position,
        sigma=spread,
        redundancy=redundancy[back].astype(float),
        w=(misfit[len(upper) :] @ rest / np.sqrt(redundancy))[back].astype(float),
        mdb=(sigma * np.sqrt(LAMBDA0 / redundancy))[back].astype(float),
    )
