"""Keep a vehicle's calibration right while it drives."""

import logging
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ..calibration import Calibration, Status, values_of
from ..errors import SettingsError
from ..identify.examination import LEAST_DRIVING
from ..identify.monitor import Change, DriftMonitor
from ..identify.pipeline import suitable_method
from ..models.parameters import Values
from ..settings import Settings, priors_of, with_method
from ..signals.buffer import DriveBuffer, Episode
from ..signals.streams import Ledger
from .steps import bounded
from .store import Store
from .tasks import Check, Identification
from .worker import DONE, LOG, LOST, PROGRESS, Event, Worker

MOST_CHECKS = 30  # waiting for the worker; beyond that, episodes go unchecked
COMPLAINTS = 2  # episodes in a row that cleaning must refuse; one is too short to be sure of
ATTEMPTS = 10  # to cure one change, each with more driving; then the interval takes over
RETRY_SAVING = 10.0  # s

log = logging.getLogger(__name__)


class Reply(NamedTuple):
    """The answer to a request."""

    success: bool
    message: str


class Phase(str, Enum):
    """How the latest identification stands."""

    IDLE = 'idle'
    RUNNING = 'running'
    ACCEPTED = 'accepted'
    REFUSED = 'refused'
    FAILED = 'failed'
    CANCELLED = 'cancelled'


@dataclass(frozen=True)
class Job:
    """The latest identification."""

    number: int = 0
    method: str = ''
    phase: Phase = Phase.IDLE
    message: str = 'No identification has run yet.'
    progress: float = 0.0


