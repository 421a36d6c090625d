"""The pilot on our own simulator, faster than real time."""

from dataclasses import replace

import numpy as np
import pytest
from floor_support import Floor

from vehicle_calibration.commission.halt import Blocked, Halt
from vehicle_calibration.commission.pilot import Pilot
from vehicle_calibration.errors import InputError
from vehicle_calibration.signals.streams import RANGES, with_columns
from vehicle_calibration.simulate.laser import Scanner, box, room
from vehicle_calibration.simulate.rig import Antenna, Laser, Lidar3D, Tracker
from vehicle_calibration.simulate.scenarios import (
    ACKERMANN,
    DIFFERENTIAL,
    MECANUM,
    SKID_STEER,
    SWERVE,
    TRICYCLE,
)

SMALL = {'radius': 1.5, 'max_speed': 0.4, 'max_yaw_rate': 1.0, 'footprint': 0.28, 'clearance': 0.15}
LARGE = SMALL | {'radius': 2.5, 'footprint': 0.6}
FORKLIFT = {'radius': 9.0, 'max_speed': 1.0, 'footprint': 1.6, 'clearance': 0.3}
CAR = {'radius': 20.0, 'max_speed': 2.5, 'footprint': 3.7, 'clearance': 0.5}
THREE_QUARTERS = Laser(scanner=Scanner(200, 1.5 * np.pi))
ASKEW = {'x': 0.15, 'y': 0.05, 'yaw': 2.8, 'roll': np.pi}
FLOORS = {
    'a hanging laser that faces back, in 2.6 by 2 m': (
        DIFFERENTIAL, SMALL, room(2.6, 2), ASKEW, THREE_QUARTERS,
    ),
    'a forklift that cannot see behind it': (
        TRICYCLE, FORKLIFT, room(18, 16), {'x': 1.0}, THREE_QUARTERS, {'eye_x': 1, 'eye_yaw': 0},
    ),
    'mecanum': (MECANUM, SMALL | {'footprint': 0.35}, room(3.2, 2.6), ASKEW),
    'a car with no nominal mounting': (
        ACKERMANN, CAR, room(44, 32), {'x': 1.5, 'yaw': 0.1}, Laser(scanner=Scanner(reach=40.0)),
    ),
    'swerve': (SWERVE, LARGE, room(6, 5), {'x': 0.15, 'yaw': 1.0}),
    'a lidar': (DIFFERENTIAL, SMALL, room(6, 2.4), {'z': 0.5, 'yaw': 1, 'pitch': 0.03}, Lidar3D()),
}  # fmt: skip


def robot(walls=None, device=None):
    return Floor(DIFFERENTIAL, SMALL, room(6, 5) if walls is None else walls, {'x': 0.1}, device)


def under_way(floor):
    while not (floor.commands and floor.commands[-1].forward > 0.35):
        floor.fly(0.05)
    return floor


@pytest.mark.costly(quick=2)
@pytest.mark.parametrize('name', FLOORS)
def test_it_drives_within_its_limits(name):
    floor = Floor(*FLOORS[name]).fly(25)
    floor.kept_its_limits()
    assert floor.distance > 4 * floor.settings.drive.max_speed
    commands = np.array(floor.commands)
    assert commands[:, 1].any() == (name in ('mecanum', 'swerve'))
    if floor.settings.vehicle.model in ('ackermann', 'tricycle'):
        curvature = np.tan(0.4) / floor.settings.nominal['wheelbase']
        assert (np.abs(commands[:, 2]) <= curvature * np.abs(commands[:, 0]) + 1e-9).all()


@pytest.mark.costly
@pytest.mark.parametrize(
    ('scenario', 'limits', 'device'), [(SKID_STEER, LARGE, Tracker()), (ACKERMANN, CAR, Antenna())]
)
def test_with_no_scanner_it_must_be_told_that_the_area_is_clear(scenario, limits, device):
    floor = Floor(scenario, limits, room(198, 198), {'x': 0.3, 'yaw': 0.5}, device).fly(1)
    assert not np.any(floor.commands[:4])
    with pytest.raises(InputError, match='--area-is-clear'):
        floor.pilot.begin({})
    floor.pilot = Pilot(floor.settings, area_is_clear=True)
    floor.fly(30).kept_its_limits()
    assert floor.distance > 4 * limits['max_speed']


