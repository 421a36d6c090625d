"""Feed it ranges, gyro readings and wheel motion as they arrive; ask it for the pose."""

import math

from ..compiled import runs_compiled
from ..errors import SettingsError
from ..models.wheels import Twist
from ..settings import Settings, vehicle_of
from .clock import TOLERANCE
from .constellation import Constellation
from .fix_tracker import FixTracker
from .intake import Intake
from .pose import Pose
from .tracker import RangeTracker

ODD_BIAS = 0.1  # rad/s
FORGOTTEN = 30.0  # s without any sample, or of a step in the clock
RESTLESS = 3  # losses of the track


class Localizer:
    """Runs the chosen method. It takes samples as `Intake` does."""

    def __init__(self, settings: Settings) -> None:
        self.constellation = Constellation.of(settings)
        if settings.localizer.odometry and settings.localizer.method != 'ranges':
            raise SettingsError(
                'localizer.odometry needs localizer.method: ranges. Change one of the two.'
            )
        runs_compiled('Localising from beacons')
        self._intake, self._has_gyro = Intake(settings), 'gyro' in settings.inputs
        self.reception = self._intake.reception
        self.time = -math.inf  # of the newest sample
        size = vehicle_of(settings).size if settings.localizer.odometry else 1.0
        self.tracker: RangeTracker | FixTracker = (
            RangeTracker(self.constellation, size)
            if settings.localizer.method == 'ranges'
            else FixTracker(self.constellation, self.time)
        )

    def add_range(
        self, stamp: float, received: float, receiver: int, beacon: float, reading: float
    ) -> None:
        """Take a range or a time of flight."""
        if sample := self._intake.range(stamp, received, receiver, beacon, reading):
            self._reach(sample[0])
            self.reception.add(*sample, self.tracker.add_range(*sample))

    def add_gyro(self, stamp: float, received: float, reading: float) -> None:
        """Take a yaw rate."""
        if sample := self._intake.gyro(stamp, received, reading):
            self._reach(sample[0])
            self.tracker.add_gyro(*sample)

    def add_wheels(self, stamp: float, received: float, duration: float, twist: Twist) -> None:
        """Take the wheels' mean motion over the time up to a stamp."""
        time = self._intake.time_of('the wheels', stamp, received)
        if time is not None and isinstance(self.tracker, RangeTracker):
            self._reach(time)
            self.tracker.add_wheels(time, duration, twist)

    def relearn_wheels(self) -> None:
        """Forget what was learned of the wheels' errors, since their calibration has changed."""
        if isinstance(self.tracker, RangeTracker) and self.tracker.filter:
            self.tracker.filter.relearn_wheels()

    def pose(self) -> Pose | None:
        """Return the pose at `time`, all finite; or None before the first fix."""
        pose = self.tracker.pose()
        if pose is None or not math.isfinite(abs(pose.position) + pose.yaw + pose.covariance.sum()):
            return None
        return pose

    @property
    def gyro_bias(self) -> float:
        """What the gyro is found to read at rest."""
        if isinstance(self.tracker, FixTracker):
            return self.tracker.heading.bias
        return self.tracker.filter.gyro_bias if self.tracker.filter else 0.0

    @property
    def range_noise(self) -> float:
        """The ranges' sigma, as learned; NaN before the first."""
        source = self.tracker if isinstance(self.tracker, FixTracker) else self.tracker.filter
        return source.noise.sigma if source else math.nan

    def why_no_fix(self) -> str:
        """Say why the ranges give no position, and what to do."""
        return self.reception.why_no_fix(self.constellation)

    def notes(self) -> list[str]:
        """Return a sentence on each thing that needs the user's attention."""
        notes, losses = self._intake.notes(self.time), self.tracker.losses
        if abs(self.gyro_bias) > ODD_BIAS or losses >= RESTLESS:
            gyro = (
                f' The gyro seems to have a bias of {self.gyro_bias:.3f} rad/s. Check its sign: '
                'set inputs.gyro.scale to -1 if it is mounted upside down.'
            )
            notes.append(
                f'The track was lost {losses} times. Check the positions of the beacons and the '
                f'receivers.{gyro * self._has_gyro}'
            )
        return notes

    def _reach(self, time: float) -> None:
        if -TOLERANCE <= time - self.time <= FORGOTTEN:
            self.time = max(self.time, time)
        elif isinstance(self.tracker, RangeTracker):  # the pose is of another time
            self.time = time
            self.tracker.forget()
        else:
            self.time, self.tracker = time, FixTracker(self.constellation, time)
