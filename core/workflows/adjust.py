"""From a network to its result. The dock, Processing and the command line all call `validate`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..errors import InputError, refusal
from ..geodesy.height_notes import height_notes
from ..geodesy.reduction import unreduced_notes, with_reduction
from ..graph.schematic import drawing_positions
from ..model.control import lost_control
from ..model.feet import foot_notes
from ..model.network import Network
from ..model.systematic_errors import of_the_model
from ..options.accuracy import Accuracy
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..report.adjustment_sheets import loop_sheet, observation_sheet, point_sheet, snooping_sheet, summary_of
from ..report.baselines import baseline_sections
from ..report.closures import closure_sections
from ..report.error_factors import error_factor_sections
from ..report.estimates import estimate_sections
from ..report.faces import face_sections
from ..report.gnss_loops import gnss_loop_sections
from ..report.result import Result
from ..report.section import Section
from ..report.sideshots import sideshot_sections
from ..report.verdict.compose import verdict_of
from ..report.verdict.control_lists import control_list_notes
from ..report.verdict.explanations import explanation_sections
from ..testing.estimated_sigmas import with_estimated_sigmas
from ..testing.examination import examine, sized_by_steps
from ..testing.phases import examine_in_phases
from ..testing.undecided import judged_against
from ..testing.validation import Validation
from .decisions import with_decisions

MOST_FREED_FOR_A_MISTAKE = 3
_FREEING = ("free", "free_position", "free_height")


def validate(
    network: Network, settings: Settings | None = None, progress: Progress = SILENT, accuracy: Accuracy | None = None
) -> Result:
    """Adjust the network, test it, and say what was found.

    Args:
        network: as `read_network` gives it. It is not changed.
        settings: the levels of the tests, whether to snoop, the reduction to the grid, and the user's decisions about
            points and observations. Without them the defaults of `Settings` hold.
        progress: is told how far the work is, and can cancel it.
        accuracy: the client's tolerance. `verdict.tolerance_met` then says whether it is met; the state stays that of
            the tests.

    Returns:
        The verdict, and tables of the points, observations, loops and snooping steps, in metres and radians. Further
        tables, such as the traverses, are in `sections`. A network that fails the tests also has a result, with
        `verdict.state == "failed"`.

    Raises:
        InputError: if the network cannot be adjusted, or the settings name an id that it does not have.
        Cancelled: if `progress` says so.
    """
    if accuracy is not None and accuracy.is_stated:
        from .tolerance import with_compliance, with_demand  # late, as most runs state none

        network, demand = with_demand(network, accuracy)
        return with_compliance(validate(network, settings, progress.stage(0.0, 0.5)), demand, progress.stage(0.5, 1.0))
    settings = settings or Settings()
    prepared = with_reduction(with_decisions(network, settings), settings)
    undecided = _undecided(network, settings)
    if settings.estimate_sigmas:
        prepared = with_estimated_sigmas(prepared, settings, progress.stage(0.0, 0.7))
        progress = progress.stage(0.7, 1.0)
    result = validate_prepared(prepared, settings, progress, with_sections=True, undecided=undecided)
    return replace(result, given=network)


def _undecided(network: Network, settings: Settings) -> Network | None:
    """As it was before the user put anything right. To free many points is to choose a datum, and stays."""
    undone = ["disable", "exchange", "rename", "estimate"]
    undone += [name for name in _FREEING if len(getattr(settings, name)) <= MOST_FREED_FOR_A_MISTAKE]
    before: dict[str, Any] = {**dict.fromkeys(undone, ()), "estimate": of_the_model(settings.estimate)}
    if all(tuple(getattr(settings, name)) == value for name, value in before.items()):
        return None
    try:
        return with_reduction(with_decisions(network, replace(settings, **before)), settings)
    except InputError:
        return None


def converged(result: Result) -> Result:
    """For work that goes on from its coordinates."""
    if not result.examination.converged:
        place, words = result.network.observations.origin.name, result.verdict.explanations[0].text
        raise refusal(place, "mistakes.not_converged", explanation=words)
    return result


def validate_prepared(
    network: Network,
    settings: Settings,
    progress: Progress,
    with_sections: bool = False,
    undecided: Network | None = None,
) -> Result:
    """For a network that has its control observations and its reduction already, as that of a result has.

    The other workflows, which go on from the result, have no use for its sections.
    """
    share = 0.15 if settings.identifiability or settings.tolerance else 1.0
    usual = progress.stage(0.0, share)
    examination = (examine_in_phases if settings.two_phase else examine)(network, settings, usual.stage(0.0, 0.7))
    if undecided is not None:
        examination = sized_by_steps(judged_against(examination, undecided, usual.stage(0.7, 0.7)))
    network, adjustment = examination.network, examination.adjustment
    on_heights = height_notes(network, adjustment.rows, adjustment.coordinates, examination.converged)
    positions, schematic = drawing_positions(network, adjustment.coordinates)
    validation = Validation(examination, usual.stage(0.7, 0.95), simulating=progress.stage(share, 1.0))
    unreduced = unreduced_notes(network, settings, adjustment.rows, adjustment.coordinates)
    of_lists = control_list_notes(adjustment) if with_sections else ()  # the other workflows choose their own datum
    notes = [*of_lists, *lost_control(network), *foot_notes(network), *unreduced, *on_heights]
    sections = tuple(_sections(validation, usual.stage(0.95, 1.0))) if with_sections else ()
    result = Result(
        network=network,
        settings=settings,
        verdict=verdict_of(validation, notes, sections),
        summary=summary_of(validation),
        points=point_sheet(validation, schematic),
        observations=observation_sheet(validation),
        loops=loop_sheet(validation),
        snooping=snooping_sheet(validation),
        positions=positions,
        loop_points=validation.loops.points,
        loop_observations=validation.loops.observations,
        snooping_observations=examination.removed_rows,
        inseparable=validation.inseparable,
        connectivity=validation.connectivity,
        examination=examination,
        sections=sections,
    )
    progress.reach(1.0)
    return result


def _sections(validation: Validation, progress: Progress) -> Iterator[Section]:
    """In the order of the report. Each is left out where the survey has nothing for it."""
    yield from explanation_sections(validation.examination)
    yield from estimate_sections(validation.examination)
    yield from error_factor_sections(validation.examination)
    yield from baseline_sections(validation)
    yield from gnss_loop_sections(validation.examination, progress)
    yield from closure_sections(validation.examination, progress)
    yield from face_sections(validation.examination)
    yield from sideshot_sections(validation)
