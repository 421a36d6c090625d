"""Dead reckoning, sample by sample. The pose only ever advances, so new values cause no jump."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, wrap
from ..calibration import Calibration, random_walks, values_of
from ..models.odometry import chord
from ..models.roles import TURNING_ROLES
from ..models.wheels import Twist
from ..settings import Settings, model_of, scaled_input, vehicle_of
from .channels import FOREIGN_ZERO, LARGEST, LONGEST_BRIDGE
from .gyro import GyroTurning, RunningGyro, vertical_imu
from .running import RunningTravel
from .standstill import SLOWEST
from .streams import CleaningLog

UNCALIBRATED = 0.02  # error per metre, over a stretch of...
STRETCH = 30.0  # ...this many vehicle sizes
UNTRIED = 10.0  # times the forecast: the most to expect, however far beyond its envelope
STEERING_MEMORY = 500  # samples
LEAST_VARIANCE = 1e-6  # of a velocity: a filter takes zero for a perfect sensor
BRISK = 3.0  # vehicle sizes a second: a speed that any vehicle may reach


@dataclass(frozen=True, eq=False)
class OdometryState:
    """The pose since the start, and the velocity in base_link."""

    time: float
    duration: float  # of the step that led here
    position: complex
    yaw: float
    velocity: Twist
    pose_covariance: Floats  # of x, y and yaw
    velocity_variance: tuple[float, ...]


class Odometer:
    """Feed it samples in the order of their stamps; it returns a state at the end of each step."""

    def __init__(
        self,
        settings: Settings,
        calibration: Calibration | None,
        rate: float,
        by_gyro: bool = False,
    ) -> None:
        self._settings = settings
        self._model = model_of(settings)
        self._vehicle = vehicle_of(settings)
        self._period = 0.9 / rate  # a little short, so that jitter skips no sample
        self._travel = {
            role: RunningTravel(role, scaled_input(settings, role), self._brisk(role))
            for role in self._model.travel_roles
        }
        self._steering: dict[str, deque[tuple[float, float]]] = {
            role: deque(maxlen=STEERING_MEMORY) for role in self._model.steering_roles
        }
        gyro = settings.inputs.get('gyro')
        self._gyro = RunningGyro(gyro.scale if gyro else 1.0) if by_gyro else None
        self._turning, self._scatter = GyroTurning(), _Scatter()
        self._intruded: set[str] = set()
        self._last: tuple[float, list[float]] | None = None  # the time and the totals at that time
        self._position, self._yaw, self._covariance = 0j, 0.0, np.zeros((3, 3))
        self.use(calibration)

    def use(self, calibration: Calibration | None) -> None:
        """Go on from the present pose with these values, and the drift that they forecast."""
        self.values = values_of(
            calibration.parameters if calibration else {}, self._vehicle.nominal
        )
        self._imu, self._up = vertical_imu(self._settings, self.values)
        length, walks = STRETCH * self._vehicle.size, calibration.walks if calibration else None
        self._envelope = (
            calibration.forecast.envelope if calibration and calibration.forecast else None
        )
        self._walks = walks or random_walks(UNCALIBRATED * length, length)

    @property
    def roles(self) -> tuple[str, ...]:
        """The inputs that it reads now. A sample of the last one completes a step."""
        gyro = self._imu or ('gyro' if 'gyro' in self._settings.inputs else '')
        turning = [gyro] if self._gyro and gyro and gyro not in self._travel else []
        return (*turning, *self._steering, *self._travel)

    def learn(self, log: CleaningLog) -> None:
        """Take over what cleaning found in recent driving and one sample cannot show."""
        self._intruded = {role for role, why in log.dropped if why == FOREIGN_ZERO}

    def add(
        self, role: str, columns: Sequence[str], time: float, values: Sequence[float]
    ) -> OdometryState | None:
        """Take a sample of any input."""
        if role in self._intruded and not any(abs(value) > 0 for value in values):
            return None
        if role in self._steering and abs(values[0]) < LARGEST:
            self._steering[role].append((time, self._settings.inputs[role].scale * values[0]))
        if role == 'gyro' and self._gyro:
            self._gyro.add(time, values[0])
        elif role == self._imu and self._gyro:
            read = zip(columns, values, strict=True)
            self._gyro.add(time, sum(self._up[c] * value for c, value in read if c in self._up))
        if role not in self._travel:
            return None
        self._travel[role].add(time, dict(zip(columns, values, strict=True)))
        ready = role == self._model.travel_roles[-1] and all(self._steering.values())
        return self._step(time) if ready else None

    def _brisk(self, role: str) -> float:
        """Return a rate that a travel input may well reach."""
        if role in TURNING_ROLES:
            return 2 * BRISK
        return BRISK * self._vehicle.size / self._model.metres_per_unit(self._vehicle.nominal, role)

    def _step(self, time: float) -> OdometryState | None:
        totals = [travel.total_at(time) for travel in self._travel.values()]
        before, earlier = self._last or (-math.inf, totals)
        duration = time - before
        if -LONGEST_BRIDGE / 10 < duration < self._period:
            return None
        self._last, turned = (time, totals), self._gyro.turned(time) if self._gyro else math.nan
        if not 0 < duration <= LONGEST_BRIDGE:
            return None
        counts = zip(self._travel, totals, earlier, strict=True)
        signals = {role: (now - then) / duration for role, now, then in counts}
        felt = time - duration / 2 - self.values.steering_lag
        for role, samples in self._steering.items():
            signals[role] = _at(felt, samples, self._model.linkages[role].endless)
        forward, leftward, yaw_rate = map(float, self._model.motion(self.values, signals))
        if not math.isfinite(forward + leftward + yaw_rate):
            return None
        pace = math.hypot(forward, leftward) + abs(yaw_rate) * self._vehicle.size / 2
        beyond = self._beyond(Twist(forward, leftward, yaw_rate))
        along, about = (walk * beyond**2 * pace * duration for walk in self._walks)
        if math.isfinite(turned):
            standing = pace < SLOWEST * self._vehicle.size
            yaw_rate, about = self._turning.step(self.values, duration, turned / duration, standing)
        return self._moved(
            time, duration, Twist(forward, leftward, yaw_rate), (along, along, about)
        )

    def _beyond(self, twist: Twist) -> float:
        """Return the factor on the forecast drift, which holds only within its envelope."""
        return (
            min(self._envelope.excess(twist, self._vehicle.size), UNTRIED)
            if self._envelope
            else 1.0
        )

    def _moved(
        self, time: float, duration: float, twist: Twist, gained: tuple[float, float, float]
    ) -> OdometryState:
        """Advance the pose. The velocity's variance is that of the drift, and of its own noise."""
        moved = complex(chord(self._yaw, *(rate * duration for rate in twist)))
        jacobian = np.array([[1, 0, -moved.imag], [0, 1, moved.real], [0, 0, 1]])
        self._covariance = jacobian @ self._covariance @ jacobian.T + np.diag(gained)
        self._position, self._yaw = self._position + moved, self._yaw + twist.yaw_rate * duration
        variances = tuple(
            max(drift / duration**2 + noise, LEAST_VARIANCE)
            for drift, noise in zip(gained, self._scatter.add(twist), strict=True)
        )
        pose = self._position, self._yaw
        return OdometryState(time, duration, *pose, twist, self._covariance, variances)


class _Scatter:
    """How much a velocity scatters from step to step, as coarse encoders make it."""

    def __init__(self) -> None:
        self._recent: deque[Twist] = deque(maxlen=3)
        self._variances = [0.0] * 3

    def add(self, twist: Twist) -> list[float]:
        self._recent.append(twist)
        if len(self._recent) == 3:
            for axis, (first, second, third) in enumerate(zip(*self._recent, strict=True)):
                self._variances[axis] += 0.05 * (
                    (first - 2 * second + third) ** 2 / 6 - self._variances[axis]
                )
        return self._variances


def _at(time: float, samples: deque[tuple[float, float]], endless: bool) -> float:
    """Interpolate among recent samples; the newest stands in if none is that old.

    An endless angle keeps to the newest one's half of the circle, as the wheel's sign does.
    """
    later, newer = samples[-1]
    for stamp, sample in reversed(samples):
        value = newer + float(wrap(sample - newer, math.pi)) if endless else sample
        if stamp <= time:
            share = (time - stamp) / (later - stamp) if later > stamp else 0.0
            return value + (newer - value) * share
        later, newer = stamp, value
    return samples[-1][1]
