"""Opens a workbook, and finds its observations and its points. Where that is open, the user is asked."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...errors import Problem, problem, refusal
from ...messages import Action, Caution, Message, Paragraph
from ...options.reading import ReadOptions
from ..source import OFFICE, Source
from ..tables.header_row import MAX_COLUMNS
from ..tables.table import Table
from . import ods, xlsx
from .archive import Archive
from .sheet import LAST_ROW, Area, Sheet, Workbook
from .sheet_table import sheet_table
from .table_ranges import COORDINATES, OBSERVATIONS, POINTS, Block, Names, find_blocks, side_by_side

_MANIFEST = "META-INF/manifest.xml"
_OPTIONS = {OBSERVATIONS: "sheet", POINTS: "points_sheet"}


def read_workbook(source: Source) -> Workbook:
    """Of either format. The refusal of one that cannot be read says how to save it."""
    if source.data.startswith(OFFICE):
        if "EncryptedPackage".encode("utf-16-le") in source.data:
            raise refusal(source.name, "spreadsheets.encrypted")
        raise refusal(source.name, "spreadsheets.xls", cure=Message("spreadsheets.save_as"))
    archive = Archive(source)
    if main := xlsx.main_part(archive):
        return xlsx.read_xlsx(archive, main)
    if _MANIFEST in archive and any(tag == "encryption-data" for tag, _ in archive.elements(_MANIFEST)):
        raise refusal(source.name, "spreadsheets.encrypted")
    if ods.MAIN_PART in archive:
        return ods.read_ods(archive)
    if "xl/workbook.bin" in archive:
        raise refusal(source.name, "spreadsheets.xlsb", cure=Message("spreadsheets.save_as"))
    raise refusal(source.name, "spreadsheets.other_zip")


class WorkbookTables:
    """Hands out the tables of a workbook, and remembers them, so that the rest can be reported."""

    def __init__(self, workbook: Workbook, options: ReadOptions) -> None:
        self.workbook, self.options, self.names = workbook, options, Names(options)
        self.blocks = [block for sheet in workbook.sheets for block in find_blocks(sheet, self.names)]
        self.taken: dict[str, Block] = {}
        self.hints: list[Problem] = []  # for the case that the tables cannot be read
        self.lacks_points = False

    def observations(self) -> Table:
        table = self._take(OBSERVATIONS, self.options.sheet)
        if len(self.names.among(table.headers, POINTS) & (COORDINATES | {"role"})) > 1:
            return replace(table, notes=(*table.notes, Caution("spreadsheets.points_among")))
        return table

    def points(self) -> Table:
        return self._take(POINTS, self.options.points_sheet)

    def points_if_any(self) -> Table | None:
        """Those beside the observations."""
        if self.options.points_sheet == "":
            return None
        asked = self.options.points_sheet is not None or self.options.point_columns
        self.lacks_points = not (asked or self._found(POINTS, self._visible()))
        return None if self.lacks_points else self.points()

    def notes(self) -> list[Message]:
        """What was read and what was not, as a caution where some of the rest may belong to the network."""
        left: list[str] = []
        cut_short = numbers_left = False
        for sheet in self.workbook.sheets:
            rest = self._rest(sheet) if self._areas(sheet) else sheet
            other_tables = any(block.sheet is sheet and block not in self.taken.values() for block in self.blocks)
            if not (sheet.hidden or other_tables):
                numbers_left |= any(isinstance(cell, float) for cells in rest.rows.values() for cell in cells)
            if sheet.rows and rest is sheet:
                code = "spreadsheets.hidden_sheet" if sheet.hidden else "spreadsheets.sheet"
                left.append(Message(code, sheet=sheet.name))
            elif sheet.rows:
                left += [str(Block(sheet, area, "")) for area in self._bands(rest, sheet)]
                cut_short |= self._numbers_below(rest, sheet)
        parts = [Message(f"spreadsheets.source.{content}", range=str(block)) for content, block in self.taken.items()]
        sentences = [Message("spreadsheets.read", name=Path(self.workbook.name).name, parts=parts)]
        if left:
            sentences.append(Message("spreadsheets.not_read", ranges=left))
        if cut_short:
            sentences.append(Caution("spreadsheets.observations_left"))
        elif self.lacks_points and numbers_left:
            sentences.append(Caution("spreadsheets.points_left"))
        return [Paragraph(*sentences)]

    def _take(self, content: str, wanted: str | None) -> Table:
        block = self.taken[content] = self._block(content, wanted)
        return sheet_table(self.workbook, block.sheet, block.area, self.names.known[content])

    def _block(self, content: str, wanted: str | None) -> Block:
        sheets, option = self._visible(), _OPTIONS[content]
        if wanted:
            sheet, area = self._named(wanted, option)
            used = sheet.used(area) if area else sheet.used()
            if used is None:
                code = "spreadsheets.empty_range" if area else "spreadsheets.empty_sheet"
                cure = Message("spreadsheets.choose_another", pick=Action(option))
                raise refusal(self.workbook.place(sheet), code, range=str(area), cure=cure)
            if area:
                return Block(sheet, replace(used, left=area.left), "")
            sheets = [sheet]
        found = self._found(content, sheets)
        if len(found) > 1:
            code, ranges = f"spreadsheets.several.{content}", [str(block) for block in found]
            raise refusal(self.workbook.name, code, ranges=ranges, pick=Action(option, ranges[0]))
        return found[0] if found else self._whole_sheet(content, sheets, bool(wanted))

    def _whole_sheet(self, content: str, sheets: list[Sheet], named: bool) -> Block:
        """Where no headers tell, the table is the only sheet that it can be."""
        filled, option = [sheet for sheet in sheets if sheet.rows], _OPTIONS[content]
        if not filled:
            raise refusal(self.workbook.name, "spreadsheets.empty")
        occupied = [block.sheet for block in (*self.blocks, *self.taken.values())]
        possible = [sheet for sheet in filled if named or sheet not in occupied] or ([] if self.taken else filled)
        if len(possible) != 1:
            code, cure = f"spreadsheets.where.{content}", Message("spreadsheets.say_where", pick=Action(option))
            raise refusal(self.workbook.name, code, sheets=[sheet.name for sheet in filled], cure=cure)
        sheet = possible[0]
        area = sheet.used() or Area(1, 1, 0, 0)
        parts = [str(Block(sheet, part, "")) for part in side_by_side(sheet, area)]
        if len(parts) > 1:
            place, pick = self.workbook.place(sheet), Action(option, parts[-1])
            self.hints.append(problem(place, "spreadsheets.in_parts", ranges=parts, pick=pick))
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

    def _named(self, wanted: str, option: str) -> tuple[Sheet, Area | None]:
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
        names, cure = [sheet.name for sheet in sheets], Message("spreadsheets.say_where", pick=Action(option))
        raise refusal(self.workbook.name, "spreadsheets.no_sheet", wanted=wanted, sheets=names, cure=cure)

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
