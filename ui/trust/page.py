"""The dock's page that says how far the result can be trusted: one question, and the full assessment behind it."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QWidget

from ...core.report.assessment.document import Assessment
from ...plugin.text import tr
from ..layouts import column, row
from ..session import Session
from ..widgets import labelled_tool
from .assessment_view import AssessmentView
from .question_view import QuestionView


class TrustPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.question, self.advanced = QuestionView(session), AssessmentView(session)
        tip = tr("Other causes, reweighting, the risk that is left after testing, ROC curves and decision rules.")
        self.advanced_button = labelled_tool("", tip=tip, checkable=True, autoRaise=True, toggled=self._show_part)
        parts = (self.question, self.advanced)
        column(self, self.question, row(self.advanced_button, None), self.advanced, growing=parts, spacing=2, top=4)
        self._show_part()

    @property
    def assessment(self) -> Assessment | None:
        """For the report, while it is current."""
        return self.advanced.assessment

    def _show_part(self) -> None:
        is_advanced = self.advanced_button.isChecked()
        self.advanced_button.setText(tr("Back to the question") if is_advanced else tr("Advanced"))
        self.advanced_button.setArrowType(Qt.ArrowType.LeftArrow if is_advanced else Qt.ArrowType.RightArrow)
        self.question.setVisible(not is_advanced)
        self.advanced.setVisible(is_advanced)
