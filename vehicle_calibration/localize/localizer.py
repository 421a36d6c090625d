"""Feed it ranges and gyro readings as they arrive; ask it for the pose."""

import math

from ..arrays import Floats, wrap
from ..compiled import runs_compiled
from ..settings import Settings
from ..signals.streams import ranges_key
from .clock import TOLERANCE, SharedClock
from .constellation import Constellation, metres_per_reading
from .fix_tracker import FixTracker
from .heading import Azimuth
from .pose import Pose
from .range_filter import RangeFilter
from .reception import NO_DISTANCE, NO_RATE, STRAY_STAMP, UNKNOWN_BEACON, Reception

FASTEST_TURN = 35.0  # rad/s: the full scale of common gyros
FARTHEST = 1e9  # m: beyond this a range is a placeholder, whatever its unit
SETTLING = 1.5  # s of fixes, to learn their velocity and their misfit
KNOWN_HEADING = 0.4  # rad: a sigma small enough to linearise about
POOR_FIXES = 5.0  # fixes that fit this much worse than the first did cannot overrule the filter
ODD_BIAS = 0.1  # rad/s
FORGOTTEN = 30.0  # s without any sample, or of a step in the clock
RESTLESS = 3  # losses of the track


class Localizer:
    """Runs the chosen pipeline. Fixes start the range filter, and take over when it is lost."""

    def __init__(self, settings: Settings) -> None:
        self.constellation = Constellation.of(settings.beacons)
        runs_compiled('Localising from beacons')
        self.reception = Reception(settings.beacons, self.constellation)
        self.time = -math.inf  # of the newest sample
        self._rescues = 0
        self.fixes: FixTracker | None = None
        self.filter: RangeFilter | None = None
        self._filtering = settings.localizer.method == 'ranges'
        self._keys = [ranges_key(name) for name in settings.beacons.receivers]
        self._to_metres = metres_per_reading(settings.beacons)
        self._gyro_scale = settings.inputs['gyro'].scale if 'gyro' in settings.inputs else 1.0
        self._clock = SharedClock()
        self._learned: Floats | None = None

    def add_range(
        self, stamp: float, received: float, receiver: int, beacon: float, reading: float
    ) -> None:
        """Take a range or a time of flight. `stamp` is NaN if there is none.

        `beacon` is an index into `beacons.positions`: -1 for another beacon, and NaN for a reading
        that is another receiver's.
        """
        if math.isnan(beacon):
            return
        distance = reading * self._to_metres
        if beacon < 0 or not 0 < distance < FARTHEST:
            self.reception.dropped[UNKNOWN_BEACON if beacon < 0 else NO_DISTANCE] += 1
        elif (time := self._time_of(self._keys[receiver], stamp, received)) is not None:
            if self.fixes is None and (self.filter is None or self.filter.doubtful):
                self.fixes = self._start_fixes()
            sample = time, receiver, int(beacon), distance
            used = [each.add_range(*sample) for each in self._running()]
            self.reception.add(*sample, used[0])
            if self._filtering and self.fixes is not None:
                self._hand_over(self.fixes)

    def add_gyro(self, stamp: float, received: float, reading: float) -> None:
        """Take a yaw rate, as the gyro's topic has it."""
        rate = reading * self._gyro_scale
        if not abs(rate) < FASTEST_TURN:
            self.reception.dropped[NO_RATE] += 1
        elif self._running() and (time := self._time_of('gyro', stamp, received)) is not None:
            self.reception.add_rate(rate)
            for each in self._running():
                each.add_gyro(time, rate)

    def pose(self) -> Pose | None:
        """Return the pose at `time`, all finite; or None before the first fix."""
        source = self.filter or self.fixes
        pose = source.pose() if source else None
        if pose is None or not math.isfinite(abs(pose.position) + pose.yaw + pose.covariance.sum()):
            return None
        return pose

    @property
    def gyro_bias(self) -> float:
        """What the gyro is found to read at rest."""
        if self.filter is not None:
            return self.filter.gyro_bias
        return self.fixes.heading.bias if self.fixes else 0.0

    @property
    def range_noise(self) -> float:
        """The ranges' sigma, as learned; NaN before the first."""
        source = self.filter or self.fixes
        return source.noise.sigma if source else math.nan

    def notes(self) -> list[str]:
        """Return a sentence on each thing that needs the user's attention."""
        notes = self.reception.notes(self.time)
        notes += [
            f'The stamps of {key} were shifted by {shift:.3f} s, to agree with the ranges.'
            for key, shift in self._clock.shifts.items()
        ]
        losses = self._rescues + (self.fixes.heading.resets if self.fixes else 0)
        if abs(self.gyro_bias) > ODD_BIAS or losses >= RESTLESS:
            notes.append(
                f'The track was lost {losses} times, and the gyro seems to have a bias of '
                f"{self.gyro_bias:.3f} rad/s. Check the receivers' positions, and the gyro's "
                'sign: set inputs.gyro.scale to -1 if it is mounted upside down.'
            )
        return notes

    def _running(self) -> list[RangeFilter | FixTracker]:
        return [each for each in (self.filter, self.fixes) if each is not None]

    def _time_of(self, key: str, stamp: float, received: float) -> float | None:
        time = self._clock.time_of(key, stamp, received)
        if time is None:
            self.reception.dropped[STRAY_STAMP] += 1
        elif not -TOLERANCE <= time - self.time <= FORGOTTEN:  # the pose is of another time
            self._retire_filter()
            self.fixes, self.time = None, time
        else:
            self.time = max(self.time, time)
        return time

    def _start_fixes(self) -> FixTracker:
        fixes = FixTracker(self.constellation, self.time)
        if self.filter is not None and self.filter.blind:  # a gyro may have kept the heading
            coasted = self.filter.pose()
            if coasted.yaw_sigma < KNOWN_HEADING and self.time - coasted.time < TOLERANCE:
                fixes.heading.add_azimuth(Azimuth(coasted.yaw, coasted.yaw_sigma**2))
        return fixes

    def _hand_over(self, fixes: FixTracker) -> None:
        """Decide which of the fixes and the filter to go on with."""
        settled = fixes.time - fixes.first_time > SETTLING
        blind = self.filter is not None and self.filter.blind
        if not (settled or blind) or (fixed := fixes.pose()) is None:
            return
        if self.filter is not None:
            poor = fixes.noise.sigma > POOR_FIXES * self.filter.first_misfit
            if not blind and (poor or _agree(self.filter.pose(), fixed)):
                self.filter.reassure()
                self.fixes = None
                return
            self._rescues += not blind
            self._retire_filter()
        if settled and fixed.yaw_sigma < KNOWN_HEADING:
            self.filter = RangeFilter(self.constellation, fixes, fixed, self._learned)
            self.fixes = None

    def _retire_filter(self) -> None:
        if self.filter is not None:
            self._learned, self.filter = self.filter.errors, None


def _agree(first: Pose, second: Pose) -> bool:
    reach = 2 * math.hypot(first.position_sigma, second.position_sigma)
    turn = 3 * math.hypot(first.yaw_sigma, second.yaw_sigma)
    return (
        abs(first.position - second.position) < reach and abs(wrap(first.yaw - second.yaw)) < turn
    )
