"""Move the archive onto the true front by least squares, and fill the front in."""

import numpy as np

from ...arrays import Floats
from .evolution import Archive, centre_of_gravity
from .objectives import Objectives

# How much orientation counts against position, each relative to its cost at the front's knee.
BALANCES = np.geomspace(1e-3, 1e3, 37)
MOST_STEPS = 12
NUDGE = 1e-5
DAMPING = 1e-6  # holds still a direction that neither objective sees
MOST_RESIDUALS = 2_000_000  # steps in one call of the plain objective, for memory's sake


def refined(archive: Archive, objectives: Objectives) -> Archive:
    """Descend from the centre of gravity to the knee, then trace the front from there."""
    start = centre_of_gravity(archive)
    point, costs = archive.points[start], archive.costs[start]
    shares = np.array([[1.0], [0.5], [0.1]])
    for _ in range(MOST_STEPS):
        position, orientation = _grams(objectives, point)
        tried = point + shares * _best_step(position + orientation, point)
        found = objectives(tried)
        archive = archive.with_points(tried, found)
        ratios = (found / np.maximum(costs, 1e-300)).mean(axis=1)
        if not ratios.min() < 0.999:
            break
        point, costs = tried[np.argmin(ratios)], found[np.argmin(ratios)]
    front = point + [_best_step(position + balance * orientation, point) for balance in BALANCES]
    return archive.with_points(front, objectives(front))


def _grams(objectives: Objectives, point: Floats) -> list[Floats]:
    """Return each objective near a point as a quadratic form in (step, 1), of value 1 there."""
    points = np.vstack((point + NUDGE * np.eye(len(point)), point))
    batches = np.array_split(
        points, min(len(points), 1 + len(points) * objectives.steps // MOST_RESIDUALS)
    )
    grams = []
    for parts in zip(*map(objectives.residuals, batches), strict=True):
        errors = np.concatenate(parts)
        errors[:-1] = (errors[:-1] - errors[-1]) / NUDGE
        gram = errors @ errors.T
        grams.append(gram / max(gram[-1, -1], 1e-300))
    return grams


def _best_step(gram: Floats, point: Floats) -> Floats:
    """Minimise a quadratic form within the box, by an active set."""
    curvature, slope = gram[:-1, :-1] + DAMPING * np.eye(len(point)), gram[:-1, -1]
    step, free = np.zeros(len(point)), np.ones(len(point), bool)
    for _ in range(4 * len(point)):
        direction = np.zeros(len(point))
        pull = slope + curvature @ step
        direction[free] = -np.linalg.solve(curvature[free][:, free], pull[free])
        room = (1 - np.sign(direction) * (point + step)) / np.maximum(np.abs(direction), 1e-300)
        step += min(room.min(), 1.0) * direction
        if room.min() < 1:
            free[np.argmin(room)] = False
            continue
        inwards = (slope + curvature @ step) * (point + step) * ~free
        if inwards.max() <= 0:
            break
        free[np.argmax(inwards)] = True
    return (point + step).clip(-1, 1) - point
