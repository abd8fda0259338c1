"""Files as their users saved them, against the instruments' own figures."""

import re

import numpy as np
import pytest

from misclosure.api import InputError, ReadOptions, read_network, validate
from misclosure.core.model.observation_types import Kind
from support.shared import REFERENCE, needs_reference

FIELD = REFERENCE / "field"
pytestmark = needs_reference


def test_the_staff_range_agrees_with_its_printed_field_book(used):
    printed = []
    for line in (FIELD / "landgate_dna03_gsi8.ASC").read_text("latin-1").splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        if len(cells) > 9 and re.fullmatch(r"-\d\.\d{5}", cells[6]):
            printed.append((cells[9], pytest.approx(float(cells[6]), abs=1.1e-5)))
    network = read_network(FIELD / "landgate_dna03_gsi8.gsi")
    found = [row[1:] for row in used(network)]
    assert len(printed) == 28 and all(row in found for row in printed)
    assert len(network.points) == 21 and validate(network).verdict.state == "passed"


def test_the_field_book_itself_is_named():
    with pytest.raises(InputError, match="printed field book"):
        read_network(FIELD / "landgate_dna03_gsi8.ASC")


def test_each_run_sums_to_the_heights_of_word_83(cautions):
    path = FIELD / "bme_dna03_bffb_gsi16.gsi"
    network = read_network(path)
    observations, off = network.observations, {}
    for number, run in enumerate(path.read_text("latin-1").split("*41")[1:], 1):
        heights = [int(digits) * 1e-5 for digits in re.findall(r" 83\.\...([+-]\d+)", run)]
        off[number] = observations.value[observations.group == f"run {number}"].sum() - heights[-1] + heights[0]
    assert [number for number, size in off.items() if not abs(size) < 5e-5] == [8, 11]
    assert sorted(note.figures["line"] for note in cautions(network) if "line" in note.figures) == [252, 530, 859]
    assert observations.target_id[~observations.usable].tolist() == ["M"]
    assert "from I to N" in validate(network).verdict.headline


def test_seven_rounds_from_22_stations_fit_together(cautions):
    network = read_network(FIELD / "geoeasy_network.gsi", options=ReadOptions(angle_sigma=3.0))
    assert len(network.observations) == 300 and network.observations.usable.all()
    assert [note.code for note in cautions(network)] == ["instrument.default_is_off"]
    assert validate(network).verdict.state == "passed"


def test_slope_distances_and_zenith_angles_give_the_horizontal_distances_of_word_32():
    path = FIELD / "pynadjust_gsisample.gsi"
    observations, lines = read_network(path).observations, path.read_text().splitlines()
    slope = np.flatnonzero(observations.of(Kind.SLOPE_DISTANCE))
    own = [int(re.search(r" 32\.\.16\+(\d+)", lines[row - 1])[1]) * 1e-4 for row in observations.row[slope]]
    assert observations.value[slope] * np.sin(observations.value[slope - 1]) == pytest.approx(own, abs=6e-4)


def test_heights_entered_at_the_first_station_only_are_the_cause(read, cautions):
    text = (FIELD / "pynadjust_gsisample.gsi").read_text()
    assert "line 1: the sights between 8 and 10 disagree in height by 1.645 m" in " ".join(cautions(read(text)))
    assert validate(read(re.sub(r"(8[78]\.\.16\+)\d+", r"\g<1>" + "0" * 16, text))).verdict.state == "passed"
