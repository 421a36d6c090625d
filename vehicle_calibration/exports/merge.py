"""Merge an export into the user's own files."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

from ..calibration import Calibration
from ..errors import InputError, suggestion
from ..formats.text import same_file, write_together
from .guards import check_kind, check_numbers, check_owner, check_result, check_size, listed
from .header_file import HeaderFile
from .history import Past, State, pasts_of, ran_with
from .logged_file import UNSET, Change, LoggedFile, Section, stamp
from .parameter_file import ParameterFile, PlainFile
from .target import Export, Form, Request, Target, written

FILES: dict[Form | None, Callable[[Path], LoggedFile]] = {
    Form.ROS: ParameterFile,
    Form.PLAIN: PlainFile,
    Form.HEADER: HeaderFile,
}
REGENERATED = 'platform_velocity_controller'  # Clearpath's


class Merge:
    """The sections of some files that one calibration is to go into."""

    def __init__(self, request: Request, target: Target, paths: Sequence[Path]) -> None:
        distinct = [p for k, p in enumerate(paths) if not any(same_file(p, q) for q in paths[:k])]
        self._files = {path: FILES[target.form](path) for path in distinct}
        self._sections = _chosen(list(self._files.values()), target, request.name)
        for section in self._sections:
            check_numbers(section, target.prefix)
        keys = dict.fromkeys(key for section in self._sections for key in section.entries)
        self._target, self._request = target, replace(request, current=self._current, keys=keys)
        self._shipped = target.shipped(self._written)
        self._fingerprint = _fingerprint(request.calibration)

    def export(self, which: str | None = None) -> Export:
        """Return the export. `which` values the consumer ran with may be 'old' or 'present'."""
        asked: set[str] = set()
        export, pasts = self._built_on({}, asked), self._pasts()
        present = {key: self._number(key, self._written(key) or UNSET) for key in asked}
        present = {key: value for key, value in present.items() if key in export.values}
        pasts = [past for past in pasts if any(change.key in present for change in past.merge)]

        def result(values: State) -> State:
            found = self._built_on(values, set()).values
            return {key: value for key in present if isinstance(value := found[key], float)}

        own = [k for k, past in enumerate(pasts) if past.merge[0].calibration == self._fingerprint]
        if which:
            past = next(iter(pasts), None) if which == 'old' else None
        elif own:  # on the values that it was merged onto, so that it is applied once
            merged = {
                change.key: float(change.new)
                for change in pasts[own[-1]].merge
                if change.key in present
            }
            past = min(pasts[own[-1] :], key=lambda p: _miss(result(p.values), merged))
        else:
            past = ran_with(pasts, present, result, self._request.calibration)
        if past is None:
            return export
        note = (
            f'The drive ran with the values from before the merge at {past.merge[0].time}, '
            'so the result builds on those. If that is wrong, merge again with --ran-with present.'
        )
        export = self._built_on(past.values, set())
        return replace(export, notes=[note, *export.notes])

    def check_geometry(self, export: Export) -> None:
        """Refuse a file of another kind or size, or that another vehicle was merged into."""
        holders = [section for key in export.values for section in self._holders(key)]
        for section in self._sections if self._target.adds_keys else holders:
            check_kind(section, self._target)
            check_owner(section, self._files[section.path].log, self._request.calibration.vehicle)
        for key, ours in export.sizes.items():
            theirs = abs(float(self._current(key) or 0))
            check_size(key, theirs, ours, self._holders(key) or self._sections)

    def notes(self, export: Export) -> list[str]:
        """Say what this merge does not achieve."""
        notes = [
            f'{key} is in none of these files. Set it to {written(export.values[key])} where it is.'
            for key in self._missing(export)
        ]
        if any(section.node.endswith(REGENERATED) for section in self._sections):
            notes.append(
                'A Clearpath robot writes control.yaml anew at each start, so this merge will be '
                'lost. Use --to clearpath --merge /etc/clearpath/robot.yaml.'
            )
        return notes

    def apply(self, export: Export) -> dict[Path, list[Change]]:
        """Write the export into all the files or none, and return what changed in each."""
        check_result(export)
        if len(self._missing(export)) == len(export.values):
            raise InputError(
                f'None of {", ".join(export.values)} is set under {listed(self._sections)}. '
                'Give --merge the files that set them; nothing was changed.'
            )
        changes: dict[Path, list[tuple[Section, Change]]] = {}
        now = stamp(datetime.now(timezone.utc))
        for section in self._sections:
            for change in self._changes(section, export, now):
                changes.setdefault(section.path, []).append((section, change))
        write_together({path: self._files[path].edited(found) for path, found in changes.items()})
        return {path: [change for _, change in found] for path, found in changes.items()}

    def _built_on(self, earlier: State, asked: set[str]) -> Export:
        def during_drive(key: str) -> float | None:
            asked.add(key)
            text = self._current(key)
            return earlier.get(key, None if text is None else float(text))

        return self._target.export(replace(self._request, during_drive=during_drive))

    def _pasts(self) -> list[Past]:
        nodes, prefix = {section.node for section in self._sections}, self._target.prefix
        log = [change for file in self._files.values() for change in file.log]
        log = [
            replace(c, key=c.key.removeprefix(prefix))
            for c in log
            if c.node in nodes and '[' not in c.new
        ]
        return pasts_of(sorted(log, key=lambda change: change.time), self._number)

    def _number(self, key: str, text: str) -> float:
        """A key that is unset has the value that it ships with; a multiplier, 1."""
        return self._shipped.get(key, 1.0) if text == UNSET else float(text)

    def _current(self, key: str) -> str | None:
        shipped = str(self._shipped[key]) if key in self._shipped else None
        return self._written(key) or shipped

    def _written(self, key: str) -> str | None:
        holders = self._holders(key)
        texts = [section.text(self._name(key)) for section in holders]
        if any(not _same(text, texts[0]) for text in texts):
            raise InputError(
                f'{key} has different values under {listed(holders)}. Choose one node with '
                '--name, or make them agree; nothing was changed.'
            )
        return texts[0] if texts else None

    def _missing(self, export: Export) -> list[str]:
        return [key for key in export.values if not (self._target.adds_keys or self._holders(key))]

    def _changes(self, section: Section, export: Export, now: str) -> list[Change]:
        merge, changes = (now, self._fingerprint, self._request.calibration.vehicle), []
        absent = {k: v for k, v in export.fallbacks.items() if self._name(k) not in section.entries}
        for key, value in {**export.values, **absent}.items():
            name, new = self._name(key), written(value)
            old = section.text(name) if name in section.entries else UNSET
            if (old != UNSET or self._target.adds_keys) and not _same(old, new, str(value)):
                changes.append(Change(*merge, section.node, name, old, new))
        return changes

    def _holders(self, key: str) -> list[Section]:
        return [section for section in self._sections if self._name(key) in section.entries]

    def _name(self, key: str) -> str:
        """A leading slash marks a key at the top of the file."""
        return key[1:] if key.startswith('/') else self._target.prefix + key


def _miss(result: State, merged: State) -> float:
    return sum(abs(result[key] - value) / (abs(value) or 1) for key, value in merged.items())


def _chosen(files: Sequence[LoggedFile], target: Target, node: str | None) -> list[Section]:
    sections = [section for file in files for section in file.sections]
    if node:
        names = {section.node for section in sections}
        sections = [s for s in sections if f'/{s.node}'.endswith(f'/{node.lstrip("/")}')]
        if not sections:
            raise InputError(f'There is no node {node!r} to merge into. {suggestion(node, names)}')
    if not target.adds_keys:
        return sections
    marks = target.marks
    marked = [s for s in sections if not marks or any(s.text(k) for k in marks if k in s.entries)]
    if not marked:
        raise InputError(
            f'Nothing under {listed(sections)} sets {" or ".join(marks)}, so none is a '
            f'{target.node}. Check the file and the target; nothing was changed.'
        )
    if len(marked) > 1:
        raise InputError(
            f'Each of {listed(marked)} could be the {target.node}. Give one file, and choose the '
            'node with --name; nothing was changed.'
        )
    return marked


def _same(text: str, *others: str) -> bool:
    """Compare as numbers where both are, since 0.5 may be written .50."""

    def numbers(written: str) -> list[float]:
        return [float(item) for item in written.strip('[]()').split(',')]

    try:
        return text in others or numbers(text) in map(numbers, others)
    except ValueError:
        return False


def _fingerprint(calibration: Calibration) -> str:
    values = sorted((name, estimate.value) for name, estimate in calibration.parameters.items())
    return hashlib.sha256(repr((calibration.recorded_at, values)).encode()).hexdigest()[:8]
