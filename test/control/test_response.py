"""Plant a drive's response to its commands, and recover it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.responses import Servo, commanded_drive
from vehicle_calibration import Status, calibrate
from vehicle_calibration.models.commands import COMMANDS, FORWARD, LIMITS, SIDEWAYS, TURN
from vehicle_calibration.signals.streams import with_columns

LIMITED = Servo(0.92, 0.14, 0.2, acceleration=0.4, deceleration=0.6, top_speed=0.35)
PLANTED = {
    'differential': {FORWARD: LIMITED, TURN: Servo(1.1, 0.14, 0.1)},
    'ackermann': {FORWARD: Servo(1.05, 0.25, 0.3, 1.5, 2.5, ramps=False), TURN: Servo(0.9)},
    'mecanum': {FORWARD: Servo(), SIDEWAYS: replace(LIMITED, top_speed=0.3), TURN: Servo(1.1)},
}


def assert_recovered(calibration, servos):
    for prefix, servo in servos.items():
        for part in ('gain', 'delay', 'time_constant', *LIMITS):
            found, true = calibration.parameters.get(prefix + part), getattr(servo, part)
            if np.isinf(true):
                assert not found or found.status is Status.UNOBSERVABLE, prefix + part
            else:
                assert found.status is Status.ESTIMATED, prefix + part
                assert abs(found.value - true) < 3 * found.sigma < 0.12, prefix + part
    assert calibration.parameters['command_delay'].value == pytest.approx(
        servos[FORWARD].delay, abs=0.02
    )


def changed(drive, **columns):
    recording, settings = drive
    commands = recording.streams['command']
    commands = with_columns(commands, **{n: f(commands[n]) for n, f in columns.items()})
    return replace(recording, streams={**recording.streams, 'command': commands}), settings


@pytest.mark.parametrize('name', PLANTED)
@pytest.mark.costly
def test_the_planted_response_is_recovered(name):
    found = calibrate(*commanded_drive(name, PLANTED[name], stamped=name == 'mecanum'))
    assert_recovered(found, PLANTED[name])
    assert found.parameters['command_turn_gain'].sigma < (0.03 if name == 'ackermann' else 0.003)
    if lag := found.parameters.get('steering_lag'):
        assert found.parameters['command_turn_delay'].sigma > lag.sigma
    assert not found.findings


def test_a_watchdog_is_no_disobedience():
    drive = commanded_drive('differential', {}, 1, 40, watchdog=0.5, silent=[(10, 14), (25, 30)])
    found = calibrate(*drive)
    assert_recovered(found, {FORWARD: Servo(), TURN: Servo()})
    assert not found.findings


def test_what_a_mux_overruled_is_left_out():
    found = calibrate(*commanded_drive('differential', {}, 1, 40, overruled=[(10, 16)]))
    assert_recovered(found, {FORWARD: Servo(), TURN: Servo()})
    assert found.findings == ('commands_ignored',)


def test_an_echo_has_no_dead_time():
    echo = Servo(delay=0, time_constant=1e-4)
    found = calibrate(*commanded_drive('differential', {FORWARD: echo, TURN: echo}, 1, 30))
    assert found.findings == ('commands_echoed',)
    assert set(found.parameters) & set(COMMANDS) == {'command_gain', 'command_turn_gain'}


def test_another_topic_is_not_calibrated():
    drive = commanded_drive('differential', {}, 1, 30)
    found = calibrate(*changed(drive, forward=np.flip, yaw_rate=np.flip))
    assert found.findings == ('commands_not_followed',)
    assert set(found.parameters).isdisjoint(COMMANDS)


def test_one_level_of_command_cannot_tell_a_low_gain_from_a_top_speed(monkeypatch):
    monkeypatch.setattr('benchmarks.responses._course', lambda t, top, _: top * (t % (6 + top) > 3))
    drive = commanded_drive('differential', {FORWARD: Servo(top_speed=0.3)}, 1, 30)
    gain = calibrate(*drive).parameters['command_gain']
    assert gain.status is Status.UNOBSERVABLE
    assert abs(gain.value - 1) < 2 * gain.sigma


def test_the_largest_command_is_no_top_speed():
    servo = Servo(0.94, 0.18, 0.257, 0.473, 0.696, ramps=False)
    found = calibrate(*commanded_drive('differential', {FORWARD: servo}, 6))
    assert_recovered(found, {FORWARD: servo})


@pytest.mark.costly
@pytest.mark.parametrize(
    'servo',
    [
        Servo(1, 0.08, 0.2, second_lag=0.1),
        Servo(1, 0.08, 0.2, 0.6, 0.8, ramps=False, second_lag=0.08),
        Servo(1, 0.15, 0.2, 0.6, 0.8, second_lag=0.06),
    ],
)
def test_a_second_lag_is_no_dead_time(servo):
    found = calibrate(*commanded_drive('differential', {FORWARD: servo}, 9, 40))
    lags = servo.time_constant + servo.second_lag
    assert_recovered(found, {FORWARD: replace(servo, time_constant=lags)})


def test_the_topic_is_not_blamed_while_one_axis_follows_it():
    found = calibrate(*changed(commanded_drive('differential', {}, 1, 30), yaw_rate=np.flip))
    assert found.findings == ('commands_not_modelled',)
    assert found.parameters['command_delay'].value == pytest.approx(Servo().delay, abs=0.02)
