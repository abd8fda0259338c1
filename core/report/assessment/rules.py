"""The decision rules, run on the data and compared by simulation (Teunissen 2018 and 2024)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import FloatArray, IntArray
from ...dia.evaluation import evaluate
from ...dia.network_model import NetworkModel
from ...dia.penalties import posterior, priors_for
from ...dia.risk import MOST_HYPOTHESES, space_around
from ...dia.rules import ACCEPT, UNDECIDED, Rule
from ...dia.space import Space
from ...findings import Finding
from ...options.questions import RULES, Questions
from ...progress import Progress
from ..phrases import chance, observations_named, rows_of
from . import fields
from .case import Case, region_for, rule_named
from .section import Plot, Regions, Section, Series, sheet_of
from .solutions import solution_section

MEANINGS = {
    "detection": "Gives no solution when the overall test fails.",
    "overall-then-w": "When the overall test fails, removes the largest |w|.",
    "largest-w": "Removes the largest |w| if it passes snooping's threshold.",
    "undecided": "When the overall test fails, removes the largest |w|, if it is separable and the rest then passes.",
    "min-penalty": "Weighs false alarms, misses and waiting by your penalties and prior.",
    "max-correct": "Picks the likeliest hypothesis, given your prior.",
    "overall-then-likeliest": "When the overall test fails, removes the likeliest, if it is likely enough.",
    "optimal": "Picks the solution with the least risk for the focus or all coordinates, if biases are as estimated.",
    "optimal-influential": "The same, if the biases have the MDB's size.",
    "simplified": "Removes freely, as a false alarm costs only precision; accepts when a miss would do little harm.",
    "weighted": "Blends the solutions so that the blend has the least such risk.",
}
_ENOUGH = 0.95
_MOST_TO_REMEASURE = 10
_CELLS = 161


def decision_sections(model: NetworkModel, case: Case, questions: Questions) -> Iterator[Section]:
    """`model` holds all observations: a rule takes the place of snooping."""
    network, ids = model.network, model.observations.id
    target = case.target.function(model, case.quantity.gradient)
    space = space_around(model, np.argsort(-np.nan_to_num(np.abs(model.w)))[:20], target)
    region = region_for(space, target, case.tolerance, questions)
    rows, links, plots = [], [], []
    for name in RULES:
        rule = rule_named(name, space, region, questions)
        decision, taken = (part[0] for part in rule.adapt(space.observed, np.eye(len(space))))
        word, blamed = _outcome(space, int(decision), taken, name, questions)
        rows.append({"rule": name, "decision": word, "observations": ids[blamed].tolist(), "meaning": MEANINGS[name]})
        links.append(model.rows[blamed].tolist())
        if name == questions.rule:
            own, chosen, removed = word, links[-1], taken
            plots += [_partition(rule, name, ids)] if model.redundancy == space.faults.shape[1] == 2 else []
    names = observations_named(network, chosen) if chosen else ""
    words = {
        "accepted": "accepts the observations as they are",
        "identified": f"leaves out {names}"
        if len(chosen) == 1
        else f"leaves out one of {names}, which it cannot tell apart",
        "weighted": f"blends the solutions with and without {names}",
        "undecided": f"is undecided: remeasure {names}",
    }[own]
    text = f'The rule "{RULES[questions.rule]}" {words}. Each rule takes one step, against one blunder.'
    finding = Finding("cause", text, rows_of(chosen), warning=own != "accepted")
    yield Section(
        "decisions", "Decisions", (finding,), sheet_of(network, fields.DECISIONS, rows), links, plots=tuple(plots)
    )
    if own in ("identified", "weighted"):
        shift = model.adjustment.unknowns.by_point(model.shift(space.errors @ removed[:, None]))[:, :, 0]
        finding = Finding("cause", "The solution by that rule, in the linearised model.", rows_of(chosen))
        yield solution_section(
            model, "decided", "Solution by the rule", finding, model.adjustment.coordinates - shift, None
        )


def _outcome(space: Space, decision: int, taken: FloatArray, name: str, questions: Questions) -> tuple[str, IntArray]:
    """The decision's word, and the used observations that it is about, with their whole groups."""
    word, picked = "identified", np.array([decision])
    if decision == UNDECIDED:
        likelihood = np.bincount(space.leader, posterior(space.observed, priors_for(space, questions.prior))[0, 1:])
        order = np.argsort(-likelihood, kind="stable")
        enough = np.searchsorted(np.cumsum(likelihood[order]), _ENOUGH * likelihood.sum()) + 1
        word, picked = "undecided", order[: min(enough, _MOST_TO_REMEASURE)]
    elif name == "weighted" and (share := np.abs(taken) / np.maximum(np.abs(space.observed.w[0]), 1e-12)).max() > 0.05:
        word, picked = "weighted" if share.max() < 0.95 else "identified", np.flatnonzero(share > 0.05)
    elif decision == ACCEPT:
        return "accepted", np.zeros(0, dtype=np.int64)
    leader = space.model.leader
    return word, np.flatnonzero(np.isin(leader, leader[space.rows[picked]]))


