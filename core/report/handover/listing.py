"""A result's coordinates, ready for a file, with the statement of what they are."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, refusal
from ...findings import State
from ...geodesy.grid import Grid
from ...geodesy.height_notes import height_statement, heights_of
from ...io.handover.coordinate_list import Basis, CoordinateList, ListedPoints
from ...io.handover.formats import FORMATS
from ...messages import Caution, Message, Paragraph
from ...model.axes import EAST_NORTH, Axes
from ...model.network import Network
from ...model.observation_types import EAST, HEIGHT
from ...options.handover import HandOver
from ...version import version
from ..provenance import input_name
from ..result import Result
from .frame import PlanFrame, axes_of, in_frame, unit_notes, unit_of
from .points import handed_over, points_of, reservations


def coordinate_list(result: Result, options: HandOver, format_name: str) -> CoordinateList:
    is_table = FORMATS[format_name].is_table
    points, left_out = handed_over(result, options.with_given, need_positions=not is_table)
    if not len(points):
        raise _nothing_to_hand_over(result, options, is_table)
    unit, axes, has_positions = unit_of(result, options), axes_of(result), bool(points.has_position.any())
    facts: dict[str, str | float] = {"verdict": str(result.verdict.state), "sigma_basis": _sigma_basis(result)}
    if result.summary["variance_factor"] is not None:
        facts["variance_factor"] = round(float(result.summary["variance_factor"]), 4)
    degrees = None
    if has_positions:
        points, frame = in_frame(result, points, options)
        if is_table and frame.grid is not None and frame.grid.from_degrees and frame.factor is None:
            degrees = _degrees(frame.grid, points)
            facts["crs"] = frame.grid.geodetic_name
            about_frame = [Message("handover.in_degrees", crs=frame.grid.geodetic_name)]
        else:
            facts.update(_frame_facts(frame, unit, axes))
            about_frame = [*_crs_notes(frame, axes, format_name), *frame.notes]
            about_frame += [Message("handover.local_axes")] if result.network.local else []
    else:
        about_frame = [Message("handover.only_heights")]
    about_heights = height_statement(result.network) if points.has_height.any() else None
    if about_heights is not None:
        facts.update(_height_facts(result.network))
    statement = (
        Message("handover.source", count=len(points), name=input_name(result.network), version=version()),
        verdict_note(result),
        *about_frame,
        *filter(None, [about_heights]),
        *unit_notes(result, unit, has_positions),
        *([] if format_name in ("pnezd", "penzd") else [_sigma_note(result)]),
        *reservations(points),
        *left_out,
    )
    return CoordinateList(points, unit, options.coordinate_decimals, axes, degrees, facts, statement)


def verdict_note(result: Result) -> Message:
    state, said = result.verdict.state, Message("handover.verdict", headline=result.verdict.headline)
    if warnings := sum(finding.warning for finding in result.verdict.findings):
        said = Paragraph(said, Message("handover.warnings", count=warnings))
    if state is State.PASSED:
        return said
    return Paragraph(Caution("handover.not_tested" if state is State.UNTESTABLE else "handover.not_passed"), said)


def _nothing_to_hand_over(result: Result, options: HandOver, is_table: bool) -> InputError:
    every, place = points_of(result), input_name(result.network)
    if is_table or every.on(Basis.FLOATING)[:, EAST].any():
        return refusal(place, "handover.all_adrift")
    if every.has_position.any() and not options.with_given:
        return refusal(place, "handover.no_adjusted_positions")
    return refusal(place, "handover.no_positions")


def _degrees(grid: Grid, points: ListedPoints) -> FloatArray:
    degrees = np.full((len(points), 2), np.nan)
    degrees[points.has_position] = np.degrees(grid.geodetic(points.coordinates[points.has_position, :HEIGHT]))
    return degrees


def _frame_facts(frame: PlanFrame, unit: str, axes: Axes) -> dict[str, str | float]:
    facts: dict[str, str | float] = {"crs": "" if frame.grid is None else str(frame.grid.name)}
    facts["coordinates"] = str(frame.scale)
    if frame.factor is not None:
        facts["combined_factor"] = frame.factor
        facts.update({f"origin_{along} [{unit}]": value for along, value in zip(axes.directions, frame.origin)})
    return facts


def _height_facts(network: Network) -> dict[str, str | float]:
    facts: dict[str, str | float] = {"heights": str(heights_of(network))}
    if network.geoid is not None and network.geoid.file is not None:
        facts["geoid_model"] = network.geoid.name
    return facts


def _crs_notes(frame: PlanFrame, axes: Axes, format_name: str) -> Iterator[Message]:
    if frame.grid is None:
        yield Message("handover.no_crs")
    elif frame.grid.from_degrees:
        yield Caution("handover.own_projection", grid=frame.grid.name)
    else:
        yield Message("handover.crs" if frame.factor is None else "handover.derived_from_crs", grid=frame.grid.name)
    if axes != EAST_NORTH:
        first, second = axes.names
        yield Message("handover.axes_drawn" if format_name == "dxf" else "handover.axes", first=first, second=second)


def _sigma_basis(result: Result) -> str:
    return "estimated" if result.settings.estimate_sigmas else "a priori"


def _sigma_note(result: Result) -> Message:
    factor = result.summary["variance_factor"]
    if result.settings.estimate_sigmas:
        return Message("handover.estimated")
    if factor is None:
        return Message("handover.a_priori")
    return Paragraph(Message("handover.a_priori"), Message("handover.a_posteriori", factor=factor**0.5))
