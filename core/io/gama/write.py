"""Writes GNU Gama's gama-local XML, with clockwise angles.

What GNU Gama has no place for goes into processing instructions, which it passes over and `instructions` reads.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, component_labels
from ...errors import refusal
from ...messages import Caution, Message, Paragraph
from ...model.checks import is_planned
from ...model.correlations import as_pairs
from ...model.network import AXES, ROLE_NAMES, Network, Observations, Points, Role, observed_axes, point_pairs
from ...model.observation_types import ANGULAR, BY_COMPONENT, HEIGHT, KNOWN, LINEAR, Kind
from ...model.sigmas import SOURCE_NAMES, SigmaSource
from ...units import ARC_SECOND, DEGREE, GON, MM
from ..crs_record import frame_facts
from ..decimals import decimal_text, in_unit
from .groups import XYZ, Element, Group, grouped
from .instructions import status
from .parse import CC, INSTRUCTION, OWN_TAGS, TAGS

_LARGEST_DMS = 17.0  # radians: degrees have three digits
# tol-abs: by default, GNU Gama drops an observation that misses the approximate coordinates by a metre.
_PARAMETERS = {"sigma-apr": "1", "sigma-act": "apriori", "tol-abs": "1e9"}
_PARTS = [0, HEIGHT]  # an axis of the position, and the height
_IN_ATTRIBUTE = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;"})
_IN_INSTRUCTION = str.maketrans({"&": "\\u0026", "<": "\\u003c", ">": "\\u003e"})


def gama_text(network: Network) -> tuple[str, list[Message]]:
    """The file, and notes on what GNU Gama will see otherwise than we do."""
    lost = _geodetic_notes(network)
    groups, plan = grouped(network), network.points.coordinates[:, :HEIGHT]
    south_west = (plan < 0).any() and not (plan >= 0).any()  # as in S-JTSK; otherwise x is north and y east
    sign = -1.0 if south_west else 1.0
    writer = _ObservationWriter(network, groups, sign)
    points = _PointWriter(network.points, network.observations.take(np.flatnonzero(writer.held)), sign)
    body = points.lines()
    for group in groups:
        body += writer.group(group)
    body += [writer.carried_row(row) for row in np.flatnonzero(~writer.held).tolist()]
    body += [*points.restated(), *points.weighted_group()]
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
        _instruction(frame_facts(network)),
        f'<network axes-xy="{"sw" if south_west else "ne"}" angles="left-handed">',
        _markup("parameters", {**_PARAMETERS, "angular": "360" if network.angle_unit == "deg" else ""}),
        "<points-observations>",
        *(f"  {line}" for line in body),
        "</points-observations>",
        "</network>",
        "</gama-local>",
    ]
    return "\n".join(lines) + "\n", [*writer.notes(), *points.notes(), *lost]


def _geodetic_notes(network: Network) -> list[Message]:
    """The format knows no ellipsoid. What needs one is refused, as to leave it out would change the result."""
    points, observations = network.points, network.observations
    if len(rows := np.flatnonzero(observations.of_gnss)):
        raise refusal(observations.place(rows[0]), "gnss_tables.gnss_in_gama", observations=observations.id[rows])
    levelled = np.isfinite(points.coordinates[:, HEIGHT]) & ~points.ellipsoidal
    for what, concerned in (
        ("ellipsoidal_height", points.ellipsoidal & levelled.any()),
        ("geoid_height", np.isfinite(points.geoid_height)),
        ("deflection", np.isfinite(points.deflection).any(axis=1)),
    ):
        if concerned.any():
            figures = {"what": Message(f"cells.of.{what}"), "points": points.id[concerned]}
            raise refusal(points.place(int(concerned.argmax())), "gnss_tables.geoid_in_gama", **figures)
    notes: list[Message] = [Caution("gnss_tables.ellipsoidal_in_gama")] if points.ellipsoidal.any() else []
    return [*notes, Caution("gnss_tables.reduction_in_gama")] if network.stated_reduction.figures else notes


class _ObservationWriter:
    def __init__(self, network: Network, groups: list[Group], sign: float) -> None:
        self.network = network
        observations = self.observations = network.observations
        self.planned = is_planned(observations)
        angular, value = observations.of(*ANGULAR), observations.value
        self.dms = angular & (network.angle_unit == "deg") & ~(np.abs(value) > _LARGEST_DMS)
        self.sigma_unit = np.where(angular, np.where(self.dms, ARC_SECOND, CC), MM)
        rise = observations.target_height - observations.instrument_height
        vertical = observations.of(Kind.HEIGHT_DIFFERENCE, Kind.VECTOR) & (observations.component == HEIGHT)
        self.raised = vertical & (rise != 0)
        self.linear = observations.of(*LINEAR)
        in_plan = observations.of(*BY_COMPONENT) & (observations.component != HEIGHT)
        self.sign = np.where(in_plan, sign, 1.0)
        self.value = in_unit(np.where(self.raised, value - rise, self.sign * value), np.where(angular, GON, 1.0))
        self.sigma = in_unit(observations.sigma, self.sigma_unit)
        self.km = in_unit(observations.length, 1000.0)
        self.kinds: list[Kind] = observations.kind.tolist()
        self.sets_written = 0

        group_of = np.full(len(observations), -1)
        for number, group in enumerate(groups):
            group_of[group.rows] = number
        self.held = group_of >= 0
        self.within: dict[int, dict[int, float]] = {}  # correlations in a group, and others
        self.apart: dict[int, dict[int, float]] = {}
        self.numbered = ~self.held
        for row, other, coefficient in as_pairs(network.correlation):
            if group_of[row] == group_of[other] >= 0:
                self.within.setdefault(row, {})[other] = coefficient
            elif coefficient:
                self.apart.setdefault(row, {})[other] = coefficient
                self.numbered[other] = True
        # Rows without a number take the free ones in turn, so those that come out of their turn need one.
        order = np.array([row for group in groups for row in group.rows], dtype=np.int64)
        self.numbered[order[order != np.sort(order)]] = True
        self.has_ids = any(name != str(row + 1) for row, name in enumerate(observations.id.tolist()))

    def group(self, group: Group) -> list[str]:
        observations, rows = self.observations, group.rows
        leader = next((row for row in rows if self.kinds[row] == Kind.DIRECTION), rows[0])
        station, label, implied = "", observations.set[leader], ""
        if group.tag == "obs":
            self.sets_written += 1
            station, implied = observations.station_id[leader], str(self.sets_written)
        facts: dict[str, Any] = {} if label == implied else {"set": label}
        if group.tag == "coordinates":
            facts["declares"] = False
        lines = [_opening(group.tag, {"from": station}) + ">" + _instruction(facts)]
        lines += [f"  {self._element(own, station, label)}" for own in group.elements]
        if group.tag in ("vectors", "coordinates") or any(row in self.within for row in rows):
            lines += self._covariances(rows)
        return [*lines, f"</{group.tag}>"]

    def carried_row(self, row: int) -> str:
        """An observation that GNU Gama is not to see, or cannot hold."""
        tag = TAGS.get(self.kinds[row]) or OWN_TAGS.get(self.kinds[row], "unknown")
        attributes = {name: text for name, text in self._attributes(row).items() if text}
        return _instruction({"element": tag, "axis": self._axis(row), **attributes, **self._facts(row, "")})

    def notes(self) -> Iterator[Message]:
        observations, usable, grid = self.observations, self.observations.usable, self.network.grid
        if not usable.all():
            yield Message("gama.unseen", count=int(np.sum(~usable)))
        counts = np.bincount(observations.kind[usable], minlength=len(Kind)).tolist()
        lacking = [kind.counted(counts[kind]) for kind in KNOWN if counts[kind] and kind not in TAGS]
        for rows, why in (
            (usable & ~observations.of(*TAGS), Message("gama.lacks_type", types=lacking)),
            (usable & observations.of(*TAGS) & ~self.held, Message("gama.lacks_form")),
        ):
            if rows.any():
                yield Paragraph(why, Caution("gama.left_out", observations=observations.id[rows]))
        lost = [row for row, others in self.apart.items() if self.held[row] and self.held[list(others)].any()]
        if lost:
            yield Caution("gama.uncorrelated", observations=observations.id[lost])
        if (self.raised & self.held).any():
            yield Message("gama.mark_to_mark")
        if (self.held & (observations.sigma_source == SigmaSource.DEFAULT_INSTRUMENT)).any():
            yield Caution("gama.no_centring")
        if grid is not None:
            yield (Caution if grid.from_degrees else Message)("gama.no_crs", crs=grid.name)

    def _element(self, rows: Element, station: str, label: str) -> str:
        row, kind = rows[0], self.kinds[rows[0]]
        attributes = self._attributes(row)
        if kind in (Kind.VECTOR, Kind.COORDINATE):
            if kind == Kind.VECTOR:
                attributes, prefix = {"from": attributes["from"], "to": attributes["to"]}, "d"
            else:
                attributes, prefix = {"id": attributes["from"]}, ""
            attributes.update({prefix + self._axis(own): decimal_text(self.value[own]) for own in rows})
            facts = [{"axis": self._axis(own), **found} for own in rows if (found := self._facts(own, label))]
            return _markup(TAGS[kind], attributes, "".join(map(_instruction, facts)))
        if attributes["from"] == station:
            del attributes["from"]
        if kind == Kind.ANGLE:
            attributes = {{"to": "fs", "to_dh": "fs_dh"}.get(name, name): text for name, text in attributes.items()}
        return _markup(TAGS[kind], attributes, _instruction(self._facts(row, label)))

    def _attributes(self, row: int) -> dict[str, str]:
        observations = self.observations
        value = float(observations.value[row])
        attributes = {
            "from": observations.station_id[row],
            "bs": observations.backsight_id[row],
            "to": observations.target_id[row],
            "val": _sexagesimal(value) if self.dms[row] and not math.isnan(value) else decimal_text(self.value[row]),
            "stdev": decimal_text(self.sigma[row]),
        }
        if self.dms[row] and math.isnan(value):  # without a value in degrees, a sigma is in cc
            attributes["stdev"] = decimal_text(in_unit(observations.sigma[row : row + 1], CC)[0])
        if self.kinds[row] == Kind.HEIGHT_DIFFERENCE:
            attributes["dist"] = decimal_text(self.km[row])
        if not self.linear[row]:
            for name, height in (("from_dh", observations.instrument_height), ("to_dh", observations.target_height)):
                attributes[name] = decimal_text(height[row]) if height[row] else ""
        return attributes

    def _facts(self, row: int, label: str) -> dict[str, Any]:
        observations = self.observations
        facts: dict[str, Any] = {"number": row + 1} if self.numbered[row] else {}
        if self.has_ids:
            facts["id"] = observations.id[row]
        for name, usual in (("set", label), ("group", ""), ("setup", ""), ("instrument", "")):
            if getattr(observations, name)[row] != usual:
                facts[name] = getattr(observations, name)[row]
        if observations.sigma_source[row] != SigmaSource.STATED:
            facts["sigma_source"] = SOURCE_NAMES[observations.sigma_source[row]]
            facts["written_stdev"] = self._attributes(row)["stdev"]
        if observations.unused[row] and not self.planned[row]:
            facts["unused"] = observations.unused[row]
        for name in ("setups",) if self.kinds[row] == Kind.HEIGHT_DIFFERENCE else ("setups", "length"):
            if not math.isnan(getattr(observations, name)[row]):
                facts[name] = float(getattr(observations, name)[row])
        for name in ("instrument_height", "target_height") if self.linear[row] else ():
            if getattr(observations, name)[row]:
                facts[name] = float(getattr(observations, name)[row])
        if not observations.enabled[row]:
            facts["enabled"] = False
        if row in self.apart:
            facts["correlations"] = {str(other + 1): rho for other, rho in self.apart[row].items()}
        return facts

    def _axis(self, row: int) -> str:
        return "xyz"[XYZ.index(self.observations.component[row])]

    def _covariances(self, rows: list[int]) -> list[str]:
        """The upper band, row by row, in the squares of mm, cc and arc seconds."""
        position = {row: at for at, row in enumerate(rows)}
        entries = [(at, at, 1.0) for at in range(len(rows))]
        for row in rows:
            for other, rho in self.within.get(row, {}).items():
                entries.append((min(position[row], position[other]), max(position[row], position[other]), rho))
        first, second, coefficient = map(np.array, zip(*entries))
        sigma, unit = self.sign[rows] * self.observations.sigma[rows], self.sigma_unit[rows]
        band = np.zeros((len(rows), (second - first).max() + 1))
        band[first, second - first] = in_unit(coefficient * sigma[first] * sigma[second], unit[first] * unit[second], 6)
        lines = [
            " ".join(decimal_text(entry) if entry else "0" for entry in own[: len(rows) - at])
            for at, own in enumerate(band.tolist())
        ]
        start = _opening("cov-mat", {"dim": str(len(rows)), "band": str(band.shape[1] - 1)})
        return [f"  {start}>", *(f"    {line}" for line in lines), "  </cov-mat>"]


class _PointWriter:
    """Arrays have two columns, for the position and the height. `used` are the observations that GNU Gama sees."""

    def __init__(self, points: Points, used: Observations, sign: float) -> None:
        _refuse_twins(points)
        self.points, self.used, self.sign = points, used, sign
        self.observed = observed_axes(len(points), used)[:, _PARTS]
        self.control = used.take(np.flatnonzero(used.of(Kind.COORDINATE)))
        self.controlled = observed_axes(len(points), self.control)[:, _PARTS]
        self.given = ~np.isnan(points.coordinates[:, _PARTS])
        self.roles = points.roles[:, _PARTS]
        sound = points.sigma > 0
        self.weighted = (self.roles == Role.WEIGHTED) & self.observed & self.given
        self.weighted &= np.column_stack([sound[:, :HEIGHT].all(axis=1), sound[:, HEIGHT]])
        self.sigma = in_unit(points.sigma.ravel(), MM).reshape(-1, 3)
        self.written = np.where(self.observed & (self.roles == Role.DATUM), Role.DATUM, Role.FREE)
        self.written[self.given & (self.roles == Role.FIXED)] = Role.FIXED
        self.implied = np.column_stack([self._implied_datum(part) for part in (0, 1)])
        self.written[self.implied] = Role.DATUM

    def lines(self) -> list[str]:
        lines = []
        restored = (np.where(self.weighted, Role.WEIGHTED, self.written) == self.roles).tolist()
        written_roles = self.written.tolist()
        for point in range(len(self.points)):
            attributes = {**self._placed(point, self.points.coordinates[point]), "fix": "", "adj": ""}
            facts: dict[str, Any] = {}
            for part, (letters, key) in enumerate((("xy", "role"), ("z", "height_role"))):
                written = written_roles[point][part]
                if written == Role.FIXED:
                    attributes["fix"] += letters
                elif self.observed[point, part]:
                    attributes["adj"] += letters.upper() if written == Role.DATUM else letters
                if not restored[point][part]:
                    facts[key] = ROLE_NAMES[self.roles[point, part]]
            for axis, sigma in enumerate(self.sigma[point].tolist()):
                if not math.isnan(sigma) and not self.weighted[point, axis // HEIGHT]:
                    facts[f"sigma_{AXES[axis]}"] = sigma
            lines.append(_markup("point", attributes, _instruction(facts and {**facts, "written": status(attributes)})))
        return lines

    def restated(self) -> list[str]:
        """In GNU Gama, an observed coordinate also replaces the point's own. Of several, the last holds."""
        control, given = self.control, self.points.coordinates
        moved = np.abs(given[control.station, control.component] - control.value) > 0
        return [_markup("point", self._placed(point, given[point])) for point in np.unique(control.station[moved])]

    def weighted_group(self) -> list[str]:
        """The weighted points, as one group of observed coordinates."""
        weighted = self.weighted[:, [0, 0, 1]]
        if not weighted.any():
            return []
        lines = ["<coordinates>" + _instruction({"weighted": True})]
        for point in np.flatnonzero(weighted.any(axis=1)).tolist():
            given = np.where(weighted[point], self.points.coordinates[point], np.nan)
            lines.append("  " + _markup("point", self._placed(point, given)))
        variances = in_unit(self.points.sigma[:, XYZ][weighted[:, XYZ]] ** 2, MM**2, 6).tolist()
        matrix = _markup("cov-mat", {"dim": str(len(variances)), "band": "0"}, " ".join(map(decimal_text, variances)))
        return [*lines, f"  {matrix}", "</coordinates>"]

    def notes(self) -> Iterator[Message]:
        if self.implied.any():
            yield Message("gama.implied_datum")
        held = np.isin(self.roles, (Role.FIXED, Role.WEIGHTED)) & self.observed
        lacking = (held & (self.written != Role.FIXED) & ~self.weighted).any(axis=1)
        if lacking.any():
            yield Caution("gama.not_held", points=self.points.id[lacking])
        known = ((self.given & self.observed) | self.controlled).any(axis=0)
        for part, code in enumerate(("gama.no_position", "gama.no_height")):
            if self.observed[:, part].any() and not known[part]:
                yield Caution(code)

    def _placed(self, point: int, given: FloatArray) -> dict[str, str]:
        east, north, height = given.tolist()
        x, y, z = map(decimal_text, (self.sign * north, self.sign * east, height))
        return {"id": self.points.id[point], "x": x, "y": y, "z": z}

    def _implied_datum(self, part: int) -> BoolArray:
        """Without datum points we fit a network onto all its given points, but GNU Gama has to be told to."""
        sights = self.used.take(np.flatnonzero(self.used.axes[:, _PARTS[part]]))
        island: IntArray = component_labels(len(self.points), *point_pairs(sights)[1:])
        held = (self.written[:, part] == Role.FIXED) | self.weighted[:, part] | self.controlled[:, part]
        settled = np.bincount(island, held) >= (1 if part else 2)
        settled |= np.bincount(island, (self.written[:, part] == Role.DATUM) & self.given[:, part]) > 0
        return ~settled[island] & self.observed[:, part] & self.given[:, part] & ~held


