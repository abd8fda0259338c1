"""A dense textbook adjustment that shares no code with the product: complex-step derivatives, SVD, full inverses."""

from collections import defaultdict
from types import SimpleNamespace

import numpy as np

from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind

LAMBDA0 = 17.074646805
ANGULAR = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH, Kind.ZENITH_ANGLE)


def arctan2(y, x):
    """With the first-order imaginary part that a complex step needs."""
    y, x = y + 0j, x + 0j
    return np.arctan2(y.real, x.real) + 1j * (x.real * y.imag - y.real * x.imag) / (x.real**2 + y.real**2)


def reading(obs, i, xyz):
    """What observation i reads, with an orientation of zero, at coordinates [point, axis] or [point, axis, case]."""
    kind, here = int(obs.kind[i]), xyz[obs.station[i]]
    if kind == Kind.COORDINATE:
        return here[obs.component[i]]
    east, north, up = xyz[obs.target[i]] - here
    up = up + obs.target_height[i] - obs.instrument_height[i]
    if kind in (Kind.HEIGHT_DIFFERENCE, Kind.VECTOR):
        return (east, north, up)[obs.component[i]]
    if kind == Kind.DISTANCE:
        return np.sqrt(east**2 + north**2)
    if kind == Kind.SLOPE_DISTANCE:
        return np.sqrt(east**2 + north**2 + up**2)
    if kind == Kind.ZENITH_ANGLE:
        return np.arccos(up / np.sqrt(east**2 + north**2 + up**2))
    if kind == Kind.ANGLE:
        back = xyz[obs.backsight[i]] - here
        return arctan2(east, north) - arctan2(back[0], back[1])
    return arctan2(east, north)


def gradients(obs, xyz):
    """The derivatives of all readings as [observation, point, axis], by one complex step for each coordinate."""
    nudged = xyz[:, :, None] + 1e-20j * np.eye(xyz.size).reshape(*xyz.shape, xyz.size)
    return np.array([reading(obs, i, nudged).imag / 1e-20 for i in range(len(obs))]).reshape(len(obs), *xyz.shape)


def borne_axes(obs, i):
    kind = int(obs.kind[i])
    if kind in (Kind.HEIGHT_DIFFERENCE, Kind.VECTOR, Kind.COORDINATE):
        return [obs.component[i]]
    return [0, 1, 2] if kind in (Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE) else [0, 1]


def tripods(obs, i):
    """What stands on a mark for observation i, as (name, point, sigma of each axis). Equal names are one tripod."""
    kind = int(obs.kind[i])
    levelled = kind == Kind.HEIGHT_DIFFERENCE and obs.instrument_height[i] == obs.target_height[i] == 0
    if levelled or kind == Kind.COORDINATE:
        return
    setup = (obs.station[i], obs.setup[i])
    yield (setup, "instrument"), obs.station[i], (obs.station_centring[i],) * 2 + (obs.height_error[i],)
    for point in (obs.target[i], obs.backsight[i]):
        if point >= 0:
            yield (setup, point), point, (obs.target_centring[i],) * 2 + (obs.height_error[i],)


def setup_covariance(obs, xyz):
    """B S B': what the errors of centring and of measured heights add to Qyy."""
    if not (obs.station_centring.any() or obs.target_centring.any() or obs.height_error.any()):
        return np.zeros((len(obs), len(obs)))
    by_coordinate, effects = gradients(obs, xyz), defaultdict(lambda: np.zeros((3, len(obs))))
    for i in range(len(obs)):
        for name, point, sigmas in tripods(obs, i):
            effects[name][:, i] = by_coordinate[i, point] * sigmas
    stacked = np.vstack([np.zeros((0, len(obs))), *effects.values()])
    return stacked.T @ stacked


