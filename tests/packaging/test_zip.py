"""The ZIP against the rules of the QGIS plugin repository, and in the real desktop."""

import ast
import shutil
import sys
import zipfile
from configparser import ConfigParser
from pathlib import Path

import pytest

from support.shared import ROOT

# A name that is reserved for tests, and that nothing here connects to.
PUBLISHER = {
    "PLUGIN_AUTHOR": "Test Ø",
    "PLUGIN_EMAIL": "test@test.invalid",
    "PLUGIN_HOMEPAGE": "https://test.invalid/a%20b",
    "PLUGIN_REPOSITORY": "https://test.invalid/code",
    "PLUGIN_TRACKER": "https://test.invalid/faults",
}


@pytest.fixture(scope="module")
def files(plugin_zip):
    with zipfile.ZipFile(plugin_zip[0]) as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {"misclosure"}
        return {name.split("/", 1)[1]: archive.read(name) for name in archive.namelist()}


def general(content):
    parser = ConfigParser()
    parser.read_string(content.decode())
    return dict(parser["general"])


def test_it_has_the_whole_plugin(files, checkout):
    for folder in ("cli", "core", "plugin", "ui", "examples"):
        paths = [path for path in (checkout / folder).rglob("[!.]*") if path.is_file() and path.suffix != ".pyc"]
        assert {path.relative_to(checkout).as_posix() for path in paths} <= set(files)
    assert {"LICENSE", "__init__.py", "api.py", "i18n/misclosure_de.qm"} <= set(files)


def test_it_has_nothing_that_the_repository_refuses(files, plugin_zip):
    assert plugin_zip[0].stat().st_size <= 25_000_000
    for name, content in files.items():
        parts = name.split("/")
        assert not any(part.startswith(".") for part in parts)
        assert not {"__pycache__", "tests", "conftest.py", "scripts", "setup.py"} & set(parts)
        assert ".." not in name and ".pyc" not in name
        assert name.endswith(".qm") or b"\0" not in content, name
    assert [name for name in files if name.endswith("metadata.txt")] == ["metadata.txt"]  # QGIS takes the first


@pytest.mark.install
def test_the_scanners_of_the_repository_find_nothing(script, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["make_zip.py", str(tmp_path / "a.zip")])
    assert script("make_zip").main() == 0
    assert "find nothing" in capsys.readouterr().out


def test_our_source_is_python_3_9(files):
    own = [name for name in files if name.endswith(".py")]
    assert own
    for name in own:
        ast.parse(files[name], name, feature_version=(3, 9))


def test_it_bundles_nothing_and_silences_no_scanner(files, checkout):
    assert [name for name in files if not (checkout / name).exists()] == ["i18n/misclosure_de.qm"]
    assert not [name for name, content in files.items() if b"nosec" in content or b"pragma: allowlist" in content]


def test_without_a_publisher_none_is_invented(files, plugin_zip):
    fields = general(files["metadata.txt"])
    assert fields == general((ROOT / "metadata.txt").read_bytes())
    assert {"name", "version", "qgisminimumversion", "description", "about"} <= set(fields)
    assert fields["icon"] in files
    assert "NOT FIT TO UPLOAD" in plugin_zip[1]
    assert all(variable in plugin_zip[1] for variable in PUBLISHER)


def test_the_publishers_details_read_back_as_given(script):
    content, lacking = script("make_zip").metadata(ROOT / "metadata.txt", PUBLISHER)
    assert not lacking
    assert {name: general(content)[name[7:].lower()] for name in PUBLISHER} == PUBLISHER
    assert b"qgisMinimumVersion=" in content


@pytest.mark.parametrize(
    ("variable", "value"),
    [("PLUGIN_AUTHOR", "a/b"), ("PLUGIN_AUTHOR", "a\nb"), ("PLUGIN_EMAIL", "nobody"), ("PLUGIN_TRACKER", "faults")],
)
def test_a_malformed_detail_leaves_no_zip(run, tmp_path, variable, value):
    target = tmp_path / "older.zip"
    target.touch()
    done = run(sys.executable, ROOT / "scripts" / "make_zip.py", target, **{variable: value})
    assert done.returncode == 2
    assert variable in done.stderr
    assert not target.exists()


def test_a_binary_or_too_much_is_refused(script, tmp_path, monkeypatch):
    make_zip = script("make_zip")
    with pytest.raises(make_zip.PackagingError, match="core/fast.so"):
        make_zip.write({"core/fast.so": b"\x7fELF\0"}, tmp_path / "a.zip")
    monkeypatch.setattr(make_zip, "LARGEST", 10)
    with pytest.raises(make_zip.PackagingError, match="at most"):
        make_zip.write({"LICENSE": b"text"}, tmp_path / "a.zip")
    assert not list(tmp_path.iterdir())


def test_a_finding_of_either_scanner_leaves_no_zip_whatever_the_comments_say(script, tmp_path, monkeypatch, capsys):
    make_zip, target = script("make_zip"), tmp_path / "a.zip"
    planted = {"a.py": b"assert True  # nosec\n", "b.txt": b'password = "made-up"  # pragma: allowlist secret\n'}
    monkeypatch.setattr(make_zip, "own_files", lambda root: planted)
    monkeypatch.setattr(sys, "argv", ["make_zip.py", str(target)])
    assert make_zip.main() == 2
    said = capsys.readouterr().err
    assert "a.py:1: B101" in said
    assert "b.txt:1: Secret Keyword" in said
    assert not target.exists()


@pytest.mark.parametrize(
    ("hidden", "lang"),
    [
        ("pyqtgraph", "de"),
        pytest.param("", "en", marks=pytest.mark.install),
        pytest.param("networkx", "en", marks=pytest.mark.install),
        pytest.param("scipy networkx pyqtgraph", "en", marks=pytest.mark.install),
    ],
)
def test_it_installs_and_runs_in_a_clean_profile(run, plugin_zip, tmp_path, hidden, lang):
    shutil.copy(plugin_zip[0], tmp_path)
    command = [ROOT / "scripts" / "desktop.py", Path(__file__).with_name("desktop_install.py"), tmp_path]
    done = run(sys.executable, *command, "--bare", "--lang", lang, HIDDEN_PACKAGES=hidden)
    assert done.returncode == 0, done.stdout + done.stderr
    assert (f"lacks {hidden.split()[0]}" if "networkx" in hidden else "from P4 to P5") in done.stdout
    assert ("Einlesen…" if lang == "de" else "Import…") in done.stdout
