"""Adjust, test, let the explanations compete, and remove what the likeliest blames, if snooping is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ..adjustment.solve import Adjustment, adjust
from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ..findings import Cause
from ..model.baselines import is_listed
from ..model.network import Network, Role, observed_axes
from ..options.settings import Settings
from ..progress import Progress
from ..reliability.covariance import point_covariance
from ..reliability.internal import Statistics, observation_statistics
from ..reliability.levels import Levels, OverallTest
from ..reliability.separability import inseparable_groups
from .competition.explanation import REMOVABLE, Explanation, Explanations, Mistake, MistakeKind
from .competition.stakes import NO_STAKES, Stakes, stakes_of
from .diagnosis import Diagnosis, diagnose, diagnose_passed
from .first_adjustment import FirstAdjustment, adjust_for_testing, misread
from .fit import Fit
from .misreadings import InputMistake, find_other_foot, scale_error
from .quarantine import GROSS_W
from .snooping import Step, removals_of, sized_jointly


@dataclass(frozen=True, eq=False)
class ControlTest:
    """The second of two phases: what holding the control adds to e' W e, against the redundancy that it adds."""

    free: OverallTest | None  # of the first phase
    test: OverallTest | None
    freedom: int

    @property
    def passed(self) -> bool:
        return self.test is None or self.test.passed


@dataclass(frozen=True, eq=False)
class Examination:
    levels: Levels
    statistics: Statistics  # of the final adjustment
    first: Fit  # before any removal
    diagnosis: Diagnosis
    explanations: Explanations = field(default_factory=Explanations)  # none if the tests passed at once
    blamed: Sequence[Step] = ()  # the removals that the likeliest explanation calls for
    removed: Sequence[Step] = ()  # those, if they were made
    stakes: Stakes = NO_STAKES  # of the explanations against the adjustment without what is blamed or switched off
    lost: tuple[int, ...] = ()  # control points that failed, and hold nothing now
    converged: bool = True  # if not, the adjustment is one step from where the likeliest explanation has the points
    control: ControlTest | None = None
    booked: Network | None = None  # set if the explanations are of the network before the user's decisions

    @property
    def as_booked(self) -> Network:
        """The network that the explanations speak of. It has the same rows and points."""
        return self.network if self.booked is None else self.booked

    @property
    def causes(self) -> Sequence[Mistake]:
        """Those of the likeliest explanation, unless the user has dealt with them."""
        leading = self.explanations.leading
        return () if leading is None or self.booked is not None else leading.mistakes

    @property
    def mistake(self) -> InputMistake | None:
        """In the input as a whole, if the likeliest explanation has one."""
        for mistake in self.causes:
            if mistake.misreading is not None:
                return mistake.misreading
            if mistake.kind is MistakeKind.SCALE and self.diagnosis.cause is Cause.SCALE:
                return scale_error(self.network, float(mistake.size[0]), float(mistake.size_sigma[0]))
        return None

    @property
    def adjustment(self) -> Adjustment:
        return self.statistics.adjustment

    @property
    def network(self) -> Network:
        return self.adjustment.network

    @property
    def removed_rows(self) -> IntArray:
        return np.array([step.row for step in self.removed], dtype=np.int64)

    @property
    def overall(self) -> OverallTest | None:
        return _overall(self.statistics, self.levels)

    @property
    def threshold(self) -> float:
        return self.levels.threshold(self.statistics.tests)

    @property
    def passed(self) -> bool:
        return _passes(self.statistics, self.levels) and (self.control is None or self.control.passed)

    def groups(self) -> list[IntArray]:
        """The inseparable groups as rows of the network: those of the removals, then those that remain."""
        remaining = inseparable_groups(self.statistics.comparable_sketch, self.statistics.controlled)
        gone = [np.sort(step.group) for step in self.removed if len(step.inseparable)]
        return gone + [self.adjustment.rows[group] for group in remaining]

    def by_row(self, values: FloatArray) -> FloatArray:
        """Values of the used observations as a column of the whole network, with NaN for the other rows."""
        column = np.full(len(self.network.observations), np.nan)
        column[self.adjustment.rows] = values
        return column

    def one_at_a_time(self) -> tuple[FloatArray, FloatArray]:
        """Each row's w, and its error if it alone is wrong, as all tables have them. A removed row has its step's.

        A gross blunder bends the adjustment, which then misjudges its size. The first step is free of that.
        """
        w, bias = self.by_row(self.statistics.w), self.by_row(self.statistics.estimated_bias)
        for step in self.removed:
            w[step.row] = step.w
        for step in self.removed or self.blamed[:1]:
            bias[step.row] = step.estimated_bias
        return w, bias

    def covariance(self, ids: Sequence[str]) -> FloatArray:
        return point_covariance(self.adjustment, ids)


