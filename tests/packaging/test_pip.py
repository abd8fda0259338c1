"""The command line and the library, as pip installs them."""

import json
import shutil
import sys
import zipfile

import pytest

from misclosure.core.version import version
from support.shared import ROOT

PROBE = """
import importlib, importlib.util, pkgutil, sys
import misclosure.api, misclosure.linear
assert misclosure.__file__.startswith(sys.prefix)
assert not any(importlib.util.find_spec(name) for name in ("qgis", "PyQt5", "PyQt6"))
for module in pkgutil.walk_packages(misclosure.__path__, "misclosure."):
    if module.name != "misclosure.__main__":
        importlib.import_module(module.name)
"""


def test_the_wheel_has_all_of_the_library_and_nothing_else(wheel, checkout):
    paths = [*checkout.glob("*.py"), *(path for part in ("cli", "core") for path in (checkout / part).rglob("[!.]*"))]
    paths += checkout.glob("i18n/misclosure_*.ts")  # the command line reads these
    wanted = {path.relative_to(checkout).as_posix() for path in paths if path.is_file() and path.suffix != ".pyc"}
    info = f"misclosure-{version()}.dist-info/"  # so pyproject.toml and metadata.txt agree
    with zipfile.ZipFile(wheel) as archive:
        held = {name.removeprefix("misclosure/") for name in archive.namelist() if not name.startswith(info)}
        assert held == wanted - {"setup.py"} | {"metadata.txt"}
        assert b"misclosure = misclosure.cli.main:run" in archive.read(info + "entry_points.txt")
        assert info + "licenses/LICENSE" in archive.namelist()


@pytest.fixture
def git_url(run, checkout, tmp_path):
    folder = shutil.copytree(checkout, tmp_path / "any-name.2", ignore=shutil.ignore_patterns("build", "*.egg-info"))
    for step in (["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Test"]):
        assert run("git", *step, cwd=folder).returncode == 0
    return f"git+{folder.as_uri()}"


@pytest.mark.install
@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_it_runs_in_a_fresh_environment_without_qt(run, request, tmp_path, source):
    tools = tmp_path / "environment" / "bin"
    shutil.copytree(ROOT / "examples" / "trilateration", tmp_path / "job")
    for command in (
        [sys.executable, "-m", "venv", tools.parent],
        [tools / "pip", "install", "--no-compile", request.getfixturevalue(source)],
        [tools / "python", "-c", PROBE],
        [tools / "python", "-m", "misclosure", "adjust", "job"],
        [tools / "misclosure", "adjust", "job", "--snoop", "--json", "-"],
    ):
        done = run(*command, cwd=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr
    assert [removal["id"] for removal in json.loads(done.stdout)["snooping"]] == ["23"]
