"""What the user can set for epochs, beyond the options of an adjustment."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ...core.io.tables.dated import Dating
from ...core.options.tracking import Tracking
from ..text import tr
from .adjust import STATEMENTS, TEXT, WHOLE, Option

DATES, PAIR, MODEL, ALARMS = "dates", "pair", "model", "alarms"


def study_options() -> tuple[Option, ...]:
    usual = Tracking()
    orders = {
        None: tr("not stated"),
        "dmy": tr("day, month, year"),
        "mdy": tr("month, day, year"),
        "ymd": tr("year, month, day"),
    }
    filters = {
        "window": tr("window smoother"),
        "kalman": tr("Kalman"),
        "extended": tr("extended Kalman"),
        "unscented": tr("unscented Kalman"),
        "particle": tr("particle"),
    }
    models = {"velocity": tr("constant velocity"), "static": tr("static")}
    return (
        Option(
            "threshold", ALARMS, tr("Threshold [mm]"), tr("The displacement that raises an alarm."), flag="--threshold"
        ),
        Option(
            "speed_threshold",
            ALARMS,
            tr("Speed threshold [mm a year]"),
            tr("The speed that does."),
            flag="--speed-threshold",
        ),
        Option("model", MODEL, tr("Model"), tr("How the points move between epochs."), usual.model, models, "--model"),
        Option(
            "filter",
            MODEL,
            tr("Filter"),
            tr("Only the smoother reconsiders earlier epochs."),
            usual.filter,
            filters,
            "--filter",
        ),
        Option(
            "window",
            MODEL,
            tr("Window [epochs]"),
            tr("How far the smoother looks back."),
            usual.window,
            flag="--window",
            kind=WHOLE,
        ),
        Option(
            "process_noise",
            MODEL,
            tr("Process noise"),
            tr(
                "How much a velocity may wander, in mm a year per root year; if static, a position, in mm per root "
                "year."
            ),
            flag="--process-noise",
            hint=tr("from the survey's precision"),
        ),
        Option(
            "measurement_noise",
            MODEL,
            tr("Measurement noise"),
            tr("A factor on all sigmas."),
            usual.measurement_noise,
            flag="--measurement-noise",
        ),
        Option(
            "tune",
            MODEL,
            tr("Recommend both noises"),
            tr("Tries a grid of them, which takes several times as long."),
            False,
            flag="--tune",
        ),
        Option(
            "between",
            PAIR,
            tr("Dates of the two epochs"),
            tr("With a semicolon between them."),
            (),
            flag="--between",
            kind=STATEMENTS,
            hint=tr("first; last"),
        ),
        Option(
            "date_column",
            DATES,
            tr("Date field"),
            tr("Its name, if that is not a usual one."),
            flag="--date-column",
            kind=TEXT,
            hint=tr("guessed"),
        ),
        Option(
            "date_order", DATES, tr("Order in dates"), tr("For dates such as 03/04/2024."), None, orders, "--date-order"
        ),
        Option(
            "epoch_span",
            DATES,
            tr("Span of an epoch [days]"),
            tr("Rows so soon after an epoch's first belong to it."),
            0.0,
            flag="--epoch-span",
        ),
        Option(
            "dates",
            "",
            tr("Dates"),
            tr("One for each layer and then each file, with semicolons between them."),
            (),
            flag="--dates",
            kind=STATEMENTS,
        ),
    )


def tracking_of(values: Mapping[str, Any]) -> Tracking:
    return Tracking(**_for(Tracking, values))


def dating_of(values: Mapping[str, Any]) -> Dating:
    return Dating(**_for(Dating, values))


def _for(receiver: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    return {field.name: values[field.name] for field in fields(receiver) if field.name in values}
