"""Check points as a study."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from ...arrays import FloatArray, IntArray, text_array
from ...deformation.check_points import Deviations
from ...deformation.congruence import critical_for_a_point, quadratic_form
from ...deformation.consistency import CAUTIOUS, HONEST, OPTIMISTIC, chi_square_test, consistency_tests, factor_range
from ...findings import Finding, Verdict
from ...model.network import Network
from ...options.settings import Settings
from ...reliability.levels import Levels
from ...units import ANGLE_UNITS
from ...words import counted, listed, named
from ..assessment.section import Section
from ..phrases import figure, length
from ..sheet import Sheet
from . import fields
from .consistency import consistency_section, factor_words
from .series_words import note_findings
from .study import Picture, Study, links
from .vectors import lengths, spread_out, vector_columns, vector_words

STATES = {OPTIMISTIC: "optimistic", HONEST: "honest", CAUTIOUS: "cautious"}
_WEAK = 1.5  # a factor on the sigmas that the test cannot rule out


def check_study(
    found: Deviations,
    drawn: tuple[Network, FloatArray, np.ndarray],
    settings: Settings,
    opening: Sequence[Finding],
    inputs: Sequence[tuple[str, Network]],
) -> Study:
    """Its state is honest, optimistic or cautious. `drawn` is the network, its positions, and which are schematic."""
    network = drawn[0]
    points, sheet, taken = _sheet(found, network, settings)
    outcomes = consistency_tests(found.squares, found.dimensions, settings.overall_alpha)
    test = outcomes[-1]
    count = counted(len(points), "check point")
    headline = {
        OPTIMISTIC: f"Too optimistic: the errors at {count} are larger than the stated precision allows.",
        HONEST: f"Honest: the errors at {count} agree with the stated precision.",
        CAUTIOUS: f"Too cautious: the errors at {count} are smaller than the stated precision foresees.",
    }[test.finding]
    told = [
        Finding(
            "tests",
            f"The errors are {factor_words(test)}. The NEES is {figure(test.statistic)} with "
            f"{counted(test.freedom, 'degree')} of freedom, and from {figure(test.low)} to {figure(test.high)} "
            "is accepted. The correlation between the points is allowed for.",
            warning=test.finding == OPTIMISTIC,
        )
    ]
    if test.finding == HONEST and factor_range(test)[2] > _WEAK:
        headline += " They are too few to prove much."
    if others := [one for one in outcomes[:-1] if one.finding not in (HONEST, test.finding)]:
        told.append(
            Finding(
                "tests",
                f"Other tests disagree: {listed([f'{one.name} says {one.finding}' for one in others])}.",
                warning=True,
            )
        )
    findings = [*opening, *told, *_about_points(found, sheet, taken, settings), *note_findings(found.notes)]
    factor, least, most = factor_range(test)
    summary = {
        "finding": test.finding,
        "check_points": len(points),
        "nees": test.statistic,
        "freedom": test.freedom,
        "factor": factor,
        "least_factor": least,
        "most_factor": most,
        "confidence": settings.confidence,
    }
    sections = (
        Section("check_points", "Check points", (), sheet, points=links(points)),
        consistency_section(
            network, "check_tests", told, outcomes, found.squares, found.dimensions, "the decorrelated errors"
        ),
    )
    picture = Picture(*drawn, sheet, points, np.ones(len(points), dtype=bool), "difference")
    method = (("Test", f"NDS equivalence on the NEES, two-sided at the level {settings.overall_alpha:g}."),)
    verdict = Verdict(STATES[test.finding], headline, "none", tuple(findings))
    return Study("Check-point report", verdict, summary, sections, picture, settings, method, tuple(inputs))


def _sheet(found: Deviations, network: Network, settings: Settings) -> tuple[IntArray, Sheet, IntArray]:
    """Also the degrees of freedom that leaving out each point would take."""
    points, levels = np.unique(found.point), Levels(settings)
    own = [np.flatnonzero(found.point == point) for point in points]
    blocks, pull = [found.covariance[np.ix_(cells, cells)] for cells in own], found.weight @ found.value
    scale = float(found.covariance.diagonal().mean())
    nds, seen, _ = np.array([quadratic_form(found.value[cells], block, scale) for cells, block in zip(own, blocks)]).T
    statistic, taken, _ = np.array(
        [quadratic_form(pull[cells], found.weight[np.ix_(cells, cells)], 1 / scale) for cells in own]
    ).T
    critical = np.array([np.inf, *(critical_for_a_point(levels, count, len(points)) for count in (1, 2, 3))])[
        taken.astype(int)
    ]
    confidence = np.where(seen > 0, special.chdtr(np.maximum(seen, 1), nds), np.nan)
    value, covariance = spread_out(
        len(points),
        range(len(points)),
        [found.axis[cells] for cells in own],
        [found.value[cells] for cells in own],
        blocks,
    )
    outlier = (statistic > critical) & (statistic >= statistic.max() * (1 - 1e-9)) | (
        (statistic > critical) & (nds > critical)
    )
    columns = {
        "id": network.points.id[points],
        "status": text_array(
            np.select([outlier, confidence > settings.confidence], ["outlier", "outside"], "inside").tolist()
        ),
        "distance": lengths(value),
        "nds": nds,
        "confidence": confidence,
        "statistic": statistic,
        **vector_columns(value, covariance, settings.confidence),
    }
    return (
        points,
        Sheet(fields.CHECK_POINTS, columns, np.zeros(len(points), dtype=bool), ANGLE_UNITS[network.angle_unit]),
        taken.astype(int),
    )


def _about_points(found: Deviations, sheet: Sheet, taken: IntArray, settings: Settings) -> Iterator[Finding]:
    columns = sheet.columns
    worst, freedom = int(columns["statistic"].argmax()), int(found.dimensions.sum())
    if columns["status"][worst] == "outlier" and freedom > taken[worst]:
        rest = chi_square_test(
            "", float(found.squares.sum() - columns["statistic"][worst]), freedom - taken[worst], settings.overall_alpha
        )
        size = vector_words(
            found.value[found.point == np.unique(found.point)[worst]],
            found.axis[found.point == np.unique(found.point)[worst]].tolist(),
        )
        text = f"Point {columns['id'][worst]} stands out ({size}). Without it the precision is {rest.finding}"
        yield Finding(
            "cause",
            text + (", so check that mark and its coordinates." if rest.finding != OPTIMISTIC else "."),
            warning=True,
        )
    outside = columns["id"][columns["status"] != "inside"]
    text = f"The root mean square of the differences is {length(float(np.sqrt(np.mean(columns['distance'] ** 2))))}. "
    where = f"{100 * settings.confidence:.10g} % region"
    yield Finding(
        "tests",
        text
        + (f"Outside the {where}: {named('point', outside)}." if len(outside) else f"Each lies inside its {where}."),
    )
    if found.fitted:
        text = (
            "The network is free, so it was fitted onto the check points, which takes "
            f"{counted(found.fitted, 'degree')} of freedom. Its shape is tested, not its place."
        )
        yield Finding("datum", text)
