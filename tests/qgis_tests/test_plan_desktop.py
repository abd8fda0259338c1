"""Planning in the real desktop under Xvfb. With MISCLOSURE_PICTURES set, it leaves screenshots."""

from pathlib import Path

import pytest
from qgis_tests.test_desktop import in_desktop


@pytest.mark.long
def test_from_a_new_network_to_a_plan_that_meets_the_criteria(tmp_path):
    done = in_desktop(Path(__file__).with_name("desktop_plan.py"), tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "unload_while_drawing" in done.stdout
