"""Lay the driving out as the paper's partitions, side by side for vector instructions."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices, Points
from ...dataset.windows import Windows
from ...errors import InsufficientDriving
from ...settings.methods import Mcea
from ...vehicle import Vehicle

FIX_PERIOD = 0.25  # s: the paper thins its sensors to 4 Hz
SHARING_A_HEADING = 4  # partitions in a window, where orientation is measured
CLEAR_CHORD = 10  # times the reference's noise


@dataclass(frozen=True, eq=False)
class Partitions:
    """Every array's last axis is the partition. Short partitions are padded with weights of 0."""

    signals: Mapping[str, Floats]  # by role: fix x step x partition
    duration: Floats  # fix x partition: of each step that leads to that fix
    moved: Points  # fix x partition: the antenna, from the partition's start
    weight: Floats  # fix x partition
    start_yaw: Floats  # measured, from the start of the window
    turned: Floats | None  # fix x partition: measured, from the partition's start
    clear: Floats  # fix x partition: 1 where the chord to that fix shows a course
    window: Indices  # partitions of one window share an unknown initial heading
    gyro_bias: float | None  # from standstill, where the gyro gives the orientation


def partition(windows: Windows, vehicle: Vehicle, settings: Mcea) -> Partitions:
    """Cut the windows into partitions of fixes, with a whole number of steps between two fixes."""
    dataset, nominal = windows.dataset, vehicle.nominal
    period = float(np.median(np.diff(dataset.fixes.time)))
    stride = max(round(FIX_PERIOD / period), 1)
    count = max(round(settings.partition / (stride * period)), 3)
    standstill = dataset.standstills.get('gyro_bias')
    bias = standstill.bias if standstill and 'gyro_bias' in vehicle.free else nominal.gyro_bias
    yaw, by_gyro = _measured_yaw(windows, vehicle, bias)

    rows, window = _rows(windows, stride, count, 1 if yaw is None else SHARING_A_HEADING)
    time = dataset.fixes.time[rows] - nominal.reference_delay
    share = np.linspace(0, 1, max(round(stride * period / settings.step), 1) + 1)
    grid = time[:-1, :, None] + np.diff(time, axis=0)[:, :, None] * share
    signals = {
        role: np.ascontiguousarray(np.swapaxes(dataset.steps.means(signal, grid), 1, 2))
        for role, signal in dataset.steps.lagged(nominal.steering_lag).items()
    }
    position = dataset.fixes.position[rows]
    moved, weight = position[1:] - position[0], (np.diff(rows, axis=0) > 0) * 1.0
    angle = np.zeros(rows.shape) if yaw is None else yaw[rows]
    return Partitions(
        signals=signals,
        duration=np.diff(time, axis=0) / (len(share) - 1),
        moved=moved,
        weight=weight,
        start_yaw=angle[0] - angle[0, np.searchsorted(window, window)],
        turned=None if yaw is None else angle[1:] - angle[0],
        clear=weight * (np.abs(np.diff(position, axis=0)) > CLEAR_CHORD * dataset.reference_noise),
        window=window,
        gyro_bias=bias if by_gyro and standstill else None,
    )


def _measured_yaw(windows: Windows, vehicle: Vehicle, bias: float) -> tuple[Floats | None, bool]:
    """Return the orientation at each fix, but for a constant, and whether the gyro gave it."""
    dataset, nominal = windows.dataset, vehicle.nominal
    time = dataset.fixes.time - nominal.reference_delay
    gyro = dataset.has_gyro and bool(windows.with_gyro.all())
    # With an unknown bias, any other source is better.
    if not (gyro and 'gyro_bias' in dataset.standstills):
        for angles in (dataset.fixes.yaw, dataset.fixes.heading):
            known = np.isfinite(angles)
            if known[windows.rows].mean() > 0.98:
                return np.interp(time, time[known], np.unwrap(angles[known])), False
        if not (gyro and nominal.gyro_bias):
            return None, False
    angle = np.interp(time + nominal.gyro_delay, dataset.steps.time, dataset.gyro_angle)
    return nominal.gyro_scale * (angle - bias * time), True  # equation 6, with its sign mended


def _rows(windows: Windows, stride: int, count: int, sharing: int) -> tuple[Indices, Indices]:
    """Return the fixes of each partition, its start first, and the window of each partition."""
    columns, window = [], [-1]
    for first, stop in windows.bounds.tolist():
        starts = range(first, stop - 3 * stride, stride * count)
        columns += [np.minimum(start + stride * np.arange(count + 1), stop - 1) for start in starts]
        window += [window[-1] + 1 + k // sharing for k in range(len(starts))]
    if not columns:
        raise InsufficientDriving(
            'No stretch of driving is long enough for a partition of mcea. Drive further with the '
            'reference in view.'
        )
    return np.column_stack(columns), np.array(window[1:])
