"""What a log's headings say: units, and the parts of a position."""

import math

import numpy as np
import pytest

from vehicle_calibration.logs.channel import Channel, parts_of
from vehicle_calibration.logs.places import places_in
from vehicle_calibration.logs.tracks import stream_of
from vehicle_calibration.logs.units import split_unit

TIME = np.arange(300) / 10
ARC, YAW = 20 * np.exp(0.1j * TIME), 0.1 * TIME + math.pi / 2
LATITUDE, LONGITUDE = 48 + ARC.imag / 1e5, 11 + ARC.real / 1e5
NOISE = np.random.default_rng(0).standard_normal((2, len(TIME)))


def channel(heading, values=TIME):
    name, unit = split_unit(heading)
    return Channel(parts_of(name), unit, TIME, values)


def found(columns):
    places = places_in([channel(*column) for column in columns.items()])
    return [stream_of(place.parts, place.scale).columns for place in places]


@pytest.mark.parametrize(
    ('heading', 'base', 'size'),
    [
        ('Speed (MPH)', 'm/s', 0.44704),
        ('v [0.01 km/h]', 'm/s', 0.01 / 3.6),
        ('speed_km_h', 'm/s', 1 / 3.6),
        ('Gier [°/s]', 'rad/s', math.pi / 180),
        ('rate (degrees per second)', 'rad/s', math.pi / 180),
        ('motor_rpm', 'rad/s', math.pi / 30),
        ('Distance (Miles)', 'm', 1609.344),
        ('ay (m/s^2)', 'other', 1),
        ('data[3]', '', 1),
        ('wheel (left)', '', 1),
        ('speed_min', '', 1),
    ],
)
def test_units(heading, base, size):
    assert channel(heading).si == (base, pytest.approx(size))


@pytest.mark.parametrize(
    'columns',
    [
        {'lat_accel': NOISE[0], 'long_accel': NOISE[1], 'GPSLat': LATITUDE, 'GPSLong': LONGITUDE},
        {'lon (rad)': np.radians(LONGITUDE), 'lat (rad)': np.radians(LATITUDE)},
        {'latitude': np.radians(LATITUDE), 'longitude': np.radians(LONGITUDE)},
        {'lat': LATITUDE * 1e7, 'lon': LONGITUDE * 1e7},
        {'column_2': NOISE[0], 'column_3': LATITUDE, 'column_4': LONGITUDE},
    ],
    ids=' '.join,
)
def test_a_fix_comes_out_in_degrees(columns):
    (fix,) = found(columns)
    assert [fix['latitude'], fix['longitude']] == pytest.approx(np.array([LATITUDE, LONGITUDE]))


@pytest.mark.parametrize(
    ('names', 'angles', 'oriented'),
    [
        (('x', 'y'), {'theta': YAW}, True),
        (('Easting [m]', 'Northing [m]'), {'yaw': np.degrees(YAW) % 360 - 360}, True),
        (('pos_x', 'pos_y'), {'heading': math.pi / 2 - YAW}, False),
        (('mocap_x', 'mocap_y'), {'imu_yaw': YAW}, False),
        (
            ('pose.position.x', 'pose.position.y'),
            {'pose.orientation.z': np.sin(YAW / 2), 'pose.orientation.w': np.cos(YAW / 2)},
            True,
        ),
    ],
)
def test_a_pose_gets_only_its_own_yaw(names, angles, oriented):
    others = {'accel_x': ARC.real, 'accel_y': ARC.imag, 'raw_x': NOISE[0], 'raw_y': NOISE[1]}
    (pose,) = found(dict(zip(names, (ARC.real, ARC.imag), strict=True)) | angles | others)
    assert pose['x'] + 1j * pose['y'] == pytest.approx(ARC)
    assert ('yaw' in pose) == oriented
    assert np.exp(1j * pose.get('yaw', YAW)) == pytest.approx(np.exp(1j * YAW))


def test_accelerations_and_a_planned_path_are_no_places():
    swaying = {'a_lat': np.sin(TIME), 'a_long': np.cos(TIME)}
    assert not found(swaying | {'target_x': ARC.real, 'target_y': ARC.imag})


def test_a_pose_takes_its_y_from_its_own_topic():
    columns = {
        f'{topic}/pose/position/{axis}': size * part
        for topic, size in (('odom', 2), ('slam', 1))
        for axis, part in (('x', ARC.real), ('y', ARC.imag))
    }
    assert found(columns)[1]['y'] == pytest.approx(ARC.imag)


def test_with_no_header_a_pose_shows_by_its_yaw():
    columns = (np.sin(TIME), np.cos(TIME / 2), ARC.real, ARC.imag, NOISE[0], YAW)
    (pose,) = found({f'column_{i + 2}': values for i, values in enumerate(columns)})
    assert [pose['x'], pose['yaw']] == pytest.approx(np.array([ARC.real, YAW]))
