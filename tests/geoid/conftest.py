import numpy as np
import pytest

from misclosure.api import Job, run_job
from support.geoids import CRS, Site, gtx


@pytest.fixture(scope="session")
def site():
    return Site()


@pytest.fixture
def model(tmp_path):
    (path := tmp_path / "model.gtx").write_bytes(gtx())
    return path


@pytest.fixture
def job_of(tmp_path):
    """Of a control list and some tables of observations, each given as its text."""

    def made(control, *tables, **options):
        paths = [tmp_path / f"{name}.csv" for name in ("control", "one", "two", "three")[: len(tables) + 1]]
        for path, text in zip(paths, (control, *tables)):
            path.write_text(text)
        return Job(paths[1:], paths[:1], options={"crs": CRS, "angle_unit": "gon", **options})

    return made


@pytest.fixture
def run(job_of):
    return lambda *tables, **options: run_job(job_of(*tables, **options))


@pytest.fixture
def error_of(site):
    """The largest of any coordinate in a result."""

    def largest(result, truth=site.truth):
        columns = result.points.columns
        adjusted = np.column_stack([columns[axis] for axis in ("east", "north", "height")])
        return np.nanmax(np.abs(adjusted - [truth[name] for name in columns["id"]]))

    return largest
