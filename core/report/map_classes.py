"""The classes of every map theme, for the canvas and the report alike. A row falls in exactly one class of a theme.

To add a theme of the observations, write a function like `_routes` and enter it in `_THEMES`. Its name is that of
its layer style, and `map.theme.NAME` in the catalogue is what a menu calls it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Callable

import numpy as np

from ..arrays import FloatArray
from ..graph.routes import MOST_ROUTES
from ..messages import Message
from ..model.observation_types import HEIGHT
from .colours import BLUE, GREY, INK, ORANGE, PALE_BLUE, PALE_GREY, PINK, SKY_BLUE, VERMILION, VIOLET
from .conditions import Condition, Quantity
from .map_geometry import role_field
from .sheet import Sheet

if TYPE_CHECKING:
    from .result import Result

RAMP = ((PALE_BLUE, 0.4), (BLUE, 0.6), (ORANGE, 0.95), (VERMILION, 1.4))  # from good to weak
W_RAMP = ((PALE_BLUE, 0.4), (SKY_BLUE, 0.45), (BLUE, 0.6))
RISK_RAMP = ((PALE_BLUE, 4.4), (BLUE, 5.6), (ORANGE, 7.0), (VERMILION, 8.4))
W_LIMITS = (1.0, 2.0)
REDUNDANCY_LIMITS = (0.1, 0.3, 0.5)
BNR_LIMITS = (4.0, 6.0, 10.0)
IDENTIFIED_LIMITS = (0.5, 0.75, 0.94)  # as shares of the power
MIB_LIMITS = (1.1, 1.25, 1.5)
CORRELATION_LIMITS = (0.5, 0.7, 0.9)
RISK_LIMITS = (1.0, 10.0, 50.0)  # in per cent
SIMULATED_THEMES = ("p_identified", "mib", "max_correlation")  # they need identifiability
CRITERIA, TOLERANCE = "criteria", "tolerance"  # the theme of a plan, and that of a result with a tolerance
PLAN_THEMES = (CRITERIA, "mdb", "redundancy", "influential_bnr", "routes")  # a plan has no w
TOLERANCE_SECTIONS = ("compliance_points", "compliance_pairs")
MOVEMENT_COLOURS = {  # by status, the gravest first
    "alarm": VERMILION,
    "outlier": VERMILION,
    "warning": ORANGE,
    "outside": ORANGE,
    "moved": VIOLET,
    "unmoved": BLUE,
    "inside": BLUE,
    "baseline": BLUE,
    "reference": INK,
    "unobserved": GREY,
    "not compared": GREY,
}
STANDING_OUT = ("alarm", "outlier", "warning", "outside", "moved")


@dataclass(frozen=True, eq=False)
class MapClass:
    label: Message
    among: Condition
    colour: str
    width: float  # of a line, or across a disc, in millimetres
    level: int = 0  # higher ones are drawn later
    dashes: tuple[float, ...] = ()  # on and off, in millimetres
    crossed: bool = False  # with a cross at its middle
    ordinary: bool = False  # there is nothing to see here: a crowded map may leave some out
    least_scale: float = 0.0  # a crowded map shrinks its symbols, but this one no further
    idle: bool = False  # it has no part in the network, so a line takes this class only if it has no other

    @property
    def gravity(self) -> tuple[bool, int]:
        """A line between two points takes the gravest class among its observations."""
        return not self.idle, self.level

    def width_at(self, scale: float) -> float:
        return self.width * max(scale, self.least_scale)


@dataclass(frozen=True, eq=False)
class Theme:
    title: Message
    classes: Sequence[MapClass]  # the gravest first


class Standing:
    """Where the observations of a result stand after testing."""

    def __init__(self, result: Result) -> None:
        self.result, self.field = result, partial(Quantity.of, result.observations)
        self._status = self.field("status")
        self.snooped, self.grouped = self.field("snooping_step").known(), self.field("inseparable_from").known()
        self.unsettled = self.snooped & (self.grouped | ~self._status.one_of(["removed"]))
        quiet = self._status.one_of(["accepted", "uncontrolled"]) & ~self.unsettled
        self.sideshot = self.field("sideshot").is_set() & quiet  # so many that they would bury the network
        self.tested = self.having("accepted", "suspect", "weak")
        suspect, size = self.having("suspect"), self.field("w").size()
        self.largest_w = float(size.values[suspect.rows].max(initial=0))  # of a suspect
        self.worst = suspect & (size >= self.largest_w * (1 - 1e-6))
        self.named = self.worst | self.snooped  # the verdict is about these, so a map writes their ids

    def having(self, *statuses: str) -> Condition:
        return self._status.one_of(statuses) & ~self.unsettled & ~self.sideshot


def theme_labels(result: Result | None = None) -> dict[str, Message]:
    """By name: the themes that this result or plan has, or else those that any adjustment can have."""
    names = [name for name in _THEMES if name not in (CRITERIA, TOLERANCE)]
    if result is not None and result.summary["omega"] is None:
        names = list(PLAN_THEMES)
    elif result is not None:
        names = [name for name in names if result.settings.identifiability or name not in SIMULATED_THEMES]
        if result.settings.tolerance is not None or any(result.section(name) for name in TOLERANCE_SECTIONS):
            names.append(TOLERANCE)
    return {name: Message(f"map.theme.{name}") for name in names}


def observation_theme(standing: Standing, name: str) -> Theme:
    """Observations that have no test of their own look the same in every theme."""
    theme, having = _THEMES[name](standing), standing.having
    untested = (
        MapClass(Message("map.unsettled"), standing.unsettled, VERMILION, 1.2, 8, (1.6, 1), least_scale=1),
        MapClass(Message("map.removed"), having("removed"), VERMILION, 0.6, 7, (2.5, 1.5), True, least_scale=1),
        MapClass(Message("map.uncontrolled"), having("uncontrolled"), PINK, 0.55, 4, (2, 0.9), least_scale=0.7),
        MapClass(Message("map.disabled"), having("disabled"), GREY, 0.4, 0, (3, 2), least_scale=1, idle=True),
        MapClass(Message("map.unused"), having("unused"), GREY, 0.5, 0, (0.5, 1), least_scale=1, idle=True),
    )
    sideshots = MapClass(Message("map.sideshot"), standing.sideshot, PALE_GREY, 0.2, ordinary=True, idle=True)
    return replace(theme, classes=[*_occurring(*untested), *theme.classes, *_occurring(sideshots)])


def point_roles(result: Result) -> dict[str, Condition]:
    """By the name of its symbol, the points of each role. A benchmark is control in height, and not in position."""
    observations, control = result.network.observations, ("fixed", "weighted")
    role, height_role = (Quantity.of(result.points, name) for name in (role_field(observations), "height_role"))
    roles = {name: role.one_of([name]) for name in (*control, "datum", "free")}
    if observations.axes[observations.usable, HEIGHT].any():
        others = {name: roles.pop(name) & ~height_role.one_of(control) for name in ("datum", "free")}
        roles.update({f"{name}_height": height_role.one_of([name]) & ~role.one_of(control) for name in control})
        roles.update(others)
    return roles


def risk_theme(result: Result) -> Theme:
    """Discs beneath the points: the greater the risk, the warmer and the larger. The last class may be a ring."""
    risk, movable = Quantity.of(result.points, "risk"), ~Quantity.of(result.points, "status").one_of(["fixed"])
    classes = _ranges(_per_cent(risk), RISK_LIMITS, risk.known(), "%", RISK_RAMP)
    unknown = MapClass(Message("map.not_simulated"), movable & ~risk.known(), GREY, RISK_RAMP[0][1])
    return Theme(Message("map.title.risk", tolerance=result.settings.tolerance or 0), classes + _occurring(unknown))


def movement_classes(sheet: Sheet) -> dict[str, MapClass]:
    """By status, those that occur in the sheet of a study's picture. The width is that of an arrow."""
    status, classes = Quantity.of(sheet, "status"), {}
    for name, colour in MOVEMENT_COLOURS.items():
        label, among = Message(f"map.movement.{name.replace(' ', '_')}"), status.one_of([name])
        if among.rows.any():
            stands_out = name in STANDING_OUT
            classes[name] = MapClass(label, among, colour, 0.6 if stands_out else 0.3, ordinary=not stands_out)
    return classes


