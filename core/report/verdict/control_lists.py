"""Whether each list of control points was of any use. The tests pass all the more easily without it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...adjustment.solve import Adjustment
from ...arrays import BoolArray
from ...messages import Action, Alert, Caution, Message
from ...model.control import UNSTATED
from ...model.control_list import ControlList
from ...model.feet import is_in_feet
from ...model.ids import NearMatches, spelling
from ...model.network import NO_POINT, Role
from ...model.observation_types import EAST, HEIGHT

_MOST_TO_FIX = 12  # points that a sentence can name in an option
_MOST_SEARCHED = 200  # names of a list, for near matches
_FEWEST_FOR_A_NETWORK = 4  # points; with fewer, it is no surprise that all of them are control


def control_list_notes(adjustment: Adjustment) -> Iterator[Message]:
    for listed in adjustment.network.points.lists:
        use = _Use(listed, adjustment)
        if use.held.any():
            yield from _doubts(use, adjustment)
        elif alert := _why_nothing_is_held(use):
            yield alert


class _Use:
    """A list against the adjusted network. The arrays have a row for each listed point: its position and its height."""

    def __init__(self, listed: ControlList, adjustment: Adjustment) -> None:
        points = adjustment.network.points
        index = {name: number for number, name in enumerate(points.id.tolist())}
        at = np.array([index.get(name, NO_POINT) for name in listed.id.tolist()], dtype=np.int64)

        def of_listed(by_axis: BoolArray) -> BoolArray:
            return np.vstack([by_axis[:, [EAST, HEIGHT]], [False, False]])[at]  # the last row takes NO_POINT

        self.listed = listed
        self.observed = of_listed(adjustment.unknowns.observed)
        self.held = listed.given & self.observed & of_listed(points.roles != Role.FREE)
        self.offered = listed.given & (listed.roles > Role.FREE)
        self.is_named = (at != NO_POINT) & np.isin(at, adjustment.network.observations.ends)
        self.is_used = self.observed.any(axis=1)
        reached = adjustment.unknowns.observed.any(axis=1)
        self.point_count = int(reached.sum())
        reached[at[at != NO_POINT]] = False
        self.unlisted = points.id[reached]  # the survey's other points


def _why_nothing_is_held(use: _Use) -> Alert | None:
    """None where that is the user's own choice, or where another warning says so."""
    listed, name = use.listed, use.listed.name
    if (use.offered & use.observed).any():  # the user has freed them
        return None
    has_no_control = not listed.given.any() or (listed.roles != UNSTATED).any()
    if not use.offered.any() and has_no_control and not listed.only_control:  # mere names, or a free network
        return None
    candidates = use.offered if use.offered.any() else listed.given
    meant = candidates.any(axis=1) if candidates.any() else np.ones(len(listed.id), dtype=bool)
    if not (meant & use.is_named).any():
        cause = Message("control.no_match", name=name, listed=listed.id[meant].tolist())
        return _alert(cause, _renaming(listed.id[meant].tolist(), use))
    if not (meant & use.is_used).any():  # their sights are switched off, or could not be used
        return None
    if not (fitting := (candidates & use.observed).any(axis=1)).any():
        in_plan, in_height = use.observed[meant].any(axis=0)
        code = "other_dimension" if in_plan and in_height else "only_heights" if in_plan else "only_positions"
        return Alert(f"control.{code}", name=name, points=listed.id[meant & use.is_used].tolist())
    cause = Message("control.no_roles", name=name)
    if fitting.sum() < min(use.point_count, _MOST_TO_FIX + 1):
        return _alert(cause, Message("control.no_roles.cure", fix=Action("fix", tuple(listed.id[fitting].tolist()))))
    return _alert(cause, Message("control.no_roles.choose", fix=Action("fix")))


def _alert(cause: Message, cure: Message) -> Alert:
    return Alert("control.holds_nothing", cause=cause, cure=cure)


def _renaming(names: list[str], use: _Use) -> Message:
    near = NearMatches(use.unlisted)
    matches = [(name, near.of(name)) for name in names[:_MOST_SEARCHED]]
    if pairs := [Message("control.is", listed=name, observed=match) for name, match in matches if match]:
        return Message("control.no_match.near", pairs=pairs)
    observed = use.unlisted if len(use.unlisted) else use.listed.id[use.is_used]
    return Message("control.no_match.cure", observed=observed.tolist())


def _doubts(use: _Use, adjustment: Adjustment) -> Iterator[Message]:
    """About a list of control alone. A name that it lacks is a new point, so a misspelt one raises no error."""
    listed = use.listed
    if not listed.only_control:
        return
    is_told = "job.near_misses" in (note.code for note in adjustment.network.notes)
    if not is_told and len(missed := listed.id[use.offered.any(axis=1) & ~use.is_named]):
        by_spelling = {spelling(name): name for name in use.unlisted.tolist()}
        alike = [(name, by_spelling[spelling(name)]) for name in missed.tolist() if spelling(name) in by_spelling]
        if pairs := [Message("control.is", listed=name, observed=match) for name, match in alike]:
            yield Alert("control.spelt_otherwise", name=listed.name, pairs=pairs)
    if listed.unit_assumed and is_in_feet(adjustment.network):
        yield Alert("control.perhaps_feet", name=listed.name)
    if use.point_count >= _FEWEST_FOR_A_NETWORK and not len(use.unlisted) and not adjustment.unknowns.coordinate_count:
        yield Caution("control.nothing_adjusted", name=listed.name)
