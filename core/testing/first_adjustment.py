"""Gets a first adjustment to test, or the real reason why there is none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..adjustment.solve import Adjustment, ConvergenceError
from ..adjustment.start import first_adjustment, from_computed_start, has_gross_residual
from ..approximate import UnplacedPointsError
from ..errors import InputError, cause_and_cure, refusal
from ..messages import Action, Message
from ..model.network import Network
from ..progress import Progress
from ..reliability.levels import Levels
from .diagnosis import Fit
from .gross_blunders import find_gross_blunder
from .isolated_blunders import find_isolated
from .misreadings import InputMistake, degrees_as_metres, find_misreading, fits_poorly_throughout, strays
from .shared_errors import misplaced_control
from .snooping import Step, gross_step


class GrossBlunderError(InputError):
    """Some observations stop the iteration. Their `steps` speak of the rows of `network`."""

    def __init__(self, network: Network, steps: Sequence[Step]) -> None:
        self.network, self.steps = network, steps
        observations, first, rows = network.observations, steps[0], [step.row for step in steps]
        ids = tuple(observations.id[rows])
        disable = Action("disable", None if any(step.in_doubt for step in steps) else ids)
        cause, cure = cause_and_cure(
            "mistakes.gross_blunders" if len(steps) > 1 else "mistakes.gross_blunder",
            suspects=observations.labels([first.row, *first.inseparable]),
            others=observations.labels(rows[1:]),
            observations=ids,
            cure=Message("mistakes.leave_out", action=disable),
        )
        super().__init__(observations.place(first.row), cause, cure)


@dataclass(frozen=True, eq=False)
class FirstAdjustment:
    adjustment: Adjustment
    fit: Fit  # with all observations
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
    except UnplacedPointsError:
        _refuse_misread(network, quiet)
        raise
    except ConvergenceError as error:
        if isolated := find_isolated(error.network, error.approximate, levels, quiet):
            return _past(isolated.steps, isolated.without, isolated.fit, levels)
        _refuse_misread(error.network, quiet)
        if (second := from_computed_start(error.network, error.approximate, quiet)) is None:
            return _past_gross_blunder(error, levels, quiet)
        found = second
    else:
        if has_gross_residual(found) and (isolated := find_isolated(found.network, found.approximate, levels, quiet)):
            reported, rest = (isolated.without, None) if levels.settings.snoop else (found, isolated.without)
            return FirstAdjustment(reported, Fit(found.omega, found.redundancy), gross=isolated.steps, without=rest)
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
    linear = gross.linear.adjustment
    return _past([gross_step(gross, levels)], gross.without, Fit(linear.omega, linear.redundancy), levels)


def _past(steps: Sequence[Step], without: Adjustment, fit: Fit, levels: Levels) -> FirstAdjustment:
    """Snooping removes the observations that stop the iteration. Without snooping the error names them."""
    if levels.settings.snoop:
        return FirstAdjustment(without, fit, gross=steps)
    raise GrossBlunderError(without.network, steps)