class Calibrator:
    """Everything that calibrator_node does but talk. `now` is any steady clock, in seconds."""

    def __init__(self, settings: Settings, now: float) -> None:
        suitable_method(settings)
        self.settings, self._priors = settings, priors_of(settings)
        self.store, self.buffer = Store(settings), DriveBuffer(settings)
        self.job = Job()
        self.change: Change | None = None  # set while the calibration in use does not fit
        self.ledger = Ledger()  # of all odometry since the start
        self.worker = Worker(settings.worker)
        self._monitor = DriftMonitor()
        self._complaints: deque[str] = deque(maxlen=COMPLAINTS)
        self._fresh_driving = 0.0  # s, since the last job began
        self._last_job = self._last_save = now
        self._change_unanswered = False
        log.info(
            'Starting with the %s values; files go to %s.',
            self.store.in_use.method,
            self.store.directory,
        )

    @property
    def values(self) -> Values:
        """The values in use."""
        return values_of(self.store.in_use.parameters, self._priors.nominal)

    @property
    def candidate(self) -> Calibration | None:
        """The latest result, accepted or not."""
        return self.store.candidate

    @property
    def complaint(self) -> str:
        """What cleaning has against the latest driving, if anything."""
        return self._complaints[-1] if len(self._complaints) == COMPLAINTS else ''

    def add(
        self, key: str, columns: tuple[str, ...], stamp: float, now: float, values: Sequence[float]
    ) -> Episode | None:
        """Take a sample that arrived just now. Returns an episode when it completes one."""
        if not self.buffer.append(key, columns, stamp, now, values):
            return None
        episode = self.buffer.close_episode(self.values)
        self.ledger.repaired += episode.ledger.repaired
        self.ledger.dropped += episode.ledger.dropped
        self._fresh_driving += episode.driving
        if episode.driving and self.worker.backlog < MOST_CHECKS:
            ticket = (episode.number, self.store.in_use)
            self.worker.submit(
                ticket, Check(self.settings, self.values, self._trusted()), [episode], now
            )
        return episode

    def poll(self, now: float) -> None:
        """Take in the worker's news, and start what is due."""
        for event in self.worker.poll(now):
            self._handle(event)
        if self.store.problem and now - self._last_save > RETRY_SAVING:
            self._last_save = now
            self.store.flush()
        rules = self.settings.recalibration
        due = self._change_unanswered or 0 < rules.interval <= now - self._last_job
        if due and self._fresh_driving >= rules.min_driving and self.job.phase is not Phase.RUNNING:
            self.recalibrate(None, now)

    def recalibrate(self, method: str | None, now: float) -> Reply:
        """Start an identification, by the settings' method unless one is given."""
        if self.job.phase is Phase.RUNNING:
            return Reply(False, f'Job {self.job.number} is still running. Wait, or call ~/cancel.')
        settings = with_method(self.settings, method)
        try:
            suitable_method(settings)
        except SettingsError as error:
            return Reply(False, str(error))
        episodes = [*self.buffer.episodes, self.buffer.open_episode(self.values)]
        driving = sum(episode.driving for episode in episodes)
        self._fresh_driving, self._last_job = 0.0, now
        if driving < LEAST_DRIVING:
            return Reply(
                False,
                f'Too little driving: {driving:.0f} s with a reference, and at least '
                f'{LEAST_DRIVING:.0f} s are needed. Drive on, through bends both ways.',
            )
        number = self.job.number + 1
        text = f'Started job {number}: {settings.method} on {driving:.0f} s of driving.'
        self.job = Job(number, settings.method, Phase.RUNNING, text)
        report = self.store.directory / 'report.html' if settings.storage.report else None
        self.worker.submit(
            number, Identification(settings, self.store.in_use, report), episodes, now
        )
        log.info('%s', text)
        return Reply(True, text)

    def cancel(self) -> Reply:
        """Stop the running identification."""
        if self.job.phase is not Phase.RUNNING:
            return Reply(False, 'No job is running.')
        self.worker.stop()
        return self._finish(Phase.CANCELLED, f'Cancelled job {self.job.number}.')

    def apply(self) -> Reply:
        """Put the latest result in use, whole."""
        if self.candidate is None:
            return Reply(False, 'There is no result to apply. Call ~/recalibrate first.')
        if not self.candidate.accepted and self.candidate.validation:
            return Reply(
                False, f'The latest result was refused. {self.candidate.validation.reason}'
            )
        if self.candidate.parameters != self.store.in_use.parameters:
            self.store.use(self.candidate)
        return self._now_using('The latest result is in use.')

    def roll_back(self) -> Reply:
        """Return to the calibration before the one in use."""
        if not self.store.roll_back():
            return Reply(False, 'There is no earlier calibration.')
        self.cancel()  # its result would undo this
        return self._now_using(f'Went back to the earlier values ({self.store.in_use.method}).')

    def reset(self) -> Reply:
        """Forget the driving so far and return to the nominal values."""
        self.cancel()
        self.buffer.clear()
        self.store.keep_candidate(None)
        self._fresh_driving = 0.0
        if self.store.in_use is not self.store.nominal:
            self.store.use(self.store.nominal)
        return self._now_using('The buffer is empty and the nominal values are in use.')

    def _handle(self, event: Event) -> None:
        is_job = event.ticket == self.job.number and self.job.phase is Phase.RUNNING
        if event.kind == LOG:
            log.log(event.content[0], '%s', event.content[1])
        elif is_job and event.kind == PROGRESS:
            self.job = Job(self.job.number, self.job.method, Phase.RUNNING, *event.content)
        elif is_job and event.kind == DONE:
            self._conclude(event.content)
        elif is_job:
            self._finish(Phase.FAILED, event.content)
        elif event.kind == LOST:
            log.warning('%s', event.content)
        elif event.kind == DONE:
            self._complaints.clear()
            self._watch(event.content, *event.ticket)
        else:
            self._complaints.append(event.content)

    def _conclude(self, result: Calibration) -> None:
        answering, self._change_unanswered = self._change_unanswered, False
        self.store.keep_candidate(result)
        reason = result.validation.reason if result.validation else ''
        if not result.accepted:
            # A noisy reference shows a change before validation can confirm its cure: drive on.
            patience = ATTEMPTS * self.settings.recalibration.min_driving
            self._change_unanswered = answering and result.data.used < patience
            self._finish(Phase.REFUSED, reason)
        elif self.settings.apply == 'manual':
            self._finish(Phase.ACCEPTED, f'{reason} Call ~/apply to use the result.')
        else:
            step = bounded(
                self.store.in_use, result, self._priors, self.settings.recalibration.max_step
            )
            self.store.use(step)
            how = 'The result is in use.' if step is result else step.warnings[-1]
            self._finish(Phase.ACCEPTED, self._now_using(f'{reason} {how}').message)

    def _finish(self, phase: Phase, message: str) -> Reply:
        self.job = Job(self.job.number, self.job.method, phase, message, 1.0)
        log.log(logging.WARNING if phase is Phase.FAILED else logging.INFO, '%s', message)
        return Reply(True, message)

    def _now_using(self, message: str) -> Reply:
        self._monitor.restart()
        self.change, self._change_unanswered = None, False
        return Reply(True, f'{message} {self.store.problem}'.strip())

    def _trusted(self) -> frozenset[str]:
        """Return the values that were estimated, or that a job could not better."""
        confirmed = self.candidate.refused if self.candidate else {}
        estimates = (*self.store.in_use.parameters.items(), *confirmed.items())
        return frozenset(name for name, e in estimates if e.status is Status.ESTIMATED)

    def _watch(self, found: dict[str, float], episode: int, checked: Calibration) -> None:
        change = (
            self._monitor.observe(episode, found) if checked is self.store.in_use else self.change
        )
        if change and not self.change:
            self._raise_alarm(change)
        elif self.change and not change:
            log.info('The calibration in use fits again.')
            self.cancel()  # what was driven and found in between describes the vehicle no more
            self.buffer.forget_through(episode)
            self.store.keep_candidate(None)
            self.change, self._change_unanswered = None, False

    def _raise_alarm(self, change: Change) -> None:
        self.change = change
        log.warning('The calibration in use no longer fits: %s has changed.', change.parameter)
        self.buffer.forget_through(change.episode)
        if self.settings.recalibration.on_change:
            self.cancel()  # a job that is under way mixes driving from before and after
            self._change_unanswered = True
            self._fresh_driving = sum(episode.driving for episode in self.buffer.episodes)
