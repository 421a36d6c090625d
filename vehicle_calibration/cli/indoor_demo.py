"""`demo --indoor`: a robot with no GNSS follows a path by beacons, and calibrates itself."""

import argparse
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from .demo import wants_ros
from .terminal import progress_bar, table

if TYPE_CHECKING:
    from ..arrays import Points
    from ..models.parameters import Values
    from ..settings import Settings

    Found = tuple[Values, Points, Points]  # the calibration; the true track before and after it

SHOWN = (
    'wheel_radius_left',
    'wheel_radius_right',
    'steering_gain',
    'steering_offset',
    'steering_rear_gain',
    'steering_rear_offset',
    'gyro_bias',
)


def run(arguments: argparse.Namespace) -> None:
    """Drive figures of eight, calibrate, drive one more, and show the result beside the truth."""
    from ..settings import Settings
    from ..simulate.indoor import LEE_2011

    settings = Settings.from_dict(LEE_2011)
    calibrate = calibrate_offline
    if wants_ros(arguments):
        from ..nodes import indoor_demo

        calibrate = indoor_demo.calibrate_live
        print('Running the simulator, localiser, follower and calibrator nodes over ROS 2.')
    with progress_bar() as progress:
        found = calibrate(settings, progress)
    print(_summary(settings, found))


def calibrate_offline(settings: 'Settings', progress: Callable[[str, float], None]) -> 'Found':
    """Return the calibration, and the true track before and after it."""
    from ..calibration import values_of
    from ..control.follower import Follower
    from ..identify.pipeline import identify
    from ..settings import Settings
    from ..simulate.indoor import drive, figure_of_eight

    progress('Driving', 0.0)
    follower = Follower(Settings.from_dict(settings.to_dict(), {'follower.laps': 1}))
    follower.follow(figure_of_eight(settings.follower.laps))
    before = drive(settings, follower)
    calibration = identify([before.recording], settings, progress=progress).calibration
    follower.values = values_of(calibration.parameters, follower.values)
    follower.follow(figure_of_eight())
    after = drive(settings, follower)
    return follower.values, before.truth.position, after.truth.position


def _summary(settings: 'Settings', found: 'Found') -> str:
    from ..arrays import rms
    from ..models.parameters import PARAMETERS
    from ..settings import priors_of
    from ..simulate.indoor import distances_to, figure_of_eight
    from ..simulate.vehicle import true_values

    values, *tracks = found
    nominal, truth = priors_of(settings).nominal, true_values(settings)
    rows = [
        (
            name,
            *(f'{getattr(v, name):.5f}' for v in (nominal, values, truth)),
            PARAMETERS[name].unit,
        )
        for name in SHOWN
    ]
    radius = max(abs(getattr(values, name) / getattr(truth, name) - 1) for name in SHOWN[:2])
    offset = math.degrees(abs(values.steering_offset - truth.steering_offset))
    before, after = (100 * rms(distances_to(figure_of_eight(), track)) for track in tracks)
    return (
        f'\n{table(("parameter", "nominal", "estimated", "true", "unit"), rows, (1, 2, 3))}\n\n'
        f'The radii are within {radius:.2%} of the truth, the steering offset within '
        f'{offset:.2f} deg.\n'
        f'Distance from the path: {before:.1f} cm RMS before calibration, {after:.1f} cm after.'
    )
