"""What every workflow gives. The JSON, the text, the CSV export and the report are all made from this."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

from ..findings import Finding, Verdict
from ..messages import Action, Message, Naming
from ..messages.naming import as_flag
from ..model.network import Network
from ..options.settings import Settings
from . import json_text
from .plot import Plot
from .provenance import Provenance
from .section import Section
from .sheet import Sheet
from .tables import text_lines

if TYPE_CHECKING:
    from .deformation.study import Picture
    from .result import Result

FORMAT = 1


class Document:
    """Each kind has the attributes below, as fields or as cached properties, and says where it came from."""

    title: str  # of its kind of report
    verdict: Verdict
    summary: dict[str, Any]  # as in the JSON
    settings: Settings
    network: Network  # findings and sections name rows of its points and observations
    sections: tuple[Section, ...]
    picture: Result | Picture  # its map shows the observations of a result, or how points moved

    text_rows = 50  # of each table in its text

    def take_over(self, other: Document, **own: Any) -> None:
        """For a frozen document that adds to another: it gets those attributes that it has not been given."""
        for name in Document.__annotations__:
            if name not in vars(self):
                object.__setattr__(self, name, own[name] if name in own else getattr(other, name))

    def provenance(self) -> Provenance:
        raise NotImplementedError

    @property
    def source(self) -> Network:
        """A network that has all the files that were read, none of which an output may replace."""
        return self.network

    def basis(self) -> dict[str, Any]:
        """What was asked for, by JSON key."""
        return {"settings": self.settings}

    def sheets(self) -> dict[str, Sheet]:
        """All its tables, by the names of their CSV files."""
        return {section.name: section.sheet for section in self.sections if section.sheet is not None}

    def contents(self) -> dict[str, Any]:
        """The JSON's keys after the head. Values are plain data, arrays, dataclasses or sheets."""
        return self.sheets()

    def in_brief(self) -> Sequence[Section]:
        """What its text has below the headline."""
        sheet = self.sections[0].sheet if self.sections else None
        return [Section("verdict", "", self.verdict.findings, sheet)]

    def section(self, name: str) -> Section | None:
        return next((section for section in self.sections if section.name == name), None)

    def section_entries(self) -> dict[str, Any]:
        """The JSON's key `sections`, for the kinds that have it."""
        return {"sections": {section.name: _section_entry(self.network, section) for section in self.sections}}

    def head(self) -> dict[str, Any]:
        """The keys with which the JSON of every kind begins. Figures are in metres and radians."""
        origin, verdict = self.provenance(), self.verdict
        return {
            "format": FORMAT,
            "version": origin.version,
            "input": origin.input_entry(),
            "verdict": {
                "state": verdict.state,
                "headline": verdict.headline,
                "cause": verdict.cause,
                "findings": finding_entries(self.network, verdict.findings),
                **_explanation_entries(self.network, verdict),
                **({} if verdict.tolerance_met is None else {"tolerance_met": verdict.tolerance_met}),
            },
            **self.basis(),
            "summary": self.summary,
        }

    def json_tree(self) -> dict[str, Any]:
        """All of its JSON, with sheets still as they are. Another document may hold it."""
        return {**self.head(), **self.contents()}

    def json_text(self) -> Iterator[str]:
        """In pieces, so that it need never be in memory whole."""
        yield from json_text.json_pieces(self.json_tree())
        yield "\n"

    def entries(self) -> dict[str, Any]:
        """The JSON, as Python reads it."""
        return json_text.as_data(self.json_tree())

    def lines(self, width: int | None = None, naming: Naming = as_flag) -> Iterator[str]:
        """Its text, with paragraphs wrapped to that width."""
        return text_lines(self.verdict.headline, self.in_brief(), self.text_rows, width, naming)

    def worded(self, naming: Naming) -> str:
        return "\n".join(self.lines(naming=naming))

    def __str__(self) -> str:
        return self.worded(as_flag)


def finding_entries(network: Network, findings: Sequence[Finding]) -> list[dict[str, Any]]:
    return [
        {
            "topic": one.topic,
            "code": one.code,
            "text": one.text,
            "observations": network.observations.id[list(one.observations)].tolist(),
            "points": network.points.id[list(one.points)].tolist(),
            "warning": bool(one.warning),
            "figures": _numbers(one.figures),
            "actions": _action_entries(one.actions),
        }
        for one in findings
    ]


def _action_entries(actions: Sequence[Action]) -> list[dict[str, Any]]:
    return [{"option": action.option, "value": action.value} for action in actions]


def _section_entry(network: Network, section: Section) -> dict[str, Any]:
    return {
        "title": section.title,
        "findings": finding_entries(network, section.findings),
        "rows": [] if section.sheet is None else json_text.Rows(section.sheet, section.details),
        "plots": {plot.name: _plot_entry(plot) for plot in section.plots},
    }


def _plot_entry(plot: Plot) -> dict[str, Any]:
    series = [{"label": one.label, "x": one.x, "y": one.y} for one in plot.series]
    words = {"title": plot.title, "text": plot.text, "x_label": plot.x_label, "y_label": plot.y_label}
    regions = {} if plot.regions is None else {"regions": plot.regions}
    return {**words, "series": series, **regions}


def _explanation_entries(network: Network, verdict: Verdict) -> dict[str, Any]:
    if not (explanations := verdict.explanations):
        return {}
    entries = [
        {
            "probability": one.probability,
            "text": one.text,
            "causes": [
                {
                    "kind": cause.kind,
                    "observations": network.observations.id[list(cause.observations)].tolist(),
                    "points": network.points.id[list(cause.points)].tolist(),
                    "probability": cause.probability,
                    "size": cause.size,
                    "offset": cause.offset,
                    "text": cause.text,
                }
                for cause in one.causes
            ],
            "inseparable_from": [
                n for n, other in enumerate(explanations) if other.twins == one.twins and other is not one
            ],
            "actions": _action_entries(one.actions),
        }
        for one in explanations
    ]
    return {
        "explanations": entries,
        "unexplained": max(1 - sum(one.probability for one in explanations), 0.0),
        "deciding_measurement": verdict.deciding_measurement,
    }


def _numbers(figures: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a message, and under any name that is still free, those of the clauses within it."""
    numbers = {name: one if math.isfinite(one) else None for name, one in figures.items() if isinstance(one, Real)}
    for clause in figures.values():
        if isinstance(clause, Message):
            numbers = {**_numbers(clause.figures), **numbers}
    return numbers
