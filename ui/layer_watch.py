"""Says when any of some layers changes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qgis.core import QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

LAYER_CHANGES = ("dataChanged", "layerModified", "afterRollBack", "subsetStringChanged", "crsChanged")


class LayerWatch(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: QObject, signals: Sequence[str] = LAYER_CHANGES) -> None:
        super().__init__(parent)
        self.signals = signals
        self.layers: list[QgsVectorLayer] = []

    def watch(self, layers: Iterable[QgsVectorLayer]) -> None:
        """These, and no longer the earlier ones."""
        for layer in (one for one in self.layers if not sip.isdeleted(one)):
            for name in self.signals:
                getattr(layer, name).disconnect(self._changed)
        self.layers = list(dict.fromkeys(layers))
        for layer in self.layers:
            for name in self.signals:
                getattr(layer, name).connect(self._changed)

    def _changed(self) -> None:
        self.changed.emit()
