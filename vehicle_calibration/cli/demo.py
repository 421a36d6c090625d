"""vehicle-calibration demo."""

import argparse
from typing import TYPE_CHECKING

from .terminal import progress_bar, table

if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..models.parameters import Values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        '--indoor', action='store_true', help='localise from beacons, follow a path and calibrate'
    )
    parser.add_argument('--offline', action='store_true', help='use no ROS, even if it is there')


def run(arguments: argparse.Namespace) -> None:
    """Calibrate a simulated car, through the real node if ROS is there."""
    if arguments.indoor:
        from . import indoor_demo

        indoor_demo.run(arguments)
        return
    from ..identify.pipeline import identify
    from ..simulate.scenarios import ACKERMANN, simulate

    print(f'Driving a mis-calibrated car for {ACKERMANN.duration:.0f} simulated seconds.')
    recording, settings = simulate(ACKERMANN), ACKERMANN.settings
    live = wants_ros(arguments)
    with progress_bar() as show:
        if live:
            from ..nodes.demo import calibrate_live

            calibration = calibrate_live(recording, settings, show)
        else:
            calibration = identify([recording], settings, progress=show).calibration
    if live:
        print('calibrator_node heard it over DDS, and answered a call to ~/recalibrate.')
    print(f'\n{_beside_the_truth(calibration, ACKERMANN.truth)}\n')
    print(calibration.validation.reason if calibration.validation else '')


def wants_ros(arguments: argparse.Namespace) -> bool:
    """Say whether to run the real nodes; if not, tell the user why."""
    try:
        if not arguments.offline:
            from ..nodes import stage  # noqa: F401
    except ImportError as error:
        print(f'ROS 2 is not available ({error}), so this runs offline, with no nodes.')
        return False
    if arguments.offline:
        print('Running offline, with no nodes.')
    return not arguments.offline


def _beside_the_truth(calibration: 'Calibration', truth: 'Values') -> str:
    from ..report import wording

    rows = [
        (
            row.name,
            row.unit,
            row.nominal,
            row.value,
            row.interval and f'+/- {row.interval}',
            f'{getattr(truth, row.name):.6g}',
            row.status,
        )
        for row in wording.parameter_rows(wording.result_of(calibration))
    ]
    header = ('parameter', 'unit', 'nominal', 'estimated', '95 % interval', 'true', 'status')
    return table(header, rows, numeric=(2, 3, 4, 5))
