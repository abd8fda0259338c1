"""Synthetic networks with known true coordinates."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay

from misclosure.core.model.network import Network, Observations, Points, Role
from misclosure.core.model.observation_types import Kind
from support.dense import ANGULAR, reading, tripods

SORTS = ("levelling", "trilateration", "total station", "spatial", "vectors")
DATUMS = ("fixed", "weighted", "free", "chosen")


def make(points, rows, roles=None):
    """`points` maps ids to (east, north, height); a row is (kind, from, to, value, sigma) and maybe a dict of more."""
    roles = roles or {}
    table = Points.create(list(points), coordinates=list(points.values()), role=[roles.get(p, 0) for p in points])
    extras = [row[5] if len(row) > 5 else {} for row in rows]
    blank = Observations.create(["x"])
    columns = {name: [extra.get(name, getattr(blank, name)[0]) for extra in extras] for name in set().union(*extras)}
    columns.update(zip(("kind", "station_id", "target_id", "value", "sigma"), zip(*(row[:5] for row in rows))))
    ids = [str(number) for number in range(1, len(rows) + 1)]
    return Network(table, Observations.create(ids, row=np.arange(1, len(rows) + 1), **columns).linked_to(table))


def levelling(sections, fixed=(), sigma=0.001):
    """From text such as "A B, B C". All true heights and all values are zero."""
    pairs = [section.split() for section in sections.split(",")]
    names = dict.fromkeys(name for pair in pairs for name in pair)
    points = {name: (np.nan, np.nan, 0.0 if name in fixed or not fixed else np.nan) for name in names}
    rows = [(Kind.HEIGHT_DIFFERENCE, start, end, 0.0, sigma) for start, end in pairs]
    return make(points, rows, dict.fromkeys(fixed, Role.FIXED))


def changed(network, **columns):
    return replace(network, observations=replace(network.observations, **columns))


def with_errors(network, errors):
    """`errors` maps rows to what is added to their values."""
    value = network.observations.value.copy()
    value[list(errors)] += list(errors.values())
    return changed(network, value=value)


def with_points(network, **columns):
    return replace(network, points=replace(network.points, **columns))


def measured(network, truth, random, noise=1.0):
    """The network with values simulated from the true coordinates."""
    obs = network.observations
    errors = random.normal(size=len(obs))
    if network.correlation is not None:
        errors = np.linalg.cholesky(np.eye(len(obs)) + network.correlation.toarray()) @ errors
    offsets = {}
    value = np.array([_as_set_up(obs, i, truth, offsets, random, noise) for i in range(len(obs))])
    value += noise * obs.sigma * errors
    value -= np.where(obs.kind == Kind.DIRECTION, random.uniform(0, 6, len(truth))[obs.station], 0)
    return changed(network, value=np.where(np.isin(obs.kind, ANGULAR), value % (2 * np.pi), value))


def _as_set_up(obs, i, truth, offsets, random, noise):
    """The exact reading between tripods that stand off their marks. `offsets` remembers how each stands."""
    xyz = truth.copy()
    for name, point, sigmas in tripods(obs, i):
        if any(sigmas):
            if name not in offsets:
                offsets[name] = random.normal(size=3)
            xyz[point] += noise * offsets[name] * sigmas
    return complex(reading(obs, i, xyz)).real


def with_setup_errors(network, truth, seed=0, rounds=2, sigmas=(0.002, 0.003, 0.0025), noise=1.0):
    """Measured anew from tripods that are centred to these sigmas, and in several rounds with a set for each.

    A third of the stations are set up again after the first round.
    """
    first = network.observations
    for number in range(1, rounds):
        again = replace(first, id=first.id + f".{number}", set=np.full(len(first), str(number), dtype=object))
        network = network.extended(replace(again, setup=np.where(first.station % 3, "", "again").astype(object)))
    names = ("station_centring", "target_centring", "height_error")
    columns = {name: np.full(len(network.observations), sigma) for name, sigma in zip(names, sigmas)}
    return measured(changed(network, **columns), truth, np.random.default_rng([seed, 1]), noise)


def survey(sort, seed=0, count=9, datum="fixed", correlated=False, noise=1.0):
    """A random, well braced network on a jittered grid, and its true coordinates."""
    random = np.random.default_rng(seed)
    side = int(np.ceil(np.sqrt(count)))
    plan = (np.column_stack(np.divmod(np.arange(count), side)) + random.uniform(-0.3, 0.3, (count, 2))) * 200
    truth = np.column_stack([plan + (5000, 9000), random.uniform(100, 160, count)])
    triangles = Delaunay(plan).simplices
    pairs = {tuple(sorted(pair)) for a, b, c in triangles.tolist() for pair in ((a, b), (b, c), (a, c))}
    pairs |= {(a, a + side + 1) for a in range(count - side - 1) if (a + 1) % side}
    pairs |= {(a, a + side - 1) for a in range(count - side + 1) if a % side}
    rows = []
    for a, b in sorted(pairs):
        rows += _sights(sort, f"P{a}", f"P{b}", f"P{(b + 1) % count}", random)
    control = [0, count - 1, side - 1]
    given = truth + random.normal(0, 0.05, truth.shape)
    if datum in ("fixed", "weighted"):
        given[control] = truth[control] + (datum == "weighted") * noise * random.normal(0, 0.003, (3, 3))
    role = {"fixed": Role.FIXED, "weighted": Role.WEIGHTED, "free": Role.FREE, "chosen": Role.DATUM}[datum]
    network = make({f"P{p}": given[p] for p in range(count)}, rows, {f"P{p}": role for p in control})
    network = with_points(network, sigma=np.full((count, 3), 0.003))
    if correlated:
        blocks = [np.corrcoef(random.normal(size=(3, 12))) for _ in range(len(rows) // 3 + 1)]
        correlation = sparse.block_diag([block - np.diag(np.diag(block)) for block in blocks], format="csr")
        correlation.eliminate_zeros()
        network = replace(network, correlation=correlation[: len(rows), : len(rows)])
    return measured(network, truth, random, noise), truth


def _sights(sort, a, b, other, random):
    length, angle = random.uniform(0.001, 0.003), random.uniform(5e-6, 15e-6)
    if sort == "levelling":
        return [(Kind.HEIGHT_DIFFERENCE, a, b, 0.0, length)]
    if sort == "trilateration":
        return [(Kind.DISTANCE, a, b, 0.0, length)]
    if sort == "vectors":
        return [(Kind.VECTOR, a, b, 0.0, length, {"component": axis}) for axis in range(3)]
    rows = [(Kind.DIRECTION, a, b, 0.0, angle), (Kind.DIRECTION, b, a, 0.0, angle)]
    if sort == "spatial":
        heights = {"instrument_height": random.uniform(1.2, 1.7), "target_height": random.uniform(0, 2)}
        return [
            *rows,
            (Kind.SLOPE_DISTANCE, a, b, 0.0, length, heights),
            (Kind.ZENITH_ANGLE, a, b, 0.0, angle, heights),
        ]
    if other != a and random.random() < 0.3:
        rows.append((Kind.ANGLE, a, b, 0.0, angle, {"backsight_id": other}))
    return [*rows, (Kind.DISTANCE, a, b, 0.0, length)]
