"""The section on baselines and GNSS positions, each tested as a whole and in east, north and up."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import text_array
from ..findings import Finding, ObservationStatus, Topic, rows_of
from ..messages import Message, Paragraph
from ..model.baselines import measurement_id
from ..model.descriptions import described
from ..model.network import GEOCENTRIC_AXES, NO_POINT
from ..testing.baselines import TestedBaselines
from ..testing.validation import Validation
from ..units import ANGLE_UNITS
from .fields import Field, Unit
from .section import Section
from .sheet import Sheet

_DIRECTIONS = ("east", "north", "up")
BASELINE_FIELDS = (  # a terminal shows the first ten
    Field("id", Unit.TEXT, "baselines.field.id"),
    Field("from", Unit.TEXT, "baselines.field.from"),
    Field("to", Unit.TEXT, "baselines.field.to"),
    Field("status", Unit.TEXT, "baselines.field.status"),
    Field("statistic", Unit.NUMBER, "baselines.field.statistic"),
    *(Field(f"residual_{name}", Unit.MILLIMETRES, f"baselines.field.residual_{name}", 1) for name in _DIRECTIONS),
    *(Field(f"w_{name}", Unit.NUMBER, f"baselines.field.w_{name}") for name in _DIRECTIONS),
    Field("limit", Unit.NUMBER, "baselines.field.limit"),
    Field("freedom", Unit.COUNT, "baselines.field.freedom"),
    Field("length", Unit.METRES, "baselines.field.length", 3),
    *(Field(f"d{name}", Unit.METRES, f"baselines.field.d{name}", 4) for name in GEOCENTRIC_AXES),
    Field("kind", Unit.TEXT, "baselines.field.kind"),
    Field("session", Unit.TEXT, "baselines.field.session"),
    Field("source", Unit.TEXT, "fields.source"),
    Field("row", Unit.COUNT, "fields.row"),
)


def baseline_sections(validation: Validation) -> Iterator[Section]:
    """Those that are removed or suspect come first, the worst at the top, and the others in the order of the input."""
    network, observations = validation.network, validation.network.observations
    if not observations.of_gnss.any() or not len(tested := TestedBaselines(validation)):
        return
    first = observations.take(tested.rows[:, 0])
    columns = {
        "id": text_array(measurement_id(first, row) for row in range(len(first))),
        "from": first.station_id,
        "to": first.target_id,
        "status": tested.status,
        "statistic": tested.statistic,
        "limit": tested.limit,
        "freedom": tested.freedom.astype(float),
        "length": np.where(tested.is_baseline, np.linalg.norm(tested.geocentric, axis=1), np.nan),
        "kind": text_array(["position", "baseline"])[tested.is_baseline.astype(int)],
        "session": first.setup,
        "source": first.source,
        "row": np.where(first.row == -1, np.nan, first.row),
    }
    for axis, (direction, name) in enumerate(zip(_DIRECTIONS, GEOCENTRIC_AXES)):
        columns[f"residual_{direction}"], columns[f"w_{direction}"] = tested.residual[:, axis], tested.w[:, axis]
        columns[f"d{name}"] = tested.geocentric[:, axis]
    is_grave = (tested.status == ObservationStatus.REMOVED.value) | (tested.status == ObservationStatus.SUSPECT.value)
    order = np.argsort(-np.where(is_grave, np.nan_to_num(tested.statistic), -1.0), kind="stable")
    sheet = Sheet(BASELINE_FIELDS, columns, np.zeros(len(tested), dtype=bool), ANGLE_UNITS[network.angle_unit])
    yield Section(
        "baselines",
        Message("baselines.title"),
        tuple(_findings(validation, tested)),
        sheet.take(order),
        observations=tested.rows[order].tolist(),
        points=[[point for point in ends if point != NO_POINT] for ends in first.ends[order].tolist()],
        key_columns=3,
        notes=(Message("baselines.note"),),
    )


def _findings(validation: Validation, tested: TestedBaselines) -> Iterator[Finding]:
    """About those that are in the adjustment."""
    share = np.where(tested.status == ObservationStatus.REMOVED.value, np.nan, tested.statistic / tested.limit)
    if not np.isfinite(share).any():
        return
    is_tested, above, worst = np.isfinite(share), np.flatnonzero(share > 1), int(np.nanargmax(share))
    counts = {"baselines": is_tested & tested.is_baseline, "positions": is_tested & ~tested.is_baseline}
    parts = [Message(f"headline.counted.{sort}", count=int(own.sum())) for sort, own in counts.items() if own.any()]
    code = "baselines.tested.above" if len(above) else "baselines.tested.within"
    text = Paragraph(
        Message(code, measurements=parts, count=len(above)),
        Message("baselines.tested.by_chance", limit=tested.threshold)
        if len(above) and not tested.fails.any()
        else None,
        Message(
            "baselines.tested.worst",
            measurement=described(validation.network.observations, tested.rows[worst, 0]),
            statistic=tested.statistic[worst],
            limit=tested.limit[worst],
        ),
    )
    yield Finding(Topic.TESTS, text, rows_of(tested.rows[worst], tested.rows[above].ravel()))
