"""Columns are understood by their neighbours and values. The tables are computed from known, synthetic coordinates."""

import math
import random
from datetime import datetime

import numpy as np
import pytest

from misclosure.core.errors import InputError
from misclosure.core.io.epochs import read_epochs
from misclosure.core.io.tables.columns import ALL_OBSERVATION_COLUMNS, OBSERVATION_COLUMNS, POINT_COLUMNS
from misclosure.core.io.tables.recognition import candidates, guess_columns
from misclosure.core.messages import alerts_in
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.workflows.adjust import validate
from misclosure.core.workflows.compare import compare
from misclosure.core.workflows.monitor import monitor

TRUE = {
    "A": (100, 200, 50.0),
    "B": (181, 207, 54.3),
    "C": (174, 292, 46.1),
    "D": (93, 271, 57.7),
    "S": (131.2, 236.4, 51.25),
    "T": (152.7, 261.9, 49.6),
}
POINTS = "id,east,north,height,role\n" + "".join(f"{p},{e},{n},{h},fixed\n" for p, (e, n, h) in list(TRUE.items())[:4])
POINTS += "S,,,,\nT,,,,\n"
SET_UPS = {"S": (1.58, 37.0, "ABCDT"), "T": (1.43, 211.0, "BCDAS")}  # height, orientation in degrees, targets
SIGMAS = {"angle_sigma": 1, "distance_sigma": (2, 2)}


def sexagesimal(degrees):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 2), 60)
    return f"{'-' if degrees < 0 else ''}{minutes // 60:.0f}", f"{minutes % 60:.0f}", f"{seconds:.2f}"


def sights():
    """All that a field book could write of each sight, by the names that `book` takes."""
    for station, (hi, orientation, targets) in SET_UPS.items():
        for number, target in enumerate(targets):
            ht = 1.3 + 0.25 * number
            east, north, up = np.subtract(TRUE[target], TRUE[station]) + (0, 0, ht - hi)
            level, azimuth = math.hypot(east, north), math.degrees(math.atan2(east, north)) % 360
            elevation = math.degrees(math.atan2(up, level))
            if not number:
                first = azimuth
            angles = {"hz": (azimuth - orientation) % 360, "turned": (azimuth - first) % 360, "az": azimuth}
            angles.update(z=90 - elevation, z2=270 + elevation, el=elevation, el360=elevation % 360)
            row = {"from": station, "to": target, "bs": targets[0], "hi": hi, "ht": ht, "first": not number}
            row.update(once="" if number else station, ditto='""""' if number else station, hi1="" if number else hi)
            lengths = {"sd": math.hypot(level, up), "hd": level, "vd": up, "dh": up - ht + hi}
            row.update({name: f"{value:.4f}" for name, value in lengths.items()})
            row.update({f"{name}_ft": f"{value / 0.3048:.3f}" for name, value in lengths.items()})
            row.update(hi_ft=f"{hi / 0.3048:.3f}", ht_ft=f"{ht / 0.3048:.3f}")
            for name, value in angles.items():
                row.update({name: f"{value:.6f}", f"{name}_gon": f"{value / 0.9:.5f}"})
                row.update({f"{name}_dms": "-".join(sexagesimal(value)), f"{name}_3": ",".join(sexagesimal(value))})
            inside = min(azimuth % 180, 180 - azimuth % 180)
            row.update(ns="N" if north > 0 else "S", ew="E" if east > 0 else "W", inside=f"{inside:.6f}")
            row.update(inside_3=",".join(sexagesimal(inside)), inside_dms="{}°{}'{}″".format(*sexagesimal(inside)))
            yield row


def book(header, line, keep=lambda row: True):
    return "\n".join([header, *(line.format(**row) for row in sights() if keep(row))]) + "\n"


def assert_true(network, axes=3):
    result = validate(network)
    assert result.verdict.state == "passed"
    assert not alerts_in([result.verdict.headline])
    ids = result.points.columns["id"].tolist()
    for point in "ST":
        found = [result.points.columns[axis][ids.index(point)] for axis in ("east", "north", "height")]
        assert found[:axes] == pytest.approx(TRUE[point][:axes], abs=5e-4)


def codes(network):
    return [alert.code for alert in alerts_in(network.notes)]


