"""The real desktop under Xvfb. The runner fails on any Python error that QGIS reports."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.PyQt.QtGui import QImage
from qgis_tests.layers import classes

from misclosure.plugin.layers.result_group import ResultGroup
from misclosure.plugin.text import ROOT


def in_desktop(script, out):
    command = [sys.executable, ROOT / "scripts" / "desktop.py", script, out, "--timeout", "150"]
    return subprocess.run(command, capture_output=True, text=True, env={**os.environ, "PYTHONPATH": ""})


@pytest.mark.parametrize(
    ("script", "last_step"),
    [
        ("desktop_walk.py", "load_without_scipy"),
        ("desktop_job.py", "unload_while_reading"),
        ("desktop_import.py", "unload_with_the_dialog_open"),
        ("desktop_trust.py", "unload_while_assessing"),
        ("desktop_monitor.py", "unload_while_monitoring"),
    ],
)
def test_a_walk_through_the_dock(script, last_step, tmp_path):
    done = in_desktop(Path(__file__).with_name(script), tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert last_step in done.stdout


def test_the_demo_leaves_a_styled_project_and_a_map(tmp_path, project):
    done = in_desktop(ROOT / "scripts" / "demo.py", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "observation 23" in done.stdout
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
