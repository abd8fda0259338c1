"""Synthetic series, and two textbook solutions that share no code with the product's filters."""

from dataclasses import replace
from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
from scipy import linalg

from misclosure.api import Epoch
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.dense import ANGULAR, gradients, reading, setup_covariance
from support.surveys import measured, survey

FIRST = datetime(2020, 1, 1)


def dated(networks, days):
    return [Epoch(FIRST + timedelta(float(day)), network) for day, network in zip(days, networks)]


def series(
    sort, count=6, seed=0, datum="fixed", points=9, noise=1.0, wander=0.0, speed=0.003, events=None, correlated=False
):
    """Uneven epochs, and the true coordinates in each. `wander` is the process noise in m a year per root year.

    `events` maps an epoch to a function that changes the true coordinates from then on.
    """
    network, truth = survey(sort, 1, points, datum, correlated, noise=0.0)
    random = np.random.default_rng(seed)
    days = np.cumsum([0, *random.integers(20, 100, count - 1)])
    moving = (network.points.role == Role.FREE)[:, None]
    velocity, truths = moving * random.normal(0, speed, truth.shape), [truth]
    for epoch, step in enumerate(np.diff(days) / 365.25, start=1):
        root = wander * np.linalg.cholesky([[step**3 / 3, step**2 / 2], [step**2 / 2, step]])
        push, kick = np.tensordot(root, moving * random.normal(size=(2, *truth.shape)), 1)
        truths.append(truths[-1] + step * velocity + push)
        velocity = velocity + kick
        (events or {}).get(epoch, lambda _: None)(truths[-1])
    return dated([measured(network, one, random, noise) for one in truths], days), np.array(truths)


def shifted(point, by):
    def shift(truth):
        truth[point] += by

    return shift


def edited(epochs, number, change):
    return [replace(one, network=change(one.network)) if at == number else one for at, one in enumerate(epochs)]


def _rows(network, coordinates, orientation):
    """Misfit, design as [observation, point, axis], and the whitening matrix."""
    obs = network.observations
    used = np.flatnonzero(obs.usable)
    misfit = obs.value - [reading(obs, i, coordinates).real for i in range(len(obs))]
    misfit += orientation[obs.station] * (obs.kind == Kind.DIRECTION)
    design = gradients(obs, coordinates)
    misfit = np.where(np.isin(obs.kind, ANGULAR), (misfit + np.pi) % (2 * np.pi) - np.pi, misfit)
    correlation = np.eye(len(obs)) + (0 if network.correlation is None else network.correlation.toarray())
    covariance = (correlation * np.outer(obs.sigma, obs.sigma) + setup_covariance(obs, coordinates))[np.ix_(used, used)]
    turns = -1.0 * ((obs.station[:, None] == np.arange(len(coordinates))) & (obs.kind == Kind.DIRECTION)[:, None])
    return misfit[used], design[used], turns[used], np.linalg.inv(np.linalg.cholesky(covariance))


def batch(epochs, start, noise, velocities=True):
    """All epochs in one least-squares problem, with the motion as pseudo-observations. `noise` is in mm."""
    points, count = epochs[0].network.points, len(epochs)
    years = np.array([(one.date - epochs[0].date).total_seconds() for one in epochs]) / 86400 / 365.25
    seen = np.any(
        [np.abs(_rows(one.network, start, np.zeros(len(start)))[1]).sum(axis=0) > 0 for one in epochs], axis=0
    )
    moving, resting = seen & (points.roles == Role.FREE), seen & (points.roles == Role.DATUM)
    m, r, p = moving.sum(), resting.sum(), len(points)
    blocks = count if noise else 1  # without process noise, one position and one velocity serve all epochs
    size = r + blocks * 2 * m + count * p

    def state(epoch):
        """Position and velocity as functions of the unknowns."""
        at = r + 2 * m * (epoch if noise else 0)
        place, speed = np.eye(size)[at : at + m], np.eye(size)[at + m : at + 2 * m] * velocities
        return place + (0 if noise else years[epoch]) * speed, speed

    def cells(epoch):
        whole = np.zeros((*start.shape, size))
        whole[moving], whole[resting] = state(epoch)[0], np.eye(size)[:r]
        return whole

    x = np.zeros(size)
    turns = [np.eye(size)[size - (count - epoch) * p :][:p] for epoch in range(count)]
    for epoch, one in enumerate(epochs):
        misfit, _, turn, _ = _rows(one.network, start, np.zeros(p))
        x += (misfit[np.abs(turn).argmax(axis=0)] * turn.min(axis=0)) @ turns[epoch]
    for _ in range(3):
        rows, values = [], []
        for epoch, one in enumerate(epochs):
            misfit, design, turn, whiten = _rows(one.network, start + cells(epoch) @ x, turns[epoch] @ x)
            rows.append(whiten @ (np.tensordot(design, cells(epoch), 2) + turn @ turns[epoch]))
            values.append(whiten @ misfit)
        for epoch in range(1, blocks):
            step, (old, old_speed), (new, new_speed) = years[epoch] - years[epoch - 1], state(epoch - 1), state(epoch)
            spread = [[step**3 / 3, step**2 / 2], [step**2 / 2, step]] if velocities else [[step]]
            change = np.vstack([new - old - step * old_speed, new_speed - old_speed][: 1 + velocities])
            rows.append(np.kron(np.linalg.inv(np.linalg.cholesky(spread)), np.eye(m)) @ change / (noise / 1000))
            values.append(-rows[-1] @ x)
        design, values = np.vstack(rows), np.concatenate(values)
        scale = np.linalg.norm(design, axis=0) + ~design.any(axis=0)
        inverse, rank = linalg.pinv(design / scale, rtol=1e-7, return_rank=True)
        inverse /= scale[:, None]
        x += inverse @ values
    moves = np.array([cells(epoch) - cells(0) for epoch in range(count)])
    speeds = np.zeros_like(moves)
    speeds[:, moving] = [state(epoch)[1] for epoch in range(count)]
    residual = values - design @ (inverse @ values)
    return SimpleNamespace(
        position=np.array([start + cells(epoch) @ x for epoch in range(count)]),
        displacement=moves @ x,
        sigma=np.linalg.norm(moves @ inverse, axis=-1),
        velocity=speeds @ x,
        sigma_velocity=np.linalg.norm(speeds @ inverse, axis=-1),
        omega=residual @ residual,
        redundancy=len(values) - rank,
        seen=seen,
    )


def extended_filter(epochs, start, noise, iterations):
    """A random walk of the free points' positions, from an iterated solution of the first epoch."""
    free = (epochs[0].network.points.roles == Role.FREE) & [True, True, False]
    x, information, found = start.copy(), np.zeros((free.sum(),) * 2), []
    for number, one in enumerate(epochs):
        if number:
            years = (one.date - epochs[number - 1].date).days / 365.25
            information = np.linalg.inv(np.linalg.inv(information) + (noise / 1000) ** 2 * years * np.eye(free.sum()))
        prior = x.copy()
        for _ in range(iterations if number else 10):
            misfit, design, _, whiten = _rows(one.network, x, np.zeros(len(x)))
            design = whiten @ design[:, free]
            normal = information + design.T @ design
            x[free] = prior[free] + np.linalg.solve(normal, design.T @ (whiten @ misfit + design @ (x - prior)[free]))
        information = normal
        found.append((x.copy(), np.sqrt(np.linalg.inv(normal).diagonal())))
    return found
