"""The Plan page's controls for drawing, and what a click on the map does to the layers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.core import QgsPointXY, QgsVectorLayer
from qgis.PyQt.QtGui import QCursor
from qgis.PyQt.QtWidgets import QCheckBox, QMenu, QWidget

from ...core.errors import MisclosureError, refusal
from ...core.messages import Message
from ...core.model.observation_types import BY_COMPONENT, Kind, kinds_with
from ...plugin.editing.editor import Editor, Planned, transformed
from ...plugin.editing.steps import Steps
from ...plugin.text import tr
from ..layouts import column, row
from ..session import Session
from ..verdict_view import ErrorView
from ..widgets import Slot, choice_box, labelled_tool, plain_label, tool_button
from .tool import PlanTool

KINDS = {  # what one click can draw; the usual ones come first
    "distance": (Kind.DISTANCE,),
    "height_difference": (Kind.HEIGHT_DIFFERENCE,),
    "sight": (Kind.DIRECTION, Kind.DISTANCE),
    "spatial_sight": (Kind.DIRECTION, Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE),
    **{kind.name.lower(): (kind,) for kind in kinds_with(ends=2) if kind not in BY_COMPONENT},
}


def drawn_labels() -> dict[str, str]:
    """The keys of `KINDS`, and the roles of points."""
    sights = {key: Message("dock.drawn", kinds=[kind.words for kind in kinds]) for key, kinds in KINDS.items()}
    labels = {key: str(Message("dock.capital", words=words)) for key, words in sights.items()}
    return {**labels, "fixed": tr("Fixed point"), "free": tr("Free point")}


class DrawBar(QWidget):
    """Its `error` is placed by the page."""

    def __init__(self, session: Session, new_network: Slot) -> None:
        super().__init__()
        self.session, self.canvas, self.steps = session, session.iface.mapCanvas(), Steps()
        self.tool, self.error = PlanTool(self.canvas), ErrorView()
        self._editing = False
        self._build(new_network)
        self.kind.currentIndexChanged.connect(self._kind_chosen)
        self.tool.clicked.connect(self._clicked)
        self.tool.ended.connect(self._ended)
        self.canvas.mapToolSet.connect(self._refresh)
        self.canvas.destinationCrsChanged.connect(self._input_changed)
        session.input.changed.connect(self._input_changed)
        session.network_changed.connect(self.stop)
        session.closing.connect(self.tool.dispose)
        self._refresh()

    @property
    def drawing(self) -> bool:
        return self.canvas.mapTool() is self.tool

    def stop(self) -> None:
        self.canvas.unsetMapTool(self.tool)
        self._refresh()

    def edit(self, text: str, change: Callable[[Editor], object], points: bool = False, sights: bool = True) -> bool:
        """One undoable step, in the layers that are named."""
        self._editing = True
        try:
            editor = self._editor()
            layers = ([editor.marks().layer] if points else []) + ([editor.observations.layer] if sights else [])
            with self.steps.step(text, *layers):
                change(editor)
        except MisclosureError as error:
            self._refuse(error)
            return False
        finally:
            self._editing = False
            self._input_changed()
        self.session.iface.setActiveLayer(layers[-1])  # where QGIS's own Undo then acts
        self.error.hide()
        return True

    def _build(self, new_network: Slot) -> None:
        tip = tr("Empty layers to plan in.")
        new_button = labelled_tool(tr("New network…"), new_network, tip, "mActionNewGeoPackageLayer")
        tip = tr("Draw on the map, from point to point.")
        self.draw_button = labelled_tool(tr("Draw"), self._draw_clicked, tip, "mActionCaptureLine", checkable=True)
        self.undo_button = tool_button(tr("Undo"), self._undo, tr("Undo the last step made here."), "mActionUndo")
        tip = tr("Save the edits of both layers.")
        self.save_button = tool_button(tr("Save"), self._save, tip, "mActionSaveAllEdits")
        self.kind = choice_box(drawn_labels(), toolTip=tr("What a click draws."))
        self.kind.insertSeparator(len(KINDS))
        self.kind.setMaxVisibleItems(self.kind.count())
        self.kind.view().setMinimumWidth(self.kind.view().sizeHintForColumn(0) + 12)
        self.adding = QCheckBox(tr("Add points"), checked=True)
        self.adding.setToolTip(tr("A click on empty ground adds a free point there."))
        self.guide = plain_label()
        bar = row(new_button, self.draw_button, self.kind, self.undo_button, self.save_button, growing=[self.kind])
        column(self, bar, row(self.guide, self.adding, growing=[self.guide]), spacing=2)

    def _refuse(self, reason: MisclosureError | str) -> None:
        self.error.show_error(tr("That was not done."), reason)

    def _editor(self) -> Editor:
        page = self.session.input
        if page.observations.layer is None:
            raise refusal(Message("layer_input.observations"), "layer_edits.no_layer")
        return Editor(page.points.layer, page.observations.layer, page.job)

    def _draw_clicked(self, wanted: bool) -> None:
        self.error.hide()
        if wanted and self._read_places():
            self.canvas.setMapTool(self.tool)
            self.canvas.setFocus()
        else:
            self.stop()

    def _read_places(self) -> bool:
        try:
            editor = self._editor()
            crs, shown = editor.marks().layer.crs(), self.canvas.mapSettings().destinationCrs()
            self.tool.set_places([(name, transformed(place, crs, shown)) for name, place in editor.places()])
        except MisclosureError as error:
            self._refuse(error)
            return False
        return True

    def _input_changed(self) -> None:
        if not self._editing and self.drawing and not self._read_places():
            self.stop()
        self._refresh()

    def _kind_chosen(self) -> None:
        if self.kind.currentData() not in KINDS:
            self.tool.set_station(None)
        self._refresh()

    def _clicked(self, place: QgsPointXY, names: list[str], stay: bool) -> None:
        name = self._one_of(names) if len(names) > 1 else next(iter(names), None)
        key, station = self.kind.currentData(), self.tool.station
        if name == "":
            self._refuse(tr("The point there has no id. Give it one first."))
        elif names and name in (None, station):
            return
        elif key not in KINDS:
            self.edit(drawn_labels()[key], partial(self._mark, place, name, key), points=True, sights=False)
        elif name is None and not self.adding.isChecked():
            self._refuse(tr("There is no point there. Tick “Add points” to make one."))
        else:
            self._reach(place, name, KINDS[key] if station else (), stay)
        self._refresh()

    def _mark(self, place: QgsPointXY, name: str | None, role: str, editor: Editor) -> str:
        if name is not None:
            editor.set_role(name, role)
            return name
        shown = self.canvas.mapSettings().destinationCrs()
        return editor.add_point(transformed(place, shown, editor.marks().layer.crs()), role)

    def _reach(self, place: QgsPointXY, name: str | None, kinds: tuple[Kind, ...], stay: bool) -> None:
        station, reached = self.tool.station or "", [name]

        def change(editor: Editor) -> None:
            target = reached[0] = name or self._mark(place, None, "free", editor)
            if kinds:
                editor.add([Planned(kind, station, target) for kind in kinds])

        text = self.kind.currentText() if kinds else drawn_labels()["free"]
        if (name and not kinds) or self.edit(text, change, points=name is None, sights=bool(kinds)):
            self.tool.set_station(station if stay and station else reached[0])

    def _one_of(self, names: list[str]) -> str | None:
        menu = QMenu(self.canvas)
        actions = {menu.addAction(name.replace("&", "&&")): name for name in names}
        chosen = actions.get(menu.exec(QCursor.pos()))
        menu.deleteLater()
        return chosen

    def _ended(self) -> None:
        self.tool.set_station(None)
        self._refresh()

    def _undo(self) -> None:
        self.tool.set_station(None)
        self.steps.undo()
        self._input_changed()

    def _modified(self) -> list[QgsVectorLayer]:
        layers = (form.layer for form in self.session.input.forms.values())
        return [layer for layer in layers if layer is not None and layer.isModified()]

    def _save(self) -> None:
        for layer in self._modified():
            if not layer.commitChanges():
                self._refuse("\n".join([tr("Layer {} was not saved.").format(layer.name()), *layer.commitErrors()]))
                break
        self.session.input.changed.emit()  # saving gives the new features other numbers

    def _refresh(self) -> None:
        drawing, sights, station = self.drawing, self.kind.currentData() in KINDS, self.tool.station
        self.draw_button.setChecked(drawing)
        self.undo_button.setEnabled(bool(self.steps.last()))
        self.save_button.setEnabled(bool(self._modified()))
        self.guide.setVisible(drawing)
        self.adding.setVisible(drawing and sights)
        if not sights:
            self.guide.setText(tr("Click to add a point, or on a point to give it this role."))
        elif station is None:
            self.guide.setText(tr("Click the station."))
        else:
            self.guide.setText(tr("From {}: click a target. Shift stays, Esc ends.").format(station))
