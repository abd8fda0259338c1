"""The question “Do my points meet X mm?”, with a field for each limit. It starts from the job's tolerance."""

from __future__ import annotations

import re
from collections.abc import Sequence

from qgis.PyQt.QtCore import QSignalBlocker, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QLineEdit, QSizePolicy, QWidget

from ...core.accuracy.limits import Dimension, Limit
from ...core.accuracy.question import dimensions_of, millimetres_of, varied
from ...core.messages import Message
from ...core.options.accuracy import Accuracy
from ...core.options.declared import declared
from ...core.report.result import Result
from ...plugin.options.controls import tooltip
from ...plugin.options.naming import for_qt
from ...plugin.options.typed import typed_value
from ...plugin.text import tr
from ..layouts import column, row
from ..widgets import choice_box, select


class QuestionForm(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.of_job = Accuracy()
        self.fields = {dimension: self._field(dimension) for dimension in Dimension}
        self.units = {dimension: _words(tr("mm")) for dimension in Dimension}
        self._limits = {dimension: QWidget() for dimension in Dimension}
        for dimension, limit in self._limits.items():
            column(limit, row(self.fields[dimension], self.units[dimension], spacing=5))
            limit.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self._job_texts = dict.fromkeys(Dimension, "")
        self._dimensions: Sequence[Dimension] = ()
        scopes = {
            None: tr("each by itself"),
            "neighbours": tr("between neighbours"),
            "observed": tr("along each sight"),
            "all": tr("between all pairs"),
        }
        self.scope = choice_box(scopes, toolTip=tooltip(declared("pairs")), currentIndexChanged=self.changed)
        self.scope.setMinimumContentsLength(14)
        self._sentence = QWidget()
        column(self, self._sentence)
        self._ask_about([Dimension.POSITION])

    def show_units(self, limits: Sequence[Limit]) -> None:
        """The job's part by distance stays on top of what is typed, so the question must say so."""
        ppm = {limit.dimension: limit.ppm for limit in limits}
        for dimension, unit in self.units.items():
            with_ppm = Message("tolerance.question.with_ppm", ppm=ppm.get(dimension, 0))
            unit.setText(for_qt(with_ppm) if ppm.get(dimension) else tr("mm"))

    def follow(self, result: Result, of_job: Accuracy) -> None:
        """What the user has typed stays, until the job's own tolerance changes."""
        stated = millimetres_of(of_job, result.given or result.network)
        surveyed = dimensions_of(result.examination.adjustment)
        self._ask_about([dimension for dimension in Dimension if dimension in (*surveyed, *stated)])
        texts = {dimension: f"{stated[dimension]:.6g}" if stated.get(dimension) else "" for dimension in Dimension}
        if (of_job, texts) != (self.of_job, self._job_texts):
            self.start_from(of_job, texts)

    def start_from(self, of_job: Accuracy, texts: dict[Dimension, str]) -> None:
        self.of_job, self._job_texts = of_job, texts
        with QSignalBlocker(self):
            for dimension, field in self.fields.items():
                field.setText(texts[dimension])
            select(self.scope, of_job.pairs)
        self.show_units(())
        self.scope.setVisible(not (of_job.lists_pairs or of_job.standard == "alta"))

    def accuracy(self) -> Accuracy:
        """The job's own, unless something was changed. A limit that is typed wrongly is refused."""
        typed = {dimension: self.fields[dimension].text().strip() for dimension in self._dimensions}
        changed = {
            dimension: typed_value(declared(f"{dimension}_mm"), text) if text else None
            for dimension, text in typed.items()
            if text != self._job_texts[dimension]
        }
        return varied(self.of_job, changed, self.scope.currentData())

    def _field(self, dimension: Dimension) -> QLineEdit:
        field = QLineEdit(alignment=Qt.AlignmentFlag.AlignRight, textChanged=self.changed)
        field.setToolTip(tooltip(declared(f"{dimension}_mm")))
        field.setFixedWidth(self.fontMetrics().horizontalAdvance("0000.00") + 8)
        return field

    def _ask_about(self, dimensions: Sequence[Dimension]) -> None:
        """The question is translated whole. Each of its lines is a row of words, with the fields in their places."""
        if dimensions == self._dimensions:
            return
        if len(dimensions) > 1:
            question = tr("Do my points meet {position} in position\nand {height} in height?")
        elif Dimension.HEIGHT in dimensions:
            question = tr("Do my heights meet {height}?")
        else:
            question = tr("Do my points meet {position}?")
        places = {f"{{{dimension}}}": limit for dimension, limit in self._limits.items()}
        hides_scope, sentence = self.scope.isHidden() and self.scope.parent() is not None, QWidget()
        lines = []
        for line in question.splitlines():
            pieces = filter(None, (piece.strip() for piece in re.split(r"(\{\w+\})", line)))
            lines.append(row(*(places.get(piece) or _words(piece) for piece in pieces), None, spacing=4))
        lines[-1].addWidget(self.scope)
        for limit in self._limits.values():
            limit.setParent(sentence)
        column(sentence, *lines, spacing=3).setContentsMargins(4, 2, 0, 4)
        for dimension, limit in self._limits.items():
            limit.setVisible(dimension in dimensions)
        self.scope.setVisible(not hides_scope)
        self.layout().replaceWidget(self._sentence, sentence)
        self._sentence.hide()
        self._sentence.deleteLater()
        self._sentence, self._dimensions = sentence, dimensions


def _words(text: str) -> QLabel:
    return QLabel(text, textFormat=Qt.TextFormat.PlainText, styleSheet="QLabel {font: bold}")
