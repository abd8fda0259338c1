"""How much larger the sigmas must be taken before a tolerance is judged on them. They are never taken smaller."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..dia.network_model import NetworkModel
from ..dia.variance_components import own_shares
from ..testing.error_factors import LEAST_TO_JUDGE, ErrorFactors, ErrorGroup, Fitting
from ..testing.estimated_sigmas import adopted_factors
from ..testing.examination import Examination
from .limits import Dimension


@dataclass(frozen=True)
class Scaling:
    factor: float = 1.0  # on the sigmas, and so on every precision and shift
    group: ErrorGroup | None = None  # whose error factor it is, if not the whole network's
    part: int | None = None  # the same for a separate part, from 1
    estimated: bool = False  # the sigmas were fitted to the residuals before


def scalings_for(examination: Examination) -> dict[Dimension, Scaling]:
    """The root of the variance factor, if that is above 1.

    Many good observations can hide a few whose sigmas are far too small. So the error factor of one group, or of one
    separate part, takes its place if it is larger, significant and bears on the dimension.
    """
    adjustment = examination.adjustment
    if not adjustment.redundancy:
        return dict.fromkeys(Dimension, Scaling())
    model, estimated = (
        NetworkModel(examination.statistics, examination.levels),
        bool(adopted_factors(adjustment.network)),
    )
    overall, factors = max(float(np.sqrt(adjustment.omega / adjustment.redundancy)), 1.0), ErrorFactors(model)
    scalings = {}
    for dimension in Dimension:
        refuted = [*_refuted_groups(factors, dimension), *_refuted_parts(model, dimension)]
        larger = [one for one in refuted if one.factor > overall * (1 + 1e-6)]
        scaling = max(larger, key=lambda one: one.factor, default=Scaling(overall))
        scalings[dimension] = replace(scaling, estimated=estimated)
    return scalings


def _refuted_groups(factors: ErrorFactors, dimension: Dimension) -> list[Scaling]:
    bearing = factors.bearing_on(dimension.axes)
    return [
        Scaling(float(factors.factor[number]), group=group)
        for number, group in enumerate(factors.groups)
        if bearing[number] and factors.fitting(number) is Fitting.OPTIMISTIC
    ]


def _refuted_parts(model: NetworkModel, dimension: Dimension) -> list[Scaling]:
    datum, observations = model.adjustment.datum, model.observations
    part, count = datum.part_of_point[observations.station], len(datum.parts)
    if count == 1:
        return []
    shares = own_shares(model, part, count)
    bears = np.bincount(part, observations.axes[:, dimension.axes].any(axis=1), count) > 0
    most = shares.bounds(model.levels.settings.overall_alpha / count)[1]
    refuted = np.flatnonzero(bears & (shares.redundancy >= LEAST_TO_JUDGE - 1e-9) & (shares.factor > most))
    return [Scaling(float(shares.factor[number]), part=int(number) + 1) for number in refuted]
