"""Notice when the calibration in use stops fitting.

A cumulative sum (CUSUM) finds a symptom that stays to one side from episode to episode. The larger
the symptom, the more an episode counts, but one alone is never enough: it may be an accident.
"""

from collections import defaultdict, deque
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ..arrays import spread
from ..calibration import Validation
from ..estimate.validation import POOR_FIT
from ..models.mounting import REFERENCE
from ..models.parameters import is_radius
from .knocks import PLACE
from .symptoms import ALL_LENGTHS, ALL_RADII, Symptoms, least_scatter

MISS = 'miss'  # stands for a parameter, where dead reckoning misses and no symptom says why
# In units of the scatter: what is tolerated, the most that a slight symptom counts, and the alarm.
SLACK, LOUDEST, ALARM = 1.5, 4.0, 8.0
GRAVE = 3.0  # a symptom may count more, one for so many times the least scatter
FEWEST, MEMORY = 6, 90  # episodes to learn the scatter from; until then, the usual miss serves
LATEST = 4  # episodes that say how large a change is
UNCHECKED = 4.0  # times the least scatter, for a value that no job has found or confirmed


@dataclass(frozen=True)
class Change:
    """A constant that is no longer what it was."""

    parameter: str  # or ALL_RADII, ALL_LENGTHS or MISS
    amount: float  # in the parameter's unit; for a radius, a share of it
    episode: int  # the first that showed it
    sensor: str = ''  # the one that has moved, if the parameter is of its mounting

    def suspects(self, names: Collection[str]) -> list[str]:
        """Return the names that may have changed. One tyre is hard to tell from another."""
        if is_radius(self.parameter) or self.parameter == ALL_LENGTHS:
            return [name for name in names if is_radius(name) or name == 'speed_scale']
        return [name for name in names if name == self.parameter]


@dataclass
class _Side:
    total: float = 0.0
    rising: bool = False
    episodes: list[tuple[int, float]] = field(default_factory=list)  # since the total was zero

    def add(self, episode: int, symptom: float, score: float) -> None:
        self.rising = score > SLACK
        self.total = float(np.clip(self.total + score - SLACK, 0, ALARM + LOUDEST))  # so it passes
        self.episodes = [*self.episodes[-MEMORY:], (episode, symptom)] if self.total else []

    def change(self, name: str, sensor: str) -> Change:
        latest = [symptom for _, symptom in self.episodes[1:][-LATEST:]]  # the first is part sound
        amount, episode = float(np.median(latest)), self.episodes[0][0]
        if name in PLACE:
            return Change(sensor + name.removeprefix(REFERENCE), amount, episode, sensor)
        return Change(name, amount, episode)


class DriftMonitor:
    """Feed it what one sensor shows in each episode."""

    def __init__(self) -> None:
        self.wheels: Change | None = None  # the clearest change of the odometry, once there is one
        self.knock: Change | None = None  # and of the sensor's mounting
        self._history: dict[tuple[str, bool], deque[float]] = defaultdict(
            lambda: deque(maxlen=MEMORY)
        )
        self._sides: dict[tuple[str, int], _Side] = defaultdict(_Side)
        self._latest: dict[str, deque[tuple[int, float, float]]] = defaultdict(
            lambda: deque(maxlen=LATEST)
        )  # the episode, the symptom and its sigma
        self._shown: Collection[str] = ()

    @property
    def suspicion(self) -> float:
        """How near the latest episode has brought an alarm, which is at 1."""
        rising = (s for (name, _), s in self._sides.items() if s.rising and name in self._shown)
        return max((side.total for side in rising), default=0.0) / ALARM

    def observe(
        self, episode: int, symptoms: Symptoms, trusted: Collection[str], proof: Validation | None
    ) -> None:
        """Take in an episode. `proof` is how well the values did."""
        usual = max(proof.error_after / proof.window_length if proof else 0.0, symptoms.noise)
        for name, symptom in symptoms.changes.items():
            tested = is_among(name, trusted)
            least = least_scatter(name) * (1 if tested else UNCHECKED)
            scatter = self._add(episode, (name, tested), symptom, least, usual)
            self._latest[name].append((episode, symptom, max(scatter, symptoms.sigmas[name])))
        for name, shift in symptoms.shifts.items():
            self._add(episode, (name, True), shift.amount, shift.scatter, 0.0)
        if symptoms.miss is not None:
            scatter = max(usual, POOR_FIT / LOUDEST if trusted else POOR_FIT / SLACK)
            self._sides[MISS, 1].add(episode, symptoms.miss, min(symptoms.miss / scatter, ALARM))
            self._latest[MISS].append((episode, symptoms.miss, scatter))
        self._shown = {*symptoms.changes, *symptoms.shifts, MISS}
        alarms = sorted(self._sides.items(), key=lambda item: -item[1].total)
        found = [s.change(name, symptoms.sensor) for (name, _), s in alarms if s.total > ALARM]
        wheels = [change for change in found if not change.sensor]
        self.wheels = max(wheels, key=lambda change: _clarity(change, symptoms), default=None)
        self.knock = next((change for change in found if change.sensor), None)

    def odds_of(self, claim: Change) -> float:
        """Return the log of the odds that this sensor sees such a change, and not none at all."""
        since = [seen[1:] for seen in self._latest[claim.parameter] if seen[0] > claim.episode]
        if not since:
            return 0.0
        symptoms, sigmas = np.transpose(since)
        return float(claim.amount * (np.median(symptoms) - claim.amount / 2) * np.sum(sigmas**-2))

    def restart(self) -> None:
        """Begin again with other values in use. What was learned of the scatter stays."""
        self.wheels = self.knock = None
        self._sides.clear()
        self._latest.clear()

    def _add(
        self, episode: int, key: tuple[str, bool], symptom: float, least: float, usual: float
    ) -> float:
        """Score a symptom, and return its scatter."""
        # Differences, so that a lasting change does not pass for scatter.
        steps = np.diff(self._history[key])
        scatter = max(spread(steps) / np.sqrt(2) if len(steps) >= FEWEST else usual, least)
        self._history[key].append(symptom)
        most = float(np.clip(abs(symptom) / least / GRAVE, LOUDEST, ALARM))
        for sign in (1, -1):
            self._sides[key[0], sign].add(episode, symptom, min(sign * symptom / scatter, most))
        return float(scatter)


def _clarity(change: Change, latest: Symptoms) -> tuple[bool, float]:
    """Rank a change by how much of the misfit it explains.

    One tyre shrinking turns like the other growing. The distance covered tells which.
    """
    if change.parameter == MISS:
        return False, 0.0
    single = is_radius(change.parameter) and change.parameter != ALL_RADII
    contradicted = single and change.amount * latest.changes.get(ALL_LENGTHS, 0.0) < 0
    return not contradicted, abs(change.amount) / latest.sigmas.get(change.parameter, np.inf)


def is_among(symptom: str, names: Collection[str]) -> bool:
    """Whether a symptom is that of one of these parameters, or of a group that has one."""
    if symptom in (ALL_RADII, ALL_LENGTHS, MISS):
        return any(is_radius(name) or name == 'speed_scale' for name in names)
    return symptom in names