def _partition(rule: Rule, name: str, ids: np.ndarray) -> Plot:
    space = rule.space
    observed = np.linalg.lstsq(space.faults, space.observed.w[0], rcond=None)[0]
    reach = float(max(8.0, 1.2 * np.abs(observed).max()))
    axis = np.linspace(-reach, reach, _CELLS)
    decision = rule.decide(space.at(np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=2).reshape(-1, 2)))
    leaders = np.unique(space.leader)
    cells = np.where(
        decision < 0, ACCEPT - decision, 2 + np.searchsorted(leaders, space.leader[np.maximum(decision, 0)])
    )
    groups = [", ".join(ids[space.rows[space.leader == leader]][:5]) for leader in leaders]
    ends = np.array([-reach, reach])
    lines = [
        Series(f"error in {group}", ends * x, ends * y, "dashed")
        for group, (x, y) in zip(groups, space.faults[leaders])
    ]
    text = (
        f'Every outcome of the two misclosures, coloured by what "{RULES[name]}" decides. An error in an observation '
        "moves the outcome along its dashed line."
    )
    series = (*lines, Series("this survey", observed[:1], observed[1:], "dots"))
    regions = Regions(cells.reshape(_CELLS, _CELLS), ("accepted", "undecided", *(f"blames {g}" for g in groups)), reach)
    return Plot(
        "partition",
        "Partition",
        text,
        "First misclosure [sigmas]",
        "Second misclosure [sigmas]",
        series,
        regions=regions,
    )


def comparison_section(case: Case, questions: Questions, progress: Progress) -> Section:
    """All rules see the same samples. In each, the blunder is in the next observation."""
    space, evidence = case.space, case.evidence
    truth = np.arange(len(evidence.omega)) % len(space)
    rows: list[dict[str, Any]] = []
    for number, name in enumerate(RULES):
        progress.reach(number / len(RULES))
        rule = rule_named(name, space, case.region, questions)
        clean, anywhere, own = (
            evaluate(rule, wrong, size, case.target, evidence)
            for wrong, size in ((None, 0.0), (truth, space.mdb_size), (case.truth, case.size))
        )
        chances = {
            "false_alarm": clean.probability("accepted"),
            "identified": anywhere.probability("correct"),
            "wrong": anywhere.probability("wrong"),
            "availability": anywhere.probability(),
            "clean_availability": clean.probability(),
        }
        risks = {
            key: one.risk(case.tolerance)
            for key, one in (("clean_risk", clean), ("risk", anywhere), ("case_risk", own))
        }
        row = {key: estimate.value for key, estimate in {**chances, **risks}.items()}
        errors = {
            key: max(one.error for one in part.values()) for key, part in (("error", chances), ("risk_error", risks))
        }
        rows.append({**row, **errors, "rule": name, "false_alarm": 1 - row["false_alarm"]})
    usual = next(row for row in rows if row["rule"] == "largest-w")
    best = min((row for row in rows if row["availability"] > 0.999), key=lambda row: row["risk"])
    text = (
        f"The risks are those of {case.quantity.name} ending over {case.tolerance_words} off. With a blunder of the "
        f"MDB's size anywhere, snooping blames the right observation {chance(usual['identified'])} of the time and "
        f"leaves a risk of {chance(usual['risk'])}; without one it raises a false alarm {chance(usual['false_alarm'])} "
        "of the time."
    )
    if best["risk"] < usual["risk"] - 2 * usual["risk_error"]:
        text += (
            f' Of the rules that always give a solution, "{RULES[best["rule"]]}" has the least risk, '
            f"{chance(best['risk'])}, "
            f"for false alarms {chance(best['false_alarm'])} of the time."
        )
    if case.model.controlled.sum() > MOST_HYPOTHESES:
        text += f" Only the {MOST_HYPOTHESES} observations nearest to it take part."
    return Section(
        "rules", "Rules compared", (Finding("risk", text),), sheet_of(case.model.network, fields.RULES, rows)
    )
