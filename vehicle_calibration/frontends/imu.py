"""Keep what an IMU really measures, and take its turning about the vehicle's vertical."""

import math

import numpy as np

from ..arrays import Floats, Mask, spread
from ..sensors.imu import FORCES, RATES
from ..signals.streams import CleaningLog, Stream, with_columns
from .tilt import vectors

MOST = 1e3  # rad/s or m/s^2: more is a driver's way of saying "unknown"
STUCK = 5.0  # s: no sensor's noise lets three axes stay the same for so long
AGREEING = np.cos(0.15)  # no slope or bias leans the mean force further from the axis of the turns


def measured(name: str, imu: Stream, log: CleaningLog) -> Stream:
    """Return it with NaN for what is no measurement. A constant would pass for a perfect one."""
    rates, forces = (vectors(imu, quantity) for quantity in ('about', 'force'))
    for rows, what in ((rates, 'gyro'), (forces, 'accelerometer')):
        rows[~(np.abs(rows) < MOST).all(axis=1)] = np.nan
        stuck = _stuck(rows, imu.received) & rows.any(axis=1)  # a gyro may zero itself at rest
        log.drop(name, f'its {what} froze', stuck.sum())
        rows[stuck] = np.nan
    if len(live := _known(rates)) and (dead := np.ptp(live, axis=0) == 0).any():
        log.drop(name, 'an axis of its gyro never changes; no tilt from the turns', len(live))
        rates[:, dead] = np.nan
    # Gravity is several times any acceleration of a vehicle, whatever the unit.
    live = _known(forces)
    if len(live) and not _length(np.median(live, axis=0)) > math.hypot(*map(spread, live.T)):
        log.drop(name, 'acceleration without gravity', len(live))
        forces[:] = np.nan
    return with_columns(imu, **dict(zip((*RATES, *FORCES), (*rates.T, *forces.T), strict=True)))


def vertical_in(imu: Stream, nominal: Floats) -> Floats:
    """Return up in its frame. That is the axis of its turns, if gravity bears that out."""
    rates, gravity = _known(_rates(imu)), _known(vectors(imu, 'force')).sum(axis=0)
    up = gravity / _length(gravity) if gravity.any() else nominal
    if len(rates) < 2:
        return up
    # Over a second, rocking and shaking cancel, and turning does not.
    second = max(round(len(imu) / max(float(np.ptp(imu.received)), 1.0)), 1)
    turns = np.add.reduceat(rates - rates.mean(axis=0), np.arange(0, len(rates), second))
    axis = np.linalg.eigh(turns.T @ turns)[1][:, -1]
    return np.copysign(1, axis @ up) * axis if abs(axis @ up) > AGREEING * gravity.any() else up


def as_gyro(imu: Stream, axis: Floats) -> Stream:
    """Return the stream of a gyro along that axis."""
    return Stream(imu.stamp, imu.received, {'velocity': _rates(imu) @ axis})


def _rates(imu: Stream) -> Floats:
    """An axis that is never measured adds nothing."""
    rates = vectors(imu, 'about')
    absent = np.isnan(rates).all(axis=0)
    return rates if absent.all() else np.where(absent, 0.0, rates)


def _stuck(rows: Floats, time: Floats) -> Mask:
    changed = np.diff(rows, axis=0, prepend=np.nan).any(axis=1)
    firsts, lasts = np.flatnonzero(changed), np.flatnonzero(np.roll(changed, -1))
    return (time[lasts] - time[firsts] > STUCK)[np.cumsum(changed) - 1]


def _known(rows: Floats) -> Floats:
    return rows[np.isfinite(rows).all(axis=1)]


def _length(vector: Floats) -> float:
    return float(np.linalg.norm(vector))
