from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from bag_support import START, inputs, stamped, write
from scipy.spatial.transform import Rotation
from tf_support import TYPE, link

from vehicle_calibration import InputError, Recording, load_calibration, read_bag, save_calibration
from vehicle_calibration.formats.outgoing import Outgoing
from vehicle_calibration.frontends.tf import origin_of, pose_of
from vehicle_calibration.frontends.tree import PARTS, mountings_in

UP, AHEAD = (0.0, 0.0, 0.1, 0.0, 0.0, 0.0), (0.3, 0.0, 0.2, 0.0, 0.0, 0.5)
HIGHER = (0.3, 0.0, 0.3, 0.0, 0.0, 0.5)
USUAL = {'base_link': ('base_footprint', UP), 'laser': ('base_link', AHEAD)}
TWO_ROBOTS = {'a/laser': ('a/base_link', UP), 'b/laser': ('b/base_link', AHEAD)}
GYRO = {'gyro': {'topic': '/robot/imu'}}


def mounting(tree, frame='laser', base='base_link'):
    found = mountings_in(Recording({}, frames={'front': frame}, tree=tree), base)
    return tuple(found[f'front_{part}'] for part in PARTS) if found else None


def static(*links, topic='/tf_static', time=0.0):
    return Outgoing(START + time, topic, TYPE, {'transforms': [link(START, *k) for k in links]})


def imu():
    return [stamped(k / 10, '/robot/imu', 'sensor_msgs/msg/Imu', '/imu_link') for k in range(5)]


@pytest.mark.parametrize('angles', [(0.3, -1.1, 2.9), (np.pi, 0, 1), (0.4, np.pi / 2, 1.0)])
def test_an_origin_is_a_urdfs(angles):
    pose = pose_of((1.0, 2.0, 3.0, *angles))
    for turn in (Rotation.from_quat(pose[3:]), Rotation.from_euler('xyz', origin_of(pose)[3:])):
        assert (turn.inv() * Rotation.from_euler('xyz', angles)).magnitude() < 1e-7


def test_a_mounting_is_composed_through_every_link():
    optical = (0.0, 0.02, 0.0, -np.pi / 2, 0.0, -np.pi / 2)
    tree = {
        **USUAL,
        'camera': ('base_footprint', (0.2, 0, 0.5, 0, 0.3, 0)),
        'o': ('camera', optical),
    }
    assert mounting(tree, 'o') == pytest.approx((0.2, 0.02, 0.4, -np.pi / 2 - 0.3, 0, -np.pi / 2))


@pytest.mark.parametrize(
    ('tree', 'frame', 'base', 'expected'),
    [
        (USUAL, 'laser', 'base_link', AHEAD),
        (USUAL, 'laser', '/base_footprint', HIGHER),
        (USUAL, 'laser', 'robot/base_link', AHEAD),
        ({'laser': ('base_footprint', AHEAD)}, 'laser', 'base_link', AHEAD),
        (TWO_ROBOTS, 'b/laser', 'base_link', AHEAD),
        ({**USUAL, 'base_footprint': ('base_link', UP)}, 'laser', 'base_link', AHEAD),
        ({'laser': ('mast', AHEAD), 'mast': ('laser', UP)}, 'laser', 'base_link', None),
        ({'laser': ('arm_base_link', AHEAD)}, 'laser', 'base_link', None),
        (USUAL, 'laser', 'chassis', None),
        (USUAL, 'base_link', 'base_link', None),
        ({}, 'laser', 'base_link', None),
    ],
)
def test_the_base_goes_by_several_names_and_some_trees_say_nothing(tree, frame, base, expected):
    assert mounting(tree, frame, base) == (expected and pytest.approx(expected))


@pytest.mark.parametrize('storage', ['mcap', 'db3'])
@pytest.mark.costly
def test_a_bag_gives_the_latest_sound_links_of_this_robot(storage, tmp_path):
    messages = [
        static(('/base_link', 'imu_link', 0.1 + 0j), ('utm', 'map', 4e5 + 0j)),
        static(('/base_link', 'imu_link', 0.2 + 0j), ('utm', 'map', 4e5 + 0j)),
        static(('base_link', 'laser', 0.3j), ('base_link', 'x', np.nan), topic='/robot/tf_static'),
        static(('base_link', 'laser', 0.9j), topic='/other/tf_static'),
        *imu(),
        *(stamped(k / 10, '/pose', 'geometry_msgs/msg/PoseStamped', 'map') for k in range(5)),
    ]
    write(tmp_path / 'bag', messages, storage)
    read = read_bag(tmp_path / 'bag', inputs(**GYRO, reference={'topic': '/pose'}))
    assert read.frames == {'gyro': 'imu_link'}
    assert read.tree == {
        'imu_link': ('base_link', (0.2, 0, 0, 0, 0, 0)),
        'laser': ('base_link', (0, 0.3, 0, 0, 0, 0)),
    }


def test_a_tf_static_that_cannot_be_read_is_passed_over(tmp_path):
    write(tmp_path / 'bag', [stamped(0, '/tf_static', 'sensor_msgs/msg/Range'), *imu()])
    read = read_bag(tmp_path / 'bag', inputs(**GYRO))
    assert (len(read.streams['gyro']), read.tree, read.notes) == (5, {}, ())


def test_the_calibration_file_keeps_frames_and_tree(tmp_path):
    path, sample = tmp_path / 'a.yaml', Path(__file__).parents[1] / 'formats' / 'format_2.yaml'
    calibration = replace(load_calibration(sample), frames={'reference': 'laser'}, tree=USUAL)
    save_calibration(calibration, path)
    read = load_calibration(path)
    assert (read.frames, read.tree) == (calibration.frames, USUAL)
    path.write_text(path.read_text().replace('xyz: [0.3, 0.0, 0.2]', 'xyz: [0.3, 0.0]'))
    with pytest.raises(InputError, match='the frame laser needs three numbers'):
        load_calibration(path)
