"""`vehicle-calibration compare`: what has changed, or which vehicles are unusual."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..calibration import Calibration, Estimate, Status
from ..errors import InputError
from ..glossary import GLOSSARY, sensor_and_part
from ..models.commands import COMMANDS
from ..models.mounting import MOUNTING, PLANAR
from ..report import wording
from ..settings.vehicle import Identity
from .outputs import PAGE, Kind
from .summary import listed
from .terminal import table

if TYPE_CHECKING:
    from ..comparison import Difference
    from ..ranking import Standing

TABLE = Kind('a table', ('.csv',), rb'vehicle,unusual,')


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        'files',
        nargs='+',
        type=Path,
        metavar='CALIBRATION',
        help='two or more calibration files. Each is held against the first; with three or more '
        'vehicle names, each vehicle is held against the others',
    )
    parser.add_argument('--json', action='store_true', help='print JSON in place of the table')
    parser.add_argument('--csv', metavar='FILE', type=Path, help='write a row for each vehicle')
    parser.add_argument('--report', metavar='FILE', type=Path, help='write a page that plots wear')
    parser.set_defaults(outputs={'csv': TABLE, 'report': PAGE})


def run(arguments: argparse.Namespace) -> None:
    """Rank a fleet's vehicles, or set the files of one or two side by side."""
    from ..formats.calibration_file import load_calibration
    from ..formats.text import write_together
    from ..ranking import FEWEST, ranked
    from ..report.fleet_table import as_csv, as_json, record_of

    if len(arguments.files) < 2:
        raise InputError('There is nothing to compare one file with. Give two or more.')
    calibrations = [load_calibration(path) for path in arguments.files]
    labels, standings = _labels(arguments.files), ranked(calibrations)
    records = [record_of(standing) for standing in standings]
    if len(standings) >= FEWEST:
        notes = fleet_caveats(standings)
        text = ranking_text(standings, notes)
    else:
        notes = _caveats(calibrations, labels)
        text, real = _side_by_side(calibrations, labels, notes)
        for record in records:
            own = real[record['vehicle']]
            record.update(unusual=bool(own), findings=own)
    files = {arguments.csv: as_csv(records)} if arguments.csv else {}
    if arguments.report:
        from ..report.fleet_page import fleet_page

        files[arguments.report] = fleet_page(standings, notes)
    write_together(files)
    print(as_json(records, notes) if arguments.json else text)


def ranking_text(standings: Sequence['Standing'], notes: Sequence[str]) -> str:
    """Return a row for each vehicle, and then what is unusual in whom."""
    from ..report.fleet_table import findings_of, overview, verdict

    header, rows = overview(standings)
    found = [f'{s.vehicle}: {finding}' for s in standings for finding in findings_of(s)]
    parts = (
        table(header, rows, numeric=range(2, len(header) - 1)),
        listed(f'* {verdict(standings)}', found) or f'{verdict(standings)}.',
        listed('Take care', notes),
    )
    return '\n\n'.join(filter(None, parts))


def fleet_caveats(standings: Sequence['Standing']) -> list[str]:
    """Say who is not judged by the latest drive, and what else could have moved the values."""
    from ..traits import is_sound

    latest = [standing.history[-1] for standing in standings]
    refused = [
        f'The latest result of {s.vehicle} was refused, so it is '
        + ('judged by its values from before.' if s.deviations else 'not judged.')
        for s in standings
        if not is_sound(s.history[-1])
    ]
    models = dict.fromkeys(calibration.model for calibration in latest)
    mixed = ['Each vehicle is held only against those of its own model.'] * (len(models) > 1)
    causes = (
        cause
        for model in models
        for cause in _other_causes([c for c in latest if c.model == model and is_sound(c)])
    )
    return [*refused, *mixed, *dict.fromkeys(causes)]


def _side_by_side(
    calibrations: Sequence[Calibration], labels: Sequence[str], notes: Sequence[str]
) -> tuple[str, dict[str, list[str]]]:
    """Return the text, and each vehicle's differences that uncertainty does not explain."""
    from ..comparison import differences
    from ..traits import estimates_of

    rows = _about(calibrations)
    real: dict[str, list[str]] = {calibration.vehicle: [] for calibration in calibrations}
    for name in _names(calibrations):
        rows.append([name, GLOSSARY[name].unit])
        found = differences(calibrations, name)
        for c, label, difference in zip(calibrations, labels, found, strict=True):
            rows[-1].append(_cell(estimates_of(c).get(name), difference))
            if difference and difference.real:
                real[c.vehicle].append(f'{label}: {name} {_change(name, difference)}')
    beyond = 'from the first estimate by more than can be put down to chance'
    parts = (
        table(('', '', *labels), rows),
        listed(f'* Differs {beyond}', [line for own in real.values() for line in own])
        or f'Nothing differs {beyond}.',
        listed('Take care', notes),
    )
    return '\n\n'.join(filter(None, parts)), real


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
        if not (validation := calibration.validation):
            return ''
        if validation.accepted:
            return wording.length(validation.error_after)
        return 'already right' if validation.confirms else 'refused'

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
    from ..traits import is_sound

    caveats = [
        f'{label} was refused, so it holds the values from before and is not compared.'
        for label, calibration in zip(labels, calibrations, strict=True)
        if not is_sound(calibration)
    ]
    if len(calibrations) > 2 and {c.vehicle for c in calibrations} <= {'', Identity.name}:
        caveats.append('The files have no vehicle.name, so they are taken to be of one vehicle.')
    return caveats + _other_causes(list(filter(is_sound, calibrations)))


def _other_causes(sound: Sequence[Calibration]) -> list[str]:
    from ..traits import estimates_of

    caveats = []
    for what in ('model', 'method'):
        if len({getattr(calibration, what) for calibration in sound}) > 1:
            caveats.append(f'The {what}s differ, which can move values by itself.')
    for name in _names(sound):
        if name in COMMANDS or sensor_and_part(name)[1] in MOUNTING.keys() - PLANAR:
            continue  # nothing makes up for a command's gain, or for a height
        estimates = [own[name] for own in map(estimates_of, sound) if name in own]
        held = {
            e.value for e in estimates if e.status is not Status.ESTIMATED and e.value == e.nominal
        }
        if len(held) > 1:
            caveats.append(f'{name} was held at different values, which the others make up for.')
    for section in ('inputs', 'sensors'):
        given = [calibration.settings.get(section, {}) for calibration in sound]
        caveats += [
            f'{section}.{role}.scale differs, and the values follow the scaled signal.'
            for role in sorted({role for sources in given for role in sources})
            if len({sources[role].get('scale', 1.0) for sources in given if role in sources}) > 1
        ]
    return caveats
