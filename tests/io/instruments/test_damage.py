"""Whatever happens to an instrument's file, a reader gives a sound network or its own error."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from misclosure.core.errors import MisclosureError
from support.instrument_files import gsi_level, gsi_stations, m5_level

RUNS = (["A", "1", ["P", "7"], "2", "B"], ["B", "1", "A"])
SAMPLES = {
    "gsi level": gsi_level(*RUNS),
    "gsi level, BFFB": gsi_level(*RUNS, method="aBFFB", width=16),
    "m5": m5_level(*RUNS),
    "m5, BFFB": m5_level(*RUNS, method="aBFFB", heights=False),
    "gsi total station": gsi_stations(circles=(0, 1), angles="4"),
    "gsi total station, coded": gsi_stations(coded=True),
}
PIECES = st.sampled_from([*"0123456789.+-*?|# \nAB²٣é", "#####", "Rb", "Rz", "Sh", "--------", "00000000"])


@st.composite
def mutated(draw, text):
    """With lines dropped, repeated or overwritten in part, and perhaps cut short."""
    lines = text.splitlines(keepends=True)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(lines) - 1))
        line, piece = lines[at], draw(PIECES)
        column = draw(st.integers(0, len(line)))
        overwritten = line[:column] + piece + line[column + len(piece) :]
        lines[at] = draw(st.sampled_from([overwritten, overwritten, "", line + line, draw(st.sampled_from(lines))]))
    changed = "".join(lines)
    return changed[: draw(st.integers(0, 4 * len(changed)))] if draw(st.booleans()) else changed


@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=35, deadline=None)
@given(data=st.data(), skip=st.booleans())
def test_a_network_or_our_own_error(read, sample, data, skip):
    try:
        observations = read(data.draw(mutated(SAMPLES[sample])), skip_unusable=skip).observations
    except MisclosureError as error:
        assert all(problem.place and problem.cause and problem.cure for problem in error.problems)
    else:
        usable = observations.usable
        assert usable.any() and np.isfinite(observations.value[usable]).all() and (observations.sigma[usable] > 0).all()
