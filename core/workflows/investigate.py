"""What a click on the map asks of a result: one observation's story, one point's threats, snooping's next step."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..adjustment.parameters import NOT_UNKNOWN
from ..arrays import FloatArray
from ..dia.assessment.influence import Influence, Threats
from ..dia.network_model import NetworkModel
from ..findings import Cause, Finding, Topic, rows_of
from ..graph.sights import way_round
from ..messages import Message, Paragraph
from ..model.descriptions import Descriptions, briefly
from ..report.assessment.story import story_section, threats_section
from ..report.result import Result
from ..report.section import Section
from ..report.verdict.causes import about_step
from ..testing.downdate import Downdate
from ..testing.snooping import by_measurement, whole_removal_of

_MOST_FOR_ROUTE = 10_000  # observations; the graph has an object for each


@dataclass(frozen=True, eq=False)
class Story:
    section: Section
    loops: list[int]  # rows of the result's loops
    rivals: list[int]  # rows of the network, the inseparable ones first
    shifts: FloatArray  # [point, axis], by an undetected error; zero if the observation is not used


def story_of(result: Result, row: int) -> Story:
    network, model = result.network, NetworkModel(result.examination.statistics, result.examination.levels)
    loops = [number for number, rows in enumerate(result.loop_observations) if row in rows]
    inseparable: list[int] = next((group[group != row].tolist() for group in result.inseparable if row in group), [])
    route = [] if loops or len(model) > _MOST_FOR_ROUTE else way_round(network, network.observations.usable, row)
    found = Influence(model, row, inseparable) if row in model.rows else None
    section = story_section(result, row, loops, route, inseparable, found)
    if found is None:
        return Story(section, loops, inseparable, np.zeros((len(network.points), 3)))
    return Story(section, loops, [*inseparable, *found.rivals], np.nan_to_num(found.shifts))


def threats_to(result: Result, point: int) -> Section:
    model = NetworkModel(result.examination.statistics, result.examination.levels)
    adjusted = (model.adjustment.unknowns.index[point] != NOT_UNKNOWN).any()
    return threats_section(result.network, point, Threats(model, point) if adjusted else None)


def next_removal(result: Result, refused: Collection[str] = ()) -> Finding | None:
    """What snooping would remove next, if the refused ids stay: the finding's first observation. None if nothing.

    The other components of its baseline go with it.
    """
    examination = result.examination
    if examination.blamed and not examination.removed and not refused:
        step, *rest = by_measurement(examination.blamed)[0]  # which has allowed for a gross blunder
    else:
        state = Downdate(examination.statistics)
        kept = np.isin(state.adjustment.observations.id, list(refused))
        w = np.where(kept, 0.0, np.abs(state.w))
        top = int(w.argmax())
        if not w[top] > examination.threshold:
            return None
        step, *rest = whole_removal_of(state, top, examination.levels, choose=not kept[state.group(top)].any())
    other_causes = (Cause.SIGMA_UNIT, Cause.OPTIMISTIC_SIGMAS, Cause.FAULT)
    other_cause = bool(examination.mistake) or examination.diagnosis.cause in other_causes
    text = Paragraph(
        about_step(result.network, step, "story.next_removal"),
        Message("blunders.w", listed_w=abs(result.observations.columns["w"][step.row])),
        Message("baselines.goes_whole", measurement=briefly(result.network.observations, step.row)) if rest else None,
        Message("blunders.rivals", observations=Descriptions(result.network.observations, step.rivals))
        if len(step.rivals)
        else None,
        Message("story.other_cause") if other_cause else None,
    )
    rows = rows_of([step.row], step.inseparable)
    return Finding(Topic.REMOVED, text, rows, warning=other_cause or len(step.inseparable) > 0)
