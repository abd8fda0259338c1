"""The section on the systematic errors that the user had estimated."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..findings import Finding, Topic, rows_of
from ..messages import Alert, Amount, Caution, Message, Paragraph
from ..model.network import AXES, Network, axis_name
from ..model.observation_types import ANGULAR, HEIGHT
from ..model.systematic_errors import Effect, SystematicError
from ..testing.estimates import Estimate, Significance, absorbed_control, equality_test, estimates_of, joint_test
from ..testing.examination import Examination
from ..units import ARC_SECOND
from .fields import Field, Unit
from .section import Section
from .sheet import sheet_of

ESTIMATES = (
    Field("quantity", Unit.TEXT, "remedies.field.quantity"),
    Field("subject", Unit.TEXT, "remedies.field.subject"),
    Field("axis", Unit.TEXT, "remedies.field.axis"),
    Field("value", Unit.OWN_SMALL, "remedies.field.value"),
    Field("sigma", Unit.OWN_SMALL, "remedies.field.sigma"),
    Field("scale_ppm", Unit.NUMBER, "remedies.field.scale_ppm"),
    Field("sigma_ppm", Unit.NUMBER, "remedies.field.sigma_ppm"),
    Field("rotation_arcsec", Unit.NUMBER, "remedies.field.rotation_arcsec", 3),
    Field("sigma_arcsec", Unit.NUMBER, "remedies.field.sigma_arcsec", 3),
    Field("coefficient", Unit.NUMBER, "remedies.field.coefficient", 3),
    Field("sigma_coefficient", Unit.NUMBER, "remedies.field.sigma_coefficient", 3),
    Field("w", Unit.NUMBER, "remedies.field.w"),
    Field("statistic", Unit.NUMBER, "remedies.field.statistic"),
    Field("limit", Unit.NUMBER, "remedies.field.limit"),
    Field("significant", Unit.FLAG, "remedies.field.significant"),
    Field("count", Unit.COUNT, "remedies.field.count"),
)
_PPM = 1e6
_FLAT_EARTH = 1.0  # the coefficient of refraction at which a sight follows the earth's curvature
_MOST_TOLD = 6  # of the estimates of one statement; of more, only the table has the values


def estimate_sections(examination: Examination) -> Iterator[Section]:
    network = examination.network
    if not network.estimated:
        return
    estimates = estimates_of(examination.adjustment, examination.levels.settings.alpha)
    estimates.sort(key=lambda one: network.estimated.index(one.error))  # as the user asked for them
    idle = [error for error in network.estimated if all(one.error != error for one in estimates)]
    findings = list(_findings(examination, estimates))
    findings += [Finding(Topic.NOTE, Caution("remedies.idle", error=error.words), warning=True) for error in idle]
    if len(points := absorbed_control(examination.adjustment, estimates)):
        text = Alert("remedies.absorbs_control", points=network.points.id[points])
        findings.append(Finding(Topic.NOTE, text, points=rows_of(points), warning=True))
    lines = [(one, number) for one in estimates for number in range(len(one.values))]
    of_frame = any(error.quantity.is_of_frame for error in network.estimated)
    yield Section(
        "estimates",
        Message("remedies.title"),
        tuple(findings),
        sheet_of(network, ESTIMATES, [_row(network, *line) for line in lines]),
        observations=[one.rows.tolist() for one, _ in lines],
        key_columns=3,
        notes=(Message("remedies.how"), *([Message("remedies.how.frame")] if of_frame else [])),
    )


def _row(network: Network, estimate: Estimate, number: int) -> dict[str, Any]:
    error, value, sigma = estimate.error, estimate.values[number], estimate.sigmas[number]
    quantity = error.quantity
    figures = {"value": value, "sigma": sigma}
    if quantity.is_scale:
        figures = {"scale_ppm": value * _PPM, "sigma_ppm": sigma * _PPM}
    elif quantity.effect is Effect.FRAME_ROTATION:
        figures = {"rotation_arcsec": value / ARC_SECOND, "sigma_arcsec": sigma / ARC_SECOND}
    elif quantity.effect is Effect.REFRACTION:
        figures = {"coefficient": _assumed_refraction(network) + value, "sigma_coefficient": sigma}
    return {
        "quantity": error.name,
        "subject": str(_in_its_part(network, estimate, error.statement.subject(Message("remedies.observations")))),
        "axis": AXES[quantity.axes[number]] if quantity.axes else "",
        **figures,
        "w": value / sigma,
        **estimate.test._asdict(),
        "significant": estimate.test.is_significant,
        "count": len(estimate.rows),
        "angular": _unit(network, estimate) == network.angle_unit,
    }


def _findings(examination: Examination, estimates: Sequence[Estimate]) -> Iterator[Finding]:
    """The headline has a sentence for each of the user's statements."""
    by_statement: dict[SystematicError, list[Estimate]] = {}
    for estimate in estimates:
        by_statement.setdefault(estimate.error.one_of or estimate.error, []).append(estimate)
    for stated, own in by_statement.items():
        if stated.statement.each and len(own) > 1:
            yield from _for_each(examination, stated, own)
        else:
            yield from (_finding(examination.network, one, in_headline=True) for one in own)
    if len(estimates) > 1:
        test = joint_test(examination.adjustment, estimates, examination.levels.settings.alpha)
        code = "remedies.together.significant" if test.is_significant else "remedies.together.not_significant"
        yield Finding(Topic.TESTS, Message(code, count=sum(len(one.values) for one in estimates), **test._asdict()))