ENDS, HEIGHTS = "{from},{to},", ",{hi},{ht}"
BOOKS = {
    "Station,Target,HA (gon),VA (gon),SD,hi,ht": ENDS + "{hz_gon},{z_gon},{sd}" + HEIGHTS,
    "Station,Target,Hz (gon),V (gon),SD,hi,ht": ENDS + "{hz_gon},{z2_gon},{sd}" + HEIGHTS,
    "Stn,Pt No,H,V,SD,H.I.,Rod height": ENDS + "{hz_dms},{z_dms},{sd}" + HEIGHTS,
    "STN_ID,PT_ID,HCR,ZA,S.D.,IH,TH": ENDS + "{hz_dms},{z_dms},{sd}" + HEIGHTS,
    "Occupied,Point,Horizontal angle,Vertical angle,Slope Dist.,Inst. Ht,Target Ht": (
        ENDS + "{hz_dms},{el_dms},{sd}" + HEIGHTS
    ),
    "From,To,Horiz Angle (°),Vert Angle (°),SD (m),Height of instrument,Prism Ht": (
        ENDS + "{hz},{el360},{sd}" + HEIGHTS
    ),
    "From,To,Hz [deg],Elevation angle [deg],SD,hi,hr": ENDS + "{hz},{el},{sd}" + HEIGHTS,
    "Standpunkt,Zielpunkt,Hz [gon],V [gon],Schrägdistanz,Instrumentenhöhe,Reflektorhöhe": (
        ENDS + "{hz_gon},{z_gon},{sd}" + HEIGHTS
    ),
    "Station,Target,HA,VA,SD,HD,VD,hi,ht": ENDS + "{hz_dms},{z_dms},{sd},{hd},{vd}" + HEIGHTS,
    "Station,Target,HA,VA,SD (ft),HD,dH,hi,ht": ENDS + "{hz_dms},{z_dms},{sd_ft},{hd_ft},{dh_ft}" + HEIGHTS,
    "Station,Target,HA,HD,VD,hi,ht": ENDS + "{hz_dms},{hd},{vd}" + HEIGHTS,
    "Station,Target,HA,SD,HD,V,hi,ht": ENDS + "{hz_dms},{sd},{hd},{vd}" + HEIGHTS,
    "Station,Target,HzD,HzM,HzS,VD,VM,VS,SD,hi,ht": ENDS + "{hz_3},{z_3},{sd}" + HEIGHTS,
    "Station,Target,Hz_deg,Hz_min,Hz_sec,VA_d,VA_m,VA_s,SD,hi,ht": ENDS + "{hz_3},{el_3},{sd}" + HEIGHTS,
    "Station,Target,Direction,Min,Sec,Zenith (°),(′),(″),SD,hi,ht": ENDS + "{hz_3},{z_3},{sd}" + HEIGHTS,
    "Station,Target,SD,hi,ht,Hz,,,V,,\n,,m,m,m,deg,min,sec,d,m,s": ENDS + "{sd},{hi},{ht},{hz_3},{z_3}",
    "Station,Target,Horizontal angle (HA),VA (dd°mm'ss),Slope distance (SD),hi,Rod height (HT)": (
        ENDS + "{hz_dms},{z_dms},{sd}" + HEIGHTS
    ),
    "Station,Target,SD,HD,VD,hi,ht": ENDS + "{sd},{hd},{vd}" + HEIGHTS,
    "Station,Target,Hz,,,V,,,SD,hi,ht": ENDS + "{hz_3},{z_3},{sd}" + HEIGHTS,
    "Station,HI,Target,HT,HA,VA,SD": "{once},{hi1},{to},{ht},{hz_dms},{z_dms},{sd}",
    "Station,HI,Target,HT,Hz,VA,SD": "{ditto},{hi1},{to},{ht},{hz_dms},{z_dms},{sd}",
    "Station,HI,Target,HT,Hz,V,SD": "{from},{hi1},{to},{ht},{hz_dms},{z_dms},{sd}",
    "Station,Target,Hz (gon),V (gon),S,i,t": ENDS + "{hz_gon},{z_gon},{sd}" + HEIGHTS,
    "Station,Target,Hz (gon),Z (gon),S,i,v": ENDS + "{hz_gon},{z_gon},{sd}" + HEIGHTS,
    "Station,Target,Hz,V,S,i,v": ENDS + "{hz_dms},{z_dms},{sd}" + HEIGHTS,
    "Station,Target,Hz,V,SD,i,s": ENDS + "{hz_dms},{z_dms},{sd}" + HEIGHTS,
    "Station,Point,AH,AV,Di,Ht,Hv": ENDS + "{hz_dms},{z_dms},{sd}" + HEIGHTS,
    "Stn,Pt,HAR,ZA,S,H,V,Inst.h,Tgt.h": ENDS + "{hz_dms},{z_dms},{sd},{hd},{vd}" + HEIGHTS,
    "OCC,PT,HR,V (deg),SD,HI,RH": ENDS + "{hz_dms},{z},{sd}" + HEIGHTS,
    "Stn,Pt,H.obs,V.obs,S.Dist,ΔHeight,hi,hr": ENDS + "{hz_dms},{z_dms},{sd},{dh}" + HEIGHTS,
    "From Point ID,To Point ID,H. Circle Reading,V. Circle Reading,SD,True Instrument Height,True Target Height": (
        ENDS + "{hz_dms},{z_dms},{sd}" + HEIGHTS
    ),
    "Station,Target,HA,ZA,SD (ft),HI,HT": ENDS + "{hz_dms},{z_dms},{sd_ft},{hi_ft},{ht_ft}",
    "Station,Target,HA,ZA,S (ft),i,t": ENDS + "{hz_dms},{z_dms},{sd_ft},{hi_ft},{ht_ft}",
    "Station,Target,HA,HD (ft),VD,HI,HT": ENDS + "{hz_dms},{hd_ft},{vd_ft},{hi_ft},{ht_ft}",
    "Station,BS,FS,HA,VA,SD,hi,ht": "{from},{bs},{to},{turned_dms},{z_dms},{sd}" + HEIGHTS,
    "Station,Target,HA,VA,SD,hi,ht,Temp,Code,Time": ENDS + "{hz_dms},{z_dms},{sd}" + HEIGHTS + ",18.5,12,10:30:00",
}


