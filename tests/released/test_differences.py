"""The comparison that all tests of releases rest on must not be blind."""

import pytest
from released.differences import broken_promises

FINDING = {"topic": "tests", "text": "The test fails.", "observations": ["7"], "warning": True}
OTHER = {**FINDING, "topic": "datum"}
RELEASED = {"state": "failed", "north": 5_400_000.0, "w": 3.5, "mdb": 0.01, "findings": [FINDING], "reason": None}


@pytest.mark.parametrize(
    "change",
    [
        {"state": "passed"},
        {"north": 5_400_000.00001},
        {"w": 3.501},
        {"w": None},
        {"mdb": 0.011},
        {"reason": "a spur"},
        {"findings": []},
        {"findings": [OTHER, OTHER]},
        {"findings": [{**FINDING, "warning": False}]},
        {"findings": [{**FINDING, "observations": ["7", "8"]}]},
        {"findings": [{**FINDING, "text": ""}]},
        {"findings": [{"topic": "tests"}]},
    ],
)
def test_a_change_is_seen(change):
    assert broken_promises(RELEASED, {**RELEASED, **change})


@pytest.mark.parametrize(
    "change",
    [{"added": 1}, {"w": 3.5 + 1e-12}, {"findings": [OTHER, {**FINDING, "text": "It is rejected.", "code": "x"}]}],
)
def test_additions_rounding_and_wording_are_allowed(change):
    assert not broken_promises(RELEASED, {**RELEASED, **change})
