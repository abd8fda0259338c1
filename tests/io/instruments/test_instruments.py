"""Named instruments, the order in which figures hold, and set-ups. All surveys are synthetic."""

import json
import math
import re

import numpy as np
import pytest

from misclosure.cli.main import main
from misclosure.core.errors import InputError
from misclosure.core.io.load import read_network
from misclosure.core.io.write import write_network
from misclosure.core.model.instruments import with_instruments
from misclosure.core.options.instrument import Instrument, instruments_from
from misclosure.core.options.settings import Settings
from misclosure.core.units import ARC_SECOND, GON, MM
from support.instrument_files import gsi_stations
from support.messages import codes, figures

MIXED = """type,from,to,backsight,value,sigma,length,group,instrument
direction,A,B,,10,,,,
direction,A,C,,50,4,,,
angle,A,C,B,40,,,,
zenith_angle,A,B,,99,,,,
slope_distance,A,B,,1000,,,east,
dh,A,B,,15,,4000,,
slope_distance,A,C,,1000,,,east,old
slope_distance,B,C,,1000,,,,old
"""
FLAGS = {"angle_unit": "gon", "angle_sigma": 2.0, "zenith_sigma": 3.0, "distance_sigma": (5.0, 0.0)}
UNITS = np.array([GON / 1000] * 4 + [MM] * 4)


def applied(network, *instruments, **settings):
    return with_instruments(network, Settings(instruments=instruments, **settings))


def set_ups(network):
    """Numbered as they first appear."""
    keys = list(zip(network.observations.station_id, network.observations.setup))
    return [list(dict.fromkeys(keys)).index(key) for key in keys]


def test_a_statement_an_entry_and_an_object_are_the_same_instrument():
    made = Instrument("TS 1", 1, 2, "arcsec", (1, 1.5), centring=(0.5, 1), files=("day 1.gsi", "b"), groups=("a,b",))
    text = 'TS 1: direction=1", zenith=2 arcsec, distance=1+1.5, centring=0.5,1, file=day 1.gsi, file=b, group=a,b'
    assert instruments_from(text) == instruments_from([json.loads(json.dumps(made.entry()))]) == (made,)


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ("T: direction=1", "instrument.no_angle_unit"),
        ("T: direction=1mgon, zenith=3arcsec", "instrument.no_angle_unit"),
        ("T: direction=0,3mgon", "instrument.no_number"),
        ("T: direction=nanmgon", "instrument.no_number"),
        ("T: per_km=0", "instrument.not_positive"),
        ("T: height_error=inf", "instrument.negative"),
        ("T: distance=0+0", "option_value.no_distance_sigma"),
        ("T: centring=1,2,3", "instrument.no_centring"),
        ("T: colour=red", "instrument.unknown_figure"),
        ("T: per_km=1, per_km=2", "instrument.figure_twice"),
        ("per_km=1", "instrument.no_statement"),
        (["T: per_km=1", "T: per_km=2"], "instrument.same_name"),
        ({"name": "T", "per_km": True}, "instrument.not_positive"),
        ({"name": "T", "files": [1]}, "instrument.no_names"),
        ({"per_km": 1}, "instrument.no_name"),
    ],
)
def test_a_bad_instrument_is_refused(given, code):
    with pytest.raises(InputError) as caught:
        instruments_from(given)
    assert caught.value.problems[0].code == code


def test_the_row_comes_before_the_instrument_and_that_before_options_and_defaults(read):
    network = read(MIXED, **FLAGS)
    assert network.observations.sigma / UNITS == pytest.approx([2, 4, 2, 3, 5, 2, 5, 5])
    weighted = applied(network, "new: direction=10cc", "level: per_km=0.25")
    assert weighted.observations.sigma / UNITS == pytest.approx([1, 4, math.sqrt(2), 1, 5, 0.5, 5, 5])
    assert figures(weighted, "instrument.unknown")["names"] == ["old"]
    assert figures(weighted, "instrument.own_sigmas")["count"] == 1


def test_a_group_comes_before_the_column_and_that_before_the_file(read):
    instruments = ("by file: distance=1, file=SURVEY.*", "old: distance=2", "by group: distance=3+1, group=east")
    observations = applied(read(MIXED, **FLAGS), *instruments).observations
    assert observations.instrument.tolist() == ["by file"] * 4 + ["by group", "", "by group", "old"]
    assert observations.sigma[[4, 6, 7]] / MM == pytest.approx([4, 4, 2])


def test_an_instrument_without_rows_is_a_warning_and_two_for_one_row_an_error(read, warned):
    network = read(MIXED, **FLAGS)
    assert warned(applied(network, "T: distance=1, file=other.gsi"), "instrument.unassigned")["name"] == "T"
    assert warned(applied(network, "old: distance=1", "spare: distance=2"), "instrument.unassigned")["name"] == "spare"
    with pytest.raises(InputError) as caught:
        applied(network, "T: distance=1", "U: distance=2")
    assert caught.value.problems[0].code == "instrument.two_for_one"


def test_rows_may_wait_for_their_instrument_but_none_is_adjusted_without_a_sigma(read):
    network = read(MIXED, angle_unit="gon", instruments=["T: direction=1arcsec"])
    with pytest.raises(InputError) as caught:
        applied(network, "T: direction=1arcsec")
    assert [problem.observations for problem in caught.value.problems] == [("5",), ("7",), ("8",)]
    assert [problem.code for problem in caught.value.problems[:2]] == [
        "instrument.no_sigma",
        "instrument.not_described",
    ]
    observations = applied(network, "T: direction=1arcsec", skip_unusable=True).observations
    assert observations.sigma[0] == ARC_SECOND and observations.usable.sum() == 5