def _w(standing: Standing) -> Theme:
    critical, size = standing.result.summary["critical_w"], standing.field("w").size()
    largest = Message("map.largest", w=standing.largest_w)
    classes = _occurring(MapClass(largest, standing.worst, VERMILION, 1.7, 9, least_scale=1))
    suspect = standing.having("suspect") & ~standing.worst
    classes.append(MapClass(Message("map.suspect", critical=critical), suspect, ORANGE, 1.0, 5, least_scale=0.7))
    limits = [0.0, *(limit for limit in W_LIMITS if limit < critical), critical]
    for level in reversed(range(len(limits) - 1)):
        low, high = limits[level : level + 2]
        among = standing.having("accepted") & (size >= low)
        if high < critical:
            among &= size < high
        label = Message("map.between", low=low, high=float(f"{high:.3g}"), unit="")
        classes.append(MapClass(label, among, *W_RAMP[level], level, ordinary=True))
    return Theme(Message("map.title.w"), classes)


def _mdb(standing: Standing) -> Theme:
    """Lengths and angles each get their own classes."""
    sheet, mdb, classes = standing.result.observations, standing.field("mdb"), []
    for angular in (False, True):
        rows = np.flatnonzero(standing.tested.rows & (sheet.angular == angular) & mdb.known().rows)
        if len(rows):
            among = standing.tested & standing.field("type").one_of(sorted(set(sheet.columns["type"][rows])))
            classes += _ranges(mdb, _round_limits(mdb.values[rows]), among, sheet.unit_name("mdb", rows[0]))
    return Theme(Message("map.title.mdb", unit=sheet.unit_name("mdb")), classes + _without_value(standing, mdb))