@pytest.mark.parametrize("header", BOOKS)
def test_field_books_give_the_true_points(read, header):
    assert_true(read(book(header, BOOKS[header]), POINTS, **SIGMAS))


PLANS = {
    "From,To,Bearing,Distance": ENDS + "{ns} {inside_dms} {ew},{hd}",
    "From,To,Direction,Distance": ENDS + "{ns}{inside}°{ew},{hd}",
    "From,To,Bearing (deg),HD": ENDS + "{ns} {inside} {ew},{hd}",
    "From,To,N/S,Deg,Min,Sec,E/W,Distance": ENDS + "{ns},{inside_3},{ew},{hd}",
    "From,To,Quadrant,Bearing,Distance": ENDS + "{ns}{ew},{inside_dms},{hd}",
    "From,To,Az D,Az M,Az S,Distance": ENDS + "{az_3},{hd}",
    "From,To,HD,SD": ENDS + "{hd},{sd}",
    "From,To,HD": "{once},{to},{hd}",
    "From,To,Hz,HD,SD": ENDS + "{hz_dms},{hd},{sd}",
}


@pytest.mark.parametrize("header", PLANS)
def test_plane_tables_give_the_true_points(read, header):
    assert_true(read(book(header, PLANS[header]), POINTS, **SIGMAS), axes=2)


@pytest.mark.parametrize("header", ["At,From,To,Angle,HD", "Station,Backsight,Foresight,Horizontal angle,HD"])
def test_a_horizontal_angle_turns_from_its_backsight(read, header):
    text = book(header, "{from},{bs},{to},{turned_dms},{hd}", lambda row: not row["first"])
    network = read(text, POINTS, **SIGMAS)
    assert network.observations.of(Kind.ANGLE).sum() == 8
    assert_true(network, axes=2)


def test_short_names_in_a_column_of_types(read):
    line = "{from},{to},HA,{hz_dms},{hi},{ht}\n{from},{to},VA,{z_dms},{hi},{ht}\n{from},{to},SD,{sd},{hi},{ht}"
    assert_true(read(book("from,to,type,value,hi,ht", line), POINTS, **SIGMAS))


