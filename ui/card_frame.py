"""The look of a card, on any page: a stripe in the colour of its state, on a ground that suits any theme."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QFrame

from .verdict_view import LOOKS

SHADE = "rgba(128, 128, 128, 28)"


class CardFrame(QFrame):
    """Its owner lays it out. `look` is one of the `LOOKS`."""

    def __init__(self, look: str) -> None:
        super().__init__(objectName="card")
        stripe = f"#card {{border: none; border-left: 4px solid {LOOKS[look][0]}; background: {SHADE}}}"
        self.setStyleSheet(f"{stripe} QLabel {{background: transparent}}")
