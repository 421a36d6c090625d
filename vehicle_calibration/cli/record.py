"""The record of a check: which vehicle, which data, when, and the verdict."""

import hashlib
import math
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, TypeAlias

from ..calibration import Calibration
from ..checks.tolerances import Check, Comparison, Verdict
from ..formats.calibration_file import calibration_text
from ..settings import DRIFT, Settings
from ..version import VERSION
from .outputs import files_of

Record: TypeAlias = dict[str, Any]

FORMAT = 1
EXIT_STATUS = {Verdict.PASS: 0, Verdict.UNCHECKED: 0, Verdict.UNDECIDED: 3, Verdict.FAIL: 4}
MOST_GAIN = 20  # times the driving: beyond that, the errors that never fade prevail


def record_of(
    check: Check,
    bags: Sequence[Path],
    settings: Settings,
    calibration: Calibration | None = None,
    against: Path | None = None,
) -> Record:
    """Return it as plain data. `against` is the file whose values were checked."""
    text = calibration_text(calibration).encode(errors='replace') if calibration else None
    advice = []
    if calibration and check.verdict is Verdict.UNDECIDED and not check.reason:
        left = (own for own in check.comparisons if own.verdict is Verdict.UNDECIDED)
        advice = [*(_remedy(own, calibration) for own in left), *calibration.advice]
    return {
        'format': FORMAT,
        'vehicle': settings.vehicle.name,
        'verdict': check.verdict.value,
        'exit_status': EXIT_STATUS[check.verdict],
        'reason': check.reason or _reason(check),
        'tolerances': [{**asdict(own), 'verdict': own.verdict.value} for own in check.comparisons],
        'advice': advice,
        'doubts': list(calibration.doubts) if calibration else [],
        'checked_at': datetime.now(timezone.utc).isoformat(timespec='seconds'),
        'version': VERSION,
        'bags': [_hashed(bag) for bag in bags],
        'drives': calibration.evidence.drives if calibration and calibration.evidence else 0,
        'against': against and _hashed(against),
        'calibration_sha256': text and hashlib.sha256(text).hexdigest(),
    }


def _reason(check: Check) -> str:
    names = ', '.join(check.named(check.verdict))
    return {
        Verdict.PASS: f'Within tolerance: {names}.',
        Verdict.FAIL: f'Beyond tolerance: {names}.',
        Verdict.UNDECIDED: f'This driving does not decide {names}.',
        Verdict.UNCHECKED: 'The calibration is sound, but the settings have no tolerances.',
    }[check.verdict]


def _remedy(own: Comparison, calibration: Calibration) -> str:
    """Say what would decide a tolerance. An interval shrinks as the root of the driving."""
    why = calibration.not_estimated.get(own.name, '')
    if why.startswith(('level', 'no input')):
        return f'{own.name} was not measured: {why}. Measure it in another way.'
    if own.name.startswith('command_') and own.value is None:
        return f'{own.name} was not determined. Record commands that start, stop and turn sharply.'
    if own.value is None or own.expected is None or own.interval is None or why:
        return (
            f'{own.name} was not determined{why and f": {why}"}. Drive further, straight and '
            'through bends both ways, at several speeds.'
        )
    if own.name == DRIFT:
        return (
            f'{DRIFT} is forecast only to a factor of two. More varied driving may lower it; as it '
            f'is, it passes only a limit above {own.interval[1]:.3g}.'
        )
    gap = abs(abs(own.value - own.expected) - own.tolerance)
    times = ((own.interval[1] - own.value) / max(gap, 1e-12)) ** 2
    if times < MOST_GAIN:
        return f'{own.name} needs about {max(math.ceil(times), 2)} times this driving, or more.'
    return (
        f'{own.name} is too near its limit for its interval, and more of the same driving is '
        'unlikely to decide it. Use a better reference, or another tolerance.'
    )


def _hashed(path: Path) -> dict[str, Any]:
    """A folder's hash is that of what sha256sum prints for its `files`. None if unreadable."""
    entry: dict[str, Any] = {'path': str(path.absolute()), 'sha256': None}
    with suppress(OSError):
        if files := [file for file in files_of(path) if file.is_file()]:
            lines = (f'{_sha256(file)}  {file.name}\n' for file in files)
            entry['sha256'] = hashlib.sha256(os.fsencode(''.join(lines))).hexdigest()
            entry['files'] = [file.name for file in files]
        elif path.is_file():
            entry['sha256'] = _sha256(path)
    return entry


def _sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open('rb') as file:
        while block := file.read(2**20):
            digest.update(block)
    return digest.hexdigest()
