"""A tolerance that the user only asks about: the job's, with other limits or other pairs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ..adjustment.solve import Adjustment
from ..model.network import Network
from ..options.accuracy import Accuracy
from ..units import MM
from .limits import ALTA_PPM, Dimension, limits_of


def dimensions_of(adjustment: Adjustment) -> list[Dimension]:
    """Those in which the survey observes any point."""
    observed = adjustment.unknowns.observed
    return [dimension for dimension in Dimension if observed[:, dimension.axes].all(axis=1).any()]


def millimetres_of(accuracy: Accuracy, network: Network) -> dict[Dimension, float]:
    """The constant part of each limit, also where a standard sets it."""
    return {limit.dimension: limit.constant / MM for limit in limits_of(accuracy, network)}


def varied(accuracy: Accuracy, millimetres: Mapping[Dimension, float | None], pairs: str | None) -> Accuracy:
    """With these limits in place of its own; None drops one. If none is left, no tolerance is stated."""
    values: dict[str, Any] = {field.name: getattr(accuracy, field.name) for field in fields(accuracy)}
    values["pairs"] = pairs
    if accuracy.standard == "alta" and Dimension.POSITION in millimetres:  # another limit is no longer the standard's
        values.update(standard=None, position_ppm=ALTA_PPM, pairs=pairs or (None if accuracy.lists_pairs else "all"))
    for dimension, limit in millimetres.items():
        values[f"{dimension}_mm"] = limit
    is_relative = values["pairs"] or accuracy.lists_pairs or values["standard"] == "alta"
    for dimension in Dimension:
        is_dropped = dimension in millimetres and millimetres[dimension] is None
        if is_dropped or not is_relative:
            values[f"{dimension}_ppm"] = None
    limits = [values[f"{dimension}_{part}"] for dimension in Dimension for part in ("mm", "ppm")]
    is_stated = values["standard"] == "alta" or any(limit is not None for limit in limits)
    return Accuracy(**values) if is_stated else Accuracy()
