"""Controls for the questions of an assessment."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QVBoxLayout

from ...core.options.questions import Questions
from ...plugin.options.questions import CASE, DETAIL, RULE, SOLUTIONS, TOPIC, question_options, questions_of
from ...plugin.text import tr
from ..option_form import Controls, collapsed_group


class QuestionForm(Controls):
    def __init__(self) -> None:
        super().__init__(question_options())
        titles = {
            CASE: tr("What is at risk"),
            SOLUTIONS: tr("Other solutions and supposed values"),
            DETAIL: tr("In detail"),
            RULE: tr("Decision rule"),
            TOPIC: tr("Topics"),
        }
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 4, 0)
        for name, title in titles.items():
            group, form = collapsed_group(title)
            self.add_rows(form, name)
            group.setCollapsed(False)
            layout.addWidget(group)
        layout.addStretch()

    def questions(self) -> Questions:
        return questions_of(self.values())
