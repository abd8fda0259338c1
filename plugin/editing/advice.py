"""A design's proposals as rows to add, and its spare observations as a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.errors import refusal
from ...core.model.network import Observations
from ...core.model.observation_types import Kind, SigmaModel, kinds_with
from ...core.report.design import Design
from ...core.report.section import Section
from ...core.report.sheet import sheet_of
from ..options.choices import Choices
from .editor import Planned

_SPARE_FIELDS = ("id", "type", "from", "to", "redundancy")


def proposed_rows(found: Design, chosen: Sequence[int], model: Choices | None) -> list[Planned]:
    """`chosen` are rows of the proposals. A sigma that came from the `model` is left to it, and so follows it."""
    if found.after is None:
        return []
    ruled: list[Kind] = []
    if model is not None and model["scale_sigmas"] == 1:
        ruled += kinds_with(sigma_model=SigmaModel.DISTANCE) if model["distance_mm"] or model["distance_ppm"] else ()
        ruled += kinds_with(sigma_model=SigmaModel.ANGLE) if model["angle_sigma"] else ()
    added = found.after.network.observations
    rows = [found.proposals.observations[number][0] for number in chosen]
    if of_gnss := [row for row in rows if added.of_gnss[row]]:
        raise refusal(added.label(of_gnss[0]), "gnss_tables.edit_in_part")
    return [
        Planned(
            Kind(added.kind[row]),
            added.station_id[row],
            added.target_id[row],
            None if added.kind[row] in ruled else float(added.sigma[row]),
            added.set[row],
            added.backsight_id[row],
            int(added.component[row]),
            added.id[row],
        )
        for row in rows
    ]


def spare_rows(found: Design, chosen: Sequence[int]) -> Observations:
    """`chosen` are rows of the spare section."""
    rows = np.array([found.spare.observations[number][0] for number in chosen], dtype=np.int64)
    return found.before.network.observations.take(rows)


def spare_section(found: Design) -> Section:
    sheet = (found.after or found.before).observations
    rows = [{name: sheet.columns[name][about[0]] for name in _SPARE_FIELDS} for about in found.spare.observations]
    fields = [sheet.field(name) for name in _SPARE_FIELDS]
    return replace(found.spare, sheet=sheet_of(found.before.network, fields, rows) if rows else None)
