"""Whether a fault other than blunders explains a failed test: disturbed control, a bad set-up, a systematic error."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from .dia.catalogue import Fault, structural_faults
from .dia.hypotheses import HypothesisTest, rank_hypotheses
from .dia.network_model import NetworkModel
from .diagnosis import CLEAR_LEAD, PRICE_OF_A_BLUNDER
from .snooping import CLOSE_RIVAL

_TRIED_OF_A_KIND = 10
_MOST_RIVALS = 3


def explaining_faults(model: NetworkModel, cost: float) -> tuple[HypothesisTest | None, list[HypothesisTest]]:
    """The fault that clearly beats an explanation of that cost, and others that explain as much as the largest w.

    A fault pays as a blunder does in `diagnose`, for each of its dimensions. One that only picks observations never
    leads, because removing those is the right cure for it.
    """
    tests = rank_hypotheses(model, structural_faults(model, _TRIED_OF_A_KIND), model.levels.settings, model.progress)
    by_one = float(np.nanmax(model.w**2))
    tests = [test for test in tests if test.significant and test.statistic > by_one - CLOSE_RIVAL * (2 - test.freedom)]
    if not tests:
        return None, []
    best, fault = tests[0], cast(Fault, tests[0].hypothesis)
    price = best.freedom * (math.log(best.statistic / best.freedom) + PRICE_OF_A_BLUNDER) + 2 * math.log(fault.family)
    leads = model.omega - best.statistic + price < cost - CLEAR_LEAD
    picks = fault.kind == "vector" or (fault.kind in ("control", "benchmark") and not fault.fixed_axes)
    close = [test for test in tests if test.log_p < best.log_p + CLOSE_RIVAL / 2][:_MOST_RIVALS]
    if leads and not picks and best.statistic > by_one + CLOSE_RIVAL:
        return best, close[1:]
    return None, close
