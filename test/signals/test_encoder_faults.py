from dataclasses import replace

import numpy as np
import pytest
from fault_support import SCENARIOS, WHEELS, assert_repaired, changed, elapsed, planted, repeated

from vehicle_calibration import Stream, calibrate
from vehicle_calibration.arrays import wrap
from vehicle_calibration.signals.channels import _despiked
from vehicle_calibration.signals.streams import CleaningLog, concatenate, select, with_columns
from vehicle_calibration.simulate.simulation import simulate

TICK = 2 * np.pi / 4096


def counter(bits, first, direction):
    def count(angle, _):
        return wrap(np.round(direction * angle / TICK) + first, 2.0**bits)

    return changed('position', count)


@pytest.mark.parametrize('given', [True, False], ids=['wrap given', 'wrap found'])
@pytest.mark.parametrize('direction', [1, -1])
@pytest.mark.parametrize(('bits', 'first'), [(8, 0), (16, 0), (32, 2**31 - 50_000)])
@pytest.mark.costly(quick=5)
def test_counters_wrap_both_ways(bits, first, direction, given):
    drive = planted('robot', WHEELS, counter(bits, direction * first, direction))
    source = {'scale': direction * TICK, **({'wrap': 2**bits} if given else {})}
    assert_repaired('robot', drive, 'wrapped', {'inputs': dict.fromkeys(WHEELS, source)})


def with_velocity(value):
    return lambda stream: with_columns(stream, velocity=np.full(len(stream), value))


def with_position(value):
    return lambda stream: with_columns(stream, position=np.full(len(stream), value))


def zeros_between(every):
    def fault(stream):
        time = stream.stamp[::every] + 0.007
        both = concatenate([stream, Stream.of(time, **dict.fromkeys(stream.columns, 0 * time))])
        return select(both, np.argsort(both.stamp))

    return fault


def reset(angle, time):
    return angle - angle[np.searchsorted(time, 60)] * (time >= 60)


FAULTS = {
    'wraps at pi': ('car', WHEELS, changed('position', lambda a, _: wrap(a)), 'wrapped'),
    'wraps at an odd period': (
        'robot',
        WHEELS,
        changed('position', lambda a, _: a % 100.53),
        'wrapped',
    ),
    'a large first count': ('car', WHEELS, changed('position', lambda a, _: a + 3e9), None),
    'a reset to zero': ('car', WHEELS, changed('position', reset), 'jumped'),
    'one wheel resets': ('robot', 'wheel_right', changed('position', reset), 'jumped'),
    'velocity zero': ('car', WHEELS, with_velocity(0.0), 'velocity stands still'),
    'velocity NaN': ('car', WHEELS, with_velocity(np.nan), None),
    'position zero': ('car by wheel speeds', WHEELS, with_position(0.0), 'position stands still'),
    'position NaN': ('car by wheel speeds', WHEELS, with_position(np.nan), None),
    'some samples NaN': (
        'car',
        (*WHEELS, 'steering', 'gyro'),
        lambda s: with_columns(
            s, **{k: np.where(np.arange(len(s)) % 50, v, np.nan) for k, v in s.columns.items()}
        ),
        'not a number',
    ),
    'zeros among counts': ('car', (*WHEELS, 'steering'), zeros_between(5), 'second publisher'),
    'as many zeros as counts': ('robot', WHEELS, zeros_between(1), 'second publisher'),
    'zeros among speeds': ('car by wheel speeds', WHEELS, zeros_between(2), 'second publisher'),
    'a spike in speed': (
        'car by speed',
        'speed',
        changed('velocity', lambda v, t: v + 300.0 * (np.arange(len(v)) % 700 == 350)),
        'spike',
    ),
    'one wheel at another rate': (
        'robot',
        'wheel_right',
        lambda s: select(s, slice(1, None, 2)),
        None,
    ),
    'a gap in the wheels': ('car', WHEELS, lambda s: select(s, abs(elapsed(s) - 50) > 2), 'gap'),
    'a gap in the gyro': ('car', 'gyro', lambda s: select(s, abs(elapsed(s) - 50) > 9), 'gap'),
}


@pytest.mark.parametrize(('name', 'roles', 'fault', 'note'), FAULTS.values(), ids=FAULTS)
@pytest.mark.costly
def test_encoder_fault_is_repaired(name, roles, fault, note):
    assert_repaired(name, planted(name, roles, fault), note)


@pytest.mark.parametrize('copies', [1, 2])
def test_ticks_since_the_message_before_are_added_up(copies):
    def increments(stream):
        return repeated(
            changed('position', lambda count, _: np.diff(count, prepend=0))(stream), copies
        )

    readings = {f'inputs.{role}.reading': 'increment' for role in WHEELS}
    assert_repaired('robot', planted('robot', WHEELS, increments), None, readings)


@pytest.mark.parametrize('seed', range(3))
def test_twenty_ticks_a_turn_do_not_move_the_antenna(seed):
    robot = SCENARIOS['robot'].planting(reference_x=0.12)
    robot = replace(robot, sensors=replace(robot.sensors, ticks=20, wheel_rate=20.0))
    found = calibrate(simulate(robot, seed), robot.settings).parameters['reference_x']
    assert found.value == pytest.approx(0.12, abs=0.003)


def test_the_turning_before_an_outage_is_not_held_against_the_wheels_during_it():
    robot = replace(SCENARIOS['robot'], inputs=(*WHEELS, 'reference'))
    drive = simulate(robot, seed=0)
    poses = drive.streams['reference']
    turning = np.abs(np.diff(np.unwrap(poses['yaw']), prepend=poses['yaw'][0]))
    last = np.argmax(np.convolve(turning, np.ones(20), 'same') * (elapsed(poses) > 50))
    cut = {**drive.streams, 'reference': select(poses, slice(last + 10))}
    assert not calibrate(replace(drive, streams=cut), robot.settings).doubts


def test_a_signal_that_comes_in_pulses_has_no_spikes():
    pulses, log = 0.4 * (np.arange(2000) % 7 < 2) + 0.1, CleaningLog()
    assert np.array_equal(_despiked('speed', pulses, log), pulses) and not log.repaired.total()
