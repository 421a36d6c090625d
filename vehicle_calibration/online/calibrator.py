"""Keep a vehicle's calibration right while it drives."""

import logging
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..calibration import Calibration, Status, values_of
from ..choices import METHODS
from ..errors import SettingsError
from ..estimate.evidence import evidence_in, restarted
from ..findings import Finding
from ..models.parameters import Values
from ..pipeline.examination import LEAST_DRIVING
from ..pipeline.methods import paper_of
from ..settings import Settings, vehicle_of
from ..settings.schema import as_plain
from ..signals.buffer import DriveBuffer, Episode
from ..signals.streams import Beacons, CleaningLog
from .gathered import Gathered, gathered_in
from .job import Job, Phase, Reply
from .monitor import Change, is_among
from .scanning import Matched, Thinning
from .steps import bounded, reason_to_wait, shortfall
from .store import Store
from .symptoms import Symptoms
from .tasks import Check, Identification
from .watch import Watch
from .worker import DONE, LOG, LOST, PROGRESS, Event, Worker

MOST_CHECKS = 30  # waiting for the worker; beyond that, episodes go unchecked
COMPLAINTS = 2  # episodes in a row that cleaning must refuse; one is too short to be sure of
ATTEMPTS = 10  # to cure one change, each with more driving; then the interval takes over
RETRY_SAVING = 10.0  # s

log = logging.getLogger(__name__)