def test_a_row_may_only_open_a_set_up_and_each_set_up_has_its_own_orientation(read):
    lines = ["Station,hi,Target,ht,Hz [deg],V [deg],SD"]
    for turn in (0, 71):
        for row in sights():
            lines += ["{from},{hi},,,,,".format(**row)] if row["first"] else []
            lines.append(",,{to},{ht},{0},{z},{sd}".format((float(row["hz"]) + turn) % 360, **row))
    network = read("\n".join(lines), POINTS, **SIGMAS)
    assert network.observations.usable.tolist() == [True] * 60
    assert len(set(network.observations.set)) == 4
    assert_true(network)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,hz_gon,sigma\nS,A,1,1\nS,B,2,1\n,C,3,1\n",  # a slip: the others are written out
        "from,to,dh,sigma\nA,B,1,1\n,C,2,1\n,D,3,1\n",  # may run on from B
    ],
)
def test_an_empty_station_is_not_always_the_one_above(problems, text):
    assert {one.code for one in problems(text, POINTS)} == {"checks.no_end"}


def test_the_order_and_the_spelling_of_columns_do_not_matter(read):
    spellings = {
        "{from}": ["Station", "STN", "Occupied point", "at"],
        "{to}": ["Target", "PT_NO", "Point ID", "To point"],
        "{hz_dms}": ["HA", "Hz", "Hor. angle", "Horizontal circle", "Direction"],
        "{z_dms}": ["VA", "V", "Zenith angle", "Vert. angle", "Z"],
        "{sd}": ["SD", "Slope distance", "SDist"],
        "{hd}": ["HD", "Horiz. dist."],
        "{hi}": ["HI", "Instrument height", "Instr. hgt"],
        "{ht}": ["HT", "Rod height", "Pole height", "HR"],
    }
    chance = random.Random(7)
    expected = read(book(",".join(names[0] for names in spellings.values()), ",".join(spellings)), POINTS, **SIGMAS)
    assert_true(expected)
    for _ in range(25):
        order = chance.sample(list(spellings), len(spellings))
        header = ",".join(chance.choice(spellings[cell]) for cell in order)
        got = read(book(header, ",".join(order)), POINTS, **SIGMAS).observations
        for name in ("id", "value", "instrument_height", "target_height", "target_id"):
            assert getattr(got, name).tolist() == getattr(expected.observations, name).tolist(), header


def test_a_blunder_shows_in_distances_beside_their_slope_distances(read):
    rows = list(sights())
    rows[1].update({name: float(rows[1][name]) + 0.06 for name in ("hd", "sd")})
    text = "From,To,HD,SD\n" + "".join("{from},{to},{hd},{sd}\n".format(**row) for row in rows)
    result = validate(read(text, POINTS, **SIGMAS))
    assert result.verdict.headline.code == "headline.failed"
    assert np.nanargmax(np.abs(result.observations.columns["w"])) == 1
    assert abs(result.observations.columns["estimated_bias"][1]) == pytest.approx(0.06, abs=1e-3)


@pytest.mark.parametrize(
    ("header", "value", "sigma"), [("HD", "{hd}", 2), ("HD", "{hd}", 2.083), ("dh", "{dh}", 0.8), ("Hz", "{hz_dms}", 3)]
)
def test_sd_may_truly_be_a_sigma(read, header, value, sigma):
    got = read(book(f"From,To,{header},SD", f"{ENDS}{value},{sigma}"), POINTS).observations
    assert got.sigma == pytest.approx([sigma * (math.radians(1 / 3600) if header == "Hz" else 1e-3)] * 10)


@pytest.mark.parametrize("column", ["hd", "vd"])
def test_a_derived_value_checks_the_measured_ones(read, column):
    text = book("Station,Target,HA,VA,SD,HD,VD,hi,ht", ENDS + "{hz_dms},{z_dms},{sd},{hd},{vd}" + HEIGHTS)
    true = list(sights())[2][column]
    network = read(text.replace(f",{true},", f",{float(true) + 0.09:.4f},"), POINTS, **SIGMAS)
    assert len(network.observations) == 30
    (alert,) = alerts_in(network.notes)
    assert (alert.code, alert.figures["count"]) == ("tables.derived_differs", 1)
    assert alert.figures["most"] == pytest.approx(0.09, abs=2e-4)


def test_a_horizontal_distance_stays_an_observation_where_nothing_else_gives_it(read):
    text = "from,to,V,SD,HD\nS,A,91-00-00,48.008,48.001\nS,B,,,57.831\n"
    assert read(text, **SIGMAS).observations.id.tolist() == ["1.slope_distance", "1.zenith_angle", "2.distance"]


