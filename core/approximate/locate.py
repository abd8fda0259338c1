"""Where one point lies, by the consensus of its observations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice

from .loci import AGREES, CENTRING, DECISIVE, GROSS, Locus, candidates, cost, uncapped_cost

_MOST_TRIALS = 40
_MOST_OPTIONS = 6
_GLANCING = 0.015  # 1 - cos(10 degrees)
_REFINEMENTS = 6


class Grade(IntEnum):
    """How far a position can be trusted, best first."""

    CHECKED = 0  # more observations agree than are needed
    UNCHECKED = 1
    AMBIGUOUS = 2  # other positions fit as well
    GLANCING = 3  # its lines cross at a small angle
    DISPUTED = 4  # its observations contradict each other, and there is no majority


@dataclass
class Option:
    position: complex
    misfits: list[float]
    cost: float

    @classmethod
    def at(cls, position: complex, loci: Sequence[Locus]) -> Option:
        misfits = [locus.misfit(position) for locus in loci]
        return cls(position, misfits, cost(misfits))

    @property
    def agreeing(self) -> list[bool]:
        return [-AGREES < misfit < AGREES for misfit in self.misfits]


@dataclass
class Fix:
    loci: Sequence[Locus]
    options: list[Option]  # the positions that cannot be ruled out, best first
    grade: Grade

    @property
    def twins(self) -> tuple[Option, Option] | None:
        """The best position and its mirror image, if the very same observations support both."""
        best = self.options[0]
        for other in self.options[1:]:
            as_good = uncapped_cost(other.misfits) < uncapped_cost(best.misfits) + DECISIVE
            if as_good and other.agreeing == best.agreeing:
                return best, other
        return None


def locate(loci: Sequence[Locus]) -> Fix | None:
    """Try positions from small sets of the loci, and score each against all. None if they give no position."""
    if len(loci) < 2:
        return None
    found: list[Option] = []
    for positions in islice(candidates(loci), _MOST_TRIALS):
        support = 0
        for position in positions:
            option = Option.at(position, loci)
            agreeing = sum(option.agreeing)
            # Lines that miss each other give a last resort; a crossing on the wrong half of a line gives nothing.
            if agreeing >= 2 or (len(positions) == 1 and _nearly_meet(option)):
                found.append(option)
                support = max(support, agreeing)
        if support == len(loci) or support >= max(4, 0.7 * len(loci)):
            break
    if not found:
        return None
    options = _distinct(found, loci)
    agreeing = sum(options[0].agreeing)
    if len(options) > 1:
        grade = Grade.AMBIGUOUS
    elif agreeing < min(3, len(loci)):
        grade = Grade.DISPUTED
    elif _is_glancing(options[0], loci):
        grade = Grade.GLANCING
    else:
        grade = Grade.CHECKED if agreeing > 2 else Grade.UNCHECKED
    return Fix(loci, options, grade)


def _nearly_meet(option: Option) -> bool:
    sizes = sorted(map(abs, option.misfits))
    return sizes[0] < AGREES and sizes[1] < 200 * GROSS


def _distinct(found: list[Option], loci: Sequence[Locus]) -> list[Option]:
    """The best positions after refinement, each once."""
    found.sort(key=lambda option: option.cost)
    options: list[Option] = []
    for option in found[: 2 * _MOST_OPTIONS]:
        if options and option.cost > found[0].cost + 2 * DECISIVE:
            break
        if len(loci) > 2:
            option = _refined(option, loci)
        blur = CENTRING + min(3 / (abs(locus.gradient(option.position)) or 1.0) for locus in loci) if options else 0.0
        if all(abs(option.position - other.position) > blur for other in options):
            options.append(option)
    if len(options) == 1:
        return options
    lowest = min(option.cost for option in options)
    options = [option for option in options if option.cost < lowest + DECISIVE]
    return sorted(options, key=lambda option: uncapped_cost(option.misfits))[:_MOST_OPTIONS]


def _refined(option: Option, loci: Sequence[Locus]) -> Option:
    """Gauss-Newton steps in which an observation counts less the worse it fits.

    With the gradients g as complex numbers, the normal equations are a x + b conj(x) = r, where a = sum(w |g|^2),
    b = sum(w g^2) and r = -2 sum(w g misfit).
    """
    for _ in range(_REFINEMENTS):
        a, b, r = 0.0, 0j, 0j
        for locus, misfit in zip(loci, option.misfits):
            if abs(misfit) < GROSS:
                gradient, weight = locus.gradient(option.position), 1 / (1 + misfit * misfit / 9)
                a += weight * abs(gradient) ** 2
                b += weight * gradient * gradient
                r -= 2 * weight * misfit * gradient
        determinant = a * a - abs(b) ** 2
        if determinant <= 1e-9 * a * a:
            break
        step = (a * r - b * r.conjugate()) / determinant
        moved = Option.at(option.position + step, loci)
        if moved.cost > option.cost + 1.0:
            break
        option = moved
        if abs(step) ** 2 * a < 1.0:
            break
    return option


def _is_glancing(option: Option, loci: Sequence[Locus]) -> bool:
    """Whether the smaller eigenvalue of the sum of n n', over the unit normals of the supporting lines, is small."""
    count, doubled = 0, 0j
    for locus, agrees in zip(loci, option.agreeing):
        if agrees and (gradient := locus.gradient(option.position)):
            count, doubled = count + 1, doubled + gradient / gradient.conjugate()
    return (count - abs(doubled)) / 2 < _GLANCING
