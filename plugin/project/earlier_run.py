"""What a project keeps of its last run, so that it opens with the verdict, and the tables from its saved layers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from qgis.core import QgsFeatureRequest, QgsProject, QgsVectorLayer, QgsVectorLayerFeatureSource

from ...core.arrays import text_array
from ...core.findings import Finding, Topic
from ...core.messages import Message
from ...core.progress import Progress
from ...core.report.at_a_glance import Card, Figure, Glance, Tile, Tone, is_for_the_log
from ...core.report.fields import GEOCENTRIC_FIELDS, GEOID_FIELDS, OBSERVATION_FIELDS, POINT_FIELDS, Field, Unit
from ...core.report.sheet import Sheet
from ...core.units import ANGLE_UNITS
from ..compat import plain
from ..options.naming import for_qt

FIELDS = {"observations": OBSERVATION_FIELDS, "points": (*POINT_FIELDS, *GEOCENTRIC_FIELDS, *GEOID_FIELDS)}
MOST_ROWS = 2000  # what is about more is kept without them, and cannot be shown on the map


@dataclass(frozen=True)
class SavedRun:
    """Its words are those that the dock showed, in the language of that day."""

    ENTRY: ClassVar[str] = "run"
    FORMAT: ClassVar[int] = 1

    glance: Glance | None = None
    state: str = ""
    findings: tuple[Finding, ...] = ()
    log: tuple[Finding, ...] = ()
    time: str = ""  # ISO 8601
    result_mark: str = ""  # which its layers have too
    input_mark: str = ""
    sight: float = 0.0  # a typical one, in the units of the layers

    def with_findings(self, findings: Sequence[Finding]) -> SavedRun:
        log = tuple(filter(is_for_the_log, findings))
        return replace(self, findings=tuple(one for one in findings if not is_for_the_log(one)), log=log)

    def as_json(self, project: QgsProject) -> dict[str, Any]:
        return {
            **{name: getattr(self, name) for name in ("state", "time", "result_mark", "input_mark", "sight")},
            "glance": None if self.glance is None else _glance_as_json(self.glance),
            "findings": [_said_as_json(one, warning=bool(one.warning)) for one in self.findings],
            "log": [_said_as_json(one, warning=False) for one in self.log],
        }

    @classmethod
    def from_json(cls, state: dict[str, Any], project: QgsProject) -> SavedRun:
        if not state.get("glance"):
            return cls()
        findings, log = (tuple(map(_finding, state[name])) for name in ("findings", "log"))
        time, result_mark, input_mark = (str(state[name]) for name in ("time", "result_mark", "input_mark"))
        glance = _glance(state["glance"])
        return cls(glance, str(state["state"]), findings, log, time, result_mark, input_mark, float(state["sight"]))


def _glance_as_json(glance: Glance) -> dict[str, Any]:
    def tile(one: Tile) -> dict[str, Any]:
        figures = [replace(figure, value=for_qt(figure.value), name=for_qt(figure.name)) for figure in one.figures]
        words = {"label": for_qt(one.label), "note": for_qt(one.note)}
        return {"key": one.key, **words, "figures": list(map(asdict, figures)), "points": _rows(one.points)}

    def card(one: Card) -> dict[str, Any]:
        words = {"brief": for_qt(one.brief), "chance": for_qt(one.chance)}
        return _said_as_json(one, tone=one.tone, unlikely=bool(one.unlikely), **words)

    return {
        "tone": glance.tone,
        "sentence": for_qt(glance.sentence),
        "held": for_qt(glance.held),
        "remarks": list(map(for_qt, glance.remarks)),
        "tiles": list(map(tile, glance.tiles)),
        "cards": list(map(card, glance.cards)),
    }


def _said_as_json(said: Card | Finding, **more: Any) -> dict[str, Any]:
    return {"text": for_qt(said.text), "observations": _rows(said.observations), "points": _rows(said.points), **more}


def _rows(rows: Sequence[int]) -> tuple[int, ...]:
    return tuple(map(int, rows)) if len(rows) <= MOST_ROWS else ()


def _glance(state: Mapping[str, Any]) -> Glance:
    def tile(one: Mapping[str, Any]) -> Tile:
        figures = tuple(Figure(str(own["value"]), str(own["name"]), Tone(own["tone"])) for own in one["figures"])
        return Tile(str(one["key"]), str(one["label"]), figures, str(one["note"]), points=_rows(one["points"]))

    def card(one: Mapping[str, Any]) -> Card:
        about = _rows(one["observations"]), _rows(one["points"])
        text, chance, brief = (str(one[name]) for name in ("text", "chance", "brief"))
        return Card(text, Tone(one["tone"]), chance, *about, unlikely=bool(one["unlikely"]), brief=brief)

    words = str(state["sentence"]), str(state["held"]), tuple(map(str, state["remarks"]))
    return Glance(Tone(state["tone"]), *words, tuple(map(tile, state["tiles"])), tuple(map(card, state["cards"])))


def _finding(state: Mapping[str, Any]) -> Finding:
    text = Message.verbatim(str(state["text"]))
    return Finding(Topic.NOTE, text, _rows(state["observations"]), bool(state["warning"]), _rows(state["points"]))


@dataclass(frozen=True, eq=False)
class LayerSheet(Sheet):
    """From a layer, which has the figures as people see them, and their units in its headings."""

    headings: Mapping[str, str] = field(default_factory=dict)

    def shown(self, name: str) -> np.ndarray:
        return np.asarray(self.columns[name])

    def heading(self, name: str) -> str:
        return self.headings[name]


class SavedTable:
    """Made in the main thread, and read in any."""

    def __init__(self, key: str, layer: QgsVectorLayer) -> None:
        self.source, self.places = QgsVectorLayerFeatureSource(layer), layer.fields().names()
        present = [one for one in FIELDS[key] if one.name in self.places]
        self.fields = tuple(replace(one, unit=Unit.TEXT) if one.unit is Unit.IDS else one for one in present)
        self.headings = {one.name(): one.displayName() for one in layer.fields()}

    def read(self, progress: Progress) -> Sheet | None:
        """None if a filter or an edit has taken features away, as a feature's id must be its row plus one."""
        rows = {}
        for feature in self.source.getFeatures(QgsFeatureRequest()):
            rows[feature.id()] = feature.attributes()
            if len(rows) % 500 == 0:
                progress.reach(0)
        if not rows or sorted(rows) != list(range(1, len(rows) + 1)):
            return None
        cells = dict(zip(self.places, zip(*(rows[number] for number in sorted(rows)))))
        columns = {one.name: _column(one, cells[one.name]) for one in self.fields}
        return LayerSheet(self.fields, columns, np.zeros(len(rows), dtype=bool), ANGLE_UNITS["gon"], self.headings)


def _column(field: Field, cells: Iterable[Any]) -> np.ndarray:
    values = list(map(plain, cells))
    if field.unit is Unit.TEXT:
        return text_array("" if value is None else str(value) for value in values)
    if field.unit is Unit.FLAG:
        return np.array(list(map(bool, values)))
    return np.array([value if isinstance(value, (int, float)) else np.nan for value in values], dtype=float)
