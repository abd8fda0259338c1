"""The project's group of layers for the latest study. Saved layers are the user's, and a new study leaves them."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsVectorLayer

from ..options.naming import for_qt
from ..text import SCOPE, tr
from . import scratch
from .layer_group import RESULT_MARK, LayerGroup, describe, state_name
from .study_map import StudyMap
from .study_styles import layer_name, style_study

STUDY = f"{SCOPE}/study"


class StudyGroup(LayerGroup):
    """The value of its mark is its title."""

    mark, entries, keys = STUDY, "study", ("points", "arrows", "ellipses", "sights")
    table_prefix = "study_"

    def show(self, drawn: StudyMap, title: str) -> None:
        self._retire()
        group = self.open_node(tr("{} (schematic)").format(title) if drawn.schematic else title)
        self.fill(group, drawn.contents, drawn.map_crs.crs, partial(_dress, drawn))
        self.rename(state_name(drawn.study.verdict.state))

    def rename(self, state: str) -> None:
        if (group := self.node()) is not None:
            group.setName(f"{group.customProperty(STUDY)}: {state}")

    def reopened(self) -> None:
        """Temporary layers come back empty from a saved project. A new name alone is no reason to save it."""
        dirty = self.project.isDirty()
        self.rename(tr("not saved, start again") if self.lost else tr("earlier run"))
        self.project.setDirty(dirty)

    def _retire(self) -> None:
        """Temporary layers are removed. Saved ones stay in their group, which is no longer ours."""
        layers = self.layers()
        self.rename(tr("earlier run"))
        self.set_visible(False)
        self.remove([key for key, layer in layers.items() if scratch.is_temporary(layer)])
        for group in self.project.layerTreeRoot().findGroups(True):
            group.removeCustomProperty(STUDY)
        for key in layers:
            self.project.removeEntry(SCOPE, f"{self.entries}/{key}")


def _dress(drawn: StudyMap, layer: QgsVectorLayer, key: str) -> None:
    layer.setName(layer_name(key, drawn))
    layer.setCustomProperty(RESULT_MARK, f"study {key}")
    style_study(key, drawn, layer)
    describe(layer, for_qt(drawn.study) if key == "points" else "")
