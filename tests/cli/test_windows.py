"""The rules of Windows, imitated: no test has run on Windows itself."""

import errno
import json
import os
import sys
from pathlib import PureWindowsPath

import pytest

from misclosure.cli.main import main
from misclosure.core.io import atomic
from support import problems

LOOP = "from,to,dh,sigma\nA,Süd,1.000,1\nSüd,A,-1.001,1\n"


@pytest.fixture
def windows(monkeypatch):
    """Only our own modules are told, as the libraries would believe it too."""

    class System:
        platform = "win32"

        def __getattr__(self, name):
            return getattr(sys, name)

    for module in (atomic, sys.modules[main.__module__]):
        monkeypatch.setattr(module, "sys", System())
    monkeypatch.setattr(atomic.time, "sleep", lambda seconds: None)


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "survey.csv").write_text(LOOP, encoding="utf-8")
    return str(tmp_path / "survey.csv")


def lock(monkeypatch, name, attempts):
    replace, left = os.replace, [attempts]

    def refusing(source, target):
        if target.name == name and left[0]:
            left[0] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_written(windows, monkeypatch, tmp_path):
    lock(monkeypatch, "a.json", 3)
    atomic.write_atomically(tmp_path / "a.json", "Süd\n")
    assert (tmp_path / "a.json").read_bytes() == b"S\xc3\xbcd\n"


def test_a_table_that_is_open_in_excel_leaves_the_whole_export_as_it_was(
    windows, monkeypatch, survey, tmp_path, capsys
):
    folder = tmp_path / "export"
    assert main(["adjust", survey, "--csv", str(folder)]) == 0
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    lock(monkeypatch, "loops.csv", 1000)
    assert main(["adjust", survey, "--csv", str(folder), "--scale-sigmas", "2"]) == 2
    assert "loops.csv: the file cannot be written (Access is denied)" in capsys.readouterr().err
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_the_draft_for_a_read_only_file_is_not_left_behind(windows, monkeypatch, tmp_path):
    target, unlink = tmp_path / "signed.html", type(tmp_path).unlink
    target.write_text("signed")
    target.chmod(0o444)

    def unlink_if_writable(path):
        if not path.stat().st_mode & 0o200:
            raise PermissionError(errno.EACCES, "Access is denied")
        unlink(path)

    monkeypatch.setattr(type(tmp_path), "unlink", unlink_if_writable)
    lock(monkeypatch, target.name, 1000)
    with problems.refused("files.unwritable"):
        atomic.write_atomically(target, "new")
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.parametrize("name", [r"C:\job\aux.csv", r"\\server\share\COM1.json", "con", r"Z:\at 12:30.html", "a?.csv"])
def test_reserved_names_are_refused(windows, name):
    with problems.refused("files.unfit_name"):
        atomic.refuse_unfit_name(PureWindowsPath(name))


def test_ordinary_names_are_not(windows, tmp_path):
    for name in (r"\\?\C:\job\control.csv", r"\\server\share\#1 50%.gpkg", "C:com10.csv", "auxiliary.csv"):
        assert atomic.refuse_unfit_name(PureWindowsPath(name)) is None
    with problems.refused("files.unfit_name"):
        atomic.write_atomically(tmp_path / "prn.json", "")
    assert not list(tmp_path.iterdir())


def test_two_outputs_that_differ_only_in_case_clash(windows, refused, survey, tmp_path):
    error = refused("adjust", survey, "--json", tmp_path / "Result", "--report", tmp_path / "RESULT")
    assert error.problems[0].code == "command.two_outputs"


def test_files_are_told_apart_on_a_drive_that_numbers_them_all_zero(monkeypatch, survey, tmp_path):
    (tmp_path / "other.csv").touch()
    stat = os.stat
    monkeypatch.setattr(
        os, "stat", lambda path, **more: os.stat_result((stat(path, **more)[0], 0, *stat(path, **more)[2:]))
    )
    assert not atomic.same_file(survey, tmp_path / "other.csv")
    assert atomic.same_file(survey, tmp_path / ".." / tmp_path.name / "survey.csv")


def test_it_works_without_standard_output_and_error(monkeypatch, survey, tmp_path):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert main(["adjust", survey, "--json", str(tmp_path / "a.json")]) == 0
    assert json.loads((tmp_path / "a.json").read_bytes())["verdict"]["state"] == "passed"
    assert main(["adjust", survey, "--json", "-"]) == 0
    assert main(["adjust", str(tmp_path / "lost.csv")]) == 2
    assert (sys.stdout, sys.stderr) == (None, None)


def test_a_wildcard_names_the_epochs(windows, tmp_path, capsys):
    folder = tmp_path / "dam [east]"
    folder.mkdir()
    for name in ("2024-01-01.csv", "2024-06-01.csv"):
        (folder / name).write_text(LOOP, encoding="utf-8")
    assert main(["compare", str(folder / "2024-*.csv"), "--json", "-"]) == 0
    assert json.loads(capsys.readouterr().out)["verdict"]["state"] == "congruent"
