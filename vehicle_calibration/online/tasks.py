"""The work that the calibrator hands to its worker process."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..calibration import Calibration
from ..dataset.dataset import scatter
from ..errors import InputError
from ..findings import Finding
from ..frontends.fixes import fixes_of, usable_fixes
from ..frontends.laser.track import is_laser, track_of
from ..frontends.sources import with_reference
from ..models.parameters import Values
from ..papers.method import Progress
from ..pipeline.calibrate import identify
from ..pipeline.outcome import Outcome
from ..settings import Settings, vehicle_of
from ..settings.vehicle import Input
from ..signals.buffer import Episode, recording_of
from ..signals.streams import Beacons, CleaningLog
from .scanning import with_moves
from .symptoms import LEAST_DRIVING, Symptoms, symptoms_of
from .watch import STANDING

CARRIED = 5.0, 100.0  # a reference has moved after so many vehicle sizes, and times its noise


@dataclass(frozen=True, eq=False)
class Check:
    """Measure how the latest driving fits the values in use."""

    settings: Settings
    values: Values
    trusted: frozenset[str]
    beacons: Beacons  # as the latest job found them

    def run(self, episodes: Sequence[Episode], progress: Progress) -> Symptoms | Finding:
        """Return what the episodes show, or why they show nothing."""
        if not episodes[-1].driving:
            return _obstacle(episodes[-1], self.settings)
        recording = with_reference(
            recording_of(episodes), self.settings, CleaningLog(), self.beacons
        )
        symptoms = symptoms_of(recording, self.settings, self.values, self.trusted)
        return symptoms if symptoms.miss is not None else Finding('scant_driving')


@dataclass(frozen=True, eq=False)
class Identification:
    """Calibrate from the buffer."""

    settings: Settings
    prior: Calibration
    report: Path | None

    def run(self, episodes: Sequence[Episode], progress: Progress) -> Calibration:
        """Return the result, accepted or not."""
        settings, recordings = self.settings, [recording_of(with_moves(episodes))]
        threads = settings.worker.threads
        outcome = identify(
            recordings, settings, prior=self.prior, progress=progress, threads=threads
        )
        if self.report is not None:
            progress('Writing the report', 1.0)
            _write_report(outcome, self.report)
        return outcome.calibration


def _obstacle(episode: Episode, settings: Settings) -> Finding:
    """Say why an episode holds no driving with a reference."""
    reference = episode.streams.get('reference')
    source = settings.inputs.get('reference', Input('the beacons'))
    if not episode.moving + episode.standing:
        return Finding('odometry_unusable')
    if episode.moving >= LEAST_DRIVING:
        state = 'is frozen' if episode.fixes else 'is silent' if reference is None else 'has no fix'
        return Finding.of('reference_absent', topic=source.topic, state=state)
    if reference is not None and len(reference) >= episode.fixes >= 8:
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
