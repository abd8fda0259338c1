"""The GSI blocks of a Leica total station, gathered into set-ups."""

from __future__ import annotations

import math
import re
from collections import Counter

from ...messages import Message
from ...model.observation_types import Kind
from .field_file import Damaged, FieldFile
from .gsi_words import CODE, POINT, Block
from .total_station.setups import Setup, SetupBuilder

STATION_CODES = ("2", "20", "21", "ST", "STN", "STATION")
_DIRECTION, _ZENITH, _SLOPE, _HORIZONTAL, _RISE = 21, 22, 31, 32, 33
_CORRECTIONS, _TARGET_HEIGHT, _INSTRUMENT_HEIGHT = 51, 87, 88
_STATION_WORDS = (84, 85, 86)
_CODED_STATION, _CODED_HEIGHT = 42, 43
_PPM_AND_MM = re.compile(r"([+-][0-9]+)([+-][0-9]+)")


def station_setups(blocks: list[Block], file: FieldFile) -> list[Setup]:
    reader = _Reader(file, {block.text(POINT) for block in blocks})
    lost = False
    for block in blocks:
        if lost or block.after_damage:
            reader.builder.lose_station(Message("pointings.lost_station"))
        try:
            reader.take(block)
            lost = False
        except Damaged as damage:
            file.damaged(block.line, damage)
            lost = not block.has(_DIRECTION, _ZENITH, _SLOPE)
    if not reader.builder.setups:
        file.refuse("records.gsi.no_station")
    if reader.coded_heights:
        file.notes.append(Message("records.gsi.coded_heights"))
    if any(block.has(81, 82, 83, *_STATION_WORDS) for block in blocks):
        file.notes.append(Message("records.gsi.own_coordinates"))
    written = {block.words[_CORRECTIONS][6:] for block in blocks if _CORRECTIONS in block}
    constants = sorted({int(match[2]) for match in map(_PPM_AND_MM.fullmatch, written) if match})
    file.notes.append(Message("records.gsi.corrected_by" if constants else "records.gsi.corrected", mm=constants))
    return reader.builder.setups


def angle_unit(blocks: list[Block]) -> str:
    """In which to show angles."""
    units = Counter(block.unit(word) for block in blocks for word in (_DIRECTION, _ZENITH) if word in block)
    return "deg" if units["3"] + units["4"] > units["2"] + units["5"] else "gon"


class _Reader:
    def __init__(self, file: FieldFile, ids: set[str]) -> None:
        self.file, self.ids, self.builder = file, ids, SetupBuilder(file)
        self.coded_heights = False

    def take(self, block: Block) -> None:
        if _is_station(block):
            self.builder.set_up(block.line, block.id(), block.length(_INSTRUMENT_HEIGHT))
        elif block.has(_DIRECTION, _ZENITH, _SLOPE, _HORIZONTAL, _RISE):
            self._point(block)
        elif block.text(CODE).upper() in STATION_CODES and _CODED_STATION in block:
            self.builder.set_up(block.line, block.id(_CODED_STATION), self._coded_height(block))
        elif set(block.words) == {POINT}:
            raise Damaged("records.gsi.only_id")
        elif CODE in block:
            self.file.passed_over["records.code"] += 1
            if _CODED_STATION in block and (point := block.text(_CODED_STATION)) in self.ids:
                self.file.caution(block.line, "records.gsi.code_names_point", code=block.text(CODE), point=point)
        else:
            self.file.passed_over["records.coordinates" if block.has(81, 82) else "records.other"] += 1
        self.builder.set_target_height(block.length(_TARGET_HEIGHT))

    def _coded_height(self, block: Block) -> float:
        word = block.words.get(_CODED_HEIGHT)
        if word is None or word[5] != ".":
            return block.length(_CODED_HEIGHT if word else _INSTRUMENT_HEIGHT)
        self.coded_heights = True
        if re.fullmatch(r"[+-]0*[0-9]{1,2}[.,][0-9]+", word[6:]):
            return float(word[6:].replace(",", "."))
        if re.fullmatch(r"[+-]0*[0-9]{1,5}", word[6:]):
            return int(word[6:]) / 1000
        raise Damaged("records.gsi.no_coded_height", text=block.text(_CODED_HEIGHT))

    def _point(self, block: Block) -> None:
        if POINT not in block:
            raise Damaged("records.gsi.no_id")
        slope, level, target_height = map(block.length, (_SLOPE, _HORIZONTAL, _TARGET_HEIGHT))
        direction, zenith, height = block.angle(_DIRECTION), block.angle(_ZENITH), block.length(_INSTRUMENT_HEIGHT)
        if zenith < 0 or slope < 0 or level < 0:
            raise Damaged("records.gsi.negative")
        values = {
            Kind.DIRECTION: direction,
            Kind.ZENITH_ANGLE: zenith,
            Kind.SLOPE_DISTANCE: slope or math.nan,  # an instrument writes zero where it measured no distance
            Kind.DISTANCE: math.nan if slope > 0 else level or math.nan,
        }
        only_rise = _RISE in block and math.isnan(zenith)
        unusable = {Kind.HEIGHT_DIFFERENCE: Message("records.gsi.unclear_rise")} if only_rise else {}
        self.builder.check_position(tuple(block.words[word][6:] for word in _STATION_WORDS[:2] if word in block))
        self.builder.set_instrument_height(block.line, height)
        self.builder.set_target_height(target_height)
        self.builder.point(block.line, block.id(), values, unusable)


def _is_station(block: Block) -> bool:
    """Its word 21, if any, is the orientation."""
    if POINT not in block or block.has(_ZENITH, _SLOPE, _HORIZONTAL, _RISE):
        return False
    return block.has(*_STATION_WORDS) or (_INSTRUMENT_HEIGHT in block and not block.has(_DIRECTION, 81, 82))
