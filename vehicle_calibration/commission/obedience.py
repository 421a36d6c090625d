"""Notice a vehicle that does not do as it is told."""

from collections import deque
from collections.abc import Callable, Iterator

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
        self._poses: dict[str, deque[tuple[Step, Step]]] = {}
        self._doubted = np.inf  # since when

    def check(self, now: float, command: Floats, senses: Senses) -> None:
        """Take the command in force, and raise if the motion has parted from the commands."""
        self._commands.append((now, command))
        while self._commands[0][0] < now - LAG:
            self._commands.popleft()
        if not command.any():  # locked wheels may skid, and passers-by may mislead a scanner
            self._poses = {key: past for key, past in self._poses.items() if key in senses.fixes}
        complaints = (*self._of_surroundings(senses), self._of_wheels(senses.velocity))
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
        usual = told[:, axis].mean()
        facts = (
            f'It was told to {_motion(axis, usual)}, and by its wheels it did '
            f'{_motion(axis, velocity[axis])}.'
        )
        if (np.abs(velocity) < self._slight).all():
            return (
                f'The vehicle stalled, or takes no commands. {facts} Check for an obstacle, the '
                'emergency stop, inputs.command and the encoders. If it ignores slow commands, '
                'raise drive.max_speed.'
            )
        if 0 < velocity[axis] * np.sign(usual) < abs(usual):
            return (
                f'The vehicle is too slow. {facts} Check for a low obstacle, a wheel or encoder '
                "that does not turn, a speed limit in its drive, and the inputs' scales."
            )
        return (
            f'The vehicle does not do as it is told. {facts} Check the wiring of its motors, '
            f"the inputs' signs and scales, and that it follows a command within {LAG:g} s."
        )

    def _of_surroundings(self, senses: Senses) -> Iterator[str]:
        """Wheels go on turning against a kerb or off the ground, and encoders may freeze."""
        for key, fixes in senses.fixes.items():
            # Only the wheels say how far back to look, since fixes may jump.
            far = 2 * self._footprint
            rolled, seen = self._moves(key, fixes.poses, far, lambda own, _: abs(own.shift))
            by_wheels, swing = abs(rolled.shift), abs(rolled.turn) * self._footprint
            if by_wheels > far:
                yield _mismatch(key, by_wheels, abs(seen.shift), swing)
        for key, scanner in senses.scanners.items():
            far, poses = self._footprint / 3, (scanner.view.rolled, scanner.view.pose)
            moves = self._moves(key, poses, far, self._extent)
            if self._extent(*moves) > far:
                by_wheels, by_sensor = map(self._extent, moves)
                yield _mismatch(key, by_wheels, by_sensor, abs(moves[0].shift) * scanner.adrift)

    def _moves(
        self, key: str, poses: tuple[Step, Step], far: float, size: Callable[[Step, Step], float]
    ) -> tuple[Step, Step]:
        """Return the wheels' and the sensor's latest move that is large enough to compare."""

        def since(earlier: tuple[Step, Step]) -> tuple[Step, Step]:
            return poses[0].since(earlier[0]), poses[1].since(earlier[1])

        past = self._poses.setdefault(key, deque())
        past.append(poses)
        while len(past) > 1 and size(*since(past[1])) > far:
            past.popleft()
        return since(past[0])

    def _extent(self, *steps: Step) -> float:
        """Return how far the rim of the footprint may have moved, by the largest of them."""
        return max(abs(step.shift) + abs(step.turn) * self._footprint for step in steps)


def _mismatch(key: str, by_wheels: float, by_sensor: float, swing: float) -> str:
    """By `swing`, the two may differ with nothing wrong."""
    facts = f'The wheels showed a move of {by_wheels:.2f} m, and {key} one of {by_sensor:.2f} m.'
    if by_sensor <= (by_wheels - swing) / 3:
        return (
            f'{facts} The vehicle may be stuck or lifted, that sensor frozen, late or short of '
            'things to see, or a nominal value far off.'
        )
    if by_sensor >= 3 * (by_wheels + swing):
        return (
            f'{facts} An encoder may be frozen, the vehicle pushed, that sensor misled, or a '
            'nominal value far off.'
        )
    return ''


def _motion(axis: int, rate: float) -> str:
    positive, negative, unit = MOTIONS[axis]
    verb, way = 'turn' if axis == 2 else 'go', positive if rate >= 0 else negative
    return f'{verb} {way} at {abs(rate):.2f} {unit}'
