"""A rigid body on slipping tyres.

This shares nothing with the estimator's kinematics. The body has mass and yaw inertia, and tyres
that make force only by slipping, and saturate. `understeer` and `sideslip` set the two axles'
cornering stiffness, so their true values are the limits for gentle driving.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..compiled import kernel
from ..models.odometry import Track
from ..models.parameters import Values

TICK = 0.01  # s
GRIP = 9.0  # m/s^2 at which the tyres saturate
DRIVE_SLIP = 0.004  # slip ratio of the driven wheels for each m/s^2
STIFFEST = 1e-5  # rad for each m/s^2: a tyre that hardly slips
CREEP = 0.05  # m/s: slip is measured against at least this speed


class Commands(NamedTuple):
    """What the actuators do at each tick."""

    spin: Floats  # rad/s: the mean of the driven wheels
    spin_difference: Floats  # rad/s: right minus left; for a differential drive only
    steering: Floats  # as the steering sensor reads it
    steering_rear: Floats


@dataclass(frozen=True, eq=False)
class Trace:
    """What truly happened at each tick."""

    ticks: Floats  # counted from the start
    track: Track  # of base_link
    yaw_rate: Floats
    acceleration: Floats  # forward
    spin: Floats  # rad/s; rows: left, right and a tricycle's steered wheel
    angle: Floats  # rad; the same rows
    commands: Commands


class _Body(NamedTuple):
    front: float  # the axles' distances from the centre of mass
    rear: float
    base: float  # base_link's distance behind the centre of mass
    inertia: float  # per unit mass, as all forces are
    steered: bool
    front_driven: bool


def commands_for(model: str, values: Values, speed: Floats, curvature: Floats) -> Commands:
    """Return the commands of a driver who believes `values` and wants this speed and curvature."""
    zero = np.zeros_like(speed)
    if model == 'differential':
        left = speed * (1 - curvature * values.track / 2) / values.wheel_radius_left
        right = speed * (1 + curvature * values.track / 2) / values.wheel_radius_right
        return Commands((left + right) / 2, right - left, zero, zero)
    bend = curvature * (values.wheelbase + values.understeer * speed**2)
    both_axles = model == 'four_wheel_steering'
    front = np.arctan(bend / 2 if both_axles else bend)
    steering = (front - values.steering_offset) / values.steering_gain
    rear = (
        (-front - values.steering_rear_offset) / values.steering_rear_gain if both_axles else zero
    )
    radius = (values.wheel_radius_left + values.wheel_radius_right) / 2
    return Commands(
        speed / (values.wheel_radius if model == 'tricycle' else radius), zero, steering, rear
    )


class Plant:
    """A vehicle that is driven one stretch of commands after another."""

    def __init__(self, model: str, truth: Values, position: complex = 0j, yaw: float = 0.0) -> None:
        self.model = model
        self.truth = truth  # may be replaced between stretches, as when a tyre loses air
        self._ticks = 0
        # x, y and yaw of base_link; the body's three velocities; wheel spins; wheel angles
        self._state = np.array([position.real, position.imag, yaw, *np.zeros(9)])

    def drive(self, commands: Commands) -> Trace:
        """Advance by one tick for each command."""
        count = len(commands.spin)
        states = np.empty((count + 1, len(self._state)))
        states[0] = self._state
        _drive(self._body(), self.truth, np.column_stack(commands), states)
        self._state = states[-1].copy()
        ticks = self._ticks + 1.0 + np.arange(count)
        self._ticks += count
        x, y, yaw, _, _, yaw_rate, *wheels = states[1:].T
        acceleration = np.diff(states[:, 3]) / TICK
        track = Track(ticks * TICK, x + 1j * y, yaw)
        return Trace(
            ticks,
            track,
            yaw_rate,
            acceleration,
            np.array(wheels[:3]),
            np.array(wheels[3:]),
            commands,
        )

    def _body(self) -> _Body:
        if self.model == 'differential':
            return _Body(0.0, 0.0, 0.0, self.truth.track**2 / 4, False, False)
        half = self.truth.wheelbase / 2
        base = 0.0 if self.model == 'four_wheel_steering' else half
        return _Body(half, half, base, 0.9 * half**2, True, self.model == 'tricycle')


@kernel()
def _drive(body: _Body, p: Values, commands: Floats, states: Floats) -> None:
    system = np.empty((3, 4))
    for k in range(len(commands)):
        old, new = states[k], states[k + 1]
        spin, difference = commands[k, 0], commands[k, 1]
        front = p.steering_gain * commands[k, 2] + p.steering_offset
        rear = p.steering_rear_gain * commands[k, 3] + p.steering_rear_offset
        vx, vy, yaw_rate = old[3], old[4], old[5]
        squash = p.load_transfer * vx * yaw_rate
        left, right = p.wheel_radius_left * (1 + squash), p.wheel_radius_right * (1 - squash)
        rim = spin * (p.wheel_radius if body.front_driven else (left + right) / 2)

        # Implicit Euler, since tyres are stiff at low speed: inertia first, then each contact.
        system[:] = 0.0
        system[0, 0], system[0, 3] = 1 / TICK, vx / TICK + vy * yaw_rate
        system[1, 1], system[1, 3] = 1 / TICK, vy / TICK - vx * yaw_rate
        system[2, 2], system[2, 3] = body.inertia / TICK, body.inertia * yaw_rate / TICK
        if body.steered:
            _corner(system, old, body.front, front, 0.5, p.sideslip + p.understeer)
            _corner(system, old, -body.rear, rear, 0.5, p.sideslip)
            x, angle = (body.front, front) if body.front_driven else (-body.rear, rear)
            _pull(system, old, x, 0.0, angle, 1.0, rim)
        else:
            _corner(system, old, 0.0, 0.0, 1.0, p.sideslip)
            _pull(system, old, 0.0, p.track / 2, 0.0, 0.5, left * (spin - difference / 2))
            _pull(system, old, 0.0, -p.track / 2, 0.0, 0.5, right * (spin + difference / 2))
        new[3], new[4], new[5] = _solve(system)

        if body.steered:  # an open differential lets each rear wheel follow its own arc
            middle = new[3] if body.front_driven else rim
            across = new[5] * p.track / 2 * np.cos(rear)
            new[6], new[7], new[8] = (middle - across) / left, (middle + across) / right, spin
        else:
            new[6], new[7], new[8] = spin - difference / 2, spin + difference / 2, 0.0
        for wheel in range(3):
            new[9 + wheel] = old[9 + wheel] + TICK * (old[6 + wheel] + new[6 + wheel]) / 2
        turn = TICK * (yaw_rate + new[5]) / 2
        forward, leftward = TICK * (vx + new[3]) / 2, TICK * (vy + new[4]) / 2 - body.base * turn
        cos, sin = np.cos(old[2] + turn / 2), np.sin(old[2] + turn / 2)
        new[0] = old[0] + forward * cos - leftward * sin
        new[1] = old[1] + forward * sin + leftward * cos
        new[2] = old[2] + turn


@kernel()
def _corner(
    system: Floats, state: Floats, x: float, angle: float, load: float, compliance: float
) -> None:
    """Add an axle's resistance to sliding sideways."""
    cos, sin = np.cos(angle), np.sin(angle)
    rolling = state[3] * cos + (state[4] + x * state[5]) * sin
    _contact(system, state, (-sin, cos, x * cos), 0.0, rolling, load, compliance)


