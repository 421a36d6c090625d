"""The calibration in use and the ones before it, kept on disk."""

import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..calibration import Calibration, Estimate, Status, nominal_estimates
from ..errors import InputError, LaterFormat
from ..formats.calibration_file import load_calibration, save_calibration
from ..models.commands import COMMANDS
from ..pipeline.earlier import changed_signal
from ..settings import Settings, model_of, mounted, vehicle_of
from .aboard import vehicle_in
from .aside import CANDIDATE, IN_USE, REPORT, Aside
from .edits import after_edit, edited, rebuilt
from .folder import usual_directory

NOMINAL = 'nominal'  # stands for the method, until there is a calibration

log = logging.getLogger(__name__)


class Store:
    """Memory is the truth and the disk follows it, so a full disk stops nothing."""

    def __init__(self, settings: Settings, directory: Path | None = None) -> None:
        self.directory, name = directory or usual_directory(settings), settings.vehicle.name
        nominal = nominal_estimates(vehicle_of(settings))
        self.nominal = Calibration(name, model_of(settings).name, NOMINAL, nominal)
        self._aside = Aside(self.directory)
        self.warnings = self._aside.warnings
        self.problem = ''  # why the disk is behind
        self._depth = settings.storage.history
        self._settings = settings
        self._unsaved: dict[Path, Calibration | None] = {}  # in the order of writing; None deletes
        self._draft: Path | None = None  # the candidate's report, until the candidate is saved
        for leftover in self.directory.glob('**/.*.tmp'):  # of writes that were cut short
            with suppress(OSError):
                leftover.unlink()
        # All are read before any is moved, since a later format must leave the folder as it is.
        for path in self._files():
            _read(path)
        self._aside.bring_back(self._distance)
        found = {path: self._usable(path, _read(path)) for path in self._files()}
        self._aside.put_orphaned_report()
        self.in_use = found.pop(self.directory / IN_USE, None) or self.nominal
        self.candidate = found.pop(self.directory / CANDIDATE, None)
        self._history = [(path, saved) for path, saved in found.items() if saved]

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

    def keep_candidate(self, calibration: Calibration | None, draft: Path | None = None) -> None:
        """Remember the latest result, or that there is none. A draft becomes its report."""
        self.candidate, self._draft = calibration, draft
        self._write({self.directory / REPORT: None, self.directory / CANDIDATE: calibration})

    def rewind_candidate(self) -> None:
        """Give the latest result the evidence that is in use. Its values and its report stay."""
        if self.candidate:
            self.candidate = replace(self.candidate, evidence=self.in_use.evidence)
            self._write({self.directory / CANDIDATE: self.candidate})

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
        if self._draft:
            with suppress(OSError):  # the job has said why it wrote none
                self._draft.replace(self.directory / REPORT)
            self._draft = None

    def _replace(self, calibration: Calibration, obsolete: list[Path]) -> None:
        self.in_use = calibration
        self._write({self.directory / IN_USE: calibration, **dict.fromkeys(obsolete)})

    def _write(self, changes: Mapping[Path, Calibration | None]) -> None:
        for path, content in changes.items():
            self._unsaved.pop(path, None)
            self._unsaved[path] = content
        self.flush()

    def _files(self) -> list[Path]:
        earlier = sorted((self.directory / 'history').glob('[0-9]' * 6 + '.yaml'))
        paths = (*earlier, self.directory / IN_USE, self.directory / CANDIDATE)
        return [*filter(os.path.lexists, paths)]

    def _distance(self, path: Path) -> int | None:
        """Count the priors that have been edited since a file was made, if it can be used."""
        with suppress(InputError, LaterFormat):
            if not self._mismatch(saved := load_calibration(path)):
                ours = self._settings.uncertainty
                names = edited(saved.parameters, vehicle_in(saved, self._settings))
                return len(names) + (saved.settings.get('uncertainty', ours) != ours)
        return None

    def _usable(self, path: Path, content: Calibration | str) -> Calibration | None:
        fault = content if isinstance(content, str) else self._mismatch(content)
        if isinstance(content, Calibration) and not fault:
            return self._adapted(content, announce=path.name == IN_USE)
        self._aside.put(path, fault)
        return None

    def _adapted(self, saved: Calibration, announce: bool) -> Calibration:
        """Return a calibration with today's parameters and nominal values. Its file stays."""
        if saved.method == NOMINAL:
            return self.nominal
        vehicle = vehicle_in(saved, self._settings)

        def adapted(estimates: Mapping[str, Estimate]) -> dict[str, Estimate]:
            ours = {n: estimates.get(n, e) for n, e in nominal_estimates(vehicle).items()}
            commands = {
                name: replace(
                    estimate, nominal=self._settings.nominal.get(name, COMMANDS[name].default)
                )
                for name, estimate in estimates.items()
                if name in COMMANDS
            }
            return after_edit(ours, vehicle) | commands

        names = edited(saved.parameters, vehicle)
        if names and announce:
            log.info('The nominal %s changed. The estimates stay in use.', ', '.join(names))
        refused = adapted(saved.refused) if saved.refused else {}
        parameters, evidence = adapted(saved.parameters), saved.evidence
        if evidence:  # a sensor that was moved takes its evidence with it
            moved = [n for n in names if parameters[n].status is Status.FIXED and n in vehicle.free]
            kept = tuple(name for name in evidence.likelihood.names if name not in moved)
            excited = tuple(name for name in evidence.excited if name not in moved)
            evidence = replace(
                evidence, likelihood=evidence.likelihood.marginal(kept), excited=excited
            )
        return replace(saved, parameters=parameters, refused=refused, evidence=evidence)

    def _mismatch(self, saved: Calibration) -> str:
        ours = self.nominal
        if (saved.vehicle, saved.model) != (ours.vehicle, ours.model):
            return (
                f'It is for {saved.vehicle!r} ({saved.model}), not {ours.vehicle!r} ({ours.model}).'
            )
        vehicle = vehicle_in(saved, self._settings)
        named = ('gyro', 'heading', *(mounted(self._settings) or ['reference']))
        for name, estimate in nominal_estimates(vehicle).items():
            if name not in saved.parameters:
                # Sensors may have been added since, and terms that an earlier release did not have.
                idle = vehicle.table[name].minor and estimate.nominal == vehicle.table[name].default
                if not (idle or name.startswith(tuple(f'{sensor}_' for sensor in named))):
                    return f'It has no {name}.'
            elif saved.method != NOMINAL and rebuilt(name, saved.parameters[name], vehicle):
                return f'It was made with another nominal {name}.'
            elif estimate.sigma == 0 and saved.parameters[name].status is Status.ESTIMATED:
                return f'It estimates {name}, which the settings now hold.'
        if setting := changed_signal(saved, self._settings):
            return f'It was made with another {setting}.'
        return ''


def _read(path: Path) -> Calibration | str:
    """Return a file's calibration, or what is wrong with it."""
    try:
        return load_calibration(path)
    except LaterFormat:
        raise
    except InputError as error:
        return str(error)
