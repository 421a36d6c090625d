"""What the calibration in use says to change in a sensor's own messages."""

import logging
import math
from collections import defaultdict, deque

import numpy as np

from ..arrays import Floats
from ..calibration import Calibration, values_of
from ..models.mounting import rotation
from ..models.parameters import Values
from ..settings import Settings, model_of
from ..signals.clocks import BACKLOG, LATENCY, STEP
from ..signals.gyro import vertical_imu

MEMORY = 201  # samples, of which the median gives a clock's offset
_AXES = {f'angular_velocity.{name}': axis for name, axis in zip('xyz', np.eye(3), strict=True)}

log = logging.getLogger(__name__)


class Corrections:
    """Feed it every input's stamps; it gives true times, and an Imu's true rates."""

    def __init__(self, settings: Settings, calibration: Calibration) -> None:
        self._settings, self._master = settings, model_of(settings).travel_roles[0]
        self._wheels: deque[tuple[float, float]] = deque(maxlen=MEMORY)  # stamps and arrivals
        self._leads = defaultdict[str, deque[float]](lambda: deque(maxlen=MEMORY))
        self._offsets = defaultdict[str, float](float)
        self.use(calibration)

    def use(self, calibration: Calibration) -> None:
        """Go on with these values."""
        self._values = values = values_of(calibration.parameters)
        self._expected = dict(calibration.clock_offsets)  # until the arrivals have been judged
        keys = (key for key in self._settings.sources if key in ('gyro', *self._settings.sensors))
        self._gyros = {key: _gyro_model(key, self._settings, values) for key in keys}

    def hear(self, key: str, stamp: float, arrival: float) -> None:
        """Take note of a sample of any input. Its stamp is NaN if it has none."""
        if key == self._master:
            self._wheels.append((arrival if math.isnan(stamp) else stamp, arrival))

    def time_of(self, key: str, stamp: float, arrival: float) -> float:
        """Return when a sample was taken, on the wheels' clock.

        A delay is what was left after `repair_clocks`, so another clock is undone as it is there.
        """
        delay = vars(self._values).get(f'{key}_delay', 0.0)
        if not self._wheels:
            return float((arrival if math.isnan(stamp) else stamp - self._offsets[key]) - delay)
        (first, began), (last, ended) = self._wheels[0], self._wheels[-1]
        expected = last + arrival - ended
        if math.isnan(stamp):
            return float(expected - delay)
        # Arrival says little in a fast replay, in a backlog, or while the wheels are silent.
        live = abs(last - first - (ended - began)) < 0.2 * (ended - began)
        if arrival - ended < LATENCY and (live or abs(stamp - expected) > BACKLOG):
            self._leads[key].append(stamp - expected)
            leads = sorted(self._leads[key])
            low, median, high = (leads[len(leads) * quarter // 4] for quarter in (1, 2, 3))
            if high - low < STEP:
                self._offsets[key] = median if abs(median) > LATENCY else 0.0
            if len(leads) == MEMORY and (moves := self._expected.pop(key, ())):
                self._compare(key, moves[-1])
        return float(stamp - self._offsets[key] - delay)

    def _compare(self, key: str, then: float) -> None:
        """Warn of an offset that only the motion showed. It may be gone, so it is not removed."""
        if abs(then - self._offsets[key]) > STEP:
            log.warning(
                f"The stamps of {key} were {then:+.2f} s off the wheels' when it was calibrated, "
                f'and their arrival now shows {self._offsets[key]:+.2f} s. Only that and the delay '
                'are removed, so the served stamps may be wrong by the difference. Synchronise the '
                "clocks or set the driver's time offset, and calibrate again."
            )

    def rates(self, key: str, read: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """Return an Imu's angular velocity in rad/s, about its own axes, and its covariance."""
        if key not in self._gyros or covariance[0] == -1:  # it does not measure that
            return read, covariance
        gain, bias = self._gyros[key]
        # An axis that reads NaN must not spoil the others.
        true = np.where(np.isfinite(read), gain @ np.where(np.isfinite(read), read, 0) - bias, read)
        return true, (gain @ np.reshape(covariance, (3, 3)) @ gain.T).ravel()


def _gyro_model(key: str, settings: Settings, values: Values) -> tuple[Floats, Floats]:
    """Return G and b in: true rates = G x reading - b.

    The sign of `scale` says which way is up in the sensor, which is its frame's business. Driving
    shows `gyro_scale` about one axis only.
    """
    source, gyro = settings.sources[key], settings.inputs.get('gyro')
    axis = np.zeros(3)
    if gyro and gyro.topic == source.topic and gyro.child_frame in (None, source.child_frame):
        axis = _AXES.get(gyro.field or 'angular_velocity.z', axis) * np.sign(gyro.scale)
    elif key == vertical_imu(settings, values)[0]:
        axis = rotation(values[f'{key}_roll'], values[f'{key}_pitch'])[2]
    own = np.array([vars(values).get(f'{key}_bias_{name}', 0.0) for name in 'xyz'])
    bias = values.gyro_bias * axis if key == 'gyro' else own
    stretch = np.eye(3) + (values.gyro_scale - 1) * np.outer(axis, axis)
    return stretch * abs(source.scale), stretch @ bias
