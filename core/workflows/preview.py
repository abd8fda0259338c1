"""What the dock shows at once when observations are switched off, while the new adjustment runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..messages import Message, Paragraph
from ..report.result import Result
from ..report.sheet import Sheet
from ..testing.provisional import provisional_tests

_KEPT = ("id", "type", "from", "to", "value", "sigma", "backsight", "component", "group", "snooping_step")


@dataclass(frozen=True, eq=False)
class Preview:
    text: Message
    observations: Sheet  # with the result's rows, and only the columns that hold without a new adjustment


def preview_without(result: Result, rows: Sequence[int]) -> Preview | None:
    """None where only a new adjustment can tell."""
    sheet, observations = result.observations, result.network.observations
    tests = provisional_tests(result.examination, sheet.columns["status"], rows)
    if tests is None:
        return None
    columns = {name: sheet.columns[name] for name in _KEPT} | tests.columns
    size = np.abs(columns["w"])
    worst = int(np.nanargmax(size))
    code = "tests.preview_passes" if tests.passed else "tests.preview_fails"
    text = Paragraph(
        Message(code, observations=observations.labels(rows), variance_factor=tests.fit.variance_factor),
        Message("tests.preview_worst", w=size[worst], observation=observations.label(worst), limit=tests.threshold),
    )
    fields = tuple(field for field in sheet.fields if field.name in columns)
    return Preview(text, replace(sheet, fields=fields, columns=columns))
