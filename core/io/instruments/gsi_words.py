"""The blocks and words of Leica's GSI-8 and GSI-16."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ...units import DEGREE, GON, LENGTH_UNITS
from .field_file import Damaged, FieldFile

POINT, CODE = 11, 41
FEET = ("1", "7")  # as a word's unit
_HEADER = r"[0-9]{2}[0-9.]{4}[+-]"
_WORD = {width: re.compile(rf"({_HEADER})((?:(?!\s{_HEADER}).){{{width}}})(?:\s+|$)") for width in (8, 16)}
_WIDE = re.compile(rf"{_HEADER}\S{{16}}")
_POINTING = re.compile(r"^\S+ +2[12]\.[0-9.]{3}[+-](?!.* 8[456]\.)")
_DIGITS = re.compile(r"[0-9]+")
_NOT_MEASURED = re.compile(r"0*-+")
_FOOT = LENGTH_UNITS["ft"]
_METRES = {"0": 1e-3, "1": _FOOT * 1e-3, "6": 1e-4, "7": _FOOT * 1e-4, "8": 1e-5}  # of the last digit
_RADIANS = {"2": GON * 1e-5, "3": DEGREE * 1e-5, "5": math.pi / 3200 * 1e-4}
_SEXAGESIMAL = "4"


@dataclass(frozen=True)
class Block:
    line: int
    words: dict[int, str]  # by index: six characters of header, the sign and the data
    spellings: dict[str, str]  # of ids in the points table
    after_gap: bool  # the block before it is missing or damaged
    after_damage: bool  # a damaged line before it was not recognisable as a measurement

    def __contains__(self, index: int) -> bool:
        return index in self.words

    def has(self, *indices: int) -> bool:
        return any(index in self.words for index in indices)

    def text(self, index: int) -> str:
        """Without the zeros that pad it."""
        data = self.words.get(index, "")[7:].strip()
        return data.lstrip("0").strip() or data[:1]

    def id(self, index: int = POINT) -> str:
        return self.spellings.get(self.text(index), self.text(index))

    def unit(self, index: int) -> str:
        return self.words[index][5]

    def resolution(self, index: int) -> float:
        """The last digit of a length, in metres."""
        if self.unit(index) not in _METRES:
            raise Damaged("records.gsi.no_length_unit", word=index, unit=self.unit(index))
        return _METRES[self.unit(index)]

    def length(self, index: int) -> float:
        """Metres; NaN if the word is not there or holds dashes."""
        digits = self._digits(index)
        return math.nan if digits is None else round(digits * self.resolution(index), 10)

    def angle(self, index: int) -> float:
        """Radians; NaN if the word is not there or holds dashes."""
        digits = self._digits(index)
        if digits is None:
            return math.nan
        unit = self.unit(index)
        if unit == _SEXAGESIMAL:
            degrees, rest = divmod(abs(digits), 100_000)
            minutes, tenths = divmod(rest, 1000)
            if minutes >= 60 or tenths > 600:
                raise Damaged("records.gsi.no_dms", word=index)
            angle = math.copysign(degrees + minutes / 60 + tenths / 36_000, digits) * DEGREE
        elif unit in _RADIANS:
            angle = digits * _RADIANS[unit]
        else:
            raise Damaged("records.gsi.no_angle_unit", word=index, unit=unit)
        if abs(angle) > 2 * math.pi + 1e-9:
            raise Damaged("records.gsi.over_full_circle", word=index)
        return angle

    def _digits(self, index: int) -> int | None:
        word = self.words.get(index)
        if word is None or _NOT_MEASURED.fullmatch(word, 7):
            return None
        if not _DIGITS.fullmatch(word, 7) or len(word[7:].lstrip("0")) > 12:
            raise Damaged("records.gsi.no_number", word=index, text=word[7:])
        return int(word[6:])


def read_blocks(file: FieldFile) -> Iterator[Block]:
    spellings = file.padded_ids()
    for line, words, after_gap, damaged in file.records(_words):
        file.has_feet |= any(words[index][5] in FEET for index in (31, 32, 331) if index in words)
        yield Block(line, words, spellings, after_gap, not all(map(_POINTING.search, damaged)))


def _words(text: str) -> tuple[dict[int, str], int]:
    """The index has three digits where the third character is one, but for the numbered word that opens a block."""
    at = int(text.startswith("*"))
    width = 16 if at or _WIDE.match(text) else 8
    words: dict[int, str] = {}
    while at < len(text) or not words:
        match = _WORD[width].match(text, at)
        if match is None:
            if re.match(_HEADER, text[at : at + 7]):
                raise Damaged("records.gsi.cut_word", text=text[at : at + 7 + width].split()[0])
            raise Damaged("records.gsi.no_word", text=text[at:])
        header = match[1]
        numbered = int(header[:2]) in (POINT, CODE) and (not words or header[2:6].isdigit())
        index = int(header[:2] if numbered or header[2] == "." else header[:3])
        if index in words:
            raise Damaged("records.gsi.word_twice", word=index)
        words[index], at = header + match[2], match.end()
    counter = (words.get(POINT) or words.get(CODE, ""))[2:6]
    return words, int(counter) if counter.isdigit() else 0
