"""`make test-long` hides the outside data, as in a fresh clone. That holds only if there is one way to the data."""

import re
from pathlib import Path

import pytest

from support import shared
from support.shared import ROOT

WAY_OUT = re.compile(r"""\bROOT\.parent|\bROOT / ["']\.\.|["'/]shared["'/]""")


@pytest.mark.parametrize(
    "line", ['ROOT.parent / "data"', 'ROOT / "../data"', 'Path("../shared/reference")', 'parents[3] / "shared"']
)
def test_the_guard_sees_a_way_out(line):
    assert WAY_OUT.search(line)


def test_no_test_or_script_finds_the_outside_data_by_itself():
    allowed = {Path(shared.__file__).resolve(), Path(__file__).resolve()}
    files = {path for folder in ("tests", "scripts") for path in (ROOT / folder).rglob("*.py")}
    found = [str(path.relative_to(ROOT)) for path in files - allowed if WAY_OUT.search(path.read_text("utf-8"))]
    assert not found, "Take the folder from support.shared, and mark the test with needs_reference."


def test_no_function_names_the_cases_of_the_outside_data():
    """pytest 8.3 calls it also when there are no cases. Later versions do not, so a run there would not show it."""
    files = set((ROOT / "tests").rglob("test_*.py")) - {Path(__file__).resolve()}
    texts = {path.relative_to(ROOT): path.read_text("utf-8") for path in files}
    readers = {name: text for name, text in texts.items() if re.search(r"\bREFERENCE\b|reference_files", text)}
    assert readers
    assert not [name for name, text in readers.items() if "ids=lambda" in text], "reference_files names its cases."
