"""Write `inspect`'s proposal as a vehicle.yaml, with comments on what is left to do."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..checks.roles.proposal import Choice, Guess, Proposal
from ..formats.settings_file import WRAPPER
from ..models.catalogue import MODELS, ROLES
from ..settings.vehicle import Input, Logs

_PLAIN = re.compile(r'[A-Za-z_/][\w/.]*', re.ASCII)
_KEYWORDS = ('true', 'false', 'yes', 'no', 'on', 'off', 'y', 'n', 'null')


def starting_file(proposal: Proposal, logs: Logs | None = None) -> str:
    """Return the file's text. What is not known at all stands in it as a comment."""
    nominal = {
        name: guess
        for name, guess in proposal.nominal.items()
        if not (proposal.sensors and name.startswith('reference_'))
    }
    lines = [
        *_vehicle(proposal),
        *_section('nominal', _guesses(nominal | proposal.mountings, '0.0')),
        *_section('inputs', list(_inputs(proposal))),
        *_section('sensors', list(_sensors(proposal))),
        *_section('beacons', list(_beacons(proposal))),
        *([f'logs: {_flow(asdict(logs))}'] if logs and logs != Logs() else []),
    ]
    head = ['# Starting settings. Do what each MEASURE and CHECK says.', '/**:', f'  {WRAPPER}:']
    return '\n'.join([*head, *(f'    {line}' for line in lines)]) + '\n'


def _vehicle(proposal: Proposal) -> Iterator[str]:
    entries = {'name': 'my_vehicle', 'model': proposal.model}
    if proposal.model is None and not proposal.receivers:
        yield _comment(f'CHECK: add the model, one of {", ".join(MODELS)}, and its inputs.')
    yield f'vehicle: {_flow(entries)}'


def _section(name: str, lines: list[str]) -> list[str]:
    if not lines:
        return []
    # ROS refuses a section with nothing in it.
    empty = all(line.lstrip().startswith('#') for line in lines)
    return [f'{"# " * empty}{name}:', *(f'  {line}' for line in lines)]


def _guesses(guesses: Mapping[str, Guess], blank: str) -> list[str]:
    return [
        f'# {_flow(name)}: {blank}  {_comment(guess.remark)}'
        if guess.value is None
        else f'{_flow(name)}: {_flow(guess.value)}  {_comment(guess.remark)}'.rstrip()
        for name, guess in guesses.items()
    ]


def _inputs(proposal: Proposal) -> Iterator[str]:
    for role in ROLES:
        if choice := proposal.written.get(role):
            yield from _checked(role, choice)
        elif choice := proposal.spare.get(role):
            yield _comment(f'{_input(role, choice)}  # if it is from a compass or two antennas')


def _sensors(proposal: Proposal) -> Iterator[str]:
    for name, choice in proposal.sensors.items():
        yield from _checked(name, choice)
    for choice in proposal.left_out if proposal.sensors else ():
        yield _comment(f'Not {choice.signal.label}: {choice.reason}.')


def _checked(name: str, choice: Choice) -> Iterator[str]:
    if choice.doubt:
        yield _comment(f'CHECK: {choice.doubt}')
    yield _input(name, choice)


def _input(name: str, choice: Choice) -> str:
    usual = asdict(Input(''))
    entries = {key: value for key, value in asdict(choice.source).items() if value != usual[key]}
    return f'{_flow(name)}: {_flow(entries)}'


def _beacons(proposal: Proposal) -> Iterator[str]:
    yield from _section('positions', _guesses(proposal.beacons, '[0.0, 0.0, 0.0]'))
    receivers = {
        name: Guess(
            {'topic': entry.topic, 'address': entry.address, 'position': entry.position.value},
            entry.position.remark,
        )
        for name, entry in proposal.receivers.items()
    }
    yield from _section('receivers', _guesses(receivers, ''))
    if proposal.range_scale != 1:
        yield f'scale: {_flow(proposal.range_scale)}'


def _comment(text: str) -> str:
    """Return a comment that names from a bag cannot break out of."""
    return '# ' + ''.join(c if c.isprintable() else '?' for c in text) if text else ''


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f'{key}: {_flow(item)}' for key, item in value.items() if item is not None)
        return f'{{{", ".join(pairs)}}}'
    if isinstance(value, tuple):
        return f'[{", ".join(map(_flow, value))}]'
    if isinstance(value, float):  # with a point and no exponent, as every YAML reader takes it
        return np.format_float_positional(value, trim='0')
    if isinstance(value, str) and _PLAIN.fullmatch(value) and value.lower() not in _KEYWORDS:
        return value
    return json.dumps(value)


def unmeasured(settings: str) -> list[str]:
    """Name the MEASURE lines in a file's text that still hold the value that they suggest."""
    lines = re.findall(r'(?m)^ *(\w+): *([\d.]+) *#.*MEASURE.* ([\d.]+)\s*$', settings)
    return [name for name, value, suggested in lines if value == suggested]
