"""Points placed in one coordinate frame, and the lines on which they put the others."""

from __future__ import annotations

from cmath import phase, rect
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice

from .loci import CENTRING, Arc, Circle, Locus, Ray
from .sights import Reading, Readings, Sights, consensus

_MOST_OF_A_KIND = 12  # observations that are consulted for one point, which keeps hubs cheap


class Placement:
    """The map's own frame, or a local one. A local frame ignores the observations that it cannot use yet."""

    def __init__(self, sights: Sights, *, scaled: bool = True, handed: bool = True, oriented: bool = True) -> None:
        self.sights = sights
        self.scaled = scaled  # its unit is the metre
        self.handed = handed  # it is known not to be a mirror image
        self.oriented = oriented  # its north is north
        self.positions: dict[int, complex] = {}
        self.seen: dict[int, list[int]] = defaultdict(list)  # the placed targets of each bundle
        self._orientations: dict[int, list[Reading]] = {}

    def place(self, point: int, position: complex) -> None:
        """Place a point, or move it."""
        new = point not in self.positions
        self.positions[point] = position
        for bundle in self.sights.onto[point]:
            if new:
                self.seen[bundle].append(point)
            if not new or len(self.seen[bundle]) <= _MOST_OF_A_KIND:
                self._orientations.pop(bundle, None)
        for bundle in self.sights.at[point]:
            self._orientations.pop(bundle, None)

    def take_back(self, point: int) -> None:
        """Remove the point that was placed last."""
        del self.positions[point]
        for bundle in self.sights.onto[point]:
            self.seen[bundle].pop()
            self._orientations.pop(bundle, None)

    def transform(self, change: Callable[[complex], complex]) -> None:
        self.positions.update({point: change(position) for point, position in self.positions.items()})
        self._orientations.clear()

    def placed(self, readings: Readings) -> list[int]:
        """Some of the placed points among those that the readings lead to."""
        few, many = (readings, self.positions) if len(readings) <= len(self.positions) else (self.positions, readings)
        return list(islice(filter(many.__contains__, few), _MOST_OF_A_KIND))

    def inner(self, table: dict[int, Readings]) -> Iterator[tuple[int, int, complex, Reading]]:
        """Some of the distances or azimuths between placed points: from, to, the sight as placed, and as observed."""
        for near, position in self.positions.items():
            for far in self.placed(table[near]):
                yield near, far, self.positions[far] - position, table[near][far][0]

    def loci(self, point: int) -> list[Locus]:
        sights, positions = self.sights, self.positions
        found: list[Locus] = []
        if self.scaled:
            for far in self.placed(sights.distances[point]):
                found += [Circle(far, positions[far], *reading) for reading in sights.distances[point][far]]
        if self.oriented and (azimuths := sights.azimuths[point]):
            for far in self.placed(azimuths):
                found += [Ray(far, positions[far], -rect(1.0, value), width) for value, width in azimuths[far]]
        if self.handed:
            found += self._rays_onto(point)
            for bundle in sights.at[point]:
                found += self._from_own(bundle)
        return found

    def orientations(self, bundle: int) -> list[Reading]:
        """Bearing minus reading at a placed station, as most targets have it. More than one if they are divided."""
        if bundle not in self._orientations:
            station, readings = self.sights.bundles[bundle]
            votes = self._votes_of_azimuths(bundle)
            for target in self.seen[bundle][:_MOST_OF_A_KIND]:
                if sight := self.positions[target] - self.positions[station]:
                    bearing, centring = phase(sight), CENTRING / abs(sight)
                    votes += [(bearing - value, width + centring) for value, width in readings[target]]
            self._orientations[bundle] = consensus(votes, angular=True)
        return self._orientations[bundle]

    def _votes_of_azimuths(self, bundle: int) -> list[Reading]:
        station, readings = self.sights.bundles[bundle]
        azimuths = self.sights.azimuths[station]
        if not self.oriented or not azimuths:
            return []
        common = islice(filter(readings.__contains__, azimuths), _MOST_OF_A_KIND)
        return [(bearing - readings[far][0][0], width) for far in common for bearing, width in azimuths[far]]

    def _rays_onto(self, point: int) -> list[Locus]:
        rays: list[Locus] = []
        for bundle in self.sights.onto[point]:
            station, readings = self.sights.bundles[bundle]
            if station in self.positions:
                rays += [
                    Ray(station, self.positions[station], rect(1.0, zero + value), max(width, zero_width))
                    for zero, zero_width in self.orientations(bundle)
                    for value, width in readings[point]
                ]
                if len(rays) >= _MOST_OF_A_KIND:
                    break
        return rays

    def _from_own(self, bundle: int) -> list[Locus]:
        """Bearings back from the targets if an azimuth orients the bundle; otherwise the angles between them."""
        station, readings = self.sights.bundles[bundle]
        positions, targets = self.positions, self.seen[bundle][:_MOST_OF_A_KIND]
        if zeros := consensus(self._votes_of_azimuths(bundle), angular=True):
            return [
                Ray(far, positions[far], -rect(1.0, zero + value), width)
                for far in targets
                if far not in self.sights.azimuths[station]
                for zero, _ in zeros
                for value, width in readings[far]
            ]
        following = targets[1:] + targets[:1] if len(targets) > 3 else targets[1:]
        return [
            Arc(right, positions[left], positions[right], end - start, 1.4 * width)
            for left, right in zip(targets, following)
            if positions[left] != positions[right]
            for start, width in readings[left]
            for end, _ in readings[right]
        ]
