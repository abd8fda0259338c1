"""Seeded synthetic networks of any size and of many shapes, as CSV tables or as GNU Gama XML."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

SPACING = 400.0
ORIGIN = (450_000.0, 5_600_000.0, 0.0)
BLUNDER = 25.0  # sigmas
GON = np.pi / 200
LEVEL, DISTANCE, DIRECTION = "height_difference", "distance", "direction"
SLOPE, ZENITH = "slope_distance", "zenith_angle"
CENTRING, HEIGHT_ERROR = 1.5, 2.0  # mm, in the shapes that have set-up errors
ROUNDS = "three rounds in space"  # a shape with 54 observations a point, too many to let grow
IN_SPACE = "total station in space"
Random = np.random.Generator


@dataclass(frozen=True)
class Layout:
    """Where the points truly are, and what is measured between them."""

    plan: np.ndarray
    sights: dict[str, np.ndarray]  # for each type, [sight, station / target]
    fixed: np.ndarray  # point numbers
    approximate: bool = True  # new points come with rough coordinates
    mapped: bool = True  # points come with east and north
    rounds: int = 1  # each has its own set of directions
    set_up: bool = False  # instruments and targets stand off their marks


@dataclass(frozen=True)
class Survey:
    truth: np.ndarray
    given: np.ndarray  # [point, east / north / height]; NaN where the surveyor has none
    fixed: np.ndarray  # by point
    kind: np.ndarray
    station: np.ndarray
    target: np.ndarray
    round: np.ndarray
    value: np.ndarray  # m or gon
    sigma: np.ndarray  # mm or mgon
    blunders: np.ndarray  # rows
    group: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.value)

    def measured_again(self, random: Random, blunders: int = 0) -> Survey:
        """With noise added to the values, and some blunders."""
        error, spoiled = random.normal(size=len(self)), random.choice(len(self), blunders, replace=False)
        error[spoiled] += BLUNDER * random.choice([-1, 1], blunders)
        value = self.value + error * self.sigma / 1000
        return replace(self, value=np.where(self.kind == DIRECTION, value % 400, value), blunders=np.sort(spoiled))

    def rows(self) -> list[str]:
        columns = (self.kind, self.station, self.target, self.value, self.sigma)
        return [f"{k},P{a},P{b},{v:.6f},{s:.3f}" for k, a, b, v, s in zip(*(column.tolist() for column in columns))]

    def write_tables(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        points = [
            f"P{point},{east:.5f},{north:.5f},{height:.5f},{'fixed' if fixed else 'free'}".replace("nan", "")
            for point, ((east, north, height), fixed) in enumerate(zip(self.given.tolist(), self.fixed.tolist()))
        ]
        _write(folder / "points.csv", ["id,east,north,height,role", *points])
        header, rows = HEADER, self.rows()
        if self.round.any():
            header, rows = f"{header},set", [f"{row},{number}" for row, number in zip(rows, self.round.tolist())]
        if self.group is not None:
            header, rows = f"{header},group", [f"{row},{name}" for row, name in zip(rows, self.group.tolist())]
        _write(folder / "observations.csv", [header, *rows])
        return folder

    def write_gama(self, path: Path) -> Path:
        level = self.kind[0] == LEVEL
        axes = "z" if level else "xy"
        lines = [
            '<?xml version="1.0"?>',
            '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
            '<network><parameters sigma-apr="1" sigma-act="apriori" tol-abs="100000"/><points-observations>',
        ]
        free = f'adj="{axes if self.fixed.any() else axes.upper()}"'
        for point, ((east, north, height), fixed) in enumerate(zip(self.given.tolist(), self.fixed.tolist())):
            known = [("x", north), ("y", east), *[("z", height)] * level]
            place = "".join(f'{name}="{value:.5f}" ' for name, value in known if value == value)
            role = f'fix="{axes}"' if fixed else free
            lines.append(f'<point id="P{point}" {place}{role}/>')
        group, sets, current = "height-differences" if level else "obs", bool((self.kind == DIRECTION).any()), None
        columns = (self.kind, self.station, self.target, self.value, self.sigma)
        for kind, station, target, value, sigma in zip(*(column.tolist() for column in columns)):
            if current is None or (sets and station != current):
                lines.append(f"</{group}>" * (current is not None) + f"<{group}" + f' from="P{station}"' * sets + ">")
                current = station
            start, stdev = f'from="P{station}" ' * (not sets), sigma * (10 if kind == DIRECTION else 1)
            lines.append(f'<{"dh" if level else kind} {start}to="P{target}" val="{value:.6f}" stdev="{stdev:.3f}"/>')
        _write(path, [*lines, f"</{group}></points-observations></network></gama-local>"])
        return path


HEADER = "type,from,to,value,sigma"


def _write(path: Path, lines: list[str]) -> None:
    path.write_text("\n".join(lines) + "\n")


def survey(shape: str, count: int, blunders: int = 0, seed: int = 1) -> Survey:
    random = np.random.default_rng(seed)
    return exact_survey(shape, count, random).measured_again(random, blunders)


def exact_survey(shape: str, count: int, random: Random) -> Survey:
    """Without noise. The points are listed in random order, which gives a solver no help."""
    layout = {**SHAPES, **SET_UP_SHAPES, ROUNDS: _rounds, IN_SPACE: _in_space}[shape](count, random)
    count = len(layout.plan)
    number = random.permutation(count)
    truth = np.empty((count, 3))
    truth[number] = np.column_stack([layout.plan, random.uniform(100, 300, count)])
    truth = (truth + ORIGIN).round(5)
    kind = np.concatenate([np.full(len(pairs), name, dtype=object) for name, pairs in layout.sights.items()])
    ends = number[np.vstack(list(layout.sights.values()))]
    rounds = np.repeat(np.arange(layout.rounds), len(kind))
    kind, ends = np.tile(kind, layout.rounds), np.tile(ends, (layout.rounds, 1))
    order = np.argsort(ends[:, 0], kind="stable")
    kind, (station, target), rounds = kind[order], ends[order].T, rounds[order]
    sight = truth[target] - truth[station]
    if layout.set_up:
        tripod = np.unique(station * count + target, return_inverse=True)[1]
        spread = np.array([CENTRING, CENTRING, HEIGHT_ERROR]) / 1000
        sight += random.normal(0, spread, (tripod.max() + 1, 3))[tripod] - random.normal(0, spread, (count, 3))[station]
    length, zero = np.hypot(*sight[:, :2].T), random.uniform(0, 400, count)
    value = values_along(sight, kind, zero[station])
    cases = [kind == LEVEL, kind == DISTANCE, kind == SLOPE]
    sigma = np.select(cases, [np.sqrt(length / 1000), *[2 + 0.002 * length] * 2], 0.5).round(3)
    fixed = np.isin(np.arange(count), number[layout.fixed])
    given = truth + np.where(fixed[:, None], 0.0, random.normal(0, 0.1, (count, 3)) if layout.approximate else np.nan)
    if not layout.mapped:
        given[:, :2] = np.nan
    return Survey(truth, given, fixed, kind, station, target, rounds, value, sigma, np.zeros(0, dtype=int))


def values_along(sight: np.ndarray, kind: np.ndarray, zero: np.ndarray | float = 0.0) -> np.ndarray:
    """What is measured along these vectors. `zero` is the bearing of the circle's zero."""
    east, north, rise = sight.T
    length = np.hypot(east, north)
    cases = [kind == LEVEL, kind == DISTANCE, kind == SLOPE, kind == ZENITH]
    values = [rise, length, np.hypot(length, rise), np.arctan2(length, rise) / GON]
    return np.select(cases, values, (np.arctan2(east, north) / GON - zero) % 400)


