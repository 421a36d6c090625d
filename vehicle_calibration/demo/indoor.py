"""A robot with no GNSS follows a path by beacons and calibrates itself, without ROS."""

from ..arrays import Points
from ..calibration import values_of
from ..control.follower import Follower
from ..models.parameters import Values
from ..papers.method import Progress
from ..pipeline.calibrate import identify
from ..settings import Settings
from ..simulate.indoor import drive, figure_of_eight


def calibrate_offline(settings: Settings, progress: Progress) -> tuple[Values, Points, Points]:
    """Return the calibration, and the true track before and after it."""
    progress('Driving', 0.0)
    follower = Follower(Settings.from_dict(settings.to_dict(), {'follower.laps': 1}))
    follower.follow(figure_of_eight(settings.follower.laps))
    before = drive(settings, follower)
    calibration = identify([before.recording], settings, progress=progress).calibration
    follower.values = values_of(calibration.parameters, follower.values)
    follower.follow(figure_of_eight())
    after = drive(settings, follower)
    return follower.values, before.truth.position, after.truth.position
