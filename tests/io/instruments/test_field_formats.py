"""Carlson RW5, Sokkia SDR and Nikon RAW: what they share, and the records of each."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from misclosure.api import ReadOptions, Settings, read_network, validate
from misclosure.core.geodesy.geocentric import to_geocentric
from misclosure.core.io.instruments.total_station.corrections import Offset, from_rise, with_offset
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.field_files import CONTROL, TRUTH, nikon, rw5, sdr, sdr_record
from support.messages import codes, figures
from support.mutations import is_sound_or_refused, mutated
from support.shared import REFERENCE, needs_reference

FILES = {
    "rw5": rw5(),
    "rw5 in US feet and gon": rw5("usft", "gon"),
    "rw5 in feet": rw5("ft"),
    "sdr33": sdr(),
    "sdr33 in US feet and mils, east first": sdr("usft", "mil", east_first=True),
    "sdr2x in feet and gon, from the horizon": sdr("ft", "gon", wide=False, horizon=True),
    "nikon": nikon(),
    "nikon in US feet and gon, east first": nikon("usft", "gon", east_first=True),
    "nikon in feet and mils, from the horizon": nikon("ft", "mil", horizon=True),
}
RW5 = "MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0\nOC,OPS,N 0,E 0,EL10\nLS,HI1.5,HR1.5\nBK,OPS,BPR,BS30.0000,BC0.0000\n"
SDR = "00NMSDR33 V04-04.02 000002-Jan-24 08:00 113111\n"
SDR_STATION = sdr_record("02TP", ["S"], ["0", "0", "10", "1.5"]) + "\n03NM1.5\n"
NIKON = "CO,Dist Units: Metres\nCO,Angle Units: DDDMMSS\n"


def sdr_shot(target, slope="20.0", direction="10.0", kind="09F1"):
    return sdr_record(kind, ["S", target], [slope, "89.0", direction]) + "\n"


def values(network, kind):
    """Of the usable observations, by station and target; angles in degrees."""
    used = network.observations.take(np.flatnonzero(network.observations.usable & network.observations.of(kind)))
    factor = 180 / math.pi if kind in (Kind.DIRECTION, Kind.ZENITH_ANGLE) else 1
    return {
        station + target: value * factor for station, target, value in zip(used.station_id, used.target_id, used.value)
    }


def adjusted(result):
    return np.column_stack([result.points.columns[axis] for axis in ("east", "north", "height")])


def held(network):
    return network.points.id[network.points.role == Role.FIXED].tolist()


@pytest.mark.parametrize("name", FILES)
def test_the_survey_comes_back_on_the_file_s_own_control(read, name):
    network = read(FILES[name], FILES[name])
    assert held(network) == ["A", "B"] and len(network.observations) == 18
    result = validate(network)
    assert adjusted(result) == pytest.approx(np.array([TRUTH[id] for id in network.points.id]), abs=1e-4)
    assert network.points.description[2] == "peg, oak"
    assert not {"records.warning", "own_coordinates.many_differ"} & set(codes(network))


@pytest.mark.parametrize("name", ["rw5", "sdr33", "nikon"])
def test_stored_points_are_not_used_unless_the_file_is_a_list_too(read, name):
    network = read(FILES[name])
    assert np.isnan(network.points.coordinates).all() and not held(network)
    assert figures(network, "stored_points.give_as_list")["points"] == ["A", "B"]
    assert "stored_points.give_as_list" not in codes(read(FILES[name], CONTROL))


def test_a_point_that_was_measured_or_resected_before_it_was_stored_is_not_held(read):
    text = RW5 + "SS,OPS,FPP,AR0.0000,ZE90.0000,SD20.0\nSP,PNP,N 17.3205,E 10.0,EL10\nSP,PNK,N 5,E 5,EL0\n"
    text += "SP,PNT,N 1,E 2,EL3\n--Resection:HI1.5,PNT,N 1,E 2,EL3,--\n"
    network = read(text, text)
    assert held(network) == ["K"] and np.isnan(network.points.coordinates[list(network.points.id).index("K"), 2])


def test_the_instrument_s_coordinates_are_held_against_the_readings(read, warned):
    assert figures(read(rw5()), "own_coordinates.agree")["off"] < 1e-4
    found = warned(read(rw5().replace("HR2.0000", "HR2.1000")), "own_coordinates.differ")
    assert found["point"] == "C" and found["height"] == pytest.approx(0.1, abs=5e-3)
    assert "own_coordinates.many_differ" in codes(read(rw5().replace("E 1040", "E 1041")))


def gsi_with_coordinates(scale=1.0, moved=0.0):
    blocks = ["110001+0000000S 84..00+00100000 85..00+00200000 86..00+00010000 88..00+00001500"]
    for number, gon in enumerate((0, 50, 120, 210, 300, 330, 370), 2):
        east = 100 + scale * 100 * math.sin(gon * math.pi / 200) + (moved if number > 5 else 0)
        north = 200 + scale * 100 * math.cos(gon * math.pi / 200)
        blocks.append(
            f"11{number:04d}+{number:08d} 21.322+{gon * 100_000:08d} 22.322+10000000 31..00+00100000 87..00+00001300 "
            f"81..00+{round(east * 1000):08d} 82..00+{round(north * 1000):08d} 83..00+00010200"
        )
    return "\n".join([*blocks, ""])


def test_gsi_coordinates_show_a_scale_and_a_station_that_moved_without_a_record(read):
    assert figures(read(gsi_with_coordinates()), "own_coordinates.agree")["count"] == 7
    scaled = figures(read(gsi_with_coordinates(scale=0.9996)), "own_coordinates.agree_scaled")
    assert scaled["scale"] == pytest.approx(0.9996, abs=1e-5)
    assert figures(read(gsi_with_coordinates(moved=0.4)), "own_coordinates.many_differ")["count"] == 3


def test_an_offset_and_a_rise_give_the_readings_to_the_point():
    east = {Kind.DIRECTION: math.pi / 2, **from_rise(30.0, 4.0)}
    moved = with_offset(east, Offset(away=2.0, right=1.0, up=-1.0))  # to the right of east is south
    assert list(moved.values()) == pytest.approx(
        [math.atan2(32, -1), math.atan2(math.hypot(32, 1), 3), math.hypot(32, 1, 3)]
    )
    level_sight = from_rise(1000.0, 0.86 * 1000**2 / (2 * 6_371_000), refraction=0.14)
    assert level_sight[Kind.ZENITH_ANGLE] == pytest.approx(math.pi / 2)


def test_the_circle_is_the_direction_to_a_backsight_that_was_not_recorded(read):
    text = RW5.replace("BC0.0000", "BC10.3000") + "SS,OPS,FPP,AR100.3000,ZE91.0000,SD20.0\n"
    assert values(read(text), Kind.DIRECTION) == pytest.approx({"SR": 10.5, "SP": 100.5})
    recorded = read(text + "BD,OPS,FPR,AR10.3036,ZE90.0000,SD0.0\n")
    assert values(recorded, Kind.DIRECTION)["SR"] == pytest.approx(10.51)
    assert list(values(recorded, Kind.ZENITH_ANGLE)) == ["SP"]  # the 90 degrees only fill the field
    second = read(text.replace("ZE91", "ZE269"))
    assert values(second, Kind.DIRECTION) == pytest.approx({"SR": 190.5, "SP": 280.5})
    assert "pointings.circle_in_second_face" in codes(second)


def test_a_repeated_station_is_one_set_up_with_a_new_set_unless_its_height_changed(read):
    shot = "SS,OPS,FPP,AR100.0000,ZE91.0000,SD20.0\n"
    again = RW5 + shot + RW5.replace("BC0", "BC45") + shot.replace("AR100", "AR145")
    observations = read(again).observations
    assert set(observations.setup) == {"1"} and set(observations.set) == {"", "1", "2"}
    raised = read(RW5 + shot + RW5.replace("HI1.5", "HI1.6") + shot)
    assert set(raised.observations.setup) == {"1", "2"} and "pointings.new_height" not in codes(raised)


@pytest.mark.parametrize(
    ("field", "degrees"),
    [("AL20.0000", 340), ("DR20.0000", 200), ("DL20.0000", 160), ("AZ50.0000", 20), ("BRS10.0000W", 160)],
)
def test_rw5_angles_of_other_types(read, field, degrees):
    assert values(read(f"{RW5}SS,OPS,FPP,{field},VA2.0000,SD20\n"), Kind.DIRECTION)["SP"] == pytest.approx(degrees)


def test_rw5_change_of_elevation_is_used_only_where_the_heights_cancel(read):
    shot = "SS,OPS,FPP,AR5.0000,CE3.0,HD4.0\n"
    assert values(read(RW5 + shot), Kind.SLOPE_DISTANCE) == pytest.approx({"SP": 5})
    unclear = read(RW5.replace("HR1.5", "HR2.0") + shot)
    assert values(unclear, Kind.DISTANCE) == {"SP": 4} and "field_files.rw5.unclear_rise" in codes(unclear)


def test_rw5_traverse_shot_moves_the_instrument_up(read):
    network = read(RW5 + "TR,OPS,FPT,AR90.0000,ZE91.0000,SD20\nSS,OPT,FPP,AR70.0000,ZE91.0000,SD9\n")
    assert values(network, Kind.DIRECTION) == pytest.approx({"SR": 0, "ST": 90, "TS": 0, "TP": 70})


def test_rw5_shots_to_a_point_that_was_deleted_later_are_unused(read):
    shot = "SS,OPS,FP{},AR90.0000,ZE91.0000,SD{}\n".format
    deletion = "--Deleted Point ID(s): X,6-8 from the coordinate file on DT01-02-2024\n"
    network = read(RW5 + shot(7, 20) + shot(9, 25) + "--" + shot(5, 1) + deletion + shot(7, 30))
    assert values(network, Kind.SLOPE_DISTANCE) == {"S7": 30, "S9": 25}
    assert figures(network.observations.unused.tolist(), "field_files.rw5.deleted")["line"] == 8


def test_rw5_needs_its_units(read, problems):
    assert "field_files.rw5.no_units" in codes(problems(rw5().replace("MO,AD0", "--")))
    commented = read(rw5("usft").replace("MO,", "--MO,"))
    assert values(commented, Kind.SLOPE_DISTANCE) == pytest.approx(values(read(rw5()), Kind.SLOPE_DISTANCE), abs=1e-4)
    assert "field_files.rw5.mode_in_comment" in codes(commented)


def test_after_a_damaged_height_nothing_is_used_up_to_the_next_station(read):
    network = read(rw5().replace("HR2.0000", "HR2.O000", 1), skip_unusable=True)
    assert set(values(network, Kind.SLOPE_DISTANCE)) == {"AB", "BC", "BA", "CA", "CB"}


@pytest.mark.parametrize(
    "text",
    [
        RW5 + "SS,OPS,FPP,AR5.0000,ZE91.0000,SD20\nRB,OPS,BPR,AR0.0000\n",
        SDR + SDR_STATION + sdr_shot("P") + sdr_shot("Q", kind="09MC"),
        SDR + SDR_STATION + sdr_shot("P") + sdr_shot("Q", kind="16RK"),
    ],
)
def test_a_measurement_that_is_not_read_is_an_unused_row_with_a_warning(read, warned, text):
    network = read(text)
    assert warned(network, "field_files.not_used")["line"] == network.observations.row[-1] == text.count("\n")
    assert not network.observations.usable[-1]


@pytest.mark.parametrize(
    "text",
    [
        RW5.replace("BK", "--BK")
        + "SS,OPS,FPP,AR5.0000,ZE91.0000,SD20\n--Resection:HI1.6,PNT,N 1,E 2,EL3,--\n"
        + "--Reading 1(D):FPA,AR10.0000,ZE91.0000,SD20--CP,HR1.5\n--Reading 2(D):FPB,AR50.0000,ZE91.0000,SD30--,HR1.5\n"
        + "OC,OPT,N 1,E 2,EL3\nLS,HI1.6,HR1.5\nBK,OPT,BPA,BS200.0000,BC200.0000\nSS,OPT,FPQ,AR7.0000,ZE91.0000,SD9\n",
        SDR
        + SDR_STATION
        + sdr_shot("P")
        + f"13NMStart of Resection\n{sdr_shot('X', kind='13F1')}13NMStart of Resection\n"
        + sdr_shot("A", kind="13F1")
        + sdr_shot("B", direction="50.0", kind="13F1")
        + sdr_record("08KI", ["T"], ["1", "2", "3"])
        + f"\n{sdr_record('02KI', ['T'], ['1', '2', '3', '1.6'])}\n{sdr_record('07KI', ['T', 'A'], ['200', '200'])}\n"
        + f"{sdr_record('09F1', ['T', 'Q'], ['9', '91', '7'])}\n",
        NIKON
        + "ST,S,,,,1.5,0.0000,0.0000\nSS,P,1.5,20,5.0000,91.0000,08:00:00,\nCO,Start of Resection\n"
        + "F1,A,1.5,20,10.0000,91.0000,08:01:00\nF1,B,1.5,30,50.0000,91.0000,08:02:00\nRE,T,,1,2,3,\n"
        + "ST,T,,A,,1.6,200.0000,200.0000\nSS,Q,1.5,9,7.0000,91.0000,08:03:00,\n",
    ],
    ids=["rw5", "sdr", "nikon"],
)
def test_a_resection_belongs_to_the_station_after_it_and_is_a_set_of_its_own(read, text):
    network = read(text, text)
    observations = network.observations
    own = observations.take(np.flatnonzero((observations.station_id == "T") & observations.of(Kind.DIRECTION)))
    assert own.target_id.tolist() == ["A", "B", "A", "Q"] and np.degrees(own.value) == pytest.approx([10, 50, 200, 7])
    assert own.set[0] == own.set[1] != own.set[2] == own.set[3] and len(set(own.setup)) == 1
    assert set(own.instrument_height) == {1.6} and not held(network)


def test_sdr_prism_constant_is_added_only_where_the_collector_was_to_apply_it(read):
    instrument = sdr_record(f"01NM:{'':44}31", [], ["", "", "-30.0"]) + "\n"
    added = read(SDR + instrument + SDR_STATION + sdr_shot("P"))
    assert values(added, Kind.SLOPE_DISTANCE) == pytest.approx({"SP": 19.97})
    applied = read(SDR + "13PCP.C. mm Applied:-30.000\n06NM0.9996\n" + SDR_STATION + sdr_shot("P"))
    assert values(applied, Kind.SLOPE_DISTANCE) == {"SP": 20}
    assert figures(applied, "pointings.corrected_by")["mm"] == ["-30"] and "pointings.scale_not_applied" in codes(
        applied
    )


def test_sdr_bad_set_and_means_are_left_out(read):
    bad = sdr_record("12SC", ["S"], []) + "002001211\n" + sdr_shot("P", "21.0") + sdr_shot("Q")
    network = read(SDR + SDR_STATION + bad + sdr_shot("P") + sdr_shot("P", "20.5", kind="09MC"))
    assert values(network, Kind.SLOPE_DISTANCE) == {"SP": 20} and network.observations.usable.all()
    assert figures(network, "records.withdrawn")["count"] == 2


def test_sdr_transfer_with_its_marks_and_checksum(read):
    assert len(read(f"\x02\r\n{sdr()}\x0312345\r\n").observations) == 18


def test_sdr_azimuths_show_a_wrong_order_of_axes(read):
    assert "field_files.sdr.axes_swapped" in codes(read(sdr().replace(" 113111", " 113121")))


def test_sdr_numbers_match_a_list_without_their_zeros(read):
    network = read(SDR + SDR_STATION + sdr_shot("0007"), "id,east,north\n7,1,2\n")
    assert list(values(network, Kind.SLOPE_DISTANCE)) == ["S7"]


def test_nikon_face_record_is_on_the_circle_before_it_was_set_and_a_star_deletes(read):
    text = "ST,S,,R,,1.5,120.0000,120.0000\nF1,R,1.3,50,13.0000,89.0000,08:00:00\n"
    text += "*SS,P,1.3,99,200.0000,91.0000,08:01:00,\nSS,P,1.3,20,210.0000,91.0000,08:02:00,\n"
    network = read(NIKON + text)
    assert values(network, Kind.DIRECTION) == pytest.approx({"SR": 120, "SP": 210})
    assert values(network, Kind.SLOPE_DISTANCE) == {"SR": 50, "SP": 20}


def test_nikon_needs_units_and_a_station(problems):
    shot = "SS,P,1.3,20,210.0000,91.0000,08:02:00,\n"
    assert "field_files.no_station" in codes(problems(NIKON + shot))
    assert "field_files.nikon.no_units" in codes(problems("CO,Nikon RAW data format V2.00\n" + shot))
    assert "field_files.nikon.unknown_setting" in codes(problems(NIKON + "CO,Zero VA: Percent\n" + shot))


def test_a_last_line_without_its_end_may_be_cut_off(read):
    assert "field_files.cut_off" in codes(read(RW5 + "SS,OPS,FPP,AR5.0000,ZE91.0000,SD2"))


def rw5_vector(shift=0.0):
    """In a job in feet. The base's phase centre is 1.6 m above its mark, and the rover's 2 m."""
    base, rover = to_geocentric(np.array([[*np.radians([-70.5, -33.25]), 501.6], [*np.radians([-70.51, -33.25]), 512]]))
    return (
        "MO,AD0,UN0,SF1.0,EC0,EO0.0,AU0\nBP,PNB,LA-33.1500,LN-70.3000,EL501.6,AG1.5,PA0.1,ATAPC,SRBASE,--\n"
        f"LS,HR{2 / 0.3048:.5f}\nGPS,PNR,LA-33.1500,LN-70.3036,EL512.0,--\nG0,2024/01/02 08:00:00,Base ID: 1\n"
        + "G1,BP1,PNR,DX{:.5f},DY{:.5f},DZ{:.5f}\n".format(*(rover - base + shift))
        + "G2,VX0.0001,VY0.0004,VZ0.0009\nG3,XY0.0001,XZ0.00003,YZ-0.00012\n"
    )


def test_rw5_vector_runs_between_the_phase_centres(read):
    network = read(rw5_vector())
    observations = network.observations
    assert observations.id.tolist() == ["1.x", "1.y", "1.z"] and observations.sigma == pytest.approx([0.01, 0.02, 0.03])
    assert network.correlation.toarray()[[0, 0, 1], [1, 2, 2]] == pytest.approx([0.5, 0.1, -0.2])
    assert adjusted(validate(network))[:, 2] == pytest.approx([500, 510], abs=1e-4)
    assert figures(network, "own_coordinates.agree")["count"] == 1


def test_rw5_vectors_that_need_a_look(read):
    assert "field_files.rw5.vector_differs" in codes(read(rw5_vector(shift=0.01)))
    assert "field_files.rw5.not_fixed" in codes(read(rw5_vector() + "--HRMS:0.2, STATUS:FLOAT, SATS:6\n"))
    lacking = read(rw5_vector() + rw5_vector().partition("G3")[0] + "GPS,PNQ,LA-33.1500,LN-70.3036,EL512.0\n")
    assert {"field_files.rw5.no_covariance", "field_files.rw5.bare_positions"} <= set(codes(lacking))
    assert lacking.observations.usable.tolist() == [True, True, True, False]


@pytest.mark.parametrize("text", [rw5() + rw5_vector(), sdr(), nikon()], ids=["rw5", "sdr", "nikon"])
@settings(max_examples=15, deadline=None)
@given(data=st.data(), skip=st.booleans(), as_list=st.booleans())
def test_a_sound_network_or_our_own_error(read, text, data, skip, as_list):
    damaged = data.draw(mutated(text.encode()))
    assert is_sound_or_refused(lambda: read(damaged, damaged if as_list else None, skip_unusable=skip))


@needs_reference
def test_a_real_traverse_agrees_with_the_collector_s_coordinates():
    network = read_network(REFERENCE / "raw" / "Trav_19leg.rw5", options=ReadOptions(skip_unusable=True))
    found = figures(network, "own_coordinates.agree")
    assert (found["count"], found["of"]) == (18, 18)
    assert network.observations.row[~network.observations.usable].tolist() == [547, 548, 555, 556]


@needs_reference
def test_a_real_resection_gives_the_instrument_s_station():
    path = REFERENCE / "raw" / "focus6.sdr"
    network = read_network(path, path, ReadOptions(skip_unusable=True))
    station = network.points.id.tolist().index("202")
    result = validate(network, Settings(skip_unusable=True))
    assert held(network) == ["101", "102"]
    assert adjusted(result)[station] == pytest.approx([4.773, -2.422, 0.044], abs=3e-3)
