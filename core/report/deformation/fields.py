"""The fields of the tables about epochs and check points."""

from __future__ import annotations

from ..fields import Field, Unit, each_axis

_ID = Field("id", Unit.TEXT, "Id", "The point's id.")
_DATE = Field("date", Unit.TEXT, "Date", "Of the epoch, in ISO 8601.")
_LENGTH = Field("displacement", Unit.MILLIMETRES, "Displacement", "The length of that change.")
_TEST = (
    Field("mdd", Unit.MILLIMETRES, "MDD", "Minimal detectable displacement, in its hardest direction."),
    Field("statistic", Unit.NUMBER, "T", "The squared length of the change, in its own sigmas."),
    Field("critical", Unit.NUMBER, "Critical T", "The value above which the point has moved."),
    Field("moved", Unit.FLAG, "Moved", "T is above that."),
)
_PRECISION = (
    *each_axis("sigma_{}", Unit.MILLIMETRES, "sigma {}", "The a priori standard deviation of the change in {}."),
    Field("ellipse_major", Unit.MILLIMETRES, "Semi-major axis", "Of the change's ellipse at the stated confidence."),
    Field("ellipse_minor", Unit.MILLIMETRES, "Semi-minor axis", "Of the same ellipse."),
    Field("ellipse_azimuth", Unit.ANGLE, "Ellipse azimuth", "Of its major axis, clockwise from north.", 1),
)

DISPLACEMENTS = (
    _ID,
    Field("status", Unit.TEXT, "Status", "moved, reference if it is in the stable datum, unmoved, or not compared."),
    *each_axis("d_{}", Unit.MILLIMETRES, "change {}", "The second epoch's {} less the first's, in the stable datum."),
    _LENGTH,
    *_TEST,
    Field("candidate", Unit.FLAG, "Candidate", "It was a candidate for the stable datum."),
    *_PRECISION,
)

SERIES = (
    _ID,
    _DATE,
    Field(
        "status",
        Unit.TEXT,
        "Status",
        "alarm, warning, moved, unmoved, reference, baseline, or unobserved and so only predicted.",
    ),
    *each_axis("d_{}", Unit.MILLIMETRES, "change {}", "The change in {} since the point's first epoch."),
    _LENGTH,
    Field("speed", Unit.SPEED, "Speed", "The length of its velocity at that time."),
    Field(
        "mean_speed", Unit.SPEED, "Mean speed", "The displacement over the time since its first epoch, jumps included."
    ),
    *_TEST,
    Field("moving", Unit.FLAG, "Moving", "Its velocity passes the same test."),
    *_PRECISION,
    *each_axis("velocity_{}", Unit.SPEED, "velocity {}", "The rate of change in {}."),
    *each_axis("sigma_velocity_{}", Unit.SPEED, "sigma of velocity {}", "The standard deviation of the rate in {}."),
    *each_axis("alone_{}", Unit.MILLIMETRES, "alone {}", "The change in {} by that epoch's observations alone."),
    *each_axis("{}", Unit.METRES, "{}", "The estimated {}.", 4),
    Field("until", Unit.TEXT, "Until", "The date of the next epoch; for the last, a typical interval later."),
)

LATEST = (*SERIES[:-1], Field("first_alarm", Unit.TEXT, "First alarm", "The date of the point's first alarm."))

EVENTS = (
    _DATE,
    Field("cause", Unit.TEXT, "Cause", "observation, jump, speed, excursion, block or general."),
    Field("subject", Unit.TEXT, "Of", "The point's id, or the observation's with its points."),
    Field("status", Unit.TEXT, "Status", "identified, unconfirmed, undecided or withdrawn."),
    Field(
        "size", Unit.OWN_SMALL, "Size", "The estimated error, or the length of the shift; for a speed, in one interval."
    ),
    *each_axis("d_{}", Unit.MILLIMETRES, "shift {}", "That shift in {}."),
    Field("rivals", Unit.IDS, "Rivals", "What explains the data about as well."),
    Field("found", Unit.TEXT, "Found", "The epoch on whose arrival it was first acted on."),
    Field("statistic", Unit.NUMBER, "T", "What it takes off the window's misfit."),
    Field("freedom", Unit.COUNT, "Freedom", "The degrees of freedom of that."),
)

