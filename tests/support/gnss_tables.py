"""A synthetic `Survey` as the tables that a surveyor would have."""

import numpy as np

EVERY_ROW = slice(None)
UPPER = np.triu_indices(3)
COVARIANCES = "cxx,cxy,cxz,cyy,cyz,czz"


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def baseline_rows(survey):
    return [
        (start, end, *value.tolist(), *covariance[UPPER].tolist())
        for start, end, value, covariance, _ in survey.measurements
        if end
    ]


def baselines(survey, rows=EVERY_ROW):
    return table(f"from,to,dx,dy,dz,{COVARIANCES}", baseline_rows(survey)[rows])


def in_grid(survey, names, role="fixed", height="height"):
    return table(f"id,east,north,{height},role", [(name, *map(float, survey.truth[name]), role) for name in names])


def geocentric(survey, names, role="fixed"):
    return table("id,x,y,z,role", [(name, *survey.geocentric[name].tolist(), role) for name in names])


def in_degrees(survey, names, role="fixed"):
    rows = [(name, *map(float, survey.degrees[name]), float(survey.truth[name][2]), role) for name in names]
    return table("id,lon,lat,ellipsoidal height,role", rows)


def largest_error(result, survey):
    """Of the adjusted x, y and z."""
    columns = result.points.columns
    adjusted = np.column_stack([columns[axis] for axis in "xyz"])
    return np.abs(adjusted - [survey.geocentric[name] for name in columns["id"]]).max()
