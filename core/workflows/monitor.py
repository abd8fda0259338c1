"""From many epochs of a network to how its points move."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..deformation.history import History
from ..deformation.reference import with_reference, with_unplaced_as_adjusted
from ..deformation.site import Site, on_common_points, whole_network
from ..deformation.track import Track
from ..deformation.tuning import tune
from ..errors import refusal
from ..geodesy.reduction import with_reduction
from ..messages import Message
from ..model.epoch import Epoch, date_text
from ..model.instruments import with_instruments
from ..options.settings import Settings
from ..options.tracking import Tracking
from ..progress import SILENT, Progress
from ..reliability.levels import Levels
from ..report.deformation.series import Monitoring, monitoring_of
from ..testing.error_factors import with_factors
from ..testing.estimated_sigmas import adopted_factors, with_estimated_sigmas
from .adjust import validate_prepared
from .decisions import on_the_earth, refuse_switching, with_decisions


def monitor(
    epochs: Sequence[Epoch],
    tracking: Tracking | None = None,
    settings: Settings | None = None,
    progress: Progress = SILENT,
) -> Monitoring:
    """Follow the points of a network through a series of epochs.

    Args:
        epochs: Two or more, each with a date of its own, in any order. They may differ in points and observations.
        tracking: The model of motion, the filter, the noises, the thresholds for alarms and the reference points.
        settings: The levels of the tests. `estimate_sigmas` takes the factors from the first epoch, for all epochs.
            Switching off observations is refused.
        progress: Is told how far the work has come, and can cancel it.

    Returns:
        A `Study` whose `verdict.state` is stable, moved, alarm, unsettled or untestable. Its sections are `points`,
        `events`, `series`, `epochs` and `consistency`, and where there are any `tuning` and `unused`. Displacements
        are in metres, and velocities in metres a year.

    Raises:
        InputError: The epochs do not make a series, cannot be adjusted, or do not suit the filter.
    """
    tracking, settings = tracking or Tracking(), settings or Settings()
    refuse_switching(settings)
    common = on_common_points([Epoch(epoch.date, with_instruments(epoch.network, settings)) for epoch in epochs])
    if tracking.reference_points:
        points = with_reference(common[0].network.points, tracking.reference_points)
        common = [Epoch(epoch.date, replace(epoch.network, points=points)) for epoch in common]
    common = [Epoch(epoch.date, on_the_earth(epoch.network, settings)) for epoch in common]
    plain = replace(settings, snoop=True, two_phase=False, identifiability=False, tolerance=None)
    prepared = with_reduction(with_decisions(whole_network(common), plain), plain)
    prepared = with_estimated_sigmas(prepared, plain, progress.stage(0.0, 0.0))
    if factors := adopted_factors(prepared):
        common = [Epoch(epoch.date, with_factors(epoch.network, factors)) for epoch in common]
        prepared = prepared.noting(Message("series.sigmas_of_first"))
    # An ordinary adjustment of all the sights gives the start and the datum. The filter takes no values from it.
    whole = validate_prepared(prepared, plain, progress.stage(0.0, 0.05))
    if not whole.examination.converged:
        place = Message("series.in_epoch", name=prepared.observations.origin.name, date=date_text(common[0].date))
        raise refusal(place, "series.not_settled", explanation=whole.verdict.explanations[0].text)
    if tracking.reference_points and (placed := with_unplaced_as_adjusted(prepared, whole.examination.adjustment)):
        whole = validate_prepared(placed, plain, progress.stage(0.05, 0.05))
    site, end = Site(common, whole.examination.adjustment), 0.2 if tracking.tune else 0.9
    track = Track(site, tracking, Levels(settings), progress.stage(0.05, end))
    trials = tune(track, progress.stage(end, 0.9)) if tracking.tune else []
    return monitoring_of(History(track, trials, progress.stage(0.9, 0.97)), epochs, whole)