def _by_field(name: str, limits: Sequence[float], ramp: Ramp, standing: Standing) -> Theme:
    quantity = standing.field(name)
    classes = _ranges(quantity, limits, standing.tested, ramp=ramp)
    return Theme(Message(f"map.title.{name}"), classes + _without_value(standing, quantity))


def _routes(standing: Standing) -> Theme:
    """Routes that all pass through one point are hardly better than one. A free network has none, and needs none."""
    routes, tested = standing.field("routes"), standing.tested
    single = tested & (routes >= 1) & (routes < 2)
    hanging = tested & ~single & standing.field("hangs_on").known()
    others = tested & ~hanging
    classes = [
        MapClass(Message("map.routes.one"), single, *RAMP[3], 3),
        *_occurring(MapClass(Message("map.routes.hinge"), hanging, VIOLET, 1.3, 2)),
        MapClass(Message("map.routes.two"), others & (routes >= 2) & (routes < MOST_ROUTES), *RAMP[2], 1),
        MapClass(Message("map.routes.more"), others & (routes >= MOST_ROUTES), *RAMP[0], ordinary=True),
        *_occurring(MapClass(Message("map.routes.none"), others & (routes < 1), GREY, 0.4, ordinary=True)),
    ]
    return Theme(Message("map.title.routes"), classes)


def _identified(standing: Standing) -> Theme:
    limits = [float(f"{100 * standing.result.settings.power * share:.2g}") for share in IDENTIFIED_LIMITS]
    classes = _simulated(standing, _per_cent(standing.field("p_identified")), limits, "%", RAMP[::-1])
    return Theme(Message("map.title.p_identified"), classes)


def _mib(standing: Standing) -> Theme:
    """An error that is never identified has no MIB, and belongs in the weakest class."""
    ratio = standing.field("mib").values / standing.field("mdb").values
    quantity = Quantity(np.nan_to_num(ratio, nan=1e9), 'coalesce("mib" / "mdb", 1e9)')
    return Theme(Message("map.theme.mib"), _simulated(standing, quantity, MIB_LIMITS))


def _correlation(standing: Standing) -> Theme:
    classes = _simulated(standing, standing.field("max_correlation"), CORRELATION_LIMITS)
    return Theme(Message("map.title.max_correlation"), classes)


