"""How the map of a study looks, in QGIS and in the report."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ...arrays import FloatArray
from ...model.network import Kind, Observations, point_pairs
from ..colours import BLUE, GREY, INK, ORANGE, VERMILION, VIOLET
from .study import Picture

COLOURS = {  # by status, the gravest first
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
MEANINGS = {
    "passed": ("congruent", "stable", "honest"),
    "failed": ("alarm", "optimistic"),
    "unsettled": ("unsettled",),
    "untestable": ("moved", "cautious"),
}


def look_of(state: str) -> str:
    """The state of an adjustment whose colour a study's state takes."""
    return next((look for look, states in MEANINGS.items() if state in states), "none")


def plan_arrows(picture: Picture) -> FloatArray:
    return np.nan_to_num(np.column_stack([picture.sheet.columns["d_east"], picture.sheet.columns["d_north"]]))


def sights_of(picture: Picture) -> Observations:
    """One line for each pair of points that anything was observed between."""
    observations, ids = picture.network.observations, picture.network.points.id
    _, near, far = point_pairs(observations.take(np.flatnonzero(observations.usable)))
    near, far = np.unique(np.sort(np.column_stack([near, far])), axis=0).reshape(-1, 2).T
    ends = {"station": near, "target": far, "station_id": ids[near], "target_id": ids[far]}
    return Observations.create([""] * len(near), observations.origin, kind=Kind.DISTANCE, **ends)


def typical_size(picture: Picture, confidence: float) -> float:
    """Of the larger arrows, ellipses and height bars, in metres. A few wild ones do not set it."""
    columns = picture.sheet.columns
    heights = np.abs(columns["d_height"]), columns["sigma_height"] * ndtri((1 + confidence) / 2)
    sizes = np.nan_to_num([np.hypot(*plan_arrows(picture).T), columns["ellipse_major"], *heights]).max(axis=0)
    sizes = sizes[picture.latest & (sizes > 1e-9)]
    return float(min(sizes.max(), 10 * np.median(sizes))) if len(sizes) else 0.0
