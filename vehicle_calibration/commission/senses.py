"""The vehicle's live signals: its wheels' pose, its lookouts, and whether all still speak."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..models.mounting import MOUNTING, REFERENCE
from ..models.roles import COMMAND
from ..settings import Settings, model_of
from ..signals.odometer import Odometer
from ..signals.streams import CLOUD, RANGES
from .locators import ByFixes, ByScanner, Locator
from .placement import Step
from .scanner import Scanner

RATE, KEPT = 50.0, 250  # Hz and states, of the wheels' odometry
GLIMPSE = 0.25  # s: the motion over so long is free of the encoders' rounding
PATIENCE, PERIODS = 0.3, 2.5  # s and its own periods: a sensor that takes longer is overdue
LOOK = 0.08  # s: scans that come closer together cost time and add nothing
OTHER_CLOCK = 1.0  # s: a stamp that is further behind the wheels' is taken to be of one


class Pulse:
    """When one input was last heard. A sample that was held up on the way is as old as that."""

    def __init__(self) -> None:
        self.heard = -math.inf
        self._arrivals: deque[float] = deque(maxlen=12)
        self._latencies: deque[float] = deque(maxlen=KEPT)

    def beat(self, stamp: float, now: float) -> None:
        """Note a sample."""
        self._arrivals.append(now)
        self._latencies.append(now - stamp if stamp > 0 else 0.0)
        self.heard = now - (self._latencies[-1] - min(self._latencies))

    @property
    def period(self) -> float:
        """The usual time between samples; infinite until that is known."""
        count = len(self._arrivals) - 1
        return (self._arrivals[-1] - self._arrivals[0]) / count if count > 1 else math.inf

    def overdue(self, now: float) -> bool:
        """Whether it has been silent for longer than is usual."""
        period = min(self.period, 1.0)
        return math.isinf(self.period) or now - self.heard > max(PATIENCE, PERIODS * period)


class Senses:
    """Feed it every sample as it arrives."""

    def __init__(self, settings: Settings, footprint: float) -> None:
        self._settings, self._footprint = settings, footprint
        self._odometer = Odometer(settings, None, RATE)
        self._odometry = model_of(settings).odometry_roles
        self._states: deque[tuple[float, complex, float]] = deque(maxlen=KEPT)
        self._repeated: dict[str, tuple[bytes, Step]] = {}
        self._late: dict[str, float] = {}  # s by which a scanner's sweeps arrive behind the wheels
        self._given = settings.nominal
        self.pulses = {key: Pulse() for key in settings.sources if key != COMMAND}
        self.scanners: dict[str, Scanner] = {}
        self.fixes: dict[str, ByFixes] = {}

    def expect(self, placed: Mapping[str, float]) -> None:
        """Let the lookouts begin anew, with these mountings where the settings give none."""
        self._given = {**placed, **self._settings.nominal}
        self.pulses |= {key: Pulse() for key in (*self.scanners, *self.fixes)}
        self.scanners, self.fixes = {}, {}

    def add(
        self, key: str, columns: Sequence[str], stamp: float, now: float, values: Sequence[Any]
    ) -> None:
        """Take a sample. One that holds nothing, or only repeats itself, counts as silence."""
        sample, time = dict(zip(columns, values, strict=True)), stamp if stamp > 0 else now
        if key in self._odometry:
            if state := self._odometer.add(key, columns, time, values):
                self._states.append((state.time, state.position, state.yaw))
            sound = bool(np.isfinite(values).any())
        elif not self._states or key not in self.pulses:
            return
        elif sample.keys() & {RANGES, CLOUD}:
            sweep = np.nan_to_num(sample.get('time_increment', 0.0) * sample.get('beams', 0.0))
            if (late := self._states[-1][0] - time - sweep / 2) < OTHER_CLOCK:
                self._late[key] = late
            sound = self._scanned(key, sample, now, self._rolled_at(time + sweep / 2))
        elif sample.keys() & {'x', 'latitude'} and self._settings.sources[key].metric:
            fixes = self.fixes.setdefault(key, ByFixes(self._footprint, self._mounting(key)))
            sound = fixes.add(sample, self._rolled_at(time))
        else:
            sound = bool(np.isfinite(values).any())
        if sound:
            self.pulses[key].beat(stamp, now)

    @property
    def rolled(self) -> Step:
        """The wheels' latest pose, by the nominal values."""
        return Step(*self._states[-1][1:])

    @property
    def velocity(self) -> Floats:
        """The wheels' latest forward and leftward speed, and yaw rate."""
        shift, turn = self.rolled.since(self._rolled_at(self._states[-1][0] - GLIMPSE))
        shift *= np.exp(-0.5j * turn)
        return np.array([shift.real, shift.imag, turn]) / GLIMPSE

    @property
    def scan_age(self) -> float:
        """How old the scanners' views get before the next ones are taken in."""
        ages = [0.0]
        for key in self.scanners:
            period = self.pulses[key].period
            ages.append(max(period, LOOK) + max(period / 2, self._late.get(key, 0.0)))
        return max(ages)

    @property
    def locator(self) -> Locator | None:
        """The best one. A scanner's track needs no lever arm, but it needs walls."""
        seeing = [ByScanner(own) for own in self.scanners.values() if own.matched or not self.fixes]
        return seeing[0] if seeing else next(iter(self.fixes.values()), None)

    def overdue(self, now: float) -> list[str]:
        """Name the inputs that are."""
        return [key for key, pulse in self.pulses.items() if pulse.overdue(now)]

    def _scanned(self, key: str, sample: Mapping[str, Any], now: float, rolled: Step) -> bool:
        readings = sample.get(RANGES, sample.get(CLOUD))
        content, since = self._repeated.get(key, (b'', rolled))
        if content != readings.tobytes():
            self._repeated[key] = readings.tobytes(), rolled
        elif (
            abs(rolled.shift - since.shift) / self._footprint + abs(rolled.turn - since.turn) > 0.05
        ):
            return False
        if np.isnan(readings).all():
            return False
        if key not in self.scanners:
            self.scanners[key] = Scanner(self._footprint, self._mounting(key))
        elif now - self.scanners[key].view.time < LOOK:
            return True
        self.scanners[key].add(now, sample, rolled)
        return True

    def _mounting(self, key: str) -> dict[str, float]:
        name = key if key in self._settings.sensors else REFERENCE
        return {
            part: self._given[f'{name}_{part}']
            for part in MOUNTING
            if f'{name}_{part}' in self._given
        }

    def _rolled_at(self, time: float) -> Step:
        """A stamp from another clock is taken for the present."""
        times, positions, yaws = zip(*self._states, strict=True)
        time = time if time > times[-1] - OTHER_CLOCK else times[-1]
        return Step(complex(np.interp(time, times, positions)), float(np.interp(time, times, yaws)))
