"""Decimal angles that are not gon, and the warnings where GNU Gama would give another result."""

import math

import pytest

from misclosure.core.options.settings import Settings
from misclosure.core.workflows.adjust import validate
from support.problems import refused

PLACES = {"A": (0, 0), "B": (70, 8), "C": (61, 77), "D": (-9, 58), "S": (27, 33)}


def packed(degrees):
    minutes, seconds = divmod(round(degrees * 3600, 2), 60)
    return minutes // 60 + minutes % 60 / 100 + seconds / 1e4


def gama(body, network="", parameters=""):
    points = "".join(
        f'<point id="{name}" y="{east}" x="{north}" z="0" {"adj" if name == "S" else "fix"}="xyz"/>'
        for name, (east, north) in PLACES.items()
    )
    return (
        f'<gama-local><network {network}><parameters {parameters}/><points-observations direction-stdev="10" '
        f'zenith-angle-stdev="10" distance-stdev="2">{points}{body}</points-observations></network></gama-local>'
    )


def resection(written, targets="ABCD"):
    sights = ""
    for name in targets:
        east, north = (there - here for there, here in zip(PLACES[name], PLACES["S"]))
        sights += f'<direction to="{name}" val="{written(math.degrees(math.atan2(east, north)) % 360):.6f}"/>'
        sights += f'<distance to="{name}" val="{math.hypot(east, north):.4f}"/>'
    return gama(f'<obs from="S">{sights}</obs>')


@pytest.mark.parametrize(
    ("written", "unit", "note"),
    [
        (lambda degrees: degrees / 0.9, "deg", "gama.in_gon"),
        (lambda degrees: degrees / 0.9, "dms", "gama.in_gon"),
        (lambda degrees: degrees, "deg", "gama.decimals.deg"),
        (packed, "dms", "gama.decimals.dms"),
        (lambda degrees: packed(degrees) / 0.9, "dms", "gama.decimals.dms_as_gon"),
    ],
)
def test_the_angle_unit_cures_a_file_and_spoils_no_sound_one(read, written, unit, note):
    network = read(resection(written), angle_unit=unit)
    adjustment = validate(network, Settings()).examination.adjustment
    assert adjustment.coordinates[-1, :2] == pytest.approx(PLACES["S"], abs=2e-4) and adjustment.omega < 0.1
    assert note in [told.code for told in network.notes]


def test_where_nothing_shows_the_unit_the_headline_says_so(read):
    network = read(resection(lambda degrees: degrees, "A"), angle_unit="deg")
    assert "gama.decimals.undecided" in [note.code for note in network.notes if note.warns]


ZENITH = '<obs from="A" {}><z-angle to="S" val="100" {}/></obs>'
VECTOR = '<vectors><vec from="A" to="S" dx="33" dy="27" dz="0" {}/><cov-mat dim="3" band="2">{}</cov-mat></vectors>'


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (gama(ZENITH.format("", ""), parameters='latitude="55"'), ["gama.no_ellipsoid"]),
        (gama(ZENITH.format("", ""), parameters='ellipsoid="wgs84"'), ["gama.no_ellipsoid"]),
        (gama(VECTOR.format("", "9 0 0 9 0 9"), parameters='latitude="55"'), []),
        (gama(VECTOR.format('from_dh="1"', "9 0 0 9 0 9")), ["gama.to_target"]),
        (gama(VECTOR.format("", "9 5 0 9 0 9"), 'axes-xy="en"'), ["gama.mirrored_correlations"]),
        (gama(VECTOR.format("", "9 0 0 9 3 9"), 'angles="right-handed"'), ["gama.mirrored_correlations"]),
        (gama(VECTOR.format("", "9 0 5 9 0 9"), 'axes-xy="en"'), []),
        (gama(VECTOR.format("", "9 5 0 9 0 9"), 'axes-xy="en" angles="right-handed"'), []),
        (gama(ZENITH.format('from_dh="1.5"', "")), ["pointings.no_target_height"]),
        (gama(ZENITH.format('from_dh="1.5"', 'to_dh="0"')), []),
    ],
)
def test_warnings(read, content, expected):
    assert [note.code for note in read(content).notes if note.warns] == expected


def test_a_doctype_of_endless_attributes_is_refused(read):
    declared = " ".join(f'a{number} CDATA "x"' for number in range(20_000))
    with refused("gama.long_doctype"):
        read(f"<!DOCTYPE gama-local [<!ATTLIST a {declared}>]>" + gama("<a/>" * 80_000))


def test_an_endless_station_id_is_not_copied_to_each_sight(read):
    with refused("gama.long_attribute"):
        read(gama(f'<obs from="{"x" * 300_000}">' + '<direction to="B" val="1"/>' * 12_000 + "</obs>"))


def test_an_endless_chain_of_correlations_is_refused(read):
    sections = '<dh from="A" to="S" val="0"/>' * 15_000
    matrix = f'<cov-mat dim="15000" band="1">{"4 1 " * 14_999}4</cov-mat>'
    with refused("adjustment.long_chain", count=15_000):
        validate(read(gama(f"<height-differences>{sections}{matrix}</height-differences>")), Settings())


def test_the_search_for_entities_passes_over_instructions(read):
    """An opening of a comment within one once hid the rest of the file, or made the search start again and again."""
    quoted = "<description><![CDATA[&x;]]></description>" + "<?p <!-- ?>" * 60_000
    assert len(read(gama(quoted + ZENITH.format("", ""))).observations) == 1
    hidden = "<?p <!-- ?>" + ZENITH.format("", 'extern="&x;"') + "<!-- -->"
    with refused("gama.entity"):
        read('<!DOCTYPE gama-local SYSTEM "gama.dtd">' + gama(hidden))
