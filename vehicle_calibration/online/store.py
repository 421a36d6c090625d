"""The calibration in use and the ones before it, kept on disk."""

import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from ..calibration import Calibration, Estimate, Status, nominal_estimates
from ..errors import InputError
from ..formats.calibration_file import load_calibration, save_calibration
from ..settings import Settings, model_of, vehicle_of
from .edits import after_edit, edited, rebuilt
from .folder import usual_directory

NOMINAL = 'nominal'  # stands for the method, until there is a calibration

log = logging.getLogger(__name__)


class Store:
    """Memory is the truth and the disk follows it, so a full disk stops nothing."""

    def __init__(self, settings: Settings, directory: Path | None = None) -> None:
        self.directory, name = directory or usual_directory(settings), settings.vehicle.name
        self._model, self._vehicle = model_of(settings), vehicle_of(settings)
        self.nominal = Calibration(
            name, self._model.name, NOMINAL, nominal_estimates(self._vehicle)
        )
        self.warnings: list[str] = []  # of files that were set aside
        self.problem = ''  # why the disk is behind
        self._depth = settings.storage.history
        self._signals = _signals(settings.to_dict())
        self._unsaved: dict[Path, Calibration | None] = {}  # in the order of writing; None deletes
        for leftover in self.directory.glob('**/.*.tmp'):  # of writes that were cut short
            with suppress(OSError):
                leftover.unlink()
        earlier = sorted((self.directory / 'history').glob('[0-9]' * 6 + '.yaml'))
        self._history = [(path, found) for path in earlier if (found := self._load(path))]
        self.in_use = self._load(self.directory / 'calibration.yaml') or self.nominal
        self.candidate = self._load(self.directory / 'candidate.yaml')

    def use(self, calibration: Calibration) -> None:
        """Put a calibration in use, and remember the one that it replaces."""
        number = int(self._history[-1][0].stem) + 1 if self._history else 1
        path = self.directory / 'history' / f'{number:06}.yaml'
        self._history.append((path, self.in_use))
        stale, self._history = self._history[: -self._depth], self._history[-self._depth :]
        self._unsaved[path] = self.in_use
        self._replace(calibration, [path for path, _ in stale])

    def roll_back(self) -> bool:
        """Return to the calibration before. False if there is none."""
        if not self._history:
            return False
        path, earlier = self._history.pop()
        self._replace(earlier, [path])
        return True

    def keep_candidate(self, calibration: Calibration | None) -> None:
        """Remember the latest result, or that there is none."""
        self.candidate = calibration
        self._unsaved[self.directory / 'candidate.yaml'] = calibration
        self.flush()

    def flush(self) -> None:
        """Bring the disk up to date, or note in `problem` why that failed."""
        self.problem = ''
        for path, calibration in list(self._unsaved.items()):
            try:
                if calibration is None:
                    path.unlink(missing_ok=True)
                else:
                    save_calibration(calibration, path)
            except (InputError, OSError) as error:
                self.problem = str(error)
                return
            del self._unsaved[path]

    def _replace(self, calibration: Calibration, obsolete: list[Path]) -> None:
        self.in_use = calibration
        changes = {self.directory / 'calibration.yaml': calibration, **dict.fromkeys(obsolete)}
        for path, content in changes.items():
            self._unsaved.pop(path, None)
            self._unsaved[path] = content
        self.flush()

    def _load(self, path: Path) -> Calibration | None:
        if not os.path.lexists(path):
            return None
        try:
            calibration = load_calibration(path)
            fault = self._mismatch(calibration)
        except InputError as error:
            fault = str(error)
        if not fault:
            return self._adapted(calibration, announce=path.name == 'calibration.yaml')
        self._set_aside(path, fault)
        return None

    def _adapted(self, saved: Calibration, announce: bool) -> Calibration:
        """Return a calibration with today's parameters and nominal values. Its file stays."""

        if saved.method == NOMINAL:
            return self.nominal

        def adapted(estimates: Mapping[str, Estimate]) -> dict[str, Estimate]:
            ours = {n: estimates.get(n, e) for n, e in self.nominal.parameters.items()}
            return after_edit(ours, self._vehicle)

        names = [n for n in edited(saved.parameters, self._vehicle) if n in self._vehicle.sigma]
        if names and announce:
            log.info('The nominal %s changed. The estimates stay in use.', ', '.join(names))
        refused = adapted(saved.refused) if saved.refused else {}
        return replace(saved, parameters=adapted(saved.parameters), refused=refused)

    def _mismatch(self, saved: Calibration) -> str:
        ours = self.nominal
        if (saved.vehicle, saved.model) != (ours.vehicle, ours.model):
            return (
                f'It is for {saved.vehicle!r} ({saved.model}), not {ours.vehicle!r} ({ours.model}).'
            )
        for name, estimate in ours.parameters.items():
            if name not in saved.parameters:
                # Sensors may have been added since, and terms that an earlier release did not have.
                idle = (
                    self._vehicle.table[name].optional
                    and estimate.nominal == self._vehicle.table[name].default
                )
                if not (idle or name.startswith(('gyro', 'heading'))):
                    return f'It has no {name}.'
            elif saved.method != NOMINAL and rebuilt(name, saved.parameters[name], self._vehicle):
                return f'It was made with another nominal {name}.'
            elif estimate.sigma == 0 and saved.parameters[name].status is Status.ESTIMATED:
                return f'It estimates {name}, which the settings now hold.'
        for setting, value in _signals(saved.settings).items():
            if self._signals.get(setting, value) != value:
                return f'It was made with another {setting}.'
        return ''

    def _set_aside(self, path: Path, fault: str) -> None:
        names = (path.with_name(f'{path.name}.set-aside-{number}') for number in count(1))
        aside = next(name for name in names if not name.exists())
        try:
            path.rename(aside)
            text = f'Set {path} aside as {aside.name}. {fault}'
        except OSError as error:
            text = f'Ignored {path}, which cannot be moved ({error.strerror}). {fault}'
        self.warnings.append(text)
        log.warning('%s', text)


def _signals(settings: Mapping[str, Any]) -> dict[str, object]:
    """Return the settings that decide what each input's signal is. A topic may be renamed."""
    inputs = settings.get('inputs')
    return {
        f'inputs.{role}.{key}': source.get(key, default)
        for role, source in (inputs.items() if isinstance(inputs, Mapping) else ())
        if isinstance(source, Mapping)
        for key, default in (('joint', None), ('field', None), ('scale', 1.0), ('reading', None))
    }
