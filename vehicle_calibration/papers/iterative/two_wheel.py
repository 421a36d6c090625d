"""The two-wheel odometry model between reference poses, and layer 2, the filter that runs on it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices, accumulate, wrap
from ...compiled import kernel
from ...dataset.alignment import predict
from ...dataset.windows import Windows
from ...models.drives.differential import Differential
from ...models.model import Model
from ...models.odometry import chord, dead_reckon
from ...models.parameters import Values
from ...sensors.pose import LEVER_ARM
from ...vehicle import Vehicle
from .kalman import observe, propagate
from .reference_pose import reference_poses

UNKNOWNS = ('wheel_radius_left', 'wheel_radius_right', 'track', *LEVER_ARM)
STEP = 0.2  # s: in shorter steps, encoder noise shrinks a least-squares estimate
CAR_TRACK = 1.58  # m: the paper's covariances and weights are for a car of about this track
MEASUREMENT = np.array([1.0, 1.0, 0.01])  # M, equation 13a
NUDGE = 1e-4  # of a prior sigma


def unsuitable(model: Model) -> str | None:
    """The model is that of two unsteered wheels on one axle."""
    if model.axle is None or any(
        w.steering for w in model.wheels(model.defaults) if w.encoder in model.axle
    ):
        return 'it needs wheel_left and wheel_right, on an axle that does not steer'
    return None


@dataclass(frozen=True, eq=False)
class Samples:
    """Reference poses, and the wheels' motion in the step that ends at each."""

    pose: Floats  # sample x (the antenna's x, y; yaw)
    wheels: Model  # the axle alone
    rates: Mapping[str, Floats]
    duration: Floats  # 0 at a window's first sample
    offsets: Indices  # where each window begins, and the last ends
    scale: Floats  # multiplies the paper's covariances, to suit this vehicle's size

    def increments(self, values: Values) -> Floats:
        """Return the antenna's step ahead and to the left, and the turn: equations 1 and 2."""
        rates = self.wheels.motion(values, self.rates)
        forward, leftward, turn = (rate * self.duration for rate in rates)
        lever = complex(values.reference_x, values.reference_y)
        step = chord(0.0, forward, leftward, turn) + lever * np.expm1(1j * turn)
        return np.column_stack((step.real, step.imag, turn))

    def slopes(self, values: Values, vehicle: Vehicle, names: tuple[str, ...]) -> Floats:
        """Return sample x increment x name: the regressors of equation 12b, in prior sigmas."""
        here, slopes = self.increments(values), np.zeros((len(self.pose), 3, len(names)))
        for column, name in enumerate(names):
            nudged = values.updated({name: getattr(values, name) + NUDGE * vehicle.sigma[name]})
            slopes[..., column] = (self.increments(nudged) - here) / NUDGE
        return slopes

    def filtered(self, increments: Floats, noise: Floats, slopes: Floats | None = None) -> Floats:
        """Run the filter. With `slopes`, it also carries those parameters' changes as states."""
        slopes = np.zeros((len(self.pose), 3, 0)) if slopes is None else slopes
        return _filter(
            self.pose, self.duration, increments, slopes, noise, MEASUREMENT * self.scale
        )


def samples_of(windows: Windows, vehicle: Vehicle, start: Values | None = None) -> Samples:
    """Run layer 1, and pair its poses with the wheels. `start` helps to find mounting angles."""
    dataset, model, nominal = windows.dataset, vehicle.model, vehicle.nominal
    wheels = Differential(model.axle if model.steering_roles and model.axle else model.inputs)
    near = (start or nominal).updated({'reference_yaw': 0.0})
    guess = predict(dead_reckon(wheels, near, dataset.steps), near, dataset.fixes)
    stride = max(round(STEP / float(np.median(np.diff(dataset.fixes.time)))), 1)
    tracks = reference_poses(windows, vehicle, guess)
    time, position, yaw = (
        np.concatenate([getattr(track, name)[::stride] for track in tracks])
        for name in ('time', 'position', 'yaw')
    )
    offsets = accumulate(np.array([len(track.time[::stride]) for track in tracks])).astype(np.int64)
    grid = np.insert(time, 0, time[0]) - nominal.reference_delay
    duration = np.diff(grid)
    duration[offsets[:-1]] = 0.0
    rates = {
        role: dataset.steps.means(dataset.steps.signals[role], grid) for role in wheels.travel_roles
    }
    area = (nominal.track / CAR_TRACK) ** 2
    pose = np.column_stack((position.real, position.imag, yaw))
    return Samples(pose, wheels, rates, duration, offsets, np.array([area, area, 1.0]))


def changed(values: Values, vehicle: Vehicle, names: tuple[str, ...], change: Floats) -> Values:
    """Return the values after a change in prior sigmas, within the range of the search."""
    moved = values.pick(names) + change * [vehicle.sigma[name] for name in names]
    pairs = zip(names, moved, strict=True)
    return values.updated({n: np.clip(value, *vehicle.search_range(n)) for n, value in pairs})


@kernel()
def _filter(
    pose: Floats,
    duration: Floats,
    increments: Floats,
    slopes: Floats,
    noise: Floats,
    variance: Floats,
) -> Floats:
    """Equations 5 to 8. Returns the state after each sample."""
    size = len(noise)
    state = np.zeros(size)
    states = np.zeros((len(pose), size))
    gain = np.zeros(size)
    step = np.zeros(3)
    covariance, jacobian, scratch = np.eye(size), np.eye(size), np.eye(size)
    for k in range(len(pose)):
        if duration[k] == 0:  # a window starts at its reference pose
            for index in range(3):
                for other in range(size):
                    covariance[index, other] = covariance[other, index] = 0.0
                state[index], covariance[index, index] = pose[k, index], variance[index]
        else:
            cos, sin = np.cos(state[2]), np.sin(state[2])
            for index in range(3):
                step[index] = increments[k, index]
                for extra in range(3, size):
                    step[index] += slopes[k, index, extra - 3] * state[extra]
            for extra in range(3, size):
                ahead, left = slopes[k, 0, extra - 3], slopes[k, 1, extra - 3]
                jacobian[0, extra] = ahead * cos - left * sin
                jacobian[1, extra] = ahead * sin + left * cos
                jacobian[2, extra] = slopes[k, 2, extra - 3]
            dx, dy = step[0] * cos - step[1] * sin, step[0] * sin + step[1] * cos
            jacobian[0, 2], jacobian[1, 2] = -dy, dx
            state[0], state[1], state[2] = state[0] + dx, state[1] + dy, state[2] + step[2]
            propagate(covariance, jacobian, noise, scratch)
            for index in range(3):
                innovation = pose[k, index] - state[index]
                innovation = wrap(innovation) if index == 2 else innovation
                observe(state, covariance, index, innovation, variance[index], gain)
        for index in range(size):
            states[k, index] = state[index]
    return states
