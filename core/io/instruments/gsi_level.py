"""The GSI blocks of a Leica digital level."""

from __future__ import annotations

import math
import re

from ...messages import Message
from ...model.observation_types import Kind
from .field_file import Damaged, FieldFile
from .gsi_words import CODE, POINT, Block
from .levelling.runs import BACK, FORE, INTERMEDIATE, Computed, Reading, Run, RunBuilder

STAFF_WORDS = {331: (BACK, 1), 335: (BACK, 2), 332: (FORE, 1), 336: (FORE, 2), 333: (INTERMEDIATE, 0)}
_DISTANCE, _HEIGHT, _TRAVELLED = 32, 83, 574
_METHODS = {1: (1, False), 2: (2, False), 3: (1, True), 4: (2, True)}  # BF, BFFB, aBF, aBFFB
_TEST = 10
_METHOD = re.compile(r"\?\.*([0-9]+)")


def level_runs(blocks: list[Block], file: FieldFile) -> list[Run]:
    builder = RunBuilder(file)
    test_end, aside = 0, False
    for position, block in enumerate(blocks):
        if block.after_gap:
            builder.gap()
        method = _METHOD.fullmatch(block.text(CODE))
        if method and int(method[1]) == _TEST:
            builder.end()
            test_end = position + 1
            while test_end < len(blocks) and blocks[test_end].has(330, *STAFF_WORDS):
                test_end += 1
        elif position >= test_end and _is_test(blocks[position : position + 5]):
            test_end = position + 4
        try:
            if position < test_end:
                file.passed_over["records.collimation_test"] += 1
            elif method:
                builder.start(block.line, "", *_METHODS.get(int(method[1]), (0, True)))
            elif block.has(330, 334, 374) or (aside and set(block.words) == {POINT, _HEIGHT}):
                file.passed_over["records.single"] += 1
            else:
                _take(block, builder)
        except Damaged as damage:
            file.damaged(block.line, damage)
            builder.gap()
        aside = block.has(330, 334) and _HEIGHT not in block
    return builder.runs


def _take(block: Block, builder: RunBuilder) -> None:
    file = builder.file
    staff = [index for index in STAFF_WORDS if index in block]
    if block.has(21, 22, 31):
        file.add(block.line, Kind.UNKNOWN, unused=Message("records.gsi.not_of_a_level"))
    elif POINT not in block and block.has(_HEIGHT, *STAFF_WORDS):
        raise Damaged("records.gsi.no_id")
    elif len(staff) > 1:
        raise Damaged("records.two_readings")
    elif staff:
        word = staff[0]
        (role, repeat), value, distance = STAFF_WORDS[word], block.length(word), abs(block.length(_DISTANCE))
        if math.isnan(value):
            raise Damaged("records.gsi.empty_reading")
        height = _height(block) if role == INTERMEDIATE else None
        reading = Reading(block.line, block.id(), value, block.resolution(word), distance or math.nan, repeat, height)
        builder.read(role, reading)
    elif block.has(81, 82):
        file.passed_over["records.coordinates"] += 1
    elif height := _height(block):
        builder.height(height, block.has(571, 572, 573, _TRAVELLED))
    elif POINT in block and set(block.words) <= {POINT, _DISTANCE, 571, 572, 573, _TRAVELLED}:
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
