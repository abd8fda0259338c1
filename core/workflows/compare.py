"""From two epochs of a network to what moved between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..adjustment.trigonometric_levelling import with_trigonometric_levelling
from ..deformation.comparison import Differences, TwoEpochs, marked_points
from ..deformation.site import refuse_other_grid
from ..errors import together
from ..geodesy.reduction import with_reduction
from ..model.feet import foot_shifts
from ..model.network import Network
from ..model.observation_types import Kind
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..reliability.levels import Levels
from ..report.deformation.comparison import Comparison, comparison_of
from ..report.result import Result
from ..testing.estimated_sigmas import with_estimated_sigmas
from ..testing.phases import freed
from .adjust import converged, validate_prepared
from .decisions import refuse_switching, with_decisions


def compare(
    first: Network,
    second: Network,
    settings: Settings | None = None,
    progress: Progress = SILENT,
    reference_points: Sequence[str] = (),
) -> Comparison:
    """Find the points that moved between two epochs.

    Both are adjusted free, so that a control point that moved is found, and not smeared over the others. An epoch of
    coordinates alone is taken as it is, in the frame of those coordinates.

    Args:
        first: The earlier epoch. Datum and control points of either epoch are the candidates for the stable reference.
        second: The later epoch. Points are matched by id; observations and coordinate frame may differ.
        settings: The levels of the tests, and whether each epoch is snooped. Switching off observations is refused.
        progress: Is told how far the work has come, and can cancel it.
        reference_points: The ids of the candidates for the stable reference, in place of the datum and control points.

    Returns:
        A `Study` whose `verdict.state` is congruent, moved, unsettled or untestable. Its sheet `points` has the
        displacements in metres, and `epochs` holds the `Result` of each free adjustment. Where a test rejects,
        `verdict.explanations` has the sets of moved points that explain it, each with its probability.

    Raises:
        InputError: An epoch cannot be adjusted, or the two have different grids or fewer than two points in common.
    """
    settings = replace(settings or Settings(), two_phase=False)
    refuse_switching(settings)
    refuse_other_grid(first, second)
    lenient = replace(settings, skip_unusable=True)
    earlier, later = together(
        partial(_adjusted_free, network, lenient, progress.stage(start, start + 0.3))
        for network, start in ((first, 0.0), (second, 0.3))
    )
    free = earlier.examination.adjustment, later.examination.adjustment
    differences = Differences(*free, Levels(settings), progress.stage(0.6, 0.7))
    states = earlier.verdict.state, later.verdict.state
    marked = marked_points(differences, (first, second), reference_points)
    found = TwoEpochs(differences, marked, states, progress.stage(0.7, 0.95))
    notes = foot_shifts((first, second), found.ids, differences.positions, found.displacement.value)
    return comparison_of(found, (replace(earlier, given=first), replace(later, given=second)), notes)


def _adjusted_free(given: Network, settings: Settings, progress: Progress) -> Result:
    """Where coordinates are all that was measured, they are no control. Only those of weighted points are left out."""
    network, observations = with_decisions(given, settings), given.observations
    measured = np.arange(len(network.observations)) < len(observations)
    alone = observations.of(Kind.COORDINATE)[observations.usable].all()
    network = freed(network, keep=measured & alone)
    network = with_trigonometric_levelling(network, network.observations.usable)  # where only control placed a point
    network = with_estimated_sigmas(with_reduction(network, settings), settings, progress.stage(0.0, 0.0))
    return converged(validate_prepared(network, settings, progress))
