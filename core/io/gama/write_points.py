"""The points of a network, as a GNU Gama file declares them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import BoolArray, IntArray, component_labels
from ...errors import refusal
from ...messages import Caution, Message
from ...model.network import AXES, ROLE_NAMES, Observations, Points, Role, observed_axes, point_pairs
from ...model.observation_types import HEIGHT, Kind
from ...units import MM
from ..decimals import decimal_text, in_unit
from .groups import XYZ
from .instructions import status
from .markup import axis_sign, coordinates, element, instruction

_PARTS = [0, HEIGHT]  # an axis of the position, and the height


class PointWriter:
    """Arrays have two columns, for the position and the height. `used` are the observations that GNU Gama sees."""

    def __init__(self, points: Points, used: Observations) -> None:
        _refuse_twins(points)
        self.points, self.used, self.sign = points, used, axis_sign(points)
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
        for point, name in enumerate(self.points.id.tolist()):
            attributes = {"id": name, **coordinates(self.points.coordinates[point], self.sign), "fix": "", "adj": ""}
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
            lines.append(element("point", attributes, instruction(facts and {**facts, "written": status(attributes)})))
        return lines

    def restated(self) -> list[str]:
        """In GNU Gama, an observed coordinate also replaces the point's own. Of several, the last holds."""
        control, given = self.control, self.points.coordinates
        moved = np.abs(given[control.station, control.component] - control.value) > 0
        return [
            element("point", {"id": self.points.id[point], **coordinates(given[point], self.sign)})
            for point in np.unique(control.station[moved]).tolist()
        ]

    def weighted_group(self) -> list[str]:
        """The weighted points, as one group of observed coordinates."""
        weighted = self.weighted[:, [0, 0, 1]]
        if not weighted.any():
            return []
        lines = ["<coordinates>" + instruction({"weighted": True})]
        for point in np.flatnonzero(weighted.any(axis=1)).tolist():
            given = np.where(weighted[point], self.points.coordinates[point], np.nan)
            lines.append("  " + element("point", {"id": self.points.id[point], **coordinates(given, self.sign)}))
        variances = in_unit(self.points.sigma[:, XYZ][weighted[:, XYZ]] ** 2, MM**2, 6).tolist()
        matrix = element("cov-mat", {"dim": str(len(variances)), "band": "0"}, " ".join(map(decimal_text, variances)))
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
