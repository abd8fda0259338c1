"""The sections on decisions: whom snooping blames, what each rule makes of the data, and how the rules compare."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...dia.assessment.rules import Decision, DecisionMatrix, Decisions, Partition, RulesCompared
from ...findings import Finding, Topic, rows_of
from ...messages import Message, Paragraph
from ...model.descriptions import Descriptions, component_described
from ...model.network import Network
from ..fields import Field, Unit
from ..plot import Plot, Regions, Series
from ..section import Section
from ..sheet import sheet_of
from . import fields
from .after_testing import tolerance_words
from .causes import solution_section


def confusion_section(network: Network, matrix: DecisionMatrix) -> Section:
    observations = network.observations
    ids = observations.id[matrix.observations]
    truths, blames = [Message("confusion.none")], []
    for number, (name, group) in enumerate(zip(ids, matrix.groups), start=1):
        truths.append(Message("confusion.group", id=name) if len(group) > 1 else name)
        words = "confusion.field.blames_group" if len(group) > 1 else "confusion.field.blames"
        blames.append(Field(f"blames_{number}", Unit.NUMBER, words, 3, subject=name))
    rows = [
        {"truth": truth, "accepted": accepted, "other": other, **dict(zip((one.name for one in blames), chances))}
        for truth, accepted, other, chances in zip(truths, matrix.accepted, matrix.other, matrix.blames)
    ]
    said = [Message("confusion.about", error=matrix.error)]
    if matrix.mix_up:
        wrong, blamed, chance = matrix.mix_up
        labels = {
            "wrong": component_described(observations, wrong),
            "blamed": component_described(observations, blamed),
        }
        said.append(Message("confusion.mix_up", chance=chance, **labels))
    if matrix.limit:
        said.append(Message("confusion.limit", most=matrix.limit))
    *before, other_field = fields.CONFUSION
    return Section(
        "confusion",
        Message("confusion.title"),
        (Finding(Topic.IDENTIFIABILITY, Paragraph(*said), rows_of(matrix.observations)),),
        sheet_of(network, [*before, *blames, other_field], rows),
        observations=[[], *(group.tolist() for group in matrix.groups)],
        details=[{"blames": dict(zip(ids, chances))} for chances in matrix.blames.tolist()],
    )


def decision_sections(network: Network, found: Decisions) -> Iterator[Section]:
    rows = [
        {
            "rule": name,
            "decision": decision.value,
            "observations": network.observations.id[blamed],
            "meaning": Message(f"rules.meaning.{name}"),
        }
        for name, (decision, blamed) in found.by_rule.items()
    ]
    decision, blamed = found.by_rule[found.rule]
    code = f"rules.decision.{decision}"
    if decision is Decision.IDENTIFIED and len(blamed) > 1:
        code = "rules.decision.one_of"
    title = Message(f"option.rule.{found.rule}")
    text = Paragraph(
        Message(code, rule=title, observations=Descriptions(network.observations, blamed)), Message("rules.step")
    )
    yield Section(
        "decisions",
        Message("rules.title.decisions"),
        (Finding(Topic.CAUSE, text, rows_of(blamed), warning=decision is not Decision.ACCEPTED),),
        sheet_of(network, fields.DECISIONS, rows),
        observations=[own.tolist() for _, own in found.by_rule.values()],
        plots=() if found.partition is None else (_partition_plot(network, found.partition, title),),
    )
    if found.solution is not None:
        yield solution_section(network, "decided", found.solution, Message("solutions.decided"), blamed)


def _partition_plot(network: Network, partition: Partition, rule: Message) -> Plot:
    groups = [network.observations.id[group] for group in partition.groups]
    ends = np.array([-partition.reach, partition.reach])
    series = [
        Series(Message("rules.partition.error", ids=ids), ends * x, ends * y, "dashed")
        for ids, (x, y) in zip(groups, partition.directions)
    ]
    series.append(Series(Message("rules.partition.survey"), partition.observed[:1], partition.observed[1:], "dots"))
    labels = [Message("rules.partition.accepted"), Message("rules.partition.undecided")]
    labels += [Message("rules.partition.blames", ids=ids) for ids in groups]
    title, text, x, y = (Message(f"rules.partition.{part}", rule=rule) for part in ("title", "text", "x", "y"))
    regions = Regions(partition.cells, tuple(labels), partition.reach)
    return Plot("partition", title, text, x, y, tuple(series), regions=regions)


def comparison_section(network: Network, found: RulesCompared) -> Section:
    better, tolerance = found.better, tolerance_words(found.focus)
    said = [Message("rules.snooping", name=found.focus.quantity.name, tolerance=tolerance, **vars(found.snooping))]
    if better is not None:
        title = Message(f"option.rule.{better.rule}")
        said.append(Message("rules.better", title=title, least_risk=better.risk, its_false_alarm=better.false_alarm))
    if found.limit:
        said.append(Message("rules.limit", most=found.limit))
    sheet = sheet_of(network, fields.RULES, [vars(one) for one in found.rules.values()])
    return Section("rules", Message("rules.title.rules"), (Finding(Topic.RISK, Paragraph(*said)),), sheet)
