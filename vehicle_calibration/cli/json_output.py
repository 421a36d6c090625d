"""What --json prints: one strict document."""

import argparse
import json
import math
from collections.abc import Mapping


def add_json(parser: argparse.ArgumentParser) -> None:
    """Declare --json."""
    parser.add_argument('--json', action='store_true', help='print one JSON document, and no text')


def json_text(document: Mapping[str, object]) -> str:
    """Return plain data as JSON, which has only null for a number that is not finite."""
    return json.dumps(_finite(document), indent=2, allow_nan=False) + '\n'


def _finite(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