def dense_adjustment(network, leave_out=()):
    """All points need approximate coordinates. Weighted points must have become observations already."""
    rows = np.array([i for i in np.flatnonzero(network.observations.usable) if i not in leave_out])
    obs, points = network.observations.take(rows), network.points
    count = len(rows)
    cells = {(p, a) for i, ends in enumerate(obs.ends) for p in ends if p >= 0 for a in borne_axes(obs, i)}
    is_fixed = points.roles == Role.FIXED
    cells = sorted(cell for cell in cells if not is_fixed[cell])
    keys = [(obs.station[i], obs.set[i]) if obs.kind[i] == Kind.DIRECTION else None for i in range(count)]
    sets = list(dict.fromkeys(key for key in keys if key))
    given = np.nan_to_num(points.coordinates)
    angular = np.isin(obs.kind, ANGULAR)

    at_cells = tuple(np.array(cells, dtype=int).reshape(-1, 2).T)
    in_set = np.array([[key == one for one in sets] for key in keys], dtype=float).reshape(count, len(sets))

    def coordinates(x):
        xyz = given.copy()
        xyz[at_cells] += x[: len(cells)]
        return xyz

    def misfit(x):
        xyz = coordinates(x)
        model = np.array([reading(obs, i, xyz).real for i in range(count)]) - in_set @ x[len(cells) :]
        difference = obs.value - model
        return np.where(angular, np.angle(np.exp(1j * difference)), difference)

    correlation = np.eye(count)
    if network.correlation is not None:
        correlation = correlation + network.correlation.toarray()[np.ix_(rows, rows)]
    own_covariance = correlation * np.outer(obs.sigma, obs.sigma)
    x = np.zeros(len(cells) + len(sets))
    x[len(cells) :] = -misfit(x)[[keys.index(key) for key in sets]]
    marked = np.array([points.roles[cell] == Role.DATUM for cell in cells], dtype=bool)
    in_datum = np.append(marked if marked.any() else ~marked, np.zeros(len(sets)))
    for _ in range(30):
        covariance = own_covariance + setup_covariance(obs, coordinates(x))
        weight = np.linalg.inv(covariance)
        whiten = np.linalg.cholesky(weight).T
        design = np.hstack([gradients(obs, coordinates(x))[(slice(None), *at_cells)], -in_set])
        _, strength, right = np.linalg.svd(whiten @ design)
        rank = int((strength > 1e-11 * strength.max(initial=0)).sum())
        null = right[rank:].T
        into_datum = np.eye(len(x)) - null @ np.linalg.solve((null.T * in_datum) @ null, null.T * in_datum)
        cofactors = into_datum @ (right[:rank].T / strength[:rank] ** 2) @ right[:rank] @ into_datum.T
        step = cofactors @ design.T @ weight @ misfit(x) - (x - into_datum @ x)
        x = x + step
        if np.abs(step).max(initial=0) < 1e-9:
            break

    residual = misfit(x)
    residual_cofactors = covariance - design @ cofactors @ design.T
    m = weight @ residual_cofactors @ weight
    bias_weight = np.where(np.diag(m) > 1e-9 * np.diag(weight), np.diag(m), np.nan)
    mdb = np.sqrt(LAMBDA0 / bias_weight)
    effect = (cofactors @ design.T @ weight * mdb)[: len(cells)]
    shift = np.zeros((len(points), 3, count))
    sigma = np.zeros((len(points), 3))
    for number, cell in enumerate(cells):
        shift[cell], sigma[cell] = effect[number], np.sqrt(max(cofactors[number, number], 0))
    normal = design.T @ weight @ design
    one, two = slice(len(cells)), slice(len(cells), None)
    reduced = normal[one, one] - normal[one, two] @ np.linalg.solve(normal[two, two], normal[two, one])
    return SimpleNamespace(
        rows=rows,
        cells=cells,
        coordinates=coordinates(x),
        design=design,
        covariance=covariance,
        m=m,
        cofactors=cofactors,
        sigma=sigma,
        residual=residual,
        omega=residual @ weight @ residual,
        defect=len(x) - rank,
        redundancy=count - rank,
        redundancy_numbers=np.diag(residual_cofactors @ weight),
        w=weight @ residual / np.sqrt(bias_weight),
        estimated_bias=weight @ residual / bias_weight,
        w_correlation=m / np.sqrt(np.outer(bias_weight, bias_weight)),
        mdb=mdb,
        influential_bnr=np.sqrt(np.maximum(np.einsum("ai,ab,bi->i", effect, reduced, effect), 0)),
        shift=np.linalg.norm(shift, axis=1),  # [point, observation]
    )
