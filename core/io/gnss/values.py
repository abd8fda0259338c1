"""Numbers and covariance matrices, as the files of GNSS software write them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...arrays import FloatArray
from ..instruments.field_file import Damaged

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_LARGEST = 1e9
_LONGEST_TEXT = 40


def number(text: str) -> float:
    if len(text) > _LONGEST_TEXT or not _NUMBER.fullmatch(text) or abs(float(text)) > _LARGEST:
        raise Damaged("gnss_files.no_number", text=text)
    return float(text)


def from_upper_triangle(terms: Sequence[float]) -> FloatArray:
    """The matrix of xx, xy, xz, yy, yz and zz."""
    xx, xy, xz, yy, yz, zz = terms
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def check_covariance(covariance: FloatArray) -> None:
    if not np.linalg.eigvalsh(covariance)[0] > 0:
        raise Damaged("gnss_files.no_covariance")


def check_place(longitude: float, latitude: float, height: float = 0.0) -> None:
    """In degrees and metres."""
    if abs(latitude) > 90 or abs(longitude) > 360 or abs(height) > 20_000:
        raise Damaged("gnss_files.off_the_earth")