def _refuse_twins(points: Points) -> None:
    seen: dict[str, str] = {}
    for point, name in enumerate(points.id.tolist()):
        twin = seen.setdefault(re.sub(r"[ \t\n]+", " ", name), name)
        if twin != name:
            raise refusal(points.place(point), "gama.alike_ids", other=twin)


def _opening(tag: str, attributes: Mapping[str, str]) -> str:
    """Without its closing bracket, and without the empty attributes."""
    return f"<{tag}" + "".join(
        f' {name}="{text.translate(_IN_ATTRIBUTE)}"' for name, text in attributes.items() if text
    )


def _markup(tag: str, attributes: Mapping[str, str], content: str = "") -> str:
    return _opening(tag, attributes) + (f">{content}</{tag}>" if content else "/>")


def _instruction(facts: Mapping[str, Any]) -> str:
    return f"<?{INSTRUCTION} {json.dumps(facts, ensure_ascii=False).translate(_IN_INSTRUCTION)}?>" if facts else ""


def _sexagesimal(radians: float) -> str:
    """`12-30-15.5`, with as many decimals as it takes to read back the same."""
    size = abs(radians)
    for decimals in range(13):
        minutes, ticks = divmod(round(size / DEGREE * 3600 * 10**decimals), 60 * 10**decimals)
        degrees, minutes = divmod(minutes, 60)
        seconds = ticks / 10**decimals
        if abs((degrees + minutes / 60 + seconds / 3600) * DEGREE - size) <= 2 * np.spacing(size):
            break
    sign, width = "-" if radians < 0 else "", decimals + 3 if decimals else 2
    return f"{sign}{degrees}-{minutes:02}-{seconds:0{width}.{decimals}f}"
