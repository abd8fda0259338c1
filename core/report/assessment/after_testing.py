"""The section on what is left in a point or function after testing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...dia.assessment.after_testing import AfterTesting, Curves, Event, Focus
from ...findings import Finding, Topic
from ...messages import Amount, Message, Paragraph
from ...model.descriptions import component_described
from ...model.network import Network
from ..plot import Plot, Series, Style
from ..section import Section
from ..sheet import sheet_of
from . import fields

_STYLES: dict[str, Style] = {
    "normal": "dashed",
    "tolerance": "dashed",
    "untested": "dashed",
    "wrong": "dashed",
    "own_w": "dashed",
    "rule": "dots",
}


def tolerance_words(focus: Focus) -> Message:
    """With all the digits that the user gave."""
    size, unit = focus.unit
    return Message("after_testing.tolerance", value=focus.tolerance / size, unit=unit)


def after_testing_section(network: Network, found: AfterTesting) -> Section:
    angular = found.case.focus.quantity.angular
    rows = [{**vars(left), "outcome": event.value, "angular": angular} for event, left in found.events.items()]
    figures = {
        "name": found.case.focus.quantity.name,
        "tolerance": tolerance_words(found.case.focus),
        "observation": component_described(network.observations, found.case.observation),
        "bias": network.amount(found.case.observation, found.case.bias),
    }
    return Section(
        "after_testing",
        Message("after_testing.title"),
        (_about_risk(network, found), _about_blunder(network, found, figures)),
        sheet_of(network, fields.AFTER_TESTING, rows),
        observations=[[found.case.observation]] * len(rows),
        plots=tuple(_plots(network, found, figures)),
        details=[{"bias_components": left.components} for left in found.events.values()],
    )


def _about_risk(network: Network, found: AfterTesting) -> Finding:
    focus, worst = found.case.focus, found.case.worst
    code = "after_testing.case" if focus.sigmas is None else "after_testing.default_case"
    tolerance, rule = tolerance_words(focus), Message(f"option.rule.{found.case.questions.rule}")
    said = [
        Message(code, name=focus.quantity.name, tolerance=tolerance, sigmas=focus.sigmas, rule=rule),
        Message("after_testing.clean", clean_risk=found.clean_risk),
    ]
    if worst.observation < 0:
        return Finding(Topic.RISK, Paragraph(*said), warning=found.alarming)
    row = int(found.case.model.rows[worst.observation])
    code = "after_testing.not_cured" if np.isinf(worst.bias) else "after_testing.worst"
    label, bias = component_described(network.observations, row), network.amount(row, worst.bias)
    text = Paragraph(*said, Message(code, observation=label, bias=bias, risk=worst.risk))
    return Finding(Topic.RISK, text, (row,), warning=found.alarming)


def _about_blunder(network: Network, found: AfterTesting, figures: dict[str, Any]) -> Finding:
    events, unit = found.events, network.angle_unit if found.case.focus.quantity.angular else "m"
    said = [Message("after_testing.suppose", shift=Amount(events[Event.WITHOUT_TESTING].bias, unit), **figures)]
    if Event.AFTER_TESTING in events:
        chances = {event: left.probability for event, left in events.items()}
        missed, wrong = chances.get(Event.MISSED, 0.0), chances.get(Event.WRONGLY_BLAMED, 0.0)
        left = Amount(events[Event.AFTER_TESTING].bias, unit)
        said.append(Message("after_testing.left", missed=missed, wrong=wrong, left=left, risk=found.risk))
    if found.inseparable:
        said.append(Message("after_testing.inseparable"))
    return Finding(Topic.RISK, Paragraph(*said), (found.case.observation,))


def _plots(network: Network, found: AfterTesting, figures: dict[str, Any]) -> Iterator[Plot]:
    size, unit = found.case.focus.unit
    density = _series(found.density, size, size)
    top = np.array([0, found.density["normal"][1].max()])
    for limit in (-found.case.focus.tolerance, found.case.focus.tolerance):
        density += _series({"tolerance": (np.full(2, limit), top)}, size, size)
    yield _plot("density", density, unit=unit, **figures)
    size, unit = found.case.bias_unit
    name = network.observations.id[found.case.observation]
    yield _plot("risk", _series(found.risk_by_bias, size), unit=unit, id=name, **figures)
    yield _plot("power", _series(found.power_by_bias, size), unit=unit, id=name)
    yield _plot("roc", _series(found.roc), **figures)


def _series(curves: Curves, x_unit: float = 1.0, y_factor: float = 1.0) -> tuple[Series, ...]:
    return tuple(
        Series(Message(f"after_testing.curve.{name}"), x / x_unit, y * y_factor, _STYLES.get(name, "line"))
        for name, (x, y) in curves.items()
    )


def _plot(name: str, series: tuple[Series, ...], /, **figures: Any) -> Plot:
    parts = ("title", "text", "x", "y")
    title, text, x, y = (Message(f"after_testing.plot.{name}.{part}", **figures) for part in parts)
    return Plot(name, title, text, x, y, series, log_x=name == "roc")
