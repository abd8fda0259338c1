"""Damage to a file, and what a reader has to make of it: a sound network, or its own error."""

import re

import numpy as np
from hypothesis import strategies as st

from misclosure.core.errors import MisclosureError
from misclosure.core.model.observation_types import Kind

WORDS = ["", "0", "-1", "1e999", "1e-320", "9e11", "nan", "1,234", "A", "B", "x", "dh", "from", "value", "sigma", "km"]
WORDS += ["angle", "vector", "point", "obs", "1-2-3", "²", "٣", "#", "[", "()", '"', "\n", ";", ",", "\t", "&a;", "\0"]
PIECES = st.sampled_from([word.encode() for word in WORDS]) | st.binary(max_size=3)


@st.composite
def mutated(draw, content):
    """With a few words replaced, repeated or dropped, and perhaps cut short."""
    tokens = re.findall(rb"[\w.-]+|.", content, re.S)
    words = [position for position, token in enumerate(tokens) if token[:1].isalnum()]
    places = st.sampled_from(words) | st.integers(0, len(tokens) - 1)
    for position in draw(st.lists(places, min_size=1, max_size=3)):
        tokens[position] = draw(PIECES | st.sampled_from(tokens))
    changed = b"".join(tokens)
    return changed[: draw(st.integers(0, 8 * len(changed)))] if draw(st.booleans()) else changed


def is_sound_or_refused(reading):
    try:
        network = reading()
    except MisclosureError as error:
        return all(problem.place and problem.cause and problem.cure for problem in error.problems)
    used = network.observations.take(np.flatnonzero(network.observations.usable))
    return (
        len(used) == len(set(used.id)) > 0
        and np.isfinite([used.value, used.sigma, used.instrument_height, used.target_height]).all()
        and (used.sigma > 0).all()
        and not used.of(Kind.UNKNOWN).any()
        and (used.station >= 0).all()
        and ((used.target >= 0) != used.of(Kind.COORDINATE)).all()
        and ((used.backsight >= 0) == used.of(Kind.ANGLE)).all()
        and not np.isinf(network.points.coordinates).any()
    )