@kernel()
def _pull(
    system: Floats, state: Floats, x: float, y: float, angle: float, load: float, rim: float
) -> None:
    """Add a driven wheel, which pulls the ground speed towards its rim's."""
    cos, sin = np.cos(angle), np.sin(angle)
    _contact(system, state, (cos, sin, x * sin - y * cos), rim, rim, load, DRIVE_SLIP)


@kernel()
def _contact(
    system: Floats,
    state: Floats,
    direction: tuple[float, float, float],
    target: float,
    rolling: float,
    load: float,
    compliance: float,
) -> None:
    sliding = direction[0] * state[3] + direction[1] * state[4] + direction[2] * state[5] - target
    stiffness = 1 / (max(compliance, STIFFEST) * max(abs(rolling), CREEP))
    damping = load * stiffness / np.sqrt(1 + (stiffness * sliding / GRIP) ** 2)
    for row in range(3):
        system[row, 3] += damping * direction[row] * target
        for column in range(3):
            system[row, column] += damping * direction[row] * direction[column]


@kernel()
def _solve(system: Floats) -> tuple[float, float, float]:
    """Gauss-Jordan on a positive definite 3 x 3 system, which needs no pivoting."""
    for pivot in range(3):
        for row in range(3):
            if row != pivot:
                factor = system[row, pivot] / system[pivot, pivot]
                for column in range(4):
                    system[row, column] -= factor * system[pivot, column]
    return system[0, 3] / system[0, 0], system[1, 3] / system[1, 1], system[2, 3] / system[2, 2]
