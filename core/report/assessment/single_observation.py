"""One observation's story, what threatens one point, and the next step of snooping: what a click on the map asks."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray
from ...dia.functions import point_quantity
from ...dia.network_model import NetworkModel
from ...dia.outliers import w_correlations
from ...dia.target import Target
from ...findings import Finding
from ...graph.weak_links import way_round
from ...model.network import ANGULAR, AXES
from ...testing.downdate import Downdate
from ...testing.snooping import removal_of
from ...words import counted, listed
from ..fields import Field, Unit, each_axis
from ..phrases import amount, chance, length, observations_named, rows_of
from ..result import Result
from ..verdict.blunders import about_step
from .section import Section, sheet_of

SHIFT_FIELDS = (
    Field("id", Unit.TEXT, "Point", "The point's id."),
    Field("shift", Unit.MILLIMETRES, "Shift", "How far the error moves it."),
    *each_axis("shift_{}", Unit.MILLIMETRES, "shift {}", "That shift's {} component, if the value is too large."),
)
THREAT_FIELDS = (
    Field("id", Unit.TEXT, "Id", "The observation's id."),
    Field("from", Unit.TEXT, "From", "Its station."),
    Field("to", Unit.TEXT, "To", "Its target."),
    Field(
        "shift", Unit.MILLIMETRES, "Shift", "How far an error of its MDB's size moves the point; empty if unbounded."
    ),
    Field("mdb", Unit.OWN_SMALL, "MDB", "Its minimal detectable bias."),
    Field("weakness", Unit.TEXT, "Weakness", "uncontrolled or inseparable, if it is."),
)
_ROWS = 10
_MOST_FOR_ROUTE = 10_000  # observations; the graph has an object for each
_NOMINAL = 10.0  # sigmas, where there is no MDB
_RIVAL = 0.5


@dataclass(frozen=True, eq=False)
class Story:
    section: Section
    loops: list[int]  # rows of the result's loops
    rivals: list[int]  # rows of the network, the inseparable ones first
    shifts: FloatArray  # [point, axis], by an undetected error; zero if the observation is not used


def story_of(result: Result, row: int) -> Story:
    """One solve, so it is quick on any network."""
    network, examination = result.network, result.examination
    model = NetworkModel(examination.statistics, examination.levels)
    loops = [number for number, rows in enumerate(result.loop_observations) if row in rows]
    rivals: list[int] = next((group[group != row].tolist() for group in result.inseparable if row in group), [])
    findings = [_own_figures(result, row), *_about_loops(result, loops)]
    if not loops and len(model) <= _MOST_FOR_ROUTE and (route := way_round(network, network.observations.usable, row)):
        text = f"The shortest other route between its points is over {observations_named(network, route, 4)}."
        findings.append(Finding("loops", text, rows_of(route)))
    if rivals:
        text = f"No test can tell an error in it from one in {observations_named(network, rivals)}."
        findings.append(Finding("identifiability", text, rows_of(rivals), warning=True))
    shifts = np.zeros((len(network.points), 3))
    if row in model.rows:
        place = np.searchsorted(model.rows, [row])
        size = examination.statistics.mdb[place[0]] if model.controlled[place[0]] else _NOMINAL * model.sigma[place[0]]
        shifts = model.adjustment.unknowns.by_point(model.shift(model.unit_errors(place) * size))[:, :, 0]
        findings.append(_about_shifts(result, row, size, shifts, bool(model.controlled[place[0]])))
        if model.controlled[place[0]]:
            others = np.flatnonzero(model.controlled & ~np.isin(model.rows, [row, *rivals]))
            closeness = np.abs(w_correlations(model, place, others)[0])
            order = [one for one in np.argsort(-closeness, kind="stable")[:5] if closeness[one] > _RIVAL]
            close = model.rows[others[order]].tolist()
            words = [f"{network.observations.label(other)} at {closeness[one]:.2f}" for other, one in zip(close, order)]
            text = (
                f"Its w is most closely correlated with that of {listed(words)}."
                if close
                else f"No separable observation's w has a correlation above {_RIVAL} with its own."
            )
            findings.append(Finding("identifiability", text, rows_of(close)))
            rivals += close
    size = np.linalg.norm(shifts, axis=1)
    moved = [point for point in np.argsort(-size, kind="stable")[:_ROWS].tolist() if size[point] > 1e-7]
    axes = np.flatnonzero(model.adjustment.unknowns.observed.any(axis=0))
    rows = [
        {"id": network.points.id[p], "shift": size[p], **{f"shift_{AXES[a]}": shifts[p, a] for a in axes}}
        for p in moved
    ]
    title = f"Observation {network.observations.label(row)}"
    section = Section(
        "story", title, tuple(findings), sheet_of(network, SHIFT_FIELDS, rows), points=[[p] for p in moved]
    )
    return Story(section, loops, rivals, shifts)


def _own_figures(result: Result, row: int) -> Finding:
    network, own = result.network, {name: column[row] for name, column in result.observations.columns.items()}
    text = f"This {own['type'].replace('_', ' ')} is {own['status']}" + (
        f": {own['reason']}." if own["reason"] else "."
    )
    if np.isfinite(own["w"]):
        text += (
            f" Its w is {own['w']:,.2f}, and its residual {amount(network, row, own['residual'], '+')} at a sigma of "
            f"{amount(network, row, own['sigma'])}. If it alone is wrong, it is off by "
            f"{amount(network, row, own['estimated_bias'], '+')}."
        )
    if np.isfinite(own["mdb"]):
        text += (
            f" {own['redundancy']:.0%} of an error in it shows in its residual; its MDB is "
            f"{amount(network, row, own['mdb'])}."
        )
    if np.isfinite(own["mib"]):
        text += (
            f" Such an error is blamed on it {chance(own['p_identified'])} of the time; its MIB is "
            f"{amount(network, row, own['mib'])}."
        )
    return Finding("tests", text, (row,), warning=own["status"] != "accepted")


def _about_loops(result: Result, loops: list[int]) -> Iterator[Finding]:
    columns = result.loops.columns
    for loop in sorted(loops, key=lambda loop: -abs(columns["normalised"][loop]))[:4]:
        text = (
            f"It lies in {columns['kind'][loop]} {loop + 1}, of "
            f"{counted(len(columns['observations'][loop]), 'section')}, which misses by "
            f"{length(abs(columns['misclosure'][loop]))}, {abs(columns['normalised'][loop]):,.1f} times its sigma."
        )
        yield Finding(
            "loops", text, rows_of(result.loop_observations[loop]), warning=columns["status"][loop] != "accepted"
        )


def _about_shifts(result: Result, row: int, size: float, shifts: FloatArray, controlled: bool) -> Finding:
    network, moved = result.network, np.linalg.norm(shifts, axis=1)
    lead = "An undetected error of" if controlled else "Any error in it goes unseen. For instance, one of"
    effect = f"point {network.points.id[moved.argmax()]} by {length(moved.max())}" if moved.max() > 1e-7 else "no point"
    return Finding("weak spots", f"{lead} {amount(network, row, size)} moves {effect}.", (row,), warning=not controlled)


def threats_to(result: Result, point: int) -> Section:
    """Uncontrolled observations first, then by the shift that an error of the MDB's size gives the point."""
    network, examination = result.network, result.examination
    model = NetworkModel(examination.statistics, examination.levels)
    title, gradient = f"Point {network.points.id[point]}", point_quantity(model, point).gradient
    if not gradient.size:
        text = "The point is fixed, or no observation reaches it, so no error moves it."
        return Section("threats", title, (Finding("weak spots", text),))
    target, observations, mdb = Target.function(model, gradient), model.observations, examination.statistics.mdb
    effect = np.linalg.norm(target.response, axis=1)
    shift = np.where(effect * model.sigma > 1e-6 * target.largest_sigma, effect * np.nan_to_num(mdb, nan=1e30), 0.0)
    worst = [place for place in np.argsort(-shift, kind="stable")[:_ROWS].tolist() if shift[place] > 0]
    grouped = np.bincount(model.leader)[model.leader] > 1
    rows = [
        {
            "id": observations.id[place],
            "from": observations.station_id[place],
            "to": observations.target_id[place],
            "shift": effect[place] * mdb[place],
            "mdb": mdb[place],
            "weakness": "inseparable" if grouped[place] else "" if model.controlled[place] else "uncontrolled",
            "angular": observations.kind[place] in ANGULAR,
        }
        for place in worst
    ]
    unchecked = model.rows[[place for place in worst if not model.controlled[place]]]
    text = f"Its largest sigma is {length(target.largest_sigma)}."
    if len(unchecked):
        text += f" It rests on {observations_named(network, unchecked)}, where an error of any size goes unseen."
    elif worst:
        text += (
            f" An undetected error in observation {observations.label(worst[0])} moves it most, by "
            f"{length(shift[worst[0]])}."
        )
    finding = Finding("weak spots", text, rows_of(model.rows[worst[:1]], unchecked), warning=len(unchecked) > 0)
    return Section(
        "threats", title, (finding,), sheet_of(network, THREAT_FIELDS, rows), model.rows[worst, None].tolist()
    )


def next_removal(result: Result, refused: Collection[str] = ()) -> Finding | None:
    """What snooping would remove next, if the refused ids stay: the finding's first observation. None if nothing."""
    examination = result.examination
    if examination.blamed and not examination.removed and not refused:
        step = examination.blamed[0]  # which has allowed for a gross blunder
    else:
        state = Downdate(examination.statistics)
        kept = np.isin(state.adjustment.observations.id, list(refused))
        w = np.where(kept, 0.0, np.abs(state.w))
        if not w.max() > examination.threshold:
            return None
        step = removal_of(
            state, int(w.argmax()), examination.levels, choose=not kept[state.group(int(w.argmax()))].any()
        )
    text = f"Snooping points at {about_step(result.network, step).replace(', is too', ', which is too', 1)}"
    doubt = (
        examination.mistake or examination.fault or examination.diagnosis.cause in ("sigma_unit", "optimistic_sigmas")
    )
    text += " But the verdict names another cause, so it may be a good observation." if doubt else ""
    return Finding("removed", text, rows_of([step.row], step.inseparable), warning=bool(doubt or len(step.inseparable)))
