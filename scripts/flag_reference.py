"""Writes the tables of flags in docs/command-line.md from the declarations of the options.

A table follows each mark `<!-- flags: NAME -->`, with those flags of that command which no table above it has.
"""

from __future__ import annotations

import re
from pathlib import Path

from misclosure.cli.commands import COMMANDS, READING
from misclosure.cli.flags import default_text, meaning, stands_for
from misclosure.core.options.option import Option, Takes, in_groups

PAGE = Path(__file__).resolve().parent.parent / "docs" / "command-line.md"
TABLE = re.compile(r"<!-- flags: (\w+) -->\n(?:\n(?:\|.*\n)+)?")
OPTIONS = {"reading": READING, **{command.name: command.options for command in COMMANDS}}


def with_tables(page: str) -> str:
    listed: set[str] = set()

    def table(mark: re.Match[str]) -> str:
        new = [option for option in OPTIONS[mark[1]] if option.key not in listed]
        listed.update(option.key for option in new)
        rows = [_row(option) for group in in_groups(new).values() for option in group]
        return "\n".join([f"<!-- flags: {mark[1]} -->", "", "| flag | default | meaning |", "|---|---|---|", *rows, ""])

    return TABLE.sub(table, page)


def _row(option: Option) -> str:
    values = [stands_for(option)] * {Takes.SWITCH: 0, Takes.TWO_DATES: 2}.get(option.takes, 1)
    text = re.sub(r"--[a-z-]+( '')?", r"`\g<0>`", meaning(option))
    cells = (f"`{' '.join([option.flag, *values])}`", default_text(option), text)
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


if __name__ == "__main__":
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
