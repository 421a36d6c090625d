"""vehicle-calibration drive: drive the vehicle, record it, calibrate it and check it."""

import argparse
import shlex
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CalibrationError, InputError, SettingsError
from .config import add_config, add_vehicle, named
from .outputs import RESULT

if TYPE_CHECKING:
    from ..commission.rounds import Rounds
    from ..settings import Settings

BAG = 'drive'
LOOK, NEWS = 0.2, 5.0  # s: between looks at the progress, and of driving between lines about it


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_config(parser)
    parser.add_argument(
        '--output', metavar='DIR', type=Path, required=True, help='for the bag and the results'
    )
    add_vehicle(parser)
    parser.add_argument('--yes', action='store_true', help='move without asking first')
    parser.add_argument(
        '--area-is-clear',
        action='store_true',
        help='also move into space that no laser or lidar has seen',
    )
    parser.add_argument('--ros-args', nargs=argparse.REMAINDER, default=[], help=argparse.SUPPRESS)
    parser.set_defaults(outputs={'output': RESULT})


def run(arguments: argparse.Namespace) -> int:
    """Return the status of the check."""
    from ..bags.recorder import Recorder
    from ..commission.rounds import Rounds
    from ..nodes.driver import driver_of
    from .check import check_bags

    settings, output = _settings(arguments), arguments.output
    with ThreadPoolExecutor(1) as pool:
        rounds = Rounds(settings, pool.submit, arguments.area_is_clear)
        _announce(settings, rounds.pilot.footprint, ask=not arguments.yes)
        with driver_of(settings, rounds, _ros_arguments(arguments)) as driver:
            driver.prepare()
            recorder = Recorder(output / BAG)
            with _accounted(recorder.path, settings, arguments), closing(recorder), _shown(rounds):
                driver.drive(recorder)
    print(f'Drove for {rounds.pilot.driven:.0f} s, into {recorder.path}. {rounds.ending}\n')
    return check_bags([recorder.path], settings, output)


def _settings(arguments: argparse.Namespace) -> 'Settings':
    """Refuse now what would otherwise fail after the driving."""
    from ..checks.tolerances import limits_of
    from ..formats.settings_file import load_settings
    from ..pipeline.methods import paper_of
    from ..settings import with_method
    from .saving import result_in

    settings = named(load_settings(arguments.config, arguments.namespace), arguments.vehicle)
    if 'command' not in settings.inputs:
        raise SettingsError(
            'drive needs the topic on which the vehicle takes velocities. Add to the settings: '
            'inputs.command.topic: /cmd_vel'
        )
    paper_of(with_method(settings, 'joint'))
    limits_of(settings)
    result_in(arguments.output)
    return settings


def _ros_arguments(arguments: argparse.Namespace) -> list[str]:
    from ..formats.settings_file import robot_entries

    words = [word for word in arguments.ros_args if word != '--ros-args']
    if arguments.namespace:
        words += ['-r', f'__ns:=/{arguments.namespace.strip("/")}']
    entries = robot_entries(arguments.config, arguments.namespace)
    simulated = str(entries.get('use_sim_time')).lower() == 'true'
    return ['-p', 'use_sim_time:=true'] * simulated + words


def _announce(settings: 'Settings', footprint: float, ask: bool) -> None:
    limits = settings.drive
    print(
        f'{settings.vehicle.name} will move by itself, on {settings.inputs["command"].topic}: '
        f'up to {limits.radius:g} m from here,\nat up to {limits.max_speed:g} m/s and '
        f'{limits.max_yaw_rate:g} rad/s, for up to {limits.timeout:g} s. Its body must fit within '
        f'{footprint:.2g} m of base_link.\nIt cannot see drops, glass or low obstacles. Stay by '
        'its emergency stop. Ctrl-C stops it too.',
        file=sys.stderr,
    )
    if ask:
        print('Start? [y/N] ', end='', file=sys.stderr, flush=True)
        if not sys.stdin or sys.stdin.readline().strip().lower() not in ('y', 'yes'):
            raise InputError('Nothing was moved. Answer y, or add --yes.')


@contextmanager
def _accounted(bag: Path, settings: 'Settings', arguments: argparse.Namespace) -> Iterator[None]:
    """A drive that ends early leaves its bag, and a record in place of any earlier verdict."""
    from ..commission.halt import Halt
    from .check import record_failure

    try:
        yield
    except Exception as error:
        known = isinstance(error, CalibrationError | OSError)
        reason = f'The drive was stopped. {error if known else repr(error)}'
        with suppress(CalibrationError, OSError):  # the disk may be what is wrong
            record_failure([bag], settings, arguments.output, reason)
        words = (
            'check' if settings.tolerances else 'calibrate',
            bag,
            '--config',
            arguments.config,
            '--output',
            arguments.output,
            *(('--namespace', arguments.namespace) if arguments.namespace else ()),
        )
        halt = Halt(
            f'{reason} What was recorded is kept. To use it all the same, run: '
            f'vehicle-calibration {shlex.join(map(str, words))}'
        )
        halt.exit_status = error.exit_status if isinstance(error, Halt) else Halt.exit_status
        raise halt from error


@contextmanager
def _shown(rounds: 'Rounds') -> Iterator[None]:
    """Print from a thread, so that a terminal that blocks cannot hold up the commands."""

    def show() -> None:
        said = None
        while not over.wait(LOOK):
            (doing, share), driven = rounds.progress, rounds.pilot.driven
            if said != (said := (doing, driven // NEWS)):
                print(f'{driven:4.0f} s {min(share, 1):4.0%}  {doing}', file=sys.stderr)

    over = threading.Event()
    threading.Thread(target=show, daemon=True).start()
    try:
        yield
    finally:
        over.set()
