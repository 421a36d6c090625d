"""The arguments that name a vehicle's settings."""

import argparse
from pathlib import Path


def add_config(parser: argparse.ArgumentParser) -> None:
    """Declare --config and --namespace, which `load_settings` takes."""
    parser.add_argument('--config', metavar='FILE', type=Path, required=True, help='the settings')
    parser.add_argument('--namespace', metavar='NS', help='which robot, if the file has several')
