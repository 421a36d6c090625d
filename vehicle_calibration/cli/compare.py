"""`vehicle-calibration compare`: calibrations side by side, with the real changes marked."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..calibration import Calibration, Estimate, Status
from ..errors import InputError
from ..glossary import GLOSSARY, sensor_and_part
from ..models.mounting import MOUNTING, PLANAR
from ..report import wording
from .summary import listed
from .terminal import table

if TYPE_CHECKING:
    from ..comparison import Difference


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        'files',
        nargs='+',
        type=Path,
        metavar='CALIBRATION',
        help='two or more calibration files. Each is held against the first; with three or more '
        'vehicle names, against the other vehicles',
    )


def run(arguments: argparse.Namespace) -> None:
    """Print the table, and then each difference that uncertainty does not explain."""
    from ..comparison import differences, is_fleet
    from ..formats.calibration_file import load_calibration

    if len(arguments.files) < 2:
        raise InputError('There is nothing to compare one file with. Give two or more.')
    calibrations = [load_calibration(path) for path in arguments.files]
    labels = _labels(arguments.files)
    names = _names(calibrations)
    found = {name: differences(calibrations, name) for name in names}

    rows = _about(calibrations)
    for name in names:
        cells = (
            _cell(c.parameters.get(name), difference)
            for c, difference in zip(calibrations, found[name], strict=True)
        )
        rows.append([name, GLOSSARY[name].unit, *cells])
    real = [
        f'{label}: {name} {_change(name, difference)}'
        for name in names
        for label, difference in zip(labels, found[name], strict=True)
        if difference and difference.real
    ]
    basis = 'the other vehicles' if is_fleet(calibrations) else 'the first estimate'
    parts = (
        table(('', '', *labels), rows),
        listed(f'* Differs from {basis} by more than can be put down to chance', real)
        or f'Nothing differs from {basis} by more than can be put down to chance.',
        listed('Take care', _caveats(calibrations, labels)),
    )
    print(*filter(None, parts), sep='\n\n')


def _names(calibrations: Sequence[Calibration]) -> list[str]:
    """Return the parameters of all files: the vehicle's, and then each named sensor's."""
    found = dict.fromkeys(name for c in calibrations for name in c.parameters)
    return [name for name in dict.fromkeys((*GLOSSARY, *found)) if name in found]


def _labels(paths: Sequence[Path]) -> list[str]:
    """Name the files by what differs in their paths: most are called calibration.yaml."""
    whole = [path.absolute() for path in paths]
    if len({path.name for path in whole}) == 1:
        whole = [path.parent for path in whole]
    common = Path(os.path.commonpath([path.parent for path in whole]))
    return [str(path.relative_to(common)) for path in whole]


def _about(calibrations: Sequence[Calibration]) -> list[list[str]]:
    def error(calibration: Calibration) -> str:
        if not calibration.accepted:
            return 'refused'
        return wording.length(calibration.validation.error_after) if calibration.validation else ''

    rows = {
        'vehicle': [c.vehicle for c in calibrations],
        'recorded': [c.recorded_at[:10] for c in calibrations],
        'method': [c.method for c in calibrations],
        'held-back error': [error(c) for c in calibrations],
    }
    return [[label, '', *cells] for label, cells in rows.items() if any(cells)]


def _cell(estimate: Estimate | None, difference: 'Difference | None') -> str:
    if estimate is None:
        return '-'
    if estimate.status is not Status.ESTIMATED:
        return f'{wording.rounded(estimate.value)} ({estimate.status.value})'
    margin = wording.SIGMAS_IN_95_PERCENT * estimate.sigma
    mark = ' *' if difference and difference.real else ''
    return f'{wording.rounded(estimate.value, margin)} +/- {wording.rounded(margin, margin)}{mark}'


def _change(name: str, difference: 'Difference') -> str:
    old, new = (
        wording.rounded(value, difference.allowed)
        for value in (difference.expected, difference.value)
    )
    change = wording.change(name, difference.expected, difference.value, difference.allowed)
    return f'{change} ({new} against {old})'


def _caveats(calibrations: Sequence[Calibration], labels: Sequence[str]) -> list[str]:
    """Say what, other than the vehicle, could have moved the values."""
    caveats = [
        f'{label} was refused, so it holds the values from before and is not compared.'
        for label, calibration in zip(labels, calibrations, strict=True)
        if not calibration.accepted
    ]
    accepted = [calibration for calibration in calibrations if calibration.accepted]
    for what in ('model', 'method'):
        if len({getattr(calibration, what) for calibration in accepted}) > 1:
            caveats.append(f'The {what}s differ, which can move values by itself.')
    for name in _names(accepted):
        if sensor_and_part(name)[1] in MOUNTING.keys() - PLANAR:  # nothing makes up for a height
            continue
        estimates = [c.parameters[name] for c in accepted if name in c.parameters]
        held = {
            e.value for e in estimates if e.status is not Status.ESTIMATED and e.value == e.nominal
        }
        if len(held) > 1:
            caveats.append(f'{name} was held at different values, which the others make up for.')
    for section in ('inputs', 'sensors'):
        given = [calibration.settings.get(section, {}) for calibration in accepted]
        caveats += [
            f'{section}.{role}.scale differs, and the values follow the scaled signal.'
            for role in sorted({role for sources in given for role in sources})
            if len({sources[role].get('scale', 1.0) for sources in given if role in sources}) > 1
        ]
    return caveats
