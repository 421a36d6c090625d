"""Say whether the values in use fit the vehicle: yes, no, or that the driving cannot tell."""

import logging
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import Enum

from ..calibration import Validation
from ..findings import Finding
from ..glossary import GLOSSARY
from ..models.parameters import Scale
from ..sentences import in_unit
from ..signals.buffer import EPISODE, Episode
from .monitor import MISS, Change, DriftMonitor, is_among
from .symptoms import ALL_LENGTHS, ALL_RADII, LEAST_DRIVING, Symptoms

STALE = 3 * EPISODE  # s without a check, after which "fits" is no longer known
FEWEST_FIXES = 16  # for a check
MOST_POOLED = 15  # episodes, while they gather enough for one
# The suspicion above which "fits" is not said, and above which it is taken back.
UNSURE, WORRIED = 0.25, 0.5

log = logging.getLogger(__name__)


class Answer(str, Enum):
    """Whether the values in use fit."""

    FITS = 'fits'
    MISFITS = 'does not fit'
    UNKNOWN = 'cannot tell'


@dataclass(frozen=True)
class Fit:
    """An answer, its reason, and the time from which it has held."""

    answer: Answer
    text: str
    since: float
    troubled: bool = False  # it calls for someone's attention


STANDING, SILENT = Finding('standing'), Finding('wheels_silent')
FITTING = 'The calibration in use fits.'


class Watch:
    """Feed it what the checks find. `now` is any steady clock, in seconds."""

    def __init__(self, now: float) -> None:
        self.fit = Fit(Answer.UNKNOWN, _unknown('no driving has been checked yet.'), now)
        self.change: Change | None = None
        self._monitor = DriftMonitor()
        self._pooled: list[Episode] = []
        self._shortfall = ''
        self._checked = self._heard = now

    def to_check(self, episode: Episode, now: float) -> list[Episode]:
        """Return what to check now. Short hops, or a sparse reference's episodes, are pooled."""
        self._heard = now
        if not episode.driving:
            return [episode]
        pooled = self._pooled = [*self._pooled[1 - MOST_POOLED :], episode]
        enough = sum(e.driving for e in pooled) > 1.5 * LEAST_DRIVING
        if not enough or sum(e.fixes for e in pooled) < FEWEST_FIXES:
            return []
        self._pooled = []
        return pooled

    def observe(
        self,
        episode: int,
        symptoms: Symptoms,
        trusted: Collection[str],
        proof: Validation | None,
        now: float,
    ) -> None:
        """Take in a check. The `trusted` values are those that a job has found or confirmed."""
        self.change = self._monitor.observe(episode, symptoms, trusted, proof)
        self._checked = now
        calibrated = is_among(ALL_RADII, trusted)
        limit = WORRIED if self.fit.answer is Answer.FITS else UNSURE
        if self.change and calibrated:
            text = f'The calibration in use no longer fits{_described(self.change)}'
            self._say(Answer.MISFITS, text, now, True)
        elif self.change:  # with every value in doubt, a symptom does not tell which is wrong
            text = 'The values in use do not fit this driving, and await a calibration.'
            self._say(Answer.MISFITS, text, now, True)
        elif self._shortfall:
            return
        elif not calibrated:
            self._say(Answer.UNKNOWN, _unknown('no job has found or confirmed them yet.'), now)
        elif self._monitor.suspicion > limit:
            self._say(Answer.UNKNOWN, _unknown('the latest driving disagrees; checking more.'), now)
        else:
            self._say(Answer.FITS, FITTING, now)

    def obstructed(self, obstacle: Finding, now: float, lasting: bool = True) -> None:
        """Take in why an episode could not be checked. A known misfit stays known."""
        troubled = lasting and obstacle != STANDING
        if self.fit.answer is not Answer.MISFITS and (troubled or now - self._checked > STALE):
            self._say(Answer.UNKNOWN, _unknown(str(obstacle)), now, troubled)

    def poll(self, now: float) -> None:
        """Notice that episodes have stopped coming, or bring too little to check."""
        if now - max(self._heard, self._checked) > STALE:
            self.obstructed(SILENT, now)
        elif self.fit.answer is Answer.FITS:
            self.obstructed(STANDING, now)

    def restart(self, now: float, proven: bool, shortfall: str = '') -> None:
        """Begin again with other values. They are `proven` if they just did well in validation."""
        self._monitor.restart()
        self.change, self._shortfall, self._checked = None, shortfall, now
        if shortfall:
            text = f'The calibration in use does not fit yet: {shortfall}. ~/apply goes the rest.'
            self._say(Answer.MISFITS, text, now, True)
        elif self.fit.answer is Answer.UNKNOWN and self.fit.troubled:
            return  # whatever hinders the checks is still there
        elif proven:
            self._say(Answer.FITS, FITTING, now)
        else:
            self._say(Answer.UNKNOWN, _unknown('no driving has been checked with them yet.'), now)

    def confirm(self, now: float) -> None:
        """A job has found that the values in use fit. The latest driving may still deny it."""
        self._shortfall = ''
        if not self.change and (self.fit.answer is Answer.MISFITS or not self.fit.troubled):
            self._checked = now
            self._say(Answer.FITS, FITTING, now)

    def _say(self, answer: Answer, text: str, now: float, troubled: bool = False) -> None:
        old = self.fit
        same = (answer, troubled) == (old.answer, old.troubled)
        self.fit = replace(old, text=text) if same else Fit(answer, text, now, troubled)
        if not same or (answer is Answer.UNKNOWN and text != old.text):
            log.log(logging.WARNING if troubled else logging.INFO, '%s', text)


def _unknown(why: str) -> str:
    return f'Cannot tell whether the values in use fit: {why}'


def _described(change: Change) -> str:
    if change.parameter == MISS:
        return f': dead reckoning misses the reference by {change.amount:.1%} of the distance.'
    if change.parameter == ALL_LENGTHS:
        return (
            f', as if every length had moved {change.amount:+.1%}. The tyres have changed or slip, '
            "or the reference's scale is off."
        )
    parameter = GLOSSARY[change.parameter]
    relative = parameter.scale is Scale.NOMINAL
    amount = f'{change.amount:+.1%}' if relative else in_unit(change.amount, parameter.unit, '+')
    return f', as if {change.parameter} had moved {amount}.'
