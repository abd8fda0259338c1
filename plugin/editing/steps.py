"""Edits to the user's layers as steps that are made whole or not at all, and can be undone. None is saved here."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsVectorLayer
from qgis.PyQt import sip

from ...core.errors import refusal
from ..project.geopackage import layer_place

Step = tuple[str, list[tuple[QgsVectorLayer, int]]]  # its text, and its place in the undo stack of each layer


class Steps:
    """QGIS keeps an undo stack for each layer, but one click may add both a point and an observation."""

    def __init__(self) -> None:
        self._done: list[Step] = []

    @contextmanager
    def step(self, text: str, *layers: QgsVectorLayer) -> Iterator[None]:
        for layer in layers:
            if not layer.isEditable() and not layer.startEditing():
                raise refusal(layer_place(layer.name()), "layer_edits.read_only")
        for layer in layers:
            layer.beginEditCommand(text)
        try:
            yield
        except Exception:
            for layer in layers:
                layer.destroyEditCommand()
            raise
        for layer in layers:
            layer.endEditCommand()
            layer.triggerRepaint()
        self._done.append((text, [(layer, layer.undoStack().index()) for layer in layers]))

    def last(self) -> str:
        """The step that `undo` would take back; empty if there is none, or if other edits lie on top of it."""
        step = self._on_top()
        return "" if step is None else step[0]

    def undo(self) -> None:
        if (step := self._on_top()) is not None:
            self._done.remove(step)
            for layer, _ in reversed(step[1]):
                layer.undoStack().undo()
                layer.triggerRepaint()

    def _on_top(self) -> Step | None:
        return next(filter(_is_last, reversed(self._done)), None)


def _is_last(step: Step) -> bool:
    text, places = step
    if any(sip.isdeleted(layer) or not layer.isEditable() for layer, _ in places):
        return False
    return all(layer.undoStack().index() == index and layer.undoStack().undoText() == text for layer, index in places)