EPOCHS = (
    _DATE,
    Field("status", Unit.TEXT, "Status", "passed, adapted if it passes after its events, failed, or untestable."),
    Field("observations", Unit.COUNT, "Observations", "Those that were usable."),
    Field("events", Unit.COUNT, "Events", "Those that were acted on in this epoch."),
    Field(
        "nis", Unit.NUMBER, "NIS", "Normalised innovation squared: the misfit with the prediction, before its events."
    ),
    Field("freedom", Unit.COUNT, "Freedom", "Its degrees of freedom."),
    Field("critical", Unit.NUMBER, "Critical NIS", "Its limit, at the level of the overall test."),
    Field("adapted_nis", Unit.NUMBER, "Adapted NIS", "The same after its events."),
    Field("adapted_freedom", Unit.COUNT, "Adapted freedom", "Its degrees of freedom."),
    Field("window_nis", Unit.NUMBER, "Window NIS", "The sum over the window that ends here, before the events in it."),
    Field("window_freedom", Unit.COUNT, "Window freedom", "Its degrees of freedom."),
    Field("window_critical", Unit.NUMBER, "Critical window NIS", "Its limit."),
    Field("redundancy", Unit.COUNT, "Redundancy", "Of the epoch alone."),
    Field("variance_factor", Unit.NUMBER, "Variance factor", "A posteriori, of the epoch alone."),
)

UNUSED = (
    _DATE,
    Field("id", Unit.TEXT, "Id", "The observation's id."),
    Field("from", Unit.TEXT, "From", "The station."),
    Field("to", Unit.TEXT, "To", "The target."),
    Field("reason", Unit.TEXT, "Reason", "Why it was not used."),
)

CONSISTENCY = (
    Field("test", Unit.TEXT, "Test", "Its name."),
    Field(
        "finding", Unit.TEXT, "Finding", "too optimistic, honest or too cautious; a one-sided test never says the last."
    ),
    Field("statistic", Unit.NUMBER, "Statistic", "A sum of squares, a count inside a region, or a normal variable."),
    Field("low", Unit.NUMBER, "Accepted from", "The least that the test accepts."),
    Field("high", Unit.NUMBER, "Accepted to", "The most."),
    Field("freedom", Unit.COUNT, "Freedom", "Its degrees of freedom, or the number of samples of a count."),
    Field("level", Unit.NUMBER, "Level", "Its true chance of a false alarm.", 4),
)

TUNING = (
    Field(
        "process_noise", Unit.NUMBER, "Process noise", "In mm a year per root year; if static, in mm per root year.", 3
    ),
    Field("measurement_noise", Unit.NUMBER, "Measurement noise", "The factor on all sigmas."),
    Field("consistent", Unit.FLAG, "Consistent", "No one-sided test finds it too optimistic."),
    Field("sigma", Unit.MILLIMETRES, "Sigma", "What the filter declares for a moving coordinate, on average.", 3),
    Field("within", Unit.NUMBER, "NIS within", "The NIS within epochs, per degree of freedom."),
    Field("between", Unit.NUMBER, "NIS between", "The same between epochs."),
    Field("whiteness", Unit.NUMBER, "Whiteness", "Standard normal if the innovations are white."),
)

CHECK_POINTS = (
    _ID,
    Field("status", Unit.TEXT, "Status", "inside or outside its confidence region, or outlier against all the others."),
    *each_axis("d_{}", Unit.MILLIMETRES, "difference {}", "The adjusted {} less the check point's."),
    Field("distance", Unit.MILLIMETRES, "Distance", "The length of that difference."),
    Field("nds", Unit.NUMBER, "NDS", "Normalised deviation squared: its squared length in its own sigmas."),
    Field("confidence", Unit.NUMBER, "Confidence", "That of the smallest region that holds the check point.", 3),
    Field("statistic", Unit.NUMBER, "T", "What leaving it out takes off the NEES."),
    *each_axis("sigma_{}", Unit.MILLIMETRES, "sigma {}", "The standard deviation of the difference in {}."),
    Field(
        "ellipse_major", Unit.MILLIMETRES, "Semi-major axis", "Of the difference's ellipse at the stated confidence."
    ),
    *_PRECISION[-2:],
)
