"""The arguments for the HTML report and the CSV export, shared by the subcommands."""

from __future__ import annotations

import argparse
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import InputError

if TYPE_CHECKING:
    from ..core.model.network import Network
    from ..core.report.assessment.section import Assessment
    from ..core.report.deformation.study import Study
    from ..core.report.result import Result


def add_report_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("report").add_argument
    add("--report", metavar="FILE", help="write a report as one HTML file")
    add("--title", default="", metavar="TEXT", help="the report's heading")
    add("--csv", metavar="DIR", help="write the result's tables into this folder")


def refuse_clashes(given: argparse.Namespace, *networks: Network) -> None:
    """Before anything is computed or written: no output may replace an input, or another output."""
    from ..core.report.provenance import refuse_replacing_input

    report, csv = getattr(given, "report", None), getattr(given, "csv", None)
    if report in ("", "-"):
        raise InputError("Option --report", "the report needs a file", "Give a name such as report.html")
    files = [Path(name) for name in (report, given.json) if name is not None and name != "-"]
    network = replace(networks[0], files=tuple(dict.fromkeys(file for one in networks for file in one.files)))
    refuse_replacing_input(network, files)
    real = [Path(os.path.realpath(file)) for file in files]
    _refuse_shared([file for file, place in zip(files, real) if real.count(place) > 1])
    if csv is not None:
        from ..core.report.export import is_export_name, refuse_foreign_files

        folder = Path(os.path.realpath(csv)) if csv else None
        taken = [place == folder or (place.parent == folder and is_export_name(place.name)) for place in real]
        _refuse_shared([file for file, clash in zip(files, taken) if clash])
        refuse_foreign_files(network, csv)


def _refuse_shared(files: list[Path]) -> None:
    if files:
        raise InputError(str(files[0]), "two outputs would have this name", "Give each its own")


def write_reports(given: argparse.Namespace, result: Result | Study, assessment: Assessment | None = None) -> None:
    if given.csv is not None:
        from ..core.report.export import write_csv

        write_csv(result, given.csv, assessment)
    if given.report is not None:
        from ..core.report.html.write import write_report

        write_report(result, given.report, assessment, given.title)
