"""Real jobs against STAR*NET's own listings of them."""

import re
import shutil

import numpy as np
import pytest

from misclosure.api import read_network, validate
from support.shared import STARNET, needs_starnet

pytestmark = needs_starnet


def run(folder, case, data="input", listing="output"):
    shutil.copy(STARNET / f"industry_case_{case}_{data}.txt", folder / "job.dat")
    shutil.copy(STARNET / f"industry_case_{case}_{listing}.txt", folder / "job.lst")
    return folder / "job.dat", (folder / "job.lst").read_text()


def listed(listing, pattern):
    return float(re.search(rf"{pattern} +([\d.]+)", listing)[1])


@pytest.mark.parametrize(
    ("case", "data", "listing", "sideshots", "share"),
    [
        ("leveling", "input", "output", 0, 1e-4),
        ("underground", "input", "industry_output", 0, 1e-4),
        ("traverse", "output", "input", 0, 1e-4),  # the two names are swapped
        ("gnss", "input", "output", 0, 1e-2),
        ("combined", "input", "output", 6, 1e-4),
    ],
)
def test_counts_omega_and_coordinates(tmp_path, case, data, listing, sideshots, share):
    path, listing = run(tmp_path, case, data, listing)
    result = validate(read_network(path))
    adjustment, ids = result.examination.adjustment, result.network.points.id.tolist()
    assert len(adjustment.rows) == listed(listing, "Number of Observations +=") + sideshots
    assert result.summary["redundancy"] == listed(listing, "Redundant Obs +=")
    assert result.summary["omega"] == pytest.approx(listed(listing, r"Total +\d+"), rel=share)
    table = re.search(r"Adjusted (?:Coordinates|Elevations)(.*?)Adjusted (?:Pos|Obs)", listing, re.S)[1]
    stations = [words for words in map(str.split, table.splitlines()) if words and words[0] in ids]
    axes = {"leveling": [2], "underground": [1, 0]}.get(case, [1, 0, 2])
    theirs = np.array([words[1 : 1 + len(axes)] for words in stations], dtype=float)
    ours = adjustment.coordinates[[ids.index(words[0]) for words in stations]][:, axes]
    assert len(stations) > 6
    assert np.abs(ours - theirs).max() < 0.00015


def test_the_gnss_listing_was_made_with_another_factor_on_two_vectors(tmp_path):
    path, listing = run(tmp_path, "gnss")
    path.write_text(re.sub(r"(G0 'V2[89])", r".GPS FACTOR 1.2 VERT 1\n\1", path.read_text()))
    network = read_network(path)
    correlation = network.correlation.toarray()
    ours = [correlation[at + one, at + other] for at in range(0, 45, 3) for one, other in ((0, 1), (0, 2), (1, 2))]
    theirs = re.findall(r" 0\.0\d{3} +(-?0\.\d{4})", listing[listing.index("CorrelYZ") : listing.index("Statistical")])
    assert ours == pytest.approx(list(map(float, theirs)), abs=6e-5)
    assert validate(network).summary["omega"] == pytest.approx(40.545, rel=1e-3)
