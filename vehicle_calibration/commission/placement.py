"""Find roughly where a scanner sits, from its first few moves, and bound what is still unknown."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Points

NOISE, SLIP = 0.003, 0.03  # of a matched step: m, and a share of its size
SIGMAS = 3.0
PLACED, AIMED = 0.02, 0.05  # m and rad: the least doubt of a mounting, even of one that was given
MISJUDGED = 0.2  # of their travel: how far the wheels may be off, until the scans show better
TURNED = 0.2  # rad: so much turning shows whether the scanner hangs upside down


class Step(NamedTuple):
    """A move, in the frame in which it began."""

    shift: complex = 0j
    turn: float = 0.0

    def then(self, other: 'Step') -> 'Step':
        """Return both moves as one."""
        return Step(self.shift + other.shift * np.exp(1j * self.turn), self.turn + other.turn)

    def since(self, earlier: 'Step') -> 'Step':
        """Return the move that leads here from an earlier pose."""
        shift = (self.shift - earlier.shift) * np.exp(-1j * earlier.turn)
        return Step(shift, self.turn - earlier.turn)


class Carried(NamedTuple):
    """The part of a scanner's travel that its scans did not show, and the wheels made up."""

    shift: complex = 0j  # as it was made up at the time, in the frame of the first scan
    slopes: Points = np.zeros(4, complex)  # of the true one, by the parts of `ahead` and `centre`
    path: float = 0.0  # m

    def then(self, other: 'Carried') -> 'Carried':
        """Return the sum of the two."""
        return Carried(self.shift + other.shift, self.slopes + other.slopes, self.path + other.path)

    def since(self, earlier: 'Carried') -> 'Carried':
        """Return what has been added."""
        return self.then(Carried(-earlier.shift, -earlier.slopes, -earlier.path))


class Placement:
    """A point q of base_link lies at `centre` + `ahead` x q in the scanner's frame, or its mirror.

    Each of the two has a bound on its error. With nothing known, the scanner is anywhere on the
    footprint and faces any way, and the bounds say so.
    """

    def __init__(self, footprint: float, given: Mapping[str, float]) -> None:
        """Parts of a mounting that were `given` serve until the moves know better, or deny them."""
        self._footprint, self._given = footprint, given
        self._information: Floats = np.diag(np.repeat([1.0, footprint**-2], 2)) / SIGMAS**2
        self._evidence = np.zeros(4)  # both are by the real and imaginary parts of the two
        self._turns = np.zeros(2)  # the scanner's in the wheels' direction, and the wheels' own
        self._solve()

    def learn(self, rolled: Step, seen: Step, blind: complex) -> None:
        """Take a step as the wheels and the scanner had it. None shows in a `blind` direction."""
        self._turns += seen.turn * np.sign(rolled.turn), abs(rolled.turn)
        self._solve()
        shown = np.conj([1j * blind] if blind else [1, 1j])
        rows = np.outer(shown, self._slopes(rolled, seen.turn)).real
        size = abs(rolled.shift) + abs(seen.turn) * self._footprint
        weight = (NOISE + SLIP * size) ** -2
        self._information += weight * rows.T @ rows
        self._evidence += weight * rows.T @ (shown * seen.shift).real
        self._solve()

    def made_up(self, rolled: Step, turn: float, blind: Sequence[complex], way: complex) -> Carried:
        """Return a step's part along the `blind` directions. The scanner faced this `way`."""
        along = np.array(blind, complex)
        slopes = way * along @ np.outer(along.conj(), self._slopes(rolled, turn)).real
        return Carried(complex(slopes @ self._parts), slopes, float(np.linalg.norm(slopes[:2])))

    def amends(self, carried: Carried) -> tuple[complex, float]:
        """Return what to add to such travel by what is known now, and how far off it may still be.

        A wrong mounting or wheel size is undone on the way back, but slip adds up.
        """
        sizes = np.linalg.norm(carried.slopes.reshape(2, 2), axis=1)
        doubt = sizes @ (np.hypot(self._ahead_doubt, self._scale_doubt), self.centre_doubt)
        return complex(carried.slopes @ self._parts) - carried.shift, doubt + SLIP * carried.path

    def expected(self, rolled: Step) -> Step:
        """Return the scanner's step for one of the wheels."""
        turned, rolled_turn = self._turns
        turn = rolled.turn * (turned / rolled_turn if rolled_turn > TURNED else self._side or 1)
        return Step(complex(self._slopes(rolled, turn) @ self._parts), turn)

    def in_scanner(self, points: Points) -> tuple[Points, Any]:
        """Return points of base_link in the scanner's frame, and how far off each may be.

        There is a row for each way up that the scanner may be.
        """
        either = [self._mirrored(points)] if self._side else [points, points.conj()]
        doubt = self.centre_doubt + self._ahead_doubt * np.abs(points)
        return self.centre + self.ahead * np.array(either), doubt

    def in_base(self, step: Step) -> Step:
        """Return base_link's step for one of the scanner."""
        shift = step.shift + self.centre * (np.exp(1j * step.turn) - 1)
        return Step(self._mirrored(shift / (self.ahead or 1)), step.turn * (self._side or 1))

    @property
    def located(self) -> bool:
        """Whether more is known of its place than that it is on the footprint."""
        return self.centre_doubt < self._footprint

    @property
    def _parts(self) -> Floats:
        return np.array([self.ahead, self.centre], complex).view(float)

    def _mirrored(self, points: Any) -> Any:
        return np.conj(points) if self._side < 0 else points

    def _slopes(self, rolled: Step, turn: float) -> Points:
        """The wheels give the chord's length. Their turn may be far off, as on a skid steer."""
        chord = self._mirrored(rolled.shift * np.exp(-0.5j * rolled.turn)) * np.exp(0.5j * turn)
        return np.outer([chord, 1 - np.exp(1j * turn)], [1, 1j]).ravel()

    def _solve(self) -> None:
        given, (turned, rolled) = self._given, self._turns
        hanging = np.sign(np.cos(given.get('roll', 0.0))) * ('yaw' in given)
        self._side = float(np.sign(turned) if rolled > TURNED else hanging)
        covariance = np.linalg.inv(self._information)
        ahead, centre = (covariance @ self._evidence).view(complex)
        doubts = SIGMAS * np.linalg.eigvalsh([covariance[:2, :2], covariance[2:, 2:]])[:, 1] ** 0.5
        off = abs(abs(ahead) - 1)  # the share by which the wheels seem to misjudge their travel
        self._scale_doubt = float(np.clip(MISJUDGED, off - doubts[0], off + doubts[0]))
        aims, places = [(0j, 1.0)], [(0j, self._footprint)]
        aims.append((np.exp(1j * np.angle(ahead)), AIMED + doubts[0]))
        places.append((centre, PLACED + doubts[1]))
        if 'yaw' in given:
            facing = self._mirrored(np.exp(-1j * given['yaw']))
            if abs(facing - aims[1][0]) < aims[1][1]:
                aims.append((facing, AIMED))
                lever = -facing * self._mirrored(complex(given.get('x', 0.0), given.get('y', 0.0)))
                if 'x' in given and abs(lever - centre) < places[1][1]:
                    places.append((lever, PLACED))
        self.ahead, self._ahead_doubt = min(aims, key=lambda option: option[1])
        self.centre, self.centre_doubt = min(places, key=lambda option: option[1])
