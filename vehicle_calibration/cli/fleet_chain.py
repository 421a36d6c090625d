"""Calibrate one vehicle's drives in the order of their driving, each on the result before it."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..calibration import Calibration
from ..errors import InputError, InsufficientDriving
from ..formats.backups import backups, content_of
from ..formats.calibration_file import calibration_text, from_document, to_document
from ..formats.text import write_atomically, write_together
from ..pipeline.summary import CALENDAR
from ..settings import Settings
from ..version import VERSION
from .fleet_tree import began, fingerprint
from .outputs import CALIBRATION, REPORT
from .saving import result_in, save_result
from .workers import Failure, Workers

RECORD = 'made_from.json'  # written last, so a result that has one is whole
COPY = b'# Each run of fleet replaces this copy of the latest result in drives/.\n'


@dataclass
class Drive:
    """One drive, and the folder of its result."""

    path: Path
    output: Path
    files: str = ''  # a digest of its fingerprint
    began: float | None = None

    @property
    def record(self) -> dict[str, Any]:
        """What its result was made from, if that was these very files."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            record = json.loads((self.output / RECORD).read_bytes())
            if record['files'] == self.files:
                return {**record, 'began': float(record['began'])}
        return {}


class Chain:
    """One vehicle's work. `tell` hears of each drive, and of whether it was done, kept or lost."""

    def __init__(
        self,
        drives: list[Drive],
        settings: Settings,
        report: bool,
        workers: Workers,
        tell: Callable[[Path, str | Failure], None],
    ) -> None:
        self.results: list[Calibration] = []
        self._settings, self._report, self._workers, self._tell = settings, report, workers, tell
        self._left = drives

    def start(self) -> None:
        """Find when each drive began, and then go through them."""
        for drive in self._left:
            with suppress(OSError):  # reading it will say why
                drive.files = _digest(fingerprint(drive.path))
            drive.began = drive.record.get('began')
            if drive.began is None:
                job = partial(_date, drive.path)
                self._workers.submit(job, partial(self._dated, drive), math.inf)
        self._sort()

    def _dated(self, drive: Drive, time: float | Failure) -> None:
        drive.began = 0.0 if isinstance(time, Failure) else time
        self._sort()

    def _sort(self) -> None:
        def order(drive: Drive) -> tuple[float, str]:
            time = drive.began or 0.0  # a clock that starts with each boot tells no order
            name = re.sub(r'\d+', lambda number: number[0].zfill(20), str(drive.path))
            return time if CALENDAR[0] < time < CALENDAR[1] else 0.0, name

        if all(drive.began is not None for drive in self._left):
            self._left = sorted(self._left, key=order)
            self._advance()

    def _advance(self) -> None:
        while self._left:
            drive, prior = self._left.pop(0), self.results[-1] if self.results else None
            key = _digest([VERSION, self._settings.to_dict(), prior and to_document(prior)])
            if not self._kept(drive, key):
                job = partial(_calibrate, drive, key, self._settings, prior, self._report)
                # The longest chain goes first, or it would be left to run alone at the end.
                self._workers.submit(job, self._listener(drive), len(self._left))
                return

    def _kept(self, drive: Drive, key: str) -> bool:
        record = drive.record
        if record.get('key') != key:
            return False
        if reason := record.get('insufficient'):
            self._tell(drive.path, Failure(str(reason), InsufficientDriving.exit_status))
            return True
        with suppress(InputError):  # a later format, of which the worker will tell
            result = result_in(drive.output)
            if result and (not self._report or (drive.output / REPORT).exists()):
                self.results.append(result)
                self._tell(drive.path, 'done before')
                return True
        return False

    def _listener(self, drive: Drive) -> Callable[[Any], None]:
        waiting = True

        def hear(message: Calibration | str | Failure) -> None:
            nonlocal waiting
            if isinstance(message, Calibration):
                self.results.append(message)
            else:
                self._tell(drive.path, message)
            if waiting:
                waiting = False
                self._advance()

        return hear


def tidy(output: Path, drives: list[Drive], results: list[Calibration]) -> None:
    """Set aside the results of drives that are gone, and copy the latest to the vehicle's top."""
    present = {drive.output for drive in drives}
    for record in list(output.rglob(RECORD)):
        if record.parent not in present:
            _set_aside(record.parent)
    file = output / CALIBRATION
    old, new = content_of(file), COPY + calibration_text(results[-1]).encode() if results else None
    if old != new:
        copies = backups({file: old}) if old and not old.startswith(COPY) else {}
        write_together({**copies, file: new})


def _date(path: Path) -> Iterator[float]:
    yield began(path)


def _calibrate(
    drive: Drive, key: str, settings: Settings, prior: Calibration | None, report: bool
) -> Iterator[Calibration | str]:
    """Yield the result before its page is drawn, so that another core can start the next drive."""
    from ..logs.drives import read_parts
    from ..pipeline.calibrate import identify

    record = {'files': drive.files, 'began': drive.began, 'key': key}
    result_in(drive.output)  # refuse a later format before the long work
    try:
        outcome = identify(read_parts(drive.path, settings), settings, prior=prior)
    except Exception as error:
        _set_aside(drive.output)
        if isinstance(error, InsufficientDriving):  # unlike a fault, it will be so next time too
            write_atomically(
                drive.output / RECORD, json.dumps(record | {'insufficient': str(error)})
            )
        raise
    yield from_document(to_document(outcome.calibration), str(drive.path))  # as a rerun reads it
    (drive.output / RECORD).unlink(missing_ok=True)
    save_result(outcome, drive.output, report)
    write_atomically(drive.output / RECORD, json.dumps(record))
    yield 'calibrated'


def _set_aside(folder: Path) -> None:
    """Rename a result that no longer holds, as `calibrate` does with one that it replaces."""
    old = {folder / name: content_of(folder / name) for name in (CALIBRATION, REPORT)}
    gone = {path: None for path in (folder / RECORD, *old) if path.exists()}
    write_together({**(backups(old) if any(old.values()) else {}), **gone})


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()
