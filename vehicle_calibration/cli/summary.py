"""The text that `calibrate` prints at the end."""

import textwrap
from collections.abc import Sequence

from ..calibration import Calibration, Tally
from ..report import mountings, wording
from .terminal import table

WIDTH = 100


def summary(calibration: Calibration) -> str:
    """Return the verdict, the parameter table, and what the user should know or do next."""
    pairs = [f'{first} and {second}' for first, second in calibration.confounded]
    parts = (
        verdict(calibration),
        _evidence(calibration),
        _parameters(calibration),
        _mountings(calibration),
        listed('This driving cannot tell apart', pairs),
        listed('Driving that would help', calibration.advice),
        listed('Warnings', wording.other_warnings(calibration)),
        listed('Repaired', _tallies(calibration.data.repaired)),
        listed('Dropped', _tallies(calibration.data.dropped)),
    )
    return '\n\n'.join(filter(None, parts))


def listed(heading: str, items: Sequence[str]) -> str:
    """Return a heading and its items, or nothing if there are none."""
    lines = [_wrapped(item, '  - ') for item in items]
    return '\n'.join((f'{heading}:', *lines)) if items else ''


def verdict(calibration: Calibration) -> str:
    """Return whether the result was accepted, and each doubt about it."""
    doubts, validation = calibration.doubts, calibration.validation
    if validation and not validation.accepted:
        refusal = _wrapped(
            f'{"" if validation.confirms else "REFUSED: "}{wording.sentence(validation.reason)}'
        )
        return '\n'.join(filter(None, (refusal, listed('What was found', doubts))))
    why = validation.reason if validation and validation.verdict != 'improved' else ''
    heading = f'Accepted, with {wording.counted(len(doubts), "doubt")} that the intervals allow for'
    return listed(heading, doubts) or (_wrapped(f'Accepted. {why}') if validation else '')


def _evidence(calibration: Calibration) -> str:
    lines = [f'{calibration.vehicle} ({calibration.model}), method {calibration.method}']
    if calibration.data.drives:
        lines.append(
            f'Used {wording.driving(calibration.data)}. {wording.built_on(calibration)}'.strip()
        )
    if (validation := calibration.validation) and validation.windows:
        lines.append(
            f'Error on {wording.held_back_driving(validation)}: '
            f'{wording.length(validation.error_before)} before, '
            f'{wording.length(validation.error_after)} after '
            f'({wording.improvement(validation)}).'
        )
    if calibration.forecast:
        lines.append(wording.drift(calibration.forecast))
    return '\n'.join(map(_wrapped, filter(None, (*lines, calibration.scale_from))))


def _parameters(calibration: Calibration) -> str:
    estimates = mountings.without_mountings(wording.result_of(calibration))
    why = calibration.not_estimated
    rows = wording.parameter_rows(estimates, why) + wording.circumference_rows(estimates, why)
    return table(
        (
            'parameter',
            'unit',
            'nominal',
            wording.heading(calibration),
            '95 % interval',
            'in degrees',
            'status',
        ),
        [
            (
                r.name,
                r.unit,
                r.nominal,
                r.value,
                r.interval and f'+/- {r.interval}',
                r.degrees,
                r.status + (r.why and f': {r.why}'),
            )
            for r in rows
        ],
        numeric=(2, 3, 4, 5),
    )


def _mountings(calibration: Calibration) -> str:
    rows = []
    for sensor in mountings.sensor_rows(calibration, wording.result_of(calibration)):
        cells = sensor.cells.values()
        rows.append((sensor.name, sensor.frame, *map(mountings.marked, cells)))
        if any(cell.interval for cell in cells):
            rows.append(('', '  95 % +/-', *(cell.interval for cell in cells)))
    header = ('sensor', 'frame', *(f'{part} ({unit})' for part, unit in mountings.UNITS.items()))
    notes = map(_wrapped, mountings.notes(calibration))
    return '\n'.join((table(header, rows, range(2, len(header))), *notes)) if rows else ''


def _tallies(tallies: Sequence[Tally]) -> list[str]:
    return [f'{tally.input}: {tally.what} ({tally.count:,})' for tally in tallies]


def _wrapped(text: str, bullet: str = '') -> str:
    # Topics and settings must stay whole, so that they can be copied.
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=bullet,
        subsequent_indent=' ' * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )
