"""Writes adjusted coordinates into the user's own point layer: first as a preview, and then as one undoable edit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsGeometry,
    QgsPoint,
    QgsVectorLayer,
    QgsVectorLayerUtils,
    QgsWkbTypes,
)

from ...core.arrays import BoolArray, FloatArray
from ...core.enums import TextEnum
from ...core.errors import refusal
from ...core.io.handover.coordinate_list import Basis
from ...core.io.tables.cells import FLAGS, cell_text, texts
from ...core.io.tables.columns import ROLE_BY_WORD
from ...core.io.tables.headers import read_header
from ...core.messages import Caution, Message, Paragraph
from ...core.model.network import AXES, Role
from ...core.model.observation_types import EAST, HEIGHT
from ...core.progress import SILENT, Progress
from ...core.report.fields import Field, Unit, each_axis
from ...core.report.handover.listing import verdict_note
from ...core.report.handover.points import points_of
from ...core.report.sheet import Sheet, sheet_of
from .. import compat
from ..jobs.adjust import MappedResult
from .point_storage import Slot, Storage, Target, usually_apart
from .steps import Steps

_CONTROL = (Role.FIXED, Role.WEIGHTED)
_SAME_MARK = 0.01  # metres, by which the layer's control may differ from the adjustment's
_FAR = 10.0  # metres: no approximate coordinates are usually so rough
_FIELDS = (
    Field("id", Unit.TEXT, "layer_update.column.id"),
    Field("change", Unit.TEXT, "layer_update.column.change"),
    Field("shift", Unit.MILLIMETRES, "layer_update.column.shift", 1),
    *each_axis("shift_{}", Unit.MILLIMETRES, "layer_update.column.shift_along", 1),
    Field("status", Unit.TEXT, "fields.point.status"),
    Field("why", Unit.TEXT, "layer_update.column.why"),
)


class Change(TextEnum):
    MOVES = "moves"
    NEW = "new"
    UP_TO_DATE = "up_to_date"
    LEFT_ALONE = "left_alone"


@dataclass(frozen=True)
class Edit:
    feature: int | None  # None for a new one
    vertex: dict[int, float]  # those of x, y and z that are set, by axis
    cells: dict[int, Any]  # by the index of the field


@dataclass(frozen=True, eq=False)
class Row:
    """Of the preview."""

    id: str
    change: Change
    why: list[Message] = field(default_factory=list)
    status: str = ""
    shift: FloatArray = field(default_factory=lambda: np.full(3, np.nan))
    edit: Edit | None = None


class PointUpdate:
    """What an update would do. It touches no layer, so it may be worked out in a task."""

    def __init__(
        self,
        outcome: MappedResult,
        target: Target,
        add_new: bool,
        context: QgsCoordinateTransformContext,
        progress: Progress = SILENT,
        aliases: Mapping[str, str] = {},
    ) -> None:
        """`aliases` give, by an id in the layer, the name that the point has in the adjustment."""
        self.outcome, self.target, self.add_new, self.context = outcome, target, add_new, context
        self.points = points = points_of(outcome.result)
        self.table, self.shapes = target.source.read(progress.stage(0, 0.4))
        self.settled = points.on(Basis.ADJUSTED, Basis.FREE, Basis.FIXED)
        in_plan, _, in_height = self.settled.any(axis=0).tolist()
        self.storage = storage = Storage(target, self.table.columns, self.shapes, outcome, context, in_plan, in_height)
        self.present, self.stored = storage.present(), storage.stored(points.coordinates)
        self.ids = texts(self.table.columns[target.index("id")]).tolist()
        self.aliases, numbers = aliases, {name: point for point, name in enumerate(points.id.tolist())}
        meant = {own: aliases.get(own, own) for own in self.ids}
        self.index = {own: numbers[name] for own, name in meant.items() if name in numbers}  # by the layer's ids
        self.weighted = outcome.result.network.points.roles == Role.WEIGHTED
        self.control = self._control_of_layer()
        self.rows = [*self._present_rows(progress.stage(0.4, 0.9)), *self._absent_rows()]
        self.counts = Counter(row.change for row in self.rows)
        self.notes = (verdict_note(outcome.result), *self._frame_checks(), *self._other_notes(), *storage.notes)
        self.sheet = self._sheet()

    @property
    def edits(self) -> list[Edit]:
        return [row.edit for row in self.rows if row.edit is not None]

    @property
    def summary(self) -> Message:
        return Message("layer_update.summary", **{change.value: self.counts[change] for change in Change})

    def apply(self, layer: QgsVectorLayer, text: str) -> None:
        """In the main thread. The edit is left in the layer's buffer, on top of any others, and nothing is saved."""
        target = Target.of_layer(layer, self.target.columns, self.target.height_unit)
        now = PointUpdate(self.outcome, target, self.add_new, self.context, aliases=self.aliases)
        if now.edits != self.edits or not np.array_equal(now.present, self.present, equal_nan=True):
            raise refusal(target.place, "layer_update.changed")
        shapes = dict(zip(now.table.rows, now.shapes))
        with Steps().step(text, layer):
            for edit in self.edits:
                done = _add(layer, edit) if edit.feature is None else _change(layer, edit, shapes[edit.feature])
                if not done:
                    raise refusal(target.place, "layer_edits.refused")

    def _control_of_layer(self) -> BoolArray:
        """By its own roles, which hold also where the user has freed a point for this adjustment."""
        stated = {}
        for name in ("role", "height_role"):
            index = self.target.index(name)
            words = [""] * len(self.ids) if index < 0 else texts(self.table.columns[index]).tolist()
            is_flag = read_header(self.target.columns.get(name, "")).key.startswith("fix")
            stated[name] = [_is_control(word, is_flag) for word in words]
        position = [bool(held) for held in stated["role"]]
        height = [whole if own is None else own for whole, own in zip(position, stated["height_role"])]
        return np.array([position, position, height], dtype=bool).T

    def _present_rows(self, progress: Progress) -> Iterator[Row]:
        occurrences = Counter(self.ids)
        for row, name in enumerate(self.ids):
            if row % 500 == 0:
                progress.reach(row / len(self.ids))
            shape = self.shapes[row]
            if name not in self.index:
                yield Row(name, Change.LEFT_ALONE, [Message("layer_update.why.not_in_job")])
            elif occurrences[name] > 1:
                yield Row(name, Change.LEFT_ALONE, [Message("layer_update.why.duplicate", count=occurrences[name])])
            elif not shape.isNull() and shape.constGet().nCoordinates() > 1:
                yield Row(name, Change.LEFT_ALONE, [Message("layer_update.why.several_points")])
            else:
                yield self._present_row(row, self.index[name])

    def _present_row(self, row: int, point: int) -> Row:
        name, status = self.ids[row], self.points.status[point]
        written, why = self._axes_to_write(point, row)
        if name != self.points.id[point]:
            why.insert(0, Message("layer_update.why.alias", name=self.points.id[point]))
        if not written.any():
            return Row(name, Change.LEFT_ALONE, why, status)
        is_placed = written[EAST] or np.isfinite(self.storage.vertices[row, EAST])
        slots = [slot for slot in self._slots(written) if slot.field is not None or is_placed]
        if not slots:
            return Row(name, Change.LEFT_ALONE, [*why, Message("layer_update.why.no_geometry")], status)
        shift = np.where(written, self.points.coordinates[point] - self.present[row], np.nan)
        if all(abs(slot.values[row] - self._value(slot, point)) <= 0.6 * 10.0**-slot.decimals for slot in slots):
            return Row(name, Change.UP_TO_DATE, why, status, shift)
        for axis, part in ((EAST, "position"), (HEIGHT, "height")):
            if written[axis] and np.isnan(self.present[row, axis]):
                why.append(Message(f"layer_update.why.first.{part}"))
        return Row(name, Change.MOVES, why, status, shift, self._edit(self.table.rows[row], point, slots))

    def _absent_rows(self) -> Iterator[Row]:
        """A filter may hide a point that is there already."""
        present = set(self.index.values())
        for point, (name, status) in enumerate(zip(self.points.id.tolist(), self.points.status.tolist())):
            if point in present or not self.settled[point].any():
                continue
            written, why = self._axes_to_write(point, None)
            slots = [slot for slot in self._slots(written) if slot.field is not None or written[EAST]]
            id_cell = self._id_cell(name)
            if self.target.is_filtered:
                yield Row(name, Change.LEFT_ALONE, [Message("layer_update.why.filtered")], status)
            elif not self.add_new or not slots:
                yield Row(name, Change.LEFT_ALONE, [Message("layer_update.why.not_in_layer")], status)
            elif name in self.aliases:
                taken = Message("layer_update.why.id_taken", name=self.aliases[name])
                yield Row(name, Change.LEFT_ALONE, [taken], status)
            elif id_cell is None:
                yield Row(name, Change.LEFT_ALONE, [Message("layer_update.why.id_not_held")], status)
            else:
                edit = self._edit(None, point, slots)
                edit.cells.update({self.target.index("id"): id_cell, **self._description_cell(point)})
                yield Row(name, Change.NEW, why, status, edit=edit)

    def _axes_to_write(self, point: int, row: int | None) -> tuple[BoolArray, list[Message]]:
        """And why the others are not. `row` is that of its feature, if it has one."""
        reasons = {"position": self._reason(point, row, EAST), "height": self._reason(point, row, HEIGHT)}
        written = np.array([reasons["position"] is None] * 2 + [reasons["height"] is None])
        told = {part: reason for part, reason in reasons.items() if reason}
        if not written.any() and len(set(told.values())) < 2:
            return written, [Message(f"layer_update.why.{next(iter(told.values()), 'given')}")]
        return written, [
            Message(f"layer_update.why.of.{part}", why=Message(f"layer_update.why.{reason}"))
            for part, reason in told.items()
        ]

    def _reason(self, point: int, row: int | None, axis: int) -> str | None:
        """For leaving a position or a height as it is: None if there is none, and empty if it goes without saying."""
        basis = self.points.basis[point, axis]
        if basis in ("", Basis.GIVEN):
            return ""
        if basis == Basis.FLOATING:
            return "floating"
        if basis == Basis.FIXED and row is not None:
            return "fixed"
        if self.weighted[point, axis]:
            return "weighted"
        if row is not None and self.control[row, axis]:
            return "control"
        if not self.storage.holds(axis):
            return "no_place"
        return None if np.isfinite(self.stored[point, axis]) else "outside"

    def _slots(self, written: BoolArray) -> list[Slot]:
        return [slot for slot in self.storage.slots if written[slot.axis]]

    def _value(self, slot: Slot, point: int) -> float:
        return slot.value_for(self.stored[point, slot.axis])

    def _edit(self, feature: int | None, point: int, slots: list[Slot]) -> Edit:
        vertex = {slot.axis: self._value(slot, point) for slot in slots if slot.field is None}
        cells = {slot.field: slot.cell_for(self._value(slot, point)) for slot in slots if slot.field is not None}
        for index, cell in cells.items():
            if self._held(index, cell) is None:
                name = self.target.fields.at(index).name()
                raise refusal(self.target.place, "layer_update.narrow_field", field=name, cell=cell)
        return Edit(feature, vertex, cells)

    def _id_cell(self, name: str) -> Any:
        """None if the field would make another id of it, as a field of numbers does of 007."""
        cell = self._held(self.target.index("id"), name)
        return cell if cell_text(compat.plain(cell)) == name else None

    def _description_cell(self, point: int) -> dict[int, Any]:
        index, text = self.target.index("description"), self.points.description[point]
        return {index: self._held(index, text)} if index >= 0 and text else {}

    def _held(self, index: int, cell: Any) -> Any:
        try:
            return self.target.fields.at(index).convertCompatible(cell)
        except ValueError:
            return None

    def _frame_checks(self) -> Iterator[Message]:
        """The points that the layer has already show whether it is in the frame that we take it for."""
        rows = [row for row, name in enumerate(self.ids) if name in self.index]
        points = [self.index[self.ids[row]] for row in rows]
        ours, theirs = np.where(self.settled, self.points.coordinates, np.nan)[points], self.present[rows]
        apart = usually_apart(ours[:, :HEIGHT], theirs[:, :HEIGHT])
        if apart > _FAR and usually_apart(ours[:, :HEIGHT], theirs[:, [1, 0]]) < apart / 100:
            raise refusal(self.target.place, "layer_update.axes_exchanged")
        off = np.nan_to_num(np.where(self.points.on(Basis.FIXED)[points], ours - theirs, 0.0))
        off = np.linalg.norm(off, axis=1)
        if (off > _SAME_MARK).any():
            names = self.points.id[points][off > _SAME_MARK]
            yield Caution("layer_update.control_differs", points=names, distance=off.max())
        elif (usual := max(apart, usually_apart(ours[:, HEIGHT:], theirs[:, HEIGHT:]))) > _FAR:
            yield Caution("layer_update.far", distance=usual)

    def _other_notes(self) -> Iterator[Message]:
        if self.target.is_filtered:
            yield Caution("layer_update.filtered")
        for axis, part in ((EAST, "position"), (HEIGHT, "height")):
            if self.settled[:, axis].any() and not self.storage.holds(axis):
                yield Caution(f"layer_update.no_place.{part}")
        if self.points.on(Basis.FREE).any():
            yield Caution("layer_update.free")

    def _sheet(self) -> Sheet:
        entries = [
            {
                "id": row.id,
                "change": Message(f"layer_update.change.{row.change}"),
                "shift": np.sqrt(np.nansum(row.shift**2)) if np.isfinite(row.shift).any() else np.nan,
                **{f"shift_{axis}": shift for axis, shift in zip(AXES, row.shift)},
                "status": row.status,
                "why": Paragraph(*row.why) if row.why else "",
            }
            for row in sorted(self.rows, key=lambda row: list(Change).index(row.change))
        ]
        return sheet_of(self.outcome.result.network, _FIELDS, entries)


