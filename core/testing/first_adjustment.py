"""Gets a first adjustment to test, or else what is needed to find out why there is none."""

from __future__ import annotations

from dataclasses import dataclass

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
from .quarantine import Quarantine, quarantined

_FAR_BETTER = 100.0


@dataclass(frozen=True, eq=False)
class FirstAdjustment:
    network: Network  # with the notes of the start, and without what had to be set aside
    approximate: FloatArray
    adjustment: Adjustment | None  # None if the iteration does not settle
    misreading: Misreading | None = None
    quarantine: Quarantine | None = None
    computed: FloatArray | None = None  # other approximate coordinates, if the given ones were doubted in vain


def adjust_for_testing(network: Network, levels: Levels, progress: Progress) -> FirstAdjustment:
    """Misreadings are tried before new approximate coordinates, which would let a mirror image pass for the survey.

    Both take long in a large network, and are spared where it is sound but for a few observations.
    """
    if in_degrees := degrees_as_metres(network):
        raise in_degrees
    quiet = progress.stage(1.0, 1.0)
    found: Adjustment | None = None
    try:
        found = first_adjustment(network, levels.settings.skip_unusable, progress)
        network, approximate = found.network, found.approximate
    except ConvergenceError as error:
        network, approximate = error.network, error.approximate
    except UnplacedPointsError as error:
        if misreading := find_misreading(network, None, None, quiet):
            raise misread(network, misreading.mistake) from None
        for unread in (note for note in network.notes if note.code == "tables.unread_numbers"):
            error.add(problem(network.observations.origin.name, "tables.unread_and_lacking", **unread.figures))
        raise
    is_gross = found is None or has_gross_residual(found)
    is_large = network.observations.usable.sum() >= LARGE
    quarantine = quarantined(network, approximate, found, levels, quiet) if is_gross and is_large else None
    if quarantine is not None and len(quarantine.rows):
        return FirstAdjustment(network, approximate, found, quarantine=quarantine)
    if quarantine is not None:
        second = adjust_afresh(network, approximate, Approximation(quarantine.coordinates), quiet)
        if second is not None and _is_cure(second, found):
            return FirstAdjustment(second.network, second.approximate, second)
    is_awry = found is None or fits_poorly_throughout(found) or strays(found)
    if is_awry and (misreading := find_misreading(network, approximate, found, quiet)):
        return FirstAdjustment(network, approximate, found, misreading)
    start = computed_start(network, approximate, quiet) if is_gross else None
    if start is None:
        return FirstAdjustment(network, approximate, found)
    second = adjust_afresh(network, approximate, start, quiet)
    if second is not None and _is_cure(second, found):
        return FirstAdjustment(second.network, second.approximate, second)
    return FirstAdjustment(network, approximate, found, computed=start.coordinates)


def _is_cure(second: Adjustment, found: Adjustment | None) -> bool:
    """Whether the given approximate coordinates were what went wrong."""
    return not has_gross_residual(second) or (found is not None and second.omega < found.omega / _FAR_BETTER)


def misread(network: Network, mistake: InputMistake) -> InputError:
    return refusal(network.observations.origin.name, "mistakes.misread", mistake=mistake.words, cure=mistake.cure)
