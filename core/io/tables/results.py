"""Tells our own result tables by their columns, so that none is taken as input unnoticed.

The columns survive what a layer's properties do not: copying, saving, and export to another format.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...errors import InputError, refusal
from ...messages import Alert, Caution, Message, Paragraph
from ...model.network import AXES
from .cells import cell_text
from .headers import folded, read_header
from .table import Table

_SHAPEFILE_NAME = 10  # letters, to which it cuts the name of a field


class _Signs(NamedTuple):
    """The names of result fields, separated by blanks. It takes two to tell a table, and one must be of our `own`."""

    own: str
    usual: str  # other programs write these too

    def found_in(self, headers: Sequence[str]) -> list[str]:
        own = _named(headers, self.own)
        found = own + _named(headers, self.usual)
        return found if own and len(found) >= 2 else []


_TESTED = "w residual adjusted redundancy mdb tau"
_PRECISION = "ellipse_major ellipse_minor ellipse_azimuth"
_ADJUSTED_POINTS = _Signs(
    "worst_shift worst_shift_observation schematic hangs_on",
    f"correction_east correction_north correction_height {_PRECISION}",
)
_OTHER_RESULTS = (
    _Signs("estimated_bias influential_bnr end_shift max_shift inseparable_from snooping_step relative_major", _TESTED),
    _Signs("huber_weight soft_outlier weakness", _TESTED),  # of an assessment, as are the next two
    _Signs("change_east change_north change_height", ""),
    _Signs("shift_east shift_north shift_height", ""),
    _Signs("normalised", "misclosure"),  # loops
    _Signs("fails", f"stage worst_shift {_TESTED} {_PRECISION}"),  # a plan
    _Signs("mdd nds first_alarm rivals", "displacement moved statistic critical confidence"),  # a study
)
_PROPOSALS = _Signs("failures", "cost")
_RISK = _Signs("risk_observation risk_bias", "risk risk_error")  # the adjusted points have these as well


def result_columns(headers: Sequence[str]) -> list[str]:
    """The headers that show a table to be a result of ours; none for any other table."""
    for signs in (*_OTHER_RESULTS, _ADJUSTED_POINTS, _PROPOSALS, _RISK):
        if found := signs.found_in(headers):
            return found
    return []


def are_adjusted_points(headers: Sequence[str]) -> bool:
    if any(signs.found_in(headers) for signs in _OTHER_RESULTS):
        return False
    return bool(_ADJUSTED_POINTS.found_in(headers) and _named(headers, " ".join(AXES)))


def may_be_input(headers: Sequence[str]) -> bool:
    """Of all results, the adjusted points may hold another job, and a plan's proposals may be planned with."""
    return not result_columns(headers) or are_adjusted_points(headers) or bool(_PROPOSALS.found_in(headers))


def result_refusal(place: str, headers: Sequence[str]) -> InputError:
    return refusal(place, "results.as_input", columns=result_columns(headers))


def screen_observations(table: Table) -> list[Message]:
    """Refuses a result. Gives a warning for what may be one, cut down to the columns that any program writes."""
    if _PROPOSALS.found_in(table.headers):
        return [Caution("results.proposals")]
    if result_columns(table.headers):
        raise result_refusal(table.origin.name, table.headers)
    tested = _named(table.headers, _TESTED)
    if len(tested) < 2:
        return []
    return [Paragraph(Alert("results.like_a_result"), Message("results.like_a_result.details", columns=tested))]


def screen_points(table: Table) -> tuple[Table, list[Message]]:
    """Refuses a result other than the adjusted points, which come with their units stated and with a warning."""
    if are_adjusted_points(table.headers):
        return in_metres(table), [Paragraph(Alert("results.as_points"), Message("results.as_points.details"))]
    if result_columns(table.headers):
        raise result_refusal(table.origin.name, table.headers)
    if _named(table.headers, "combined_factor") and _named(table.headers, "origin_east origin_west"):
        return table, [Paragraph(Alert("handover.read_ground"), Message("handover.read_ground.details"))]
    return table, []


def in_metres(adjusted_points: Table) -> Table:
    """A result layer's coordinates are metres whatever the unit of its CRS, but its field names do not say so."""
    headers = [cell_text(header) for header in adjusted_points.headers]
    return replace(adjusted_points, headers=[f"{one} [m]" if one.lower() in AXES else one for one in headers])


def _named(headers: Sequence[str], names: str) -> list[str]:
    """Those with one of the names: with a unit or without, in any spelling, or as a shapefile cuts it."""
    whole = {folded(name) for name in names.split()}
    cut = {name[:_SHAPEFILE_NAME] for name in names.split()}
    return [header for header in map(cell_text, headers) if read_header(header).key in whole or header.lower() in cut]
