"""Asks for the right value of an observation. The answer is a decision: no file and no layer is changed."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QWidget

from ...core.arrays import wrap_angle
from ...core.errors import InputError
from ...core.messages import Message, Paragraph
from ...core.model.corrections import StatedCorrection, correction_of, reading_count, unit_of, value_in_words
from ...core.model.descriptions import described
from ...core.model.observation_types import ANGULAR, Kind
from ...core.report.result import Result
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column, form_layout
from ..session import Session
from ..widgets import plain_label


class CorrectionDialog(QDialog):
    """It never offers the adjusted value: a correction has to come from the field book."""

    def __init__(self, parent: QWidget, session: Session, result: Result, row: int) -> None:
        super().__init__(parent, windowTitle=tr("Correct a value"), modal=True, minimumWidth=420)
        self.session, self.corrects, self.row = session, result, row
        self.network = result.given or result.network
        self.id = self.network.observations.id[row]
        stated = next((one for one in map(StatedCorrection.read, result.settings.correct) if one.id == self.id), None)
        self.value = QLineEdit(self._typed_at_first() if stated is None else stated.value)
        self.reason = QLineEdit("" if stated is None else stated.reason, placeholderText=tr("optional, for the report"))
        self.effect = plain_label()
        self.effect.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, rejected=self.reject)
        self.correct_button = self.buttons.addButton(tr("Correct and run"), QDialogButtonBox.ButtonRole.AcceptRole)
        value_label = tr("Right value [{}]").format(unit_of(self.network, row))
        form = form_layout(None, (value_label, self.value), (tr("Reason"), self.reason))
        promise = plain_label(tr("Your files and layers stay as they are. Verdict and report state both values."))
        column(self, plain_label(for_qt(self._about())), form, self.effect, promise, self.buttons, top=None)
        self.value.textChanged.connect(self._show_effect)
        self.buttons.accepted.connect(self._correct)
        session.outdated.connect(self.reject)
        self.value.selectAll()
        self._show_effect()

    def _typed_at_first(self) -> str:
        figures = value_in_words(self.network, self.row, self.network.observations.value[self.row]).figures
        return f"{figures['value']:.5f}"

    def _about(self) -> Message:
        observations, count = self.network.observations, reading_count(self.network, self.row)
        value = value_in_words(self.network, self.row, observations.value[self.row])
        return Paragraph(
            Message("corrections.as_read", observation=described(observations, self.row), value=value),
            Message("corrections.replaces_mean", count=count) if count > 1 else None,
        )

    def _show_effect(self) -> None:
        is_angle = Kind(self.network.observations.kind[self.row]) in ANGULAR
        self.correct_button.setEnabled(False)
        if self.value.text().strip() in ("", self._typed_at_first()):
            self.effect.setText(tr("Degrees, minutes and seconds can be typed as 123-45-30.5.") if is_angle else "")
            return
        try:
            correction = correction_of(self.network, StatedCorrection(self.id, self.value.text()))
        except InputError as error:
            problem = error.problems[0]
            self.effect.setText(for_qt(Message("corrections.mistyped", cause=problem.cause, cure=problem.cure)))
            return
        change = correction.new - correction.old
        amount = self.network.amount(self.row, float(wrap_angle(change)) if is_angle else change)
        self.effect.setText(for_qt(Message("corrections.change", change=amount)))
        self.correct_button.setEnabled(True)

    def _correct(self) -> None:
        self.session.outdated.disconnect(self.reject)
        self.accept()
        self.session.input.decisions.correct(self.corrects, self.row, self.value.text(), self.reason.text())
