"""Places labels so that none covers another, or a symbol."""

from __future__ import annotations

import math
import unicodedata

import numpy as np

from ...arrays import FloatArray
from ..colours import INK
from .shapes import Text

LONGEST = 28
_CELL = 2.0
_HEIGHT = 11.0
_TURNS = np.radians([0, 45, -45, 90, -90, 135, -135, 180])


class Labels:
    """Keeps a raster of what is taken, so that a label costs the same however many there are."""

    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self.taken = np.zeros((int(width / _CELL) + 1, int(height / _CELL) + 1), dtype=bool)
        self.placed: list[Text] = []

    def keep_clear(self, places: FloatArray, radius: float) -> None:
        for x, y in places.tolist():
            self._cells(x, y, radius, radius)[:] = True

    def keep_bars_clear(self, places: FloatArray, halves: FloatArray) -> None:
        for (x, y), half in zip(places.tolist(), halves.tolist()):
            self._cells(x, y, 3, half)[:] = True

    def place(
        self, text: str, x: float, y: float, gap: float, towards: float, colour: str = INK, bold: bool = False
    ) -> bool:
        """As near as can be to the direction `towards`, clockwise from the right; False if there is no room."""
        text = text if len(text) <= LONGEST else text[: LONGEST - 1] + "…"
        half_width, half_height = sum(map(_width, text)) / 2 + 1.5, _HEIGHT / 2
        for reach in (gap, gap + 4):
            for turn in towards + _TURNS:
                along, down = math.cos(turn), math.sin(turn)
                middle = x + along * reach + half_width * max(-1.0, min(1.0, 3 * along))
                level = y + down * reach + half_height * max(-1.0, min(1.0, 3 * down))
                inside = half_width < middle < self.width - half_width and 6 < level < self.height - 6
                if inside and not (cells := self._cells(middle, level, half_width, half_height)).any():
                    cells[:] = True
                    self.placed.append(Text(text, middle, level + 4, colour, bold))
                    return True
        return False

    def _cells(self, x: float, y: float, across: float, down: float) -> np.ndarray:
        left, right, top, bottom = (max(round(at / _CELL), 0) for at in (x - across, x + across, y - down, y + down))
        return self.taken[left:right, top:bottom]


def _width(letter: str) -> float:
    if letter in "MW@…" or unicodedata.east_asian_width(letter) in "WF":
        return 11.0
    return 3.6 if letter in " .,:'ijl" else 7.8 if letter.isupper() else 6.3
