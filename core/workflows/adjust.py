"""From a network to its result. The dock, Processing and the command line all call `validate`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..dia.network_model import NetworkModel
from ..dia.selection import simulate
from ..geodesy.reduction import with_reduction
from ..graph.loops import find_loops
from ..graph.schematic import drawing_positions
from ..model.network import Network
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..reliability.external import find_shifts
from ..report.observation_sheets import loop_sheet, observation_sheet, snooping_sheet
from ..report.point_sheet import point_sheet
from ..report.result import Result
from ..report.simulated import simulated_findings
from ..report.summary import summary_of
from ..report.verdict import verdict_of
from ..testing.examination import examine
from ..testing.phases import examine_in_phases
from .decisions import with_decisions


def validate(network: Network, settings: Settings | None = None, progress: Progress = SILENT) -> Result:
    """Adjust the network, test it, and say what was found."""
    settings = settings or Settings()
    prepared = with_reduction(with_decisions(network, settings), settings)
    return replace(validate_prepared(prepared, settings, progress), given=network)


def validate_prepared(network: Network, settings: Settings, progress: Progress) -> Result:
    """For a network that has its control observations and its reduction already, as that of a result has."""
    share = 0.15 if settings.identifiability or settings.tolerance else 1.0
    usual = progress.stage(0.0, share)
    examination = (examine_in_phases if settings.two_phase else examine)(network, settings, usual.stage(0.0, 0.7))
    network = examination.network
    shifts = find_shifts(examination.statistics, settings.all_shifts, usual.stage(0.7, 0.85))
    loops = find_loops(network, network.observations.usable, settings.loop_tolerance, usual.stage(0.85, 0.92))
    positions, schematic = drawing_positions(network, examination.adjustment.coordinates)
    usual.reach(0.95)
    simulated = simulate(NetworkModel(examination.statistics, examination.levels), shifts, progress.stage(share, 1.0))
    groups = examination.groups()
    observations = observation_sheet(examination, shifts, groups, simulated)
    points = point_sheet(examination, shifts, schematic, simulated)
    chances = simulated_findings(examination, simulated)
    loop_rows = loop_sheet(network, loops, examination.levels.critical)
    result = Result(
        network=network,
        settings=settings,
        verdict=verdict_of(examination, observations, points, loop_rows, loops.observations, groups, chances),
        summary=summary_of(examination, observations),
        points=points,
        observations=observations,
        loops=loop_rows,
        snooping=snooping_sheet(examination),
        positions=positions,
        loop_points=loops.points,
        loop_observations=loops.observations,
        snooping_observations=np.array([step.row for step in examination.removed], dtype=np.int64),
        inseparable=groups,
        examination=examination,
    )
    progress.reach(1.0)
    return result
