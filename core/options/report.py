"""What a report says beyond the result: the date of the survey, and the firm that issues it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .option import Group, switch, text

_WORDS: dict[str, Any] = {"topic": "option_report"}
OF_THE_FIRM = ("firm", "logo", "report_style", "report_template")  # the same for all its jobs
FIRM_FILES = OF_THE_FIRM[1:]


@dataclass(frozen=True)
class ReportOptions:
    """The fields are the flags that go with `--report`, which docs/report.md explains.

    Attributes:
        survey_date: when the survey was measured. It is printed as it is written, so it may be a period.
        firm: the name of the firm that issues the report.
        logo: the path of the firm's logo, a PNG, JPEG or SVG file.
        report_style: the path of a CSS file, whose rules override those of the HTML report.
        report_template: the path of a jinja2 template for the HTML report.
        client, surveyor: in place of the job's, or where the survey is no job.
    """

    survey_date: str | None = text(Group.OUTPUT, "TEXT", **_WORDS)
    firm: str | None = text(Group.OUTPUT, "TEXT", **_WORDS)
    logo: str | None = text(Group.OUTPUT, "FILE", **_WORDS)
    report_style: str | None = text(Group.OUTPUT, "FILE", **_WORDS)
    report_template: str | None = text(Group.OUTPUT, "FILE", **_WORDS)
    client: str | None = None
    surveyor: str | None = None


@dataclass(frozen=True)
class RememberFirm:
    remember_firm: bool = switch(Group.OUTPUT, **_WORDS)
