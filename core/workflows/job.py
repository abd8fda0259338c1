"""From a job to its result. The dock, Processing, the command line and Python all run a job through here."""

from __future__ import annotations

from ..io.job.reading import read_job
from ..model.applied_decisions import Applied
from ..model.job import Job
from ..model.network import Network
from ..options.accuracy import Accuracy
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..report.result import Result
from .adjust import validate
from .job_decisions import apply_decisions


def run_job(job: Job, progress: Progress = SILENT, network: Network | None = None) -> Result:
    """Read a job's files as they are now, join them, apply its decisions, and adjust and test the network.

    Args:
        job: as `open_job` gives it, or as made in a program. It is not changed.
        progress: is told how far the work is, and can cancel it.
        network: for a front end that has read the job's files and layers already.

    Returns:
        What `validate` gives with the job's settings and tolerance. The verdict names any decision that no longer
        fits the files.

    Raises:
        InputError: if a file cannot be read, control coordinates disagree, or the network cannot be adjusted.
        Cancelled: if `progress` says so.
    """
    if network is None:
        network, progress = read_job(job, progress=progress.stage(0.0, 0.3)), progress.stage(0.3, 1.0)
    return run_applied(job, decided_network(job, network), progress)


def decided_network(job: Job, network: Network) -> Applied:
    """The first half of a run, which is all that a plan needs."""
    return apply_decisions(network, job.chosen(Settings), job.decisions, job.aliases)


def run_applied(job: Job, applied: Applied, progress: Progress = SILENT) -> Result:
    return applied.stated_in(validate(applied.network, applied.settings, progress, job.chosen(Accuracy)))
