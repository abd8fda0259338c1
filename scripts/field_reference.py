"""Writes docs/fields.md from the one table of result fields."""

from __future__ import annotations

from pathlib import Path

from misclosure.core.report import fields

PAGE = Path(__file__).resolve().parent.parent / "docs" / "fields.md"
TABLES = {
    "Observations": fields.OBSERVATION_FIELDS,
    "Points": fields.POINT_FIELDS,
    "Loops": fields.LOOP_FIELDS,
    "Snooping": fields.SNOOPING_FIELDS,
}
INTRODUCTION = """\
# Result fields

The layers, the dock and the JSON use the same names. The units below are those of the layers and the dock;
[the JSON](command-line.md#json) is in metres and radians. `make docs` writes this page from
`core/report/fields.py`.
"""


def page() -> str:
    lines = [INTRODUCTION]
    for title, table in TABLES.items():
        lines += [f"## {title}", "", "| field | unit | meaning |", "|---|---|---|"]
        lines += [f"| `{field.name}` | {field.unit.value} | {field.help} |" for field in table]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
