"""Elements, instructions and angles, as GNU Gama XML spells them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...model.network import Points
from ...units import DEGREE
from ..decimals import decimal_text
from .parse import INSTRUCTION

_IN_ATTRIBUTE = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;"})
_IN_INSTRUCTION = str.maketrans({"&": "\\u0026", "<": "\\u003c", ">": "\\u003e"})


def opening(tag: str, attributes: Mapping[str, str]) -> str:
    """Without its closing bracket, and without the empty attributes."""
    return f"<{tag}" + "".join(
        f' {name}="{text.translate(_IN_ATTRIBUTE)}"' for name, text in attributes.items() if text
    )


def element(tag: str, attributes: Mapping[str, str], content: str = "") -> str:
    return opening(tag, attributes) + (f">{content}</{tag}>" if content else "/>")


def instruction(facts: Mapping[str, Any]) -> str:
    return f"<?{INSTRUCTION} {json.dumps(facts, ensure_ascii=False).translate(_IN_INSTRUCTION)}?>" if facts else ""


def axis_sign(points: Points) -> float:
    """1 for x north and y east. Where all of those are negative, as in S-JTSK, -1 for x south and y west."""
    plan = points.coordinates[:, :2]
    return -1.0 if (plan < 0).any() and not (plan >= 0).any() else 1.0


def coordinates(given: FloatArray, sign: float) -> dict[str, str]:
    east, north, height = given.tolist()
    return {"x": decimal_text(sign * north), "y": decimal_text(sign * east), "z": decimal_text(height)}


def sexagesimal(radians: float) -> str:
    """`12-30-15.5`, with as many decimals as it takes to read back the same."""
    size = abs(radians)
    for decimals in range(13):
        minutes, ticks = divmod(round(size / DEGREE * 3600 * 10**decimals), 60 * 10**decimals)
        degrees, minutes = divmod(minutes, 60)
        seconds = ticks / 10**decimals
        if abs((degrees + minutes / 60 + seconds / 3600) * DEGREE - size) <= 2 * np.spacing(size):
            break
    sign, width = "-" if radians < 0 else "", decimals + 3 if decimals else 2
    return f"{sign}{degrees}-{minutes:02}-{seconds:0{width}.{decimals}f}"