def test_it_brakes_for_a_person_and_goes_on():
    floor = under_way(robot())
    floor.walls = np.vstack(
        (floor.walls, box(floor.track[-1] + 0.85 * np.exp(1j * floor.yaw), 0.2, 0.2))
    )
    before = floor.distance
    floor.fly(12).kept_its_limits()
    assert floor.distance > before + 0.5


def test_it_stands_while_someone_is_on_its_footprint():
    floor = robot().fly(5)
    floor.walls = np.vstack((floor.walls, box(floor.track[-1] + 0.17j, 0.04, 0.04)))
    assert not np.any(floor.fly(3).commands[-50:])
    assert floor.pilot.waits_for == 'room'


def test_it_never_backs_into_what_it_has_not_seen():
    """The nominal mounting is right, and something stands in the laser's blind sector."""
    walls = np.vstack((room(4.4, 10), box(-1.8, 0.2, 0.2)))
    floor = Floor(
        TRICYCLE,
        FORKLIFT,
        walls,
        {'x': 1.0},
        replace(THREE_QUARTERS, rate=4.0),
        {'eye_x': 1.0, 'eye_yaw': 0.0},
    )
    with pytest.raises(Blocked, match='no room'):
        floor.fly(40)
    assert not np.any(floor.commands)


def test_its_own_mast_is_no_obstacle():
    def with_mast(streams):
        if scan := streams.get('eye'):
            streams['eye'] = with_columns(scan, ranges=scan[RANGES].copy())
            streams['eye'][RANGES][:, 30:34] = 0.12
        return streams

    floor = robot()
    floor.spoil = with_mast
    floor.fly(14).kept_its_limits()
    assert floor.distance > 1


@pytest.mark.parametrize(
    ('wiring', 'said'),
    [
        (lambda c: c._replace(yaw_rate=-c.yaw_rate), 'told to turn left .* did turn right'),
        (lambda c: c._replace(forward=-c.forward), 'told to go forward .* did go backward'),
        (lambda c: c._replace(forward=c.yaw_rate), 'does not do as it is told'),
        (lambda c: (0.0, 0.0, 0.0), 'stalled, or takes no commands'),
    ],
)
def test_the_first_moves_are_slow_and_show_a_fault(wiring, said):
    floor = robot()
    floor.wiring = wiring
    with pytest.raises(Halt, match=said):
        floor.fly(6)
    assert floor.distance < 0.15
    assert np.abs(floor.commands).max(axis=0) == pytest.approx(0, abs=0.3 + 1e-9)


@pytest.mark.costly(quick=2)
@pytest.mark.parametrize('fault', ['eye', 'wheel_left', 'frozen', 'gyro'])
def test_a_silent_sensor_stops_it_at_once(fault):
    floor, first = under_way(robot()), []

    def spoil(streams):
        if fault == 'frozen' and 'eye' in streams:
            first.append(streams['eye'][RANGES])
            streams['eye'] = with_columns(streams['eye'], ranges=first[0])
        return {key: stream for key, stream in streams.items() if key != fault}

    floor.spoil, since = spoil, len(floor.commands)
    with pytest.raises(Halt, match=f'{fault.replace("frozen", "eye")} went silent'):
        floor.fly(5)
    assert not np.any(floor.commands[since + 11 :])


def test_wheels_that_turn_in_vain_are_a_stall():
    floor, held = under_way(robot()), []
    noise = np.random.default_rng(0)

    def stuck(streams):
        if scan := streams.get('eye'):
            held.append(scan[RANGES])
            streams['eye'] = with_columns(scan, ranges=noise.normal(held[0], 0.003))
        return streams

    floor.spoil = stuck
    with pytest.raises(Halt, match='stuck or lifted'):
        floor.fly(2)


def test_a_vehicle_that_is_held_back_is_not_called_miswired():
    floor = under_way(robot())
    floor.wiring = lambda command: np.multiply(command, 0.3)
    with pytest.raises(Halt, match=r'too slow.*low obstacle'):
        floor.fly(3)


