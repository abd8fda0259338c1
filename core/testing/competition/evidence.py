"""The likelihood of a hypothesis, with the size of its error and the factor on the sigmas integrated out.

Let the error b have the normal matrix G = C' M C with eigenvalues g, and let z be its estimate along each eigenvector,
in sigmas. If b ~ N(0, t^2 I) and the sigmas are too good by a factor s, the misclosures have the likelihood

    s^-r exp(-rest / 2 s^2)  *  prod (1 + t^2 g / s^2)^-1/2 exp(-z^2 / 2 (s^2 + t^2 g))

where `rest` is what remains of omega with b estimated freely. The product is the price of the hypothesis: it is small
for one that could have explained many other data as well, or that needs an unlikely size. So hypotheses of any
dimension compete fairly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ..fit import Fit
from . import priors

_AROUND = np.linspace(-4.0, 5.0, 19)  # the factors that are summed over, in standard deviations about the estimate
_UNKNOWN_FACTORS = (3.0, 1e8)


class Seen(NamedTuple):
    """What the network sees of one error."""

    weights: FloatArray  # g
    squares: FloatArray  # z^2
    prior: priors.Prior


def log_price(
    weights: FloatArray, squares: FloatArray, sizes: FloatArray, log_shares: FloatArray, factor: FloatArray | float
) -> FloatArray:
    """The last axis of the first two runs over the eigenvectors, that of the next two over the ladder of sizes."""
    variance = np.asarray(factor)[..., None, None] ** 2
    spread = variance + sizes[..., None] ** 2 * weights[..., None, :]
    by_size = -0.5 * (np.log(spread / variance) + squares[..., None, :] / spread).sum(axis=-1)
    return log_sum(by_size + log_shares)


def log_likelihood(errors: Sequence[Seen], rest: float, redundancy: int, factor: FloatArray) -> FloatArray:
    """For each factor on the sigmas. Each error is taken with those before it estimated."""
    total = -redundancy * np.log(factor) - rest / (2 * factor**2)
    for weights, squares, prior in errors:
        total = total + log_price(weights, squares, prior.sizes, prior.log_shares, factor)
    return total


class Evidence(NamedTuple):
    """Logarithms of the likelihood, each times the prior odds of what it assumes of the sigmas."""

    as_stated: float
    too_good: float
    anything: float  # the residuals are too large throughout, for a reason outside the catalogue


def evidence_of(errors: Sequence[Seen], left: Fit, redundancy: int, implausibly_fine: bool) -> Evidence:
    """`left` is the fit with the errors estimated, and `redundancy` that without them."""
    width = 1 / math.sqrt(2 * max(left.redundancy, 1))  # of the likelihood, in the factor's logarithm
    centre = max(left.scale if left.redundancy else 2.0, 1.15 * math.exp(width))
    factors = centre * np.exp(width * _AROUND)
    likelihood = log_likelihood(errors, left.omega, redundancy, np.append(factors, 1.0))
    summands = likelihood[:-1] + math.log(width * (_AROUND[1] - _AROUND[0]))
    too_good = log_sum(summands + priors.log_density_of_factor(factors, implausibly_fine))
    least, most = _UNKNOWN_FACTORS
    anything = log_sum(np.where(factors > least, summands, -np.inf)) - math.log(math.log(most / least))
    return Evidence(
        float(likelihood[-1]),
        float(too_good) + math.log(priors.SIGMAS),
        float(anything) + math.log(priors.UNKNOWN_THROUGHOUT),
    )


def log_sum(logarithms: FloatArray) -> FloatArray:
    """The logarithm of the sum along the last axis. scipy's takes ten times as long on arrays this small."""
    largest = np.maximum(logarithms.max(axis=-1), -1e300)
    return largest + np.log(np.exp(logarithms - largest[..., None]).sum(axis=-1) + 1e-300)
