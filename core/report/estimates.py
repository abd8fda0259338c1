"""The section on the systematic errors that the user had estimated."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..findings import Finding, Topic, rows_of
from ..messages import Alert, Amount, Caution, Message, Paragraph
from ..model.network import AXES, Network, axis_name
from ..model.observation_types import ANGULAR
from ..testing.estimates import Estimate, estimates_of
from ..testing.examination import Examination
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
    Field("w", Unit.NUMBER, "remedies.field.w"),
    Field("significant", Unit.FLAG, "remedies.field.significant"),
    Field("count", Unit.COUNT, "remedies.field.count"),
)
_PPM = 1e6


def estimate_sections(examination: Examination) -> Iterator[Section]:
    network = examination.network
    if not network.estimated:
        return
    estimates = estimates_of(examination.adjustment, examination.levels.settings.alpha)
    idle = [error for error in network.estimated if all(one.error != error for one in estimates)]
    findings = [_finding(network, one) for one in estimates]
    findings += [Finding(Topic.NOTE, Caution("remedies.idle", error=error.words), warning=True) for error in idle]
    lines = [(one, number) for one in estimates for number in range(len(one.values))]
    yield Section(
        "estimates",
        Message("remedies.title"),
        tuple(findings),
        sheet_of(network, ESTIMATES, [_row(network, *line) for line in lines]),
        observations=[one.rows.tolist() for one, _ in lines],
        key_columns=3,
        notes=(Message("remedies.how"),),
    )


def _row(network: Network, estimate: Estimate, number: int) -> dict[str, Any]:
    error, value, sigma = estimate.error, estimate.values[number], estimate.sigmas[number]
    quantity = error.quantity
    figures = {"value": value, "sigma": sigma}
    if quantity.is_scale:
        figures = {"scale_ppm": value * _PPM, "sigma_ppm": sigma * _PPM}
    return {
        "quantity": error.name,
        "subject": str(_in_its_part(network, estimate, error.statement.subject(Message("remedies.observations")))),
        "axis": AXES[quantity.axes[number]] if quantity.axes else "",
        **figures,
        "w": value / sigma,
        "significant": estimate.is_significant,
        "count": len(estimate.rows),
        "angular": _unit(network, estimate) == network.angle_unit,
    }


def _finding(network: Network, estimate: Estimate) -> Finding:
    unit, axes, values = _unit(network, estimate), estimate.error.quantity.axes, []
    for number, (value, sigma) in enumerate(zip(estimate.values, estimate.sigmas)):
        amounts = {"value": Amount(value, unit), "sigma": Amount(sigma, unit)}
        if len(axes) > 1:
            values.append(Message("remedies.value.along", axis=axis_name(axes[number]), **amounts))
        else:
            values.append(Message("remedies.value", **amounts))
    said = Alert("remedies.estimated", error=_in_its_part(network, estimate, estimate.error.words), values=values)
    code = "remedies.significant" if estimate.is_significant else "remedies.not_significant"
    text = Paragraph(said, Message(code, statistic=estimate.statistic, limit=estimate.limit))
    return Finding(Topic.TESTS, text, rows_of(estimate.rows), warning=not estimate.is_significant)


def _in_its_part(network: Network, estimate: Estimate, words: Message) -> Message:
    if not estimate.is_one_of_several:
        return words
    return Message("remedies.in_part", error=words, point=network.observations.station_id[estimate.rows[0]])


def _unit(network: Network, estimate: Estimate) -> str:
    quantity = estimate.error.quantity
    if quantity.is_scale:
        return "ppm"
    return network.angle_unit if not quantity.axes and quantity.kinds[0] in ANGULAR else "m"
