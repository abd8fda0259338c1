"""Synthetic traverses, measured from true coordinates."""

import numpy as np

from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.surveys import changed, make, measured

MARKS = {
    "R": (-310, 420, 108),
    "A": (0, 0, 100),
    "1": (140, 60, 104),
    "2": (255, -20, 111),
    "3": (390, 45, 103),
    "B": (520, 10, 98),
    "S": (700, 480, 120),
    "4": (300, 190, 115),
    "5": (150, 230, 109),
    "C": (330, 380, 125),
    "6": (240, -170, 107),
    "7": (330, -260, 101),
}
CONTROL = "RABSC"
LINK, LOOP = "A:R1 1:A2 2:13 3:2B B:3S", "A:R15 1:A2 2:14 4:25 5:4A"


def traverse(setups, how="sets", spatial=False, control=CONTROL, noise=0.0, seed=0, both_ways=True, **columns):
    """From text such as "A:R1 1:A2", a station with its targets. The far marks R and S get no distance."""
    rows, measured_pairs = [], set()
    for number, setup in enumerate(setups.split()):
        station, targets = setup.split(":")
        for place, target in enumerate(targets):
            own = {"set": str(number), "setup": str(number)}
            if how == "sets":
                rows.append((Kind.DIRECTION, station, target, 0, 1e-5, own))
            elif place:
                rows.append((Kind.ANGLE, station, target, 0, 1.4e-5, {**own, "backsight_id": targets[place - 1]}))
            if target in "RS" or (not both_ways and (target, station) in measured_pairs):
                continue
            measured_pairs.add((station, target))
            own = {**own, "instrument_height": 1.4 + 0.03 * number, "target_height": 1.3 + 0.3 * place}
            if spatial:
                rows.append((Kind.ZENITH_ANGLE, station, target, 0, 1.5e-5, own))
            rows.append((Kind.SLOPE_DISTANCE if spatial else Kind.DISTANCE, station, target, 0, 0.002, own))
    marks = {name: place for name, place in MARKS.items() if name in setups}
    network = make(marks, rows, dict.fromkeys(control, Role.FIXED))
    network = changed(network, **{name: np.full(len(rows), value) for name, value in columns.items()})
    return measured(network, network.points.coordinates, np.random.default_rng(seed), noise)


def row_of(network, kind, station, target):
    observations = network.observations
    own = observations.of(kind) & (observations.station_id == station) & (observations.target_id == target)
    return int(np.flatnonzero(own)[0])


def rows_in(result, name):
    """As the JSON has them."""
    return result.entries()["sections"].get(name, {"rows": []})["rows"]
