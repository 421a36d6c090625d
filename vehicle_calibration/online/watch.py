"""Say whether the values in use fit the vehicle: yes, no, or that the driving cannot tell."""

import logging
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum

from ..calibration import Validation
from ..findings import Finding
from ..glossary import GLOSSARY
from ..models.mounting import REFERENCE
from ..models.parameters import Scale, is_radius
from ..sentences import in_unit
from ..signals.buffer import EPISODE, Episode
from .consensus import WHEELS, Consensus
from .monitor import MISS, Change, is_among
from .symptoms import ALL_LENGTHS, ALL_RADII, LEAST_DRIVING, Symptoms

STALE = 3 * EPISODE  # s without a check, after which "fits" is no longer known
FEWEST_FIXES = 16  # for a check
MOST_POOLED = 15  # episodes, while they gather enough for one
COMPLAINTS = 2  # episodes in a row that cleaning must refuse; one is too short to be sure of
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
        self.trusted: frozenset[str] = frozenset()  # the values that a job has found or confirmed
        self.sensors: dict[str, str] = {}  # how each sensor of the position did in the last check
        self.unsure = False  # the latest driving disagrees with those values, but not yet for sure
        self._consensus = Consensus()
        self._refusals: Counter[str] = Counter()  # since each sensor last worked
        self._complaints: dict[str, str] = {}
        self._pooled: list[Episode] = []
        self._shortfall = ''
        self._checked = self._heard = now

    @property
    def changes(self) -> Mapping[str, Change]:
        """What no longer fits, by the name of the sensor that has moved, or WHEELS."""
        return self._consensus.changes

    @property
    def change(self) -> Change | None:
        """The first of those."""
        return next(iter(self.changes.values()), None)

    @property
    def complaint(self) -> str:
        """What cleaning has against the latest driving, if anything."""
        return ' '.join(dict.fromkeys(self._complaints.values()))

    def to_check(self, episode: Episode, now: float) -> list[Episode]:
        """Return what to check now. Short hops, or a sparse reference's episodes, are pooled."""
        self._heard = now
        if not episode.driving:
            return [episode]
        pooled = self._pooled = [*self._pooled[1 - MOST_POOLED :], episode]
        enough = sum(e.driving for e in pooled) > 1.5 * LEAST_DRIVING
        if not enough or sum(max(e.fixes.values()) for e in pooled) < FEWEST_FIXES:
            return []
        self._pooled = []
        return pooled

    def observe(
        self,
        episode: int,
        found: Mapping[str, Symptoms | Finding],
        proof: Validation | None,
        frames: Mapping[str, str],
        now: float,
    ) -> None:
        """Take in a check: what each sensor shows, or why it shows nothing."""
        shown = {name: own for name, own in found.items() if isinstance(own, Symptoms)}
        obstacles = {name: own for name, own in found.items() if isinstance(own, Finding)}
        self._count_refusals(obstacles, ('', *shown) if shown else ())
        if shown:
            self._consensus.observe(episode, shown, self.trusted, proof)
            self._checked = now
        odd = {name: claim for name, claim in self._consensus.odd.items() if name in shown}
        self.sensors = {
            **dict.fromkeys(found, 'checked'),
            **{
                name: 'standing' if o.code == STANDING.code else 'unused'
                for name, o in obstacles.items()
            },
            **dict.fromkeys(odd, 'disagrees'),
            **dict.fromkeys(self.changes.keys() - {WHEELS}, 'moved'),
        }
        remarks = [
            f'T{_named(name, frames)[1:]} alone disagrees{_described(claim, alone=True)}'
            for name, claim in odd.items()
        ]
        if shown.keys() - odd or self.changes:
            absent = (own for own in obstacles.values() if own.code == 'reference_absent')
            remarks += [f'T{str(own)[1:]}' for own in absent]
            self._judge(frames, remarks, bool(odd), now)
        elif remarks:
            self._say(
                Answer.UNKNOWN, _unknown(' '.join(['no other sensor works.', *remarks])), now, True
            )
        else:
            causes = [own for own in obstacles.values() if own.code != STANDING.code]
            cause = Finding.of('check_refused', text=' '.join(dict.fromkeys(map(str, causes))))
            lasting = bool(self.complaint) or any(c.code != 'check_refused' for c in causes)
            self.obstructed(cause if causes else STANDING, now, lasting)

    def _count_refusals(self, obstacles: Mapping[str, Finding], working: tuple[str, ...]) -> None:
        for name in working:
            del self._refusals[name]
            self._complaints.pop(name, '')
        for name, obstacle in obstacles.items():
            if obstacle.code == 'check_refused':
                self._refusals[name] += 1
                if self._refusals[name] >= COMPLAINTS:
                    self._complaints[name] = str(obstacle)

    def _judge(self, frames: Mapping[str, str], remarks: list[str], odd: bool, now: float) -> None:
        def say(answer: Answer, text: str) -> None:
            self._say(answer, ' '.join((text, *remarks)), now, odd or answer is Answer.MISFITS)

        calibrated = is_among(ALL_RADII, self.trusted)
        limit = WORRIED if self.fit.answer is Answer.FITS else UNSURE
        self.unsure = calibrated and not self.changes and self._consensus.suspicion > UNSURE
        if self.changes and (calibrated or WHEELS not in self.changes):
            say(Answer.MISFITS, ' '.join(_alarm(c, frames) for c in self.changes.values()))
        elif self.changes:  # with every value in doubt, a symptom does not tell which is wrong
            say(
                Answer.MISFITS,
                'The values in use do not fit this driving, and await a calibration.',
            )
        elif self._shortfall:
            return
        elif not calibrated:
            say(Answer.UNKNOWN, _unknown('no job has found or confirmed them yet.'))
        elif self._consensus.suspicion > limit:
            say(Answer.UNKNOWN, _unknown('the latest driving disagrees; checking more.'))
        else:
            say(Answer.FITS, FITTING)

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
        self._consensus.restart()
        self.sensors = {n: 'checked' if s == 'moved' else s for n, s in self.sensors.items()}
        self.unsure, self._shortfall, self._checked = False, shortfall, now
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
        if not same or _gist(text) != _gist(old.text):
            log.log(logging.WARNING if troubled else logging.INFO, '%s', text)


