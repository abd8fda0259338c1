"""The firm's name, logo and templates, which are kept for all later reports."""

from __future__ import annotations

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QWidget

from ...core.errors import MisclosureError
from ...core.io.firm import read_firm_files, remember_firm, remembered_firm
from ...core.messages import Message
from ...core.options.declared import declared
from ...core.options.report import FIRM_FILES, ReportOptions
from ...plugin.options.naming import for_qt
from ...plugin.print_layout.letterhead import remember_template, remembered_template
from ...plugin.text import tr
from ..layouts import collapsed_group, column, form_layout
from ..widgets import plain_label


class FirmDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("Firm and logo"), minimumWidth=520)
        self.firm, self.problem = QLineEdit(), plain_label()
        self.files = {
            "logo": _file_box(tr("Pictures (*.png *.jpg *.jpeg *.svg)"), declared("logo").help),
            "report_style": _file_box("CSS (*.css)", declared("report_style").help),
            "report_template": _file_box("jinja2 (*.jinja *.jinja2 *.j2 *.html)", declared("report_template").help),
        }
        self.template = _file_box(tr("Layout templates (*.qpt)"), Message("layout.template.help"))
        usual = form_layout(
            None,
            (for_qt(declared("firm").label), self.firm),
            (for_qt(declared("logo").label), self.files["logo"]),
            (for_qt(Message("layout.template.label")), self.template),
        )
        advanced, of_html = collapsed_group(tr("Advanced: the look of the HTML report"))
        for name in ("report_style", "report_template"):
            of_html.addRow(for_qt(declared(name).label), self.files[name])
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        about = plain_label(tr("These are kept on this computer, and used for the reports of all your jobs."))
        column(self, about, usual, advanced, self.problem, None, buttons, top=None)
        try:
            self._show(remembered_firm())
        except MisclosureError as error:
            self.problem.setText(for_qt(error))

    def accept(self) -> None:
        """It stays open while a file cannot be used."""
        files = {name: box.filePath().strip() or None for name, box in self.files.items()}
        options = ReportOptions(firm=self.firm.text().strip() or None, **files)
        try:
            read_firm_files(options)
            remember_template(self.template.filePath().strip())
            remember_firm(options)
        except MisclosureError as error:
            self.problem.setText(for_qt(error))
        else:
            super().accept()

    def _show(self, options: ReportOptions) -> None:
        self.firm.setText(options.firm or "")
        for name in FIRM_FILES:
            self.files[name].setFilePath(getattr(options, name) or "")
        self.template.setFilePath(remembered_template(options))


def _file_box(kinds: str, tip: str) -> QgsFileWidget:
    box = QgsFileWidget()
    box.setFilter(kinds)
    box.setToolTip(for_qt(tip))
    return box
