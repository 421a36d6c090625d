"""Chain the laser's moves into a track, and mark what the scans left unseen of it."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Mask, Points, accumulate, wrap
from ...dataset.dataset import Degeneracy, Fixes
from ...models.odometry import Track
from ...signals.streams import OUTLINE, RANGES, CleaningLog, Stream, select
from .matching import Poses

SIGHT = ('blind_x', 'blind_y', 'breaks', OUTLINE)  # the columns that a track has beyond a pose's
GUESS = 1e-3  # of the travel: how much the nominal mounting counts against the moves
ROUNDS = 3


def is_laser(stream: Stream) -> bool:
    """Whether a reference is a laser's: its scans, its moves or its track."""
    return RANGES in stream.columns or OUTLINE in stream.columns


def track_of(moves: Stream, log: CleaningLog, upside_down: bool = False) -> Stream:
    """Return `x`, `y` and `yaw`, with SIGHT. `breaks` counts the matches that have failed."""
    lost, side = np.isnan(moves['step_yaw']), -1 if upside_down else 1
    blind = (moves['blind_x'] != 0) & ~lost
    log.drop('reference', 'scan that matched no other', lost[1:].sum())
    log.repair('reference', 'scan shows no travel along a wall; used the rest', blind.sum())
    log.repair('reference', 'sweep not timed as the scan says; retimed', moves['retimed'].sum())
    x, y, yaw = (np.nan_to_num(moves[f'step_{axis}']) for axis in ('x', 'y', 'yaw'))
    position, yaw = Poses(x + 1j * side * y, side * yaw).chained().take(np.s_[1:])
    columns = {
        'x': position.real,
        'y': position.imag,
        'yaw': wrap(yaw),
        'blind_x': moves['blind_x'] * blind,
        'blind_y': moves['blind_y'] * blind * side,
        'breaks': np.cumsum(lost, dtype=float),
        OUTLINE: moves[OUTLINE].conj() if upside_down else moves[OUTLINE],
    }
    return select(Stream(moves.stamp, moves.received, columns), ~lost)


def completed(fixes: Fixes, sight: Stream, odometry: Track, facing: float, mirrored: bool) -> Fixes:
    """Fill what the scans leave unseen with odometry, and mark it so that no fit relies on it.

    `sight` has a sample for each fix, and `facing` is the laser's nominal yaw. The filling only
    keeps the track in shape, so its scale and mounting come from the moves that were seen.
    """
    lost, wheels = np.diff(sight['breaks']) != 0, odometry.at(fixes.time)
    seen, rolled = _steps(fixes.position, fixes.yaw), _steps(wheels.position, wheels.yaw)
    blind = (sight['blind_x'] + (-1j if mirrored else 1j) * sight['blind_y'])[1:]
    blind = blind * np.exp(1j * seen.yaw) * ~lost  # in the frame of its step
    scaled, lever = _mounting(seen, rolled, blind, ~lost, np.exp(-1j * facing))

    expected = scaled * rolled.position + lever * rolled.yaw
    step = seen.position + blind * ((expected - seen.position) * blind.conj()).real
    turning = seen.yaw @ (rolled.yaw * ~lost) / max((rolled.yaw**2) @ ~lost, 1e-12)
    steps = Poses(np.where(lost, expected, step), np.where(lost, turning * rolled.yaw, seen.yaw))
    position, yaw = steps.chained()
    ways = (np.append(0, blind * np.exp(1j * turn)) for turn in (yaw[:-1], -seen.yaw))
    marks = Degeneracy._make((*ways, np.full(len(yaw), -np.angle(scaled)), sight['breaks']))
    return replace(fixes, position=position, yaw=wrap(yaw), degeneracy=marks)


def _steps(position: Points, yaw: Floats) -> Poses:
    poses = Poses(position, accumulate(wrap(np.diff(yaw))) + yaw[0])
    return poses.take(np.s_[1:]).seen_from(poses.take(np.s_[:-1]))


def _mounting(
    seen: Poses, rolled: Poses, blind: Points, matched: Mask, guess: complex
) -> tuple[complex, complex]:
    """Fit: the laser's step = scaled x the wheels' step + lever x their turn."""
    ways = np.array([np.where(blind == 0, 1, 1j * blind), 1j * (blind == 0)]).conj() * matched
    terms = np.array([rolled.position, 1j * rolled.position, rolled.yaw, 1j * rolled.yaw])
    slopes = (terms[:, None] * ways).real.reshape(4, -1)
    pull = slopes @ (seen.position * ways).real.ravel()
    prior = np.diag(GUESS * np.sum(np.abs(terms) ** 2, axis=1) + 1e-12)
    for _ in range(ROUNDS):  # where the moves leave the scale open, it is 1 in whatever direction
        expected = prior @ [guess.real, guess.imag, 0, 0]
        scaled, lever = np.linalg.solve(slopes @ slopes.T + prior, pull + expected).view(complex)
        guess = np.exp(1j * np.angle(scaled))
    return scaled, lever
