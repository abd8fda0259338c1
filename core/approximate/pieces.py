"""Pieces of the network, built in a local frame because no known point leads into them."""

from __future__ import annotations

from cmath import phase, rect
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from math import remainder, tau
from statistics import median

from ..progress import Progress
from .growth import Growth
from .loci import CENTRING, DECISIVE, cost
from .placement import Placement
from .sights import Sights, consensus

ARBITRARY_BASE = 1000.0  # metres
_SEEDS = 3  # of each sort, for one point
_MOST_VOTES = 50
_LARGE = 30  # points in a piece, or sights at a point
_MOST_USES = 3


@dataclass(frozen=True)
class Seed:
    """Two points to start from."""

    near: int
    far: int
    length: float | None
    handed: bool


class PieceBuilder:
    """Large pieces and hubs are walked through only a few times, however many pieces start beside them."""

    def __init__(self, sights: Sights, progress: Progress) -> None:
        self.sights, self.progress = sights, progress
        self._uses: Counter[int] = Counter()
        self._worn: set[int] = set()

    def seeds(self, point: int) -> Iterator[Seed]:
        """Measured sides first, then sights that give only a shape."""
        sights = self.sights
        distances = sights.distances[point]
        sides = sorted(islice(distances, _LARGE), key=lambda far: not (sights.at[far] or far in sights.azimuths[point]))
        for far in sides[:_SEEDS]:
            if any(sights.at[end] or sights.azimuths[end] for end in (point, far)):
                yield Seed(point, far, distances[far][0][0], handed=True)
        for far in sides[:_SEEDS]:
            yield Seed(point, far, distances[far][0][0], handed=False)
        seen_from = {sights.bundles[bundle].station for bundle in sights.onto[point]}
        mutual = (far for bundle in sights.at[point] for far in sights.bundles[bundle].readings if far in seen_from)
        for far in islice(chain(mutual, sights.azimuths[point]), _SEEDS):
            yield Seed(point, far, None, handed=True)

    def build(self, seed: Seed) -> Growth:
        placement = Placement(self.sights, scaled=seed.length is not None, handed=seed.handed, oriented=False)
        growth = Growth(placement, self.progress, self._worn)
        growth.either_side = not seed.handed
        growth.add(seed.near, 0j)
        growth.add(seed.far, complex(seed.length or ARBITRARY_BASE))
        _find_north(placement)
        growth.grow()
        while _find_hand(placement) or _find_scale(placement) or _find_north(placement):
            growth.either_side = False
            for point in placement.positions:
                growth.wake_round(point)
            growth.grow()
        for point in placement.positions:
            if len(placement.positions) > _LARGE or self.sights.degree(point) > _LARGE:
                self._uses[point] += 1
                if self._uses[point] >= _MOST_USES:
                    self._worn.add(point)
        return growth


def _inner_azimuths(placement: Placement) -> list[tuple[complex, float, float]]:
    """Sight, azimuth and tolerance of some azimuths within the frame."""
    inner = placement.inner(placement.sights.azimuths)
    found = ((sight, *reading) for near, far, sight, reading in inner if far > near and sight)
    return list(islice(found, _MOST_VOTES))


def _find_north(placement: Placement) -> bool:
    if placement.oriented or not placement.handed:
        return False
    azimuths = _inner_azimuths(placement)
    if votes := [(value - phase(sight), width + CENTRING / abs(sight)) for sight, value, width in azimuths]:
        turn = rect(1.0, consensus(votes, angular=True)[0][0])
        placement.transform(lambda position: position * turn)
        placement.oriented = True
    return placement.oriented


def _find_scale(placement: Placement) -> bool:
    if placement.scaled:
        return False
    inner = placement.inner(placement.sights.distances)
    ratios = [length / abs(sight) for _, _, sight, (length, _) in inner if sight]
    if ratios and (scale := median(ratios)) > 0:
        placement.transform(lambda position: position * scale)
        placement.scaled = True
    return placement.scaled


def _find_hand(placement: Placement) -> bool:
    """Compare the angles within a frame that was built from distances with those of its mirror image."""
    if placement.handed:
        return False
    positions, fans = placement.positions, [_inner_azimuths(placement)]
    for number, targets in placement.seen.items():
        bundle = placement.sights.bundles[number]
        if bundle.station in positions and len(fans) < _MOST_VOTES:
            fans.append([(positions[far] - positions[bundle.station], *bundle.readings[far][0]) for far in targets])
    angles = [
        (phase(right / left), end - start, width + CENTRING / min(abs(left), abs(right)))
        for fan in fans
        for (left, start, width), (right, end, _) in zip(fan, fan[1:])
        if left and right
    ]
    as_built, mirrored = (
        cost([remainder(sign * built - observed, tau) / width for built, observed, width in angles]) for sign in (1, -1)
    )
    if abs(as_built - mirrored) > DECISIVE:
        placement.handed = True
        if mirrored < as_built:
            placement.transform(complex.conjugate)
    return placement.handed
