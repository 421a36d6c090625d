"""Merge an export into the user's own parameter files.

A fit to a consumer's own output builds on the values that it ran with. The log in each file says
what those were, so merging a calibration twice applies it once.
"""

import hashlib
from collections.abc import Sequence
from datetime import datetime, timezone
from pathlib import Path

from ..calibration import Calibration
from ..errors import InputError, suggestion
from .parameter_file import UNSET, Change, ParameterFile, Section, stamp
from .target import Export, Target, double


class Merge:
    """The sections of some files that one calibration is to go into."""

    def __init__(
        self, calibration: Calibration, target: Target, paths: Sequence[Path], node: str | None
    ) -> None:
        distinct = {path.resolve(): path for path in paths}.values()
        self._files = {path: ParameterFile(path) for path in distinct}
        self._sections = _chosen(list(self._files.values()), target, node)
        self._adds_keys = bool(target.marks)
        self._fingerprint = _fingerprint(calibration)
        self._drive_ended = _drive_ended(calibration)

    def current(self, key: str) -> str | None:
        """Return a key's value as it is written now."""
        holders = self._holders(key)
        texts = [section.text(key) for section in holders]
        if any(not _same(text, texts[0]) for text in texts):
            raise InputError(
                f'{key} has different values under {_listed(holders)}. Choose one node with '
                '--name, or make them agree; nothing was changed.'
            )
        return texts[0] if texts else None

    def during_drive(self, key: str) -> float | None:
        """Return the value that a key had while the drive was recorded."""
        text = self.current(key) or UNSET
        logged = [
            change
            for section in self._holders(key)
            for change in self._files[section.path].log
            if (change.node, change.key) == (section.node, key)
        ]
        own = [change for change in logged if change.calibration == self._fingerprint]
        later = [change for change in logged if change.time >= self._drive_ended]
        if own:
            text = own[0].old
        elif later and not _same(later[0].old, text):
            raise InputError(
                f'Another calibration changed {key} from {later[0].old} to {later[0].new} at '
                f'{later[0].time}, and this drive is not stamped later, so it is unclear which '
                'value it was recorded with. If the old ones, put them back; if the present ones, '
                'delete the "# vehicle-calibration" lines at the end of the file. Then merge again.'
            )
        return None if text == UNSET else float(text)

    def missing(self, export: Export) -> list[str]:
        """Return the keys that belong in some other file."""
        return [key for key in export.values if not (self._adds_keys or self._holders(key))]

    def apply(self, export: Export) -> dict[Path, list[Change]]:
        """Write the export, and return what changed in each file."""
        if len(self.missing(export)) == len(export.values):
            raise InputError(
                f'None of {", ".join(export.values)} is set under {_listed(self._sections)}. '
                'Give --merge the files that set them; nothing was changed.'
            )
        changes: dict[Path, list[Change]] = {}
        for section in self._sections:
            if found := self._changes(section, export):
                changes.setdefault(section.path, []).extend(found)
        for path, found in changes.items():
            self._files[path].save(found)
        return changes

    def _changes(self, section: Section, export: Export) -> list[Change]:
        now = stamp(datetime.now(timezone.utc))
        absent = {key: v for key, v in export.fallbacks.items() if key not in section.entries}
        changes = []
        for key, value in {**export.values, **absent}.items():
            old = section.text(key) if key in section.entries else UNSET
            if (old != UNSET or self._adds_keys) and not _same(old, double(value), value):
                changes.append(
                    Change(now, self._fingerprint, section.node, key, old, double(value))
                )
        return changes

    def _holders(self, key: str) -> list[Section]:
        return [section for section in self._sections if key in section.entries]


def _chosen(files: Sequence[ParameterFile], target: Target, node: str | None) -> list[Section]:
    sections = [section for file in files for section in file.sections]
    if node:
        names = {section.node for section in sections}
        sections = [s for s in sections if f'/{s.node}'.endswith(f'/{node.lstrip("/")}')]
        if not sections:
            raise InputError(f'There is no node {node!r} to merge into. {suggestion(node, names)}')
    if not target.marks:
        return sections
    marked = [s for s in sections if any(s.text(key) for key in target.marks if key in s.entries)]
    if not marked:
        raise InputError(
            f'Nothing under {_listed(sections)} sets {" or ".join(target.marks)}, so none is a '
            f'{target.node}. Check the file and the target; nothing was changed.'
        )
    if len(marked) > 1:
        raise InputError(
            f'Each of {_listed(marked)} could be the {target.node}. Give one file, and choose the '
            'node with --name; nothing was changed.'
        )
    return marked


def _listed(sections: Sequence[Section]) -> str:
    return ', '.join(f'{section.node!r} in {section.path}' for section in sections)


def _same(text: str, *others: str | float) -> bool:
    """Compare as numbers where both are, since 0.5 may be written .50."""
    try:
        return text in others or float(text) in map(float, others)
    except ValueError:
        return False


def _fingerprint(calibration: Calibration) -> str:
    values = sorted((name, estimate.value) for name, estimate in calibration.parameters.items())
    return hashlib.sha256(repr((calibration.recorded_at, values)).encode()).hexdigest()[:8]


def _drive_ended(calibration: Calibration) -> str:
    """Return the time in the log's form. A drive with no time counts as older than any merge."""
    try:
        time = datetime.fromisoformat(calibration.recorded_at.replace('Z', '+00:00'))
    except ValueError:
        return ''
    return stamp(time.astimezone(timezone.utc) if time.tzinfo else time)
