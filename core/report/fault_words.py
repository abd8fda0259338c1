"""Hypotheses about a network, and their estimates, in words."""

from __future__ import annotations

from ..arrays import FloatArray
from ..dia.hypotheses import HypothesisTest
from ..dia.survey_hypotheses import hypothesis_of
from ..messages import Message
from ..model.network import AXES, Network, axis_name


def estimate_words(
    network: Network, test: HypothesisTest, values: FloatArray | None = None, sign: str = "+"
) -> Message:
    """`east: +3.1 mm, north: -12.0 mm`."""
    hypothesis = hypothesis_of(test)
    amounts = hypothesis.amounts(test.bias if values is None else values, network.angle_unit)
    sizes = [Message("causes.signed" if sign else "causes.unsigned", size=amount) for amount in amounts]
    if len(sizes) == 1:
        return sizes[0]
    names = (
        hypothesis.parameters
        if hypothesis.is_blunders
        else [axis_name(AXES.index(one)) for one in hypothesis.parameters]
    )
    return Message(
        "causes.estimate",
        parts=[Message("causes.named_part", name=name, size=size) for name, size in zip(names, sizes)],
    )


def fault_words(network: Network, test: HypothesisTest) -> Message:
    code = "causes.partly_seen" if test.blind else "causes.sized"
    return Message(code, fault=hypothesis_of(test).words, estimate=estimate_words(network, test))
