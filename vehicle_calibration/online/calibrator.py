"""Keep a vehicle's calibration right while it drives."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..calibration import Calibration, nominal_estimates, values_of
from ..choices import METHODS
from ..errors import SettingsError
from ..estimate.evidence import evidence_in
from ..models.parameters import Values
from ..pipeline.examination import LEAST_DRIVING
from ..pipeline.methods import paper_of
from ..settings import Settings
from ..signals.buffer import SCANS, DriveBuffer, Episode
from ..signals.streams import CleaningLog
from .aboard import vehicle_in
from .checking import Checker
from .gathered import Gathered, gathered_in
from .job import Job, Phase, Reply
from .monitor import Change, is_among
from .prior import confirmed, estimated, knocked, prior_of
from .steps import bounded, reason_to_wait, shortfall
from .store import Store
from .tasks import Identification
from .worker import DONE, LOG, PROGRESS, Event, Worker

ATTEMPTS = 10  # to cure one change, each with more driving; then the interval takes over
RETRY_SAVING = 10.0  # s

log = logging.getLogger(__name__)


class Calibrator:
    """Everything that calibrator_node does but talk. `now` is any steady clock, in seconds."""

    def __init__(self, settings: Settings, now: float, directory: Path | None = None) -> None:
        paper_of(settings)
        # Tried now, since importing a method would hold up the service that first asks for it.
        self._objections = {method: _objection(settings, method) for method in METHODS}
        self.settings, self.job, self.gathered = settings, Job(), Gathered()
        self.store, self.buffer = Store(settings, directory), DriveBuffer(settings)
        self.cleaning = CleaningLog()  # of all odometry since the start
        self.worker = Worker(settings.worker)
        self.checker = Checker(settings, self.store, self.buffer, self.worker, now)
        self.watch = self.checker.watch
        self.watch.trusted = estimated(self.store.in_use) | confirmed(self.candidate)
        self._changes: dict[str, Change] = {}  # while values that once fitted do so no longer
        self._vehicle = vehicle_in(self.store.in_use, settings)
        self._anchor = self.store.in_use  # from which automatic updates began
        self._proven: Calibration | None = None  # a result of the vehicle as it is now
        self._fresh_driving = 0.0  # s, since the last job began
        self._now = self._last_job = self._last_save = now
        self._change_unanswered = self._asked = False
        log.info(
            'Starting with the %s values; files go to %s.',
            self.store.in_use.method,
            self.store.directory,
        )

    @property
    def values(self) -> Values:
        """The values in use."""
        return values_of(self.store.in_use.parameters, self._vehicle.nominal)

    @property
    def candidate(self) -> Calibration | None:
        """The latest result, accepted or not."""
        return self.store.candidate

    @property
    def change(self) -> Change | None:
        """The alarm that has yet to be answered, if there is one."""
        return next(iter(self._changes.values()), None)

    def add(
        self, key: str, columns: tuple[str, ...], stamp: float, now: float, values: Sequence[float]
    ) -> Episode | None:
        """Take a sample that arrived just now. Returns an episode when it completes one."""
        if self.checker.matcher.full and columns[-1] in SCANS:
            return None
        if not self.buffer.append(key, columns, stamp, now, values):
            return None
        episode = self.buffer.close_episode(self.values)
        self.cleaning.repaired += episode.log.repaired
        self.cleaning.dropped += episode.log.dropped
        self._fresh_driving += episode.driving
        self._take_stock()
        self.checker.take(episode, now)
        return episode

    def poll(self, now: float) -> None:
        """Take in the worker's news, and start what is due."""
        self._now = now
        for event in self.worker.poll(now):
            self._handle(event)
        if not self.worker.backlog:
            self.watch.poll(now)
        if self.store.problem and now - self._last_save > RETRY_SAVING:
            self._last_save = now
            self.store.flush()
        rules = self.settings.recalibration
        due = self._change_unanswered or 0 < rules.interval <= now - self._last_job
        # While a change may be coming to light, a job would mix driving from before and after it.
        free = self.job.phase is not Phase.RUNNING and not self.watch.unsure
        if due and free and self._fresh_driving >= rules.min_driving:
            self.recalibrate(None, now)
            self._asked = False

    def recalibrate(self, method: str | None, now: float) -> Reply:
        """Start an identification, by the settings' method unless one is given."""
        if self.job.phase is Phase.RUNNING:
            return Reply(False, f'Job {self.job.number} is still running. Wait, or call ~/cancel.')
        settings = replace(self.settings, method=method or self.settings.method)
        if objection := self._objections[settings.method]:
            return Reply(False, objection)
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
        report = self._draft if settings.storage.report else None
        known, matching = self.checker.known, self.checker.matcher.task(episodes[-1])
        task = Identification(settings, known, matching, self._prior(), report)
        self.worker.submit(number, task, episodes, now)
        self._asked = True
        log.info('%s', text)
        return Reply(True, text)

    def cancel(self) -> Reply:
        """Stop the running identification."""
        if self.job.phase is not Phase.RUNNING:
            return Reply(False, 'No job is running.')
        self.worker.stop()
        self.checker.resume(self._now)
        return self._finish(Phase.CANCELLED, f'Cancelled job {self.job.number}.')

    def apply(self) -> Reply:
        """Put the latest result in use, whole."""
        if self.candidate is None:
            return Reply(False, 'There is no result to apply. Call ~/recalibrate first.')
        if (validation := self.candidate.validation) and not validation.accepted:
            why = (
                'There is nothing to apply'
                if validation.confirms
                else 'The latest result was refused'
            )
            return Reply(False, f'{why}. {validation.reason}')
        if self.candidate.parameters != self.store.in_use.parameters:
            self.store.use(self.candidate)
        self.job = replace(
            self.job, troubled=self.job.troubled and self.job.phase is not Phase.ACCEPTED
        )
        return self._now_using('The latest result is in use.', self.candidate is self._proven)

    def roll_back(self) -> Reply:
        """Return to the calibration before the one in use."""
        if not self.store.roll_back():
            return Reply(False, 'There is no earlier calibration.')
        self.cancel()  # its result would undo this
        self.store.rewind_candidate()  # and so would the evidence behind the latest one
        return self._now_using(f'Went back to the earlier values ({self.store.in_use.method}).')

    def reset(self) -> Reply:
        """Forget the driving so far and return to the nominal values."""
        self.cancel()
        self.buffer.clear()
        self._take_stock()
        self.store.keep_candidate(None)
        self._fresh_driving = 0.0
        if self.store.in_use is not self.store.nominal:
            self.store.use(self.store.nominal)
        return self._now_using('The buffer is empty and the nominal values are in use.')

    @property
    def _draft(self) -> Path:
        """Where the job writes its report, which must not be seen before its result is."""
        return self.store.directory / f'.report-{self.job.number}.tmp'

    def _prior(self) -> Calibration:
        return prior_of(self.store.in_use, self.candidate, self._changes.values(), self._vehicle)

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
        else:
            self.checker.handle(event, self._now)
            self._follow_the_watch(event)

    def _conclude(self, result: Calibration) -> None:
        answering, self._change_unanswered = self._change_unanswered, False
        self.store.keep_candidate(result, self._draft)
        self._proven = None if result.doubts else result
        reason = result.validation.reason if result.validation else ''
        # A noisy reference shows a change before validation can confirm its cure: drive on.
        retry = answering and result.data.used < ATTEMPTS * self.settings.recalibration.min_driving
        if not result.accepted:
            self._change_unanswered = retry
            confirms = bool(result.validation and result.validation.confirms)
            self._finish(Phase.REFUSED, reason, troubled=not confirms)
            if confirms:
                self.watch.trusted |= confirmed(result)
                self.watch.confirm(self._now)
            return
        vehicle, rules = vehicle_in(result, self.settings), self.settings.recalibration
        before = nominal_estimates(vehicle) | dict(self.store.in_use.parameters)
        moved = knocked(self._changes.values(), vehicle)
        step = bounded(before, result, vehicle, rules.max_step, moved)
        if objection := reason_to_wait(step if self._asked else result, self._anchor):
            self._change_unanswered = retry and self.settings.apply == 'auto'
            self._finish(
                Phase.ACCEPTED, f'{reason} The result waits for ~/apply. {objection}', True
            )
        elif self.settings.apply == 'manual':
            self._finish(Phase.ACCEPTED, f'{reason} Call ~/apply to use the result.')
        else:
            self.store.use(step)
            how = 'The result is in use.' if step is result else step.warnings[-1]
            self._finish(Phase.ACCEPTED, f'{reason} {how} {self.store.problem}'.strip())
            left = shortfall(step, result, vehicle)
            self._watch_anew(True, left)
            self._change_unanswered = bool(left) and rules.on_change
            if not estimated(self._anchor):
                self._anchor = step

    def _finish(self, phase: Phase, message: str, troubled: bool = False) -> Reply:
        troubled |= phase is Phase.FAILED
        if phase in (Phase.FAILED, Phase.CANCELLED):
            with suppress(OSError):
                self._draft.unlink()
        self.job = Job(self.job.number, self.job.method, phase, message, 1.0, troubled)
        level = logging.WARNING if troubled else logging.INFO
        log.log(level, 'Job %d: %s. %s', self.job.number, phase.value, message)
        return Reply(True, message)

    def _now_using(self, message: str, proven: bool = False) -> Reply:
        """Follow up a change of the values that a person asked for."""
        log.info('%s', message)
        self._anchor = self.store.in_use
        self._watch_anew(proven)
        return Reply(True, f'{message} {self.store.problem}'.strip())

    def _watch_anew(self, proven: bool, left: str = '') -> None:
        self._vehicle = vehicle_in(self.store.in_use, self.settings)
        self.watch.trusted = trusted = estimated(self.store.in_use)
        shown = [f'{n} {self.values[n]:.5g}' for n in self._vehicle.sigma if n in trusted]
        log.info('In use now: %s.', ', '.join(shown) or 'the nominal values')
        self._changes, self._change_unanswered = {}, False
        self.watch.restart(self._now, proven, left)

    def _follow_the_watch(self, check: Event) -> None:
        for what, change in self.watch.changes.items():
            if what not in self._changes and is_among(change.parameter, self.watch.trusted):
                self._raise_alarm(what, change)
        if self._changes and not self.watch.changes:
            self.cancel()  # what was driven and found in between describes the vehicle no more
            self._forget_through(check.ticket.episode)
            self.store.keep_candidate(None)
            self.job = replace(self.job, troubled=False)
            self._changes, self._change_unanswered = {}, False

    def _raise_alarm(self, what: str, change: Change) -> None:
        self._changes[what], self._proven = change, None
        self._forget_through(change.episode)
        if self.settings.recalibration.on_change:
            self.cancel()  # a job that is under way mixes driving from before and after
            self._change_unanswered = True
            self._fresh_driving = self.gathered.driving

    def _forget_through(self, episode: int) -> None:
        self.buffer.forget_through(episode)
        self._take_stock()

    def _take_stock(self) -> None:
        before, wanted = self.gathered, self.settings.recalibration.min_driving
        known = evidence_in(self._prior(), self._vehicle).likelihood
        self.gathered = gathered_in(self.buffer.episodes, self._vehicle, known, wanted)
        if self.gathered.missing != before.missing:
            lack = ' '.join(self.gathered.missing) or 'No kind of driving is missing.'
            log.info('Gathered %.0f s of driving. %s', self.gathered.driving, lack)


def _objection(settings: Settings, method: str) -> str:
    try:
        paper_of(replace(settings, method=method))
    except SettingsError as error:
        return str(error)
    return ''
