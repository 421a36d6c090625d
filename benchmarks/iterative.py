"""The iterative method on 7.5 km beside the same filter in FilterPy: python -m benchmarks.iterative

The peer has both Kalman filters, layers 1 and 2, in FilterPy. It keeps the rest of our code, and
must reach the same answer.
"""

from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter, KalmanFilter

from vehicle_calibration.arrays import wrap
from vehicle_calibration.dataset.windows import Windows
from vehicle_calibration.papers.iterative import iterate, reference_pose, smoother
from vehicle_calibration.papers.iterative.two_wheel import MEASUREMENT, STEP, Samples, samples_of
from vehicle_calibration.papers.method import Candidate, Options
from vehicle_calibration.settings import vehicle_of
from vehicle_calibration.simulate.scenarios import FAZEKAS_2019
from vehicle_calibration.simulate.simulation import simulate

from .common import sized, timed, windows_of

SETTINGS = FAZEKAS_2019.settings
VEHICLE = vehicle_of(SETTINGS)


class PoseFilter(ExtendedKalmanFilter):
    """Equations 5 and 6."""

    def predict_x(self, u: np.ndarray) -> None:
        step = complex(u[0], u[1]) * np.exp(1j * self.x[2])
        self.F[0, 2], self.F[1, 2] = -step.imag, step.real
        self.x = self.x + np.array([step.real, step.imag, u[2]])


def with_filterpy(samples: Samples, increments: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the filtered poses."""
    ekf, identity, poses = PoseFilter(3, 3), np.eye(3), []
    ekf.Q, ekf.R = np.diag(noise), np.diag(MEASUREMENT * samples.scale)

    def residual(seen: np.ndarray, expected: np.ndarray) -> np.ndarray:
        miss = seen - expected
        miss[2] = wrap(miss[2])
        return miss

    for pose, duration, step in zip(samples.pose, samples.duration, increments, strict=True):
        if duration == 0:
            ekf.x, ekf.P = pose.copy(), ekf.R.copy()
        else:
            ekf.predict(step)
            ekf.update(pose, lambda _: identity, lambda state: state, residual=residual)
        poses.append(ekf.x)
    return np.array(poses)


def smoothed_with_filterpy(start, variances, inputs, walks, seen, noise) -> np.ndarray:
    """Layer 1, for a drive in which every fix has a heading."""
    ekf = KalmanFilter(smoother.STATES, smoother.MEASURED)
    ekf.x, ekf.P, ekf.R = start.copy(), np.diag(variances), np.diag(noise)
    ekf.H = np.eye(smoother.MEASURED, smoother.STATES)
    couplings, slopes, steps = tuple(zip(*smoother.COUPLINGS, strict=True)), np.zeros(8), []
    for k, measured in enumerate(seen):
        if k:
            state, ekf.F = ekf.x.copy(), np.eye(smoother.STATES)
            smoother.predict(state, inputs[k - 1], slopes)
            ekf.F[couplings] = slopes
            ekf.predict(Q=np.diag(walks[k - 1]))
            ekf.x = state
        before = ekf.x.copy(), ekf.P.copy()
        ekf.update([*measured[:2], ekf.x[2] + wrap(measured[2] - ekf.x[2])])
        steps.append((*before, ekf.F, ekf.x, ekf.P))
    held = 1e-30 * np.eye(smoother.STATES)  # a state that is held has no variance to invert
    states = [ekf.x]  # FilterPy's own smoother is for linear models only
    for (*_, state, covariance), (expected, spread, jacobian, *_) in zip(
        steps[-2::-1], steps[::-1], strict=False
    ):
        states.append(
            state + covariance @ jacobian.T @ np.linalg.solve(spread + held, states[-1] - expected)
        )
    return np.array(states[::-1])


def run(windows: Windows, peer: bool) -> Candidate:
    """Run all three layers."""
    layer_1 = smoothed_with_filterpy if peer else smoother.smooth
    with patch.object(reference_pose, 'smooth', layer_1):
        samples = samples_of(windows, VEHICLE)
    filtered = partial(with_filterpy, samples) if peer else samples.filtered
    return iterate(samples, VEHICLE, Options(SETTINGS), filtered)


def main() -> None:
    """Print the table."""
    windows = windows_of(
        simulate(sized(FAZEKAS_2019, replace(FAZEKAS_2019, duration=40.0))), SETTINGS
    )
    own, result = timed(partial(run, windows, False), 10)
    theirs, same = timed(partial(run, windows, True))
    assert np.allclose(
        *(found.values.pick(result.estimated) for found in (result, same)), rtol=1e-6
    )
    iterations = len(result.details['iterations']['position_error'])

    samples = samples_of(windows, VEHICLE)
    arguments = samples.increments(result.values), np.ones(3)
    passes = [
        timed(partial(f, *arguments), 3)[0]
        for f in (samples.filtered, partial(with_filterpy, samples))
    ]
    print('| 7.5 km | Ours | FilterPy | Faster by |\n|---|---|---|---|')
    for label, (ours, peer) in {
        f'The method: {iterations} iterations, steps of {STEP} s': (own, theirs),
        'One pass of layer 2': passes,
    }.items():
        print(f'| {label} | {ours * 1e3:.3g} ms | {peer * 1e3:.0f} ms | {peer / ours:.0f}x |')


if __name__ == '__main__':
    main()
