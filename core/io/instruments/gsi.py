"""Reads Leica GSI, from a digital level or from a total station."""

from __future__ import annotations

import math
import re
from collections import Counter
from itertools import takewhile

from ...messages import Message, Paragraph
from ...model.network import Network
from ...model.observation_types import Kind
from ...options.reading import ReadOptions
from ...units import MM
from ..source import Source
from ..tables.table import Table
from .field_file import Damaged, FieldFile
from .gsi_codes import STATION_ID, CodedHeights, is_coded_station
from .gsi_remarks import with_remarks
from .gsi_words import CODE, POINT, Block, read_blocks
from .levelling.runs import BACK, FORE, INTERMEDIATE, Computed, Reading, Run, RunBuilder
from .levelling.sections import network_from_runs
from .stored_points import NOWHERE, Coordinates
from .total_station.reduction import network_from_setups
from .total_station.setups import SetupBuilder

STAFF_WORDS = {331: (BACK, 1), 335: (BACK, 2), 332: (FORE, 1), 336: (FORE, 2), 333: (INTERMEDIATE, 0)}
_HEIGHT, _TRAVELLED = 83, 574
_METHODS = {1: (1, False), 2: (2, False), 3: (1, True), 4: (2, True)}  # BF, BFFB, aBF, aBFFB
_TEST = 10
_METHOD = re.compile(r"\?\.*([0-9]+)")
_WITHDRAWAL = re.compile(r"!\.*(33[12356])")  # names the word that is read again
_DIRECTION, _ZENITH, _SLOPE, _HORIZONTAL, _RISE = 21, 22, 31, 32, 33
_CORRECTIONS, _TARGET_HEIGHT, _INSTRUMENT_HEIGHT = 51, 87, 88
_POINT_WORDS, _STATION_WORDS = (81, 82, 83), (84, 85, 86)
_PPM_AND_MM = re.compile(r"([+-][0-9]+)([+-][0-9]+)")


def read_gsi(source: Source, points: Table | None, options: ReadOptions) -> Network:
    file = FieldFile(source, points, options)
    blocks = list(read_blocks(file))
    if any(block.has(*STAFF_WORDS) for block in blocks):
        return with_remarks(network_from_runs(_level_runs(blocks, file), file), blocks)
    if not any(block.has(_DIRECTION, _ZENITH, _SLOPE) for block in blocks):
        code = "records.gsi.only_coordinates" if any(block.has(81, 82) for block in blocks) else "records.gsi.nothing"
        file.refuse(code, cure=Message("records.gsi.export_measurements"))
    return with_remarks(network_from_setups(_station_setups(blocks, file), _angle_unit(blocks)), blocks)


def _level_runs(blocks: list[Block], file: FieldFile) -> list[Run]:
    builder = RunBuilder(file)
    test_end, aside = 0, False
    for position, block in enumerate(blocks):
        with builder.record(block.line, block.after_gap):
            method = _METHOD.fullmatch(block.text(CODE))
            if method and int(method[1]) == _TEST:
                builder.end()
                test_end = position + 1
                while test_end < len(blocks) and blocks[test_end].has(330, *STAFF_WORDS):
                    test_end += 1
            elif position >= test_end and _is_test(blocks[position : position + 5]):
                test_end = position + 4
            if position < test_end:
                file.passed_over["records.collimation_test"] += 1
            elif method:
                builder.start(block.line, "", *_METHODS.get(int(method[1]), (0, True)))
            elif withdrawal := _WITHDRAWAL.fullmatch(block.text(CODE)):
                builder.withdraw(*STAFF_WORDS[int(withdrawal[1])], _readings(blocks[position + 1 : position + 5]))
                file.passed_over["records.code"] += 1
            elif block.has(330, 334, 374) or (aside and set(block.words) == {POINT, _HEIGHT}):
                file.passed_over["records.single"] += 1
            else:
                _take_levelled(block, builder)
        aside = block.has(330, 334) and _HEIGHT not in block
    CodedHeights(blocks, file).warn_of_unused()
    return builder.runs


def _readings(blocks: list[Block]) -> list[tuple[str, int, str]]:
    """The role, repeat and point of the staff readings with which these blocks begin."""
    readings = takewhile(lambda block: block.has(*STAFF_WORDS), blocks)
    return [(*STAFF_WORDS[word], block.id()) for block in readings for word in STAFF_WORDS if word in block]


def _take_levelled(block: Block, builder: RunBuilder) -> None:
    file = builder.file
    staff = [index for index in STAFF_WORDS if index in block]
    if block.has(_DIRECTION, _ZENITH, _SLOPE):
        file.add(block.line, Kind.UNKNOWN, unused=Message("records.gsi.not_of_a_level"))
    elif POINT not in block and block.has(_HEIGHT, *STAFF_WORDS):
        raise Damaged("records.gsi.no_id")
    elif len(staff) > 1:
        raise Damaged("records.two_readings")
    elif staff:
        word = staff[0]
        (role, repeat), value, distance = STAFF_WORDS[word], block.length(word), abs(block.length(_HORIZONTAL))
        if math.isnan(value):
            raise Damaged("records.gsi.empty_reading")
        height = _height(block) if role == INTERMEDIATE else None
        reading = Reading(block.line, block.id(), value, block.resolution(word), distance or math.nan, repeat, height)
        builder.read(role, reading)
    elif block.has(81, 82):
        file.passed_over["records.coordinates"] += 1
    elif height := _height(block):
        builder.height(height, block.has(571, 572, 573, _TRAVELLED))
    elif POINT in block and set(block.words) <= {POINT, _HORIZONTAL, 571, 572, 573, _TRAVELLED}:
        raise Damaged("records.gsi.no_reading")
    else:
        file.passed_over["records.code" if CODE in block else "records.other"] += 1


