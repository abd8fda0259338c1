"""Faces and rounds against each other. The surveys are synthetic, but for one of other people's."""

import numpy as np
import pytest

from misclosure.core.io.load import read_network
from misclosure.core.options.settings import Settings
from misclosure.core.reliability.levels import Levels
from misclosure.core.testing.faces import faces_and_rounds
from misclosure.core.units import GON, MM
from misclosure.core.workflows.adjust import validate
from support.instrument_files import gsi_stations, numbered, station_blocks
from support.messages import codes, figures
from support.shared import REFERENCE, needs_reference

MGON = GON / 1000
SIGMAS = {"angle_unit": "gon", "angle_sigma": 0.5, "distance_sigma": (1.0, 0.0)}


def compared(network):
    return faces_and_rounds(network.observations, network.points.coordinates, Levels(Settings()))


def book(errors=(), collimation=2.0, noise=None, rounds=3, targets=6):
    """Rounds on shifted circles. `errors` has mgon or mm by round, face, target and column."""
    rows = ["from,to,set,direction,zenith,slope_distance"]
    for number, face, target in np.ndindex(rounds, 2, targets):
        off = np.array([dict(errors).get((number, face, target, column), 0.0) for column in range(3)])
        off = (off + (0 if noise is None else noise.normal(0, [0.5, 0.5, 1]))) / 1000
        direction = (60 * target + 67 * number + 200 * face + collimation / 1000 * (1 - 2 * face) + off[0]) % 400
        zenith = 98 + off[1] if face == 0 else 302 - off[1]
        rows.append(f"S,T{target},{number},{direction:.5f},{zenith - 0.001:.5f},{100 + off[2]:.4f}")
    return "\n".join(rows)


def shifted(blocks, block, column, by):
    """A word of a GSI block, in steps of its last digit."""
    words = list(blocks[block])
    words[column] = f"{words[column][:7]}{int(words[column][7:]) + by:08}"
    return [*blocks[:block], tuple(words), *blocks[block + 1 :]]


def test_a_table_shows_collimation_index_error_and_spread(read):
    found = compared(read(book({(1, 0, 2, 2): 3.0}), **SIGMAS))
    assert found.readings.tolist() == [6] * 18 and found.rounds.tolist() == [3] * 18
    assert found.face_error[1:3] / MGON == pytest.approx([2, -1]) and np.isnan(found.face_error[0])
    assert found.face_difference[6] / MM == pytest.approx(1) and found.spread[6] / MM == pytest.approx(1.5)
    assert np.delete(found.spread, 6) == pytest.approx(0, abs=1e-9)
    assert not (found.faces_differ | found.rounds_differ).any()


def test_only_the_faulty_sight_stands_out(read):
    one_round = compared(read(book({(2, 0, 1, 0): 4.0, (2, 1, 1, 0): 4.0}), **SIGMAS))
    assert np.flatnonzero(one_round.rounds_differ).tolist() == [4] and not one_round.faces_differ.any()
    one_face = compared(read(book({(number, 1, 4, 1): 5.0 for number in range(3)}), **SIGMAS))
    assert np.flatnonzero(one_face.faces_differ).tolist() == [14] and not one_face.rounds_differ.any()


def test_noise_alone_seldom_stands_out(read):
    random = np.random.default_rng(1)
    found = [compared(read(book(noise=random), **SIGMAS)) for _ in range(40)]
    assert sum((one.faces_differ | one.rounds_differ).any() for one in found) <= 5


def test_sights_of_other_set_ups_and_single_ones_are_not_compared(read):
    assert compared(read("from,to,distance,sigma,setup\nA,B,10,1,1\nA,B,10.1,1,2\nB,A,10,1,3\n")) is None


def test_a_raw_file_keeps_the_readings_of_its_means(read):
    result = validate(read(gsi_stations(circles=(0, 1))))
    (section,) = [section for section in result.sections if section.name == "faces"]
    assert set(section.sheet.columns["status"]) == {"accepted"} and not section.findings
    assert section.sheet.columns["face_error"][:2] / MGON == pytest.approx([8, 8], abs=0.02)


@pytest.mark.parametrize(("mgon", "status"), [(8, "suspect"), (50, "set_aside")])
def test_a_difference_between_the_faces_is_never_averaged_away_silently(read, mgon, status):
    blocks = shifted(station_blocks("S1", ["T1", "T2", "S2", "T3"]), 1, 3, 100 * mgon)
    result = validate(read(numbered(blocks + station_blocks("S2", ["S1", "T1", "T2", "T3"]), 8)))
    (section,) = [section for section in result.sections if section.name == "faces"]
    assert section.sheet.columns["status"].tolist() == [status] + ["accepted"] * 23
    assert abs(section.sheet.columns["face_difference"][0] / MGON - 16) == pytest.approx(mgon, abs=0.05)
    assert {"suspect": "faces.reservation", "set_aside": "pointings.disagree"}[status] in codes(result.verdict)


def test_an_instrument_that_is_far_out_of_adjustment_is_named(read):
    blocks = station_blocks("S1", ["T1", "T2", "S2", "T3"])
    for block in range(5, 9):
        blocks = shifted(blocks, block, 2, -50_000)
    error = figures(validate(read(numbered(blocks, 8))).verdict, "faces.large.direction")["error"]
    assert error / MGON == pytest.approx(258, abs=0.05)


@needs_reference
def test_a_real_network_passes_with_the_default_instrument():
    verdict = validate(read_network(REFERENCE / "field" / "geoeasy_network.gsi")).verdict
    assert verdict.state == "passed" and "instrument.default" in codes(verdict)
    assert not [code for code in codes(verdict) if code.startswith("faces.")]
