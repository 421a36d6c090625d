"""The vehicle's own odometry, offered as its reference."""

import numpy as np
import pytest
from fault_support import SCENARIOS, clean_drive
from vehicle_support import VEHICLES, driven, settings_of

from vehicle_calibration import InputError, Recording, Settings, Stream, calibrate, dead_reckon
from vehicle_calibration.signals.streams import with_columns


def with_own_odometry(name, settings):
    track = dead_reckon(driven(name), settings)
    time, place = track.time[::5], track.position[::5]
    pose = Stream.of(time, x=place.real, y=place.imag, z=np.zeros(len(time)), yaw=track.yaw[::5])
    return Recording({**driven(name).streams, 'reference': pose})


@pytest.mark.parametrize('name', ['differential', 'ackermann', 'mecanum'])
def test_the_nominal_odometry_is_refused(name):
    settings = VEHICLES[name].settings
    with pytest.raises(InputError, match='made from these wheels'):
        calibrate(with_own_odometry(name, settings), settings)


def test_odometry_with_other_constants_is_doubted():
    drive = with_own_odometry(
        'differential', settings_of('differential', {'nominal.wheel_radius': 0.051})
    )
    doubt, *others = calibrate(drive, VEHICLES['differential'].settings).warnings
    assert 'own odometry' in doubt and all('cause is not known' in other for other in others)


def test_the_pose_of_the_message_that_gives_the_speed_is_refused():
    streams = dict(clean_drive('car by speed').streams)
    streams['reference'] = with_columns(streams['reference'], z=np.zeros(len(streams['reference'])))
    one_topic = {f'inputs.{role}.topic': '/odom' for role in ('speed', 'reference')}
    with pytest.raises(InputError, match='/odom is made from these wheels'):
        calibrate(
            Recording(streams), Settings.from_dict(SCENARIOS['car by speed'].entries, one_topic)
        )


@pytest.mark.parametrize('name', ['differential', 'ackermann'])
@pytest.mark.parametrize('jitter', [0.002, 0.03])
def test_jitter_in_its_stamps_does_not_hide_it(name, jitter):
    settings = VEHICLES[name].settings
    streams = dict(with_own_odometry(name, settings).streams)
    pose = streams['reference']
    late = np.random.default_rng(0).uniform(0, jitter, len(pose))
    streams['reference'] = Stream.of(pose.stamp + late, **pose.columns)
    with pytest.raises(InputError, match='made from these wheels'):
        calibrate(Recording(streams), settings)