QUESTIONS = {
    "tables.sd": "from,to,hz_gon,SD\nS,A,1,3.172\nS,B,2,4.918\nS,C,3,2.245\n",
    "tables.vertical_angle": "from,to,VA (deg),SD\nS,A,41.2,31.172\nS,B,38.5,42.918\n",
    "tables.vertical": "from,to,V,SD,sigma_dh\nS,A,1.213,31.172,2\nS,B,0.554,42.918,2\n",
    "tables.backsight": "station,Vise,to,HA\nS,A,B,10-00-00\nS,A,C,20-00-00\nS,B,A,30-00-00\nS,C,A,40-00-00\n",
    "tables.what_angle": "from,to,Deg,Min,Sec,HD\nS,A,10,20,30,41.5\nS,B,50,20,30,44.5\n",
    "tables.sigmas_like_distances": book("from,to,type,value,sd", ENDS + "distance,{hd},{sd}"),
    "tables.too_high": "from,to,dh,sigma,HI\nA,B,0.57,1,101.512\nB,C,0.418,1,102.443\n",
    "tables.ids_like_readings": "station,target,dh,sigma\nA,0.942,0.57,1\nB,1.455,0.418,1\n",
    "tables.unknown_unit": "from,to,dh (hands),sigma\nA,B,1,1\n",
}


@pytest.mark.parametrize("code", QUESTIONS)
def test_what_is_ambiguous_is_asked_and_each_answer_settles_it(read, problems, code):
    options = {**SIGMAS, "angle_unit": "deg"}
    (question,) = [one for one in problems(QUESTIONS[code], **options) if one.code == code]
    answers = [action.value for action in question.actions if None not in action.value.values()]
    assert answers
    for answer in answers:
        try:
            read(QUESTIONS[code], observation_columns=answer, **options)
        except InputError as error:  # an angle then lacks its backsight
            assert {one.code for one in error.problems} == {"checks.no_end"}, answer


@pytest.mark.parametrize(
    ("code", "name", "header"), [("too_high", "instrument_height", "HI"), ("ids_like_readings", "to", "target")]
)
def test_a_suspect_column_that_the_user_chooses_still_warns(read, code, name, header):
    assert f"tables.{code}.kept" in codes(read(QUESTIONS[f"tables.{code}"], observation_columns={name: header}))


def test_points_may_have_decimal_names(read):
    assert not codes(read("from,to,dh,sigma\n0.100,0.200,1,1\n0.200,0.300,1,1\n0.300,0.100,-2,1\n"))
    assert not codes(read("from,to,dh,sigma\nA,1.001,1,1\n", "id,height\nA,1\n1.001,\n"))


@pytest.mark.parametrize("cell", ["N 95°00'00″ E", "N 45°61'00″ E", "N 45 Q"])
def test_a_bad_bearing_is_refused(problems, cell):
    found = problems(f"from,to,bearing,sigma\nA,B,{cell},1\nA,C,due west,1\n")
    assert all("row 2" in problem.place for problem in found)


def test_the_parts_of_an_angle_may_stand_apart(read):
    network = read("HzS,from,HzD,to,HzM,sigma\n36,A,12,B,30,1\n36,A,0,C,-30,1\n")
    assert np.degrees(network.observations.value) % 360 == pytest.approx([12.51, 359.49])


def test_a_part_of_an_angle_is_never_taken_as_zero(problems):
    (problem,) = problems("from,to,HzD,HzM,HzS,sigma\nA,B,10,,30,1\nA,C,10,5,30,1\n")
    assert problem.code == "cells.no_number"


LEVELLING = "A,B,4.3,1,{}\nB,S,-3.05,1,{}\nS,A,-1.25,1,{}\n"


@pytest.mark.parametrize(
    ("header", "cells", "warns"),
    [
        ("Corr", (0.002, 0.001, 0), True),
        ("Corr", (0, 0, 0), False),
        ("Note Corr", (0.002, 0.001, 0), False),
        ("Crew", ("Ann", "Bo", "Bo"), False),
        ("Lfd", (1, 2, 3), False),
        ("OBJECTID", (4, 9, 11), False),
    ],
)
def test_unused_numbers_warn_in_the_headline(read, header, cells, warns):
    verdict = validate(read(f"from,to,dh,sigma,{header}\n" + LEVELLING.format(*cells), POINTS)).verdict
    assert verdict.state == "passed"
    assert (f'"{header}"' in verdict.headline) == warns
    assert any(header in finding.text for finding in verdict.findings)


