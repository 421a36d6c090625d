"""The arguments that name a vehicle's settings."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..settings import Settings


def add_config(parser: argparse.ArgumentParser) -> None:
    """Declare --config and --namespace, which `load_settings` takes."""
    parser.add_argument('--config', metavar='FILE', type=Path, required=True, help='the settings')
    parser.add_argument('--namespace', metavar='NS', help='which robot, if the file has several')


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
