"""From the set-ups of any total station to a network."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....messages import Message
from ....model.network import Network
from ....model.observation_types import Kind
from ...target_heights import with_target_heights_checked
from ..field_file import FieldFile
from .faces import turn_to_first_face
from .means import Means, MeansBySight
from .own_coordinates import check_own_coordinates
from .setups import Setup, SetupBuilder

SMALLEST_MISFIT = 0.05  # metres, between opposite sights


def network_from_setups(builder: SetupBuilder, file_unit: str) -> Network:
    """With all else that was added to the builder's file. `file_unit` is gon or deg."""
    file = builder.file
    file.passed_over["records.idle_station"] += sum(not setup.pointings for setup in builder.setups)
    setups = [setup for setup in builder.setups if setup.pointings]
    for setup in setups:
        turn_to_first_face(setup)
    _add_backsights(setups, file)
    file.notes += builder.corrections.notes()
    check_own_coordinates(setups, builder.corrections.scale, file)
    setups = _with_resumed_joined(setups)
    if setups:
        means = Means(setups, file.options.shown_angle_unit or file_unit, file)
        for setup in setups:
            means.add(setup)
        means.describe(setups)
        _check_opposite_sights(means.by_sight, file)
    network = file.network(file.options, file_unit)
    bare = [pointing.line for setup in setups for pointing in setup.pointings if not pointing.height_stated]
    unstated = np.isin(network.observations.row, bare)
    return with_target_heights_checked(network, unstated, Message("pointings.give_target_height"))


def _add_backsights(setups: list[Setup], file: FieldFile) -> None:
    """Where the circle was set on a point that was then not recorded, its setting is the direction to that point."""
    lines = []
    for setup in setups:
        oriented = setup.by_orientation()
        for backsight in setup.backsights:
            others = oriented.get(backsight.orientation, [])
            if not others or any(pointing.target == backsight.target for pointing in others):
                continue
            if all(pointing.second_face for pointing in others):
                backsight.values[Kind.DIRECTION] -= math.pi
                backsight.second_face = True
                file.alert(backsight.line, "pointings.circle_in_second_face", point=backsight.target)
            setup.pointings.append(backsight)
            lines.append(backsight.line)
        setup.pointings.sort(key=lambda pointing: pointing.line)
    if lines:
        file.notes.append(Message("pointings.circle_as_direction", lines=lines))


def _with_resumed_joined(setups: list[Setup]) -> list[Setup]:
    joined: list[Setup] = []
    for setup in setups:
        if joined and setup.may_resume and (setup.station, setup.height) == (joined[-1].station, joined[-1].height):
            joined[-1].pointings += setup.pointings
        else:
            joined.append(replace(setup, pointings=list(setup.pointings)))
    return joined


def _check_opposite_sights(sights: MeansBySight, file: FieldFile) -> None:
    """The rises of opposite sights sum to zero. If they do so only without the heights, those are at fault."""
    first: dict[tuple[str, str], tuple[int, float, float]] = {}
    for (setup, target, target_height), means in sights.items():
        if Kind.ZENITH_ANGLE not in means or Kind.SLOPE_DISTANCE not in means:
            continue
        rise, heights = means[Kind.SLOPE_DISTANCE] * math.cos(means[Kind.ZENITH_ANGLE]), setup.height - target_height
        first.setdefault((setup.station, target), (setup.line, rise, heights))
        ends = (target, setup.station)
        if ends not in first or target == setup.station:
            continue
        other_line, other_rise, other_heights = first[ends]
        bare, off = abs(rise + other_rise), abs(rise + other_rise + heights + other_heights)
        if off > max(SMALLEST_MISFIT, 10 * bare):
            line, lines = other_line if abs(other_heights) > abs(heights) else setup.line, (other_line, setup.line)
            file.caution(line, "pointings.opposite_heights", points=ends, off=off, bare=bare, lines=lines)
