"""The public Python interface. Programs that use only these names keep working in later releases."""

from __future__ import annotations

from typing import Any

from .core.errors import InputError, MisclosureError
from .core.graph.sights import multigraph
from .core.io.epochs import read_epochs
from .core.io.job.file import open_job, save_job
from .core.io.job.reading import network_of
from .core.io.load import read_network, read_points
from .core.io.write import write_network
from .core.model.epoch import Epoch
from .core.model.job import Hold, Job, JobFile
from .core.model.network import Network
from .core.options.accuracy import Accuracy, AccuracyClass
from .core.options.criteria import Criteria
from .core.options.handover import HandOver
from .core.options.instrument import Instrument
from .core.options.questions import Questions
from .core.options.reading import ReadOptions
from .core.options.report import ReportOptions
from .core.options.settings import Settings
from .core.options.tracking import Dating, Tracking
from .core.report.document import Document
from .core.report.export import write_csv
from .core.report.html.write import write_report
from .core.workflows.adjust import validate
from .core.workflows.apply import apply_explanation
from .core.workflows.assess import assess
from .core.workflows.check import check
from .core.workflows.compare import compare
from .core.workflows.design import design
from .core.workflows.hand_over import write_coordinates
from .core.workflows.job import run_job
from .core.workflows.monitor import monitor

__all__ = [
    "open_job",
    "save_job",
    "network_of",
    "Hold",
    "Job",
    "JobFile",
    "Accuracy",
    "AccuracyClass",
    "HandOver",
    "Instrument",
    "write_coordinates",
    "run_job",
    "apply_explanation",
    "Criteria",
    "Dating",
    "Epoch",
    "InputError",
    "MisclosureError",
    "Questions",
    "ReadOptions",
    "ReportOptions",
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


def as_dict(found: Document) -> dict[str, Any]:
    """Return `found`, which any of the six workflows gave, as plain data in the layout of the command line's JSON."""
    return found.entries()


def as_graph(network: Network) -> Any:
    """Return a `networkx.MultiGraph` of the points of `network`, with an edge for each usable sight."""
    return multigraph(network)
