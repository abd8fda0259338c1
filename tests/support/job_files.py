"""Small synthetic tables for jobs of several files."""

import math
import random

PLACES = {"A": (0, 0), "B": (300, 20), "C": (280, 310), "P": (120, 110), "Q": (170, 200)}
HEIGHTS = {"A": 10.0, "B": 11.2, "C": 9.4, "P": 12.5, "Q": 8.8}


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def control(names="ABC", role="fixed", moved=(), offset=(0, 0)):
    rows = [
        (name, PLACES[name][0] + offset[0] + dict(moved).get(name, 0), PLACES[name][1] + offset[1]) for name in names
    ]
    return table("id,east,north,role", [(*row, role) for row in rows])


def sights(stations, seed, circle=400):
    """Rows of directions and distances from each station to all other points, with an orientation of their own."""
    dice, rows = random.Random(seed), []
    unit, sigma = ("gon", 1.0) if circle == 400 else ("deg", 3.24)
    for station in stations:
        zero = dice.uniform(0, 1)
        for target in (name for name in PLACES if name != station):
            east, north = (b - a for a, b in zip(PLACES[station], PLACES[target]))
            turns = (math.atan2(east, north) / math.tau - zero + dice.gauss(0, 1e-3 / 400)) % 1
            rows.append(("direction", station, target, f"{turns * circle:.9f}", sigma, unit))
            rows.append(("distance", station, target, f"{math.hypot(east, north) + dice.gauss(0, 0.002):.4f}", 2, "m"))
    return rows


def sight_table(*rows):
    return table("type,from,to,value,sigma,unit", [row for own in rows for row in own])


def levelled(route, seed=0):
    dice = random.Random(seed)
    return [(a, b, round(HEIGHTS[b] - HEIGHTS[a] + dice.gauss(0, 5e-4), 5), 1) for a, b in zip(route, route[1:])]


def level_table(*rows):
    return table("from,to,dh,sigma", [row for own in rows for row in own])


def book(*stops, start=None):
    """A level book through stops that are an id, or an id and its height."""
    placed = [stop if isinstance(stop, tuple) else (stop, HEIGHTS[stop]) for stop in stops]
    horizons = [max(one[1], other[1]) + 0.4 + 0.013 * at for at, (one, other) in enumerate(zip(placed, placed[1:]))]
    rows = []
    for at, (name, height) in enumerate(placed):
        back = f"{horizons[at] - height:.3f}" if at < len(horizons) else ""
        fore = f"{horizons[at - 1] - height:.3f}" if at else ""
        rows.append((name, back, fore, "" if at or start is None else start))
    return table("Point,BS,FS,RL", rows)


def by_id(result, *columns):
    """Those columns of each point."""
    table = result.points.columns
    return {name: tuple(float(table[column][at]) for column in columns) for at, name in enumerate(table["id"])}
