"""All hypotheses side by side, and the v-tests."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import FloatArray, wrap_angle
from ...dia.functions import read_quantity
from ...dia.hypotheses import HypothesisTest, dense_columns, rank_hypotheses, v_test
from ...dia.network_model import NetworkModel
from ...dia.outliers import MOST_SEARCHED
from ...dia.survey_hypotheses import MOST_OF_A_KIND, blunder_hypotheses, credible_first, is_credible, structural_faults
from ...errors import InputError
from ...findings import Finding
from ...progress import Progress
from ...units import ANGLE_UNITS
from ...words import counted, listed, quoted, sentence
from ..fault_words import estimate_words, fault_of, fault_words
from ..phrases import angle, figure, length, observations_named, rows_of
from . import fields
from .section import Section, sheet_of

_AS_GOOD = 3.0  # in ln p


def ranked_faults(model: NetworkModel, progress: Progress) -> list[HypothesisTest]:
    faults = [*blunder_hypotheses(model), *structural_faults(model)]
    return credible_first(rank_hypotheses(model, faults, model.levels.settings, progress))


def hypotheses_section(model: NetworkModel, tests: list[HypothesisTest], progress: Progress) -> Section:
    network, rows, details = model.network, [], []
    for number, test in enumerate(tests):
        progress.reach(number / len(tests))
        fault, left = fault_of(test), model.redundancy - test.freedom
        row: dict[str, Any] = {"name": fault.name, "meaning": sentence(fault.words), "freedom": test.freedom}
        row["mdb"] = "cannot be seen" if not test.freedom else "any size, in one direction"
        if test.freedom:
            shift, point = _largest_shift(model, test)
            row.update(
                score=test.score,
                significant=test.significant,
                estimate=estimate_words(network, test),
                variance_factor=max(model.omega - test.statistic, 0.0) / left if left else np.nan,
                statistic=test.statistic,
                critical=test.critical,
            )
            if not test.blind:
                mdb = estimate_words(network, test, test.mdb_axes[:, 0] * np.sign(test.mdb_axes[0, 0] or 1), "")
                row.update(mdb=mdb, influential_bnr=test.influential_bnr, max_shift=shift, max_shift_point=point)
        rows.append(row)
        details.append(_details(test))
    return Section(
        "hypotheses",
        "Likely causes",
        tuple(_about(model, tests)),
        sheet_of(network, fields.HYPOTHESES, rows),
        observations=[model.rows[fault_of(test).rows].tolist() for test in tests],
        points=[[fault_of(test).point] * (fault_of(test).point >= 0) for test in tests],
        details=details,
    )


def _details(test: HypothesisTest) -> dict[str, Any]:
    fault = fault_of(test)

    def listed_values(values: FloatArray) -> Any:
        return values.tolist() if test.freedom else None

    return {
        "kind": fault.kind,
        "parameters": list(fault.parameters),
        "blind": test.blind,
        "bias": listed_values(test.bias),
        "bias_covariance": listed_values(test.bias_cofactors),
        "mdb_axes": listed_values(test.mdb_axes.T),
    }


def _largest_shift(model: NetworkModel, test: HypothesisTest) -> tuple[float, str]:
    """The ellipsoid of MDBs maps to an ellipsoid at each point, whose longest semi-axis is a singular value."""
    shifts = model.adjustment.unknowns.by_point(model.shift(dense_columns(model, test.hypothesis) @ test.mdb_axes))
    total = np.einsum("pab,pab->p", shifts, shifts)
    likely = np.flatnonzero(total >= total.max() / 3)
    size = np.linalg.norm(shifts[likely], ord=2, axis=(1, 2))
    return float(size.max()), model.network.points.id[likely[size.argmax()]] if size.max() > 1e-12 else ""


def _about(model: NetworkModel, tests: list[HypothesisTest]) -> Iterator[Finding]:
    network = model.network
    significant = [test for test in tests if test.significant and is_credible(test)]
    tried = f"{counted(len(tests), 'hypothesis', 'hypotheses')} are listed, before any removal by snooping"
    if absent := len(network.observations) - len(model):
        tried += f", but without the {counted(absent, 'observation')} switched off or unused"
    if not significant:
        yield Finding("cause", f"No fault is significant. {tried}; each says how large it could be and stay unseen.")
    else:
        best, left = significant[0], model.redundancy - significant[0].freedom
        text = f"Likeliest: {fault_words(network, best)}, with a score of {best.score:,.1f}."
        if left:
            omega = max(model.omega - best.statistic, 0.0)
            passed = model.levels.overall_test(omega, left, int(model.controlled.sum())).passed
            text += f" With it the overall test {'passes' if passed else 'still fails'}, at a variance factor of "
            text += f"{figure(omega / left)}."
        own: Any = fault_of(best).rows if fault_of(best).kind in ("observation", "outliers") else []
        twins = np.setdiff1d(np.flatnonzero(np.isin(model.leader, model.leader[own])), own)
        if len(twins):
            text += f" No test can tell that from {observations_named(network, model.rows[twins])} in its place."
        yield Finding("cause", text, rows_of(model.rows[fault_of(best).rows], model.rows[twins]), warning=True)
        close = [test for test in significant[1:] if test.log_p_among_family < best.log_p_among_family + _AS_GOOD]
        close = [test for test in close if not _adds_to(test, own)][:3]
        if close:
            text = f"About as likely: {listed([fault_words(network, test) for test in close], joiner='or')}."
            yield Finding("cause", text, rows_of(*(model.rows[fault_of(test).rows] for test in close)))
        yield Finding("cause", f"{tried}. The score ranks them fairly: more parameters must explain more.")
    if blind := [fault_of(test) for test in tests if test.blind and fault_of(test).is_control]:
        text = (
            "The network cannot fully check these control points: "
            f"{listed(list(dict.fromkeys(network.points.id[f.point] for f in blind)))}."
        )
        yield Finding("weak spots", text, warning=True)
    if model.controlled.sum() > MOST_SEARCHED or any(
        fault_of(test).family > MOST_OF_A_KIND and fault_of(test).point >= 0 for test in tests
    ):
        text = (
            f"Sets of outliers are sought among {MOST_SEARCHED:,} observations at most, and at most {MOST_OF_A_KIND} "
            "faults of one kind are tested: those where |w| is largest."
        )
        yield Finding("note", text)


def _adds_to(test: HypothesisTest, rows: Any) -> bool:
    """More outliers beside the likeliest ones are no rival explanation."""
    return fault_of(test).kind == "outliers" and len(rows) > 0 and bool(np.isin(rows, fault_of(test).rows).all())


def stated_value(text: str, flag: str, example: str) -> tuple[str, float]:
    """From `NAME=VALUE`."""
    name, _, value = text.rpartition("=")
    try:
        if name and np.isfinite(number := float(value)):
            return name.strip(), number
    except ValueError:
        number = np.nan
    raise InputError(f"Option {flag}", f"{quoted(text)} does not end in = and a number", f"Write such as {example}")


def v_test_section(model: NetworkModel, asked: tuple[str, ...]) -> Section:
    network, rows, findings = model.network, [], []
    for text in asked:
        name, value = stated_value(text, "--v-test", "distance(A,B)=25.000")
        quantity = read_quantity(model, name, "Option --v-test")
        if len(quantity.value) > 1:
            raise InputError("Option --v-test", f"{quantity.name} has several coordinates", f"Choose one: east({name})")
        value *= ANGLE_UNITS[network.angle_unit].radians if quantity.angular else 1.0
        difference = float(wrap_angle(quantity.value[0] - value) if quantity.angular else quantity.value[0] - value)
        test = v_test(model, quantity.gradient, -difference, model.levels.settings)
        rows.append(
            {**vars(test), "function": name, "value": value, "estimate": quantity.value[0], "angular": quantity.angular}
        )
        words = [angle(network, one) if quantity.angular else length(one) for one in (abs(difference), test.mdb)]
        text = f"{name} is {words[0]} {'above' if difference > 0 else 'below'} the supposed value: "
        text += (
            f"v = {test.v:,.2f}, so that value is rejected."
            if test.rejected
            else (f"v = {test.v:,.2f}, which can be chance. A difference of {words[1]} would probably have shown.")
        )
        if model.adjustment.datum.defect:
            text += " The network is free, so this may depend on its datum."
        findings.append(Finding("tests", text, warning=test.rejected))
    return Section("v_tests", "Supposed values", tuple(findings), sheet_of(network, fields.V_TESTS, rows))
