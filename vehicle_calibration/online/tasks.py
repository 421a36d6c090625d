"""The work that the calibrator hands to its worker process."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..calibration import Calibration, Estimate, values_of
from ..dataset.dataset import scatter
from ..errors import CalibrationError, InputError
from ..findings import Finding
from ..frontends.fixes import fixes_of, usable_fixes
from ..frontends.laser.track import is_laser, track_of
from ..frontends.sources import with_reference
from ..models.mounting import MOUNTING, REFERENCE, as_reference
from ..papers.method import Progress
from ..pipeline.calibrate import identify
from ..pipeline.outcome import Outcome
from ..pipeline.rig import Rig
from ..settings import Settings, vehicle_of
from ..settings.vehicle import Input
from ..signals.buffer import Episode
from ..signals.streams import Beacons, CleaningLog, Recording
from .aboard import filled, rig_in
from .scanning import Matching
from .symptoms import LEAST_DRIVING, Symptoms, symptoms_of
from .watch import STANDING

CARRIED = 5.0, 100.0  # a reference has moved after so many vehicle sizes, and times its noise


@dataclass(frozen=True, eq=False)
class Check:
    """Measure how the latest driving fits the values in use."""

    settings: Settings
    known: Recording  # as `aboard` gives it
    in_use: Mapping[str, Estimate]
    trusted: frozenset[str]
    beacons: Beacons  # as the latest job found them

    def run(self, episodes: Sequence[Episode], progress: Progress) -> dict[str, Symptoms | Finding]:
        """Return what each sensor of the position shows, or why it shows nothing."""
        rig, found = rig_in(filled(self.known, episodes), self.settings), {}
        for sensor in rig.locators:
            roles = {REFERENCE: sensor, 'gyro': rig.gyro}
            roles = {role: name for role, name in roles.items() if name in self.settings.sensors}
            try:
                own = self._by(sensor, rig, episodes)
            except CalibrationError as error:
                unused = Finding.of('sensor_unused', sensor=sensor, reason=str(error))
                own = Finding.of(
                    'check_refused', text=str(unused if self.settings.sensors else error)
                )
            found[sensor] = own.having(standing_in=roles) if isinstance(own, Finding) else own
        return found

    def _by(self, sensor: str, rig: Rig, episodes: Sequence[Episode]) -> Symptoms | Finding:
        """Let one sensor stand in as the reference."""
        settings, [recording] = rig.settings_of(sensor), rig.recordings_of(sensor)
        if not episodes[-1].driving or sum(e.fixes.get(sensor, 0) for e in episodes) < 2:
            return _obstacle(episodes[-1], sensor, settings)
        recording = replace(recording, stand_in=bool(self.settings.sensors))
        recording = with_reference(recording, settings, CleaningLog(), self.beacons)
        names = {f'{sensor}_{part}': f'{REFERENCE}_{part}' for part in MOUNTING}
        own = {n: e for n, e in self.in_use.items() if n in names or n not in names.values()}
        values = values_of(
            {names.get(n, n): e for n, e in own.items()}, vehicle_of(settings).nominal
        )
        trusted = {names.get(n, n): e.sigma for n, e in own.items() if n in self.trusted}
        placed = {name: values[name] for name in as_reference(sensor) if name in trusted}
        settings = replace(settings, nominal={**settings.nominal, **placed})
        symptoms = symptoms_of(recording, settings, values, trusted)
        return (
            Finding('scant_driving') if symptoms.miss is None else replace(symptoms, sensor=sensor)
        )


@dataclass(frozen=True, eq=False)
class Identification:
    """Calibrate from the buffer."""

    settings: Settings
    known: Recording
    matching: Matching  # for the episodes that are not matched yet
    prior: Calibration
    report: Path | None

    def run(self, episodes: Sequence[Episode], progress: Progress) -> Calibration:
        """Return the result, accepted or not."""
        settings, recordings = (
            self.settings,
            [filled(self.known, [*map(self.matching.applied, episodes)])],
        )
        threads = settings.worker.threads
        outcome = identify(
            recordings, settings, prior=self.prior, progress=progress, threads=threads
        )
        if self.report is not None:
            progress('Writing the report', 1.0)
            _write_report(outcome, self.report)
        return outcome.calibration


def _obstacle(episode: Episode, sensor: str, settings: Settings) -> Finding:
    """Say why an episode holds no driving with the sensor that is the reference of the settings."""
    reference, count = episode.streams.get(sensor), episode.fixes.get(sensor, 0)
    source = settings.inputs.get('reference', Input('the beacons'))
    if not episode.moving + episode.standing:
        return Finding('odometry_unusable')
    if episode.moving >= LEAST_DRIVING:
        state = 'is frozen' if count else 'is silent' if reference is None else 'has no fix'
        return Finding.of('reference_absent', topic=source.topic, state=state)
    if reference is not None and len(reference) >= count >= 8:
        reference = track_of(reference, CleaningLog()) if is_laser(reference) else reference
        fixes = fixes_of(usable_fixes(reference, source, CleaningLog()), CleaningLog())
        least = max(np.multiply(CARRIED, (vehicle_of(settings).size, scatter(fixes))))
        strides = np.abs(np.diff(fixes.position))  # their median, since a pose may also jump
        if (
            len(strides)
            and min(
                np.median(strides) * len(strides), np.abs(fixes.position - fixes.position[0]).max()
            )
            > least
        ):
            return Finding('carried')
    return STANDING


def _write_report(outcome: Outcome, path: Path) -> None:
    log = logging.getLogger(__name__)
    try:
        from ..report.calibration_page import write_report

        write_report(outcome, path)
    except ImportError as error:
        log.info('No report was written, because %s is not installed.', error.name)
    except InputError as error:
        log.warning('%s', error)
