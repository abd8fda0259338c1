"""The consistency tests and the grid of noises, as sections."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from ...arrays import FloatArray, IntArray
from ...deformation.consistency import (
    CAUTIOUS,
    HONEST,
    OPTIMISTIC,
    ConsistencyTest,
    consistency_tests,
    declared_shares,
    factor_range,
)
from ...deformation.track import Track
from ...deformation.tuning import Trial
from ...findings import Finding
from ...model.network import Network
from ..assessment.section import Plot, Section, Series, sheet_of
from ..phrases import figure, length
from . import fields

TITLE = "Is the stated precision honest?"
_MATTERS = 1.25  # a factor on the sigmas


def consistency_section(
    network: Network,
    name: str,
    findings: Sequence[Finding],
    outcomes: Sequence[ConsistencyTest],
    squares: FloatArray,
    dimensions: IntArray,
    of: str,
) -> Section:
    rows = [{**asdict(one), "test": one.name, "finding": one.finding} for one in outcomes]
    shares, count = declared_shares(squares, dimensions), len(squares)
    steps = Series(
        "found", np.concatenate([[0], np.repeat(shares, 2), [1]]), np.repeat(np.arange(count + 1), 2) / max(count, 1)
    )
    declared = Series("declared", np.array([0.0, 1.0]), np.array([0.0, 1.0]), "dashed")
    text = (
        f"The share of {of} inside the region of each confidence. Below the diagonal is too optimistic, above it too "
        "cautious."
    )
    plot = Plot(
        "distribution", "Found against declared", text, "declared confidence", "share found inside", (steps, declared)
    )
    return Section(
        name, TITLE, tuple(findings), sheet_of(network, fields.CONSISTENCY, rows), plots=(plot,) * bool(count)
    )


def factor_words(outcome: ConsistencyTest) -> str:
    factor, least, most = factor_range(outcome)
    return (
        f"{figure(factor)} times as large as declared ({figure(least)} to {figure(most)}, at "
        f"{100 * (1 - outcome.level):.10g} %)"
    )


def series_finding(track: Track, alpha: float) -> str:
    """The two parts of the NIS decide. Among thousands of observations a trifle is significant, so size counts."""
    parts = track.innovations.parts(alpha / 2).values()
    found = {one.finding for one in parts if not 1 / _MATTERS < factor_range(one)[0] < _MATTERS}
    return "untestable" if not parts else next((one for one in (OPTIMISTIC, CAUTIOUS) if one in found), HONEST)


def innovation_section(track: Track, alpha: float) -> Section:
    innovations, tested = track.innovations, track.innovations.freedom > 0
    squares, dimensions = innovations.statistic[tested], innovations.freedom[tested]
    parts, white = innovations.parts(alpha), innovations.whiteness.test(alpha)
    outcomes = [
        *parts.values(),
        *filter(None, [white]),
        *(consistency_tests(squares, dimensions, alpha) if tested.any() else ()),
    ]
    findings = list(_innovation_findings(track, parts, white))
    return consistency_section(
        track.site.networks[0], "consistency", findings, outcomes, squares, dimensions, "the epochs' innovations"
    )


def _innovation_findings(
    track: Track, parts: dict[str, ConsistencyTest], white: ConsistencyTest | None
) -> Iterator[Finding]:
    if not parts:
        yield Finding("tests", "The series has no redundancy yet, so its precision cannot be tested.", warning=True)
    for name, subject, cure in (
        (
            "NIS within epochs",
            "Within the epochs, the errors of the observations are",
            "That is a matter of the sigmas.",
        ),
        (
            "NIS between epochs",
            "Between the epochs, what the model does not foresee is",
            "That is a matter of the process noise, if the sigmas are right.",
        ),
    ):
        if name in parts:
            one = parts[name]
            text = f"{subject} {factor_words(one)}: {one.finding}." + f" {cure}" * (one.finding != HONEST)
            yield Finding("tests", text, warning=one.finding == OPTIMISTIC)
    if white is not None:
        whiteness = track.innovations.whiteness
        meaning = {
            HONEST: "They are white, as they should be.",
            OPTIMISTIC: (
                "So the filter lags behind the movement, or a sight has the same error each time. Either makes the "
                "bands too narrow."
            ),
            CAUTIOUS: "So the filter follows the noise, and a lower process noise would do.",
        }[white.finding]
        text = (
            "The innovations of one epoch correlate with those of the next by "
            f"{whiteness.products / (whiteness.count or 1):+.2f}. {meaning}"
        )
        yield Finding("tests", text, warning=white.finding == OPTIMISTIC)


def tuning_section(track: Track, trials: Sequence[Trial]) -> Section:
    best, unit = trials[0], noise_unit(track)
    if best.consistent:
        text = (
            f"The most informative setting that stays consistent is a process noise of {best.process_noise:g} {unit} "
            f"and a measurement noise of {best.measurement_noise:g} (--process-noise, --measurement-noise). It "
            f"declares {length(best.sigma)} for a coordinate. It is recommended, not applied; being the boldest that "
            "passes, it leaves no margin."
        )
    else:
        text = (
            "No setting of the grid is consistent. Look for wrong units, for errors that a sight repeats, and at the "
            "other model."
        )
    near = [one for one in trials if one.measurement_noise <= 2.5 * best.measurement_noise or not best.consistent]
    dots = [
        Series(
            label,
            np.array([one.process_noise for one in chosen]),
            np.array([one.measurement_noise for one in chosen]),
            style,
        )
        for label, chosen, style in (
            ("too optimistic", [one for one in near if not one.consistent], "marks"),
            ("consistent", [one for one in near if one.consistent], "marks"),
            ("recommended", [best] * best.consistent, "dots"),
        )
        if chosen
    ]
    least = min(one.process_noise for one in trials if one.process_noise) / 3
    dots = [Series(one.label, np.maximum(one.x, least), one.y, one.style) for one in dots]
    note = "Each dot is a setting. Those at the far left have no process noise."
    plot = Plot("grid", "The grid", note, f"process noise [{unit}]", "factor on the sigmas", tuple(dots), log_x=True)
    sheet = sheet_of(track.site.networks[0], fields.TUNING, [asdict(one) for one in trials])
    return Section(
        "tuning", "Recommended noise", (Finding("tests", text, warning=not best.consistent),), sheet, plots=(plot,)
    )


def noise_unit(track: Track) -> str:
    return "mm a year per root year" if track.motion.velocities else "mm per root year"
