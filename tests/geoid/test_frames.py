"""Frames and epochs are compared by name, and a classical datum is told from a frame of GNSS. All data is synthetic."""

from dataclasses import replace

import pytest

from misclosure.api import network_of
from misclosure.core.errors import InputError
from misclosure.core.geodesy.frames import frame_notes, same_frame
from misclosure.core.geodesy.heights import with_geoid
from misclosure.core.model.network import ReferenceFrame
from misclosure.core.options.settings import Settings
from support.messages import codes, figures

ALIKE = [
    ("WGS 84", "wgs84", "WGS-84 (G1762)", "World Geodetic System 1984 ensemble", "EPSG:4979", "GCS_WGS_1984"),
    ("ITRF2014", "ITRF 14", "IGS14", "IGb14", "International Terrestrial Reference Frame 2014", "WGS84"),
    ("ETRS89", "ETRS 1989", "ETRF2000", "D_ETRS_1989", "EPSG:25832"),
    ("ETRS89", "SWEREF99"),
    ("NAD83(2011)", "NAD 1983 (2011)", "NAD83", "NAD 1983 (Conus)", "NAD83 (National Spatial Reference System 2011)"),
    ("GDA2020", "Geocentric Datum of Australia 2020", "unknown"),
]
UNLIKE = [
    ("ITRF2008", "ITRF2014"),
    ("GDA94", "GDA2020"),
    ("ITRF2020", "GDA2020"),
    ("WGS 84", "ETRS89"),
    ("WGS 84", "NAD83"),
    ("NAD83(2011)", "NAD83(CSRS)"),
    ("NAD27", "NAD83"),
    ("ETRF2000", "ETRF2014"),
]


def test_spellings_of_one_frame_are_alike_and_others_are_not():
    assert [(one, other) for names in ALIKE for one in names for other in names if not same_frame(one, other)] == []
    assert [pair for pair in UNLIKE if same_frame(*pair)] == []


@pytest.fixture
def notes_on(site, job_of):
    def notes(*frames, table=None, control=None, geoid=None, **options):
        network = network_of(job_of(control or site.control(), table or site.baselines(), **options))
        network = replace(network, frames=tuple(ReferenceFrame(*frame) for frame in frames))
        return list(frame_notes(with_geoid(network, Settings(geoid=geoid))))

    return notes


def test_other_frames_and_epochs_get_a_warning(site, notes_on):
    assert notes_on(("ETRF2000", "2020.0"), ("ETRS 89", "01.01.2020"), ("ETRS89", "2020-01-15"), ("", "soon")) == []
    notes = notes_on(("ITRF2014", "2015.5"), ("IGS14", "01.01.2020"))
    assert figures(notes, "frames.differ")["names"] == ["ETRS89", "ITRF2014"]
    assert figures(notes, "frames.epochs") == {"first": "2015.5", "last": "01.01.2020"}
    assert all(note.warns for note in notes)
    assert "frames.effect.positions" in codes(notes_on(("ITRF2014",), table=site.positions("AB")))


@pytest.mark.parametrize(
    ("crs", "position", "is_classical"),
    [
        ("EPSG:28992", "155000,463000", True),
        ("EPSG:27700", "400000,300000", True),
        ("EPSG:2100", "480000,4200000", True),  # on GRS 80, but 300 m off the earth's centre
        ("EPSG:26918", "500000,4500000", False),
        ("EPSG:7855", "400000,5950000", False),
    ],
)
def test_gnss_on_a_classical_datum_gets_a_warning(notes_on, crs, position, is_classical):
    notes = notes_on(control=f"id,east,north,height,role\nA,{position},10,fixed", crs=crs, new_points=True)
    assert ("frames.classical" in codes(notes)) == is_classical


def test_on_a_classical_datum_positions_are_refused_and_a_geoid_model_gets_a_warning(site, notes_on, model):
    with pytest.raises(InputError) as caught:
        notes_on(table=site.positions("AB"), crs="EPSG:23032")
    assert "frames.classical_positions" in codes(caught.value)
    assert codes(notes_on(table=site.sights(), crs="EPSG:23032", geoid=model)) == ["frames.classical_geoid"]
