"""Coordinates go back to the surveyor along the axes that they came in, such as westing and southing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.axes import EAST_NORTH, listed_axes
from ..model.network import AXES, Network
from .sheet import Sheet


def with_listed_coordinates(sheet: Sheet, network: Network) -> Sheet:
    """The fields east and north keep their names, and are headed by what they then hold."""
    axes = listed_axes(network)
    if axes == EAST_NORTH:
        return sheet
    listed = axes.listed(np.column_stack([sheet.columns["east"], sheet.columns["north"]]))
    names = dict(zip(AXES, axes.names))
    fields = tuple(
        replace(field, words="geodesy.coordinate", subject=names[field.name]) if field.name in names else field
        for field in sheet.fields
    )
    return replace(sheet, fields=fields, columns={**sheet.columns, **dict(zip(AXES, listed.T))})
