"""The steady motions that a vehicle can be told to make, and what each would teach."""

from collections.abc import Collection
from itertools import product

import numpy as np

from ..arrays import Floats, Points
from ..estimate.advice import USUAL_DRIFT, drift_jacobian
from ..models.odometry import chord
from ..models.wheels import Twist
from ..settings.drive import Drive
from ..vehicle import Vehicle

TRIAL = 0.3  # of the limits, for the first moves
LEAST_RAMP, LOCK_TO_LOCK = 0.5, 2.0  # s
SETTLING = 10.0  # s at full speed, after which a drift of USUAL_DRIFT shows
SMEARING = 0.7  # rad/s: beyond this, sweeps are smeared and small errors of timing count
BACKWARDS = 0.3  # of the information: casters swing round, and few vehicles work in reverse
MINOR, IN_QUESTION = 0.2, 4.0  # the weights of a slip term, and of a tolerance that is undecided


class Repertoire:
    """A manoeuvre is a row: forward and leftward speed, and the yaw rate or else the curvature.

    A steered vehicle has the curvature, so that no blend of two asks it to turn on the spot.
    """

    def __init__(self, vehicle: Vehicle, limits: Drive) -> None:
        model, speed = vehicle.model, limits.max_speed
        self.steered = bool(model.steering_roles) and not model.sideways
        self._limits, self._size = limits, vehicle.size
        self._turn = limits.max_yaw_rate
        if self.steered:
            self._turn = np.tan(limits.max_steering) / vehicle.nominal.wheelbase
        ways = np.exp(0.25j * np.pi * np.arange(0, 8, 1 if model.sideways else 4)).round(9)
        velocities = [
            *(share * way for share in (1, 0.6, 0.3) for way in ways),
            *[0j] * (not self.steered),
        ]
        turns = (0, 0.5, -0.5, 1, -1) if model.sideways else (0, 0.3, -0.3, 0.6, -0.6, 1, -1)
        rows = [(v.real, v.imag, turn) for v, turn in product(velocities, turns) if v or turn]
        self.rows = np.array(rows) * (speed, speed, self._turn)
        fastest = np.abs(self.twists(self.rows)[:, 2]) / limits.max_yaw_rate
        self.rows[:, :2] /= np.maximum(fastest, 1)[:, None]
        # For a steered vehicle: side x place, along the turn that takes it away from a wall.
        lead = speed * LOCK_TO_LOCK / 2
        left = lead + 1j * (1 - np.exp(1j * np.linspace(0, np.pi, 7))) / self._turn
        self.ways_out = np.array([left, left.conj()])

        # A turn on the spot needs no room, and shows where the scanners are.
        ahead, turn, aside = np.diag((speed, speed, self._turn))[[0, 2, 1]] * TRIAL
        trials = [ahead, ahead + turn / TRIAL] if self.steered else [turn, ahead]
        # Beside a wall, creeping is enough to show which way leads away from it.
        shares = (1, -1, 0.6, -0.6, *(0.3, -0.3) * (not self.steered))
        self.trials = [np.outer(shares, row) for row in (*trials, *[aside] * model.sideways)]

    def twists(self, rows: Floats) -> Floats:
        """Return the commands that these rows stand for, within the limit on turning."""
        turning = rows[..., 2] * (rows[..., 0] if self.steered else 1)
        return np.stack((rows[..., 0], rows[..., 1], turning), axis=-1)

    def ramp(self, start: Floats, rows: Floats) -> Floats:
        """Return the seconds in which to change from one manoeuvre to others."""
        forward, leftward, turn = np.moveaxis(np.abs(rows - start), -1, 0)
        seconds = np.hypot(forward, leftward) / self._limits.acceleration
        if self.steered:
            return np.maximum(np.maximum(seconds, LOCK_TO_LOCK * turn / self._turn / 2), LEAST_RAMP)
        return np.maximum(seconds + turn * self._size / 2 / self._limits.acceleration, LEAST_RAMP)

    def blend(self, start: Floats, rows: Floats, seconds: Floats | float) -> Floats:
        """Return time x manoeuvre x axis: what is commanded so long after a change began."""
        share = np.divide.outer(seconds, self.ramp(start, rows)).clip(0, 1)
        return start + (rows - start) * share[..., None]


def path_of(twists: Floats, step: float) -> tuple[Points, Floats]:
    """Return the pose after each of some steps, which lie along the first axis."""
    forward, leftward, turn = np.moveaxis(twists * step, -1, 0)
    yaw = np.cumsum(turn, axis=0)
    return np.cumsum(chord(yaw - turn, forward, leftward, turn), axis=0), yaw


class Knowledge:
    """What the driving so far should have taught of the odometry and of a sensor's mounting.

    It only ranks manoeuvres, by how far each would shrink the logarithms of the sigmas.
    """

    def __init__(self, vehicle: Vehicle, twists: Floats) -> None:
        own = tuple(name for name in vehicle.free if name in vehicle.model.parameters)
        forward, leftward, yaw_rate = twists.T
        pace = np.hypot(forward, leftward) + np.abs(yaw_rate) * vehicle.size / 2
        drift = drift_jacobian(vehicle, vehicle.nominal, own, Twist(*twists.T))
        none, swing = 0 * pace, yaw_rate * vehicle.size
        mounting = np.array([[none, swing, none], [-swing, none, none], [leftward, -forward, none]])
        drift = np.dstack((drift * [vehicle.sigma[name] for name in own], (mounting / pace).T))
        # A reference errs by the second, and the more the faster it turns.
        rate = (pace / pace.max()) ** 2 * np.where(forward < 0, BACKWARDS, 1) / SETTLING
        rate /= 1 + (yaw_rate / SMEARING) ** 4
        self._each = drift.swapaxes(1, 2) @ drift * (rate / USUAL_DRIFT**2)[:, None, None]
        self._known = np.eye(len(own) + 3)
        self._names = own
        self._usual = np.array([MINOR if vehicle.table[n].minor else 1 for n in own] + [1] * 3)
        self._weights = self._usual

    def attend_to(self, names: Collection[str]) -> None:
        """Prefer what bears on these parameters."""
        sensors = [name for name in names if name not in self._names]
        wanted = [name in names for name in self._names]
        wanted += [any(name.endswith(part) for name in sensors) for part in ('_x', '_y', '_yaw')]
        self._weights = np.where(wanted, IN_QUESTION, self._usual)

    def gains(self, seconds: Floats) -> Floats:
        """Return the worth of each manoeuvre, driven for so long."""
        after = np.linalg.inv(self._known + self._each * seconds[:, None, None])
        shrunk = np.diag(np.linalg.inv(self._known)) / np.diagonal(after, axis1=1, axis2=2)
        return np.log(shrunk) @ self._weights

    def add(self, manoeuvre: int, seconds: float) -> None:
        """Count some driving."""
        self._known += self._each[manoeuvre] * seconds
