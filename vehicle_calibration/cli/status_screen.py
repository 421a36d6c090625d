"""Lay a running calibrator's state out on one screen."""

import textwrap
from collections.abc import Iterator, Mapping

from ..calibration import Calibration, Estimate, Status, mountings_of
from ..glossary import GLOSSARY, sensor_and_part
from ..online.snapshot import Entry, Snapshot, Table
from ..report.mountings import UNITS, marked, sensor_rows
from ..report.wording import Row, parameter_rows
from .terminal import table

QUIET = 5.0  # s: the node speaks every second


def screen(snapshot: Snapshot, now: float, width: int) -> str:
    """Return the text. `now` is on the clock of `snapshot.heard`."""
    title = f'{snapshot.vehicle} ({snapshot.node})'
    if now - snapshot.heard > QUIET:
        title += f': SILENT for {now - snapshot.heard:.0f} s, so what follows is old'
    lines = [
        textwrap.fill(
            text, width, initial_indent=f'{label:<8}{level:<6}', subsequent_indent=' ' * 14
        )
        for label, level, text in _rows(snapshot.entries)
    ]
    return '\n'.join((title, *lines, _values(snapshot), *_sensors(snapshot)))


def _rows(entries: Mapping[str, Entry]) -> Iterator[tuple[str, str, str]]:
    inputs, job, fit, storage = (entries[part] for part in ('inputs', 'job', 'fit', 'storage'))
    yield 'Inputs', inputs.level, inputs.message
    if 'missing driving' in (said := inputs.values):
        gathered = (
            f'{said["buffered driving (s)"]} s and {said["buffered distance (m)"]} m, turning '
            f'{said["turned left (deg)"]} deg left and {said["turned right (deg)"]} deg right.'
        )
        yield 'Driving', '', gathered
        yield 'Missing', '', said['missing driving'] or 'Nothing.'
    state = f'{job.values["job"]}, {job.values["state"]}'
    if job.values['state'] == 'running':
        state += f' ({float(job.values["progress"]):.0%})'
    yield (
        'Job',
        job.level,
        job.message if job.values['state'] == 'idle' else f'{state}: {job.message}',
    )
    if job.values.get('advice'):
        yield 'Advice', '', job.values['advice']
    yield 'Fit', fit.level, fit.message
    if 'forecast' in fit.values:
        yield 'Drift', '', fit.values['forecast']
    if storage.level != 'OK':
        yield 'Storage', storage.level, storage.message


def _values(snapshot: Snapshot) -> str:
    """List the values in use, and the latest result's if it differs. Idle terms are left out."""
    in_use, latest = _rounded(snapshot.parameters), _rounded(snapshot.candidate)
    differs = any(row.value != in_use.get(name, row).value for name, row in latest.items())
    header = ['parameter', 'unit', 'nominal', 'in use', '95 % interval', 'latest result']
    rows = []
    for name, row in in_use.items():
        offered = latest.get(name, row)
        if row.interval or offered.interval or not GLOSSARY[name].minor:
            interval = f'+/- {row.interval}' if row.interval else row.status
            rows.append([name, row.unit, row.nominal, row.value, interval, offered.value])
    shown = len(header) if differs else -1
    return table(header[:shown], [row[:shown] for row in rows], numeric=range(2, 6))


def _sensors(snapshot: Snapshot) -> Iterator[str]:
    """Give each sensor a row with its mounting, and a second if the latest result differs."""
    in_use, latest = (
        {
            row.name: [marked(row.cells[part]) for part in UNITS]
            for row in sensor_rows(Calibration('', '', '', estimates), estimates)
        }
        for estimates in map(_estimates, (snapshot.parameters, snapshot.candidate))
    )
    rows = []
    for name, cells in in_use.items():
        rows.append([name, snapshot.entries['inputs'].values.get(f'frame {name}', ''), *cells])
        if latest.get(name, cells) != cells:
            rows.append(['', 'latest result', *latest[name]])
    if rows:
        yield table(['sensor', 'frame', *UNITS], rows, numeric=range(2, 2 + len(UNITS)))
        yield 'In m, deg and ms. In brackets: not found by driving. With a ?: only roughly.'


def _rounded(entries: Table) -> dict[str, Row]:
    """A rig's sensors have a table of their own, which takes the room of the small terms."""
    estimates = _estimates(entries)
    sensors = mountings_of(estimates)
    return {
        row.name: row
        for row in parameter_rows(estimates, {})
        if not (sensors and (GLOSSARY[row.name].minor or sensor_and_part(row.name)[0] in sensors))
    }


def _estimates(entries: Table) -> dict[str, Estimate]:
    return {
        name: Estimate(
            float(e['value']), float(e['sigma']), float(e['nominal']), Status(e['status'])
        )
        for name, e in entries.items()
    }
