"""From two epochs of a network to what moved between them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..deformation.congruence import congruence_of, displacements, stable_points
from ..deformation.differences import differences
from ..deformation.site import refuse_other_grid
from ..findings import Finding
from ..geodesy.reduction import with_reduction
from ..model.network import Kind, Network, Role
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..reliability.levels import Levels
from ..report.deformation.comparison import Comparison, comparison_of
from ..testing.phases import freed
from ..words import named
from .adjust import validate_prepared
from .decisions import refuse_switching, with_decisions


def compare(
    first: Network, second: Network, settings: Settings | None = None, progress: Progress = SILENT
) -> Comparison:
    """Both are adjusted free, so that a control point that moved is found, and not smeared over the others."""
    settings = replace(settings or Settings(), two_phase=False)
    refuse_switching(settings)
    refuse_other_grid(first, second)
    lenient = replace(settings, skip_unusable=True)
    one, other = (with_decisions(network, lenient) for network in (first, second))
    earlier, later = (
        validate_prepared(with_reduction(freed(network), settings), lenient, progress.stage(start, start + 0.3))
        for network, start in ((one, 0.0), (other, 0.3))
    )
    found = differences(earlier.examination.adjustment, later.examination.adjustment, progress.stage(0.6, 0.7))
    levels, common = Levels(settings), np.unique(found.point).tolist()
    marked = _marked(first)[found.point, found.axis] | _marked(second)[found.later_point, found.axis]
    candidates, notes = np.unique(found.point[marked]).tolist(), []
    if not candidates or not congruence_of(found, candidates, levels).settles:
        why = (
            f"{named('point', first.points.id[candidates])} cannot settle the datum" if candidates else "none is marked"
        )
        notes.append(Finding("datum", f"All points are candidates for the reference, as {why}."))
        candidates = common
    stable = stable_points(found, candidates, levels, progress.stage(0.7, 0.95))
    moves = displacements(found, stable.chosen.points, levels)
    epochs = replace(earlier, given=first), replace(later, given=second)
    return comparison_of(epochs, found.frame, congruence_of(found, common, levels), candidates, stable, moves, notes)


def _marked(network: Network) -> np.ndarray:
    """[point, axis]: datum points, and control of any sort."""
    marked, observations = network.points.roles != Role.FREE, network.observations
    control = observations.of(Kind.COORDINATE) & observations.usable
    marked[observations.station[control], observations.component[control]] = True
    return marked
