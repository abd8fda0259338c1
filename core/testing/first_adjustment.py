"""Gets a first adjustment to test, or else what is needed to find out why there is none."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..adjustment.solve import Adjustment, ConvergenceError
from ..adjustment.start import adjust_afresh, computed_start, first_adjustment, has_gross_residual
from ..approximate import Approximation, UnplacedPointsError
from ..arrays import FloatArray
from ..errors import InputError, problem, refusal
from ..model.network import Network
from ..progress import Progress
from ..reliability.levels import Levels
from .misreadings import (
    LARGE,
    InputMistake,
    Misreading,
    degrees_as_metres,
    find_misreading,
    fits_poorly_throughout,
    strays,
)
from .quarantine import Quarantine, QuarantineSearch
from .stray_control import listed_positions

_FAR_BETTER = 100.0
_ROWS_OF_ONE_MISTAKE = 50


@dataclass(frozen=True, eq=False)
class FirstAdjustment:
    network: Network  # with the notes of the start, and without what had to be set aside
    approximate: FloatArray
    adjustment: Adjustment | None  # None if the iteration does not settle
    misreading: Misreading | None = None
    quarantine: Quarantine | None = None
    computed: FloatArray | None = None  # other approximate coordinates, if the given ones were doubted in vain
    failure: ConvergenceError | None = None  # why there is no adjustment


def adjust_for_testing(network: Network, levels: Levels, progress: Progress) -> FirstAdjustment:
    """Misreadings are tried before new approximate coordinates, which would let a mirror image pass for the survey.

    Both take long in a large network, and are spared where it is sound but for a few observations.
    """
    if in_degrees := degrees_as_metres(network):
        raise in_degrees
    first, quiet = _as_booked(network, levels, progress), progress.stage(1.0, 1.0)
    network, approximate, found = first.network, first.approximate, first.adjustment
    is_gross = found is None or has_gross_residual(found)
    if is_gross and network.observations.usable.sum() >= LARGE:
        quarantine = QuarantineSearch(network, levels, quiet).starting_at(approximate, found)
        if quarantine is not None and len(quarantine.rows):
            return _with_quarantine(first, quarantine, quiet)
        if quarantine is not None and (cured := _cured_by(Approximation(quarantine.coordinates), first, quiet)):
            return cured
    is_awry = found is None or fits_poorly_throughout(found) or strays(found)
    if is_awry and (misreading := find_misreading(network, approximate, found, quiet)):
        return replace(first, misreading=misreading)
    if is_gross and (start := computed_start(network, approximate, quiet)) is not None:
        return _cured_by(start, first, quiet) or replace(first, computed=start.coordinates)
    return first


def _as_booked(network: Network, levels: Levels, progress: Progress) -> FirstAdjustment:
    try:
        found = first_adjustment(network, levels.settings.skip_unusable, progress)
    except ConvergenceError as error:
        return FirstAdjustment(error.network, error.approximate, None, failure=error)
    except UnplacedPointsError as error:
        if misreading := find_misreading(network, None, None, progress.stage(1.0, 1.0)):
            raise misread(network, misreading.mistake) from None
        for unread in (note for note in network.notes if note.code == "tables.unread_numbers"):
            error.add(problem(network.observations.origin.name, "tables.unread_and_lacking", **unread.figures))
        raise
    return FirstAdjustment(found.network, found.approximate, found)


def _with_quarantine(first: FirstAdjustment, quarantine: Quarantine, progress: Progress) -> FirstAdjustment:
    """A mirror image or a wrong scale also fits by itself, and contradicts only the control."""
    network = first.network
    control = np.flatnonzero(np.isfinite(listed_positions(network)).any(axis=1))
    cuts_off_control = np.isin(control, network.observations.ends[quarantine.rows]).sum() > 1
    if cuts_off_control or len(quarantine.rows) > _ROWS_OF_ONE_MISTAKE:
        misreading = find_misreading(network, first.approximate, first.adjustment, progress, angles_agree=True)
        if misreading is not None:
            return replace(first, misreading=misreading)
    return replace(first, quarantine=quarantine)


def _cured_by(start: Approximation, first: FirstAdjustment, progress: Progress) -> FirstAdjustment | None:
    """From that start, if the first approximate coordinates were what went wrong."""
    second = adjust_afresh(first.network, first.approximate, start, progress)
    if second is None:
        return None
    is_far_better = first.adjustment is not None and second.omega < first.adjustment.omega / _FAR_BETTER
    if has_gross_residual(second) and not is_far_better:
        return None
    return FirstAdjustment(second.network, second.approximate, second)


def misread(network: Network, mistake: InputMistake) -> InputError:
    return refusal(network.observations.origin.name, "mistakes.misread", mistake=mistake.words, cure=mistake.cure)