def _for_each(examination: Examination, stated: SystematicError, estimates: Sequence[Estimate]) -> Iterator[Finding]:
    significant = sum(one.test.is_significant for one in estimates)
    said = Alert("remedies.estimated_each", error=stated.words, count=len(estimates), significant=significant)
    test = equality_test(examination.adjustment, estimates, examination.levels.settings.alpha)
    text = Paragraph(said, _outcome(test, "remedies.differ", "remedies.alike"))
    yield Finding(Topic.TESTS, text, rows_of(np.concatenate([one.rows for one in estimates])), warning=not significant)
    if len(estimates) <= _MOST_TOLD:
        yield from (_finding(examination.network, one, in_headline=False) for one in estimates)


def _finding(network: Network, estimate: Estimate, in_headline: bool) -> Finding:
    figures = {"error": _in_its_part(network, estimate, estimate.error.words), "values": _values(network, estimate)}
    said = Alert("remedies.estimated", **figures) if in_headline else Message("remedies.one_of_them", **figures)
    is_flat = estimate.error.quantity.effect is Effect.REFRACTION and network.ground is None
    text = Paragraph(
        said,
        Message("remedies.flat_earth") if is_flat else None,
        _outcome(estimate.test, "remedies.significant", "remedies.not_significant"),
    )
    return Finding(Topic.TESTS, text, rows_of(estimate.rows), warning=in_headline and not estimate.test.is_significant)


def _outcome(test: Significance, if_significant: str, otherwise: str) -> Message:
    return Message(if_significant if test.is_significant else otherwise, **test._asdict())


def _values(network: Network, estimate: Estimate) -> list[Message]:
    quantity, unit, values = estimate.error.quantity, _unit(network, estimate), []
    if quantity.effect is Effect.REFRACTION:
        assumed = _assumed_refraction(network)
        figures = {"value": assumed + estimate.values[0], "sigma": estimate.sigmas[0], "assumed": assumed}
        return [Message("remedies.value.coefficient", **figures)]
    for number, (value, sigma) in enumerate(zip(estimate.values, estimate.sigmas)):
        amounts = {"value": Amount(value, unit), "sigma": Amount(sigma, unit)}
        if quantity.effect is Effect.FRAME_ROTATION:
            axis = Message("remedies.up") if quantity.axes[number] == HEIGHT else axis_name(quantity.axes[number])
            values.append(
                Message("remedies.value.about", axis=axis, value=value / ARC_SECOND, sigma=sigma / ARC_SECOND)
            )
        elif quantity.count == 1:
            values.append(Message("remedies.value", **amounts))
        else:
            values.append(Message("remedies.value.along", axis=axis_name(quantity.axes[number]), **amounts))
    return values


def _assumed_refraction(network: Network) -> float:
    return _FLAT_EARTH if network.ground is None else network.ground.refraction


def _in_its_part(network: Network, estimate: Estimate, words: Message) -> Message:
    if not estimate.is_one_of_several:
        return words
    return Message("remedies.in_part", error=words, point=network.observations.station_id[estimate.rows[0]])


def _unit(network: Network, estimate: Estimate) -> str:
    quantity = estimate.error.quantity
    if quantity.is_scale:
        return "ppm"
    return network.angle_unit if quantity.effect is Effect.CONSTANT and quantity.kinds[0] in ANGULAR else "m"
