from pathlib import Path

import pytest
from qgis_tests.test_desktop import in_desktop
from qgis_tests.test_layout import text_of


@pytest.mark.long
def test_from_a_run_to_each_kind_of_report(tmp_path):
    done = in_desktop(Path(__file__).with_name("desktop_report.py"), tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "it_is_saved_and_outlives_the_plugin" in done.stdout
    edited, snooped = (text_of(tmp_path / name) for name in ("edited.pdf", "snooped.pdf"))
    assert "A synthetic client" in edited
    assert "Synthetic firm" in edited
    assert "Synthetic firm" in text_of(tmp_path / "processing.pdf", 1)
    assert "Failed" in edited
    assert "Passed after removing" in snooped
    assert "OUT OF DATE" not in edited + snooped
