"""Which part of a workbook holds the observations, and which the points. Where that is open, the user is asked."""

from __future__ import annotations

import shlex
from dataclasses import replace
from pathlib import Path

from ...errors import Caution, InputError, Problem
from ...options.reading import ReadOptions
from ...words import listed, quoted
from ..tables.columns import ALL_OBSERVATION_COLUMNS, ALL_POINT_COLUMNS
from ..tables.header_row import MAX_COLUMNS
from ..tables.table import Table
from .blocks import COORDINATES, OBSERVATIONS, POINTS, Block, Names, find_blocks, side_by_side
from .sheet import LAST_ROW, Area, Sheet, Workbook
from .tables import sheet_table

_FLAGS = {OBSERVATIONS: "--sheet", POINTS: "--points-sheet"}


class Choice:
    """Hands out the tables of a workbook, and remembers them, so that the rest can be reported."""

    def __init__(self, workbook: Workbook, options: ReadOptions) -> None:
        self.workbook, self.options, self.names = workbook, options, Names(options)
        self.blocks = [block for sheet in workbook.sheets for block in find_blocks(sheet, self.names)]
        self.taken: dict[str, Block] = {}
        self.hints: list[Problem] = []  # for the case that the tables cannot be read
        self.lacks_points = False

    def observations(self) -> Table:
        table = self._table(self._block(OBSERVATIONS, self.options.sheet), OBSERVATIONS)
        if len(self.names.of_points(table.headers) & (COORDINATES | {"role"})) > 1:
            text = (
                "Columns of points stand among those of the observations, and are not read. If they are a table of "
                "their own, put an empty column between the two, or give their ranges with --sheet and --points-sheet."
            )
            return replace(table, notes=(*table.notes, Caution(text)))
        return table

    def points(self) -> Table:
        return self._table(self._block(POINTS, self.options.points_sheet), POINTS)

    def points_if_any(self) -> Table | None:
        """Those beside the observations."""
        if self.options.points_sheet == "":
            return None
        asked = self.options.points_sheet is not None or self.options.point_columns
        self.lacks_points = not (asked or self._found(POINTS, self._visible()))
        return None if self.lacks_points else self.points()

    def notes(self) -> list[str]:
        name = Path(self.workbook.name).name
        parts = [f"the {content} are read from {block}" for content, block in self.taken.items()]
        left, cut_short, numbers_left = [], False, False
        for sheet in self.workbook.sheets:
            rest = self._rest(sheet) if self._areas(sheet) else sheet
            if not sheet.hidden and all(
                block.sheet is not sheet or block in self.taken.values() for block in self.blocks
            ):
                numbers_left |= any(isinstance(cell, float) for cells in rest.rows.values() for cell in cells)
            if sheet.rows and rest is sheet:
                left.append(f"{'hidden ' * sheet.hidden}sheet {sheet.name}")
            elif sheet.rows:
                left += [str(Block(sheet, area, "")) for area in self._bands(rest, sheet)]
                cut_short |= self._numbers_below(rest, sheet)
        note = f"In {name}, {listed(parts)}." + (f" Not read: {listed(left)}." if left else "")
        if cut_short:
            return [Caution(f"{note} Check that no observations are among that.")]
        if self.lacks_points and numbers_left:
            return [Caution(f"{note} If the points are among that, say where with --points-sheet.")]
        return [note]

    def _table(self, block: Block, content: str) -> Table:
        self.taken[content] = block
        columns, chosen = ALL_OBSERVATION_COLUMNS, self.options.observation_columns
        if content == POINTS:
            columns, chosen = ALL_POINT_COLUMNS, self.options.point_columns
        return sheet_table(self.workbook, block.sheet, block.area, columns, chosen.values())

    def _block(self, content: str, wanted: str | None) -> Block:
        sheets, flag = self._visible(), _FLAGS[content]
        if wanted:
            sheet, area = self._named(wanted, flag)
            used = sheet.used(area) if area else sheet.used()
            if used is None:
                what = f"the range {area} is" if area else "the sheet is"
                raise InputError(self.workbook.place(sheet), f"{what} empty", f"Choose another with {flag}")
            if area:
                return Block(sheet, replace(used, left=area.left), "")
            sheets = [sheet]
        found = self._found(content, sheets)
        if len(found) > 1:
            cause = f"there are several tables of {content}: {listed([str(block) for block in found])}"
            none = ", or none with --points-sheet ''" if content == POINTS else ""
            raise InputError(self.workbook.name, cause, f"Choose one, as in {flag} {shlex.quote(str(found[0]))}{none}")
        if found:
            return found[0]
        occupied = [block.sheet for block in (*self.blocks, *self.taken.values())]
        free = sheets if wanted else [sheet for sheet in sheets if sheet.rows and sheet not in occupied]
        filled = free or [sheet for sheet in sheets if sheet.rows and not self.taken]
        if not any(sheet.rows for sheet in sheets):
            raise InputError(self.workbook.name, "the spreadsheet is empty", "Check that this is the right file")
        if len(filled) != 1:
            names = listed([quoted(sheet.name) for sheet in sheets if sheet.rows])
            cause = f"no headers show where the {content} are among the sheets {names}"
            raise InputError(self.workbook.name, cause, f"Say where with {flag} NAME, or {flag} 'NAME!F3:K40'")
        return self._whole(filled[0], content)

    def _whole(self, sheet: Sheet, content: str) -> Block:
        area = sheet.used() or Area(1, 1, 0, 0)
        parts = [str(Block(sheet, part, "")) for part in side_by_side(sheet, area)]
        if len(parts) > 1:
            cause = f"the sheet is read as one table of {content}, but empty columns cut it into {listed(parts)}"
            cure = f"If these are separate tables, choose one, as in {_FLAGS[content]} {shlex.quote(parts[-1])}"
            self.hints.append(Problem(self.workbook.place(sheet), cause, cure))
        return Block(sheet, area, "")

    def _found(self, content: str, sheets: list[Sheet]) -> list[Block]:
        return [
            block
            for block in self.blocks
            if block.content == content and block.sheet in sheets and not self._is_taken(block)
        ]

    def _is_taken(self, block: Block) -> bool:
        """Whether it starts within a table that is read already."""
        return any(
            other.sheet is block.sheet
            and other.area.top <= block.area.top <= other.area.bottom
            and block.area.left in other.area.columns
            for other in self.taken.values()
        )

    def _visible(self) -> list[Sheet]:
        return [sheet for sheet in self.workbook.sheets if not sheet.hidden] or self.workbook.sheets

    def _named(self, wanted: str, flag: str) -> tuple[Sheet, Area | None]:
        """`Name`, `2`, `Name!F3:K40`, or just a range if one sheet holds anything. A name comes before a number."""
        sheets = self.workbook.sheets
        name, _, cells = wanted.rpartition("!")
        for text, area in ((wanted, None), *([(name, Area.named(cells))] if Area.named(cells) else [])):
            bare = text.strip().strip("'").replace("''", "'").casefold()
            found = (
                [sheet for sheet in sheets if sheet.name == text]
                or [sheet for sheet in sheets if sheet.name.strip().casefold() == bare]
                or [sheet for number, sheet in enumerate(sheets, 1) if str(number) == bare]
                or [sheet for sheet in sheets if not text and ":" in cells and sheet.rows]
            )
            if len(found) == 1:
                return found[0], area
        raise InputError(
            self.workbook.name,
            f"there is no sheet or range {quoted(wanted)} among {listed([quoted(s.name) for s in sheets], 12)}",
            f"Give {flag} a sheet's name or its number from 1, perhaps with a range, as in 'NAME!F3:K40'",
        )

    def _areas(self, sheet: Sheet) -> list[Area]:
        return [block.area for block in self.taken.values() if block.sheet is sheet]

    def _rest(self, sheet: Sheet) -> Sheet:
        """The sheet without the tables that were taken."""
        rest, taken = Sheet(sheet.name), self._areas(sheet)
        for row, cells in sheet.rows.items():
            cells = list(cells)
            for area in taken:
                if area.top <= row <= area.bottom:
                    cells[area.left : area.right + 1] = [None] * len(cells[area.left : area.right + 1])
            if cells.count(None) < len(cells):
                rest.rows[row] = cells
        return rest

    def _bands(self, rest: Sheet, sheet: Sheet) -> list[Area]:
        """Ranges around the rest: above, beside and below the tables."""
        cuts = sorted({1, LAST_ROW, *(row for area in self._areas(sheet) for row in (area.top, area.bottom + 1))})
        bands = (rest.used(Area(top, end - 1, 0, MAX_COLUMNS)) for top, end in zip(cuts, cuts[1:]))
        return [band for band in bands if band is not None]

    def _numbers_below(self, rest: Sheet, sheet: Sheet) -> bool:
        """Whether numbers are left under the observations, where we ended that table and the user did not."""
        block = self.taken.get(OBSERVATIONS)
        if block is None or block.sheet is not sheet or not block.content:
            return False
        below = replace(block.area, top=block.area.bottom + 1, bottom=LAST_ROW)
        return any(isinstance(cell, float) for row in rest.filled_rows(below) for cell in rest.cells(row, below))
