"""Parses GNU Gama XML into columns of text. Entities are never expanded and nothing external is fetched."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from ...arrays import IntArray
from ...errors import refusal
from ...messages import Message
from ...model.network import Origin
from ...model.observation_types import KNOWN, Kind
from ...units import GON
from ..crs_record import checked_facts, json_object
from ..source import check_row_count
from ..xml_tree import GuardedParser

Attributes = dict[str, str]
Facts = dict[str, Any]  # of one of our own processing instructions
INSTRUCTION = "misclosure"
CC = GON / 10_000
TAGS = {
    Kind.HEIGHT_DIFFERENCE: "dh",
    Kind.DISTANCE: "distance",
    Kind.SLOPE_DISTANCE: "s-distance",
    Kind.DIRECTION: "direction",
    Kind.ANGLE: "angle",
    Kind.AZIMUTH: "azimuth",
    Kind.ZENITH_ANGLE: "z-angle",
    Kind.VECTOR: "vec",
    Kind.COORDINATE: "point",
}
# An instruction names a type that GNU Gama lacks in this way. No element can, as its prefix is cut off.
OWN_TAGS = {kind: f"{INSTRUCTION}:{kind.name.lower()}" for kind in KNOWN}
KINDS = {tag: kind for tags in (TAGS, OWN_TAGS) for kind, tag in tags.items()}
_PLAIN = frozenset(TAGS.values()) - {"angle", "vec", "point"}
_CLUSTERS = {"obs", "height-differences", "coordinates", "vectors"}
_SIGHT = "from to val stdev from_dh to_dh extern active"
_ATTRIBUTES = {
    tag: frozenset(names.split())
    for tag, names in {
        "gama-local": "version",
        "gama-xml": "version",
        "network": "axes-xy angles epoch",
        "description": "",
        "parameters": "sigma-apr conf-pr tol-abs sigma-act algorithm language encoding angular angles cov-band "
        "latitude ellipsoid",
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
_LONGEST_SHARED = 1000  # characters of an attribute that each observation of a group takes over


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
class Elements:
    """Each one's line and attributes, and what an instruction adds to some."""

    lines: list[int] = field(default_factory=list)
    attributes: list[Attributes] = field(default_factory=list)
    facts: dict[int, Facts] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def names(self) -> set[str]:
        """Of the attributes that any of them has."""
        return set().union(*self.attributes)

    def column(self, name: str) -> list[str]:
        if name not in self.names:
            return [""] * len(self)
        return list(map(dict.get, self.attributes, repeat(name), repeat("")))


@dataclass
class Document:
    origin: Origin
    settings: dict[str, tuple[int, Attributes]] = field(default_factory=dict)  # `network` and `parameters`, with line
    points: Elements = field(default_factory=Elements)
    observations: Elements = field(default_factory=Elements)  # a vector gives three
    tags: list[str] = field(default_factory=list)  # of the observations
    axes: dict[int, str] = field(default_factory=dict)  # x or y, of the observations that are along one of those
    clusters: list[Cluster] = field(default_factory=list)
    ignored: dict[tuple[str, str], None] = field(default_factory=dict)  # a tag, and an attribute unless it is all of it
    frame_facts: Facts | None = None  # set if we wrote the file

    @cached_property
    def cluster_of(self) -> IntArray:
        """For each observation."""
        sizes = np.array([cluster.end - cluster.start for cluster in self.clusters], dtype=np.intp)
        return np.repeat(np.arange(len(sizes)), sizes)

    def setting(self, tag: str, name: str, default: str) -> tuple[str, Message]:
        """An attribute of `network` or `parameters`, and its place."""
        line, attributes = self.settings.get(tag, (-1, {}))
        return attributes.get(name, default), self.origin.place(line)


def parse_gama(text: str, name: str) -> Document:
    document = Document(Origin(name, "line"))
    check_row_count(name, max(text.count(" val="), text.count("<point")))
    _Parser(document).parse(text)
    return document


