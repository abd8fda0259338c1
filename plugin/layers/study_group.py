"""The project's group of layers for the latest study. Saved layers are the user's, and a new study leaves them."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from ..options.flags import with_labels
from ..project.geopackage import save_layers
from ..text import SCOPE, tr
from . import scratch
from .result_group import RESULT_MARK
from .study_map import LAYERS, StudyMap
from .study_styles import layer_name, style_study

STUDY = f"{SCOPE}/study"


class StudyGroup:
    def __init__(self, project: QgsProject) -> None:
        self.project = project

    def node(self) -> QgsLayerTreeGroup | None:
        return next((one for one in self.project.layerTreeRoot().findGroups(True) if one.customProperty(STUDY)), None)

    def layers(self) -> dict[str, QgsVectorLayer]:
        found = {key: self.project.mapLayer(self.project.readEntry(SCOPE, f"study/{key}")[0]) for key in LAYERS}
        return {key: layer for key, layer in found.items() if layer is not None}

    @property
    def temporary(self) -> bool:
        return any(scratch.is_temporary(layer) and layer.featureCount() > 0 for layer in self.layers().values())

    def show(self, drawn: StudyMap, title: str) -> None:
        self.clear()
        group = self.project.layerTreeRoot().insertGroup(0, "")
        group.setCustomProperty(STUDY, title + tr(" (schematic)") * drawn.schematic)
        for key, content in drawn.contents.items():
            if content.features:
                layer = scratch.fill(None, content.geometry, drawn.frame.crs, content.fields, content.features)
                layer.setName(layer_name(key, drawn))
                layer.setReadOnly(True)
                layer.setCustomProperty(RESULT_MARK, f"study {key}")
                style_study(key, drawn, layer)
                about = layer.metadata()
                about.setAbstract(with_labels(str(drawn.study)) if key == "points" else "")
                layer.setMetadata(about)
                self.project.addMapLayer(layer, False)
                self.project.writeEntry(SCOPE, f"study/{key}", layer.id())
                group.addLayer(layer)
        self.name(_states()[drawn.study.verdict.state])

    def name(self, state: str) -> None:
        if (group := self.node()) is not None:
            group.setName(f"{group.customProperty(STUDY)}: {state}")

    def reopened(self) -> None:
        """Temporary layers come back empty from a saved project. A new name alone is no reason to save it."""
        dirty, lost = self.project.isDirty(), any(map(scratch.is_temporary, self.layers().values()))
        self.name(tr("not saved, start again") if lost and not self.temporary else tr("earlier run"))
        self.project.setDirty(dirty)

    def save(self, path: Path) -> None:
        save_layers(
            {f"study_{key}": layer for key, layer in self.layers().items()},
            path,
            self.project,
            [f"study_{key}" for key in LAYERS],
        )

    def clear(self) -> None:
        group, layers = self.node(), self.layers()
        self.project.removeMapLayers([layer.id() for layer in layers.values() if scratch.is_temporary(layer)])
        for key in layers:
            self.project.removeEntry(SCOPE, f"study/{key}")
        if group is not None and not group.children():
            group.parent().removeChildNode(group)
        elif group is not None:
            self.name(tr("earlier run"))
            group.removeCustomProperty(STUDY)
            group.setItemVisibilityChecked(False)


def _states() -> dict[str, str]:
    return {
        "stable": tr("stable"),
        "congruent": tr("congruent"),
        "moved": tr("moved"),
        "alarm": tr("alarm"),
        "unsettled": tr("unsettled"),
        "untestable": tr("untestable"),
        "honest": tr("honest"),
        "optimistic": tr("too optimistic"),
        "cautious": tr("too cautious"),
    }
