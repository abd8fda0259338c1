"""Hypotheses about a network, and their estimates, in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from ..arrays import FloatArray
from ..dia.hypotheses import HypothesisTest
from ..dia.survey_hypotheses import Fault
from ..findings import Finding
from ..model.network import Network
from ..testing.examination import Examination
from ..words import listed
from .phrases import angle, figure, length, rows_of

_CURES = {
    "control": "Check its coordinates and its mark, or make it free",
    "benchmark": "Check its height and its mark, or make it free",
    "control-3d": "Check its coordinates and its mark, or make it free",
    "centring": "Check which point the instrument stood on, or measure that set-up again",
    "instrument-height": "Check that height in the field book",
    "scale": "Check the atmospheric correction, and the reduction to the grid",
    "constant": "Check the prism constant",
    "staff-scale": "Check the staffs, and the heights of the benchmarks",
    "index": "Check the instrument's index correction, and the refraction",
}


def fault_of(test: HypothesisTest) -> Fault:
    return cast(Fault, test.hypothesis)


def sized(network: Network, unit: str, value: float, sign: str = "") -> str:
    if unit == "scale":
        return f"{figure(value * 1e6, sign)} ppm"
    return angle(network, value, sign) if unit == "angle" else length(value, sign)


def estimate_words(network: Network, test: HypothesisTest, values: FloatArray | None = None, sign: str = "+") -> str:
    """`east: +3.1 mm, north: -12.0 mm`."""
    fault = fault_of(test)
    names = fault.parameters if len(fault.parameters) > 1 else ("",)
    parts = zip(names, fault.units, test.bias if values is None else values)
    return ", ".join(f"{name}{': ' * bool(name)}{sized(network, unit, value, sign)}" for name, unit, value in parts)


def fault_words(network: Network, test: HypothesisTest) -> str:
    partly = ", as far as the network can see" if test.blind else ""
    return f"{fault_of(test).words} ({estimate_words(network, test)}{partly})"


def _about_phases(examination: Examination) -> Iterator[Finding]:
    network, control = examination.network, examination.control
    if control is None:
        return
    text = "Phase 1, free: " + ("the observations fit each other." if control.free else "nothing can be tested.")
    if control.test is None:
        yield Finding("tests", f"{text} Phase 2: the control adds no redundancy, so it cannot be tested.", warning=True)
        return
    text += (
        f" Phase 2, constrained: the control adds {figure(control.test.statistic)} to the overall statistic, against a "
        f"limit of {figure(control.test.critical)} for its redundancy of {control.freedom}."
    )
    by_point: dict[int, HypothesisTest] = {}
    for test in sorted(control.suspects, key=lambda test: test.blind):
        by_point.setdefault(fault_of(test).point, test)
    ranked = sorted(by_point.values(), key=lambda test: test.log_p)
    close = [test for test in ranked[:4] if test.log_p < ranked[0].log_p + 3]
    if close:
        text += f" Likeliest: {listed([fault_words(network, test) for test in close], joiner='or')}."
        text += f" {_CURES[fault_of(close[0]).kind]}."
    elif not control.passed:
        text += " No single control point explains that. Check their coordinates, and the scale of the distances."
    rows = rows_of(*(examination.adjustment.rows[fault_of(test).rows] for test in close))
    yield Finding("cause", text, rows, warning=not control.passed)


def fault_findings(examination: Examination) -> Iterator[Finding]:
    network, leading = examination.network, examination.fault
    yield from _about_phases(examination)
    if leading is not None:
        fault, redundancy = fault_of(leading), examination.first.redundancy - leading.freedom
        left = max(examination.first.omega - leading.statistic, 0.0) / max(redundancy, 1)
        kept = " Snooping removes nothing, as it would remove good observations." * examination.levels.settings.snoop
        text = (
            f"Likeliest cause: {fault_words(network, leading)}. That explains the misfit better than blunders do, and "
            f"leaves a variance factor of {figure(left)}. {_CURES[fault.kind]}.{kept}"
        )
        yield Finding("cause", text, rows_of(examination.rows_of(leading)), warning=True)
    if rivals := examination.rival_faults:
        words = listed([fault_words(network, test) for test in rivals], joiner="or if")
        text = f"The data are explained as well if {words}."
        yield Finding("cause", text, rows_of(*map(examination.rows_of, rivals)), warning=True)
