"""From two epochs of a network to what moved between them."""

from __future__ import annotations

from dataclasses import replace

from ..deformation.comparison import Differences, TwoEpochs
from ..deformation.site import refuse_other_grid
from ..geodesy.reduction import with_reduction
from ..model.network import Network
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..reliability.levels import Levels
from ..report.deformation.comparison import Comparison, comparison_of
from ..testing.phases import freed
from .adjust import validate_prepared
from .decisions import refuse_switching, with_decisions


def compare(
    first: Network, second: Network, settings: Settings | None = None, progress: Progress = SILENT
) -> Comparison:
    """Find the points that moved between two epochs.

    Both are adjusted free, so that a control point that moved is found, and not smeared over the others.

    Args:
        first: The earlier epoch. Datum and control points of either epoch are the candidates for the stable reference.
        second: The later epoch. Points are matched by id; observations and coordinate frame may differ.
        settings: The levels of the tests, and whether each epoch is snooped. Switching off observations is refused.
        progress: Is told how far the work has come, and can cancel it.

    Returns:
        A `Study` whose `verdict.state` is congruent, moved, unsettled or untestable. Its sheet `points` has the
        displacements in metres, and `epochs` holds the `Result` of each free adjustment.

    Raises:
        InputError: An epoch cannot be adjusted, or the two have different grids or fewer than two points in common.
    """
    settings = replace(settings or Settings(), two_phase=False)
    refuse_switching(settings)
    refuse_other_grid(first, second)
    lenient = replace(settings, skip_unusable=True)
    decided = [with_decisions(network, lenient) for network in (first, second)]
    earlier, later = (
        validate_prepared(with_reduction(freed(network), settings), lenient, progress.stage(start, start + 0.3))
        for network, start in zip(decided, (0.0, 0.3))
    )
    free = earlier.examination.adjustment, later.examination.adjustment
    differences = Differences(*free, Levels(settings), progress.stage(0.6, 0.7))
    states = earlier.verdict.state, later.verdict.state
    found = TwoEpochs(differences, (first, second), states, progress.stage(0.7, 0.95))
    return comparison_of(found, (replace(earlier, given=first), replace(later, given=second)))
