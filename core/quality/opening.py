"""Gets a first adjustment to test, or the real reason why there is none."""

from __future__ import annotations

from dataclasses import dataclass

from ..adjustment.solve import Adjustment, ConvergenceError
from ..adjustment.start import first_adjustment, from_computed_start, has_gross_residual
from ..errors import InputError
from ..network.approximate import UnplacedPointsError
from ..network.model import Network
from ..progress import Progress
from .diagnosis import Fit
from .faults import misplaced_control
from .gross import find_gross_blunder
from .levels import Levels
from .mistakes import Mistake, degrees_as_metres, find_misreading, fits_poorly_throughout, strays
from .snooping import Step, gross_step


@dataclass(frozen=True, eq=False)
class Opening:
    adjustment: Adjustment
    fit: Fit  # with all observations
    mistake: Mistake | None = None
    forced: Step | None = None  # a removal without which there is no solution


def open_examination(network: Network, levels: Levels, progress: Progress) -> Opening:
    """Misreadings are tried before new approximate coordinates, which would let a mirror image pass for the survey."""
    if refusal := degrees_as_metres(network):
        raise refusal
    quiet = progress.stage(1.0, 1.0)
    mistake = None
    try:
        found = first_adjustment(network, levels.settings.skip_unusable, progress)
    except UnplacedPointsError:
        _refuse_misread(network, quiet)
        raise
    except ConvergenceError as error:
        _refuse_misread(error.network, quiet)
        if (second := from_computed_start(error.network, error.approximate, quiet)) is None:
            return _past_gross_blunder(error, levels, quiet)
        found = second
    else:
        if fits_poorly_throughout(found) or strays(found):
            mistake = find_misreading(found.network, found, quiet)
        if mistake is None and has_gross_residual(found):
            second = from_computed_start(found.network, found.approximate, quiet)
            found = second if second is not None and second.omega < found.omega / 2 else found
    return Opening(found, Fit(found.omega, found.redundancy), mistake)


def _refuse_misread(network: Network, progress: Progress) -> None:
    if mistake := find_misreading(network, None, progress) or misplaced_control(network, None, 0.0, progress):
        cause = f"the network cannot be adjusted as it was read. It fits if {mistake.cause}"
        raise InputError(network.observations.origin.name, cause, mistake.cure)


def _past_gross_blunder(error: ConvergenceError, levels: Levels, progress: Progress) -> Opening:
    """Where one observation stops the iteration, snooping removes it. Without snooping the error names it."""
    observations = error.network.observations
    gross = find_gross_blunder(error.network, error.approximate, observations.usable, None, levels, progress)
    if gross is None or not gross.without.omega < gross.linear.adjustment.omega / 100:
        raise error
    step = gross_step(gross, levels)
    if not levels.settings.snoop:
        alike = "".join(f", or {observations.label(row)}," for row in step.inseparable[:8])
        raise InputError(
            observations.place(step.row),
            f"the adjustment does not converge, because observation {observations.label(step.row)}{alike} "
            "contradicts the others grossly",
            "Check its value and its point ids, disable it, or let data snooping remove it (--snoop)",
        )
    linear = gross.linear.adjustment
    return Opening(gross.without, Fit(linear.omega, linear.redundancy), forced=step)
