"""The public Python interface. Programs that use only these names keep working in later releases."""

from __future__ import annotations

from typing import Any

from .core.analysis import validate
from .core.assessment import assess
from .core.comparison import compare
from .core.errors import InputError, MisclosureError
from .core.formats.load import read_network
from .core.formats.options import ReadOptions
from .core.formats.write import write_network
from .core.network.graph import multigraph
from .core.network.model import Network
from .core.planning import design
from .core.quality.design.criteria import Criteria
from .core.questions import Questions
from .core.report import document
from .core.report.assessment.document import assessment_dict
from .core.report.assessment.section import Assessment
from .core.report.comparison import Comparison, comparison_dict
from .core.report.design import Design, design_dict
from .core.report.export import write_csv
from .core.report.html.report import write_report
from .core.report.result import Result
from .core.settings import Settings

__all__ = [
    "Criteria",
    "InputError",
    "MisclosureError",
    "Questions",
    "ReadOptions",
    "Settings",
    "as_dict",
    "as_graph",
    "assess",
    "compare",
    "design",
    "read_network",
    "validate",
    "write_csv",
    "write_network",
    "write_report",
]


def as_dict(found: Result | Assessment | Design | Comparison) -> dict[str, Any]:
    """What `validate`, `assess`, `design` or `compare` gave, laid out as the command line's JSON."""
    if isinstance(found, Comparison):
        return comparison_dict(found)
    if isinstance(found, Design):
        return design_dict(found)
    return assessment_dict(found) if isinstance(found, Assessment) else document.as_dict(found)


def as_graph(network: Network) -> Any:
    """A `networkx.MultiGraph` of the points, with an edge for each sight of a usable observation."""
    return multigraph(network)
