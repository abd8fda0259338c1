"""Adjust, test, snoop and diagnose."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass

import numpy as np

from ..adjustment.solve import Adjustment, adjust
from ..arrays import FloatArray, IntArray
from ..dia.hypotheses import HypothesisTest
from ..dia.network_model import NetworkModel
from ..dia.survey_hypotheses import hypothesis_of
from ..errors import InputError
from ..findings import Cause
from ..model.network import Network
from ..model.observation_types import ANGULAR
from ..options.settings import Settings
from ..progress import Progress
from ..reliability.covariance import point_covariance
from ..reliability.internal import Statistics, observation_statistics
from ..reliability.levels import Levels, OverallTest
from ..reliability.separability import inseparable_groups
from .diagnosis import Diagnosis, Fit, diagnose, diagnose_passed
from .first_adjustment import adjust_for_testing
from .misreadings import InputMistake, find_other_foot, find_scale_error
from .shared_errors import cut_off_control, explaining_faults, misplaced_control
from .snooping import CLOSE_RIVAL, Step, is_gross, sized_jointly, snoop

TRIAL_STEPS = 25
FAULT = Diagnosis(Cause.FAULT, 0, 1.0)


@dataclass(frozen=True, eq=False)
class ControlTest:
    """The second of two phases: what holding the control adds to e' W e, against the redundancy that it adds."""

    free: OverallTest | None  # of the first phase
    test: OverallTest | None
    freedom: int
    suspects: Sequence[HypothesisTest]  # the disturbed control points that are significant, the likeliest first

    @property
    def passed(self) -> bool:
        return (self.test is None or self.test.passed) and not self.suspects

    @property
    def likeliest(self) -> list[HypothesisTest]:
        """The suspects that are about as likely as the first, with one hypothesis for each point."""
        by_point: dict[int, HypothesisTest] = {}
        for test in sorted(self.suspects, key=lambda test: test.blind):
            by_point.setdefault(hypothesis_of(test).point, test)
        ranked = sorted(by_point.values(), key=lambda test: test.log_p)
        return [test for test in ranked[:4] if test.log_p < ranked[0].log_p + CLOSE_RIVAL / 2]


@dataclass(frozen=True, eq=False)
class Examination:
    levels: Levels
    statistics: Statistics  # of the final adjustment
    first: Fit  # before any removal
    diagnosis: Diagnosis
    blamed: list[Step]  # the removals that the diagnosis supports, whether or not they were asked for
    more_blunders: bool = False  # the trial stopped before their end
    mistake: InputMistake | None = None
    fault: HypothesisTest | None = None  # explains the misfit better than blunders; of the model before any removal
    rival_faults: Sequence[HypothesisTest] = ()
    control: ControlTest | None = None
    tested: IntArray | None = None  # the rows of the model that the faults were tested in, if not the final one's

    def rows_of(self, test: HypothesisTest) -> IntArray:
        """The rows of the network that a fault bears on."""
        return (self.adjustment.rows if self.tested is None else self.tested)[hypothesis_of(test).rows]

    @property
    def in_doubt(self) -> bool:
        """What is blamed has a rival that would give other coordinates, or other sigmas."""
        rows = [step.row for step in self.blamed]
        by_fault = any(not np.isin(self.rows_of(test), rows).all() for test in self.rival_faults)
        return by_fault or self.diagnosis.cause is Cause.UNCLEAR or any(step.in_doubt for step in self.blamed)

    @property
    def adjustment(self) -> Adjustment:
        return self.statistics.adjustment

    @property
    def network(self) -> Network:
        return self.adjustment.network

    @property
    def removed(self) -> list[Step]:
        return self.blamed if self.levels.settings.snoop else []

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
        remaining = inseparable_groups(self.statistics.sketch, self.statistics.controlled)
        gone = [np.sort(step.group) for step in self.removed if len(step.inseparable)]
        return gone + [self.adjustment.rows[group] for group in remaining]

    def by_row(self, values: FloatArray) -> FloatArray:
        """Values of the used observations as a column of the whole network, with NaN for the other rows."""
        column = np.full(len(self.network.observations), np.nan)
        column[self.adjustment.rows] = values
        return column

    def covariance(self, ids: Sequence[str]) -> FloatArray:
        return point_covariance(self.adjustment, ids)