def test_frozen_encoders_show_in_the_first_turn():
    def frozen(streams):
        for key in ('wheel_left', 'wheel_right'):
            still = {name: np.zeros_like(column) for name, column in streams[key].columns.items()}
            streams[key] = with_columns(streams[key], **still)
        return streams

    floor = robot()
    floor.spoil = frozen
    with pytest.raises(Halt, match='encoder may be frozen'):
        floor.fly(3)


def test_it_does_not_trust_its_memory_where_readings_have_ceased():
    """Many lasers read 0 from dark cloth, and from what is very near."""

    def dark_ahead(streams):
        if scan := streams.get('eye'):
            streams['eye'] = with_columns(scan, ranges=scan[RANGES].copy())
            streams['eye'][RANGES][:, 100:140] = np.nan
        return streams

    floor = under_way(robot())
    floor.spoil = dark_ahead
    assert floor.fly(0.25).commands[-1].forward == 0


@pytest.mark.costly
def test_it_looks_all_along_its_braking_distance():
    limits = SMALL | {'radius': 6.0, 'max_speed': 1.2, 'acceleration': 0.4}
    floor = Floor(DIFFERENTIAL, limits, room(14, 14), {'x': 0.1})
    while not (floor.commands and floor.commands[-1].forward > 1.1):
        floor.fly(0.05)
    post = box(floor.track[-1] + (1.0 + 0.35j) * np.exp(1j * floor.yaw), 0.1, 0.1)
    floor.walls = np.vstack((floor.walls, post))
    assert floor.fly(0.25).commands[-1].forward == 0


def test_it_allows_for_scans_that_always_come_late():
    floor, held = robot(), []

    def late(streams):
        held.append(streams.pop('eye', None))
        return streams | ({'eye': held[-11]} if len(held) > 10 and held[-11] else {})

    prompt = robot().fly(1).pilot.senses.scan_age
    floor.spoil = late
    assert floor.fly(1.5).pilot.senses.scan_age == pytest.approx(prompt + 0.5, abs=0.06)


def test_it_creeps_to_learn_which_way_is_away_from_a_wall():
    floor = robot(np.vstack((room(6, 5), box(0.7, 0.2, 2))))
    floor.fly(14).kept_its_limits()
    assert floor.distance > 0.5


def test_a_position_that_freezes_counts_as_silence():
    def frozen(streams):
        if fixes := streams.get('eye'):
            held = {name: np.zeros_like(fixes[name]) for name in fixes.columns.keys() & set('xyz')}
            streams['eye'] = with_columns(fixes, **held)
        return streams

    floor = Floor(SKID_STEER, LARGE, room(198, 198), {'x': 0.3}, Tracker())
    floor.spoil = frozen
    with pytest.raises(Halt, match='eye went silent'):
        floor.fly(25, area_is_clear=True)
    assert np.abs(floor.track).max() < LARGE['footprint']


@pytest.mark.costly(quick=1)
@pytest.mark.parametrize('walls', [box(0, 30, 22), box(0, 100, 2)], ids=['hall', 'corridor'])
def test_the_wheels_carry_the_pose_where_the_scans_show_no_travel(walls):
    floor = Floor(DIFFERENTIAL, SMALL, walls, ASKEW).fly(30)
    floor.kept_its_limits()
    assert floor.distance > 2
    senses = floor.pilot.senses
    home, doubt = senses.locator.home(senses.rolled)
    assert abs(home + floor.track[-1] * np.exp(-1j * floor.yaw)) < doubt < 0.5


@pytest.mark.costly(quick=1)
@pytest.mark.parametrize('area_is_clear', [True, False])
def test_where_a_laser_reads_zero_for_no_return_it_must_be_told_that_it_is_clear(area_is_clear):
    def unanswered(streams):
        if scan := streams.get('eye'):
            ranges = np.where(np.isinf(scan[RANGES]), np.nan, scan[RANGES])
            streams['eye'] = with_columns(scan, ranges=ranges)
        return streams

    device = Laser(rate=5.0, scanner=Scanner(240))
    floor = robot(box(0, 26, 10), device)
    floor.spoil = unanswered
    if area_is_clear:
        floor.fly(22, area_is_clear).kept_its_limits()
        assert floor.distance > 1
    else:
        with pytest.raises(Blocked, match='reads 0'):
            floor.fly(50)
        assert floor.distance < 0.05
