"""The arguments that give epochs their dates."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..core.io.tables.dated import Dating


def add_dating_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("dates")
    add = group.add_argument
    add("--date-column", metavar="HEADER", help="the column of dates, if its header is not a usual one")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="of dates such as 03/04/2024")
    add(
        "--epoch-span", type=float, default=0.0, metavar="DAYS", help="rows so soon after an epoch's first belong to it"
    )
    return group


def dating_of(given: argparse.Namespace) -> Dating:
    from ..core.io.tables.dated import Dating

    return Dating(tuple(getattr(given, "dates", ())), given.date_column, given.date_order, given.epoch_span)
