"""The code and the attributes that a GSI block has for its point."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ...model.network import Network
from .gsi_words import CODE, POINT, Block

POINT_CODE, ATTRIBUTES = 71, range(72, 80)


def remarks_by_point(blocks: Iterable[Block]) -> dict[str, dict[int, str]]:
    """By id and word; a point keeps the first text that it gets in each.

    A code block of its own is passed over, as nothing says whether it belongs to the point before or after it.
    """
    remarks: dict[str, dict[int, str]] = {}
    for block in blocks:
        if POINT not in block:
            continue
        for word in (POINT_CODE, CODE, *ATTRIBUTES):
            if word in block and block.text(word).strip("0-."):  # an instrument fills an empty word with those
                remarks.setdefault(block.id(), {}).setdefault(POINT_CODE if word == CODE else word, block.text(word))
    return remarks


def attribute_header(word: int) -> str:
    return f"GSI {word}"


def with_remarks(network: Network, blocks: Iterable[Block]) -> Network:
    """A description from the list of points comes before the code in the field file."""
    remarks, points = remarks_by_point(blocks), network.points
    if not remarks:
        return network
    description, carried = points.description.copy(), points.carried.copy()
    for point, name in enumerate(points.id.tolist()):
        own = remarks.get(name, {})
        description[point] = description[point] or own.get(POINT_CODE, "")
        listed = dict(carried[point])
        attributes = [(attribute_header(word), own[word]) for word in ATTRIBUTES if word in own]
        carried[point] = (*carried[point], *(one for one in attributes if one[0] not in listed))
    return replace(network, points=replace(points, description=description, carried=carried))
