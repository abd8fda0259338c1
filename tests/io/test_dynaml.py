"""DynaML: synthetic files, and DynAdjust's GNSS network against its listing."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

from misclosure import api
from misclosure.core.geodesy.geocentric import local_axes
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.mutations import is_sound_or_refused, mutated
from support.problems import refused
from support.shared import REFERENCE, needs_reference


def tags(**texts):
    return "".join(f"<{tag}>{text}</{tag}>" for tag, text in texts.items())


def station(name, constraints, sort, x, y, height, **more):
    place = tags(Name=name, XAxis=x, YAxis=y, Height=height, **more)
    return tags(DnaStation=tags(Name=name, Constraints=constraints, Type=sort, StationCoord=place)) + "\n"


def measurement(letter, first, *more, **texts):
    return tags(DnaMeasurement=tags(Type=letter, First=first, **texts) + "".join(more)) + "\n"


def vector(x, y, z, covariance=""):
    sigmas = tags(SigmaXX=4e-6, SigmaXY=1e-6, SigmaXZ=0, SigmaYY=9e-6, SigmaYZ=0, SigmaZZ=16e-6)
    return tags(GPSBaseline=tags(X=x, Y=y, Z=z) + sigmas + covariance)


def document(*records, sort="Combined"):
    return f'<?xml version="1.0"?>\n<DnaXmlFormat type="{sort} File">\n{"".join(records)}</DnaXmlFormat>\n'


BLOCK = tags(GPSCovariance=tags(m11=2e-6, m12=3e-6, m13=0, m21=0, m22=0, m23=0, m31=0, m32=0, m33=0))
STATIONS = (
    station("A", "CCC", "LLH", -36.3, 147, 100),
    station("B", "FFC", "UTM", 501_000, 5_961_000, 120, HemisphereZone=55),
    station("C", "FFF", "XYZ", -4_305_000, 2_796_000, -3_773_000),
)
MEASUREMENTS = (
    measurement("G", "A", vector(1, 2, 3), Second="B", Vscale=4, ReferenceFrame="ITRF2014", Epoch="01.02.2019"),
    measurement("X", "A", vector(4, 5, 6, BLOCK), tags(First="A", Second="C"), vector(7, 8, 9), Second="B", Total=2),
    measurement("A", "A", Second="B", Third="C", Value=10.3036, StdDev=2),
    measurement("Z", "A", Second="B", Value=-0.3, StdDev=3, InstHeight=1.5, TargHeight=1.2),
    measurement("D", "B", tags(Directions=tags(Target="C", Value=90, StdDev=1)), Second="A", Value=0, StdDev=1),
    measurement("L", "A", Second="B", Value=20, StdDev=0.002, Ignore="*"),
)
WHOLE = document(*STATIONS, *MEASUREMENTS)


def test_stations_of_each_type_meet_in_one_grid(read):
    points = read(WHOLE).points
    degrees = np.degrees(points.grid.geodetic(points.coordinates[:, :2]))
    assert degrees[0] == pytest.approx([147, -36.5], abs=1e-10)
    assert degrees[1, 0] == pytest.approx(147.01117, abs=1e-5)  # a kilometre east of the zone's meridian
    assert points.ellipsoidal.tolist() == [False, False, True]
    assert points.roles[:, 1:].tolist() == [[Role.FIXED] * 2, [Role.FREE, Role.FIXED], [Role.FREE] * 2]


def test_each_measurement_has_its_value_and_weight(read):
    network = read(WHOLE)
    observations, row = network.observations, network.observations.id.tolist().index
    assert observations.sigma[row("1.x")] == pytest.approx(0.004)  # the scalar multiplies the variance
    assert network.correlation[row("2-1.x"), row("2-2.y")] == pytest.approx(3 / (2 * 3))
    assert network.correlation[row("2-1.y"), row("2-2.x")] == 0
    assert np.degrees(observations.value[[row("3"), row("4"), row("5.2")]]) == pytest.approx([10.51, 90.5, 90])
    assert (observations.backsight_id[row("3")], observations.target_id[row("3")]) == ("B", "C")
    assert observations.instrument_height[row("4")] == 1.5
    assert observations.id[~observations.enabled].tolist() == ["6"]
    assert [frame.name for frame in network.frames] == ["GDA2020", "ITRF2014"]


def test_the_scale_of_the_height_leaves_east_and_north(read):
    def local_variances(**scales):
        network = read(document(*STATIONS, measurement("G", "A", vector(1, 2, 3), Second="B", **scales)))
        sigma, axes = network.observations.sigma, local_axes(np.radians([[147, -36.5]]))[0]
        return np.diag(axes @ (np.outer(sigma, sigma) * (network.correlation.toarray() + np.eye(3))) @ axes.T)

    assert local_variances(Vscale=2, Pscale=3, Hscale=5) / local_variances() == pytest.approx([2, 6, 10])


def test_what_is_not_adjusted_is_named_and_stays_as_a_row(read):
    content = document(*STATIONS, *MEASUREMENTS, measurement("M", "A", Second="B", Value=1000, StdDev=0.01))
    with refused("dynaml.unsupported"):
        read(content)
    observations = read(content, skip_unusable=True).observations
    assert (observations.kind[-1], observations.row[-1], observations.usable[-1]) == (Kind.UNKNOWN, 12, False)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("CCC", "CFF", "dynaml.partly_held"),
        ("10.3036", "10.7036", "dynaml.no_angle"),
        ("<Total>2", "<Total>3", "dynaml.wrong_total"),
        (BLOCK, "", "dynaml.wrong_covariances"),
        ("<X>1<", "<X>1,5<", "dynaml.no_number"),
        ('File"', 'File" referenceframe="Other"', "dynaml.unknown_frame"),
        ("<DnaXml", '<!DOCTYPE a [<!ENTITY e "x">]><DnaXml', "gama.entity"),
        ("<Type>L", "<a>" * 200, "other_formats.xml_too_large"),
    ],
)
def test_a_fault_is_named(read, old, new, code):
    with refused(code):
        read(WHOLE.replace(old, new, 1))


def test_the_stations_are_found_beside_the_measurements_or_given_as_points(tmp_path):
    (tmp_path / "netmsr.xml").write_text(document(*MEASUREMENTS, sort="Measurement"))
    for name, points in (("marks.xml", tmp_path / "marks.xml"), ("netstn.xml", None)):
        (tmp_path / name).write_text(document(*STATIONS, sort="Station"))
        network = api.read_network(tmp_path / "netmsr.xml", points)
        assert network.points.role.tolist() == [Role.FIXED, Role.FREE, Role.FREE]
        assert [Path(file.path).name for file in network.files] == ["netmsr.xml", name]


@settings(max_examples=100)
@given(mutated(WHOLE.encode()))
def test_a_damaged_file_is_sound_or_refused(read, content):
    assert is_sound_or_refused(lambda: read(content, skip_unusable=True))


@needs_reference
def test_dynadjusts_gnss_network(tmp_path):
    """Its listing was made after a change of frame, so the vectors are taken from there, to 0.1 mm."""
    listing = (REFERENCE / "gnss/gnss-network.expected.txt").read_text()
    measured = iter(re.findall(r"^[GXY] .{63}[XYZ] +(-?\d+\.\d{4})", listing, re.M))
    original = (REFERENCE / "gnss/gnss-networkmsr.xml").read_text()
    (tmp_path / "msr.xml").write_text(re.sub(r"<([XYZ])>[^<]+", lambda tag: f"<{tag[1]}>{next(measured)}", original))
    network = api.read_network(tmp_path / "msr.xml", REFERENCE / "gnss/gnss-networkstn.xml")
    adjustment = api.validate(network).examination.adjustment
    assert (len(adjustment.rows), adjustment.redundancy) == (417, 288)
    assert adjustment.omega == pytest.approx(336.64, rel=0.01)
    theirs = {row[0]: row[6:9] for row in map(str.split, listing.splitlines()) if row[1:2] == ["FFF"]}
    expected = np.array([theirs[name] for name in network.points.id], dtype=float)
    assert adjustment.network.ground.in_space(adjustment.coordinates)[0] == pytest.approx(expected, abs=2e-4)
