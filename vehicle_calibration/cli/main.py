"""Entry point. Only the chosen subcommand's module is imported, so that --help answers at once."""

import argparse
import atexit
import ctypes
import gc
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from ..errors import CalibrationError
from ..installing import explained, refuse
from ..version import VERSION
from .json_output import json_text
from .outputs import check_paths
from .streams import guarded_streams

INTERRUPTED = 130
ERRORS_AS_JSON = ('calibrate', 'check', 'compare')  # they print nothing before they fail
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # of glibc's mallopt

# Each has a module here with `add_arguments(parser)` and `run(arguments)`, which imports the
# numerical code inside `run`, and may return an exit status.
COMMANDS = {
    'calibrate': 'find the odometry constants from one or more bags',
    'check': 'calibrate, and hold the result against tolerances: pass, fail or cannot tell yet',
    'drive': 'let the vehicle drive itself, and then calibrate and check it',
    'inspect': 'list what a bag holds and write starting settings for it',
    'odometry': 'dead-reckon a bag from wheels, steering and perhaps the gyro',
    'localize': "track a vehicle from a bag's ranges to beacons",
    'map-beacons': "find the beacons' positions from a drive",
    'export': 'write a calibration as parameters for other software',
    'compare': 'mark real changes between calibrations, or unusual vehicles in a fleet',
    'fleet': 'calibrate a tree of bags, a folder for each vehicle, and compare them',
    'status': 'show a running calibrator node on one screen',
    'replay': "publish a bag's messages over ROS 2",
    'simulate': 'write a bag of a simulated vehicle with known truth',
    'demo': 'calibrate a simulated vehicle and show the result beside the truth',
}


def main(words: Sequence[str] | None = None) -> int:
    """Run a subcommand and return the exit status."""
    if words is None:
        words = sys.argv[1:]
        _tune_the_process()
    with guarded_streams():
        return _run(words)


def _run(words: Sequence[str]) -> int:
    command = words[0] if words else ''
    status, as_json = 0, command in ERRORS_AS_JSON and '--json' in words
    try:
        try:
            arguments = _parser(command).parse_args(words)
            as_json = command in ERRORS_AS_JSON and arguments.json
            _show_log()
            check_paths(arguments)
            status = arguments.run(arguments) or 0
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has seen enough
        pass
    except OSError as error:
        where = f'Cannot use {error.filename}: ' if error.filename else ''
        remedy = 'Check the paths, their permissions and the free space.'
        message = f'{where}{error.strerror or error}. {remedy}'
        print(f'error: {message}', file=sys.stderr)
        return _failed(message, CalibrationError.exit_status, as_json)
    except CalibrationError as error:
        print(f'error: {error}', file=sys.stderr)
        return _failed(str(error), error.exit_status, as_json)
    except ImportError as error:  # as after a colcon build: rosdep brings no rosbags
        return _failed(explained(command, error), refuse(command, error), as_json)
    except KeyboardInterrupt:
        return _failed('Interrupted.', INTERRUPTED, as_json)
    except SystemExit as stop:  # from argparse, which has said why
        _failed('The command line is wrong; see --help.', 2, as_json and bool(stop.code))
        raise
    except Exception as error:
        _failed(f'Internal error: {error!r}', 1, as_json)
        raise
    return status


def _failed(message: str, status: int, as_json: bool) -> int:
    """Return the status. A program that asked for JSON gets it now too."""
    if as_json:
        with suppress(OSError, CalibrationError):  # the fault may be in standard output itself
            print(json_text({'error': message, 'exit_status': status}), end='', flush=True)
    return status


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog='vehicle-calibration',
        description='Calibrate wheel odometry from ordinary driving.',
        epilog='Exit status: 0 done, or passed; 2 bad input or settings; 3 the drive supports no '
        'calibration, or no verdict yet; 4 failed the check.',
    )
    parser.add_argument('--version', action='version', version=VERSION)
    commands = parser.add_subparsers(metavar='COMMAND', required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:
            module = import_module(f'{__package__}.{name.replace("-", "_")}')
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _tune_the_process() -> None:
    # Our matrices are small, and BLAS's idle threads spin on the cores that we could use.
    os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
    # Imports and bags make millions of objects, and hardly a cycle among them.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # Keep freed memory for the next small array, and give that of a large one back at once.
    with suppress(AttributeError, TypeError):  # another C library
        ctypes.CDLL(None).mallopt(M_TRIM_THRESHOLD, 2**26)
        ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 2**21)


def _show_log() -> None:
    logger = logging.getLogger('vehicle_calibration')
    logger.setLevel(logging.INFO)
    logger.handlers = [logging.StreamHandler()]
