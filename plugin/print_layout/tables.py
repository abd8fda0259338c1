"""Fits a table's columns to the paper, and paints its rows."""

from __future__ import annotations

from dataclasses import replace

from ...core.report.colours import INK
from ...core.report.tables import Column
from .items import Box, Type, printable
from .pen import Pen

_SIZES = (7.2, 6.8, 6.5, 6.0, 5.0)  # the largest at which a table fits is taken
_SIDE, _ABOVE = 1.0, 0.4  # of a cell's text
_LONG = 32.0  # text is not wrapped to less
_MOST_LINES = 40  # of a cell, so that a row fits on a page; dots stand for any more
_HEAD, _LINES, _IDLE = "#e8edf0", "#d9dde0", "#666666"
_SHADES = {"grave": "#fbddd0", "doubtful": "#fdf0d0"}


class Grid:
    """Columns that stand side by side. Figures are never wrapped: the type gets smaller instead."""

    def __init__(self, columns: list[Column], looks: list[str], width: float) -> None:
        self.columns, self.looks = [_printable(column) for column in columns], looks
        at_one_point = [max(map(Type(1).length, set(one.cells)), default=0) for one in self.columns]
        for size in _SIZES:
            self.kind, self.bold = Type(size), Type(size, bold=True)
            whole = [max(size * cells + 2 * _SIDE, self._word(one)) for one, cells in zip(self.columns, at_one_point)]
            self.widths = self._narrowed(whole, width)
            if sum(self.widths) <= width:
                break
        spare = min(width - sum(self.widths), max(0.6 * width - sum(self.widths), 8.0 * len(columns)))
        self.indent = min(max(spare, 0) / len(columns), 3.0)  # of text that follows figures
        self.widths = [own + spare / len(columns) for own in self.widths]
        self.heads = [self._heading(one, own - self.indent) for one, own in zip(self.columns, self.widths)]
        self.cells = [
            self._wrapped(one, own - self.indent) if own - self.indent < needed - 1e-6 else one.cells
            for one, own, needed in zip(self.columns, self.widths, whole)
        ]
        self.head_height = max(map(len, self.heads)) * self.kind.line + 4 * _ABOVE
        lines = (1 + max(cell.count("\n") for cell in row) for row in zip(*self.cells))
        self.heights = [count * self.kind.line + 2 * _ABOVE for count in lines]

    def paint(self, at: Box, rows: range, pen: Pen) -> None:
        """The headings, and those rows."""
        band = at._replace(width=sum(self.widths), height=self.head_height)
        pen.fill(band, _HEAD)
        for (x, align), lines in zip(self._anchors(at), self.heads):
            for number, (line, kind) in enumerate(reversed(lines), 1):
                pen.text(x, band.bottom - 2 * _ABOVE - number * kind.line, line, kind, align)
        pen.fill(band._replace(y=band.bottom - 0.2, height=0.2), INK)
        anchors, idle = self._anchors(at), replace(self.kind, colour=_IDLE)
        for row in rows:
            band, look = band._replace(y=band.bottom, height=self.heights[row]), self.looks[row]
            if look in _SHADES:
                pen.fill(band, _SHADES[look])
            pen.fill(band._replace(y=band.bottom - 0.1, height=0.1), _LINES)
            kind = idle if look == "idle" else self.kind
            for (x, align), cells in zip(anchors, self.cells):
                for number, line in enumerate(cells[row].splitlines()):
                    pen.text(x, band.y + _ABOVE + number * kind.line, line, kind, align)

    def _anchors(self, at: Box) -> list[tuple[float, float]]:
        """Where each column's text begins or, for figures, ends."""
        anchors, left, indent = [], at.x, 0.0
        for column, width in zip(self.columns, self.widths):
            anchors.append((left + width - _SIDE, 1.0) if column.numeric else (left + _SIDE + indent, 0.0))
            left, indent = left + width, self.indent if column.numeric else 0.0
        return anchors

    def _word(self, column: Column) -> float:
        """The width that the longest word of its heading takes."""
        words = [*map(self.bold.length, column.label.split()), self.kind.length(_unit(column))]
        return max(words) + 2 * _SIDE + 0.01

    def _narrowed(self, widths: list[float], room: float) -> list[float]:
        """The widest columns of text give way, until all fit or none can."""
        limit = min(max(widths), room)
        while True:
            narrowed = [
                own if one.numeric else max(min(own, limit), self._word(one)) for one, own in zip(self.columns, widths)
            ]
            if sum(narrowed) <= room or limit <= _LONG:
                return narrowed
            limit = max(limit - 2, _LONG)

    def _heading(self, column: Column, width: float) -> list[tuple[str, Type]]:
        lines = [(line, self.bold) for line in self.bold.wrapped(column.label, width - 2 * _SIDE)]
        return [*lines, (_unit(column), self.kind)] if column.unit else lines

    def _wrapped(self, column: Column, width: float) -> list[str]:
        folded = {cell: self.kind.wrapped(cell, width - 2 * _SIDE) for cell in set(column.cells)}
        marked = {cell: "\n".join(_at_most(lines)) for cell, lines in folded.items()}
        return [marked[cell] for cell in column.cells]


def _at_most(lines: list[str]) -> list[str]:
    return lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], "…"]


def _unit(column: Column) -> str:
    return f"[{column.unit}]" if column.unit else ""


def _printable(column: Column) -> Column:
    if column.numeric:
        return replace(column, label=printable(column.label))
    texts = {cell: printable(cell).replace("\n", " ") for cell in set(column.cells)}
    return replace(column, label=printable(column.label), cells=[texts[cell] for cell in column.cells])
