"""The text that `check` prints at the end."""

import textwrap
from typing import Any

from ..report.wording import rounded
from .record import Record
from .summary import WIDTH, listed
from .terminal import table


def check_summary(record: Record) -> str:
    """Return each tolerance, what would decide the open ones, and last the verdict."""
    expected = 'in the file' if record['against'] else 'nominal'
    header = ('checked', 'unit', expected, 'tolerance', 'found', 'interval', 'verdict')
    rows = [_row(own) for own in record['tolerances']]
    verdict = f'{record["verdict"].upper()}: {record["vehicle"]}. {record["reason"]}'
    parts = (
        table(header, rows, numeric=(2, 3, 4, 5)) if rows else '',
        listed('To decide it', record['advice']),
        textwrap.fill(verdict, WIDTH, break_long_words=False, break_on_hyphens=False),
    )
    return '\n\n'.join(filter(None, parts))


def _row(own: dict[str, Any]) -> tuple[str, ...]:
    found = interval = ''
    if own['interval']:
        low, high = own['interval']
        found, *ends = (rounded(value, (high - low) / 2) for value in (own['value'], low, high))
        interval = ' to '.join(ends)
    expected = '' if own['expected'] is None else rounded(own['expected'])
    limit = f'{own["tolerance"]:.3g}'
    return own['name'], own['unit'], expected, limit, found, interval, own['verdict']
