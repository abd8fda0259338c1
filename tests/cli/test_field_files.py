"""Files as their users saved them: each gives a result, or a message whose cure leads to one."""

import json
import shlex

import pytest

from misclosure.cli.main import main
from support.shared import REFERENCE, needs_reference

pytestmark = needs_reference

SETTLEMENT = "--point-column id=Name --column setups=n_dh --sigma-per-setup 0.5"
TURKISH = "--sheet J1:N8 --column from=DN --column to=BN --column length=s"
HUNGARIAN = "--column from=1 --column to=2 --column value=4 --type dh"


@pytest.fixture
def adjust(capsys):
    def adjust(name, flags):
        status = main(["adjust", str(REFERENCE / "field" / name), *shlex.split(flags), "--json", "-"])
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return adjust


@pytest.mark.parametrize(
    ("name", "flags", "cure"),
    [
        ("fire_496dh_2019.xml", "", "fixed, but has no height"),
        ("gizela_falkenstejn_2d.gkf", "", "--reverse-angles"),
        ("hu_geoeasy_leveling.dmp", "", "give the column's number"),
        ("hu_geoeasy_leveling.dmp", "", "--column from="),
        ("hu_geoeasy_leveling.dmp", HUNGARIAN, "--column length="),
        ("nz_warkworth_lv.csv", "", "--column value="),
        ("nz_warkworth_lv.csv", "--column value=lv_value --type dh", "lv_error"),
        ("rs_DNS_1D_nulta.xlsx", "", "--point-column id="),
        ("settlement_epoch_1.xlsx", "--point-column id=Name", "--column setups="),
        ("tr_nivelman.xlsx", "", "--sheet 'Sayfa1!J1:N8'"),
        ("tr_nivelman.xlsx", "--sheet 'Sayfa1!J1:N8'", "--column from="),
    ],
)
def test_questions(adjust, name, flags, cure):
    """This is about the wording: the cure is one that can be typed."""
    assert cure in adjust(name, flags)


@pytest.mark.parametrize(
    ("name", "flags", "counts", "omega"),
    [
        ("fire_in_polygon.xml", "--scale-sigmas 1000", (64, 49), 72.175),
        ("freeadjust_lun13.gkf", "", (124, 4), 570.2),
        ("gizela_falkenstejn_2d.gkf", "--reverse-angles", (125, 69), 32.6),
        ("hrad1004.gkf", "", (139, 22), 24.3),
        ("hrad1010.gkf", "", (131, 26), 24.7),
        ("hu_geoeasy_leveling.dmp", f"{HUNGARIAN} --column length=3", (9, 4), 0.440),
        ("nz_warkworth_lv.csv", "--column value=lv_value --type dh --column sigma=lv_error[m]", (22, 15), 7.31),
        ("settlement_epoch_1.xlsx", SETTLEMENT, (10, 4), 2.85),
        ("settlement_epoch_2.xlsx", SETTLEMENT, (10, 4), 3.0639),
    ],
)
def test_results(adjust, name, flags, counts, omega):
    summary = adjust(name, flags)["summary"]
    assert (summary["observations"], summary["redundancy"]) == counts
    assert summary["omega"] == pytest.approx(omega, rel=3e-3)


def heights(result):
    return {point["id"]: point["height"] for point in result["points"]}


def test_two_sheets_with_blanks_after_the_ids(adjust):
    result = adjust(
        "rs_DNS_1D_nulta.xlsx", "--point-column id=Name --point-column height_role=FIX_1D --column setups=n_dh"
    )
    assert (len(result["points"]), result["summary"]["redundancy"], result["verdict"]["state"]) == (97, 48, "passed")
    assert heights(result)["RIII"] == pytest.approx(117.83501, abs=1e-5)


def test_tables_side_by_side(adjust):
    result = adjust("tr_nivelman.xlsx", f"{TURKISH} --points-sheet A2:B3 --point-column id=NN --new-points")
    assert heights(result) == pytest.approx(
        {"4": 1313.788, "2": 1314.41508, "3": 1325.82915, "1": 1322.07558}, abs=1e-5
    )
    assert result["verdict"]["state"] == "failed"  # one loop misses by 40 mm


def test_sigmas_in_metres_after_the_missing_height_is_given(adjust, tmp_path):
    name = "fire_496dh_2019.xml"
    fixed = adjust(name, "").partition("(point ")[2].partition(")")[0]
    (tmp_path / "fixed.csv").write_text(f"id,height\n{fixed},0\n")
    flags = f"--points {shlex.quote(str(tmp_path / 'fixed.csv'))}"
    assert "--scale-sigmas 1000" in json.dumps(adjust(name, flags)["verdict"])
    assert adjust(name, f"{flags} --scale-sigmas 1000")["summary"]["omega"] == pytest.approx(434.516, rel=1e-5)
