"""The GSI blocks of a Leica digital level."""

from __future__ import annotations

import math
import re

from ...model.network import Kind
from .field_file import Book, Damaged
from .gsi_words import CODE, POINT, Block, spellings
from .levelling.runs import BACK, FORE, INTERMEDIATE, Figure, Reading, Run, RunBuilder

STAFF_WORDS = {331: (BACK, 1), 335: (BACK, 2), 332: (FORE, 1), 336: (FORE, 2), 333: (INTERMEDIATE, 0)}
_DISTANCE, _HEIGHT, _TRAVELLED = 32, 83, 574
_METHODS = {1: (1, False), 2: (2, False), 3: (1, True), 4: (2, True)}  # BF, BFFB, aBF, aBFFB
_TEST = 10
_METHOD = re.compile(r"\?\.*([0-9]+)")


def level_runs(blocks: list[Block], book: Book) -> list[Run]:
    builder, spelled = RunBuilder(book), spellings(book)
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
                book.passed_over["collimation test block"] += 1
            elif method:
                builder.start(block.line, "", *_METHODS.get(int(method[1]), (0, True)))
            elif block.has(330, 334, 374) or (aside and _is_bare_height(block)):
                book.passed_over["single or setting-out block"] += 1
            else:
                _take(block, spelled.get(block.text(POINT), block.text(POINT)), builder)
        except Damaged as damage:
            book.damaged(block.line, str(damage))
            builder.gap()
        aside = block.has(330, 334) and _HEIGHT not in block
    return builder.runs


def _take(block: Block, point: str, builder: RunBuilder) -> None:
    book = builder.book
    staff = [index for index in STAFF_WORDS if index in block]
    if block.has(21, 22, 31):
        book.add(block.line, Kind.UNKNOWN, unused="a total station's block in the file of a level")
    elif POINT not in block and block.has(_HEIGHT, *STAFF_WORDS):
        raise Damaged("the block has no point id (word 11)")
    elif len(staff) > 1:
        raise Damaged("the block holds more than one staff reading")
    elif staff:
        (role, turn), value, distance = STAFF_WORDS[staff[0]], block.length(staff[0]), abs(block.length(_DISTANCE))
        if math.isnan(value):
            raise Damaged("the staff reading is empty")
        height = _height(block, point) if role == INTERMEDIATE else None
        reading = Reading(block.line, point, value, block.step(staff[0]), distance or math.nan, turn, height)
        builder.read(role, reading)
    elif block.has(81, 82):
        book.passed_over["coordinate block"] += 1
    elif height := _height(block, point):
        builder.height(height, block.has(571, 572, 573, _TRAVELLED))
    elif POINT in block and set(block.words) <= {POINT, _DISTANCE, 571, 572, 573, _TRAVELLED}:
        raise Damaged("the block ends before its staff reading or its height")
    else:
        book.passed_over["code block" if CODE in block else "information block"] += 1


def _height(block: Block, point: str) -> Figure | None:
    value = block.length(_HEIGHT)
    if math.isnan(value):
        return None
    return Figure(block.line, point, value, block.step(_HEIGHT), block.length(_TRAVELLED))


def _is_bare_height(block: Block) -> bool:
    return set(block.words) == {POINT, _HEIGHT}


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
