"""Which packages count as missing, and the advice on each system. The systems are imitated."""

import sys

import numpy
import pytest
import scipy

from misclosure.plugin import requirements

PIP = f'"scipy>=1.8" numpy=={numpy.__version__}'


@pytest.fixture
def system(tmp_path, monkeypatch):
    """A Linux of no known family, without scipy."""
    monkeypatch.setitem(sys.modules, "scipy", None)
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "QGIS"))
    monkeypatch.setattr(requirements, "OS_RELEASE", tmp_path / "os-release")
    monkeypatch.setattr(requirements, "FLATPAK", tmp_path / "flatpak")
    return tmp_path


@pytest.mark.parametrize(
    ("platform", "file", "text", "advice"),
    [
        ("win32", "other", "", f"OSGeo4W Shell, run: python -m pip install {PIP}"),
        ("win32", "conda-meta/history", "", "conda install scipy"),
        ("darwin", "bin/python3", "", f'/bin/python3" -m pip install {PIP}'),
        ("darwin", "python", "", f'/python" -m pip install {PIP}'),
        ("darwin", "other", "", "inside the QGIS application"),
        ("linux", "os-release", "ID=debian", "sudo apt install python3-scipy"),
        ("linux", "os-release", 'ID=linuxmint\nID_LIKE="ubuntu debian"', "sudo apt install python3-scipy"),
        ("linux", "os-release", "VERSION_ID=41\nID=fedora", "sudo dnf install python3-scipy"),
        ("linux", "os-release", "ID=manjaro\nID_LIKE=arch", "sudo pacman -S python-scipy"),
        ("linux", "flatpak", "", "flatpak run"),
        ("freebsd14", "other", "", f"python3 -m pip install {PIP}"),
    ],
)
def test_the_advice_fits_the_system(system, monkeypatch, platform, file, text, advice):
    (system / file).parent.mkdir(exist_ok=True)
    (system / file).write_text(text)
    monkeypatch.setattr(sys, "platform", platform)
    lack, step, _ = requirements.how_to_get(requirements.missing(["numpy", "scipy"])).splitlines()
    assert lack.endswith("lacks scipy.")
    assert advice in step


def test_a_scipy_that_is_old_or_half_broken_counts_as_missing(monkeypatch):
    assert requirements.missing() == []
    monkeypatch.setitem(sys.modules, "scipy.spatial", None)
    assert "scipy.spatial" in requirements.how_to_get(requirements.missing())
    monkeypatch.setattr(scipy, "__version__", "1.5.1")
    assert "1.5.1 is older than 1.8" in requirements.how_to_get(requirements.missing())


def test_a_missing_networkx_gets_the_usual_advice(system, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    (system / "os-release").write_text("ID=debian")
    assert "sudo apt install python3-scipy python3-networkx" in requirements.how_to_get(requirements.missing())


def test_a_package_that_writes_as_it_loads_is_not_broken_where_there_is_no_output(tmp_path, monkeypatch):
    (tmp_path / "talkative.py").write_text("import sys\nsys.stdout.write('a')\nsys.stderr.write('b')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert requirements.missing(["talkative"]) == []
    assert sys.stdout is None
