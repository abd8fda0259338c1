"""The public Python interface to the DIA method on any linear model. These names keep working in later releases."""

from .core.quality.dia.evaluation import evaluate
from .core.quality.dia.hypotheses import Hypothesis, adapt, rank_hypotheses, v_test
from .core.quality.dia.identifiability import identifiability
from .core.quality.dia.model import ConditionModel, LinearModel
from .core.quality.dia.optimal import OptimalEstimator, WeightedEstimator
from .core.quality.dia.outliers import search_outliers
from .core.quality.dia.penalties import MinimumPenalty, Region
from .core.quality.dia.reweighting import huber, soft_threshold, variance_components
from .core.quality.dia.risk import worst_case
from .core.quality.dia.rules import ACCEPT, UNDECIDED, DetectionOnly, LargestW, OverallThenLargestW, Rule, WithUndecided
from .core.quality.dia.space import Space
from .core.quality.dia.target import Target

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
