"""From an explanation to the options that put its mistakes right. docs/decisions.md has the table."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np

from ..arrays import IntArray
from ..errors import InputError
from ..messages import Action
from ..model.observation_types import BEARINGS, DISTANCES, EAST, HEIGHT, Kind
from ..model.rebooking import naming, with_statement
from ..model.selection import Condition, Statement, meeting, narrowed
from ..progress import SILENT
from ..units import MM
from .competition.explanation import MISNAMED, PLAIN, Explanation, Mistake, MistakeKind, Scope
from .error_factors import scaling_reaches_all
from .examination import Examination
from .snooping import removals_of

_QUANTITIES = {
    MistakeKind.PRISM: "constant",
    MistakeKind.SCALE: "scale",
    MistakeKind.INDEX_ERROR: "index_error",
    MistakeKind.MISCENTRED: "centring",
    MistakeKind.INSTRUMENT_HEIGHT: "instrument_height",
    MistakeKind.TARGET_HEIGHT: "target_height",
}
_OF_AN_ANTENNA = {MistakeKind.ANTENNA_HEIGHT: "antenna_height", MistakeKind.MISCENTRED: "antenna_centring"}
_LABELS = {Scope.GROUP: "group", Scope.INSTRUMENT: "instrument", Scope.SOURCE: "file"}


def remedy_of(examination: Examination, explanation: Explanation) -> tuple[Action, ...]:
    """All the actions together apply it. There are none if one of its mistakes has no remedy in a single step.

    Nor are there any after decisions that silenced the tests: a rival would have to take their place.
    """
    if examination.booked is not None:
        return ()
    remedy = _Remedy(examination)
    values: dict[str, Any] = {}
    misread = [mistake for mistake in explanation.mistakes if mistake.misreading is not None]
    for mistake in misread or explanation.mistakes:
        try:
            actions = remedy.of(mistake)
        except InputError:  # as for a name that only the fit tells from its own station
            return ()
        if not actions:
            return ()
        for action in actions:
            is_list = action.option in values and isinstance(action.value, tuple) and action.option != "centring"
            values[action.option] = (*values[action.option], *action.value) if is_list else action.value
    return tuple(Action(option, value) for option, value in values.items())


class _Remedy:
    """Takes the mistakes of one explanation in turn, each under the names that those before it have left."""

    def __init__(self, examination: Examination) -> None:
        self.examination, self.network = examination, examination.network
        self.settings = examination.levels.settings
        self.renamed = {name for text in self.settings.rename for name in Statement.read("rename", text).words}

    def of(self, mistake: Mistake) -> Sequence[Action]:
        kind, names = mistake.kind, self.network.points.id[list(mistake.points)].tolist()
        if mistake.misreading is not None:
            advised = mistake.misreading.cure.actions  # of two, only the user knows which is right
            return advised if len(advised) == 1 and advised[0].value is not None else ()
        if kind is MistakeKind.BLUNDER and mistake.partly_seen:  # the rest of the baseline is needed to fix a point
            steps = removals_of(self.examination.statistics, mistake.rows, self.examination.levels, SILENT)
            return [self._leaving_out(np.array([step.row for step in steps]))] if steps else ()
        if kind in PLAIN:
            return [self._leaving_out(mistake.rows)]
        if kind in MISNAMED:
            booked = mistake.label or self.network.observations.target_id[mistake.rows[0]]
            return [self._rebooking("rename", booked, names[0], mistake.rows)]
        if kind in (MistakeKind.NAMES_EXCHANGED, MistakeKind.BACKWARDS):
            return self._exchanging(names[0], names[1], mistake.rows)
        if kind is MistakeKind.TWO_MARKS:
            return self._splitting(mistake, names[0])
        if kind is MistakeKind.CONTROL_MOVED:
            return self._freeing(mistake, names[0])
        if kind is MistakeKind.SIGMAS:
            return self._reweighting(mistake)
        if kind is MistakeKind.GNSS_FRAME:
            return [Action("estimate", ("gnss_shift",) if mistake.axes else ("gnss_scale", "gnss_turn"))]
        if kind in _OF_AN_ANTENNA and self.network.observations.of_gnss[mistake.rows[0]]:
            return self._estimating_antenna(mistake, names[0])
        return self._estimating(mistake) if kind in _QUANTITIES else ()

    def _leaving_out(self, rows: IntArray) -> Action:
        return Action("disable", tuple(self.network.observations.id[rows].tolist()))

    def _rebooking(self, option: str, one: str, other: str, rows: IntArray) -> Action:
        observations = self.network.observations
        among = naming(observations, *((one, other) if option == "exchange" else (one,))) & observations.usable
        statement = narrowed(Statement(option, (one, other)), observations, rows, among)
        self.network = with_statement(self.network, statement)
        if option == "rename":
            self.renamed |= {one, other}
        return Action(option, (statement.text,))

    def _exchanging(self, one: str, other: str, rows: IntArray) -> Sequence[Action]:
        """Exchanges are made before all renaming, so one that has to follow it is told as renaming too."""
        if not self.renamed & {one, other}:
            return [self._rebooking("exchange", one, other, rows)]
        of_one = naming(self.network.observations, one)[rows]
        ways = ((one, other, rows[of_one]), (other, one, rows[~of_one]))
        return [self._rebooking("rename", *way) for way in ways if len(way[2])]

    def _splitting(self, mistake: Mistake, name: str) -> Sequence[Action]:
        if not self._would_be_placed(mistake, mistake.rows):
            return [self._leaving_out(mistake.rows)]
        taken = set(self.network.points.id.tolist())
        second = next(new for new in (f"{name}_{number}" for number in count(2)) if new not in taken)
        return [self._rebooking("rename", name, second, mistake.rows)]

    def _freeing(self, mistake: Mistake, name: str) -> Sequence[Action]:
        observations = self.network.observations
        sights = np.flatnonzero(naming(observations, name) & observations.usable)
        if len(sights) and not self._would_be_placed(mistake, sights):
            return [self._leaving_out(sights)]
        observed = self.examination.adjustment.unknowns.observed[mistake.points[0]]
        stays = [axis for axis in (EAST, HEIGHT) if observed[axis] and axis not in mistake.axes]
        if not stays and name not in self.settings.fix:
            return [Action("free", (name,))]
        halves = (("free_position", min(mistake.axes) < HEIGHT), ("free_height", HEIGHT in mistake.axes))
        return [Action(option, (name,)) for option, moved in halves if moved]

    def _would_be_placed(self, mistake: Mistake, rows: IntArray) -> bool:
        """Whether these sights alone give the mistake's point a position. A mere backsight has only its direction."""
        sights, point = self.network.observations.take(rows), mistake.points[0]
        if EAST not in mistake.axes or sights.of(Kind.VECTOR, Kind.COORDINATE, Kind.ANGLE).any():
            return True
        other, outward = sights.station + sights.target - point, sights.station == point
        own_set = sights.of(Kind.DIRECTION) & outward
        lengths, bearings = set(other[sights.of(*DISTANCES)]), set(other[sights.of(*BEARINGS) & ~own_set])
        angles = len(bearings) + max(len(set(other[own_set])) - 1, 0)
        has_no_side = mistake.kind is MistakeKind.TWO_MARKS and not angles  # two distances fit two mirror positions
        return len(lengths) + angles >= (3 if has_no_side else 2)

    def _estimating(self, mistake: Mistake) -> Sequence[Action]:
        observations, row = self.network.observations, mistake.rows[0]
        if mistake.partly_seen:  # the offset would be undetermined; sights that only show it can go
            return () if self._would_be_placed(mistake, mistake.rows) else [self._leaving_out(mistake.rows)]
        quantity = _QUANTITIES[mistake.kind]
        if mistake.kind is MistakeKind.SCALE and observations.kind[row] == Kind.HEIGHT_DIFFERENCE:
            quantity = "staff_scale"
        conditions: list[Condition] = []
        if mistake.scope in _LABELS:
            conditions.append((_LABELS[mistake.scope], mistake.label))
        if mistake.scope in (Scope.SETUP, Scope.SIGHT):
            conditions.append(("from", observations.station_id[row]))
            if (observations.setup[observations.station == observations.station[row]] != observations.setup[row]).any():
                conditions.append(("setup", observations.setup[row]))
        if mistake.scope in (Scope.POINT, Scope.SIGHT):
            conditions.append(("to", observations.target_id[row]))
        return [Action("estimate", (Statement("estimate", (quantity,), tuple(conditions)).text,))]

    def _estimating_antenna(self, mistake: Mistake, name: str) -> Sequence[Action]:
        """By its point, by its session as well, or else by the ids of its baselines."""
        observations = self.network.observations
        if mistake.partly_seen:
            return ()
        usable, label = observations.usable & observations.of_gnss, observations.setup[mistake.rows[0]]
        first_components = mistake.rows[observations.component[mistake.rows] == observations.component[mistake.rows[0]]]
        ways: list[list[Condition]] = [
            [],
            [("setup", label)],
            [("id", one) for one in observations.id[first_components]],
        ]
        for way in ways:
            conditions = (("with", name), *way)
            if np.array_equal(np.flatnonzero(usable & meeting(observations, conditions)), mistake.rows):
                break
        return [Action("estimate", (Statement("estimate", (_OF_AN_ANTENNA[mistake.kind],), conditions).text,))]

    def _reweighting(self, mistake: Mistake) -> Sequence[Action]:
        """Set-up errors that are stated already, perhaps by an instrument, can only be estimated anew."""
        adjustment, size = self.examination.adjustment, float(mistake.size.max())
        used = adjustment.observations.take(np.flatnonzero(~adjustment.observations.of_gnss))
        millimetres = float(f"{size / MM:.2g}")
        if mistake.scope is Scope.CENTRING and not (used.station_centring.any() or used.target_centring.any()):
            return [Action("centring", (millimetres, millimetres))]
        if mistake.scope is Scope.HEIGHTS and not used.height_error.any():
            return [Action("height_error", millimetres)]
        if self.settings.estimate_sigmas:
            return ()
        if mistake.scope is Scope.ALL and scaling_reaches_all(adjustment):
            return [Action("scale_sigmas", float(f"{size:.3g}"))]
        return [Action("estimate_sigmas", True)]
