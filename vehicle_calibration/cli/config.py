"""The arguments that name a vehicle's settings."""

import argparse
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..settings import Settings
    from ..settings.vehicle import Logs


def add_config(parser: argparse.ArgumentParser) -> None:
    """Declare --config and --namespace, which `load_settings` takes."""
    parser.add_argument('--config', metavar='FILE', type=Path, required=True, help='the settings')
    parser.add_argument('--namespace', metavar='NS', help='which robot, if the file has several')


def add_logs(parser: argparse.ArgumentParser) -> None:
    """Declare the flags for a log that is no bag, which `logs_of` and `settings_of` take."""
    group = parser.add_argument_group('for a CSV, MDF or CAN log')
    about = "a DBC file, or a folder of them; default: those in the log's folder"
    group.add_argument('--dbc', metavar='FILE', type=Path, action='append', help=about)
    group.add_argument('--time', metavar='NAME', help="a table's column of time")
    group.add_argument('--time-unit', metavar='UNIT', help='its unit: s, ms, us, ns, min or h')


def logs_of(arguments: argparse.Namespace, logs: 'Logs | None' = None) -> 'Logs':
    """Lay those flags over the `logs` section."""
    from ..settings.schema import as_plain, parse
    from ..settings.vehicle import Logs

    dbc = os.pathsep.join(str(path.absolute()) for path in arguments.dbc or ())
    flags = {'dbc': dbc, 'time': arguments.time, 'time_unit': arguments.time_unit}
    return parse(Logs, as_plain(logs or Logs()) | {k: v for k, v in flags.items() if v}, 'logs')


def settings_of(arguments: argparse.Namespace) -> 'Settings':
    """Load --config, with those flags."""
    from ..formats.settings_file import load_settings

    settings = load_settings(arguments.config, arguments.namespace)
    return replace(settings, logs=logs_of(arguments, settings.logs))


def add_vehicle(parser: argparse.ArgumentParser) -> None:
    """Declare --vehicle, which `named` takes."""
    parser.add_argument(
        '--vehicle', metavar='NAME', type=_name, help='its name, in place of vehicle.name'
    )


def named(settings: 'Settings', name: str | None) -> 'Settings':
    """Return the settings with this name for the vehicle, if one is given."""
    return replace(settings, vehicle=replace(settings.vehicle, name=name)) if name else settings


def _name(text: str) -> str:
    if not (text.strip() and text.isprintable()):
        raise argparse.ArgumentTypeError('give a name of printable characters')
    return text.strip()
