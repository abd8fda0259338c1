"""A design with its map features, or else a sketch of a plan that has none yet. It may run in any thread."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...core.adjustment.loose import LoosePointsError
from ...core.approximate import UnplacedPointsError
from ...core.errors import InputError
from ...core.messages import Message
from ...core.model.network import Network, point_pairs
from ...core.model.observation_types import HEIGHT
from ...core.progress import SILENT, Progress
from ...core.report.design import Design
from ..input.map_crs import MapCrs
from ..layers.drawing import Drawing, Plane
from ..layers.features import (
    Content,
    exaggerated_contents,
    legs_content,
    pairs_content,
    plain_content,
    schematic_content,
    sheet_content,
)
from ..layers.loose_map import loose_contents
from ..options.naming import for_qt
from ..text import tr
from .design import PlanJob, read_plan, with_planned_in_use

MEASURED_FIELDS = ("value", "adjusted", "residual", "w", "tau", "estimated_bias", "reduction")
STEADY = 3.0  # the exaggeration stays within this factor of the best, so that ellipses are seen to shrink


@dataclass(frozen=True, eq=False)
class PlanMap:
    """What the plan's layers hold. A sketch has no drawing."""

    contents: Mapping[str, Content] = field(default_factory=dict)
    map_crs: MapCrs = field(default_factory=MapCrs)
    drawing: Drawing | None = None
    exaggeration: float = 1.0


@dataclass(frozen=True, eq=False)
class Forecast:
    before: PlanMap = field(default_factory=PlanMap)
    after: PlanMap | None = None
    design: Design | None = None
    hint: str = ""  # why there is no design
    details: str = ""


def forecast(plan: PlanJob, exaggeration: float | None = None, progress: Progress = SILENT) -> Forecast:
    """`exaggeration` is the one that is on the map now."""
    if plan.job.is_empty:
        return Forecast(hint=tr("The plan is empty so far. Press Draw, and click from point to point on the map."))
    network, map_crs = None, MapCrs()
    try:
        network, map_crs = read_plan(plan.job, progress.stage(0, 0.05))
        found = plan.design(network, progress.stage(0.05, 0.95))
    except InputError as error:
        if network is None:
            with suppress(InputError):
                network, map_crs = read_plan(plan.job, skip_unusable=True)
        return _sketched(error, network, map_crs)
    drawing = Drawing(found.before, map_crs.metres)
    factor = drawing.exaggeration(arrows=False)  # they are hidden at first, and a weak plan's would dwarf the ellipses
    if exaggeration and 1 / STEADY < exaggeration / factor < STEADY:
        factor = exaggeration
    after = None if found.after is None else plan_map(Drawing(found.after, map_crs.metres), map_crs, factor)
    return Forecast(plan_map(drawing, map_crs, factor), after, found)


def plan_contents(drawing: Drawing) -> dict[str, Content]:
    """A feature for each point and each observation, without the fields that only measuring fills."""
    result = drawing.result
    names = [one.name for one in result.observations.fields if one.name not in MEASURED_FIELDS]
    return {
        "observations": sheet_content("LineString", result.observations, drawing.observation_shapes(), names),
        "points": sheet_content("Point", result.points, drawing.point_shapes()),
    }


def plan_map(drawing: Drawing, map_crs: MapCrs, factor: float) -> PlanMap:
    contents = {**plan_contents(drawing), **exaggerated_contents(drawing, factor)}
    contents.update(
        pairs=pairs_content(drawing), angle_legs=legs_content(drawing), schematic=schematic_content(drawing)
    )
    return PlanMap(contents, map_crs, drawing, factor)


def _sketched(error: InputError, network: Network | None, map_crs: MapCrs) -> Forecast:
    hint, details, contents = tr("The plan cannot be checked yet."), for_qt(error), {}
    if network is not None:
        network = with_planned_in_use(network)
        if isinstance(error, (LoosePointsError, UnplacedPointsError)):
            contents = loose_contents(error, network, map_crs.metres)
        contents["sketch"] = _sights(network, map_crs)
    if isinstance(error, LoosePointsError):
        hint = for_qt(Message("dock.plan_loose", points=error.points.id[error.loose].tolist()))
        details = tr(
            "The map shows which way. Draw an observation from another direction, or fix a point. "
            "The figures appear once every point is held."
        )
    return Forecast(PlanMap(contents, map_crs), hint=hint, details=details)


def _sights(network: Network, map_crs: MapCrs) -> Content:
    positions = network.points.coordinates[:, :HEIGHT]
    row, station, far = point_pairs(network.observations)
    paths = np.stack([positions[station], positions[far]], axis=1)
    drawn = np.isfinite(paths).all(axis=(1, 2)) & network.observations.enabled[row]
    lines = Plane(network, positions, map_crs.metres).lines(paths[drawn])
    return plain_content("LineString", {"id": network.observations.id[row[drawn]].tolist()}, lines)
