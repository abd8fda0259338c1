"""Default sigmas and covariance matrices of a GNU Gama file, in its own units: mm, cc and arc seconds."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, IntArray
from ...errors import InputError, Problem
from ...model.network import DISTANCES, Kind
from ...words import counted, quoted
from ..tables.cells import LARGEST, numbers
from ..tables.correlations import symmetric
from .parse import Cluster, Document

_DEFAULTS = {
    "direction-stdev": (Kind.DIRECTION,),
    "angle-stdev": (Kind.ANGLE,),
    "zenith-angle-stdev": (Kind.ZENITH_ANGLE,),
    "azimuth-stdev": (Kind.AZIMUTH,),
    "distance-stdev": DISTANCES,
}


def sigma_apriori(document: Document) -> float:
    line, attributes = document.settings.get("parameters", (-1, {}))
    text = attributes.get("sigma-apr", "10")
    value = float(numbers([text]).values[0])
    if not value > 0:
        cause = f"sigma-apr={quoted(text)} is not a number above zero"
        raise InputError(document.origin.place(line), cause, "Correct it, or leave it out for the default of 10")
    return value


def default_sigmas(document: Document, cluster: IntArray, kind: IntArray, value: FloatArray) -> FloatArray:
    """What `points-observations` gives each observation; for a distance, a + b km^c. NaN where it gives nothing."""
    sigma = np.full(len(kind), np.nan)
    blocks: dict[tuple[tuple[str, str], ...], int] = {}
    block = np.array([blocks.setdefault(tuple(c.defaults.items()), len(blocks)) for c in document.clusters], dtype=int)
    for defaults, number in blocks.items():
        for name, text in defaults:
            if name not in _DEFAULTS or not text.strip():
                continue
            terms = numbers(text.split()).values.tolist()
            if len(terms) > (3 if name == "distance-stdev" else 1) or not all(term >= 0 for term in terms):
                raise InputError(
                    document.origin.name,
                    f"{name}={quoted(text)} in <points-observations> is not a standard deviation",
                    "Write one number that is not negative; for distances up to three, meaning a + b km^c",
                )
            a, b, c = terms + [0.0, 0.0, 1.0][len(terms) :]
            rows = (block[cluster] == number) & np.isin(kind, _DEFAULTS[name])
            if a or b:  # zero stands for no default
                sigma[rows] = a + (b * np.minimum(np.abs(value[rows]) / 1000, 1e5) ** min(c, 10) if b else 0)
    return sigma


def apply_covariances(
    document: Document, sigma: FloatArray, sign: FloatArray, problems: list[Problem]
) -> sparse.csr_matrix | None:
    """Overwrite `sigma` from each `cov-mat`, and return the correlations. `sign` is -1 where a value was negated."""
    parts = [(np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0))]
    for cluster in document.clusters:
        if cluster.covariance is None:
            continue
        try:
            row, column, entry = _band(cluster, document.origin.place(cluster.covariance_line))
        except InputError as error:
            problems += error.problems
            sigma[cluster.start : cluster.end] = 1.0  # so that its rows are not reported again
            continue
        row, column, off = row + cluster.start, column + cluster.start, row != column
        sigma[cluster.start : cluster.end] = np.sqrt(entry[~off])
        row, column = row[off], column[off]
        parts.append((row, column, entry[off] * sign[row] * sign[column] / (sigma[row] * sigma[column])))
    return symmetric(len(sigma), *(np.concatenate(part) for part in zip(*parts)))


def _band(cluster: Cluster, place: str) -> tuple[IntArray, IntArray, FloatArray]:
    """The upper band, row by row."""
    count, attributes = cluster.end - cluster.start, cluster.covariance or {}
    dim, band = numbers([attributes.get("dim", ""), attributes.get("band", "")]).values.tolist()
    if not (dim >= 1 and band >= 0 and dim.is_integer() and band.is_integer()):
        raise InputError(place, "<cov-mat> lacks a whole number for dim or band", "Give its size, and band from 0")
    if dim != count:
        cause = f"<cov-mat> has dim {dim:g}, but its group has {counted(count, 'observation')}"
        raise InputError(place, cause, "Give it one row for each observation, and three for each vector")
    widths = np.minimum(int(band) + 1, count - np.arange(count))
    read = numbers("".join(cluster.covariance_text).split(), largest=LARGEST**2)
    for cause, cure in read.bad.values():
        raise InputError(place, f"in <cov-mat>, {cause}", cure)
    if len(read.values) != widths.sum():
        cause = f"<cov-mat> holds {counted(len(read.values), 'number')}, but its dim and band need {widths.sum():,}"
        raise InputError(place, cause, "Give the diagonal and the band to its right, row by row")
    row = np.repeat(np.arange(count), widths)
    column = row + np.arange(len(row)) - np.repeat(np.cumsum(widths) - widths, widths)
    variance, off = read.values[row == column], row != column
    if (variance < 1e-30).any() or (read.values[off] ** 2 >= variance[row[off]] * variance[column[off]]).any():
        raise InputError(place, "<cov-mat> is not positive definite", "Check its values and their order")
    return row, column, read.values