def test_setup_errors_reach_the_sights_that_have_them(read):
    network = read(MIXED, **FLAGS)
    observations = applied(network, "old: centring=3", centring=(1, 2), height_error=4).observations
    assert observations.station_centring / MM == pytest.approx([1, 1, 1, 1, 1, 0, 3, 3])
    assert observations.target_centring / MM == pytest.approx([2, 2, 2, 2, 2, 0, 3, 3])
    assert observations.height_error / MM == pytest.approx([0, 0, 0, 4, 4, 0, 4, 4])
    assert (observations.sigma == network.observations.sigma).all()
    assert "instrument.centring_unused" in codes(applied(read("from,to,dh,sigma\nA,B,1,1\n"), centring=1))


@pytest.mark.parametrize(
    ("reading", "settings", "centring", "height_error"),
    [
        ({}, {}, 1, 2),
        ({"zenith_sigma": 2.0}, {}, 1, 2),
        ({}, {"centring": 0}, 0, 2),
        ({"angle_sigma": 1.0}, {}, 0, 0),
        ({"distance_sigma": (2.0, 2.0)}, {"height_error": 3}, 0, 3),
    ],
)
def test_a_raw_file_has_the_default_instrument_until_sigmas_are_given(read, reading, settings, centring, height_error):
    network = applied(read(gsi_stations(), **reading), **settings)
    assert network.observations.station_centring[:3] / MM == pytest.approx([centring] * 3)
    assert network.observations.height_error[:3] / MM == pytest.approx([0, height_error, height_error])
    assert ("instrument.default" in codes(network)) == (height_error == 2)


@pytest.mark.parametrize("target", ["tables", "copy.gkf"])
def test_a_written_network_keeps_its_set_ups_and_knows_its_defaults(read, tmp_path, target):
    raw = read(gsi_stations() + gsi_stations())
    write_network(raw, tmp_path / target)
    copy = read_network(tmp_path / target)
    assert set_ups(copy) == set_ups(raw) and max(set_ups(raw)) == 3
    for instruments in ((), ("T: direction=0.3mgon, centring=0.5",)):
        one, other = (applied(network, *instruments).observations for network in (raw, copy))
        for name in ("sigma", "station_centring", "height_error"):
            assert getattr(other, name) == pytest.approx(getattr(one, name), rel=1e-12)


def test_a_sigma_that_is_edited_in_a_gama_file_is_the_rows_own(read, tmp_path):
    path = tmp_path / "copy.gkf"
    write_network(read(gsi_stations()), path)
    path.write_text(re.sub(' stdev="[^"]*"', ' stdev="70"', path.read_text(), count=1))
    sigma = applied(read_network(path), "T: direction=3cc").observations.sigma
    assert sigma[:2] / GON * 1e4 == pytest.approx([70, 3])


@pytest.mark.parametrize(
    ("header", "cells", "expected", "sets"),
    [
        ("set", "1 1 2 2", [0, 0, 0, 0], 2),
        ("setup", "a a b b", [0, 0, 1, 1], 2),
        ("setup", "a _ b _", [0, 0, 1, 1], 2),
        ("setup,set", "a,1 a,1 b,1 b,1", [0, 0, 1, 1], 2),
        ("hi", "1.5 1.5 1.6 1.6", [0, 0, 1, 1], 1),
        ("hi", "1.5 1.5 1.6 1.5", [0, 0, 0, 0], 1),
        ("hi,setup", "1.5,a 1.5,a 1.6,a 1.6,a", [0, 0, 0, 0], 1),
    ],
)
def test_what_parts_the_set_ups_of_a_table(read, tmp_path, header, cells, expected, sets):
    rows = [f"A,{to},{10 * at},{cell.strip('_')}" for at, (to, cell) in enumerate(zip("BCDE", cells.split()))]
    network = read("\n".join([f"from,to,direction (gon),{header}", *rows]), angle_sigma=1.0)
    write_network(network, tmp_path / "copy")
    for one in (network, read_network(tmp_path / "copy")):
        assert set_ups(one) == expected and len(set(one.observations.set)) == sets


def test_a_column_of_heights_is_not_taken_for_names_of_instruments(read):
    network = read("from,to,dh,sigma,instrument\nA,B,1,1,1.562\n")
    assert network.observations.instrument.tolist() == [""] and "tables.unread_of_observations" in codes(network)


def test_a_switched_off_direction_in_the_second_face_is_turned_too(read):
    network = read("from,to,direction (gon),enabled\nA,B,10,1\nA,C,50,1\nA,B,210.001,0\n", angle_sigma=1.0)
    assert network.observations.value[2] / GON == pytest.approx(10.001)


def test_the_command_line_applies_and_records_an_instrument(tmp_path):
    (tmp_path / "day.gsi").write_text(gsi_stations())
    flags = ["--instrument", "T: direction=1arcsec, file=day.gsi", "--centring", "2", "--height-error", "1"]
    assert main(["adjust", str(tmp_path / "day.gsi"), *flags, "--json", str(tmp_path / "out.json")]) == 0
    result = json.loads((tmp_path / "out.json").read_text())
    assert result["observations"][0]["sigma"] == pytest.approx(ARC_SECOND)
    assert result["settings"]["centring"] == [2, 2] and result["settings"]["instruments"][0]["name"] == "T"
    sigmas = {row["type"]: row["sigma"] for row in result["sections"]["error_factors"]["rows"]}
    assert (sigmas["centring"], sigmas["measured_heights"]) == pytest.approx((2 * MM, MM))