def _unknown(why: str) -> str:
    return f'Cannot tell whether the values in use fit: {why}'


def _gist(text: str) -> str:
    """Return it without its amounts, which differ from episode to episode."""
    return re.sub(r'[-+.\d]', '', text)


def _named(sensor: str, frames: Mapping[str, str]) -> str:
    name = 'the reference' if sensor == REFERENCE else f'the sensor {sensor}'
    return f'{name} (frame {frames[sensor]})' if frames.get(sensor) else name


def _alarm(change: Change, frames: Mapping[str, str]) -> str:
    if not change.sensor:
        return f'The calibration in use no longer fits{_described(change)}'
    amount = in_unit(change.amount, GLOSSARY[change.parameter].unit, '+')
    return (
        f'T{_named(change.sensor, frames)[1:]} has moved on the vehicle: {change.parameter} is '
        f'{amount} from its value in use. Check how it is fixed.'
    )


def _described(change: Change, alone: bool = False) -> str:
    if change.parameter == MISS:
        missed = 'it' if alone else 'the reference'
        return f': dead reckoning misses {missed} by {change.amount:.1%} of the distance.'
    if change.parameter == ALL_LENGTHS:
        causes = "The tyres have changed or slip, or the reference's scale is off."
        causes = 'Check its scale.' if alone else causes
        return f', as if every length had moved {change.amount:+.1%}. {causes}'
    parameter = GLOSSARY[change.parameter]
    relative = parameter.scale is Scale.NOMINAL
    amount = f'{change.amount:+.1%}' if relative else in_unit(change.amount, parameter.unit, '+')
    # One tyre that shrinks turns the vehicle as the other would if it grew.
    single = is_radius(change.parameter) and change.parameter != ALL_RADII
    return f', as if {change.parameter} had moved {amount}{", or another the other way" * single}.'
