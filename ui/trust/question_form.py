"""Controls for the questions of an assessment."""

from __future__ import annotations

from ...core.options.option import in_groups
from ...core.options.questions import Questions
from ...plugin.options.controls import OF_ASSESSMENT, from_controls
from ..option_form import Controls


class QuestionForm(Controls):
    def __init__(self) -> None:
        super().__init__(OF_ASSESSMENT)
        self.stack(in_groups(self.offered))
        self.layout().addStretch()

    def questions(self) -> Questions:
        return from_controls(Questions, self.values())
