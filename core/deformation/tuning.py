"""A grid over process and measurement noise, for the most informative setting that stays consistent (Ivanov, 6.3).

One factor on both noises leaves the states as they are and only scales the covariances. So the filter runs once for
each ratio of the two, with the events and the linearisation of a full run.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..options.settings import Settings
from ..progress import Progress
from .consistency import OPTIMISTIC
from .innovations import Whiteness
from .motion import Motion, usual_noise
from .track import Track, follow
from .window import stepped

RATIOS = (0.0, *2.0 ** np.arange(-3, 7))  # as multiples of the usual process noise
FACTORS = (0.25, 0.35, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0, 6.0, 10.0)
_GENEROUS = 16.0


@dataclass(frozen=True)
class Trial:
    process_noise: float
    measurement_noise: float
    sigma: float  # the root mean square that the filter declares for the moving coordinates
    within: float  # NIS per degree of freedom; NaN without any
    between: float
    whiteness: float
    consistent: bool


def tune(track: Track, settings: Settings, progress: Progress) -> list[Trial]:
    """The consistent ones first, each lot from the most informative.

    Too little noise makes false events, which hide that it is too little. So the events come from a run with generous
    noise, and then from one with the best setting so far.
    """
    own, freedom = track.innovations.own.sum(), track.innovations.own_freedom.sum()
    factor = track.tracking.measurement_noise * (max(np.sqrt(own / freedom), 1.0) if freedom else 1.0)
    noises = _GENEROUS * factor * usual_noise(track.site, track.motion.velocities), factor
    for start in (0.0, 0.5):
        tracking = replace(
            track.tracking,
            filter="window",
            window=track.tracking.length,
            process_noise=noises[0],
            measurement_noise=noises[1],
        )
        trials = _grid(
            follow(track.site, tracking, settings, progress.stage(start, start + 0.15)),
            settings,
            progress.stage(start + 0.15, start + 0.5),
        )
        if not trials[0].consistent:
            break
        noises = trials[0].process_noise, trials[0].measurement_noise
    return trials


def _grid(track: Track, settings: Settings, progress: Progress) -> list[Trial]:
    site, used, alpha = track.site, track.tracking.measurement_noise, settings.overall_alpha
    usual, trials = usual_noise(site, track.motion.velocities), []
    for number, ratio in enumerate(RATIOS):
        motion = Motion(site, track.motion.velocities, ratio * usual * used)
        belief, whiteness, statistics, variances = motion.opening(), Whiteness(), [], []
        for passage in track.passages:
            progress.reach((number + passage.readings.number / len(track.passages)) / len(RATIOS))
            step = stepped(
                motion, belief, passage.readings, passage.linear, [event.suspicion for event in passage.events]
            )
            belief = step.belief
            whiteness.add(step)
            statistics.append(step.statistic)
            variances += belief.covariance.diagonal()[motion.position][
                site.observed[step.number] & (site.moving | ~site.moving.any())
            ].tolist()
        innovations = replace(track.innovations, statistic=np.array(statistics), whiteness=whiteness)
        for factor in FACTORS:
            parts, white = (
                innovations.parts(alpha, factor / used, two_sided=False),
                whiteness.test(2 * alpha, factor / used),
            )
            within, between = (
                parts[name].statistic / parts[name].freedom if name in parts else np.nan
                for name in ("NIS within epochs", "NIS between epochs")
            )
            consistent = bool(parts) and all(
                one.finding != OPTIMISTIC for one in (*parts.values(), *filter(None, [white]))
            )
            sigma = float(np.sqrt(np.mean(variances))) * factor / used
            noise = float(f"{ratio * usual * factor:.4g}")
            trials.append(
                Trial(noise, factor, sigma, within, between, white.statistic if white else np.nan, consistent)
            )
    return sorted(trials, key=lambda trial: (not trial.consistent, trial.sigma))
