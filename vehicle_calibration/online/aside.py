"""Files that do not suit the settings wait under another name, and return when they do again."""

import logging
import os
import re
from collections.abc import Callable
from pathlib import Path

IN_USE, CANDIDATE, REPORT = 'calibration.yaml', 'candidate.yaml', 'report.html'

# How many settings differ from those that a file was made with; None if it cannot be used.
Distance = Callable[[Path], int | None]

log = logging.getLogger(__name__)


class Aside:
    """All that one start sets aside gets one number, and returns together."""

    def __init__(self, directory: Path) -> None:
        self.warnings: list[str] = []
        self._directory = directory
        self._batches: dict[int, list[Path]] = {}  # the places where each one's files were
        for path in sorted([*directory.glob('*'), *directory.glob('history/*')]):
            if found := re.fullmatch(r'(.+)\.set-aside-([1-9][0-9]*)', path.name):
                self._batches.setdefault(int(found[2]), []).append(path.with_name(found[1]))
        self._number = max(self._batches, default=0) + 1

    def put(self, path: Path, why: str) -> None:
        """Set a file aside, and say so."""
        aside = _aside(path, self._number)
        try:
            path.rename(aside)
            text = f'Set {path} aside as {aside.name}. {why}'
        except OSError as error:
            text = f'Ignored {path}, which cannot be moved ({error.strerror}). {why}'
        self.warnings.append(text)
        log.warning('%s', text)

    def bring_back(self, distance: Distance) -> None:
        """Restore the calibration that is nearest to the settings; of equals, the latest."""
        in_use = self._directory / IN_USE
        versions = {n: _aside(in_use, n) for n, places in self._batches.items() if in_use in places}
        suiting = [
            (far, -number)
            for number, path in {**versions, self._number: in_use}.items()
            if (far := distance(path)) is not None
        ]
        chosen = -min(suiting, default=(0, 0))[1]
        for number in sorted(self._batches, reverse=True):
            if number == chosen or number not in versions:  # or it belongs to another calibration
                # The one in use goes last, so that the next start finishes what a crash left.
                for place in sorted(self._batches[number], key=in_use.__eq__):
                    wanted = place.name != REPORT and (number == chosen or not place.exists())
                    if wanted and distance(_aside(place, number)) is not None:
                        self._restore(place, number)

    def put_orphaned_report(self) -> None:
        """Set aside a report whose result is not there."""
        report = self._directory / REPORT
        if report.exists() and not report.with_name(CANDIDATE).exists():
            self.put(report, f'Its result is not in {CANDIDATE}.')

    def _restore(self, place: Path, number: int) -> None:
        places = [place, place.with_name(REPORT)] if place.name == CANDIDATE else [place]
        for path in filter(os.path.lexists, reversed(places)):
            self.put(path, 'An earlier one that suits the settings takes its place.')
        if any(map(os.path.lexists, places)):
            return
        try:
            for path in places:
                if (aside := _aside(path, number)).exists():
                    aside.rename(path)
                    log.info('%s suits the settings again, and is back as %s.', aside, path.name)
        except OSError as error:
            log.warning('%s suits the settings, but cannot be moved (%s).', aside, error.strerror)


def _aside(path: Path, number: int) -> Path:
    return path.with_name(f'{path.name}.set-aside-{number}')
