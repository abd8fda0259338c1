"""Against GNU Gama's results for its test networks, and a separate dense computation for each observation."""

import json

import pytest

from misclosure import api
from support.shared import REFERENCE, needs_reference, reference_files

pytestmark = needs_reference


def result_of(name, **settings):
    return api.as_dict(api.validate(api.read_network(REFERENCE / "gama" / f"{name}.gkf"), api.Settings(**settings)))


@pytest.mark.parametrize("path", reference_files("gama/*.gkf"))
def test_gama_network(path):
    result, expected = result_of(path.stem), json.loads(path.with_suffix(".expected.json").read_text())
    assert {key: result["summary"][key] for key in expected["summary"]} == pytest.approx(
        expected["summary"], 1e-3, 1e-3
    )
    points = {point["id"]: point for point in result["points"]}
    for name, values in expected["points"].items():
        for key, value in values.items():
            tolerance = {"abs": 2e-6, "rel": 5e-3} if key.startswith("sigma") else {"abs": 1e-4}
            assert points[name][key] == pytest.approx(value, **tolerance), (name, key)
    assert len(result["observations"]) == len(expected["observations"])
    for row, known in zip(result["observations"], expected["observations"]):
        assert row["redundancy"] == pytest.approx(known["redundancy"], abs=5e-4)
        if known["redundancy"] > 1e-3 and known["mdb"] is not None:
            assert row["mdb"] == pytest.approx(known["mdb"], rel=5e-3)
            assert abs(row["w"]) == pytest.approx(known["abs_w"], 5e-3, 0.01)
            assert row["influential_bnr"] == pytest.approx(known["influential_bnr"], 5e-3, 0.01)


def test_hoepke_has_optimistic_sigmas_and_perhaps_a_blunder():
    result = result_of("Hoepke_Distance_free", snoop=True)
    worst = max(result["observations"], key=lambda row: abs(row["w"]))
    assert (worst["id"], worst["from"], worst["to"]) == ("9", "1087", "20")
    assert abs(worst["w"]) == pytest.approx(12.55, abs=0.005)
    likeliest = [cause for one in result["verdict"]["explanations"][:2] for cause in one["causes"]]
    assert ["9"] in [cause["observations"] for cause in likeliest if cause["kind"] == "blunder"]
    assert result["verdict"]["cause"] == "optimistic_sigmas"
