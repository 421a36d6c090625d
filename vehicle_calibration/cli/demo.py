"""vehicle-calibration demo."""

import argparse

from .terminal import progress_bar, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        '--indoor', action='store_true', help='localise from beacons, follow a path and calibrate'
    )
    which.add_argument(
        '--rig', action='store_true', help='calibrate a robot with two lasers and a tilted IMU'
    )
    parser.add_argument('--offline', action='store_true', help='use no ROS, even if it is there')


def run(arguments: argparse.Namespace) -> None:
    """Calibrate a simulated vehicle, through the real nodes if ROS is there."""
    (_indoors if arguments.indoor else _outdoors)(arguments)


def _outdoors(arguments: argparse.Namespace) -> None:
    from ..demo.results import outdoor_rows
    from ..pipeline.calibrate import identify
    from ..simulate.scenarios import ACKERMANN, RIG
    from ..simulate.simulation import simulate

    scenario, what = (RIG, 'robot with three sensors') if arguments.rig else (ACKERMANN, 'car')
    print(f'Driving a mis-calibrated {what} for {scenario.duration:.0f} simulated seconds.')
    recording, settings = simulate(scenario), scenario.settings
    live = _wants_ros(arguments)
    with progress_bar() as show:
        if live:
            from ..demo.outdoor_live import calibrate_live

            calibration = calibrate_live(recording, settings, show)
        else:
            calibration = identify([recording], settings, progress=show).calibration
    if live:
        print('calibrator_node heard it over DDS, and answered a call to ~/recalibrate.')
    header, *rows = outdoor_rows(calibration, scenario.truth)
    print(f'\n{table(header, rows, numeric=(2, 3, 4, 5))}\n')
    print(calibration.validation.reason if calibration.validation else '')


def _indoors(arguments: argparse.Namespace) -> None:
    """Drive figures of eight, calibrate, drive one more, and show the result beside the truth."""
    from ..demo.indoor import calibrate_offline
    from ..demo.results import indoor_rows, indoor_verdict
    from ..settings import Settings
    from ..simulate.indoor import LEE_2011

    settings, calibrate = Settings.from_dict(LEE_2011), calibrate_offline
    if _wants_ros(arguments):
        from ..demo.indoor_live import calibrate_live

        calibrate = calibrate_live
        print('Running the simulator, localiser, follower and calibrator nodes over ROS 2.')
    with progress_bar() as progress:
        values, *tracks = calibrate(settings, progress)
    header, *rows = indoor_rows(settings, values)
    print(f'\n{table(header, rows, (1, 2, 3))}\n\n{indoor_verdict(settings, values, *tracks)}')


def _wants_ros(arguments: argparse.Namespace) -> bool:
    """Say whether to run the real nodes; if not, tell the user why."""
    try:
        if not arguments.offline:
            from ..demo import stage  # noqa: F401
    except ImportError as error:
        print(f'ROS 2 is not available ({error}), so this runs offline, with no nodes.')
        return False
    if arguments.offline:
        print('Running offline, with no nodes.')
    return not arguments.offline
