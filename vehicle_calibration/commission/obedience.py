"""Notice a vehicle that does not do as it is told."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from .halt import Halt
from .placement import Step
from .senses import Senses

LAG = 1.2  # s: a drive has answered a command by then
# By these factors a motion may exceed its command, or fall short: forward, leftward and turning.
# A skid steer's wheels turn it by about half of what they seem to.
FACTORS = np.array([1.6, 1.6, 2.5])
SLIGHT = 0.08  # of the limits
DEAD_BAND = np.array([0, 0, 0.5])  # of them: scrubbing tyres may withstand so slow a turn
DOUBTED = 0.3  # s for which a disagreement must last
MOTIONS = (('forward', 'backward', 'm/s'), ('left', 'right', 'm/s'), ('left', 'right', 'rad/s'))


class Obedience:
    """The wheels must follow the commands, and the surroundings the wheels."""

    def __init__(self, limits: Floats, footprint: float) -> None:
        """`limits` has the fastest motion that will be asked for, along each axis."""
        self._slight, self._footprint = SLIGHT * limits, footprint
        self._dead_band = DEAD_BAND * limits
        self._commands: deque[tuple[float, Floats]] = deque()
        self._poses: dict[str, deque[tuple[float, Step, Step]]] = {}
        self._doubted = np.inf  # since when

    def check(self, now: float, command: Floats, senses: Senses) -> None:
        """Take the command in force, and raise if the motion has parted from the commands."""
        self._commands.append((now, command))
        while self._commands[0][0] < now - LAG:
            self._commands.popleft()
        complaints = (self._of_wheels(senses.velocity), *self._of_surroundings(now, senses))
        complaint = next(filter(None, complaints), '')
        self._doubted = min(self._doubted, now) if complaint else np.inf
        if now - self._doubted > DOUBTED:
            raise Halt(complaint)

    def _of_wheels(self, velocity: Floats) -> str:
        told = np.array([command for _, command in self._commands])
        least = np.sign(told) * np.maximum(np.abs(told) - self._dead_band, 0) / FACTORS
        reach = np.concatenate((told * FACTORS, least))
        miss = np.maximum(reach.min(axis=0) - velocity, velocity - reach.max(axis=0)) / self._slight
        if miss.max() < 1:
            return ''
        axis = int(miss.argmax())
        facts = (
            f'It was told to {_motion(axis, told[:, axis].mean())}, and by its wheels it did '
            f'{_motion(axis, velocity[axis])}.'
        )
        if (np.abs(velocity) < self._slight).all():
            return (
                f'The vehicle stalled, or takes no commands. {facts} Check for an obstacle, the '
                'emergency stop, and inputs.command.'
            )
        return (
            f'The vehicle does not do as it is told. {facts} Check the wiring of its motors, and '
            "the inputs' signs and scales."
        )

    def _of_surroundings(self, now: float, senses: Senses) -> list[str]:
        """Wheels go on turning against a kerb, or off the ground."""
        poses: Mapping[str, tuple[Step, Step]] = {
            **{key: own.poses for key, own in senses.fixes.items()},
            **{key: (own.view.rolled, own.view.pose) for key, own in senses.scanners.items()},
        }
        complaints = []
        for key, latest in poses.items():
            past = self._poses.setdefault(key, deque())
            past.append((now, *latest))
            # Go back to where the wheels were far enough away for the sensor to tell.
            far = self._footprint / (3 if key in senses.scanners else 0.5)
            while (
                len(past) > 1
                and self._extent(latest[0].since(past[1][1]), key in senses.scanners) > far
            ):
                past.popleft()
            rolled, seen = (new.since(old) for new, old in zip(latest, past[0][1:], strict=True))
            by_wheels, by_sensor = (
                self._extent(step, key in senses.scanners) for step in (rolled, seen)
            )
            swing = abs(rolled.turn) * self._footprint * (key not in senses.scanners)
            if by_wheels > far and not (by_wheels - swing) / 3 < by_sensor < 3 * (
                by_wheels + swing
            ):
                complaints.append(
                    f'The wheels showed a move of {by_wheels:.2g} m, and {key} one of '
                    f'{by_sensor:.2g} m. The vehicle may be stuck or lifted, that sensor frozen, '
                    'or a nominal value far off.'
                )
        return complaints

    def _extent(self, step: Step, with_turn: bool) -> float:
        """Return how far the rim of the footprint may have moved."""
        return abs(step.shift) + abs(step.turn) * self._footprint * with_turn


def _motion(axis: int, rate: float) -> str:
    positive, negative, unit = MOTIONS[axis]
    verb, way = 'turn' if axis == 2 else 'go', positive if rate >= 0 else negative
    return f'{verb} {way} at {abs(rate):.2f} {unit}'