def _criteria(standing: Standing) -> Theme:
    classes = [
        MapClass(Message("map.criteria.failed"), standing.having("weak"), VERMILION, 1.1, 5),
        MapClass(Message("map.criteria.met"), standing.having("accepted"), BLUE, 0.45, 1, ordinary=True),
    ]
    return Theme(Message("map.title.criteria"), classes)


def _tolerance(standing: Standing) -> Theme:
    """The lines step back, so that the discs and bands of the tolerance are seen."""
    suspect = MapClass(Message("map.suspect_only"), standing.having("suspect"), ORANGE, 0.7, 5, least_scale=1)
    others = MapClass(Message("map.observed"), standing.having("accepted", "weak"), PALE_GREY, 0.3, ordinary=True)
    return Theme(Message("map.title.tolerance"), [*_occurring(suspect), others])


_THEMES: dict[str, Callable[[Standing], Theme]] = {
    "w": _w,
    "mdb": _mdb,
    "redundancy": partial(_by_field, "redundancy", REDUNDANCY_LIMITS, RAMP[::-1]),
    "influential_bnr": partial(_by_field, "influential_bnr", BNR_LIMITS, RAMP),
    "routes": _routes,
    "p_identified": _identified,
    "mib": _mib,
    "max_correlation": _correlation,
    TOLERANCE: _tolerance,
    CRITERIA: _criteria,
}
ALL_THEMES = tuple(_THEMES)

Ramp = Sequence[tuple[str, float]]  # the colour and the width of each class, from the lowest values up


def _simulated(
    standing: Standing, quantity: Quantity, limits: Sequence[float], unit: str = "", ramp: Ramp = RAMP
) -> list[MapClass]:
    """The figures of an inseparable observation are its group's, and would make it look safe. It has its own class."""
    alone, simulated = standing.tested & ~standing.grouped, standing.field("p_identified").known()
    inseparable = MapClass(Message("map.inseparable"), standing.tested & standing.grouped, VIOLET, 1.3, 6, (1.2, 0.6))
    unknown = MapClass(Message("map.not_simulated"), alone & ~simulated, GREY, 0.25, least_scale=1)
    return _occurring(inseparable) + _ranges(quantity, limits, alone & simulated, unit, ramp) + _occurring(unknown)


def _ranges(
    quantity: Quantity, limits: Sequence[float], among: Condition, unit: str = "", ramp: Ramp = RAMP
) -> list[MapClass]:
    """The classes between the limits, the weakest first: that is the widest."""
    value, suffix = quantity.rounded(), f" {unit}" if unit else ""
    ranges = [(Message("map.under", high=limits[0], unit=suffix), value < limits[0])]
    for low, high in zip(limits, limits[1:]):
        ranges.append((Message("map.between", low=low, high=high, unit=suffix), (value >= low) & (value < high)))
    ranges.append((Message("map.from", low=limits[-1], unit=suffix), value >= limits[-1]))
    widths = sorted(width for _, width in ramp)
    classes = [
        MapClass(label, among & within, colour, width, widths.index(width), ordinary=width <= widths[1])
        for (label, within), (colour, width) in zip(ranges, ramp)
    ]
    return sorted(classes, key=lambda one: -one.level)


def _round_limits(values: FloatArray) -> list[float]:
    """Round numbers that single out the largest tenth. None lies close to a value, so that equals stay together."""
    rounded = {float(f"{value:.2g}") for value in np.quantile(values, (0.35, 0.7, 0.9))}
    inner = [limit for limit in rounded if values.min() < limit < values.max()]
    clear = [limit for limit in inner if not np.isclose(values, limit, rtol=1e-9, atol=0).any()]
    return sorted(clear) or [float(f"{values.max() * 1.1:.2g}")]


def _per_cent(chance: Quantity) -> Quantity:
    return Quantity(100 * chance.values, f"100 * {chance.expression}")


def _without_value(standing: Standing, quantity: Quantity) -> list[MapClass]:
    return _occurring(MapClass(Message("map.no_value"), standing.tested & ~quantity.known(), GREY, 0.4, least_scale=1))


def _occurring(*classes: MapClass) -> list[MapClass]:
    return [one for one in classes if one.among.rows.any()]
