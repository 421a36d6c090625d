"""Take an IMU's turning about the vehicle's vertical, however it is mounted."""

import numpy as np

from ..arrays import Floats
from ..signals.streams import Stream
from .tilt import vectors

MOST = 1e3  # rad/s or m/s^2: more is a driver's way of saying "unknown"
AGREEING = np.cos(0.15)  # no slope or bias leans the mean force further from the axis of the turns


def vertical_in(imu: Stream, nominal: Floats) -> Floats:
    """Return up in its frame. That is the axis of its turns, if gravity bears that out."""
    rates, forces = (_sound(vectors(imu, name)) for name in ('about', 'force'))
    gravity = forces.sum(axis=0)
    up = gravity / np.linalg.norm(gravity) if gravity.any() else nominal
    if len(rates) < 2:
        return up
    # Over a second, rocking and shaking cancel, and turning does not.
    turns = np.add.reduceat(rates - rates.mean(axis=0), np.arange(0, len(rates), _rate_of(imu)))
    axis = np.linalg.eigh(turns.T @ turns)[1][:, -1]
    return np.copysign(1, axis @ up) * axis if abs(axis @ up) > AGREEING * gravity.any() else up


def as_gyro(imu: Stream, axis: Floats) -> Stream:
    """Return the stream of a gyro along that axis."""
    return Stream(imu.stamp, imu.received, {'velocity': vectors(imu, 'about') @ axis})


def _sound(rows: Floats) -> Floats:
    return rows[(np.abs(rows) < MOST).all(axis=1)]


def _rate_of(imu: Stream) -> int:
    return max(round(len(imu) / max(float(np.ptp(imu.received)), 1.0)), 1)