def _mesh(count: int, random: Random, width: int | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A jittered grid, its triangles' sides, and its four corners."""
    cells = np.column_stack(np.divmod(np.arange(count), width or int(np.ceil(np.sqrt(count)))))
    plan = (cells + random.uniform(-0.3, 0.3, cells.shape)) * SPACING
    triangles = Delaunay(plan).simplices
    pairs = np.unique(np.sort(np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]])), axis=0)
    pairs = pairs[np.linalg.norm(plan[pairs[:, 0]] - plan[pairs[:, 1]], axis=1) < 2.5 * SPACING]
    return plan, pairs, np.unique([np.argmax(plan @ corner) for corner in ((1, 1), (1, -1), (-1, 1), (-1, -1))])


def _trilateration(count: int, random: Random) -> Layout:
    plan, pairs, corners = _mesh(count, random)
    return Layout(plan, {DISTANCE: pairs}, corners)


def _levelling(count: int, random: Random) -> Layout:
    """Parallel lines, with two in five of the sections between them."""
    plan, pairs, corners = _mesh(count, random)
    line = np.rint(plan[:, 0] / SPACING)
    return Layout(
        plan, {LEVEL: pairs[(line[pairs[:, 0]] == line[pairs[:, 1]]) | (random.random(len(pairs)) < 0.4)]}, corners
    )


def _total_station(count: int, random: Random, width: int | None = None) -> Layout:
    plan, pairs, corners = _mesh(count, random, width)
    return Layout(plan, {DISTANCE: pairs, DIRECTION: np.vstack([pairs, pairs[:, ::-1]])}, corners)


