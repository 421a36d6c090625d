from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from vehicle_calibration import Settings, SettingsError, load_settings, read_bag
from vehicle_calibration.bags import write_bag
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.signals.streams import QUATERNION, RANGES, concatenate
from vehicle_calibration.simulate.lifetime import Lifetime
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Imu, Laser, Tracker, VisualOdometry
from vehicle_calibration.simulate.routes import Steady
from vehicle_calibration.simulate.scenarios import BARE, FIELD_RIG, RIG
from vehicle_calibration.simulate.simulation import simulate
from vehicle_calibration.simulate.vehicle import SimulatedVehicle

EXAMPLE = Path(__file__).parents[2] / 'config' / 'rig.yaml'
CIRCLING = replace(BARE, route=Steady(0.6, 1.0), duration=6.0)


@cache
def driven(name):
    scenario = replace({'rig': RIG, 'field_rig': FIELD_RIG}[name], duration=8.0)
    return scenario, simulate(scenario)


def points_of(stream, at):
    """The last scan, in base_link."""
    bearing = stream['angle_min'][-1] + stream['angle_increment'][-1] * np.arange(270)
    ranges = np.where(stream[RANGES][-1] < 4, stream[RANGES][-1], np.nan)
    points = complex(at.x, at.y) + ranges * np.exp(1j * (at.yaw + np.cos(at.roll) * bearing))
    return np.c_[points.real, points.imag][np.isfinite(ranges)]


def poses_of(stream):
    turn = Rotation.from_quat(np.column_stack([stream[name] for name in QUATERNION]))
    return np.column_stack([stream[axis] for axis in 'xyz']), turn


@pytest.mark.parametrize('name', ['rig', 'field_rig'])
def test_a_bag_holds_every_sensor_in_its_frame_and_the_mountings_as_drawn(name, tmp_path):
    scenario, drive = driven(name)
    write_bag(tmp_path / 'bag', messages_of(drive, scenario.settings))
    read = read_bag(tmp_path / 'bag', scenario.settings)
    assert read.frames == {sensor: f'{sensor}_link' for sensor in scenario.rig}
    for sensor, drawn in scenario.drawn.items():
        assert read.tree[f'{sensor}_link'] == ('base_link', pytest.approx(drawn[:6]))
    for sensor in scenario.rig:
        assert read.streams[sensor].stamp == pytest.approx(drive.streams[sensor].stamp, abs=1e-6)
        for column in drive.streams[sensor].columns.keys() - {RANGES}:
            assert read.streams[sensor][column] == pytest.approx(drive.streams[sensor][column])


def test_lasers_see_one_room_even_upside_down():
    mountings = {'a': Mounting(0.2, 0.1, yaw=0.5), 'b': Mounting(0.1, -0.1, roll=np.pi, yaw=-0.3)}
    parked = replace(BARE, duration=1.0)
    for name, at in mountings.items():
        parked = parked.carrying(name, Laser(), at)
    first, second = (points_of(simulate(parked).streams[n], at) for n, at in mountings.items())
    assert np.median(cKDTree(first).query(second)[0]) < 0.04


def test_an_imu_feels_gravity_and_the_bend_in_its_own_axes():
    at = Mounting(0.2, 0.0, 0.1, 0.3, -0.2, 2.0)
    imu = simulate(CIRCLING.carrying('imu', Imu(level_bias=(0.0, 0.0)), at)).streams['imu']
    rate, force = (
        Rotation.from_euler('xyz', at[3:6]).apply([imu[f'{n}_{a}'][-150:].mean() for a in 'xyz'])
        for n in ('about', 'force')
    )
    assert rate == pytest.approx([0, 0, 0.6 / BARE.truth.gyro_scale - 0.01], abs=0.005)
    assert force == pytest.approx([-0.2 * 0.6**2, 0.6**2, 9.81], abs=0.015)


def test_visual_odometry_goes_on_from_drive_to_drive_in_its_own_axes_and_scale():
    at = Mounting(0.2, 0.05, 0.4, -1.8, 0.0, -1.5)
    both = CIRCLING.carrying('true', Tracker(noise=0.0), at)
    life = Lifetime(both.carrying('seen', VisualOdometry(scale=0.4), at))
    drives = life.drive(4.0), life.drive(4.0)
    (place, turn), (seen, _) = (
        poses_of(concatenate([drive.streams[name] for drive in drives]))
        for name in ('true', 'seen')
    )
    drift = np.linalg.norm(seen / 0.4 - turn[0].inv().apply(place - place[0]), axis=1)
    assert drift[:5].max() < 0.002 < drift.max() < 0.03


def test_a_knock_turns_one_laser():
    life, still = Lifetime(RIG), Steady(0.0)
    before = life.drive(0.5, still)
    life.change(rear_yaw=RIG.truth.rear_yaw + np.radians(3))
    after = life.drive(0.5, still)
    for name, beams in (('front', 0), ('rear', 3)):
        old, new = (np.fmin(drive.streams[name][RANGES][-1], 12) for drive in (before, after))
        misses = [np.abs(np.roll(new, shift) - old).mean() for shift in range(6)]
        assert np.argmin(misses) == beams


def test_the_nodes_vehicle_loses_no_sweep_between_its_steps():
    settings = load_settings(EXAMPLE)
    vehicle = SimulatedVehicle(settings, 100.0)
    sent = [m for _ in range(20) for m in messages_of(vehicle.step()[1], settings)]
    assert {m.topic for m in sent} == {source.topic for source in settings.sources.values()}
    rear = [m for m in sent if m.topic == '/rear/scan']
    assert np.diff([m.time for m in rear]) == pytest.approx([0.1] * 8)
    assert rear[0].fields['header']['frame_id'] == 'rear_link'


@pytest.mark.parametrize(
    ('change', 'message'),
    [
        ({'sensors.top.topic': '/top'}, 'set simulator.sensors.top.kind to one of laser'),
        ({'simulator.truth.frnt_x': 0.1}, 'frnt_x.*front_x'),
    ],
)
def test_the_nodes_vehicle_says_what_it_cannot_simulate(change, message):
    with pytest.raises(SettingsError, match=message):
        SimulatedVehicle(Settings.from_dict(load_settings(EXAMPLE).to_dict(), change), 0.0)
