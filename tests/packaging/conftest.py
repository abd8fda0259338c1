"""Packages are built from a copy of the project, in a folder whose name is no module's."""

import os
import shutil
import subprocess
import sys

import pytest

from support.shared import ROOT


def _run(*command, cwd=None, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PLUGIN_", "PYTHONPATH"))}
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, env={**inherited, **variables})


@pytest.fixture(scope="session")
def run():
    return _run


@pytest.fixture(scope="session")
def checkout(tmp_path_factory):
    """With a translation, a subpackage that no list names, and litter."""
    folder = tmp_path_factory.mktemp("source") / "my clone-1.0"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "i18n", "*.pyc"))
    added = {
        "core/novel/__init__.py": "",
        "core/novel/table.csv": "a,b\n",
        "core/.DS_Store": "",
        "ui/__pycache__/dock.pyc": "",
        "i18n/misclosure_de.ts": """<TS version="2.1" language="de"><context><name>Misclosure</name><message>
            <source>Import…</source><translation>Einlesen…</translation></message></context></TS>""",
    }
    for name, text in added.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def plugin_zip(checkout):
    """The ZIP without a publisher, and what its making printed."""
    done = _run(sys.executable, checkout / "scripts" / "make_zip.py", "--unscanned")
    assert done.returncode == 0, done.stderr
    return checkout / "dist" / "misclosure.zip", done.stderr


@pytest.fixture(scope="session")
def wheel(checkout, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    done = _run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, checkout)
    assert done.returncode == 0, done.stdout + done.stderr
    return next(folder.glob("*.whl"))


@pytest.fixture
def script(monkeypatch):
    """Imports one of the scripts."""
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return __import__
