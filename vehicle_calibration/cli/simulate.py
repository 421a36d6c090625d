"""vehicle-calibration simulate: a bag, its settings and the truth behind them."""

import argparse
import os
import shlex
import shutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, SettingsError, suggestion
from .terminal import progress_bar

if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..formats.outgoing import Outgoing
    from ..simulate.simulation import Scenario

DURATIONS = (1.0, 86400.0)  # s: the shortest and the longest


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        'scenario',
        metavar='SCENARIO',
        nargs='?',
        default='ackermann',
        help='a model (ackermann, the default; tricycle; differential; four_wheel_steering; '
        'mecanum; omni; swerve), a variant (knuckles, front_encoders, skid_steer, laser, beacons), '
        'named sensors (rig, field_rig, lidar) or '
        "a paper's experiment (furukawa_2001, fazekas_2019, noisy_2019)",
    )
    parser.add_argument(
        '--output',
        metavar='DIR',
        type=Path,
        required=True,
        help='where to write drive/, vehicle.yaml and truth.yaml',
    )
    parser.add_argument('--seed', metavar='N', type=int, default=0, help='picks route and noise')
    parser.add_argument(
        '--duration', metavar='SECONDS', type=float, help="in place of the scenario's own"
    )


def run(arguments: argparse.Namespace) -> None:
    """Simulate the scenario and write its three files."""
    from ..bags import write_bag
    from ..formats.calibration_file import calibration_text
    from ..formats.outgoing import messages_of
    from ..formats.settings_file import settings_text
    from ..formats.text import write_together
    from ..simulate.simulation import simulate

    scenario, folder = _scenario(arguments), arguments.output
    bag, config, truth = paths = [folder / name for name in ('drive', 'vehicle.yaml', 'truth.yaml')]
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f'{path} exists already. Remove it, or choose another --output.')
    with progress_bar() as show:
        show('driving', 0.0)
        messages = messages_of(simulate(scenario, arguments.seed), scenario.settings)
        write_bag(bag, _shown(messages, scenario.duration, show))
    try:
        known = calibration_text(_truth(scenario, arguments.seed))
        write_together({config: settings_text(scenario.entries), truth: known})
    except BaseException:
        shutil.rmtree(bag)  # it is of no use alone, and would stop the next try
        raise
    drive, settings, result = map(_word, (bag, config, folder / 'result'))
    print(
        f'Wrote {scenario.duration:g} s of {scenario.name} to {bag}; the true values are in '
        f'{truth}. To find them:\n'
        f'  vehicle-calibration calibrate {drive} --config {settings} --output {result}'
    )


def _word(path: Path) -> str:
    """Return a path as one word of a shell command, which no program takes for a flag."""
    return shlex.quote(f'./{path}' if str(path).startswith('-') else str(path))


def _scenario(arguments: argparse.Namespace) -> 'Scenario':
    from ..simulate.scenarios import SCENARIOS

    if arguments.scenario not in SCENARIOS:
        offer = suggestion(arguments.scenario, SCENARIOS)
        raise SettingsError(f'There is no scenario {arguments.scenario!r}. {offer}')
    if arguments.seed < 0:
        raise SettingsError(f'--seed must be 0 or more, but is {arguments.seed}.')
    if arguments.duration is None:
        return SCENARIOS[arguments.scenario]
    if not DURATIONS[0] <= arguments.duration <= DURATIONS[1]:
        raise SettingsError(
            f'--duration must be from {DURATIONS[0]:g} to {DURATIONS[1]:g} s, but is '
            f'{arguments.duration:g}.'
        )
    return replace(SCENARIOS[arguments.scenario], duration=arguments.duration)


def _shown(
    messages: Iterable['Outgoing'], duration: float, show: Callable[[str, float], None]
) -> Iterator['Outgoing']:
    from ..simulate.simulation import EPOCH

    for count, message in enumerate(messages):
        if count % 4096 == 0:
            show('writing', max(message.time - EPOCH, 0.0) / duration)
        yield message


def _truth(scenario: 'Scenario', seed: int) -> 'Calibration':
    from ..calibration import Calibration, Estimate, Status
    from ..settings import vehicle_of

    truth, believed = scenario.truth, scenario.believed
    parameters = {
        name: Estimate(truth[name], 0.0, believed[name], Status.FIXED)
        for name in vehicle_of(scenario.settings).sigma
    }
    return Calibration(scenario.name, scenario.model, 'truth', parameters, seed=seed)