def examine(network: Network, settings: Settings, progress: Progress) -> Examination:
    """Snooping always runs as a trial, for the diagnosis. Its removals hold only if the settings ask for them."""
    levels = Levels(settings)
    start = adjust_for_testing(network, levels, progress.stage(0.0, 0.45))
    adjustment, first = start.adjustment, start.fit
    steps = list(start.gross)
    statistics = observation_statistics(adjustment, levels, progress.stage(0.45, 0.6))
    model = NetworkModel(statistics, levels, progress)
    if not steps:
        if start.mistake is None and (not adjustment.redundancy or _passes(statistics, levels)):
            return Examination(levels, statistics, first, diagnose_passed(first), [])
        misread = start.mistake or find_other_foot(adjustment, progress.stage(0.6, 0.6))
        if mistake := misread or find_scale_error(statistics, levels.critical):
            if misread is None:
                fault, rivals = explaining_faults(model, mistake.omega)
                if fault is not None:
                    return Examination(levels, statistics, first, FAULT, [], fault=fault, rival_faults=rivals)
            return Examination(levels, statistics, first, Diagnosis(mistake.cause, 0, first.scale), [], mistake=mistake)

    onward = statistics if start.without is None else observation_statistics(start.without, levels)
    trial = snoop(onward, levels, None if settings.snoop else TRIAL_STEPS, progress.stage(0.6, 0.8))
    forced = len(steps)
    steps += trial.steps
    lengths = adjustment.observations.sigma[~adjustment.observations.of(*ANGULAR)]
    diagnosis = diagnose(
        [first, *(step.fit for step in steps)],
        [(step.w, 1 + len(step.inseparable)) for step in steps],
        statistics.tests,
        float(np.median(lengths)) if len(lengths) else np.nan,
    )
    if trial.cut_short:
        diagnosis = Diagnosis(Cause.BLUNDER, len(steps), 1.0, diagnosis.cost)
    # The worst observation is worth naming even when all sigmas are too small, but not when their unit is wrong.
    blamed_count = forced if diagnosis.cause is Cause.SIGMA_UNIT else max(diagnosis.blunders, forced, 1)
    blamed = steps[:blamed_count]
    fault, rivals, mistake = None, [], None
    if not forced:
        if is_gross(adjustment, statistics.w):
            mistake = misplaced_control(adjustment.network, adjustment, diagnosis.cost, progress.stage(0.8, 0.8))
        if mistake is None:
            fault, rivals = explaining_faults(model, diagnosis.cost, blamed)
        if fault is not None:
            return Examination(levels, statistics, first, FAULT, [], fault=fault, rival_faults=rivals)
    if mistake := mistake or cut_off_control(adjustment, blamed):
        return Examination(levels, statistics, first, FAULT, blamed[:forced], mistake=mistake)
    tested = adjustment.rows
    size_jointly = len(blamed) > 1 and not trial.cut_short
    if len(blamed) > forced and (settings.snoop or size_jointly):
        rows, used = np.array([step.row for step in blamed]), adjustment.network.observations.usable
        used[rows] = False
        with nullcontext() if settings.snoop else suppress(InputError):
            without = adjust(
                adjustment.network, adjustment.approximate, used, progress.stage(0.8, 0.95), wider=adjustment
            )
            if size_jointly:
                blamed = sized_jointly(blamed, without)
            if settings.snoop:
                statistics = observation_statistics(without, levels, progress.stage(0.95, 1.0))
    return Examination(
        levels, statistics, first, diagnosis, blamed, trial.cut_short, rival_faults=rivals, tested=tested
    )


def _overall(statistics: Statistics, levels: Levels) -> OverallTest | None:
    adjustment = statistics.adjustment
    if not adjustment.redundancy:
        return None
    return levels.overall_test(adjustment.omega, adjustment.redundancy, statistics.tests)


def _passes(statistics: Statistics, levels: Levels) -> bool:
    overall = _overall(statistics, levels)
    return overall is not None and overall.passed and statistics.largest_w <= levels.threshold(statistics.tests)
