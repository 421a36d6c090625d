"""A rigid body on slipping tyres.

Of the estimator's model this takes only the wheels' places, and none of its kinematics. The body
has mass and yaw inertia, and tyres that make force only by slipping, and saturate. `understeer` and
`sideslip` set the axles' cornering stiffness, so their true values are the limits for gentle
driving.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..compiled import kernel, portable
from ..models.model import Model
from ..models.odometry import Track
from ..models.parameters import Values
from ..models.wheels import Twist
from .chassis import Group, axles_of, motors_of
from .driver import TICK, Commands

GRIP = 9.0  # m/s^2 at which the tyres saturate
DRIVE_SLIP = 0.004  # slip ratio of the driven wheels for each m/s^2
STIFFEST = 1e-5  # rad for each m/s^2: a tyre that hardly slips
CREEP = 0.05  # m/s: slip is measured against at least this speed

# The columns of the table of contacts. A contact with no radius resists sliding sideways.
X, Y, WAY_X, WAY_Y, LOAD, COMPLIANCE, RADIUS, FLATTENING = range(8)


@dataclass(frozen=True, eq=False)
class Trace:
    """What truly happened at each tick."""

    ticks: Floats  # counted from the start
    track: Track  # of base_link
    yaw_rate: Floats
    acceleration: Floats  # forward
    spin: Mapping[str, Floats]  # rad/s, by each wheel's encoder
    angle: Mapping[str, Floats]  # rad: its integral
    commands: Commands


class Plant:
    """A vehicle that is driven one stretch of commands after another."""

    def __init__(self, model: Model, truth: Values, position: complex = 0j, yaw: float = 0) -> None:
        self.model = model
        self.truth = truth  # may be replaced between stretches, as when a tyre loses air
        self._ticks = 0
        # x, y and yaw of base_link, and the three velocities of the centre of mass
        self._state = np.array([position.real, position.imag, yaw, 0.0, 0.0, 0.0])
        self._wheels = {wheel.encoder: (0.0, 0.0) for wheel in model.wheels(truth)}  # spin, angle

    def drive(self, commands: Commands) -> Trace:
        """Advance by one tick for each command."""
        p, count = self.truth, len(next(iter(commands.values())))
        angles = {'': np.zeros(count)}
        for role, linkage in self.model.linkages.items():
            if role in commands:
                angles[role] = linkage.angle(p, commands[role])
        motors, axles = motors_of(self.model, p), axles_of(self.model, p)
        centre, inertia = self._body()

        states = np.empty((count + 1, len(self._state)))
        states[0] = self._state
        _drive(
            self._contacts(list(motors.values()), axles, centre),
            np.array([angles[group.steering] for group in (*motors.values(), *axles)]),
            np.array([commands[name] for name in motors]),
            centre,
            inertia,
            states,
        )
        self._state = states[-1].copy()
        ticks = self._ticks + 1.0 + np.arange(count)
        self._ticks += count

        x, y, yaw, forward, leftward, yaw_rate = states[1:].T
        twist = Twist(forward, leftward - centre * yaw_rate, yaw_rate)
        spin = self._spins(twist, states[:-1, 3] * states[:-1, 5], angles, motors, commands)
        track, acceleration = Track(ticks * TICK, x + 1j * y, yaw), np.diff(states[:, 3]) / TICK
        return Trace(ticks, track, yaw_rate, acceleration, spin, self._turned(spin), commands)

    def _body(self) -> tuple[float, float]:
        """Return the centre of mass, ahead of base_link, and the yaw inertia for a unit of mass."""
        places = np.array([wheel.place for wheel in self.model.wheels(self.truth)])
        length, width = np.ptp(places.real), np.ptp(places.imag)
        return float(places.real.min() + length / 2), float(0.9 * length**2 or width**2) / 4

    def _contacts(self, motors: list[Group], axles: list[Group], centre: float) -> Floats:
        p, table = self.truth, np.zeros((len(motors) + len(axles), FLATTENING + 1))
        for row, group in zip(table, (*motors, *axles), strict=True):
            row[:LOAD] = group.place.real - centre, group.place.imag, group.way.real, group.way.imag
        for row, motor in zip(table, motors, strict=False):
            row[LOAD:] = 1 / len(motors), DRIVE_SLIP, motor.radius(p), motor.flattening(p)
        along = [axle.place.real for axle in axles]
        for row, x in zip(table[len(motors) :], along, strict=True):
            row[LOAD] = 1 / len(set(along)) / along.count(x)
            row[COMPLIANCE] = p.sideslip + p.understeer * (x > centre)
        return table

    def _spins(
        self,
        twist: Twist,
        lateral: Floats,
        angles: Mapping[str, Floats],
        motors: Mapping[str, Group],
        commands: Commands,
    ) -> dict[str, Floats]:
        """Each wheel follows its own arc, but for the slip of the motor that drives it."""
        p, wheels = self.truth, self.model.wheels(self.truth)
        rims = {w.encoder: w.ground_speed(twist, angles[w.steering]) for w in wheels}
        for name, motor in motors.items():
            driven = commands[name] * (motor.radius(p) + motor.flattening(p) * lateral)
            slip = driven - np.mean([rims[wheel.encoder] for wheel in motor.wheels], axis=0)
            for wheel in motor.wheels:
                rims[wheel.encoder] = rims[wheel.encoder] + slip
        return {w.encoder: rims[w.encoder] / w.rim_speed(p, 1.0, lateral) for w in wheels}

    def _turned(self, spins: Mapping[str, Floats]) -> dict[str, Floats]:
        angles = {}
        for encoder, spin in spins.items():
            before, angle = self._wheels[encoder]
            angles[encoder] = angle + TICK * (np.cumsum(spin) + (before - spin) / 2)
            self._wheels[encoder] = spin[-1], angles[encoder][-1]
        return angles


@kernel()
def _drive(
    contacts: Floats, angles: Floats, spins: Floats, centre: float, inertia: float, states: Floats
) -> None:
    system = np.empty((3, 4))
    for k in range(len(states) - 1):
        old, new = states[k], states[k + 1]
        vx, vy, yaw_rate = old[3], old[4], old[5]

        # Implicit Euler, since tyres are stiff at low speed: inertia first, then each contact.
        system[:] = 0.0
        system[0, 0], system[0, 3] = 1 / TICK, vx / TICK + vy * yaw_rate
        system[1, 1], system[1, 3] = 1 / TICK, vy / TICK - vx * yaw_rate
        system[2, 2], system[2, 3] = inertia / TICK, inertia * yaw_rate / TICK
        for j, contact in enumerate(contacts):
            cos, sin = np.cos(angles[j, k]), np.sin(angles[j, k])
            if contact[RADIUS] > 0:  # a driven wheel pulls the ground speed towards its rim's
                rim = spins[j, k] * (contact[RADIUS] + contact[FLATTENING] * vx * yaw_rate)
                way = complex(contact[WAY_X], contact[WAY_Y]) * complex(cos, sin)
                _add(system, old, contact, way.real, way.imag, rim, rim)
            else:
                rolling = (vx - contact[Y] * yaw_rate) * cos + (vy + contact[X] * yaw_rate) * sin
                _add(system, old, contact, -sin, cos, 0.0, rolling)
        new[3], new[4], new[5] = _solve(system)

        turn = TICK * (yaw_rate + new[5]) / 2
        forward, leftward = TICK * (vx + new[3]) / 2, TICK * (vy + new[4]) / 2 - centre * turn
        cos, sin = np.cos(old[2] + turn / 2), np.sin(old[2] + turn / 2)
        new[0] = old[0] + forward * cos - leftward * sin
        new[1] = old[1] + forward * sin + leftward * cos
        new[2] = old[2] + turn


@portable
def _add(
    system: Floats,
    state: Floats,
    contact: Floats,
    x: float,
    y: float,
    target: float,
    rolling: float,
) -> None:
    """Add a force along (x, y) that brings the contact's speed that way towards `target`."""
    direction = (x, y, contact[X] * y - contact[Y] * x)
    sliding = direction[0] * state[3] + direction[1] * state[4] + direction[2] * state[5] - target
    stiffness = 1 / (max(contact[COMPLIANCE], STIFFEST) * max(abs(rolling), CREEP))
    damping = contact[LOAD] * stiffness / np.sqrt(1 + (stiffness * sliding / GRIP) ** 2)
    for row in range(3):
        system[row, 3] += damping * direction[row] * target
        for column in range(3):
            system[row, column] += damping * direction[row] * direction[column]


@portable
def _solve(system: Floats) -> tuple[float, float, float]:
    """Gauss-Jordan on a positive definite 3 x 3 system, which needs no pivoting."""
    for pivot in range(3):
        for row in range(3):
            if row != pivot:
                factor = system[row, pivot] / system[pivot, pivot]
                for column in range(4):
                    system[row, column] -= factor * system[pivot, column]
    return system[0, 3] / system[0, 0], system[1, 3] / system[1, 1], system[2, 3] / system[2, 2]
