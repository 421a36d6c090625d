"""Turn by a gyro, with no look ahead."""

import math

from ..models.mounting import rotation
from ..models.parameters import Values
from ..settings import Settings

SILENCE = 0.3  # s
FASTEST_TURN = 35.0  # rad/s: the full scale of common gyros
SETTLING, PATIENCE = 0.5, 10.0  # s of standing before the bias is read; and however odd it reads
FIRST_BIAS, DRIFT = 0.01, 1e-8  # rad/s, from one start to the next; and rad^2/s^3
NOISE = 1e-6  # rad^2/s: the angle's random walk, with the vehicle's vibration
GATE = 5.0  # sigmas: a gyro that reads more at a standstill is being turned
MEMORY = 10.0  # s, for which an error of the bias counts as one


def vertical_imu(settings: Settings, values: Values) -> tuple[str, dict[str, float]]:
    """Name the Imu that stands in for `inputs.gyro`, with each column's share of the turning.

    Only a calibration shows which of the sensors that is, and which way is up in it.
    """
    imus = (name for name in settings.sensors if f'{name}_bias_z' in vars(values))
    if 'gyro' in settings.inputs or not (name := min(imus, default='')):
        return '', {}
    up = rotation(values[f'{name}_roll'], values[f'{name}_pitch'])[2]
    up *= abs(settings.sensors[name].scale)
    return name, {f'about_{axis}': float(share) for axis, share in zip('xyz', up, strict=True)}


class RunningGyro:
    """The raw readings' integral, from wheel sample to wheel sample."""

    def __init__(self, scale: float) -> None:
        self._scale = scale
        self._time = self._rate = self._total = self._taken = math.nan

    def add(self, time: float, reading: float) -> None:
        """Take a reading."""
        rate, wait = self._scale * reading, time - self._time
        if not abs(rate) < FASTEST_TURN or -SILENCE < wait <= 0:
            return
        if 0 < wait < SILENCE:
            self._total += wait * (self._rate + rate) / 2
        else:
            self._total, self._taken = 0.0, math.nan
        self._time, self._rate = time, rate

    def turned(self, time: float) -> float:
        """Return the angle since the last call; NaN unless the gyro was heard throughout."""
        ahead, before = time - self._time, self._taken
        self._taken = self._total + self._rate * ahead if abs(ahead) < SILENCE else math.nan
        return self._taken - before


class GyroTurning:
    """Corrects a gyro by the calibration, and follows its bias whenever the vehicle stands."""

    def __init__(self) -> None:
        self._bias, self._variance, self._stood = math.nan, FIRST_BIAS**2, 0.0
        self._measured = False

    def step(
        self, values: Values, duration: float, reading: float, standing: bool
    ) -> tuple[float, float]:
        """Return the yaw rate for a step's mean reading, and the variance that the yaw gains."""
        self._stood = (self._stood + duration) * standing
        self._variance += DRIFT * duration
        if not self._measured:  # after that, the bias at rest is fresher than any calibration's
            self._bias = values.gyro_bias
        off, expected = reading - self._bias, self._variance + NOISE / duration
        odd = off**2 > GATE**2 * expected
        if self._stood > SETTLING and (not odd or self._stood > PATIENCE):
            gain = self._variance / expected
            self._bias, self._measured = self._bias + gain * off, True
            self._variance = self._variance * (1 - gain) + DRIFT * odd
            return 0.0, 0.0
        return values.gyro_scale * off, (NOISE + MEMORY * self._variance) * duration
