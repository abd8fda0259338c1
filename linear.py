"""The public Python interface to the DIA method on any linear model. These names keep working in later releases."""

from .core.dia.evaluation import Target, evaluate
from .core.dia.hypotheses import Hypothesis, adapt, rank_hypotheses, v_test
from .core.dia.identifiability import identifiability
from .core.dia.model import ConditionModel, LinearModel
from .core.dia.optimal import MinimumPenalty, OptimalEstimator, Region, WeightedEstimator
from .core.dia.outliers import search_outliers
from .core.dia.reweighting import huber, soft_threshold
from .core.dia.risk import worst_case
from .core.dia.rules import ACCEPT, UNDECIDED, DetectionOnly, LargestW, OverallThenLargestW, Rule, WithUndecided
from .core.dia.space import Space
from .core.dia.variance_components import variance_components

__all__ = [
    "ACCEPT",
    "UNDECIDED",
    "ConditionModel",
    "DetectionOnly",
    "Hypothesis",
    "LargestW",
    "LinearModel",
    "MinimumPenalty",
    "OptimalEstimator",
    "OverallThenLargestW",
    "Region",
    "Rule",
    "Space",
    "Target",
    "WeightedEstimator",
    "WithUndecided",
    "adapt",
    "evaluate",
    "huber",
    "identifiability",
    "rank_hypotheses",
    "search_outliers",
    "soft_threshold",
    "v_test",
    "variance_components",
    "worst_case",
]
