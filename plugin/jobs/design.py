"""One design, from the user's layers. Everything here may run outside the main thread."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np
from qgis.core import QgsFeature

from ...core.findings import Finding, ObservationStatus, PointStatus, Topic, rows_of
from ...core.io.tables.columns import ALL_OBSERVATION_COLUMNS, BASELINE, TYPED_COLUMNS
from ...core.io.tables.recognition import candidates
from ...core.messages import Message
from ...core.model.checks import is_planned
from ...core.model.network import Network, Observations
from ...core.model.observation_types import BY_COMPONENT, KIND_NAMES, kinds_with
from ...core.options.criteria import Criteria
from ...core.progress import SILENT, Progress
from ...core.report.design import Design
from ...core.workflows.design import design
from ...core.workflows.job_decisions import apply_decisions
from ..input.map_crs import MapCrs
from ..input.source import Source
from .adjust import JobRun

_VALUES = ("value", *(column.name for column in TYPED_COLUMNS), *BASELINE)


@dataclass(frozen=True, eq=False)
class PlanJob:
    """Made in the main thread, run in any."""

    job: JobRun
    criteria: Criteria
    candidates: Source | None = None
    candidate_columns: Mapping[str, str] = field(default_factory=dict)

    def design(self, network: Network, progress: Progress = SILENT) -> Design:
        """The user's decisions hold as in an adjustment: what is switched off checks nothing."""
        choices, offered = self.job.choices, None
        applied = apply_decisions(network, choices.settings(), self.job.decisions)
        if self.candidates is not None and self.criteria.most_proposals:
            offered = self._offered(self.candidates, network)
        options = replace(choices.read_options({}, {}), planned=True)
        return design(applied.network, self.criteria, applied.settings, options, offered, progress, self.job.accuracy)

    def _offered(self, source: Source, plan: Network) -> Network:
        """Lines that say nothing of their type stand for each type of sight in the plan."""
        columns = self.candidate_columns
        job = self.job.with_source(source, columns)
        own = with_planned_in_use(plan).observations
        sights = own.usable & ~own.of(*kinds_with(ends=3), *BY_COMPONENT)
        typed = _named_columns(source, columns) & {"type", *_VALUES[1:]}
        kinds = [] if typed else KIND_NAMES[np.unique(own.kind[sights])].tolist()
        read = [read_plan(job, observation_type=kind)[0] for kind in kinds] or [read_plan(job)[0]]
        return replace(read[0], observations=reduce(Observations.followed_by, (one.observations for one in read)))


def read_plan(job: JobRun, progress: Progress = SILENT, **values: Any) -> tuple[Network, MapCrs]:
    """`values` replace the job's options."""
    return job.with_layers(_with_value_column).with_values({**values, "planned": True}).read(progress)


def with_planned_in_use(network: Network) -> Network:
    unused = np.where(is_planned(network.observations), "", network.observations.unused)
    return replace(network, observations=replace(network.observations, unused=unused))


def left_out(found: Design) -> list[Finding]:
    """No criterion sees these, so a plan can meet them all without them."""
    points, observations = found.before.points.columns, found.before.observations.columns
    held = (points["role"] == "fixed") | (points["height_role"] == "fixed")
    forgotten = np.flatnonzero((points["status"] == PointStatus.UNOBSERVED) & ~held)
    unmeasured = np.isnan(found.network.observations.value)  # what a survey has set aside was never part of the plan
    unused, findings = np.flatnonzero((observations["status"] == ObservationStatus.UNUSED) & unmeasured), []
    if len(forgotten):
        text = Message("dock.points_left_out", points=points["id"][forgotten].tolist())
        findings.append(Finding(Topic.INPUT, text, warning=True, points=rows_of(forgotten)))
    if len(unused):
        text = Message("dock.observations_left_out", observations=observations["id"][unused].tolist())
        findings.append(Finding(Topic.INPUT, text, rows_of(unused), warning=True))
    return findings


def plan_findings(found: Design, with_search: bool) -> list[Finding]:
    """Any caution of the input is a warning, as in a verdict."""
    findings = found.findings if with_search else found.before.verdict.findings
    return [*left_out(found), *(replace(one, warning=True) if one.text.warns else one for one in findings)]


def plan_notice() -> Message:
    return Message("dock.forecast")


def _named_columns(source: Source, chosen: Mapping[str, str]) -> set[str]:
    free = [header for header in source.headers if header not in chosen.values()]
    guessed = {name for name, found in candidates(free, ALL_OBSERVATION_COLUMNS).items() if found}
    return (guessed - set(chosen)) | {name for name, header in chosen.items() if header}


def _with_value_column(source: Source, chosen: Mapping[str, str]) -> Source:
    """A layer that holds only a plan needs no field for the values."""
    if "value" in source.headers or _named_columns(source, chosen) & set(_VALUES):
        return source

    def features() -> Iterator[QgsFeature]:
        for feature in source.features():
            longer = QgsFeature(feature)
            longer.setAttributes([*feature.attributes(), None])
            yield longer

    return replace(source, headers=[*source.headers, "value"], features=features)
