"""From our approximations, the adjustment must reach the coordinates that GNU Gama found."""

import json

import numpy as np
import pytest

from misclosure.core.adjustment.solve import adjust
from misclosure.core.approximate import approximate_coordinates
from misclosure.core.io.load import read_network
from misclosure.core.model.control import with_control
from misclosure.core.model.network import AXES
from support.shared import needs_reference, reference_files

pytestmark = needs_reference


@pytest.mark.parametrize("ignore_given", [False, True])
@pytest.mark.parametrize("path", reference_files("gama/*.gkf"))
def test_the_adjustment_converges_to_the_reference(path, ignore_given):
    network = with_control(read_network(path))
    start = approximate_coordinates(network, network.observations.usable, ignore_given=ignore_given)
    adjusted = dict(zip(network.points.id, adjust(network, start.coordinates).coordinates))
    expected = json.loads(path.with_suffix(".expected.json").read_text())["points"]
    gaps = [
        adjusted[name][axis] - values[word]
        for name, values in expected.items()
        for axis, word in enumerate(AXES)
        if word in values
    ]
    assert np.abs(gaps).max() < 1e-4
