"""What the reader of a level book has to tell: of its rows, its arithmetic and the columns that were left."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ...errors import Problem
from ...messages import Alert, Caution, Message, Paragraph
from ...options.reading import ReadOptions
from ..instruments.field_file import SHOWN_CAUTIONS
from ..tables.cells import cell_text, looks_like_number
from .columns import Book
from .headers import SIGHTS

FEET = ("ft", "usft")
_NOT_NEEDED = ("", "computed", "station", "number", "setup", "outer", "middle")


class Account:
    def __init__(self, book: Book, options: ReadOptions) -> None:
        self.book, self.table, self.options = book, book.mapped.table, options
        self.notes: list[Message] = []
        self.problems: dict[tuple[int, str], Problem] = {}
        self.unusable: list[tuple[int, Message]] = []  # rows that belong to no set-up
        self.listed: dict[str, set[int]] = defaultdict(set)  # the rows that a note names, by its code
        self.cautions: dict[str, dict[int, Message]] = defaultdict(dict)
        self.checks = 0
        self.unit = "m"  # of the readings

    def row(self, position: int) -> int:
        return int(self.table.rows[position])

    def fault(self, position: int, cause: Message, cure: Message) -> Message:
        """Gives the reason for not using what rests on the row, which counts where bad rows are skipped."""
        place = self.table.origin.place(self.row(position))
        self.problems[position, cause] = Problem(place, cause, cure)
        return Message("level_book.in_row", row=self.table.origin.row(self.row(position)), cause=cause)

    def caution(self, position: int, code: str, /, **figures: Any) -> None:
        place = self.table.origin.place(self.row(position))
        self.cautions[code][position] = Caution("level_book.warning", place=place, text=Message(code, **figures))

    def told(self) -> list[Message]:
        told = [*self.notes, *self._summary()]
        for found in self.cautions.values():
            positions = sorted(found)
            told += [found[position] for position in positions[:SHOWN_CAUTIONS]]
            if rest := [self.row(position) for position in positions[SHOWN_CAUTIONS:]]:
                told[-1] = Paragraph(told[-1], Message("level_book.more_warnings", rows=rest))
        for code, listed in self.listed.items():
            note = Caution if code == "level_book.foresights_as_intermediate" else Message  # or a backsight is missing
            told.append(note(code, rows=[self.row(position) for position in sorted(listed)]))
        return [*told, *self._columns_left()]

    def _summary(self) -> Iterator[Message]:
        if slips := self.cautions.get("level_book.slip"):
            yield Alert("level_book.slips", rows=[self.row(position) for position in sorted(slips)])
        elif self.checks:
            yield Message("level_book.no_slips", count=self.checks)
        if {"level_book.off_centre", "level_book.half_inverted"} & set(self.cautions):
            yield Alert("level_book.doubtful_readings")
        if self.unit in FEET:
            yield Message("level_book.feet")
        if self.problems:
            yield Caution("level_book.skipped", rows=sorted({self.row(position) for position, _ in self.problems}))

    def _columns_left(self) -> Iterator[Message]:
        book = self.book
        read = {at for side in book.sides for name, at in side.items() if name not in _NOT_NEEDED}
        left = {
            at: Message("tables.header", header=header or str(at + 1))
            for at, header in enumerate(book.mapped.headers)
            if at not in read and book.mapped.holds(at)
        }
        if left:
            yield Message("level_book.unread", columns=list(left.values()))
        if doubtful := [header for at, header in left.items() if not book.names[at] and self._may_be_readings(at)]:
            advice = Message("level_book.say_what", pick=book.mapped.pick("intermediate"))
            yield Paragraph(Alert("level_book.numbers_left", columns=doubtful), advice)

    def _may_be_readings(self, position: int) -> bool:
        """Whether the column holds numbers in rows that have no other reading, and in hardly any that have one."""
        columns, observed = self.table.columns, (*SIGHTS, "forward", "back", "reading", "rise", "fall")
        read = [columns[at] for at, name in enumerate(self.book.names) if name in observed]
        rows = (others for cell, *others in zip(columns[position], *read) if looks_like_number(cell_text(cell)))
        alone = [not any(map(cell_text, others)) for others in rows]
        return any(alone) and sum(alone) >= len(alone) / 2
