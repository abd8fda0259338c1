"""A grid over process and measurement noise, for the most informative setting that stays consistent (Ivanov, 6.3).

One factor on both noises leaves the states as they are and only scales the covariances. So the filter runs once for
each ratio of the two, with the events and the linearisation of a full run.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..progress import Progress
from .consistency import ConsistencyKind, Innovations, Whiteness
from .motion import Motion, usual_noise
from .statuses import Precision
from .track import Track
from .window import filter_step

RATIOS = (0.0, *2.0 ** np.arange(-3, 7))  # as multiples of the usual process noise
FACTORS = (0.25, 0.35, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0, 6.0, 10.0)
_GENEROUS = 16.0


@dataclass(frozen=True)
class NoiseTrial:
    process_noise: float
    measurement_noise: float
    sigma: float  # the root mean square that the filter declares for the moving coordinates
    within: float  # NIS per degree of freedom; NaN without any
    between: float
    whiteness: float
    consistent: bool


def tune(track: Track, progress: Progress) -> list[NoiseTrial]:
    """The consistent ones first, each lot from the most informative.

    Too little noise makes false events, which hide that it is too little. So the events come from a run with generous
    noise, and then from one with the best setting so far.
    """
    own = track.innovations.own
    factor = track.tracking.measurement_noise * (max(own.scale, 1.0) if own.redundancy else 1.0)
    generous = _GENEROUS * factor * usual_noise(track.site, track.motion.velocities)
    tracking = replace(
        track.tracking, filter="window", window=track.tracking.length, process_noise=generous, measurement_noise=factor
    )
    for start in (0.0, 0.5):
        run = Track(track.site, tracking, track.levels, progress.stage(start, start + 0.15))
        trials = _grid(run, progress.stage(start + 0.15, start + 0.5))
        best = trials[0]
        if not best.consistent:
            break
        tracking = replace(tracking, process_noise=best.process_noise, measurement_noise=best.measurement_noise)
    return trials


def _grid(track: Track, progress: Progress) -> list[NoiseTrial]:
    used, usual = track.tracking.measurement_noise, usual_noise(track.site, track.motion.velocities)
    trials, alpha = [], track.levels.settings.overall_alpha
    for number, ratio in enumerate(RATIOS):
        stage = progress.stage(number / len(RATIOS), (number + 1) / len(RATIOS))
        innovations, sigma = rerun(track, ratio * usual * used, stage)
        for factor in FACTORS:
            parts = innovations.parts(alpha, factor / used, two_sided=False)
            white = innovations.whiteness.test(2 * alpha, factor / used)  # of which one side counts
            optimistic = any(test and test.precision is Precision.OPTIMISTIC for test in (*parts.values(), white))
            per_freedom = {kind: test.statistic / test.freedom for kind, test in parts.items()}
            trial = NoiseTrial(
                process_noise=float(f"{ratio * usual * factor:.4g}"),
                measurement_noise=factor,
                sigma=sigma * factor / used,
                within=per_freedom.get(ConsistencyKind.NIS_WITHIN, np.nan),
                between=per_freedom.get(ConsistencyKind.NIS_BETWEEN, np.nan),
                whiteness=white.statistic if white else np.nan,
                consistent=bool(parts) and not optimistic,
            )
            trials.append(trial)
    return sorted(trials, key=lambda trial: (not trial.consistent, trial.sigma))


def rerun(track: Track, process_noise: float, progress: Progress) -> tuple[Innovations, float]:
    """With another process noise: the innovations, and the sigma that is declared for the moving coordinates."""
    site, motion = track.site, Motion(track.site, track.motion.velocities, process_noise)
    counted = site.moving if site.moving.any() else np.ones(site.count, dtype=bool)
    state, whiteness, statistics, variances = motion.initial_state(), Whiteness(), [], []
    for number, epoch in enumerate(track.epochs):
        progress.reach(number / len(track.epochs))
        step = filter_step(motion, state, epoch.readings, epoch.linear, [event.hypothesis for event in epoch.events])
        state = step.state
        whiteness.add(step)
        statistics.append(step.statistic)
        variances += state.covariance.diagonal()[motion.position][site.observed[number] & counted].tolist()
    innovations = replace(track.innovations, statistic=np.array(statistics), whiteness=whiteness)
    return innovations, float(np.sqrt(np.mean(variances)))