class _Parser(GuardedParser):
    def __init__(self, document: Document) -> None:
        super().__init__(document.origin)
        self.document = document
        self.open: list[str] = []
        self.cluster: Cluster | None = None
        self.defaults: Attributes = {}
        self.first_row = 0  # of the element that was opened last
        self.expat.StartElementHandler = self.start
        self.expat.EndElementHandler = self.end
        self.expat.ProcessingInstructionHandler = self.instruction

    def start(self, tag: str, attributes: Attributes) -> None:
        document = self.document
        self.first_row = len(document.tags)
        if not (tag in _ATTRIBUTES and _ATTRIBUTES[tag].issuperset(attributes) and self.open):
            tag = tag.rpartition(":")[2]
            self.note_unusual(tag, attributes)
        self.open.append(tag)
        if tag in _PLAIN:
            self.observation(tag, attributes)
        elif tag == "point":
            self.point(attributes)
        elif tag == "vec":
            for axis in "xyz":
                self.observation(tag, {**attributes, "val": attributes.get(f"d{axis}", "")}, axis)
        elif tag == "angle":  # older files turn from `to` to `rs`
            get = attributes.get
            ends = {"bs": get("bs", get("to", "")), "to": get("fs", get("rs", "")), "to_dh": get("fs_dh", "")}
            self.observation(tag, {**attributes, **ends})
        elif tag not in _ATTRIBUTES and "val" in attributes:
            self.observation(tag, attributes)
        elif tag in _CLUSTERS:
            if self.cluster is not None:
                raise refusal(self.place, "gama.nested", tag=tag, outer=self.cluster.tag)
            if any(len(attributes.get(name, "")) > _LONGEST_SHARED for name in ("from", "from_dh")):
                raise refusal(self.place, "gama.long_attribute", tag=tag, limit=_LONGEST_SHARED)
            self.cluster = Cluster(tag, attributes, self.defaults, self.first_row)
            document.clusters.append(self.cluster)
        elif tag == "cov-mat":
            if self.cluster is None or self.cluster.covariance is not None:
                raise refusal(self.place, "gama.stray_matrix")
            self.cluster.covariance, self.cluster.covariance_line = attributes, self.line
            self.expat.CharacterDataHandler = self.cluster.covariance_text.append
        elif tag == "points-observations":
            self.defaults = _known(tag, attributes)
        elif tag in ("network", "parameters"):
            if tag == "network" and tag in document.settings:
                raise refusal(self.place, "gama.second_network")
            document.settings[tag] = (self.line, {**document.settings.get(tag, (0, {}))[1], **_known(tag, attributes)})

    def note_unusual(self, tag: str, attributes: Attributes) -> None:
        if not self.open and tag not in ("gama-local", "gama-xml"):
            raise refusal(self.place, "gama.other_xml", tag=tag)
        if tag not in _ATTRIBUTES:
            self.document.ignored[tag, ""] = None
            return
        for name in attributes:
            if name not in _ATTRIBUTES[tag] and not name.startswith(("xmlns", "xsi:")):
                self.document.ignored[tag, name] = None

    def end(self, _: str) -> None:
        tag = self.open.pop()
        if tag == "cov-mat":
            self.expat.CharacterDataHandler = None
        elif tag in _CLUSTERS and self.cluster is not None:
            self.close_cluster(self.cluster)

    def close_cluster(self, cluster: Cluster) -> None:
        cluster.end, self.cluster = len(self.document.tags), None
        check_row_count(self.document.origin.name, cluster.end)

    def instruction(self, target: str, text: str) -> None:
        """Ours speaks of the element that it stands in, or holds a whole observation."""
        if target != INSTRUCTION:
            return
        document, count = self.document, len(self.document.tags)
        facts, tag = json_object(text, self.place), self.open[-1] if self.open else ""
        axis = facts.get("axis", "z")
        axes = [document.axes.get(row, "z") for row in range(self.first_row, count)[:3]]
        if document.frame_facts is None:
            document.frame_facts = checked_facts(facts, self.place)
        elif self.cluster is None and tag == "point":
            document.points.facts[len(document.points) - 1] = facts
        elif self.cluster is None and isinstance(facts.get("element"), str) and axis in ("x", "y", "z"):
            self.cluster = Cluster("", {}, {}, count)
            document.clusters.append(self.cluster)
            document.observations.facts[count] = facts
            self.observation(facts["element"], {key: str(fact) for key, fact in facts.items()}, axis)
            self.close_cluster(self.cluster)
        elif self.cluster is not None and tag == self.cluster.tag:
            self.cluster.facts.update(facts)
        elif tag in KINDS and axis in axes:
            document.observations.facts[self.first_row + axes.index(axis)] = facts
        else:
            raise refusal(self.place, "gama.stray_instruction")

    def point(self, attributes: Attributes) -> None:
        silent = self.cluster is not None and self.cluster.facts.get("declares") is False
        if not (silent and attributes.keys() <= {"id", "x", "y", "z"}):
            self.document.points.lines.append(self.line)
            self.document.points.attributes.append(attributes)
        if self.cluster is not None and self.cluster.tag == "coordinates":
            for axis in "xyz":
                if attributes.get(axis, "").strip():
                    self.observation("point", {"from": attributes.get("id", ""), "val": attributes[axis]}, axis)

    def observation(self, tag: str, attributes: Attributes, axis: str = "z") -> None:
        document = self.document
        if self.cluster is None:
            raise refusal(self.place, "gama.no_group", tag=tag)
        if self.cluster.attributes:
            _inherit(tag, attributes, self.cluster.attributes)
        if axis != "z":
            document.axes[len(document.tags)] = axis
        document.tags.append(tag)
        document.observations.lines.append(self.expat.CurrentLineNumber + self.skipped_lines)
        document.observations.attributes.append(attributes)


def _known(tag: str, attributes: Attributes) -> Attributes:
    return {name: text for name, text in attributes.items() if name in _ATTRIBUTES[tag]}


def _inherit(tag: str, own: Attributes, shared: Attributes) -> None:
    """What an `obs` says for all its observations."""
    if "from" in shared and not own.get("from"):
        own["from"] = shared["from"]
    # A plain <dh> is from mark to mark; one dialect gives it a target height and measures from the instrument.
    if "from_dh" in shared and not own.get("from_dh") and (tag != "dh" or "to_dh" in own):
        own["from_dh"] = shared["from_dh"]
    if shared.get("active") in ("0", "false", "no"):
        own["active"] = "0"
