"""Layer 1: a reference pose from GNSS and gyro, and heading and acceleration where present.

The wheels give only the first guess of each window's heading. Where the reference measures a pose,
that is used as it is.
"""

import numpy as np

from ...arrays import Floats, Points, white_noise
from ...dataset.alignment import align
from ...dataset.dataset import Dataset
from ...dataset.windows import Windows
from ...errors import SettingsError
from ...models.odometry import Track
from ...vehicle import Vehicle
from .smoother import ACCELERATION_BIAS, GYRO_BIAS, SPEED, STATES, YAW, X, Y, smooth

# Random walks, for each square root of a second.
MANOEUVRING = 0.1  # of the mean speed, where no accelerometer follows the speed
ACCELEROMETER_WALK, SLOPE_WALK = 0.1, 0.05  # m/s and m/s^2
GYRO_BIAS_WALK = 1e-5  # rad/s
GYRO_SCALE_WALK = 0.01  # of the yaw rate
SKID_WALK = 0.005  # of the speed
FIRST_GUESS = 8.0  # s over which odometry and fixes are compared for the initial heading


def reference_poses(windows: Windows, vehicle: Vehicle, guess: Track) -> list[Track]:
    """Return the antenna's position and the vehicle's yaw in each window.

    `guess` is dead reckoning of the antenna, at every fix.
    """
    dataset, fixes = windows.dataset, windows.dataset.fixes
    rough = [_rough_yaw(dataset, guess, window) for window in windows]
    if np.isfinite(fixes.yaw[windows.rows]).mean() > 0.98:
        return _measured(windows, fixes.yaw - _mounting(windows, fixes.yaw, guess))
    heading = fixes.heading - _mounting(windows, fixes.heading, guess)
    covered = windows.with_gyro
    if covered.any():
        pairs = zip(windows, rough, covered, strict=True)
        return [
            _smoothed(dataset, vehicle, window, yaw, heading) for window, yaw, ok in pairs if ok
        ]
    if np.isfinite(heading[windows.rows]).mean() > 0.98:
        return _measured(windows, heading)
    raise SettingsError(
        'The iterative and augmented methods need a gyro, a heading or a reference with '
        'orientation, and this drive has none. Use joint or mcea.'
    )


def _measured(windows: Windows, yaw: Floats) -> list[Track]:
    fixes, known = windows.dataset.fixes, np.isfinite(yaw)
    yaw = np.interp(fixes.time, fixes.time[known], np.unwrap(yaw[known]))
    return [Track(fixes.time[window], fixes.position[window], yaw[window]) for window in windows]


def _rotation(guess: Points, measured: Points) -> float:
    return float(np.angle(np.vdot(guess - guess.mean(), measured - measured.mean())))


def _rough_yaw(dataset: Dataset, guess: Track, window: slice) -> float:
    count = np.searchsorted(dataset.driven[window], dataset.driven[window.start] + FIRST_GUESS)
    first = slice(window.start, window.start + count)
    return float(guess.yaw[window.start]) + _rotation(
        guess.position[first], dataset.fixes.position[first]
    )


def _mounting(windows: Windows, angles: Floats, guess: Track) -> float:
    """Return the mean angle from the vehicle's yaw to a sensor's."""
    if np.isnan(angles).all():
        return 0.0
    parts = windows.cut(FIRST_GUESS * windows.lengths.sum() / windows.durations.sum())
    rows, measured = parts.rows, windows.dataset.fixes.position
    _, rotation = align(guess.position[rows], measured[rows], np.ones(len(rows)), parts.offsets)
    turns = np.add.reduceat(
        np.nan_to_num(np.exp(1j * (angles - guess.yaw)[rows])), parts.offsets[:-1]
    )
    return float(np.angle(np.vdot(rotation, turns)))


def _smoothed(
    dataset: Dataset, vehicle: Vehicle, window: slice, yaw: float, heading: Floats
) -> Track:
    steps, fixes, nominal = dataset.steps, dataset.fixes[window], vehicle.nominal
    time, heading = fixes.time - nominal.reference_delay, heading[window]
    duration = np.diff(time)
    rate = nominal.gyro_scale * steps.means(np.nan_to_num(dataset.gyro), time + nominal.gyro_delay)
    speed = float(np.ptp(dataset.travelled[window]) / np.ptp(dataset.driven[window]))
    sensed = dataset.acceleration is not None
    push = (
        steps.means(dataset.acceleration, time)
        if dataset.acceleration is not None
        else 0 * duration
    )

    walks = np.zeros((len(duration), STATES))
    walks[:, [X, Y]] = SKID_WALK * speed
    walks[:, YAW] = np.hypot(
        white_noise(rate) * np.sqrt(np.median(duration)), GYRO_SCALE_WALK * rate
    )
    walks[:, SPEED] = ACCELEROMETER_WALK if sensed else MANOEUVRING * speed
    walks[:, GYRO_BIAS], walks[:, ACCELERATION_BIAS] = GYRO_BIAS_WALK, SLOPE_WALK * sensed
    noise = np.array(
        [dataset.reference_noise, dataset.reference_noise, max(white_noise(heading), 0.01)]
    )

    standstill, antenna = dataset.standstills.get('gyro_bias'), fixes.position[0]
    bias = (standstill.bias, standstill.sigma) if standstill else (nominal.gyro_bias, 0.05)
    state = np.array([antenna.real, antenna.imag, yaw, 0.0, bias[0], 0.0, nominal.reference_x])
    sigma = [*10 * noise[:2], 0.3, 2 * speed, bias[1], 0.5 * sensed, vehicle.sigma['reference_x']]
    states = smooth(
        state,
        np.square(sigma),
        np.column_stack((duration, rate, push)),
        walks**2 * duration[:, None],
        np.column_stack((fixes.position.real, fixes.position.imag, heading)),
        noise**2,
    )
    return Track(fixes.time, states[:, X] + 1j * states[:, Y], states[:, YAW])