def examine(network: Network, settings: Settings, progress: Progress, rejected: bool = False) -> Examination:
    """A network that another test has `rejected` gets its explanations even if it passes these."""
    levels = Levels(settings)
    first = adjust_for_testing(network, levels, progress.stage(0.0, 0.45))
    found, statistics = first.adjustment, None
    if found is not None:
        statistics = observation_statistics(found, levels, progress.stage(0.45, 0.6))
        if first.misreading is None and not rejected and (not found.redundancy or _passes(statistics, levels)):
            fit = Fit(found.omega, found.redundancy)
            return Examination(levels, statistics, fit, diagnose_passed(fit))
        first = replace(first, misreading=first.misreading or find_other_foot(found, progress.stage(0.6, 0.6)))
    examination = _explained(first, statistics, levels, progress.stage(0.6, 0.85))
    if not examination.converged and examination.mistake:
        raise misread(network, examination.mistake)
    if first.failure is not None and not examination.adjustment.redundancy:  # nothing can tell which value is at fault
        raise first.failure
    return _without_the_blamed(examination, progress.stage(0.85, 1.0))


def _explained(
    first: FirstAdjustment, statistics: Statistics | None, levels: Levels, progress: Progress
) -> Examination:
    from .competition.contest import compete  # which a network that passes need not wait for

    quiet = replace(progress, report=None)
    contest = compete(first, statistics, levels, quiet)
    explanations, leading = contest.explanations, contest.explanations.leading
    rows = _to_remove(leading)
    blamed = contest.steps
    if statistics is None or (len(rows) and statistics.largest_w > GROSS_W):
        unbent = observation_statistics(_step_from(first, leading, quiet), levels, quiet)
        blamed, shown = removals_of(unbent, rows, levels, quiet), statistics or unbent
    else:
        shown = statistics
        if {step.row for step in blamed} != set(rows.tolist()):
            blamed = removals_of(statistics, rows, levels, quiet)
    fit = Fit(shown.adjustment.omega, shown.adjustment.redundancy)
    diagnosis = diagnose(explanations, fit, first.network.observations)
    return Examination(levels, shown, fit, diagnosis, explanations, blamed, converged=statistics is not None)


def _to_remove(leading: Explanation | None) -> IntArray:
    """Nothing while a name or a unit is still wrong, as the tests then say little about single observations."""
    renames = (MistakeKind.NAMES_EXCHANGED, MistakeKind.TWO_MARKS, MistakeKind.WRONG_STATION)
    if leading is None or leading.of(*renames) or any(mistake.misreading for mistake in leading.mistakes):
        return np.zeros(0, dtype=np.int64)
    return np.concatenate([np.zeros(0, dtype=np.int64), *(mistake.rows for mistake in leading.of(*REMOVABLE))])


def _step_from(first: FirstAdjustment, leading: Explanation | None, progress: Progress) -> Adjustment:
    """Of the network as booked, from where the explanation has the points."""
    if leading is not None:
        with suppress(InputError):
            return adjust(first.network, _start_for(first.network, leading), progress=progress, single_step=True)
    return adjust(first.network, first.approximate, progress=progress, single_step=True)


def _start_for(network: Network, explanation: Explanation) -> FloatArray:
    return explanation.coordinates[: len(network.points)]


