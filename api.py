"""The public Python interface. Programs that use only these names keep working in later releases."""

from __future__ import annotations

from typing import Any

from .core.analysis import validate
from .core.assessment import assess
from .core.checking import check
from .core.comparison import compare
from .core.errors import InputError, MisclosureError
from .core.formats.dated import Dating
from .core.formats.epochs import read_epochs
from .core.formats.load import read_network, read_points
from .core.formats.write import write_network
from .core.network.epoch import Epoch
from .core.network.graph import multigraph
from .core.network.model import Network
from .core.planning import design
from .core.quality.design.criteria import Criteria
from .core.questions import Questions
from .core.read_options import ReadOptions
from .core.report import document
from .core.report.assessment.document import assessment_dict
from .core.report.assessment.section import Assessment
from .core.report.design import Design, design_dict
from .core.report.export import write_csv
from .core.report.html.write import write_report
from .core.report.monitoring.study import Study
from .core.report.result import Result
from .core.series import monitor
from .core.settings import Settings
from .core.tracking import Tracking

__all__ = [
    "Criteria",
    "Dating",
    "Epoch",
    "InputError",
    "MisclosureError",
    "Questions",
    "ReadOptions",
    "Settings",
    "Tracking",
    "as_dict",
    "as_graph",
    "assess",
    "check",
    "compare",
    "design",
    "monitor",
    "read_epochs",
    "read_network",
    "read_points",
    "validate",
    "write_csv",
    "write_network",
    "write_report",
]


def as_dict(found: Result | Assessment | Design | Study) -> dict[str, Any]:
    """What `validate`, `assess`, `design`, `compare`, `monitor` or `check` gave, as the command line's JSON."""
    if isinstance(found, Study):
        return found.entries()
    if isinstance(found, Design):
        return design_dict(found)
    return assessment_dict(found) if isinstance(found, Assessment) else document.as_dict(found)


def as_graph(network: Network) -> Any:
    """A `networkx.MultiGraph` of the points, with an edge for each sight of a usable observation."""
    return multigraph(network)
