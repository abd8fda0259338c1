"""Synthetic GNSS surveys as crews observe them, and the mistakes that crews make."""

from dataclasses import dataclass, field, replace

import numpy as np

from support.gnss import RADIUS, Survey

SIGMAS = np.array([0.003, 0.004, 0.009])


@dataclass
class Campaign:
    """Its methods observe, and then spoil what was observed."""

    survey: Survey
    fixed: list
    random: np.random.Generator
    labelled: bool = True
    too_good: tuple = (1.0, 1.0, 1.0)  # the factors on the stated sigmas in plan and in height, and their spread
    heights: dict = field(default_factory=dict)  # by session and point
    sessions: list = field(default_factory=list)  # of each measurement

    def observe(self, session, start, ends):
        for end in ends:
            heights = [self._antenna(session, name) if name else 0.0 for name in (start, end)]
            plan, height, spread = self.too_good
            extra = np.sqrt(np.maximum((np.array([plan, plan, height]) * spread ** self.random.normal()) ** 2 - 1, 0))
            error = extra * SIGMAS * self.random.normal(size=3)
            self.survey.baseline(start, end, SIGMAS, heights, error, setup=session if self.labelled else "")
            self.sessions.append(session)

    def _antenna(self, session, name):
        height = self.heights.setdefault((session, name), self.random.uniform(1.2, 1.9))
        return height if self.labelled else 0.0

    def network(self, ellipsoidal=False):
        network = self.survey.network(fixed=self.fixed)
        marked = np.full(len(network.points), ellipsoidal)
        return replace(network, points=replace(network.points, ellipsoidal=marked))

    def occupation(self, session, name):
        """The numbers of its measurements."""
        own = enumerate(self.survey.measurements)
        return [number for number, one in own if self.sessions[number] == session and name in one[:2]]

    def shift(self, number, offset):
        """By east, north and up."""
        start, end, value, *rest = self.survey.measurements[number]
        self.survey.measurements[number] = (start, end, value + np.asarray(offset) @ self.survey.axes[start], *rest)

    def displace(self, name, numbers, offset):
        """The antenna stood elsewhere for these measurements."""
        for number in numbers:
            start, end, value, *rest = self.survey.measurements[number]
            sign = -1 if end and start == name else 1
            value = value + sign * np.asarray(offset) @ self.survey.axes[name]
            self.survey.measurements[number] = (start, end, value, *rest)

    def rename(self, numbers, names):
        for number in numbers:
            start, end, *rest = self.survey.measurements[number]
            self.survey.measurements[number] = (names.get(start, start), names.get(end, end), *rest)

    def move_control(self, name, offset):
        """In the list."""
        self.survey.truth[name] = tuple(np.subtract(self.survey.truth[name], offset))


def _places(random, names, size, centre=(620_000, 5_400_000)):
    """Spread over a square, and never close together."""
    side = int(np.ceil(np.sqrt(len(names))))
    cells = np.array([divmod(number, side) for number in range(len(names))]) + random.uniform(
        -0.3, 0.3, (len(names), 2)
    )
    plan = np.add(centre, cells * size / side)
    return {name: (*place, random.uniform(200, 200 + size / 50)) for name, place in zip(names, plan)}


def static(seed, side=3, geoid=None, size=15_000, **stated):
    """Four receivers on each cell of a grid, and one session round its corners. Each gives three baselines."""
    random, names = np.random.default_rng(seed), [f"P{number}" for number in range(side * side)]
    corners = [names[0], names[side - 1], names[-1], names[-side]]
    campaign = Campaign(Survey(_places(random, names, size), geoid=geoid, seed=seed), corners[:3], random, **stated)
    cells = [row * side + column for row in range(side - 1) for column in range(side - 1)]
    sessions = [[names[cell + step] for step in (0, 1, side, side + 1)] for cell in cells]
    edges = [names[side // 2], names[side * (side // 2)], names[side * (side // 2 + 1) - 1], names[-1 - side // 2]]
    for number, points in enumerate([*sessions, corners, edges], start=1):
        start, *ends = random.permutation(points).tolist()
        campaign.observe(f"S{number}", start, ends)
    return campaign


def rtk(seed, count=12, **stated):
    """Each rover point from two bases, which are control like two of those points."""
    random, names = np.random.default_rng(seed), ["B1", *(f"R{number}" for number in range(count)), "B2"]
    campaign = Campaign(Survey(_places(random, names, 2000), seed=seed), ["B1", "B2", "R2", "R8"], random, **stated)
    campaign.observe("S1", "B1", names[1:-1])
    campaign.observe("S2", "B2", names[1:-1])
    return campaign


def _vertical(survey, name):
    """At right angles to the geoid."""
    if survey.geoid is None:
        return None
    (longitude, latitude), step = survey.degrees[name], 1e-4
    here, east, north = survey.geoid(longitude + step * np.array([0, 1, 0]), latitude + step * np.array([0, 0, 1]))
    metres = RADIUS * np.radians(step)
    slopes = [(here - east) / (metres * np.cos(np.radians(latitude))), (here - north) / metres, 1.0]
    return slopes @ survey.axes[name]


def mixed(seed, geoid=None, size=1500, **stated):
    """A static network with three set-ups of a total station, and levelling round its middle."""
    campaign = static(seed, geoid=geoid, size=size, **stated)
    if size < 3000:
        for station, targets in (("P4", "0135"), ("P1", "0245"), ("P7", "4568")):
            campaign.survey.set_up(
                station, [f"P{target}" for target in targets], vertical=_vertical(campaign.survey, station)
            )
    line = ["P0", "P1", "P2", "P5", "P8", "P7", "P4", "P3", "P0"]
    for start, end in [*zip(line, line[1:]), ("P1", "P4")]:
        campaign.survey.levelled(start, end, 0.001 * np.sqrt(size / 1500))
    return campaign
