"""The report as HTML and as PDF, and the CSV tables: their parameters, and writing them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFile

from ...core.io.firm import with_remembered_firm
from ...core.messages import Message
from ...core.options.declared import named
from ...core.options.option import options_of
from ...core.options.report import ReportOptions
from ...core.progress import Progress
from ...core.report.document import Document
from ...core.report.export import write_csv
from ...core.report.html.write import refuse_unfit_report, write_report
from .. import requirements
from ..options.naming import for_qt
from ..print_layout.letterhead import read_template, remembered_template
from ..print_layout.printing import print_picture
from ..print_layout.report import Picture, Report
from ..text import tr
from .algorithm import Call
from .outputs import free_targets
from .parameters import FOLDER, described, file_output, folder_output, option_parameters

HTML, PDF, TEMPLATE = "OUTPUT_REPORT", "OUTPUT_PDF", "LAYOUT_TEMPLATE"
_OPTIONS = (*named("client", "surveyor"), *options_of(ReportOptions))


def report_definitions(html: str = HTML, optional: bool = True) -> Iterator[Any]:
    yield from option_parameters(named("title", "force"))
    yield from option_parameters(_OPTIONS, advanced=True)
    label = for_qt(Message("layout.template.label"))
    template = QgsProcessingParameterFile(TEMPLATE, label, optional=True, fileFilter="QPT (*.qpt)")
    yield described(template, for_qt(Message("layout.template.help")), advanced=True)
    yield file_output(html, tr("HTML report"), "HTML files (*.html)", optional)
    yield file_output(PDF, tr("PDF report"), "PDF (*.pdf)")
    yield folder_output()


@dataclass(frozen=True)
class Reports:
    """Those that are asked for. What would stop them is refused before anything is computed."""

    html: Path | None
    pdf: Path | None
    folder: Path | None
    title: str
    options: ReportOptions
    template: str

    @classmethod
    def asked_for(
        cls, call: Call, taken: Iterable[Path], html: str = HTML, title: str = "", options: ReportOptions | None = None
    ) -> Reports:
        """The parameters take the place of `title` and `options`, and the remembered firm fills in the rest."""
        targets, template = free_targets(call, taken, html, PDF, FOLDER), ""
        stated = {name: value for name, value in call.values(_OPTIONS).items() if value}
        options = replace(options or ReportOptions(), **stated)
        for report in (targets[name] for name in (html, PDF) if name in targets):
            options = with_remembered_firm(options)
            refuse_unfit_report(report, options)
        if html in targets:
            requirements.require("jinja2")
        if PDF in targets and (template := call.text(TEMPLATE) or remembered_template(options)):
            read_template(template)
        return cls(targets.get(html), targets.get(PDF), targets.get(FOLDER), call["title"] or title, options, template)

    def write(self, document: Document, picture: Picture, progress: Progress) -> None:
        """The PDF comes first. It takes longest, and after it nothing is cancelled: the files belong together."""
        progress.reach(0)
        if self.pdf is not None:
            print_picture(picture, Report.of(document, self.title, self.options, self.template), self.pdf, progress)
        if self.folder is not None:
            write_csv(document, self.folder)
        if self.html is not None:
            write_report(document, self.html, title=self.title, options=self.options)

    def share(self) -> float:
        """Of an algorithm's time, for its progress."""
        return 0.05 if self.pdf is None else 0.6
