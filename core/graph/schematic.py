"""A place on the map for every point, also for those that have no plan coordinates."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, component_labels
from ..model.network import Network, point_pairs
from ..model.observation_types import DISTANCES, HEIGHT
from .layout import GOLDEN_ANGLE, ComplexArray, lay_out, ranks_within, spread_gaps, sums, unit
from .trees import pair_keys, shortest_of_parallel

_USUAL_LENGTH = 100.0  # metres, where nothing tells a length
_LENGTH_RANGE = (0.25, 20.0)  # of the usual length: what stays readable in one drawing
_BULGE = 0.15  # of its chord, for a second line between two points
_SAME_SPOT = 0.02  # of the usual length


def drawing_positions(network: Network, coordinates: FloatArray) -> tuple[FloatArray, BoolArray]:
    """East and north of every point, and which of them are only schematic.

    Each connected piece of points without coordinates is drawn by itself, and stretched onto the placed points that it
    touches. Pieces that touch none stand side by side, and points without observations in a row below.
    """
    schematic = ~np.isfinite(coordinates[:, :HEIGHT]).all(axis=1)
    if not schematic.any():
        return coordinates[:, :HEIGHT].copy(), schematic
    plan = np.where(schematic[:, None], 0.0, coordinates[:, :HEIGHT])
    place, count = plan[:, 0] + 1j * plan[:, 1], len(plan)
    first, second, length, usual = _sections(network, place, schematic)
    degree = np.bincount(np.concatenate([first, second]), minlength=count)
    # The far end of a last section is fanned out afterwards; of a section on its own, one end has to stay.
    turned = schematic[first] & (degree[first] == 1)
    first, second = np.where(turned, second, first), np.where(turned, first, second)
    last = schematic[second] & (degree[second] == 1)
    alone = schematic & (degree == 0)
    inner = schematic & ~alone
    inner[second[last]] = False

    part = np.full(count, -1)  # of the points that hang on no placed point
    if inner.any():
        place[inner], part[inner] = _draw_pieces(place, inner, first[~last], second[~last], length[~last])
    hub, tip = first[last], second[last]
    place[tip] = place[hub] + length[last] * _fan(hub, _outward(place, first[~last], second[~last]))
    part[tip] = part[hub]
    _arrange(place, part, alone, usual)
    _part_coincident(place, schematic, usual)
    return np.column_stack([place.real, place.imag]), schematic


def _sections(
    network: Network, place: ComplexArray, schematic: BoolArray
) -> tuple[IntArray, IntArray, FloatArray, float]:
    """Each pair of joined points once, with the length to draw it at; and the usual length."""
    observations = network.observations
    row, first, second = point_pairs(observations)
    length = np.where(observations.of(*DISTANCES), observations.value, observations.length)[row]
    on_map = np.where(schematic[first] | schematic[second], np.nan, np.abs(place[first] - place[second]))
    length = np.where(length > 0, length, on_map)
    known = np.isfinite(length) & (length > 0)
    spread = np.abs(place[~schematic] - place[~schematic][:1]).max(initial=0.0) / np.sqrt(len(place))
    usual = float(np.median(length[known])) if known.any() else float(spread) or _USUAL_LENGTH
    length = usual * np.clip(np.where(known, length / usual, 1.0), *_LENGTH_RANGE)
    kept = shortest_of_parallel(len(place), first, second, length)
    return first[kept], second[kept], length[kept], usual


def _draw_pieces(
    place: ComplexArray, inner: BoolArray, first: IntArray, second: IntArray, length: FloatArray
) -> tuple[ComplexArray, IntArray]:
    """Positions for the `inner` points, and the piece of each that hangs on no placed point, or -1."""
    count, own = len(place), int(inner.sum())
    among_placed = ~inner[first] & ~inner[second]
    taken = np.array([first, second])[:, among_placed]
    first, second, length = first[~among_placed], second[~among_placed], length[~among_placed]
    first, second = np.where(inner[first], first, second), np.where(inner[first], second, first)
    near, far, tie = (np.cumsum(inner) - 1)[first], (np.cumsum(inner) - 1)[second], ~inner[second]
    piece = component_labels(own, near[~tie], far[~tie]).astype(np.int64)
    # Every piece gets its own copy of the placed points that it touches.
    keys, copy = np.unique(piece[near[tie]] * count + second[tie], return_inverse=True)
    far[tie] = own + copy
    holder, anchor = np.divmod(keys, count)
    piece = np.concatenate([piece, holder])
    drawn = lay_out(piece, near, far, length) if len(near) else np.zeros(own, dtype=complex)
    if len(anchor):
        spanned = np.array([anchor[:-1], anchor[1:]])[:, holder[:-1] == holder[1:]]
        drawn = _fitted(drawn, piece, place[anchor], anchor, _outward(place, *np.hstack([taken, spanned])))
        drawn[:own] += spread_gaps(own, near, far, length, place[anchor] - drawn[own:])
        drawn += _bows(drawn, piece, place, anchor, taken)
    return drawn[:own], np.where(np.isin(piece[:own], holder), -1, piece[:own])


def _fitted(
    drawn: ComplexArray, piece: IntArray, wanted: ComplexArray, anchor: IntArray, outward: ComplexArray
) -> ComplexArray:
    """Each piece after the similarity transformation, mirrored or not, that takes its anchors nearest to `wanted`."""
    count, own = int(piece.max()) + 1, len(piece) - len(anchor)
    holder = piece[own:]
    anchors = np.bincount(holder, minlength=count)
    centre = sums(holder, wanted, count) / np.maximum(anchors, 1)
    drawn = drawn - (sums(holder, drawn[own:], count) / np.maximum(anchors, 1))[piece]
    straight = sums(holder, (wanted - centre[holder]) * drawn[own:].conj(), count)
    mirrored = sums(holder, (wanted - centre[holder]) * drawn[own:], count)
    flip = np.abs(mirrored) > np.abs(straight) * (1 + 1e-6)
    drawn = np.where(flip[piece], drawn.conj(), drawn)
    inertia = np.bincount(holder, np.abs(drawn[own:]) ** 2, count)
    factor = np.where(flip, mirrored, straight) / np.where(inertia > 0, inertia, 1.0)
    factor[np.abs(factor) < 1e-6] = 1.0
    # A piece on one anchor is turned to where there is room.
    single = anchors[holder] == 1
    heading = unit(sums(piece, drawn, count))[holder[single]]
    factor[holder[single]] = _fan(anchor[single], outward) / heading
    return centre[piece] + factor[piece] * drawn


def _bows(drawn: ComplexArray, piece: IntArray, place: ComplexArray, anchor: IntArray, taken: IntArray) -> ComplexArray:
    """Shifts that bend lines between the same two anchors apart, and away from the sections that are `taken`."""
    holder = piece[len(piece) - len(anchor) :]
    at = np.flatnonzero(np.bincount(holder)[holder] == 2)[::2]
    start, end = anchor[at], anchor[at + 1]
    keys = pair_keys(len(place), start, end)
    rank = ranks_within(keys) + np.isin(keys, pair_keys(len(place), *taken))
    origin, chord, bulge = np.zeros((3, piece.max() + 1), dtype=complex)
    origin[holder[at]], chord[holder[at]] = place[start], place[end] - place[start]
    bulge[holder[at]] = (-1) ** rank * np.sqrt((rank + 1) // 2) * _BULGE
    along = np.clip(((drawn - origin[piece]) / np.where(chord == 0, 1.0, chord)[piece]).real, 0.0, 1.0)
    return 4j * along * (1 - along) * (bulge * chord)[piece]


def _outward(place: ComplexArray, first: IntArray, second: IntArray) -> ComplexArray:
    """For each point, the middle of the widest gap between its sections, as a number whose size is that gap's angle."""
    near, far = np.concatenate([first, second]), np.concatenate([second, first])
    outward = np.full(len(place), 2 * np.pi * np.exp(0.25j * np.pi))
    if len(near):
        angle = np.angle(place[far] - place[near])
        order = np.lexsort((angle, near))
        near, angle = near[order], angle[order]
        ends = np.append(near[1:] != near[:-1], True)
        gap = np.where(ends, angle[np.searchsorted(near, near)] + 2 * np.pi, np.roll(angle, -1)) - angle
        widest = np.lexsort((gap, near))[ends]
        outward[near[widest]] = (gap * np.exp(1j * (angle + gap / 2)))[widest]
    return outward


