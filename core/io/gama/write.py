"""Writes GNU Gama's gama-local XML, with clockwise angles.

What GNU Gama has no place for goes into processing instructions, which it passes over and `carried` reads.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import Caution
from ...model.checks import PLANNED
from ...model.network import ANGULAR, BY_COMPONENT, HEIGHT, LINEAR, Kind, Network
from ...units import ARC_SECOND, GON, MM
from ...words import counted, named
from ..crs_record import frame_facts
from ..decimals import decimal_text, in_unit
from .groups import XYZ, Element, Group, grouped, held_by
from .markup import axis_sign, element, instruction, opening, sexagesimal
from .parse import KINDS
from .read import CC
from .write_points import Declarations

_TAGS: dict[int, str] = {kind: tag for tag, kind in KINDS.items()}
_LARGEST_DMS = 17.0  # radians: degrees have three digits
# tol-abs: by default, GNU Gama drops an observation that misses the approximate coordinates by a metre.
_PARAMETERS = {"sigma-apr": "1", "sigma-act": "apriori", "tol-abs": "1e9"}


def gama_text(network: Network) -> tuple[str, list[str]]:
    """The file, and notes on what GNU Gama will see otherwise than we do."""
    groups = grouped(network)
    writer = _Writer(network, groups)
    points = Declarations(network.points, network.observations.take(np.flatnonzero(writer.held)))
    body = points.lines()
    for group in groups:
        body += writer.group(group)
    body += [writer.carried_row(row) for row in np.flatnonzero(~writer.held).tolist()]
    body += [*points.restated(), *points.control()]
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
        instruction(frame_facts(network)),
        f'<network axes-xy="{"ne" if points.sign > 0 else "sw"}" angles="left-handed">',
        element("parameters", {**_PARAMETERS, "angular": "360" if network.angle_unit == "deg" else ""}),
        "<points-observations>",
        *(f"  {line}" for line in body),
        "</points-observations>",
        "</network>",
        "</gama-local>",
    ]
    return "\n".join(lines) + "\n", [*writer.notes(), *points.notes()]


class _Writer:
    def __init__(self, network: Network, groups: list[Group]) -> None:
        self.network = network
        observations = self.observations = network.observations
        self.held = held_by(groups, len(observations))
        angular, value = observations.of(*ANGULAR), observations.value
        self.dms = angular & (network.angle_unit == "deg") & ~(np.abs(value) > _LARGEST_DMS)
        self.sigma_unit = np.where(angular, np.where(self.dms, ARC_SECOND, CC), MM)
        rise = observations.target_height - observations.instrument_height
        vertical = observations.of(Kind.HEIGHT_DIFFERENCE, Kind.VECTOR) & (observations.component == HEIGHT)
        self.raised = vertical & (rise != 0)
        self.linear = observations.of(*LINEAR)
        in_plan = observations.of(*BY_COMPONENT) & (observations.component != HEIGHT)
        self.sign = np.where(in_plan, axis_sign(network.points), 1.0)
        self.value = in_unit(np.where(self.raised, value - rise, self.sign * value), np.where(angular, GON, 1.0))
        self.sigma = in_unit(observations.sigma, self.sigma_unit)
        self.km = in_unit(observations.length, 1000.0)
        self.kinds: list[int] = observations.kind.tolist()
        self.sets_written = 0

        group_of = np.full(len(observations), -1)
        for number, group in enumerate(groups):
            group_of[group.rows] = number
        self.within: dict[int, dict[int, float]] = {}  # correlations in a group, and others
        self.apart: dict[int, dict[str, float]] = {}
        self.numbered = ~self.held
        if network.correlation is not None:
            upper = sparse.triu(network.correlation, 1, format="csr").sorted_indices().tocoo()
            for row, other, coefficient in zip(upper.row.tolist(), upper.col.tolist(), upper.data.tolist()):
                if group_of[row] == group_of[other] >= 0:
                    self.within.setdefault(row, {})[other] = coefficient
                elif coefficient:
                    self.apart.setdefault(row, {})[str(other + 1)] = coefficient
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
        lines = [opening(group.tag, {"from": station}) + ">" + instruction(facts)]
        lines += [f"  {self._element(own, station, label)}" for own in group.elements]
        if group.tag in ("vectors", "coordinates") or any(row in self.within for row in rows):
            lines += self._covariances(rows)
        return [*lines, f"</{group.tag}>"]

    def carried_row(self, row: int) -> str:
        """An observation that GNU Gama is not to see, or cannot hold."""
        tag = _TAGS.get(self.kinds[row], "unknown")
        attributes = {name: text for name, text in self._attributes(row).items() if text}
        return instruction({"element": tag, "axis": self._axis(row), **attributes, **self._facts(row, "")})

    def notes(self) -> list[str]:
        observations, notes = self.observations, []
        idle, unheld = ~observations.usable, observations.usable & ~self.held
        if idle.any():
            notes.append(
                f"GNU Gama does not see {counted(int(idle.sum()), 'disabled, unused or planned observation')}. "
                "Misclosure finds them again in the file's <?misclosure?> instructions."
            )
        differs = "so its result will differ. Misclosure reads the whole network from the file."
        if unheld.any():
            text = "GNU Gama takes a vector only whole, east only with north, and no zenith angle of zero."
            notes.append(Caution(f"{text} It does not see {named('observation', observations.id[unheld])}, {differs}"))
        lost = [
            row for row, others in self.apart.items() if self.held[row] and any(self.held[int(n) - 1] for n in others)
        ]
        if lost:
            text = "GNU Gama cannot correlate different sets or groups of types. It does not see all correlations of"
            notes.append(Caution(f"{text} {named('observation', observations.id[lost])}, {differs}"))
        if (self.raised & self.held).any():
            notes.append("Height differences and vectors are written from mark to mark, as GNU Gama takes them.")
        if self.network.grid is not None:
            text = f"GNU Gama knows no CRS, and does not reduce the observations to {self.network.grid.name}."
            notes.append(Caution(text) if self.network.grid.from_degrees else text)
        return notes

    def _element(self, rows: Element, station: str, label: str) -> str:
        row, kind = rows[0], self.kinds[rows[0]]
        attributes = self._attributes(row)
        if kind in (Kind.VECTOR, Kind.COORDINATE):
            vector = kind == Kind.VECTOR
            attributes = {"from": attributes["from"], "to": attributes["to"]} if vector else {"id": attributes["from"]}
            attributes.update({"d" * int(vector) + self._axis(own): decimal_text(self.value[own]) for own in rows})
            facts = [{"axis": self._axis(own), **found} for own in rows if (found := self._facts(own, label))]
            return element(_TAGS[kind], attributes, "".join(map(instruction, facts)))
        if attributes["from"] == station:
            del attributes["from"]
        if kind == Kind.ANGLE:
            attributes = {{"to": "fs", "to_dh": "fs_dh"}.get(name, name): text for name, text in attributes.items()}
        return element(_TAGS[kind], attributes, instruction(self._facts(row, label)))

    def _attributes(self, row: int) -> dict[str, str]:
        observations = self.observations
        value = float(observations.value[row])
        attributes = {
            "from": observations.station_id[row],
            "bs": observations.backsight_id[row],
            "to": observations.target_id[row],
            "val": sexagesimal(value) if self.dms[row] and not math.isnan(value) else decimal_text(self.value[row]),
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
        for name, usual in (("set", (label,)), ("group", ("",)), ("unused", ("", PLANNED))):
            if getattr(observations, name)[row] not in usual:
                facts[name] = getattr(observations, name)[row]
        for name in ("setups",) if self.kinds[row] == Kind.HEIGHT_DIFFERENCE else ("setups", "length"):
            if not math.isnan(getattr(observations, name)[row]):
                facts[name] = float(getattr(observations, name)[row])
        for name in ("instrument_height", "target_height") if self.linear[row] else ():
            if getattr(observations, name)[row]:
                facts[name] = float(getattr(observations, name)[row])
        if not observations.enabled[row]:
            facts["enabled"] = False
        if row in self.apart:
            facts["correlations"] = self.apart[row]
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
        start = opening("cov-mat", {"dim": str(len(rows)), "band": str(band.shape[1] - 1)})
        return [f"  {start}>", *(f"    {line}" for line in lines), "  </cov-mat>"]
