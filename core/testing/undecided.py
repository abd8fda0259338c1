"""Holds the user's own decisions to the rule that snooping is held to.

Switching off any one of an inseparable group silences the tests, whichever of them is wrong, and so does freeing a
control point whose only line has a blunder. So the explanations compete in the network as it was before the decisions,
and each plausible one is asked what it would do to the solution after them.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustment.solve import residuals_of_others
from ..arrays import IntArray
from ..errors import InputError
from ..model.network import Network
from ..progress import Progress
from .competition.explanation import PLAIN, Errors, Explanation, Explanations, Mistake, MistakeKind
from .error_factors import with_factors
from .estimated_sigmas import adopted_factors
from .examination import Examination, examine, lost_control
from .remedied import as_booked, is_remedied, stakes_after

_SURELY_FITS = 2.0  # of its own sigmas


def judged_against(examination: Examination, undecided: Network, progress: Progress) -> Examination:
    """A network that fails in spite of the decisions has its own explanations, and is left as it is."""
    if examination.overall is not None and not examination.passed:
        return examination
    row_of = _rows_in(examination.network, undecided)
    if _only_left_out_what_fits(examination, undecided, row_of):
        return examination
    settings = replace(examination.levels.settings, snoop=False)
    try:
        before = examine(with_factors(undecided, adopted_factors(examination.network)), settings, progress)
    except InputError:
        return examination
    if not before.explanations.listed:
        return examination
    listed = [_renumbered(one, undecided, row_of) for one in before.explanations.listed]
    outside = before.explanations.outside
    explanations = Explanations(listed, None if outside is None else _renumbered(outside, undecided, row_of))
    stakes = stakes_after(examination.adjustment, undecided, explanations.all, settings.confidence)
    used_before = row_of[before.adjustment.rows]
    lost = lost_control(examination.adjustment, used_before[used_before >= 0])
    booked = as_booked(examination.network, undecided)
    return replace(examination, explanations=explanations, stakes=stakes, lost=lost, booked=booked)


def _rows_in(network: Network, undecided: Network) -> IntArray:
    """For each row of the undecided network; -1 for a control coordinate of a point that was freed."""
    rows = {name: row for row, name in enumerate(network.observations.id.tolist())}
    return np.array([rows.get(name, -1) for name in undecided.observations.id.tolist()], dtype=np.int64)


def _only_left_out_what_fits(examination: Examination, undecided: Network, row_of: IntArray) -> bool:
    """Then there is nothing to explain, and a second adjustment is spared."""
    network, adjustment = examination.network, examination.adjustment
    same_roles = np.array_equal(network.points.roles, undecided.points.roles)
    if examination.removed or not same_roles or is_remedied(network, undecided):
        return False
    rows = np.setdiff1d(row_of[undecided.observations.usable], adjustment.rows)
    misfit = residuals_of_others(adjustment, rows, from_tripods=True) if len(rows) else np.zeros(0)
    return bool((np.abs(misfit) < _SURELY_FITS * network.observations.sigma[rows]).all())


def _renumbered(explanation: Explanation, undecided: Network, row_of: IntArray) -> Explanation:
    def kept(rows: IntArray) -> IntArray:
        return row_of[rows][row_of[rows] >= 0]

    def renumbered(mistake: Mistake) -> Mistake:
        """A blunder in a control coordinate that is gone with its point's role is a move of that point."""
        if mistake.kind in PLAIN and not len(kept(mistake.rows)):
            row, observations = mistake.rows[0], undecided.observations
            point, axis = int(observations.station[row]), int(observations.component[row])
            return Mistake(MistakeKind.CONTROL_MOVED, points=(point,), axes=(axis,), size=-mistake.size[:1])
        alike = tuple(rows for rows in map(kept, mistake.alike) if len(rows))
        return replace(mistake, rows=kept(mistake.rows), alike=alike)

    mistakes = tuple(map(renumbered, explanation.mistakes))
    cases = [Errors(share, kept(rows), values[row_of[rows] >= 0]) for share, rows, values in explanation.cases]
    return replace(explanation, mistakes=mistakes, cases=cases)
