"""What a report says beyond the result: the date of the survey, and the firm that issues it."""

from __future__ import annotations

from dataclasses import dataclass

from .option import Group, text

_WORDS = "option_report"


@dataclass(frozen=True)
class ReportOptions:
    """The fields are the flags that go with `--report`, which docs/report.md explains.

    Attributes:
        survey_date: when the survey was measured. It is printed as it is written, so it may be a period.
        firm: the name of the firm that issues the report.
        logo: the path of the firm's logo, a PNG, JPEG or SVG file.
        report_style: the path of a CSS file, whose rules override those of the HTML report.
        report_template: the path of a jinja2 template for the HTML report.
    """

    survey_date: str | None = text(Group.OUTPUT, "TEXT", topic=_WORDS)
    firm: str | None = text(Group.OUTPUT, "TEXT", topic=_WORDS)
    logo: str | None = text(Group.OUTPUT, "FILE", topic=_WORDS)
    report_style: str | None = text(Group.OUTPUT, "FILE", topic=_WORDS)
    report_template: str | None = text(Group.OUTPUT, "FILE", topic=_WORDS)
