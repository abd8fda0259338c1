import json
import shutil

import pytest

from misclosure.cli.main import main
from support.messages import codes
from support.shared import ROOT
from support.workbooks import xlsx_parts, zipped

LEVELLING = ROOT / "examples" / "levelling"


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("example", ["levelling", "trilateration"])
@pytest.mark.parametrize("name", ["new/tables", "network.gkf", "NETWORK.XML"])
def test_the_output_adjusts_to_the_same_result(run, tmp_path, example, name):
    source = ROOT / "examples" / example
    assert run("convert", source, "--to", tmp_path / name)[0] == 0
    first, second = (json.loads(run("adjust", path, "--json", "-")[1]) for path in (source, tmp_path / name))
    assert second["summary"]["omega"] == pytest.approx(first["summary"]["omega"], rel=1e-12)
    assert second["verdict"]["headline"] == first["verdict"]["headline"]


def test_it_prints_the_files_the_counts_and_the_notes(run, tmp_path):
    rows = [["from", "to", "dh", "setups", "enabled"], ["A", "B", 1.5, 4], ["B", "C", None, 1], ["A", "C", 1, 1, False]]
    (tmp_path / "book.xlsx").write_bytes(zipped(xlsx_parts(Old=rows[:2], New=rows)))
    status, text = run("convert", tmp_path / "book.xlsx", "--sheet", "New", "--to", tmp_path / "out")
    assert status == 0 and str(tmp_path / "out" / "observations.csv") in text
    assert "3 points and 3 observations (1 disabled and 1 planned)." in text
    assert "0.3 mm per root set-up" in text


def test_only_its_own_unchanged_files_are_replaced_without_force(run, tmp_path):
    convert = ("convert", LEVELLING, "--to", tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    assert run(*convert)[0] == run(*convert)[0] == 0
    for name, old, new in (("points.csv", "fixed", "free"), ("misclosure.json", "false", "true")):
        edited = (tmp_path / name).read_text().replace(old, new)
        (tmp_path / name).write_text(edited)
        status, text = run(*convert)
        assert (status, "--force" in text, (tmp_path / name).read_text()) == (2, True, edited)
        assert run(*convert, "--force")[0] == 0 and (tmp_path / name).read_text() != edited
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_gama_file_is_replaced_only_by_force(run, tmp_path):
    convert = ("convert", LEVELLING, "--to", tmp_path / "a.gkf")
    assert [run(*convert)[0], run(*convert)[0], run(*convert, "--force")[0]] == [0, 2, 0]


def test_an_input_is_never_replaced(run, refused, tmp_path):
    folder, gama = shutil.copytree(LEVELLING, tmp_path / "own"), tmp_path / "a.gkf"
    run("convert", folder, "--to", gama)
    (tmp_path / "link").symlink_to(folder)
    before = {path: path.read_bytes() for path in (gama, *folder.iterdir())}
    for arguments in (
        (folder, "--to", tmp_path / "link"),
        (gama, "--to", gama),
        (gama, "--points", folder / "points.csv", "--to", folder),
    ):
        assert "files.would_replace_input" in codes(refused("convert", *arguments, "--force"))
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("a.xlsx", "format_not_written"),
        ("file", "no_folder"),
        ("file/a", "folder_not_made"),
        ("no/a.gkf", "unwritable"),
    ],
)
def test_outputs_that_cannot_be_written(refused, tmp_path, name, code):
    (tmp_path / "file").write_text("")
    assert f"files.{code}" in codes(refused("convert", LEVELLING, "--to", tmp_path / name))
