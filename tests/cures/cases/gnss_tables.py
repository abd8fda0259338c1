"""Advice on differences in x, y and z."""

import numpy as np
from cures.cases import case

from support.gnss import static_network
from support.gnss_tables import baseline_rows, in_grid, table

SURVEY = static_network(side=2)
MARKS = in_grid(SURVEY, SURVEY.truth)
LOCAL = [(a, b, *np.subtract(SURVEY.truth[b], SURVEY.truth[a]).tolist()) for a, b, *_ in SURVEY.measurements]


def in_rows(vectors, axes="xyz"):
    rows = [("vector", a, b, axis, value, 5) for a, b, *values in vectors for axis, value in zip(axes, values)]
    return table("type,from,to,component,value,sigma", rows)


case("gnss_tables.lacks_components.cure", "adjust .", in_rows(LOCAL, "x"), MARKS, xy_order="en")
case(
    "gnss_tables.like_local.cure",
    "adjust . --xy-order en",
    table("from,to,dx,dy,dz,sigma", [(*row, 5) for row in LOCAL]),
    MARKS,
)
case(
    "gnss_tables.like_geocentric.advice",
    "adjust . --xy-order en --crs EPSG:25832",
    in_rows(baseline_rows(SURVEY)),
    MARKS,
)
