"""The sections of a result that are also drawn on the map.

To draw one, enter its name here, name its layer under `map_layers.name.NAME` in the catalogue, and give the section
its `points` and `classes`. The result's layers, the GeoPackage, Processing's output NAME and the reports' maps follow.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .closure_fields import GNSS_LOOP_FIELDS, TRAVERSE_FIELDS
from .fields import Field
from .section import Section
from .tolerance.fields import COMPLIANCE_PAIR_FIELDS, COMPLIANCE_POINT_FIELDS


@dataclass(frozen=True)
class SectionLayer:
    fields: Sequence[Field]  # Processing writes an empty table with these where a result has no such section
    as_lines: bool  # a row is a line through its points, in their order; otherwise it is a disc under its first point


SECTION_LAYERS: dict[str, SectionLayer] = {  # by the section's name, the topmost first
    "compliance_points": SectionLayer(COMPLIANCE_POINT_FIELDS, as_lines=False),
    "compliance_pairs": SectionLayer(COMPLIANCE_PAIR_FIELDS, as_lines=True),
    "traverses": SectionLayer(TRAVERSE_FIELDS, as_lines=True),
    "gnss_loops": SectionLayer(GNSS_LOOP_FIELDS, as_lines=True),
}


def drawn_sections(sections: Sequence[Section]) -> list[Section]:
    """The topmost first."""
    by_name = {section.name: section for section in sections}
    return [by_name[name] for name in SECTION_LAYERS if name in by_name]
