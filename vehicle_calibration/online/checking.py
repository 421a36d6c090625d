"""Send each episode through the worker: first to be matched, and then to be checked."""

import logging
from dataclasses import replace
from typing import NamedTuple

from ..calibration import Calibration
from ..findings import Finding
from ..frontends.tree import fixed_part
from ..settings import Settings
from ..settings.schema import as_plain
from ..signals.buffer import DriveBuffer, Episode
from ..signals.streams import Beacons, Recording, Tree
from .aboard import aboard
from .scanning import Matcher
from .store import Store
from .tasks import Check
from .watch import Watch
from .worker import DONE, LOST, Event, Worker

MOST_CHECKS = 30  # waiting for the worker; beyond that, episodes go unchecked

log = logging.getLogger(__name__)


class Ticket(NamedTuple):
    """What a task is about."""

    episode: int
    checked: Calibration | None = None  # none, if it only matches


class Checker:
    """It keeps the buffer's episodes matched, and the watch informed."""

    def __init__(
        self, settings: Settings, store: Store, buffer: DriveBuffer, worker: Worker, now: float
    ) -> None:
        self.watch, self.matcher = Watch(now), Matcher()
        self.frames: dict[str, str] = {}  # of the sensors, as their messages give them
        self.tree: Tree = {}  # all of /tf_static
        self._settings, self._store, self._buffer, self._worker = settings, store, buffer, worker

    @property
    def known(self) -> Recording:
        """What is known of the sensors. The calibration fills in for those not heard yet."""
        known = aboard(self._settings, self._store.in_use)
        frames = {n: f for n, f in known.frames.items() if n in self._settings.sources}
        frames |= self.frames
        tree = fixed_part(self.tree, frames.values(), self._settings.odom.child_frame_id)
        return replace(known, frames=frames, tree=tree or known.tree)

    def take(self, episode: Episode, now: float) -> None:
        """Begin with an episode that has just been closed."""
        if episode.scans:
            self._buffer.update(episode := self.matcher.admit(episode))
            self._match(episode, now)
        else:
            self._check(episode, now)

    def resume(self, now: float) -> None:
        """Hand a new worker the scans that the last one was stopped before it matched."""
        for episode in self.matcher.waiting.values():
            self._match(episode, now)

    def handle(self, event: Event, now: float) -> None:
        """Take in the end of a task."""
        number, checked = event.ticket or Ticket(-1)
        if event.kind == LOST:
            log.warning('%s', event.content)
        if checked is None and number in self.matcher.waiting:
            # Scans that may have ended the worker are not tried again.
            lost = dict.fromkeys(self.matcher.waiting[number].scans, event.content)
            episode = self.matcher.finish(number, event.content if event.kind == DONE else lost)
            self._buffer.update(episode)
            self._check(episode, now)
        elif checked is self._store.in_use and event.kind != LOST:
            found = event.content
            if event.kind != DONE:
                found = {'': Finding.of('check_refused', text=found)}
            self.watch.observe(number, found, checked.validation, self.known.frames, now)

    def _match(self, episode: Episode, now: float) -> None:
        self._worker.submit(Ticket(episode.number), self.matcher.task(episode), [episode], now)

    def _check(self, episode: Episode, now: float) -> None:
        if (due := self.watch.to_check(episode, now)) and self._worker.backlog < MOST_CHECKS:
            in_use, trusted = self._store.in_use, self.watch.trusted
            check = Check(self._settings, self.known, in_use.parameters, trusted, self._beacons())
            self._worker.submit(Ticket(episode.number, in_use), check, due, now)

    def _beacons(self) -> Beacons:
        """Return the beacons as they were last found, unless their settings have changed since."""
        results = (c for c in (self._store.candidate, self._store.in_use) if c and c.beacons)
        unchanged = (
            c for c in results if c.settings.get('beacons') == as_plain(self._settings.beacons)
        )
        return next((result.beacons for result in unchanged), {})
