"""Gets a first adjustment to test, or the real reason why there is none."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..adjustment.solve import Adjustment, ConvergenceError, adjust
from ..adjustment.start import first_adjustment, from_computed_start, has_gross_residual
from ..approximate import UnplacedPointsError
from ..arrays import FloatArray
from ..errors import InputError, cause_and_cure, problem, refusal
from ..messages import Action, Message
from ..model.network import Network, Role
from ..model.observation_types import Kind
from ..progress import Progress
from ..reliability.internal import observation_statistics
from ..reliability.levels import Levels
from .diagnosis import Fit, robust_scale
from .downdate import Downdate
from .misreadings import LARGE, InputMistake, degrees_as_metres, find_misreading, fits_poorly_throughout, strays
from .shared_errors import misplaced_control
from .snooping import GROSS_W, Step, find_gross_blunder, gross_step, removal_of, sized_jointly

_MOST_BLUNDERS = 50
_ROUNDS = 4
_ABOVE_THE_REST = 20.0  # times the spread of w, which rough approximate coordinates widen


class GrossBlunderError(InputError):
    """Some observations stop the iteration. Their `steps` speak of the rows of `network`."""

    def __init__(self, network: Network, steps: Sequence[Step], can_disable: bool = True) -> None:
        self.network, self.steps = network, steps
        observations, first, rows = network.observations, steps[0], [step.row for step in steps]
        ids = tuple(observations.id[rows])
        disable = Action("disable", None if any(step.in_doubt for step in steps) else ids)
        cause, cure = cause_and_cure(
            "mistakes.gross_blunders" if len(steps) > 1 else "mistakes.gross_blunder",
            suspects=observations.labels([first.row, *first.inseparable]),
            others=observations.labels(rows[1:]),
            observations=ids,
            cure=Message("mistakes.leave_out", action=disable) if can_disable else Message("mistakes.snoop_out"),
        )
        super().__init__(observations.place(first.row), cause, cure)


@dataclass(frozen=True, eq=False)
class FirstAdjustment:
    adjustment: Adjustment
    fit: Fit  # with all observations; as linearised at `adjustment`, where some stop the iteration
    mistake: InputMistake | None = None
    gross: Sequence[Step] = ()  # the first removals, of blunders that the usual snooping would not get past
    without: Adjustment | None = None  # those, if `adjustment` still has them


def adjust_for_testing(network: Network, levels: Levels, progress: Progress) -> FirstAdjustment:
    """Misreadings are tried before new approximate coordinates, which would let a mirror image pass for the survey."""
    if in_degrees := degrees_as_metres(network):
        raise in_degrees
    quiet = progress.stage(1.0, 1.0)
    mistake = None
    try:
        found = first_adjustment(network, levels.settings.skip_unusable, progress)
    except UnplacedPointsError as error:
        _refuse_misread(network, quiet)
        for unread in (note for note in network.notes if note.code == "tables.unread_numbers"):
            error.add(problem(network.observations.origin.name, "tables.unread_and_lacking", **unread.figures))
        raise
    except ConvergenceError as error:
        if isolated := find_isolated(error.network, error.approximate, levels, quiet):
            return _past(isolated, levels)
        _refuse_misread(error.network, quiet)
        if (second := from_computed_start(error.network, error.approximate, quiet)) is None:
            return _past_gross_blunder(error, levels, quiet)
        found = second
    else:
        if has_gross_residual(found) and (isolated := find_isolated(found.network, found.approximate, levels, quiet)):
            reported, rest = (isolated.adjustment, None) if levels.settings.snoop else (found, isolated.adjustment)
            return FirstAdjustment(reported, Fit(found.omega, found.redundancy), gross=isolated.gross, without=rest)
        if fits_poorly_throughout(found) or strays(found):
            mistake = find_misreading(found.network, found, quiet)
        if mistake is None and has_gross_residual(found):
            second = from_computed_start(found.network, found.approximate, quiet)
            found = second if second is not None and second.omega < found.omega / 2 else found
    return FirstAdjustment(found, Fit(found.omega, found.redundancy), mistake)


def _refuse_misread(network: Network, progress: Progress) -> None:
    if mistake := find_misreading(network, None, progress) or misplaced_control(network, None, 0.0, progress):
        raise refusal(network.observations.origin.name, "mistakes.misread", mistake=mistake.words, cure=mistake.cure)


def _past_gross_blunder(error: ConvergenceError, levels: Levels, progress: Progress) -> FirstAdjustment:
    usable = error.network.observations.usable
    gross = find_gross_blunder(error.network, error.approximate, usable, None, levels, progress)
    if gross is None or not gross.without.omega < gross.linear.adjustment.omega / 100:
        raise error
    fit = Fit(gross.linear.adjustment.omega, gross.linear.adjustment.redundancy)
    return _past(FirstAdjustment(gross.without, fit, gross=[gross_step(gross, levels)]), levels)


def _past(found: FirstAdjustment, levels: Levels) -> FirstAdjustment:
    """Snooping removes the observations that stop the iteration. Without snooping the error names them."""
    if levels.settings.snoop:
        return found
    raise GrossBlunderError(found.adjustment.network, found.gross)


def find_isolated(
    network: Network, approximate: FloatArray, levels: Levels, progress: Progress
) -> FirstAdjustment | None:
    """A short cut for a large network that is sound but for a few gross blunders, such as mistyped ids.

    The careful way readjusts for each candidate, for each other reading of the input and for each control point. This
    snoops a linear model, which a gross blunder cannot bend: first at the approximate coordinates, then at the solution
    without what was found, until the same observations come out. None if there is any doubt.
    """
    if network.observations.usable.sum() < LARGE:
        return None
    without: Adjustment | None = None
    left_out: set[int] = set()
    with suppress(InputError):
        for _ in range(_ROUNDS):
            start = approximate if without is None else without.coordinates
            linear = adjust(network, start, progress=progress, single_step=True)
            steps = _standing_out(linear, levels, progress)
            rows = np.array([step.row for step in steps], dtype=np.int64)
            if not steps:
                return None
            if without is not None and left_out == set(rows.tolist()):
                if fits_poorly_throughout(without) or strays(without):
                    return None
                if len(steps) > 1:
                    steps = sized_jointly(steps, without)
                steps[-1] = replace(steps[-1], fit=Fit(without.omega, without.redundancy))
                return FirstAdjustment(without, Fit(linear.omega, linear.redundancy), gross=steps)
            used, left_out = network.observations.usable, set(rows.tolist())
            used[rows] = False
            without = adjust(network, approximate, used, progress, wider=linear)
    return None


def _standing_out(linear: Adjustment, levels: Levels, progress: Progress) -> list[Step]:
    """Nothing if one of them has a rival, or bears on control.

    A wrong unit, a mirror image or a misplaced point can also be got rid of by removals, but only by cutting something
    off, and the last observations to go would then be inseparable.
    """
    state = Downdate(observation_statistics(linear, levels, progress))
    steps: list[Step] = []
    observations = linear.network.observations
    control = np.append(linear.network.points.role == Role.FIXED, False)  # the last entry takes NO_POINT
    control[observations.station[observations.of(Kind.COORDINATE)]] = True
    while (size := np.abs(state.w)).max() > GROSS_W:
        progress.check()
        top = int(size.argmax())
        step = removal_of(state, top, levels)
        if size[top] < _ABOVE_THE_REST * robust_scale(state.w[state.controlled]):
            break
        has_rival = len(step.inseparable) or len(step.rivals)
        if len(steps) == _MOST_BLUNDERS or has_rival or control[observations.ends[step.row]].any():
            return []
        steps.append(step)
    return steps
