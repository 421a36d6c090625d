"""Save a calibration with its report and a check's record, so that they always belong together."""

import logging
from collections.abc import Mapping
from pathlib import Path

from ..calibration import Calibration
from ..errors import InputError, LaterFormat
from ..formats.backups import backups, content_of
from ..formats.calibration_file import calibration_text, load_calibration
from ..formats.text import write_together
from ..pipeline.outcome import Outcome
from ..settings.vehicle import Identity
from .json_output import json_text
from .outputs import CALIBRATION, RECORD, REPORT
from .record import Record

_OUR_PAGE = b'<footer>vehicle_calibration '


def result_in(folder: Path) -> Calibration | None:
    """Return the calibration that a folder holds, if any. One of a later format is an error."""
    try:
        return load_calibration(folder / CALIBRATION)
    except LaterFormat:
        raise
    except InputError:
        return None


def save_result(
    outcome: Outcome, folder: Path, report: bool = True, record: Record | None = None
) -> list[Path]:
    """Write calibration.yaml, report.html and a check's record, all or none, and return them.

    An earlier result's report or record never stays. What a rerun would not give again is kept.
    """
    page = None
    if report:
        try:
            from ..report.calibration_page import calibration_page

            page = calibration_page(outcome, record)
        except Exception:  # a page that cannot be drawn must not cost the result
            _save(outcome.calibration, None, record, folder)
            raise
    return _save(outcome.calibration, page, record, folder)


def save_record(record: Record, folder: Path) -> None:
    """Write the record of a check that gave no calibration. An earlier check's report goes too."""
    old_record, old_page = content_of(folder / RECORD), content_of(folder / REPORT)
    stale = {folder / REPORT: old_page} if old_record and _OUR_PAGE in (old_page or b'') else {}
    copies = backups({folder / RECORD: old_record, **stale})
    _write(copies, {**dict.fromkeys(stale), folder / RECORD: json_text(record)})


def _save(
    calibration: Calibration, page: str | None, record: Record | None, folder: Path
) -> list[Path]:
    file, report = folder / CALIBRATION, folder / REPORT
    text, old_text, old_page = calibration_text(calibration), content_of(file), content_of(report)
    foreign_page = old_page is not None and _OUR_PAGE not in old_page
    same, old_record = old_text == text.encode(), content_of(folder / RECORD)
    new: dict[Path, str | None] = {file: text}
    if page is not None or (old_page is not None and not foreign_page and (old_record or not same)):
        new[report] = page
    if record or old_record:
        new[folder / RECORD] = json_text(record) if record else None

    kept: dict[Path, bytes | None] = {folder / RECORD: old_record} if old_record else {}
    if old_text and not same and not _superseded(result_in(folder), old_text, calibration):
        kept |= {file: old_text, report: old_page if report in new else None}
    elif foreign_page and report in new:
        kept |= {report: old_page}
    return _write(backups({file: None, report: None, **kept}) if kept else {}, new)


def _write(copies: Mapping[Path, bytes], new: Mapping[Path, str | None]) -> list[Path]:
    write_together({**copies, **new})
    for copy in copies:
        logging.getLogger(__name__).info('Kept the earlier file as %s', copy)
    return [path for path, content in new.items() if content is not None]


def _superseded(old: Calibration | None, text: bytes, new: Calibration) -> bool:
    """Tell an ordinary rerun: the same vehicle, no worse a result, and no edits by hand."""
    return (
        old is not None
        and _identity(old) == _identity(new)
        and (new.accepted or not old.accepted)
        and _drives(new) >= _drives(old)
        and calibration_text(old).encode() == text
    )


def _identity(calibration: Calibration) -> tuple[object, ...]:
    """Vehicles that were given no name differ only in their dimensions and topics."""
    unnamed = calibration.vehicle == Identity.name
    described = [calibration.settings.get(key) for key in ('nominal', 'inputs', 'sensors')]
    return calibration.vehicle, calibration.model, unnamed and described


def _drives(calibration: Calibration) -> int:
    return calibration.evidence.drives if calibration.evidence else 0
