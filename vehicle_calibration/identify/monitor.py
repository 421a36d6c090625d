"""Notice when the calibration in use stops fitting.

Each episode of driving gives a symptom for each constant that wears or shifts: the change that
would fit that episode best. A cumulative sum (CUSUM) finds a symptom that stays to one side.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import spread
from ..errors import InsufficientDriving
from ..models.parameters import Values, is_radius
from ..settings import Settings, model_of, priors_of
from ..signals.streams import Ledger, Recording
from ..signals.windows import unbroken_windows
from .joint.approach import NOISES, WINDOW_SIZES
from .joint.solver import linearised_at
from .trial import sound_drive

# The least scatter to reckon with, in each parameter's unit of the table. Tyres change this much
# with speed and warmth.
TYRES, STEERING, CURVATURE = 0.0012, 0.0015, 0.001
ALL_RADII = 'wheel_radius'  # the symptom of changing them together
LEAST_DRIVING = 5.0  # s in an episode
# In units of the scatter: what is tolerated, the most that one episode counts, and the alarm.
SLACK, LOUDEST, ALARM = 1.5, 4.0, 8.0
MEMORY = 90  # episodes from which the scatter is learned


@dataclass(frozen=True)
class Change:
    """A constant that is no longer what it was."""

    parameter: str
    amount: float  # in the parameter's unit of the table: for a radius, a share of it
    episode: int  # the first that showed it


@dataclass
class _Side:
    total: float = 0.0
    episodes: list[tuple[int, float]] = field(default_factory=list)  # since the total was zero


def symptoms(
    recording: Recording, settings: Settings, values: Values, trusted: Collection[str]
) -> dict[str, float]:
    """Return the change that each watched, `trusted` value alone needs to fit this driving."""
    model, priors = model_of(settings), priors_of(settings)
    try:
        windows = unbroken_windows(sound_drive([recording], settings, Ledger()))
    except InsufficientDriving:
        return {}
    if windows.durations.sum() < LEAST_DRIVING:
        return {}
    names = {name for name in trusted if _least_scatter(name)}
    watched = replace(priors.holding(set(priors.free) - names), nominal=values)
    parts = windows.cut(max(WINDOW_SIZES * priors.size, NOISES * windows.drive.reference_noise))
    equations = linearised_at(parts, model, watched, values)

    groups: dict[str, Collection[str]] = {name: [name] for name in equations.names}
    radii = list(filter(is_radius, equations.names))
    if len(radii) > 1:  # one radius alone is pinned to the others by the heading
        groups[ALL_RADII] = radii
    total, units = equations.information, np.array([priors.unit(name) for name in equations.names])
    directions = {
        name: equations.mask(group) * units / equations.sigma for name, group in groups.items()
    }
    return {
        name: float(-(way @ total[:-1, -1]) / (way @ total[:-1, :-1] @ way))
        for name, way in directions.items()
    }


def _least_scatter(name: str) -> float:
    """Return 0 for a constant that neither wears nor shifts, and so is not watched."""
    if is_radius(name) or name == 'speed_scale':
        return TYRES
    if name.startswith('steering') and 'offset' in name:
        return STEERING
    return CURVATURE if name == 'curvature_offset' else 0.0


class DriftMonitor:
    """Feed it each episode's symptoms."""

    def __init__(self) -> None:
        self._history: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=MEMORY))
        self._sides: dict[tuple[str, int], _Side] = defaultdict(_Side)

    def observe(self, episode: int, found: Mapping[str, float]) -> Change | None:
        """Return the clearest change, once there is one."""
        for name, symptom in found.items():
            self._history[name].append(symptom)
            # Differences, so that a lasting change does not pass for scatter.
            scatter = max(spread(np.diff(self._history[name])) / np.sqrt(2), _least_scatter(name))
            for sign in (1, -1):
                side = self._sides[name, sign]
                total = side.total + min(sign * symptom / scatter, LOUDEST) - SLACK
                side.total = min(max(total, 0.0), ALARM + LOUDEST)  # so that an alarm can pass
                side.episodes = [*side.episodes[-MEMORY:], (episode, symptom)] if side.total else []
        changes = [
            Change(name, float(np.median([s for _, s in side.episodes])), side.episodes[0][0])
            for (name, _), side in self._sides.items()
            if side.total > ALARM
        ]
        return max(changes, key=self._clarity, default=None)

    def _clarity(self, change: Change) -> tuple[bool, float]:
        """One tyre shrinking turns like the other growing. The distance covered tells which."""
        both = list(self._history.get(ALL_RADII, [0.0]))[-4:]
        single = is_radius(change.parameter) and change.parameter != ALL_RADII
        contradicted = single and change.amount * np.median(both) < 0
        return not contradicted, abs(change.amount) / _least_scatter(change.parameter)

    def restart(self) -> None:
        """Begin again with other values in use. What was learned of the scatter stays."""
        self._sides.clear()