def _chains(count: int, random: Random) -> Layout:
    """Nine junctions, whatever the size, so that the chains between them grow."""
    junctions, pairs, corners = _mesh(9, random)
    inner = max((count - len(junctions)) // len(pairs), 1)
    junctions *= inner + 1
    share = np.linspace(0, 1, inner + 2)[1:-1, None]
    plan = np.vstack([junctions, *(junctions[a] + share * (junctions[b] - junctions[a]) for a, b in pairs)])
    walks = np.column_stack([pairs[:, 0], np.arange(len(junctions), len(plan)).reshape(len(pairs), -1), pairs[:, 1]])
    return Layout(plan / 10, {LEVEL: np.column_stack([walks[:, :-1].ravel(), walks[:, 1:].ravel()])}, corners)


def _corridor(count: int, random: Random) -> Layout:
    """Three points wide and on a slant, with control at every hundredth point."""
    layout = _total_station(count, random, 3)
    return replace(layout, plan=layout.plan @ [[0.08, 0.06], [-0.06, 0.08]], fixed=np.arange(0, count, 100))


def _one_station(count: int, random: Random) -> Layout:
    """Every target has a direction and two distances."""
    bearing, length = random.uniform(0, 2 * np.pi, count), random.uniform(20, 1000, count) * (np.arange(count) > 0)
    pairs = np.column_stack([np.zeros(count - 1, dtype=int), np.arange(1, count)])
    plan = np.column_stack([np.sin(bearing), np.cos(bearing)]) * length[:, None]
    return Layout(plan, {DIRECTION: pairs, DISTANCE: np.vstack([pairs, pairs])}, np.arange(4))


def _long_sights(count: int, random: Random) -> Layout:
    layout = _trilateration(count, random)
    return replace(
        layout, sights={DISTANCE: np.vstack([layout.sights[DISTANCE], random.choice(count, (30, 2), False)])}
    )


def _parts(count: int, random: Random, free: bool = False) -> Layout:
    """Braced quadrilaterals, each by itself."""
    parts = count // 4
    centres = np.column_stack(np.divmod(np.arange(parts), int(np.ceil(np.sqrt(parts))))) * 2.0
    plan = (centres[:, None] + [[0, 0], [0, 1], [1, 1], [1, 0]] + random.uniform(-0.2, 0.2, (parts, 4, 2))) * SPACING
    pairs = 4 * np.arange(parts)[:, None, None] + np.column_stack(np.triu_indices(4, 1))
    fixed = np.flatnonzero((np.arange(4 * parts) % 4 < 2) & (not free))
    return Layout(plan.reshape(-1, 2), {DISTANCE: pairs.reshape(-1, 2)}, fixed)


def _polar(pairs: np.ndarray) -> dict[str, np.ndarray]:
    return {DIRECTION: pairs, SLOPE: pairs, ZENITH: pairs}


def _one_setup(count: int, random: Random) -> Layout:
    """Two rounds in space to every target."""
    layout = _one_station(count, random)
    return replace(layout, sights=_polar(layout.sights[DIRECTION]), rounds=2, set_up=True)


def _rounds(count: int, random: Random) -> Layout:
    """A mesh in space, with sights of about 50 m in three rounds."""
    plan, pairs, corners = _mesh(count, random)
    return Layout(plan / 8, _polar(np.vstack([pairs, pairs[:, ::-1]])), corners, rounds=3, set_up=True)


def _in_space(count: int, random: Random) -> Layout:
    """A mesh with sights both ways."""
    plan, pairs, corners = _mesh(count, random)
    return Layout(plan, _polar(np.vstack([pairs, pairs[:, ::-1]])), corners)


def _detail_survey(count: int, random: Random) -> Layout:
    """A mesh of stations in space, each with 24 sideshots."""
    stations, pairs, corners = _mesh(count // 25, random)
    owner = np.repeat(np.arange(len(stations)), 24)
    bearing, length = random.uniform(0, 2 * np.pi, len(owner)), random.uniform(20, 200, len(owner))
    details = stations[owner] + np.column_stack([np.sin(bearing), np.cos(bearing)]) * length[:, None]
    sideshots = np.column_stack([owner, len(stations) + np.arange(len(owner))])
    sights = _polar(np.vstack([pairs, pairs[:, ::-1], sideshots]))
    return Layout(np.vstack([stations, details]), sights, corners, set_up=True)


SET_UP_SHAPES: dict[str, Callable[[int, Random], Layout]] = {
    "set-ups in a mesh": lambda *size: replace(_total_station(*size), set_up=True),
    "set-ups with sideshots": _detail_survey,
    "one set-up": _one_setup,
}
SHAPES: dict[str, Callable[[int, Random], Layout]] = {
    "trilateration": _trilateration,
    "levelling": _levelling,
    "directions and distances": _total_station,
    "levelling without positions": lambda *size: replace(_levelling(*size), mapped=False, approximate=False),
    "long chains": _chains,
    "corridor": _corridor,
    "one station": _one_station,
    "long sights": _long_sights,
    "separate parts": _parts,
    "separate free parts": lambda *size: _parts(*size, free=True),
    "free datum": lambda *size: replace(_trilateration(*size), fixed=np.zeros(0, dtype=int)),
    "no approximate coordinates": lambda *size: replace(_total_station(*size), approximate=False),
}
