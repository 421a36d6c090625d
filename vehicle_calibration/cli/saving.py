"""Save a calibration with its report, so that the two always belong together."""

import logging
from pathlib import Path

from ..calibration import Calibration
from ..errors import InputError, LaterFormat
from ..formats.backups import backups, content_of
from ..formats.calibration_file import calibration_text, load_calibration
from ..formats.text import write_together
from ..pipeline.outcome import Outcome
from ..settings.vehicle import Identity
from .outputs import CALIBRATION, REPORT

_OUR_PAGE = b'<footer>vehicle_calibration '


def result_in(folder: Path) -> Calibration | None:
    """Return the calibration that a folder holds, if any. One of a later format is an error."""
    try:
        return load_calibration(folder / CALIBRATION)
    except LaterFormat:
        raise
    except InputError:
        return None


def save_result(outcome: Outcome, folder: Path, report: bool = True) -> list[Path]:
    """Write calibration.yaml and report.html, both or neither, and return what was written.

    An earlier result's report never stays. What a rerun would not give again is kept as a copy.
    """
    page = None
    if report:
        try:
            from ..report.calibration_page import calibration_page

            page = calibration_page(outcome)
        except Exception:  # a page that cannot be drawn must not cost the result
            _save(outcome.calibration, None, folder)
            raise
    return _save(outcome.calibration, page, folder)


def _save(calibration: Calibration, page: str | None, folder: Path) -> list[Path]:
    file, report = folder / CALIBRATION, folder / REPORT
    text, old_text, old_page = calibration_text(calibration), content_of(file), content_of(report)
    foreign_page = old_page is not None and _OUR_PAGE not in old_page
    same = old_text == text.encode()
    new: dict[Path, str | None] = {file: text}
    if page is not None or (old_page is not None and not foreign_page and not same):
        new[report] = page

    copies = {}
    if old_text and not same and not _superseded(result_in(folder), old_text, calibration):
        copies = backups({file: old_text, report: old_page if report in new else None})
    elif foreign_page and report in new:
        copies = backups({file: None, report: old_page})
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
