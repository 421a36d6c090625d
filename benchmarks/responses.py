"""How well the response to commands is found: python -m benchmarks.responses

Each drive is one simulated minute of steps and ramps, which a random drive follows.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from vehicle_calibration import Settings, Status, calibrate
from vehicle_calibration.models.commands import FORWARD, LIMITS, SIDEWAYS, TURN
from vehicle_calibration.models.roles import COMMAND, COMMAND_COLUMNS
from vehicle_calibration.models.wheels import Twist
from vehicle_calibration.settings import model_of
from vehicle_calibration.signals.streams import Stream
from vehicle_calibration.simulate.chassis import motors_of
from vehicle_calibration.simulate.driver import TICK
from vehicle_calibration.simulate.plant import Plant
from vehicle_calibration.simulate.scenarios import SCENARIOS
from vehicle_calibration.simulate.simulation import EPOCH, record

from .common import sized

# The largest commands: ahead, aside, and the yaw rate or a car's curvature.
REACH = {'differential': (0.5, 0, 1.2), 'ackermann': (4.0, 0, 0.12), 'mecanum': (0.5, 0.4, 1.0)}
FINE, RATE = 0.002, 20  # s: the drive's own step; commands a second


@dataclass(frozen=True)
class Servo:
    """One axis of a drive. Its limits are on the real motion."""

    gain: float = 1.0
    delay: float = 0.08
    time_constant: float = 0.15
    acceleration: float = math.inf
    deceleration: float = math.inf
    top_speed: float = math.inf
    ramps: bool = True  # it limits the setpoint, and not the torque
    second_lag: float = 0.0  # s, after all that; the time constant that is found includes it

    def motion(self, time, commands, seconds, watchdog):
        """Return the motion at the end of each tick."""
        now = np.arange(FINE / 2, seconds, FINE) - self.delay
        newest = np.searchsorted(time, now) - 1
        alive = (newest >= 0) & (now - time[newest] < watchdog)
        goals = (self.gain * commands[newest] * alive).clip(-self.top_speed, self.top_speed)
        blend, setpoint, speeds = -math.expm1(-FINE / self.time_constant), 0.0, [0.0]
        for goal in goals.tolist():
            setpoint = self._towards(setpoint, goal) if self.ramps else goal
            lagged = speeds[-1] + blend * (setpoint - speeds[-1])
            speeds.append(lagged if self.ramps else self._towards(speeds[-1], lagged))
        if self.second_lag:
            kept = math.exp(-FINE / self.second_lag)
            speeds = lfilter([1 - kept], [1, -kept], speeds)
        return np.array(speeds[:: round(TICK / FINE)][1:])

    def _towards(self, value, goal):
        most = FINE * (self.acceleration if (goal - value) * value >= 0 else self.deceleration)
        return value + min(max(goal - value, -most), most)


def commanded_drive(
    name, servos, seed=0, seconds=60, stamped=False, watchdog=math.inf, silent=(), overruled=()
):
    """Return the recording and the settings. `servos` are by their parameters' prefixes.

    No command is sent in the spans `silent`, and a mux stops the vehicle in those `overruled`.
    """
    rng, scenario = np.random.default_rng(seed), SCENARIOS[name]
    model, truth = model_of(scenario.settings), scenario.truth
    steered = bool(model.steering_roles)
    time = np.arange(1, seconds, 1 / RATE) + rng.uniform(0, 1 / RATE)
    time = time[~_during(time, silent)]
    wanted = [_course(time, reach, rng) for reach in REACH[name]]
    wanted[0] = np.abs(wanted[0]) + 0.5 if steered else wanted[0]
    ahead, aside, about = (
        servos.get(prefix, Servo()).motion(time, own * ~_during(time, overruled), seconds, watchdog)
        for prefix, own in zip((FORWARD, SIDEWAYS, TURN), wanted, strict=True)
    )
    twist = Twist(1 + 0 * ahead, 0.0, about) if steered else Twist(ahead, aside, about)
    signals = model.signals_for(truth, twist, ahead if steered else 1.0)
    spins = {
        key: ahead / motor.radius(truth) if steered else signals[motor.wheels[0].encoder]
        for key, motor in motors_of(model, truth).items()
    }
    trace = Plant(model, truth).drive(spins | {r: signals[r] for r in model.steering_roles})
    recording = record(scenario, trace, rng)

    wanted[2] = wanted[2] * (wanted[0] if steered else 1)
    received = EPOCH + time + rng.exponential(0.002, len(time))
    stamp = EPOCH + time if stamped else np.full(len(time), np.nan)
    commands = Stream(stamp, received, dict(zip(COMMAND_COLUMNS, wanted, strict=True)))
    entries = scenario.entries
    entries['inputs'][COMMAND] = {'topic': '/cmd_vel'}
    streams = {**recording.streams, COMMAND: commands}
    return replace(recording, streams=streams), Settings.from_dict(entries)


def _during(time, spans):
    return np.searchsorted(np.ravel(spans), time) % 2 == 1


def _course(time, reach, rng):
    """Hold random levels for a few seconds each, and go to the next by a step or a ramp."""
    starts = np.cumsum(rng.uniform(1.5, 4, len(time) // RATE)) - 1.5
    levels = reach * rng.choice([-1, -0.5, 0, 0.3, 0.6, 1, 1], len(starts))
    ends = starts + rng.choice([1e-6, 1e-6, 1.0], len(starts))
    return np.interp(
        time, np.c_[starts, ends].ravel(), np.c_[np.r_[0, levels[:-1]], levels].ravel()
    )


def random_servos(name, rng):
    """The axes share a dead time. Two drives in three limit their acceleration, one its speed."""
    delay, kind, servos = rng.uniform(0.02, 0.3), rng.integers(3), {}
    for prefix, reach in zip((FORWARD, SIDEWAYS, TURN), REACH[name], strict=True):
        servo = Servo(rng.uniform(0.85, 1.15), delay, rng.uniform(0.04, 0.4), ramps=kind == 1)
        if kind and (name, prefix) != ('ackermann', TURN):
            rise, fall = reach * rng.uniform(0.5, 1.5, 2) * (0.5 if name == 'ackermann' else 1)
            servo = replace(servo, acceleration=rise, deceleration=fall)
            servo = replace(servo, top_speed=0.7 * reach) if rng.random() < 0.5 else servo
        if reach:
            servos[prefix] = servo
    return servos


def main():
    """Print the table."""
    found, missed, false = defaultdict(list), defaultdict(int), defaultdict(int)
    for seed in range(100, sized(148, 101)):
        name = list(REACH)[(seed - 100) % len(REACH)]
        servos = random_servos(name, np.random.default_rng([seed, 1]))
        drive = commanded_drive(name, servos, seed, sized(60, 20), stamped=bool(seed % 2))
        estimates = calibrate(*drive).parameters
        for prefix, servo in servos.items():
            for part in ('gain', 'delay', 'time_constant', *LIMITS):
                estimate, true = estimates.get(prefix + part), getattr(servo, part)
                row = f'`{part}`' + ' of steering' * ((name, prefix) == ('ackermann', TURN))
                if not estimate or estimate.status is not Status.ESTIMATED:
                    missed[row] += math.isfinite(true)
                elif math.isfinite(true):
                    unit = 1e-3 if part in ('delay', 'time_constant') else true / 100
                    found[row].append(np.abs([estimate.value - true, estimate.sigma]) / unit)
                else:
                    false[row] += 1
    print(
        '| Parameter | Found | Not found | Found, but not there | Median error | Largest error '
        '| Median 95 % interval | Truth within it |\n' + '|---' * 8 + '|'
    )
    for row, rows in sorted(found.items()):
        error, sigma = np.transpose(rows)
        unit = 'ms' if row.startswith(('`delay', '`time')) else '%'
        sizes = (np.median(error), error.max(), 1.96 * np.median(sigma))
        cells = len(rows), missed[row], false[row], *(f'{size:.2g} {unit}' for size in sizes)
        print(f'| {row} | {" | ".join(map(str, cells))} | {np.mean(error < 1.96 * sigma):.0%} |')


if __name__ == '__main__':
    main()