def _height(block: Block) -> Computed | None:
    value = block.length(_HEIGHT)
    if math.isnan(value):
        return None
    return Computed(block.line, block.id(), value, block.resolution(_HEIGHT), block.length(_TRAVELLED))


def _is_test(blocks: list[Block]) -> bool:
    """Four readings that give no height: to the staffs A1, B1, B2 and A2, or back, fore, fore, back to four ids."""
    if len(blocks) < 4 or not blocks[0].has(331) or (len(blocks) > 4 and _HEIGHT in blocks[4]):
        return False
    if not all(block.has(331, 332, 335, 336) and not block.after_gap for block in blocks[1:4]):
        return False
    ids = [block.text(POINT) for block in blocks[:4]]
    if ids[:3] == ["A1", "B1", "B2"] and ids[3] in ("A2", "B2"):
        return True
    return len(set(ids)) == 4 and [block.has(331, 335) for block in blocks[:4]] == [True, False, False, True]


def _station_setups(blocks: list[Block], file: FieldFile) -> SetupBuilder:
    reader = _StationReader(file, CodedHeights(blocks, file))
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
    reader.codes.report()
    if any(block.has(81, 82, 83, *_STATION_WORDS) for block in blocks):
        advice = None if len(file.points) else Message("records.gsi.give_points")
        file.notes.append(Paragraph(Message("records.gsi.own_coordinates"), advice))
    return reader.builder


def _angle_unit(blocks: list[Block]) -> str:
    """In which to show angles."""
    units = Counter(block.unit(word) for block in blocks for word in (_DIRECTION, _ZENITH) if word in block)
    return "deg" if units["3"] + units["4"] > units["2"] + units["5"] else "gon"


class _StationReader:
    def __init__(self, file: FieldFile, codes: CodedHeights) -> None:
        self.file, self.codes, self.builder = file, codes, SetupBuilder(file)
        self._coded_target = math.nan  # until the next pointing

    def take(self, block: Block) -> None:
        if corrections := _PPM_AND_MM.fullmatch(block.words.get(_CORRECTIONS, "")[6:]):
            self.builder.corrections.set_prism(int(corrections[2]) * MM)
        if _is_station(block):
            height = block.length(_INSTRUMENT_HEIGHT)
            self.builder.set_up(block.line, block.id(), height, _coordinates(block, _STATION_WORDS))
        elif block.has(_DIRECTION, _ZENITH, _SLOPE, _HORIZONTAL, _RISE):
            self._point(block)
        elif is_coded_station(block):
            height = self.codes.instrument_height(block)
            height = block.length(_INSTRUMENT_HEIGHT) if math.isnan(height) else height
            self.builder.set_up(block.line, block.id(STATION_ID), height)
            self._take_coded_target(block)
        elif set(block.words) == {POINT}:
            raise Damaged("records.gsi.only_id")
        elif CODE in block:
            self.file.passed_over["records.code"] += 1
            self._take_coded_target(block)
            if STATION_ID in block and (point := block.text(STATION_ID)) in self.codes.sighted:
                self.file.caution(block.line, "records.gsi.code_names_point", code=block.text(CODE), point=point)
        else:
            self.file.passed_over["records.coordinates" if block.has(81, 82) else "records.other"] += 1
        if POINT not in block:
            self.builder.set_instrument_height(block.line, block.length(_INSTRUMENT_HEIGHT))
        self.builder.set_target_height(block.length(_TARGET_HEIGHT))

    def _take_coded_target(self, block: Block) -> None:
        height = self.codes.target_height(block)
        if not math.isnan(height):
            self._coded_target = height
            self.builder.set_target_height(height)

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
        if abs(target_height - self._coded_target) > MM:
            self.file.alert(block.line, "records.gsi.two_target_heights", own=target_height, coded=self._coded_target)
        self._coded_target = math.nan
        self.builder.set_target_height(target_height)
        if self.builder.station and block.has(*_STATION_WORDS):
            self.builder.setups[-1].coordinates = _coordinates(block, _STATION_WORDS)
        self.builder.point(block.line, block.id(), values, unusable, _coordinates(block, _POINT_WORDS))


def _coordinates(block: Block, words: tuple[int, int, int]) -> Coordinates:
    """They serve only for a check, so a word that cannot be read does not spoil the block's measurements."""
    try:
        east, north, height = map(block.length, words)
    except Damaged:
        return NOWHERE
    return east, north, height


def _is_station(block: Block) -> bool:
    """Its word 21, if any, is the orientation."""
    if POINT not in block or block.has(_ZENITH, _SLOPE, _HORIZONTAL, _RISE):
        return False
    return block.has(*_STATION_WORDS) or (_INSTRUMENT_HEIGHT in block and not block.has(_DIRECTION, 81, 82))
