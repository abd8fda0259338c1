"""The textbook adjustment of a synthetic GNSS survey, in geocentric coordinates and with dense matrices."""

from typing import NamedTuple

import numpy as np
from scipy import linalg


class Solution(NamedTuple):
    places: dict
    place_covariances: dict
    parameters: np.ndarray
    covariance: np.ndarray  # of the parameters
    omega: float
    restricted_deviance: float  # -2 ln of the restricted likelihood, but for a constant


def solve(survey, fixed, covariance=None, columns=None):
    """`columns` are those of further unknowns in the design matrix."""
    free = [name for name in survey.truth if name not in fixed]
    design, misfit = np.zeros((3 * len(survey.measurements), 3 * len(free))), []
    for number, (start, end, value, _, stated) in enumerate(survey.measurements):
        for name, sign, height in ends_of(start, end, stated):
            value = value - sign * survey.raised(name, height)
            if name in free:
                design[three(number), three(free.index(name))] = sign * np.eye(3)
        misfit += list(value)
    design = design if columns is None else np.column_stack([design, columns])
    covariance = own_covariance(survey) if covariance is None else covariance
    weights, size = np.linalg.inv(covariance), np.linalg.norm(design, axis=0)
    normal = (design / size).T @ weights @ (design / size)
    inverse = np.linalg.inv(normal) / np.outer(size, size)
    unknowns = inverse @ design.T @ weights @ misfit
    residual, rest = misfit - design @ unknowns, slice(3 * len(free), None)
    omega = residual @ weights @ residual
    return Solution(
        {name: survey.geocentric[name] + unknowns[three(number)] for number, name in enumerate(free)},
        {name: inverse[three(number), three(number)] for number, name in enumerate(free)},
        unknowns[rest],
        inverse[rest, rest],
        omega,
        omega + np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(normal)[1],
    )


def own_covariance(survey):
    return linalg.block_diag(*(covariance for _, _, _, covariance, _ in survey.measurements))


def ends_of(start, end, stated):
    """Each antenna's point, its sign in the measurement, and its height."""
    if not end:
        return [(start, 1, stated["instrument_height"])]
    return [(start, -1, stated["instrument_height"]), (end, 1, stated["target_height"])]


def three(number):
    return slice(3 * number, 3 * number + 3)
