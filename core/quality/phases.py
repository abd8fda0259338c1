"""The usual two phases: a free adjustment tests the observations, and then a constrained one tests the control."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import Caution, InputError
from ..network.model import Kind, Network, Role
from ..progress import Progress
from ..settings import Settings
from ..words import counted
from .dia.catalogue import structural_faults
from .dia.hypotheses import rank_hypotheses
from .dia.network_model import NetworkModel
from .examination import FAULT, ControlTest, Examination, examine
from .levels import Levels


def examine_in_phases(network: Network, settings: Settings, progress: Progress) -> Examination:
    """Only the first phase removes observations. If it fails, it is the result: the control cannot be judged yet."""
    try:
        free = examine(freed(network), replace(settings, skip_unusable=True), progress.stage(0.0, 0.5))
    except InputError as error:
        text = f"There is no free first phase, because without its control {error.problems[0].cause}."
        return examine(network.noting(Caution(text)), settings, progress.stage(0.5, 1.0))
    if free.mistake or (free.overall is not None and not free.passed):
        text = "This is phase 1, the free adjustment, with the control as datum points. The control is not tested yet."
        return replace(_on(free, free.network.noting(Caution(text))), levels=Levels(settings))

    enabled = network.observations.enabled.copy()
    enabled[[step.row for step in free.removed]] = False
    reduced = replace(network, observations=replace(network.observations, enabled=enabled))
    held = examine(reduced, replace(settings, snoop=False), progress.stage(0.5, 1.0))
    one, other = free.adjustment, held.adjustment
    test, suspects = None, []
    if other.redundancy > one.redundancy:
        tests = int(held.statistics.controlled.sum())
        test = held.levels.overall_test(max(other.omega - one.omega, 0.0), other.redundancy - one.redundancy, tests)
        model = NetworkModel(held.statistics, held.levels, progress)
        faults = [fault for fault in structural_faults(model) if fault.kind in ("control", "benchmark")]
        suspects = [found for found in rank_hypotheses(model, faults, settings) if found.significant]
    whole = replace(held.network, observations=replace(held.network.observations, enabled=network.observations.enabled))
    if late := int(np.sum(~other.observations.of(Kind.COORDINATE))) - len(one.rows):
        whole = whole.noting(
            f"Only phase 2 tests the {counted(late, 'observation')} that the free network cannot place."
        )
    control = ControlTest(free.overall, test, other.redundancy - one.redundancy, suspects)
    if not control.passed and not held.mistake:
        held = replace(held, diagnosis=FAULT, blamed=[], fault=None, rival_faults=())
    blamed = free.removed if settings.snoop else held.blamed
    return replace(_on(held, whole), levels=Levels(settings), blamed=blamed, control=control)


def freed(network: Network) -> Network:
    """With its control as datum points."""
    points, observations = network.points, network.observations
    control = np.isin(np.arange(len(points)), observations.station[observations.of(Kind.COORDINATE)])
    role, height_role = (
        np.where(np.isin(roles, (Role.FIXED, Role.WEIGHTED)) | control, Role.DATUM, roles).astype(np.int8)
        for roles in (points.role, points.height_role)
    )
    if (role == Role.DATUM).sum() < 3:  # too few to settle every freedom of a spatial network
        role = np.where(role == Role.DATUM, Role.FREE, role).astype(np.int8)
    network = replace(network, points=replace(points, role=role, height_role=height_role))
    return network.without(observations.of(Kind.COORDINATE), "control is left out of a free adjustment")


def _on(examination: Examination, network: Network) -> Examination:
    adjustment = replace(examination.adjustment, network=network)
    return replace(examination, statistics=replace(examination.statistics, adjustment=adjustment))
