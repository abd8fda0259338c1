"""Each entry of the catalogue that advises an option has a case in which that works, or a reason why there is none."""

import importlib
import pkgutil
import re
import shutil

import pytest
from cures import cases
from cures.cases import CASES
from cures.cases.general import MARKS, ROWS

from misclosure.core.messages import catalogue
from support.advice import Follower, advice_of, command
from support.messages import codes
from support.shared import ROOT
from support.workbooks import xlsx_parts, zipped

for module in pkgutil.iter_modules(cases.__path__):
    importlib.import_module(f"cures.cases.{module.name}")

IN_QGIS = "only QGIS has that option; tests/qgis_tests follow it"
TOO_LARGE = "it takes an input that is too large for a quick test"
WITHOUT_A_CASE = {
    "layer_edits.": IN_QGIS,
    "layer_input.": IN_QGIS,
    "processing.": IN_QGIS,
    "project.": IN_QGIS,
    "common.skip": "it closes a refusal; the action is that of the problems above it, which have their cases",
    "cells.spoilt.packed_angle.cure": "the option helps only once the spreadsheet is edited as the cure says",
    "spreadsheets.points_among": "its two ranges must be given at once, as in the test below",
    "handover.": "it is given when coordinates are written; tests/io/handover follows it",
    "simulation.": TOO_LARGE,
    "series.filter_limit.cure": TOO_LARGE,
}


@pytest.mark.parametrize(("cures", "line", "files", "answers"), CASES)
def test_the_advice_is_given_and_works(cures, line, files, answers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in files.items():
        if content is not None:
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    for example in re.findall(r"examples/\w+", line):
        shutil.copytree(ROOT / example, example)
    follower = Follower(**answers).follow(command(line))
    assert not follower.complaints, "\n".join(follower.complaints)
    assert set(cures) <= follower.cured, [str(one.text) for one in advice_of(command(line))]


def test_no_advice_is_without_a_case():
    topics = [path.stem for path in catalogue.FOLDER.glob("*.txt")]
    advising = {f"{one}.{name}" for one in topics for name, text in catalogue.entries(one).items() if "{use:" in text}
    covered = {code for one in CASES for code in one.values[0]}
    assert sorted(code for code in advising - covered if not code.startswith(tuple(WITHOUT_A_CASE))) == []
    assert [start for start in WITHOUT_A_CASE if not any(code.startswith(start) for code in advising - covered)] == []


def test_points_among_the_observations_are_read_from_the_two_ranges(tmp_path):
    (tmp_path / "job").write_bytes(zipped(xlsx_parts(Job=[[*one, *other] for one, other in zip(ROWS, MARKS)])))
    for flags, is_advised in (("", True), ("--sheet A1:D3 --points-sheet E1:G3", False)):
        given = command(f"adjust {(tmp_path / 'job').as_posix()} {flags}")
        assert ("spreadsheets.points_among" in codes(given.command.run(given).verdict)) == is_advised