def _without_the_blamed(examination: Examination, progress: Progress) -> Examination:
    """Snooping removes them, unless the sigmas may well be all that is wrong, or are in the wrong unit.

    Even where they stay, the adjustment without them sizes several together, and shows which points are in doubt.
    """
    blamed, levels, before = examination.blamed, examination.levels, examination.adjustment
    leading = examination.explanations.leading
    if leading is None or not blamed:
        return examination
    examination = _sized_alike(examination, blamed)
    removes = levels.settings.snoop and examination.diagnosis.cause not in (Cause.UNCLEAR, Cause.SIGMA_UNIT)
    if not removes and len(blamed) == 1 and not blamed[0].in_doubt:
        return examination
    used = before.network.observations.usable
    used[[step.row for step in blamed]] = False
    is_bent = not examination.converged or examination.statistics.largest_w > GROSS_W
    start = _start_for(before.network, leading) if is_bent else before.approximate
    try:
        without = adjust(before.network, start, used, progress.stage(0.0, 0.7), wider=before)
    except InputError:
        return examination
    if len(blamed) > 1:
        examination = _sized_alike(examination, sized_jointly(blamed, without))
    stakes = stakes_of(without, examination.explanations.all, levels.settings.confidence)
    if not removes:
        return replace(examination, stakes=stakes if examination.diagnosis.cause is not Cause.FAULT else NO_STAKES)
    statistics = observation_statistics(without, levels, progress.stage(0.7, 1.0))
    lost = lost_control(without, before.rows)
    return replace(
        examination, statistics=statistics, removed=examination.blamed, stakes=stakes, lost=lost, converged=True
    )


def _sized_alike(examination: Examination, steps: Sequence[Step]) -> Examination:
    """A blunder has one size, in its step and in the likeliest explanation.

    The steps know nothing of a cause that removal does not cure, so beside one the explanation's size holds.
    """
    leading = examination.explanations.listed[0]
    blunders = leading.of(MistakeKind.BLUNDER)
    sizes = {row: float(size) for one in blunders for row, size in zip(one.rows.tolist(), one.size)}
    if len(leading.of(*REMOVABLE, MistakeKind.SIGMAS)) < len(leading.mistakes):
        return replace(examination, blamed=[replace(step, joint_bias=sizes.get(step.row)) for step in steps])
    return sized_by_steps(replace(examination, blamed=steps))


def sized_by_steps(examination: Examination) -> Examination:
    """Each single blunder of the likeliest explanation gets the size that its step has, if it has one."""
    if not examination.blamed or not examination.explanations.listed:
        return examination
    leading, *rivals = examination.explanations.listed
    single = {int(one.rows[0]): one for one in leading.of(MistakeKind.BLUNDER) if len(one.rows) and not one.axes}
    own = {single[step.row]: np.array([step.bias]) for step in examination.blamed if step.row in single}
    mistakes = tuple(replace(mistake, size=own.get(mistake, mistake.size)) for mistake in leading.mistakes)
    explanations = replace(examination.explanations, listed=[replace(leading, mistakes=mistakes), *rivals])
    return replace(examination, explanations=explanations)


def lost_control(adjustment: Adjustment, used_before: IntArray) -> tuple[int, ...]:
    """The control points that held a coordinate with those rows, and no longer do."""
    points, observations = adjustment.network.points, adjustment.network.observations

    def held(rows: IntArray) -> BoolArray:
        listed = is_listed(observations)[rows]
        given, sighted = (observed_axes(len(points), observations.take(rows[own])) for own in (listed, ~listed))
        return sighted & (given | (points.roles == Role.FIXED))

    return tuple(np.flatnonzero((held(used_before) & ~held(adjustment.rows)).any(axis=1)).tolist())


def _overall(statistics: Statistics, levels: Levels) -> OverallTest | None:
    adjustment = statistics.adjustment
    if not adjustment.redundancy:
        return None
    return levels.overall_test(adjustment.omega, adjustment.redundancy, statistics.tests)


def _passes(statistics: Statistics, levels: Levels) -> bool:
    overall = _overall(statistics, levels)
    return overall is not None and overall.passed and not statistics.stands_out(levels)
