"""`map-beacons`: the beacons' positions from a drive."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .config import add_config
from .outputs import PAGE, SETTINGS
from .terminal import progress_bar, table

if TYPE_CHECKING:
    from ..localize.hindsight.mapping import BeaconMap
    from ..localize.playback import Progress
    from ..settings import Settings
    from ..signals.streams import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument('bag', type=Path, metavar='BAG')
    add_config(parser)
    parser.add_argument(
        '--output', metavar='FILE', type=Path, required=True, help='the settings, with positions'
    )
    parser.add_argument('--report', metavar='FILE', type=Path, help='also draw them, as HTML')
    parser.add_argument('--calibration', metavar='FILE', type=Path, help="the wheels'")
    parser.add_argument(
        '--scale-from',
        choices=('ranges', 'wheels'),
        help='default: the ranges, unless the wheels contradict them by more than wear explains',
    )
    parser.set_defaults(outputs={'output': SETTINGS, 'report': PAGE})


def run(arguments: argparse.Namespace) -> None:
    """Map the beacons, and write the settings again with their positions."""
    from ..formats.backups import backups, content_of
    from ..formats.calibration_file import load_calibration
    from ..formats.settings_file import robot_entries, settings_from
    from ..formats.text import write_together
    from ..localize.hindsight.mapping import mapped
    from ..logs.drives import beacons_in

    entries = robot_entries(arguments.config, arguments.namespace)
    settings = settings_from(entries, arguments.config)
    calibration = load_calibration(arguments.calibration) if arguments.calibration else None
    given = settings.beacons.positions
    with progress_bar() as progress:
        names = dict.fromkeys((*given, *beacons_in(arguments.bag, settings)), (0.0, 0.0, 0.0))
        settings = replace(settings, beacons=replace(settings.beacons, positions=names))
        recording = _read(arguments, settings, progress)
        progress('mapping', 1.0)
        found = mapped(recording, settings, given, calibration, arguments.scale_from)

    try:
        new = _with_positions(arguments, entries, settings.beacons.base_height, found)
        files: dict[Path, str | bytes] = {arguments.output: new}
        if arguments.report:
            from ..report.map_page import map_page

            files[arguments.report] = map_page(found)
        old = content_of(arguments.output)
        copies = backups({arguments.output: old}) if old and old != new else {}
        write_together({**copies, **files})
    finally:
        print(_summary(found), end='\n\n')
    for path in copies:
        print(f'Kept the earlier file as {path}')
    for path in files:
        print(f'Wrote {path}')


def _with_positions(
    arguments: argparse.Namespace, entries: dict[str, Any], floor: float | None, found: 'BeaconMap'
) -> bytes:
    """Return the settings file, edited; or, for one robot of a fleet, a file of its own."""
    from ..formats.settings_editing import edited_settings
    from ..formats.settings_file import settings_from, settings_text
    from ..formats.text import encoded_like, same_file
    from ..settings.schema import merged

    config, namespace = arguments.config, arguments.namespace
    positions = dict(zip(found.names, (found.positions.round(3) + 0.0).tolist(), strict=True))
    if namespace is not None and not same_file(arguments.output, config):
        given = settings_from(entries, config).beacons.positions
        entries = merged(entries, {'beacons.base_height': floor or 0.0})
        # `merged` would split a name such as 10.0.0.7 into nested keys.
        entries['beacons']['positions'] = {name: list(at) for name, at in given.items()} | positions
        return settings_text(entries).encode()
    values: dict[tuple[str, ...], Any] = {('beacons', 'base_height'): 0.0} if floor is None else {}
    values |= {('beacons', 'positions', name): at for name, at in positions.items()}
    return encoded_like(edited_settings(config, namespace, values), config.read_bytes())


def _read(arguments: argparse.Namespace, settings: 'Settings', progress: 'Progress') -> 'Recording':
    """Read the wheels too, if the bag has them or the arguments need them."""
    from ..localize.hindsight.mapping import has_wheels
    from ..localize.samples import keys_for, with_wheels
    from ..logs.drives import read_bag

    keys, fewer = (keys_for(with_wheels(settings, on)) for on in (has_wheels(settings), False))
    try:
        return read_bag(arguments.bag, settings, keys, progress)
    except InputError as error:
        if keys == fewer or arguments.calibration or arguments.scale_from == 'wheels':
            raise
        recording = read_bag(arguments.bag, settings, fewer, progress)
        return replace(recording, notes=(f'The wheels were left out: {error}', *recording.notes))


def _summary(found: 'BeaconMap') -> str:
    from .summary import listed

    header = ('beacon', 'x', 'y', 'z', 'sigma of x and y', 'with the scale', 'sigma of z')
    rows = [
        (name, *(f'{round(value, 3) + 0.0:.3f}' for value in (*position, *sigmas)))
        for name, position, sigmas in zip(found.names, found.positions, found.sigmas, strict=True)
    ]
    parts = (
        table(header, rows, numeric=range(1, 7)),
        listed('In metres. What the ranges leave open', found.notes),
        listed('Warnings', found.warnings),
    )
    return '\n\n'.join(filter(None, parts))