def answers(note):
    """The options of each action that has a value."""
    return [{one.option: one.value} for one in note.actions if isinstance(one.value, tuple) or all(one.value.values())]


def test_the_warning_of_unused_numbers_offers_to_ignore_them(read):
    text = "from,to,dh,sigma,Corr,Extra,Extra\n" + LEVELLING.format("0.002,4.5,1", "0.001,2,7", "0,3,2")
    points = "id,AOD\nA,50.12\nB,\nS,\n"
    options = {}
    for note in read(text, points).notes:
        if alerts_in([note]):
            options.update(*answers(note))
    assert options == {"ignored_columns": ("Corr", "6", "7"), "ignored_point_columns": ("AOD",)}
    network = read(text, points, **options)
    assert not codes(network)
    assert network.observations.value.tolist() == [4.3, -3.05, -1.25]


def test_an_ignored_column_is_not_read_and_must_exist(read, problems):
    text = book("from,to,HA,HD", ENDS + "{hz_dms},{hd}")
    assert set(read(text, POINTS, ignored_columns=("hd",), **SIGMAS).observations.kind) == {Kind.DIRECTION}
    assert [one.code for one in problems(text, POINTS, ignored_columns=("SD",), **SIGMAS)] == ["tables.no_such_header"]


@pytest.mark.parametrize(("column", "answer"), [("{dh}", 0), ("{vd}", 1)])
def test_a_sighted_dh_may_run_from_mark_to_mark_or_to_the_prism(read, column, answer):
    text = book("from,to,HA,HD,dH,hi,ht", ENDS + "{hz_dms},{hd}," + column + HEIGHTS)
    (note,) = [note for note in read(text, POINTS, **SIGMAS).notes if note.code == "tables.taken_to_prism"]
    assert_true(read(text, POINTS, **answers(note)[answer], **SIGMAS))


@pytest.mark.parametrize(("header", "cells"), [("i,t", "{hi},18.5"), ("i,t", "{hi},2"), ("t,Temp", "2.5,2.5")])
def test_a_temperature_is_no_target_height(read, header, cells):
    network = read(book(f"from,to,HA,VA,SD,{header}", ENDS + "{hz_dms},{z_dms},{sd}," + cells), POINTS, **SIGMAS)
    assert not network.observations.target_height.any()
    assert "tables.unread_numbers" in codes(network)


@pytest.mark.parametrize("side", "EW")
def test_o_is_the_side_that_the_other_bearings_lack(read, side):
    text = book("From,To,Bearing,HD", ENDS + "{ns} {inside_dms} {ew},{hd}").replace(f" {side},", " O,")
    assert_true(read(text, POINTS, **SIGMAS), axes=2)


def test_a_point_that_cannot_be_placed_is_blamed_on_unused_columns_too(read):
    text = book("from,to,Circle A,HD", ENDS + "{hz},{hd}", lambda row: row["to"] == "A")
    with pytest.raises(InputError) as caught:
        validate(read(text, POINTS, **SIGMAS))
    assert caught.value.problems[-1].code == "tables.unread_and_lacking"
    assert '"Circle A"' in str(caught.value)


def test_packed_angles_that_were_read_as_gon_are_found(read):
    lines = ["from,to,HA,VA,SD,hi,ht"]
    for row in sights():
        parts = (row[name].split("-") for name in ("hz_dms", "z_dms"))
        packed = [f"{d}.{int(m):02}{round(float(s) * 100):04}" for d, m, s in parts]
        lines.append(f"{ENDS}{packed[0]},{packed[1]},{{sd}}{HEIGHTS}".format(**row))
    text = "\n".join(lines)
    try:
        said = validate(read(text, POINTS, angle_unit="gon", **SIGMAS)).verdict.headline
    except InputError as error:
        said = str(error)
    assert "written as ddd.mmss, but were read as gon" in said
    assert_true(read(text, POINTS, angle_unit="dms", **SIGMAS))


