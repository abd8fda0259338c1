"""The fields of an assessment's tables."""

from __future__ import annotations

from ..fields import Field, Unit, each_axis

HYPOTHESES = (
    Field("name", Unit.TEXT, "Hypothesis", "Its name, by which it can be chosen for the adapted solution."),
    Field("score", Unit.NUMBER, "Score", "The |w| that would be as unlikely, allowing for its dimension and its like."),
    Field("significant", Unit.FLAG, "Significant", "It passes its critical value, also among all of its kind."),
    Field("estimate", Unit.TEXT, "Estimate", "The size of the fault."),
    Field("variance_factor", Unit.NUMBER, "Variance factor after", "What is left if it is true; about 1 if it is all."),
    Field("statistic", Unit.NUMBER, "T", "How much of the overall statistic it explains."),
    Field("freedom", Unit.COUNT, "Dimension", "The number of its parameters that the network can see."),
    Field("critical", Unit.NUMBER, "Critical T", "By the B-method."),
    Field("mdb", Unit.TEXT, "MDB", "The smallest fault that is found with the chosen power, in its hardest direction."),
    Field(
        "influential_bnr",
        Unit.NUMBER,
        "Influential BNR",
        "The most that such a fault moves the coordinates, in sigmas.",
    ),
    Field("max_shift", Unit.MILLIMETRES, "Largest shift", "The most that it moves any point."),
    Field("max_shift_point", Unit.TEXT, "Most shifted point", "That point."),
    Field("meaning", Unit.TEXT, "Meaning", "The hypothesis in words."),
)

SOLUTION = (
    Field("id", Unit.TEXT, "Id", "The point's id."),
    *each_axis("{}", Unit.METRES, "{}", "The {} in this solution.", 4),
    *each_axis("change_{}", Unit.MILLIMETRES, "change {}", "That {} less the one from all observations as given."),
    *each_axis("sigma_{}", Unit.MILLIMETRES, "sigma {}", "The a priori sigma of the {}, if the decision is right."),
)

V_TESTS = (
    Field("function", Unit.TEXT, "Function", "What is tested."),
    Field("value", Unit.OWN, "Supposed", "The value that it should have.", 5),
    Field("estimate", Unit.OWN, "Adjusted", "The value that the network gives.", 5),
    Field("sigma", Unit.OWN_SMALL, "Sigma", "Its a priori standard deviation."),
    Field("v", Unit.NUMBER, "v", "Their difference in sigmas: standard normal if the supposed value is true."),
    Field("rejected", Unit.FLAG, "Rejected", "|v| is above the critical value."),
    Field("mdb", Unit.OWN_SMALL, "MDB", "The smallest difference that is found with the chosen power."),
)

VARIANCE_COMPONENTS = (
    Field("type", Unit.TEXT, "Type", "The type of observation."),
    Field("group", Unit.TEXT, "Group", "The group, as given."),
    Field("observations", Unit.COUNT, "Observations", "How many it has."),
    Field("redundancy", Unit.NUMBER, "Redundancy", "Their share of the redundancy."),
    Field("factor", Unit.NUMBER, "Factor", "What their sigmas should be multiplied by."),
    Field("factor_sigma", Unit.NUMBER, "Sigma of factor", "How well that is known, at best."),
    Field("sigma", Unit.OWN_SMALL, "Given sigma", "The median of their sigmas."),
    Field("estimated_sigma", Unit.OWN_SMALL, "Estimated sigma", "That times the factor: an a posteriori value."),
)

ROBUST = (
    Field("id", Unit.TEXT, "Id", "The observation's id."),
    Field("from", Unit.TEXT, "From", "Its station."),
    Field("to", Unit.TEXT, "To", "Its target."),
    Field("w", Unit.NUMBER, "w", "From least squares, with all observations."),
    Field("huber_weight", Unit.NUMBER, "Huber weight", "The share of its weight that it keeps."),
    Field("huber_residual", Unit.OWN_SMALL, "Huber residual", "Its residual with those weights."),
    Field("soft_outlier", Unit.OWN_SMALL, "Soft outlier", "What the soft threshold takes off its value."),
    Field("snooping", Unit.FLAG, "Blamed by snooping", "Snooping blames it, or one that is inseparable from it."),
)

CONFUSION = (
    Field("truth", Unit.TEXT, "Wrong in truth", "The observation with an error of the MDB's size, or none."),
    Field("accepted", Unit.NUMBER, "Nothing found", "The chance that no |w| is suspect.", 3),
    Field("other", Unit.NUMBER, "Blames another", "The chance that one outside this table gets the blame.", 3),
)

AFTER_TESTING = (
    Field("outcome", Unit.TEXT, "Outcome", "What the test decides; the first row is without any test."),
    Field("probability", Unit.NUMBER, "Chance", "How often that happens.", 3),
    Field("probability_error", Unit.NUMBER, "Error of chance", "The simulation's standard error of that.", 4),
    Field("bias", Unit.OWN_SMALL, "Bias left", "The mean error then, along the way that the blunder moves it."),
    Field("bias_error", Unit.OWN_SMALL, "Error of bias", "The simulation's standard error of that.", 3),
)

DECISIONS = (
    Field("rule", Unit.TEXT, "Rule", "Its name."),
    Field("decision", Unit.TEXT, "Decision", "accepted, identified, weighted or undecided."),
    Field("observations", Unit.IDS, "Observations", "Those that it blames, or wants measured again."),
    Field("meaning", Unit.TEXT, "Meaning", "What the rule does."),
)

RULES = (
    Field("rule", Unit.TEXT, "Rule", "Its name."),
    Field("false_alarm", Unit.NUMBER, "False alarm", "Without a blunder: the chance that it does not accept.", 3),
    Field(
        "identified",
        Unit.NUMBER,
        "Identified",
        "With one of the MDB's size, anywhere: that it blames the right one.",
        3,
    ),
    Field("wrong", Unit.NUMBER, "Wrongly blamed", "That it blames another.", 3),
    Field("availability", Unit.NUMBER, "Available", "That it gives a solution.", 3),
    Field("clean_availability", Unit.NUMBER, "Available if clean", "The same without a blunder.", 3),
    Field(
        "clean_risk",
        Unit.NUMBER,
        "Risk if clean",
        "The chance of a solution outside the tolerance, without a blunder.",
        4,
    ),
    Field("risk", Unit.NUMBER, "Risk at MDB", "The same with a blunder of the MDB's size, anywhere.", 4),
    Field("case_risk", Unit.NUMBER, "Risk in the case", "The same with the blunder that the risk section supposes.", 4),
    Field("error", Unit.NUMBER, "Error of chances", "The simulation's largest standard error of the chances.", 4),
    Field("risk_error", Unit.NUMBER, "Error of risks", "And of the risks.", 4),
)