def _is_control(word: str, is_flag: bool) -> bool | None:
    """None where the cell is empty."""
    if not word:
        return None
    return ROLE_BY_WORD.get(word.casefold()) in _CONTROL or (is_flag and FLAGS.get(word.casefold(), False))


def _change(layer: QgsVectorLayer, edit: Edit, shape: QgsGeometry) -> bool:
    if edit.vertex and not layer.changeGeometry(edit.feature, _moved(shape, edit.vertex, layer)):
        return False
    return all(layer.changeAttributeValue(edit.feature, index, cell) for index, cell in edit.cells.items())


def _add(layer: QgsVectorLayer, edit: Edit) -> bool:
    """Other fields get their defaults."""
    shape = _moved(QgsGeometry(), edit.vertex, layer) if edit.vertex else QgsGeometry()
    feature = QgsVectorLayerUtils.createFeature(layer, shape, edit.cells, layer.createExpressionContext())
    for index, cell in edit.cells.items():  # QGIS replaces a value that it takes for a duplicate
        feature.setAttribute(index, cell)
    return bool(layer.addFeature(feature))


def _moved(shape: QgsGeometry, vertex: dict[int, float], layer: QgsVectorLayer) -> QgsGeometry:
    """It keeps its M, and a Z that is not set. A new point's Z is not a number until it has a height."""
    is_new = shape.isNull() or shape.isEmpty()
    point = QgsPoint(0, 0, wkbType=QgsWkbTypes.singleType(layer.wkbType())) if is_new else shape.vertexAt(0)
    for axis, value in vertex.items():
        (point.setX, point.setY, point.setZ)[axis](value)
    moved = QgsGeometry(point)
    if QgsWkbTypes.isMultiType(layer.wkbType()):
        moved.convertToMultiType()
    return moved