class Calibrator:
    """Everything that calibrator_node does but talk. `now` is any steady clock, in seconds."""

    def __init__(self, settings: Settings, now: float, directory: Path | None = None) -> None:
        paper_of(settings)
        # Tried now, since importing a method would hold up the service that first asks for it.
        self._objections = {method: _objection(settings, method) for method in METHODS}
        self.settings, self._vehicle = settings, vehicle_of(settings)
        self.store, self.buffer = Store(settings, directory), DriveBuffer(settings)
        self.job = Job()
        self.watch, self.gathered, self.thinning = Watch(now), Gathered(), Thinning()
        self.change: Change | None = None  # set while values that once fitted do so no longer
        self.cleaning = CleaningLog()  # of all odometry since the start
        self.worker = Worker(settings.worker)
        self._anchor = self.store.in_use  # from which automatic updates began
        self._trusted = _estimated(self.store.in_use) | _confirmed(self.candidate)
        self._proven: Calibration | None = None  # a result of the vehicle as it is now
        self._complaints: deque[str] = deque(maxlen=COMPLAINTS)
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
        self.cleaning.repaired += episode.log.repaired
        self.cleaning.dropped += episode.log.dropped
        self._fresh_driving += episode.driving
        self._take_stock()
        if episode.scans is None:
            self._check(episode, now)
            return episode
        thinned = self.thinning.applied(episode, episode.scans)
        self.buffer.update(thinned)
        if self.worker.backlog < MOST_CHECKS:  # or else the next job matches them
            task = self.thinning.task(episode)
            self.worker.submit((thinned, self.thinning.every), task, [thinned], now)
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
        if due and self._fresh_driving >= rules.min_driving and self.job.phase is not Phase.RUNNING:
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
        report = self.store.directory / 'report.html' if settings.storage.report else None
        self.worker.submit(number, Identification(settings, self._prior(), report), episodes, now)
        self._asked = True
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
        if self.candidate:  # and so would the evidence behind the latest one
            self.store.keep_candidate(replace(self.candidate, evidence=self.store.in_use.evidence))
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

    def _prior(self) -> Calibration:
        """Return the values in use, with all the evidence that there is no reason to doubt."""
        in_use, latest, vehicle = self.store.in_use, self.candidate, self._vehicle
        if self.change:  # the buffer holds all the driving since then
            evidence = evidence_in(in_use, vehicle)
            for name in self.change.suspects(vehicle.free):
                evidence = replace(
                    evidence, likelihood=restarted(evidence.likelihood, [name], vehicle)
                )
            return replace(in_use, evidence=evidence)
        if latest and latest.evidence and not latest.doubts:
            return replace(in_use, evidence=latest.evidence, forecast=latest.forecast)
        return in_use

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
        elif event.kind == DONE and isinstance(event.content, Matched):
            self._keep_moves(event.content, *event.ticket)
        elif event.kind == DONE:
            self._watch(event.content, *event.ticket)
        else:
            self._complaints.append(event.content)
            refusal = Finding.of('check_refused', text=event.content)
            self.watch.obstructed(refusal, self._now, lasting=bool(self.complaint))

    def _conclude(self, result: Calibration) -> None:
        answering, self._change_unanswered = self._change_unanswered, False
        self.store.keep_candidate(result)
        self._proven = None if result.doubts else result
        reason = result.validation.reason if result.validation else ''
        # A noisy reference shows a change before validation can confirm its cure: drive on.
        retry = answering and result.data.used < ATTEMPTS * self.settings.recalibration.min_driving
        if not result.accepted:
            self._change_unanswered = retry
            confirms = bool(result.validation and result.validation.confirms)
            self._finish(Phase.REFUSED, reason, troubled=not confirms)
            if confirms:
                self._trusted |= _confirmed(result)
                self.watch.confirm(self._now)
            return
        step = bounded(
            self.store.in_use, result, self._vehicle, self.settings.recalibration.max_step
        )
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
            left = shortfall(step, result, self._vehicle)
            self._watch_anew(True, left)
            self._change_unanswered = bool(left) and self.settings.recalibration.on_change
            if not _estimated(self._anchor):
                self._anchor = step

    def _finish(self, phase: Phase, message: str, troubled: bool = False) -> Reply:
        troubled |= phase is Phase.FAILED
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
        self._trusted = _estimated(self.store.in_use)
        shown = [f'{n} {self.values[n]:.5g}' for n in self._vehicle.sigma if n in self._trusted]
        log.info('In use now: %s.', ', '.join(shown) or 'the nominal values')
        self.change, self._change_unanswered = None, False
        self.watch.restart(self._now, proven, left)

    def _keep_moves(self, matched: Matched, episode: Episode, every: int) -> None:
        self.thinning.learn(episode.streams['reference'], matched.seconds, every)
        self.thinning.beams = matched.beams
        episode = episode.with_reference(matched.moves)
        self.buffer.update(episode)
        self._check(episode, self._now)

    def _check(self, episode: Episode, now: float) -> None:
        if (due := self.watch.to_check(episode, now)) and self.worker.backlog < MOST_CHECKS:
            ticket = (episode.number, self.store.in_use)
            check = Check(self.settings, self.values, self._trusted, self._beacons())
            self.worker.submit(ticket, check, due, now)

    def _beacons(self) -> Beacons:
        """Return the beacons as they were last found, unless their settings have changed since."""
        results = (c for c in (self.candidate, self.store.in_use) if c and c.beacons)
        unchanged = (
            c for c in results if c.settings.get('beacons') == as_plain(self.settings.beacons)
        )
        return next((result.beacons for result in unchanged), {})

    def _watch(self, found: Symptoms | Finding, episode: int, checked: Calibration) -> None:
        if isinstance(found, Finding):
            self.watch.obstructed(found, self._now)
            return
        self._complaints.clear()
        if checked is not self.store.in_use:
            return
        self.watch.observe(episode, found, self._trusted, checked.validation, self._now)
        change = self.watch.change
        if change and not self.change and is_among(change.parameter, self._trusted):
            self._raise_alarm(change)
        elif self.change and not change:
            self.cancel()  # what was driven and found in between describes the vehicle no more
            self._forget_through(episode)
            self.store.keep_candidate(None)
            self.job = replace(self.job, troubled=False)
            self.change, self._change_unanswered = None, False

    def _raise_alarm(self, change: Change) -> None:
        self.change, self._proven = change, None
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


def _estimated(calibration: Calibration) -> frozenset[str]:
    return frozenset(n for n, e in calibration.parameters.items() if e.status is Status.ESTIMATED)


def _confirmed(result: Calibration | None) -> frozenset[str]:
    """Return the values that a job could not better, because they fit."""
    if result is None or not (result.validation and result.validation.confirms):
        return frozenset()
    return _estimated(replace(result, parameters=result.refused))
