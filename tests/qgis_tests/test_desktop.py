"""The real desktop under Xvfb. The runner fails on any Python error that QGIS reports."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.PyQt.QtGui import QImage
from qgis_tests.layers import classes
from qgis_tests.test_sections import write_two_links

from misclosure.plugin.layers.result_group import ResultGroup
from misclosure.plugin.text import ROOT

# Each is the script desktop_NAME.py. The first three expect the window as QGIS opens it, and the others arrange it.
LAST_STEPS = {
    "import": "unload_with_the_dialog_open",
    "trust": "unload_while_assessing",
    "monitor": "unload_while_monitoring",
    "walk": "load_without_scipy",
    "first_verdict": "from_field_files",
    "job": "unload_while_reading",
    "tolerance": "proposed",
    "checks": "the_choice_outlasts_a_run",
}


def in_desktop(script, out, timeout=150, **variables):
    command = [sys.executable, ROOT / "scripts" / "desktop.py", script, out, "--timeout", str(timeout)]
    return subprocess.run(command, capture_output=True, text=True, env={**os.environ, "PYTHONPATH": "", **variables})


@pytest.fixture(scope="module")
def walked(request, tmp_path_factory):
    """The folders of all walks that pytest was asked for."""
    out = tmp_path_factory.mktemp("walks")
    chosen = [item.callspec.params["walk"] for item in request.session.items if "walked" in item.fixturenames]
    write_two_links(out / "checks" / "network")
    done = in_desktop(Path(__file__).with_name("desktop_walks.py"), out, 150 * len(chosen), WALKS=" ".join(chosen))
    assert done.returncode == 0, done.stdout + done.stderr
    return out


@pytest.mark.parametrize("walk", LAST_STEPS)
def test_a_walk_through_the_dock(walked, walk):
    assert LAST_STEPS[walk] in (walked / walk / "said.txt").read_text()


def test_the_demo_leaves_a_styled_project_and_a_map(tmp_path, project):
    done = in_desktop(ROOT / "scripts" / "demo.py", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "from P4 to P5" in done.stdout
    image = QImage(str(tmp_path / "map.png"))
    assert any(image.pixelColor(x, image.height() // 2).name() == "#d13f00" for x in range(image.width()))
    assert project.read(str(tmp_path / "demo.qgz"))
    assert all(layer.featureCount() > 0 for layer in project.mapLayers().values())
    assert "the largest" in classes(ResultGroup(project).layer("observations"))["23"][0]


def test_an_error_in_a_slot_fails_the_script(tmp_path):
    script = tmp_path / "faulty.py"
    script.write_text(
        "from desktop import Desktop\n"
        "from qgis.PyQt.QtCore import QTimer\n"
        "QTimer.singleShot(0, lambda: 1 / 0)\n"
        "Desktop().settle()\n"
    )
    done = in_desktop(script, tmp_path)
    assert done.returncode == 1
    assert "ZeroDivisionError" in done.stderr
