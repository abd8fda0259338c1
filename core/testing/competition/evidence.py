"""The likelihood of a hypothesis, with the sizes of its errors and the factor on the sigmas integrated out.

Let the error b have the normal matrix G = C' M C with eigenvalues g, and let z be its estimate along each eigenvector,
in sigmas. If b ~ N(0, t^2 I) and the sigmas are too good by a factor s, the misclosures have the likelihood

    s^-r exp(-rest / 2 s^2)  *  prod (1 + t^2 g / s^2)^-1/2 exp(-z^2 / 2 (s^2 + t^2 g))

where `rest` is what remains of omega with b estimated freely. The product is the price of the hypothesis: it is small
for one that could have explained many other data as well, or that needs an unlikely size. So hypotheses of any
dimension compete fairly. Several errors are one such b, once the columns of each are scaled by its own t.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray, IntArray
from ..fit import Fit
from . import priors

_AROUND = np.linspace(-4.0, 5.0, 19)  # the factors that are summed over, in standard deviations about the estimate


class Seen(NamedTuple):
    """What the network sees of some errors, in an orthonormal basis of the misclosures that they can explain."""

    values: FloatArray  # those misclosures
    images: FloatArray  # square: what each dimension of each error adds to them. Those of the first are orthogonal
    widths: Sequence[int]  # how many dimensions each error has
    priors: Sequence[priors.Prior]


class Evidence(NamedTuple):
    """Logarithms of the likelihood, each times the prior odds of what it assumes of the sigmas."""

    as_stated: float
    too_good: float
    anything: float  # the residuals are too large throughout, for a reason outside the catalogue


def evidence_of(seen: Seen, left: Fit, implausibly_fine: bool) -> Evidence:
    """`left` is the fit with the errors estimated."""
    width = 1 / math.sqrt(2 * max(left.redundancy, 1))  # of the likelihood, in the factor's logarithm
    centre = max(left.scale if left.redundancy else 2.0, priors.LEAST_FACTOR * math.exp(width))
    factors = np.append(centre * np.exp(width * _AROUND), 1.0)
    redundancy = left.redundancy + len(seen.values)
    likelihood = -redundancy * np.log(factors) - left.omega / (2 * factors**2) + _log_joint_price(seen, factors)
    factors, summands = factors[:-1], likelihood[:-1] + math.log(width * (_AROUND[1] - _AROUND[0]))
    too_good = log_sum(summands + priors.log_density_of_factor(factors, implausibly_fine))
    least, most = priors.UNKNOWN_FACTORS
    anything = log_sum(np.where(factors > least, summands, -np.inf)) - math.log(math.log(most / least))
    return Evidence(
        float(likelihood[-1]),
        float(too_good) + math.log(priors.SIGMAS),
        float(anything) + math.log(priors.UNKNOWN_THROUGHOUT),
    )


def log_price(
    weights: FloatArray, squares: FloatArray, sizes: FloatArray, log_shares: FloatArray, factor: FloatArray | float
) -> FloatArray:
    """Of one error, from g and z^2 along their last axis. That of the next two runs over the ladder of sizes."""
    spreads = sizes[..., None] ** 2 * weights[..., None, :]
    return log_sum(_log_product(spreads, squares[..., None, :], np.asarray(factor)[..., None, None]) + log_shares)


def _log_product(spreads: FloatArray, squares: FloatArray, factor: FloatArray) -> FloatArray:
    """The product above, from t^2 g and z^2."""
    return -0.5 * (np.log1p(spreads / factor**2) + squares / (factor**2 + spreads)).sum(axis=-1)


def _log_joint_price(seen: Seen, factors: FloatArray) -> FloatArray:
    """For each factor. Each error runs through its ladder of sizes while the others stay on their likeliest steps.

    Pricing one error after another would overrate two large ones that nearly cancel.
    """
    count = len(seen.priors)
    if not count:
        return np.zeros(len(factors))
    ladders = np.array([prior.sizes for prior in seen.priors])
    log_shares = np.array([prior.log_shares for prior in seen.priors])
    if count == 1:
        return log_price(np.diag(seen.images) ** 2, seen.values**2, ladders[0], log_shares[0], factors)
    owner = np.repeat(np.arange(count), seen.widths)
    likeliest = _likeliest_steps(seen, owner, ladders, log_shares)
    usual = ladders[np.arange(count), likeliest][owner]
    is_running = owner == np.arange(count)[:, None, None]
    sizes = np.where(is_running, ladders[:, :, None], usual)  # [error, step, dimension]
    directions, lengths, _ = np.linalg.svd(seen.images * sizes[:, :, None, :])
    prices = _log_product(lengths**2, (seen.values @ directions) ** 2, factors[:, None, None, None])
    at_likeliest = prices[:, 0, likeliest[0]]
    return log_sum(prices + log_shares).sum(axis=1) - (count - 1) * at_likeliest


def _likeliest_steps(seen: Seen, owner: IntArray, ladders: FloatArray, log_shares: FloatArray) -> IntArray:
    """By the joint estimate of each error, and its variance."""
    inverse = np.linalg.inv(seen.images)
    estimates, variances = inverse @ seen.values, (inverse**2).sum(axis=1)
    spreads = variances[:, None] + ladders[owner] ** 2
    by_step = log_shares.copy()
    np.add.at(by_step, owner, -0.5 * (np.log(spreads) + estimates[:, None] ** 2 / spreads))
    return by_step.argmax(axis=1)


def log_sum(logarithms: FloatArray) -> FloatArray:
    """The logarithm of the sum along the last axis. scipy's takes ten times as long on arrays this small."""
    largest = np.maximum(logarithms.max(axis=-1), -1e300)
    return largest + np.log(np.exp(logarithms - largest[..., None]).sum(axis=-1) + 1e-300)
