"""The sections with second opinions: variance components, robust estimates and the misclosure form."""

from __future__ import annotations

import math

from ...arrays import IntArray
from ...dia.assessment.weights import GroupSigmas, MisclosureForm, RobustEstimates, SigmasByGroup
from ...findings import Finding, Topic, rows_of
from ...messages import Message, Paragraph
from ...model.descriptions import Descriptions
from ...model.network import Network
from ..section import Section
from ..sheet import sheet_of
from . import fields


def variance_section(network: Network, found: SigmasByGroup) -> Section:
    groups = found.groups
    unknown = sum(math.isnan(one.factor) for one in groups)
    text = Paragraph(
        Message("weights.off" if found.off else "weights.fit", factors=[_factor(one) for one in found.off]),
        Message("weights.unknown", unknown=unknown, count=len(groups)) if unknown else None,
        Message("weights.blunder_left") if found.blunder_left else None,
        None if found.converged else Message("weights.rough"),
    )
    rows = [
        {**fields.observation_cells(network, one.rows[0]), **vars(one), "observations": len(one.rows)} for one in groups
    ]
    return Section(
        "variance_components",
        Message("weights.title.variance_components"),
        (Finding(Topic.TESTS, text, warning=bool(found.off)),),
        sheet_of(network, fields.VARIANCE_COMPONENTS, rows),
        observations=[one.rows.tolist() for one in groups],
    )


def _factor(sigmas: GroupSigmas) -> Message:
    code = "weights.factor_of_group" if sigmas.group else "weights.factor"
    counted = sigmas.kind.counted(len(sigmas.rows))
    return Message(code, counted=counted, group=sigmas.group, factor=sigmas.factor, sigma=sigmas.factor_sigma)


def robust_section(network: Network, found: RobustEstimates, loops: MisclosureForm | None) -> Section:
    def named(rows: IntArray) -> Message:
        code = "weights.observations" if len(rows) else "weights.no_observation"
        return Message(code, observations=Descriptions(network.observations, rows))

    text = Paragraph(
        Message("weights.agree" if found.agree else "weights.differ"),
        Message("weights.robust", doubted=named(found.doubted), cut=named(found.cut_back), change=found.largest_change),
        None if found.converged else Message("weights.unsettled"),
    )
    findings = [Finding(Topic.CAUSE, text, rows_of(found.doubted, found.cut_back), warning=not found.agree)]
    if loops is not None:
        form = Message("weights.loops", **vars(loops), within=max(loops.w_difference, 1e-6))
        findings.append(Finding(Topic.TESTS, form, warning=not loops.agrees))
    rows = [
        {**fields.observation_cells(network, row), **{name: column[place] for name, column in found.columns.items()}}
        for place, row in enumerate(found.rows)
    ]
    sheet = sheet_of(network, fields.ROBUST, rows)
    return Section("robust", Message("weights.title.robust"), tuple(findings), sheet, found.rows[:, None].tolist())
