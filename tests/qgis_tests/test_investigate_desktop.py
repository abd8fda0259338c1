"""Investigating in the real desktop, and the saved result in one without the plugin."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from qgis_tests.layers import THEMES

from misclosure.plugin.text import ROOT


def in_desktop(name, out, *flags):
    command = [sys.executable, ROOT / "scripts" / "desktop.py", Path(__file__).with_name(name), out, *flags]
    command += ["--timeout", "150"]
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, "PYTHONPATH": ""})
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.long
def test_from_a_click_to_decisions_and_to_a_colleague_without_the_plugin(tmp_path):
    assert "unload_with_the_tool_active" in in_desktop("desktop_investigate.py", tmp_path)
    in_desktop("desktop_colleague.py", tmp_path, "--bare")
    sent, received = (
        {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()} for name in ("sent", "received")
    )
    assert len({sent[f"{theme}.png"] for theme in THEMES}) == len(THEMES)
    assert [name for name in sent if sent[name] != received.get(name)] == []
