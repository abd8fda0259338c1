"""The GSI blocks of a Leica total station, gathered into set-ups."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import replace

from ...model.network import Kind
from ...words import listed, quoted
from .field_file import Book, Damaged
from .gsi_words import CODE, POINT, Block, spellings
from .total_station.rounds import Pointing, Station

STATION_CODES = ("2", "20", "21", "ST", "STN", "STATION")
_DIRECTION, _ZENITH, _SLOPE, _HORIZONTAL, _RISE = 21, 22, 31, 32, 33
_CORRECTIONS, _TARGET_HEIGHT, _INSTRUMENT_HEIGHT = 51, 87, 88
_STATION_WORDS = (84, 85, 86)
_CODED_STATION, _CODED_HEIGHT = 42, 43
_PPM_AND_MM = re.compile(r"([+-][0-9]+)([+-][0-9]+)")


def station_setups(blocks: list[Block], book: Book) -> tuple[list[Station], str]:
    """The set-ups, and the unit in which to show angles."""
    reader = _Reader(book, {block.text(POINT) for block in blocks})
    lost = False
    for block in blocks:
        try:
            reader.take(block, lost or block.after_damage)
            lost = False
        except Damaged as damage:
            book.damaged(block.line, str(damage))
            lost = not block.has(_DIRECTION, _ZENITH, _SLOPE)
    if not reader.stations:
        book.refuse(
            "no block says where the total station stood",
            "Export the job with its stations (words 11 and 84 to 88), or put a code block before each set-up, "
            "such as 410000+00000002 42....+0000ST01 43....+00001550 for station ST01 at 1.550 m",
        )
    stations = [station for station in reader.stations if station.pointings]
    book.passed_over["station block without readings"] += len(reader.stations) - len(stations)
    _describe(blocks, book, reader.coded_heights)
    units = Counter(block.unit(word) for block in blocks for word in (_DIRECTION, _ZENITH) if word in block)
    return stations, "deg" if units["3"] + units["4"] > units["2"] + units["5"] else "gon"


class _Reader:
    def __init__(self, book: Book, ids: set[str]) -> None:
        self.book, self.ids, self.spelled = book, ids, spellings(book)
        self.stations: list[Station] = []
        self.station: Station | None = None
        self.nowhere = "no station block comes before it"
        self.position: tuple[str, ...] = ()  # of the station, where the readings repeat it
        self.target_height = 0.0
        self.coded_heights = False

    def take(self, block: Block, after_loss: bool) -> None:
        if after_loss:
            self.station, self.nowhere = None, "a damaged block before it may have named another station"
        if block.has(_DIRECTION, _ZENITH, _SLOPE, _HORIZONTAL, _RISE) and not self._is_station(block):
            self._point(block)
        elif self._is_station(block):
            self._set_up(block, POINT, block.length(_INSTRUMENT_HEIGHT))
        elif block.text(CODE).upper() in STATION_CODES and _CODED_STATION in block:
            self._set_up(block, _CODED_STATION, self._coded_height(block))
        elif set(block.words) == {POINT}:
            raise Damaged("the block ends after its point id")
        else:
            name = "code block" if CODE in block else "coordinate block" if block.has(81, 82) else "information block"
            self.book.passed_over[name] += 1
            if CODE in block and _CODED_STATION in block and block.text(_CODED_STATION) in self.ids:
                text = (
                    f"the code {quoted(block.text(CODE))} names point {block.text(_CODED_STATION)}, but is not taken "
                    "as a new station. If it is one, change the code to 2."
                )
                self.book.caution("codes that name a point", block.line, text)
        height = block.length(_TARGET_HEIGHT)
        self.target_height = self.target_height if math.isnan(height) else height

    @staticmethod
    def _is_station(block: Block) -> bool:
        """Its word 21, if any, is the orientation."""
        if POINT not in block or block.has(_ZENITH, _SLOPE, _HORIZONTAL, _RISE):
            return False
        return block.has(*_STATION_WORDS) or (_INSTRUMENT_HEIGHT in block and not block.has(_DIRECTION, 81, 82))

    def _id(self, block: Block, word: int) -> str:
        return self.spelled.get(block.text(word), block.text(word))

    def _set_up(self, block: Block, word: int, height: float) -> None:
        self.station, self.position = Station(block.line, self._id(block, word), height), ()
        self.stations.append(self.station)

    def _coded_height(self, block: Block) -> float:
        word = block.words.get(_CODED_HEIGHT)
        if word is None or word[5] != ".":
            return block.length(_CODED_HEIGHT if word else _INSTRUMENT_HEIGHT)
        self.coded_heights = True
        if re.fullmatch(r"[+-]0*[0-9]{1,2}[.,][0-9]+", word[6:]):
            return float(word[6:].replace(",", "."))
        if re.fullmatch(r"[+-]0*[0-9]{1,5}", word[6:]):
            return int(word[6:]) / 1000
        raise Damaged(f"the instrument height {quoted(block.text(_CODED_HEIGHT))} in word 43 is not a length")

    def _point(self, block: Block) -> None:
        if POINT not in block:
            raise Damaged("the block has no point id (word 11)")
        slope, level, height = block.length(_SLOPE), block.length(_HORIZONTAL), block.length(_TARGET_HEIGHT)
        direction, zenith, raised = block.angle(_DIRECTION), block.angle(_ZENITH), block.length(_INSTRUMENT_HEIGHT)
        if zenith < 0 or slope < 0 or level < 0:
            raise Damaged("the zenith angle or the distance is negative")
        position = tuple(block.words[word][6:] for word in _STATION_WORDS[:2] if word in block)
        if position and self.position and position != self.position:
            self.station, self.nowhere = None, "the station's coordinates changed without a station block"
        self.position = position or self.position
        target, station = self._id(block, POINT), self.station
        if station is None:
            self.book.add(block.line, Kind.UNKNOWN, target=target, unused=self.nowhere)
            return
        if not math.isnan(raised) and raised != station.height:
            station = self._raise(station, block.line, raised)
        values = {
            Kind.DIRECTION: direction,
            Kind.ZENITH_ANGLE: zenith,
            Kind.SLOPE_DISTANCE: slope or math.nan,  # an instrument writes zero where it measured no distance
            Kind.DISTANCE: math.nan if slope > 0 else level or math.nan,
        }
        values = {kind: value for kind, value in values.items() if not math.isnan(value)}
        if _RISE in block and math.isnan(zenith):
            reason = "word 33 does not say whether it includes the instrument and target heights"
            self.book.add(block.line, Kind.HEIGHT_DIFFERENCE, station.id, target, unused=reason)
        elif not values:
            self.book.passed_over["empty block"] += 1
        if values:
            height = self.target_height if math.isnan(height) else height
            station.pointings.append(Pointing(block.line, target, height, values))

    def _raise(self, station: Station, line: int, height: float) -> Station:
        """The height in a reading holds. Where it changes, the instrument was set up anew."""
        if not station.pointings:
            station.height = height
            return station
        text = (
            f"the instrument height changes without a station block. It is taken as a new set-up on {station.id}; "
            "if the instrument was moved, add a station block."
        )
        self.book.caution("changes of the instrument height", line, text)
        self.station = replace(station, line=line, height=height, pointings=[])
        self.stations.append(self.station)
        return self.station


def _describe(blocks: list[Block], book: Book, coded_heights: bool) -> None:
    if coded_heights:
        book.notes.append("In a station's code block, word 43 is the instrument height: mm, or m with a decimal point.")
    if any(block.has(81, 82, 83, *_STATION_WORDS) for block in blocks):
        book.notes.append("The instrument's coordinates (words 81 to 86) are not used; give known ones with --points.")
    written = {block.words[_CORRECTIONS][6:] for block in blocks if _CORRECTIONS in block}
    constants = sorted({int(match[2]) for match in map(_PPM_AND_MM.fullmatch, written) if match})
    told = f", with a prism constant of {listed(constants, joiner='or')} mm" if constants else ""
    book.notes.append(f"Distances are taken as corrected by the instrument for the prism and the air{told}.")