def test_unused_numbers_of_the_points_warn_where_a_coordinate_is_lacking(read):
    text = "from,to,dh,sigma\nA,B,4.3,1\n"
    assert codes(read(text, "id,AOD\nA,50.12\nB,\n")) == ["tables.unread_point_numbers"]
    assert not codes(read(text, "id,height,Chainage\nA,50.12,17.5\nB,,88\n"))


@pytest.mark.parametrize("header", ["Distance", "s"])
def test_a_plain_distance_beside_a_zenith_angle_warns_until_it_is_chosen(read, header):
    text = book(f"from,to,HA,VA,{header},hi,ht", ENDS + "{hz_dms},{z_dms},{sd}" + HEIGHTS)
    assert codes(read(text, POINTS, **SIGMAS)) == ["tables.taken_as_level"]
    assert_true(read(text, POINTS, observation_columns={"slope_distance": header}, **SIGMAS))


def test_an_instrument_height_without_a_target_height_warns_in_the_headline(read):
    network = read(book("from,to,HA,VA,SD,hi", ENDS + "{hz_dms},{z_dms},{sd},{hi}"), POINTS, **SIGMAS)
    assert [one.code for one in alerts_in([validate(network).verdict.headline])] == ["tables.empty_heights"]


def test_text_is_never_suggested_or_taken_as_a_sigma(read, problems):
    assert {one.code for one in problems("from,to,dh,Crew\nA,B,1,Ann\n")} == {"checks.no_sigma"}
    (problem,) = problems("from,to,dh,Crew,Err\nA,B,1,Ann,0.4\n")
    assert problem.figures["columns"] == ['"Err"']
    assert read("from,to,dh,length,Sig\nA,B,1,4000,AB\nB,C,1,4000,CD\n").observations.sigma.tolist() == [0.002] * 2


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Role", ("Control", "New")),
        ("Type", ("CONTROL", "Traverse")),
        ("Control", ("yes", "")),
        ("Class", ("Known", "")),
    ],
)
def test_control_points(read, header, cells):
    text = f"PT_NO,Reduced level,{header}\nA,50,{cells[0]}\nB,54.3,{cells[1]}\n"
    points = read("from,to,dh,sigma\nA,B,4.3,1\n", text).points
    assert (points.id.tolist(), points.role.tolist()) == (["A", "B"], [Role.FIXED, Role.FREE])
    assert points.coordinates[:, 2].tolist() == [50, 54.3]


def test_the_guess_for_layers_understands_the_same():
    assert guess_columns(["PT_NO", "Ht"], POINT_COLUMNS) == {"id": "PT_NO", "height": "Ht"}
    headers = ["Stn", "PT_NO", "HA", "VA", "SD", "Rod height"]
    assert guess_columns(headers, OBSERVATION_COLUMNS) == {"from": "Stn", "to": "PT_NO", "target_height": "Rod height"}
    headers = ["from", "to", "HD", "SD"]
    assert "sigma" not in guess_columns(headers, OBSERVATION_COLUMNS)
    assert guess_columns(headers, OBSERVATION_COLUMNS, [["A"], ["B"], [41.5], [2.0]])["sigma"] == "SD"
    assert candidates(["VA", "SD"], ALL_OBSERVATION_COLUMNS, [[-2.1], [41.512]]) == {
        "elevation_angle": [0],
        "slope_distance": [1],
    }


def test_serial_dates_written_once_and_a_warning_in_the_headline_of_epochs(tmp_path):
    lines = ["date,from,to,dh,sigma,Corr"]
    for day in ("45717", "45809.5", "45901"):  # 1 January 2025 is day 45658
        first, *others = LEVELLING.format(0.002, 0.001, 0.004).splitlines()
        lines += [f"{day},{first}", *(f",{line}" for line in others)]
    (tmp_path / "epochs.csv").write_text("\n".join(lines))
    (tmp_path / "points.csv").write_text("id,height,role\nA,50,datum\nB,54.3,datum\nS,51.25,\n")
    epochs = read_epochs(tmp_path / "epochs.csv", tmp_path / "points.csv")
    assert [one.date for one in epochs] == [datetime(2025, 3, 1), datetime(2025, 6, 1, 12), datetime(2025, 9, 1)]
    for study in (compare(epochs[0].network, epochs[1].network), monitor(epochs)):
        assert '"Corr"' in study.verdict.headline
