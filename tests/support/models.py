"""Small linear models."""

import numpy as np

from misclosure.linear import LinearModel


def random_model(seed, count=9, unknowns=3, errors=None, noise=1.0):
    """With correlated observations. Returns A, Qyy and y."""
    random = np.random.default_rng(seed)
    design, root = random.normal(size=(count, unknowns)), np.eye(count) + 0.15 * random.normal(size=(count, count))
    observed = design @ random.normal(size=unknowns) + noise * root @ random.normal(size=count)
    for row, error in (errors or {}).items():
        observed[row] += error
    return design, root @ root.T, observed


def mean_model(count, observed=None):
    return LinearModel(np.ones(count), np.eye(count), observed)


def least_squares(design, covariance, observed):
    """The estimate, its covariance, and e' W e."""
    weight = np.linalg.inv(covariance)
    cofactors = np.linalg.inv(design.T @ weight @ design)
    estimate = cofactors @ design.T @ weight @ observed
    residual = observed - design @ estimate
    return estimate, cofactors, residual @ weight @ residual
