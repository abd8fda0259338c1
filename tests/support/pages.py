"""Reads a report back, and makes small synthetic networks for it."""

from dataclasses import dataclass, field
from html.parser import HTMLParser

import numpy as np

from misclosure.core.model.network import Network, Observations, Points, Role
from misclosure.core.model.observation_types import Kind


@dataclass
class Element:
    name: str
    attributes: dict
    children: list = field(default_factory=list)

    def all(self, name=None):
        for child in self.children:
            if isinstance(child, Element):
                if name in (None, child.name):
                    yield child
                yield from child.all(name)

    @property
    def text(self):
        return "".join(child if isinstance(child, str) else child.text for child in self.children)

    def child(self, name):
        return next(self.all(name))

    def part(self, name):
        return next(one for one in self.all("section") if one.attributes["id"] == name)

    def tables(self):
        """Each as a list of rows, by heading."""
        found = []
        for table in self.all("table"):
            headings = [cell.text for cell in table.all("th")]
            rows = [[cell.text for cell in row.all("td")] for row in table.all("tr")][1:]
            assert {len(row) for row in rows} == {len(headings)}
            found.append([dict(zip(headings, row)) for row in rows])
        return found


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("", {})]

    def handle_starttag(self, tag, attributes):
        element = Element(tag, dict(attributes))
        self.open[-1].children.append(element)
        if tag != "meta":
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().name == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def parsed(text):
    parser = _Parser()
    parser.feed(text)
    parser.close()
    assert len(parser.open) == 1
    return parser.open[0]


def levelled(names, pairs, values, ids=None, **columns):
    """Without plan coordinates. The first point is fixed at height 0, and each sigma is 1 mm."""
    coordinates = np.full((len(names), 3), np.nan)
    coordinates[0, 2] = 0.0
    points = Points.create(names, coordinates=coordinates, role=[Role.FIXED] + [Role.FREE] * (len(names) - 1))
    observations = Observations.create(
        ids or [str(number + 1) for number in range(len(pairs))],
        kind=Kind.HEIGHT_DIFFERENCE,
        station_id=[names[first] for first, _ in pairs],
        target_id=[names[second] for _, second in pairs],
        value=values,
        sigma=0.001,
        **columns,
    )
    return Network(points, observations.linked_to(points))


def four_points(names, blunder=0.03):
    """Each pair is levelled, the first with a blunder. Observations take the points' names as ids too."""
    pairs = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
    values = [1 + blunder, 2.0004, 2.9993, 1.0006, 2.0, 0.9995]
    return levelled(names, pairs, values, [*names, "fifth", "sixth"], group=names[0])
