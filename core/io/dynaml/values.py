"""The numbers and angles of a DynaML record."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from ...dms import unpacked
from ..xml_tree import Element

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_LARGEST = 1e12


class Unreadable(Exception):
    """A record that cannot be used, with the catalogue's entry that says why."""

    def __init__(self, code: str, **figures: Any) -> None:
        super().__init__(code)
        self.code, self.figures = code, figures


def number(record: Element, tag: str, default: float | None = None) -> float:
    text = record.text_of(tag)
    if not text and default is not None:
        return default
    if not text:
        raise Unreadable("dynaml.missing", tag=tag)
    if not (_NUMBER.fullmatch(text) and abs(float(text)) < _LARGEST):
        raise Unreadable("dynaml.no_number", tag=tag, text=text)
    return float(text)


def angle(record: Element, tag: str) -> float:
    """In radians, from ddd.mmss."""
    degrees, possible = unpacked(np.array(number(record, tag)))
    if not possible:
        raise Unreadable("dynaml.no_angle", tag=tag, text=record.text_of(tag))
    return math.radians(degrees)
