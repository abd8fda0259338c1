"""The usual two phases: a free adjustment tests the observations, and then a constrained one tests the control."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustment.trigonometric_levelling import with_trigonometric_levelling
from ..arrays import BoolArray
from ..errors import InputError
from ..findings import Cause
from ..messages import Caution, Message
from ..model.network import Network, Role
from ..model.observation_types import Kind
from ..options.settings import Settings
from ..progress import Progress
from ..reliability.levels import Levels
from .competition.stakes import stakes_of
from .diagnosis import Diagnosis
from .examination import ControlTest, Examination, examine, lost_control
from .snooping import Step


def examine_in_phases(network: Network, settings: Settings, progress: Progress) -> Examination:
    """If the first phase fails, it is the result. The second removes only what the first was too weak to test."""
    unheld = freed(network)
    if unheld.observations.spanned.any():  # without the control, more of its points may lack a position
        unheld = with_trigonometric_levelling(unheld, unheld.observations.usable)
    if not unheld.observations.usable.any():
        return examine(network.noting(Message("phases.only_control")), settings, progress)
    try:
        free = examine(unheld, replace(settings, skip_unusable=True), progress.stage(0.0, 0.5))
    except InputError as error:
        note = Caution("phases.no_free_phase", cause=error.problems[0].cause)
        return examine(network.noting(note), settings, progress.stage(0.5, 1.0))
    if free.mistake or (free.overall is not None and not free.passed):
        return replace(_on(free, free.network.noting(Caution("phases.only_free"))), levels=Levels(settings))

    enabled = network.observations.enabled.copy()
    enabled[free.removed_rows] = False
    reduced = replace(network, observations=replace(network.observations, enabled=enabled))
    held = examine(reduced, replace(settings, snoop=False), progress.stage(0.5, 1.0))
    whole = replace(held.network, observations=replace(held.network.observations, enabled=network.observations.enabled))
    if held.blamed and _could_not_see(free, held.blamed[0]):
        held = examine(reduced, settings, progress.stage(1.0, 1.0)) if settings.snoop else held
        return _after(free, _on(held, whole.noting(Caution("phases.together"))), settings)
    one, other = free.adjustment, held.adjustment
    test = None
    if other.redundancy > one.redundancy:
        tests = held.statistics.tests
        test = held.levels.overall_test(max(other.omega - one.omega, 0.0), other.redundancy - one.redundancy, tests)
    if late := int(np.sum(~other.observations.of(Kind.COORDINATE))) - len(one.rows):
        whole = whole.noting(Message("phases.tested_late", count=late))
    control = ControlTest(free.overall, test, other.redundancy - one.redundancy)
    if not control.passed and not held.explanations.listed:
        held = examine(reduced, replace(settings, snoop=False), progress.stage(1.0, 1.0), rejected=True)
    if not control.passed and not held.mistake:
        held = replace(held, diagnosis=Diagnosis(Cause.FAULT), blamed=())
    return replace(_after(free, _on(held, whole), settings), control=control)


def _after(free: Examination, held: Examination, settings: Settings) -> Examination:
    """With the removals of the first phase, and with its explanations if the second has none."""
    held = replace(held, levels=Levels(settings))
    if not free.removed:
        return held
    removed = [*free.removed, *held.removed]
    dealt_with = [*free.explanations.all, *(held.explanations.all if held.removed else ())]
    stakes = stakes_of(held.adjustment, dealt_with, settings.confidence)
    lost = lost_control(held.adjustment, np.union1d(held.adjustment.rows, [step.row for step in removed]))
    held = replace(held, blamed=removed, removed=removed, stakes=stakes, lost=lost)
    return held if held.explanations.listed else replace(held, explanations=free.explanations, diagnosis=free.diagnosis)


def _could_not_see(free: Examination, step: Step) -> bool:
    """The blunder that the constrained network points at is too small for the free one to have found."""
    place = np.flatnonzero(free.adjustment.rows == step.row)
    is_control = free.network.observations.kind[step.row] == Kind.COORDINATE
    return not is_control and not (free.statistics.mdb[place] < abs(step.estimated_bias)).any()


def freed(network: Network, keep: BoolArray | bool = False) -> Network:
    """With its control as datum points, and without its observed coordinates but those to `keep`."""
    points, observations = network.points, network.observations
    control = np.isin(np.arange(len(points)), observations.station[observations.of(Kind.COORDINATE)])
    role, height_role = (
        np.where(np.isin(roles, (Role.FIXED, Role.WEIGHTED)) | control, Role.DATUM, roles).astype(np.int8)
        for roles in (points.role, points.height_role)
    )
    if (role == Role.DATUM).sum() < 3:  # too few to settle every freedom of a spatial network
        role = np.where(role == Role.DATUM, Role.FREE, role).astype(np.int8)
    network = replace(network, points=replace(points, role=role, height_role=height_role))
    left_out = observations.of(Kind.COORDINATE) & np.logical_not(keep)
    return network.without(left_out, Message("phases.control_left_out"))


def _on(examination: Examination, network: Network) -> Examination:
    adjustment = replace(examination.adjustment, network=network)
    return replace(examination, statistics=replace(examination.statistics, adjustment=adjustment))
