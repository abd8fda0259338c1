"""The architecture page's recipe for a new type of observation, followed in a throwaway copy of the source."""

import csv
import json
import os
import shutil
import subprocess
import sys

import pytest

from misclosure.api import Settings, as_dict, validate, write_network
from support.shared import ROOT
from support.surveys import survey

EQUATION = """
def _vertical_angle(sight, component):
    zenith, gradient = _zenith_angle(sight, component)
    return np.pi / 2 - zenith, -gradient


class Kind(IntEnum):"""
DECLARATION = """
    VERTICAL_ANGLE = Declaration(
        _vertical_angle,
        on_ground=lambda sights: np.pi / 2 - sights.from_plumb_line + sights.refraction,
        measures=Measures.RISE,
        axes=SPACE,
        sigma_model=SigmaModel.ANGLE,
        angular=True,
    )
    UNKNOWN = """
WORDS = {
    "type.txt": "vertical_angle = vertical angle\n"
    "vertical_angle.counted = {count:# vertical angle|# vertical angles}\n",
    "descriptions.txt": "of.vertical_angle = the vertical angle from {station} to {target}\n",
    "error_factors.txt": "of.vertical_angle = the vertical angles\n",
}
EACH_LINE = """
import sys
from misclosure.cli.main import main
for line in sys.argv[1:]:
    assert main(line.split()) == 0, line
"""


@pytest.fixture
def commands(tmp_path):
    """Runs command lines, in one process, with a copy that knows vertical angles."""
    copy = tmp_path / "source" / "misclosure"
    for folder in ("core", "cli"):
        shutil.copytree(ROOT / folder, copy / folder)
    for name in ("__init__.py", "__main__.py", "metadata.txt"):
        shutil.copy(ROOT / name, copy)
    types = copy / "core/model/observation_types.py"
    types.write_text(
        types.read_text().replace("\nclass Kind(IntEnum):", EQUATION).replace("\n    UNKNOWN = ", DECLARATION)
    )
    for name, entries in WORDS.items():
        with (copy / "core/messages/english" / name).open("a") as catalogue:
            catalogue.write(entries)

    def run(*lines):
        environment = {**os.environ, "PYTHONPATH": str(copy.parent)}
        words = [sys.executable, "-c", EACH_LINE, *lines]
        done = subprocess.run(words, env=environment, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    return run


def test_a_declaration_and_its_name_are_enough(commands, tmp_path):
    """Every second zenith angle becomes a vertical angle, which must change nothing but signs."""
    network, _ = survey("spatial")
    write_network(network, tmp_path / "job")
    rows = list(csv.DictReader((tmp_path / "job" / "observations.csv").read_text(encoding="utf-8-sig").splitlines()))
    changed = [row for row in rows if row["type"] == "zenith_angle"][::2]
    for row in changed:
        row.update(type="vertical_angle", value=100 - float(row["value"]))
    with (tmp_path / "job" / "observations.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)

    commands(
        "convert job --to job.gkf",
        "assess job --reduce --topics causes,weights --report report.html --csv tables",
        "design job",
        "adjust job --reduce --json result.json",
        "convert job.gkf --to back",
    )
    found = json.loads((tmp_path / "result.json").read_text())
    expected = as_dict(validate(network, Settings(reduce=True)))
    assert sum(row["type"] == "vertical_angle" for row in found["observations"]) == len(changed) > 3
    assert found["summary"]["omega"] == pytest.approx(expected["summary"]["omega"], rel=1e-6)
    mdb = {row["id"]: row["mdb"] for row in expected["observations"]}
    assert {row["id"]: row["mdb"] for row in found["observations"]} == pytest.approx(mdb, rel=1e-6)
    assert (tmp_path / "back" / "observations.csv").read_text().count(",vertical_angle,") == len(changed)
    assert "vertical angles" in (tmp_path / "report.html").read_text(encoding="utf-8")
