"""Parses GNU Gama XML into columns of text. Entities are never expanded and nothing external is fetched."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NoReturn
from xml.parsers import expat

from ...errors import InputError
from ...model.network import Kind, Origin
from ...words import quoted
from ..crs_record import checked_facts, json_object
from ..source import check_row_count

Attributes = dict[str, str]
Facts = dict[str, Any]  # of one of our own processing instructions
INSTRUCTION = "misclosure"
FIELDS = ("tag", "line", "cluster", "axis", "from", "to", "bs", "val", "stdev", "dist", "from_dh", "to_dh", "active")
KINDS = {
    "dh": Kind.HEIGHT_DIFFERENCE,
    "distance": Kind.DISTANCE,
    "s-distance": Kind.SLOPE_DISTANCE,
    "direction": Kind.DIRECTION,
    "angle": Kind.ANGLE,
    "azimuth": Kind.AZIMUTH,
    "z-angle": Kind.ZENITH_ANGLE,
    "vec": Kind.VECTOR,
    "point": Kind.COORDINATE,
}
_PLAIN = frozenset(KINDS) - {"angle", "vec", "point"}
_CLUSTERS = ("obs", "height-differences", "coordinates", "vectors")
_SIGHT = "from to val stdev from_dh to_dh extern active"
_KNOWN = {
    tag: frozenset(names.split())
    for tag, names in {
        "gama-local": "version",
        "gama-xml": "version",
        "network": "axes-xy angles epoch",
        "description": "",
        "parameters": "sigma-apr conf-pr tol-abs sigma-act algorithm language encoding angular angles cov-band",
        "points-observations": "distance-stdev direction-stdev angle-stdev zenith-angle-stdev azimuth-stdev",
        "point": "id x y z fix adj",
        "obs": "from orientation from_dh active",
        "height-differences": "",
        "coordinates": "extern",
        "vectors": "",
        "cov-mat": "dim band",
        "dh": f"{_SIGHT} dist",
        "angle": f"{_SIGHT} bs fs rs bs_dh fs_dh",
        "vec": "from to dx dy dz from_dh to_dh extern active",
        **dict.fromkeys(("distance", "s-distance", "direction", "azimuth", "z-angle"), _SIGHT),
    }.items()
}
_ENTITY = re.compile(r"&(?!#|(?:amp|lt|gt|quot|apos);)[^\s&;<]{1,80};")
_CUT_OFF = (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)


@dataclass
class Cluster:
    """An `obs`, `height-differences`, `coordinates` or `vectors` element; without a tag, one of our instructions."""

    tag: str
    attributes: Attributes
    defaults: Attributes  # of the enclosing `points-observations`
    start: int  # its observations are those from `start` up to `end`
    end: int = 0
    covariance: Attributes | None = None
    covariance_line: int = -1
    covariance_text: list[str] = field(default_factory=list)
    facts: Facts = field(default_factory=dict)


@dataclass
class Document:
    origin: Origin
    settings: dict[str, tuple[int, Attributes]] = field(default_factory=dict)  # `network` and `parameters`, with line
    points: list[tuple[int, Attributes]] = field(default_factory=list)
    clusters: list[Cluster] = field(default_factory=list)
    cells: list[Any] = field(default_factory=list)  # the FIELDS of one scalar observation after another
    ignored: Counter[str] = field(default_factory=Counter)
    frame_facts: Facts | None = None  # set if we wrote the file
    point_facts: dict[int, Facts] = field(default_factory=dict)  # by position in `points`
    facts: dict[int, Facts] = field(default_factory=dict)  # by observation

    def __len__(self) -> int:
        return len(self.cells) // len(FIELDS)

    def column(self, name: str) -> list[Any]:
        return self.cells[FIELDS.index(name) :: len(FIELDS)]


def parse_gama(text: str, name: str) -> Document:
    return _Parser(Document(Origin(name, "line"))).parse(text)


class _Parser:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.open: list[str] = []
        self.cluster: Cluster | None = None
        self.defaults: Attributes = {}
        self.skipped_lines = 0
        self.first_cell = 0  # of the element that was opened last
        self.expat = expat.ParserCreate()
        self.expat.specified_attributes = True
        self.expat.buffer_text = True
        self.expat.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
        self.expat.StartElementHandler = self.start
        self.expat.EndElementHandler = self.end
        self.expat.EntityDeclHandler = self.refuse_entity
        self.expat.ProcessingInstructionHandler = self.instruction

    @property
    def line(self) -> int:
        return self.expat.CurrentLineNumber + self.skipped_lines

    def parse(self, text: str) -> Document:
        origin, body = self.document.origin, text.lstrip()
        check_row_count(origin.name, max(text.count(" val="), text.count("<point")))
        self.skipped_lines = text.count("\n", 0, len(text) - len(body))
        try:
            self.expat.Parse(body, True)
        except expat.ExpatError as error:
            place, what = origin.place(error.lineno + self.skipped_lines), expat.ErrorString(error.code)
            if what in _CUT_OFF:
                raise InputError(place, "the XML is cut off", "Copy or export the file again") from None
            raise InputError(place, f"the XML is not well formed ({what})", "Correct it in a text editor") from None
        # Under a DOCTYPE, expat drops an undeclared entity from an attribute without a word.
        if _ENTITY.search(text):
            bare = re.sub(
                r"<!--.*?-->|<!\[CDATA\[.*?\]\]>", lambda found: "\n" * found[0].count("\n"), text, flags=re.S
            )
            entity = _ENTITY.search(bare)
            if entity:
                raise InputError(
                    origin.place(bare.count("\n", 0, entity.start()) + 1),
                    f"the XML uses the entity {quoted(entity[0])}, and entities are never expanded",
                    "Write its text in its place",
                )
        return self.document

    def fail(self, cause: str, cure: str) -> NoReturn:
        raise InputError(self.document.origin.place(self.line), cause, cure)

    def refuse_entity(self, *_: Any) -> None:
        self.fail("the XML declares an entity, and entities are never expanded", "Write its text in its place")

    def start(self, tag: str, attributes: Attributes) -> None:
        self.first_cell = len(self.document.cells)
        if tag in _PLAIN and self.cluster is not None and _KNOWN[tag].issuperset(attributes):  # most of any file
            self.open.append(tag)
            self.observation(tag, attributes)
        else:
            self.start_other(tag.rpartition(":")[2], attributes)

    def start_other(self, tag: str, attributes: Attributes) -> None:
        document = self.document
        if not self.open and tag not in ("gama-local", "gama-xml"):
            self.fail(f"the XML starts with {quoted(tag)}, so it is not GNU Gama input", "Give a <gama-local> file")
        self.open.append(tag)
        known = _KNOWN.get(tag)
        if known is None:
            document.ignored[f"<{tag}>"] += 1
        elif not known.issuperset(attributes):
            extra = [name for name in attributes if name not in known and not name.startswith(("xmlns", "xsi:"))]
            document.ignored.update(f"{name} in <{tag}>" for name in extra)

        if tag == "point":
            self.point(attributes)
        elif tag == "vec":
            for axis in "xyz":
                self.observation(tag, {**attributes, "val": attributes.get(f"d{axis}", "")}, axis)
        elif tag == "angle":  # older files turn from `to` to `rs`
            get = attributes.get
            ends = {"bs": get("bs", get("to", "")), "to": get("fs", get("rs", "")), "to_dh": get("fs_dh", "")}
            self.observation(tag, {**attributes, **ends})
        elif tag in KINDS or (known is None and "val" in attributes):
            self.observation(tag, attributes)
        elif tag in _CLUSTERS:
            if self.cluster is not None:
                self.fail(f"<{tag}> stands inside <{self.cluster.tag}>", f"Close <{self.cluster.tag}> before it")
            self.cluster = Cluster(tag, attributes, self.defaults, len(document))
            document.clusters.append(self.cluster)
        elif tag == "cov-mat":
            if self.cluster is None or self.cluster.covariance is not None:
                self.fail("this <cov-mat> belongs to no observations", "Put one at the end of the group that it is for")
            self.cluster.covariance, self.cluster.covariance_line = attributes, self.line
            self.expat.CharacterDataHandler = self.cluster.covariance_text.append
        elif tag == "points-observations":
            self.defaults = attributes
        elif tag in ("network", "parameters"):
            if tag == "network" and tag in document.settings:
                self.fail("there is a second <network>", "Give each network its own file")
            document.settings[tag] = (self.line, {**document.settings.get(tag, (0, {}))[1], **attributes})

    def end(self, _: str) -> None:
        tag = self.open.pop()
        if tag == "cov-mat":
            self.expat.CharacterDataHandler = None
        elif tag in _CLUSTERS and self.cluster is not None:
            self.cluster.end, self.cluster = len(self.document), None
            check_row_count(self.document.origin.name, len(self.document))

    def instruction(self, target: str, text: str) -> None:
        """Ours speaks of the element that it stands in, or holds a whole observation."""
        if target != INSTRUCTION:
            return
        document, place = self.document, self.document.origin.place(self.line)
        facts, tag = json_object(text, place), self.open[-1] if self.open else ""
        first = self.first_cell + FIELDS.index("axis")
        axes = document.cells[first : first + 3 * len(FIELDS) : len(FIELDS)]
        axis = facts.get("axis", "z")
        if document.frame_facts is None:
            document.frame_facts = checked_facts(facts, place)
        elif self.cluster is None and tag == "point":
            document.point_facts[len(document.points) - 1] = facts
        elif self.cluster is None and isinstance(facts.get("element"), str) and axis in ("x", "y", "z"):
            self.cluster = Cluster("", {}, {}, len(document), len(document) + 1)
            document.clusters.append(self.cluster)
            document.facts[len(document)] = facts
            self.observation(facts["element"], {key: str(facts[key]) for key in FIELDS if key in facts}, axis)
            self.cluster = None
        elif self.cluster is not None and tag == self.cluster.tag:
            self.cluster.facts.update(facts)
        elif tag in KINDS and axis in axes:
            document.facts[self.first_cell // len(FIELDS) + axes.index(axis)] = facts
        else:
            self.fail(f"this <?{INSTRUCTION}?> instruction belongs to no point or observation", "Delete it")

    def point(self, attributes: Attributes) -> None:
        silent = self.cluster is not None and self.cluster.facts.get("declares") is False
        if not (silent and attributes.keys() <= {"id", "x", "y", "z"}):
            self.document.points.append((self.line, attributes))
        if self.cluster is not None and self.cluster.tag == "coordinates":
            for axis in "xyz":
                if attributes.get(axis, "").strip():
                    self.observation("point", {"from": attributes.get("id", ""), "val": attributes[axis]}, axis)

    def observation(self, tag: str, attributes: Attributes, axis: str = "z") -> None:
        if self.cluster is None:
            self.fail(f"{quoted(tag)} stands outside any group", "Put it in <obs>, <height-differences> or <vectors>")
        get, shared = attributes.get, self.cluster.attributes.get
        station = get("from") or shared("from", "")
        self.document.cells += (
            tag,
            self.line,
            len(self.document.clusters) - 1,
            axis,
            station,
            get("to", ""),
            get("bs", "") if tag in ("angle", "unknown") else "",
            get("val", ""),
            get("stdev", ""),
            get("dist", ""),
            # A plain <dh> is from mark to mark; one dialect gives it a target height and measures from the instrument.
            get("from_dh") or (shared("from_dh", "") if tag != "dh" or "to_dh" in attributes else ""),
            get("to_dh", ""),
            "0" if shared("active") in ("0", "false", "no") else get("active", ""),
        )