def _fan(hub: IntArray, outward: ComplexArray) -> ComplexArray:
    """Unit steps that share the gap at each hub evenly."""
    share = (ranks_within(hub) + 1) / (np.bincount(hub)[hub] + 1) - 0.5
    return unit(outward[hub]) * np.exp(1j * share * np.abs(outward[hub]))


def _arrange(place: ComplexArray, part: IntArray, alone: BoolArray, gap: float) -> None:
    """Move the loose parts into rows below the rest, tallest first, and the points that are `alone` below those."""
    loose = part >= 0
    settled = place[~loose & ~alone]
    left, top = (settled.real.min(), settled.imag.min() - 2 * gap) if len(settled) else (0.0, 0.0)
    width = float(np.ptp(settled.real)) if len(settled) else 0.0
    if loose.any():
        label = np.unique(part[loose], return_inverse=True)[1]
        points = np.column_stack([place.real, place.imag])[loose][np.argsort(label, kind="stable")]
        starts = np.cumsum(np.bincount(label)) - np.bincount(label)
        low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
        size = high - low + gap
        width = max(width, 2 * size[:, 0].max(), 1.3 * np.sqrt(size.prod(axis=1).sum()))
        corner, across, row_height = np.zeros(len(size), dtype=complex), 0.0, 0.0
        for index in np.argsort(-size[:, 1], kind="stable").tolist():
            if across + size[index, 0] > width:
                top, across, row_height = top - row_height, 0.0, 0.0
            corner[index] = complex(left + across, top)
            across, row_height = across + size[index, 0], max(row_height, size[index, 1])
        top -= row_height
        place[loose] += (corner - low[:, 0] - 1j * high[:, 1])[label]
    count = int(alone.sum())
    row, column = np.divmod(np.arange(count), max(int(width / gap), int(np.sqrt(count)), 20))
    place[alone] = left + gap * column + 1j * (top - gap * row)


def _part_coincident(place: ComplexArray, schematic: BoolArray, usual: float) -> None:
    """Spread schematic points that share a spot with another point over a small spiral."""
    cells = np.round(place / (_SAME_SPOT * usual))
    order = np.argsort(schematic, kind="stable")
    rank = np.empty(len(place), dtype=np.int64)
    rank[order] = ranks_within(np.unique(cells[order], return_inverse=True)[1])
    place += schematic * 5 * _SAME_SPOT * usual * np.sqrt(rank) * np.exp(1j * GOLDEN_ANGLE * rank)
