"""Heights that are typed into GSI's code blocks, whose words have no unit and no fixed meaning."""

from __future__ import annotations

import math
import re

from ...messages import Alert, Message
from ...units import LENGTH_UNITS
from .field_file import Damaged, FieldFile
from .gsi_words import CODE, FEET, POINT, Block

STATION_CODES = ("2", "20", "21", "ST", "STN", "STATION")
TARGET_CODES = ("3", "TH", "HT", "HR", "RH")
STATION_ID, _INSTRUMENT_HEIGHT, _FIRST_TARGET_HEIGHT, _NEW_TARGET_HEIGHT = 42, 43, 44, 42
_INFORMATION, _REMARKS = range(42, 50), range(71, 80)
_LENGTHS, _TARGET_HEIGHT = (31, 32, 87, 88), 87
_DECIMAL = re.compile(r"0*[0-9]{0,2}[.,][0-9]+")
_THOUSANDTHS = re.compile(r"0*[0-9]{1,5}")
_LOWEST, _HIGHEST_TARGET, _HIGHEST_INSTRUMENT = 0.05, 8.0, 3.0  # metres
_LOW_IN_FEET = 0.61  # metres: what 2,000 mm come to as thousandths of a foot


class CodedHeights:
    """Reads them in the unit of the job, and warns of the numbers that are left and could be heights too."""

    def __init__(self, blocks: list[Block], file: FieldFile) -> None:
        self.file, self.blocks = file, blocks
        self.sighted = {block.text(POINT) for block in blocks}
        self._ids = self.sighted | {block.text(STATION_ID) for block in blocks if is_coded_station(block)}
        self._in_feet = _lines_in_feet(blocks)
        self._has_own = any(_TARGET_HEIGHT in block for block in blocks)
        self._used: set[tuple[int, int]] = set()  # line and word
        self._target_lines: list[int] = []
        self._told: set[bool] = set()  # whether in feet

    def instrument_height(self, block: Block) -> float:
        """Of a station's code block; NaN if it has none."""
        if _INSTRUMENT_HEIGHT not in block:
            return math.nan
        height = self._length(block, _INSTRUMENT_HEIGHT)
        if height is None:
            raise Damaged("records.gsi.no_coded_height", text=block.text(_INSTRUMENT_HEIGHT))
        if abs(height) > _HIGHEST_INSTRUMENT:
            self.file.alert(block.line, "records.gsi.tall_instrument", height=height)
        elif block.line in self._in_feet and block.unit(_INSTRUMENT_HEIGHT) == "." and 0 < height < _LOW_IN_FEET:
            self.file.alert(block.line, "records.gsi.low_instrument", height=height)
        return self._take(block, _INSTRUMENT_HEIGHT, height)

    def target_height(self, block: Block) -> float:
        """NaN unless the block has one. Firms also put a backsight's id there, or fill the word with zeros."""
        if is_coded_station(block):
            word = _FIRST_TARGET_HEIGHT
        elif block.text(CODE).upper() in TARGET_CODES:
            word = _NEW_TARGET_HEIGHT
        else:
            return math.nan
        height = self._length(block, word)
        if height == 0:
            believable = bool(self._target_lines)
        else:
            believable = _is_usual(height) and block.text(word) not in self._ids
        if height is None or not believable:
            return math.nan
        self._target_lines.append(block.line)
        return self._take(block, word, height)

    def report(self) -> None:
        """Where no word 87 gives the target heights, a number that is left may well be one."""
        notes = self.file.notes
        for in_feet in sorted(self._told):
            notes.append(Message("records.gsi.coded_feet" if in_feet else "records.gsi.coded_heights"))
        if self._target_lines:
            notes.append(Message("records.gsi.coded_targets", lines=self._target_lines))
        lines = self.warn_of_unused()
        if lines and not self._has_own:
            notes.append(Alert("records.gsi.unused_numbers", lines=lines))

    def warn_of_unused(self) -> list[int]:
        """Returns their lines."""
        left = [(block, word) for block in self.blocks for word in block.words if self._is_left(block, word)]
        for block, word in left:
            self.file.caution(block.line, "records.gsi.perhaps_height", word=word, text=block.text(word))
        return sorted({block.line for block, _ in left})

    def _is_left(self, block: Block, word: int) -> bool:
        if (word not in _INFORMATION and word not in _REMARKS) or (block.line, word) in self._used:
            return False
        text = block.text(word)
        if word == STATION_ID and is_coded_station(block):
            return False
        if text.isdigit() and word in _REMARKS and (self._has_own or self._target_lines or len(text) < 4):
            return False  # as a rule, a feature code
        if text in self._ids and word != _FIRST_TARGET_HEIGHT and block.text(CODE).upper() not in TARGET_CODES:
            return False
        return _is_usual(self._length(block, word))

    def _take(self, block: Block, word: int, height: float) -> float:
        self._used.add((block.line, word))
        if block.unit(word) == ".":
            self._told.add(block.line in self._in_feet)
        return height

    def _length(self, block: Block, word: int) -> float | None:
        """In metres; None if the word is missing, or is no such number."""
        if word not in block:
            return None
        if block.unit(word) != ".":
            try:
                return block.length(word)
            except Damaged:
                return None
        sign, data = block.words[word][6], block.words[word][7:].strip()
        unit = LENGTH_UNITS["ft"] if block.line in self._in_feet else 1.0
        if _DECIMAL.fullmatch(data):
            return float(sign + data.replace(",", ".")) * unit
        return int(sign + data) / 1000 * unit if _THOUSANDTHS.fullmatch(data) else None


def is_coded_station(block: Block) -> bool:
    return STATION_ID in block and block.text(CODE).upper() in STATION_CODES


def _is_usual(height: float | None) -> bool:
    return height is not None and _LOWEST <= abs(height) <= _HIGHEST_TARGET


def _lines_in_feet(blocks: list[Block]) -> set[int]:
    """A block has the unit of the next length that is measured, as jobs in both units may be joined in one file."""
    lines: set[int] = set()
    waiting, in_feet = [], False
    for block in blocks:
        waiting.append(block.line)
        if word := next((word for word in _LENGTHS if word in block), None):
            in_feet = block.unit(word) in FEET
            lines.update(waiting if in_feet else ())
            waiting = []
    return lines.union(waiting if in_feet else ())
