"""Default sigmas and covariance matrices of a GNU Gama file, in its own units: mm, cc and arc seconds."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, IntArray
from ...errors import InputError, Problem, refusal
from ...messages import Message
from ...model.correlations import symmetric
from ...model.observation_types import Kind
from ..tables.cells import LARGEST, numbers
from .parse import Cluster, Document

_DEFAULTS = {
    "direction-stdev": (Kind.DIRECTION,),
    "angle-stdev": (Kind.ANGLE,),
    "zenith-angle-stdev": (Kind.ZENITH_ANGLE,),
    "azimuth-stdev": (Kind.AZIMUTH,),
    "distance-stdev": (Kind.DISTANCE, Kind.SLOPE_DISTANCE),
}


def sigma_apriori(document: Document) -> float:
    text, place = document.setting("parameters", "sigma-apr", "10")
    value = float(numbers([text]).values[0])
    if not value > 0:
        raise refusal(place, "gama.no_apriori", value=text)
    return value


def default_sigmas(document: Document, kind: IntArray, value: FloatArray) -> FloatArray:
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
                raise refusal(document.origin.name, "gama.no_default", name=name, value=text)
            a, b, c = terms + [0.0, 0.0, 1.0][len(terms) :]
            rows = (block[document.cluster_of] == number) & np.isin(kind, _DEFAULTS[name])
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


def _band(cluster: Cluster, place: Message) -> tuple[IntArray, IntArray, FloatArray]:
    """The upper band, row by row."""
    count, attributes = cluster.end - cluster.start, cluster.covariance or {}
    dim, band = numbers([attributes.get("dim", ""), attributes.get("band", "")]).values.tolist()
    if not (dim >= 1 and band >= 0 and dim.is_integer() and band.is_integer()):
        raise refusal(place, "gama.matrix_size")
    if dim != count:
        raise refusal(place, "gama.matrix_rows", dim=dim, count=count)
    widths = np.minimum(int(band) + 1, count - np.arange(count))
    read = numbers("".join(cluster.covariance_text).split(), largest=LARGEST**2)
    for bad in read.bad.values():
        raise refusal(place, bad.code, what=Message("gama.matrix_entry"), cell=bad.cell)
    if len(read.values) != widths.sum():
        raise refusal(place, "gama.matrix_numbers", count=len(read.values), needed=widths.sum())
    row = np.repeat(np.arange(count), widths)
    column = row + np.arange(len(row)) - np.repeat(np.cumsum(widths) - widths, widths)
    variance, off = read.values[row == column], row != column
    if (variance < 1e-30).any() or (read.values[off] ** 2 >= variance[row[off]] * variance[column[off]]).any():
        raise refusal(place, "gama.indefinite")
    return row, column, read.values
