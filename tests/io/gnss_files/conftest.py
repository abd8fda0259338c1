import pytest

from misclosure import api


@pytest.fixture
def job(tmp_path):
    """A job of files with this content, by their names; `marks` is its control list."""

    def job(files, marks=None, aliases=(), **options):
        for name, content in {**files, "marks.csv": marks or ""}.items():
            (tmp_path / name).write_text(content, encoding="utf-8")
        lists = [tmp_path / "marks.csv"] if marks else []
        return api.Job([tmp_path / name for name in files], lists, aliases=dict(aliases), options=options)

    return job
