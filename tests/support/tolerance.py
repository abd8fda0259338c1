"""The answers to a tolerance from the dense textbook adjustment, and a result's table of them as plain rows."""

import numpy as np
from scipy import stats

from misclosure.api import Accuracy, validate
from misclosure.core.model.observation_types import Kind

from .dense import dense_adjustment, reading
from .surveys import make

AXES = {"position": [0, 1], "height": [2]}


def judged(network, settings=None, **tolerance):
    return validate(network, settings, accuracy=Accuracy(**tolerance))


def rows_of(result):
    """By dimension and the ids of the point or pair."""
    section = result.section("compliance_points") or result.section("compliance_pairs")
    columns, keys = section.sheet.columns, ("id",) if "id" in section.sheet.columns else ("from", "to")
    return {
        (columns["dimension"][row], *(columns[key][row] for key in keys)): {
            name: columns[name][row] for name in columns
        }
        for row in range(len(section.sheet))
    }


def statuses(result):
    return {" ".join(key[1:]): row["status"] for key, row in rows_of(result).items()}


class DenseAnswers:
    def __init__(self, network):
        self.network, self.dense = network, dense_adjustment(network)
        self.gain = self.dense.cofactors @ self.dense.design.T @ np.linalg.inv(self.dense.covariance)

    def of(self, dimension, *ids):
        """The covariance, the shift by each checked observation's MDB, and the unchecked ones that move it."""
        dense, known = self.dense, self.network.points.id.tolist()
        picks = np.zeros((len(AXES[dimension]), len(dense.cofactors)))
        for sign, name in zip((1, -1), ids):
            for place, axis in enumerate(AXES[dimension]):
                if (cell := (known.index(name), axis)) in dense.cells:
                    picks[place, dense.cells.index(cell)] = sign
        effect, names = np.linalg.norm(picks @ self.gain, axis=0), self.network.observations.id[dense.rows]
        unchecked = np.isnan(dense.mdb) & (effect * np.sqrt(np.diag(dense.covariance)) > 1e-10)
        return picks @ dense.cofactors @ picks.T, dict(zip(names, np.nan_to_num(effect * dense.mdb))), names[unchecked]


def radius(covariance, confidence=0.95):
    """The semi-major axis, or half the interval."""
    return np.sqrt(stats.chi2.ppf(confidence, len(covariance)) * max(np.linalg.eigvalsh(covariance)[-1], 0))


def with_sideshot(network, station, name, offset=(30.0, 40.0)):
    """One direction and one distance to a new point, from a station that has directions."""
    points, observations = network.points, network.observations
    at = points.id.tolist().index(station)
    xyz = np.vstack([points.coordinates, points.coordinates[at] + (*offset, 0)])
    first = np.flatnonzero((observations.station == at) & observations.of(Kind.DIRECTION))[0]
    direction = np.arctan2(*offset) + observations.value[first] - reading(observations, first, xyz).real
    rows = [
        (Kind.DIRECTION, station, name, direction % (2 * np.pi), 1e-5),
        (Kind.DISTANCE, station, name, np.hypot(*offset), 0.002),
    ]
    more = make({station: xyz[at], name: xyz[-1]}, rows).observations
    more.id[:] = [f"{name}.direction", f"{name}.distance"]
    wider = points.with_new([name])
    wider.coordinates[-1] = xyz[-1]
    return type(network)(wider, observations.followed_by(more).linked_to(wider))
