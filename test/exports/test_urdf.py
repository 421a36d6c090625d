"""Mountings in a robot's own frames, merged into its URDF; and delays for its drivers."""

import codecs
import shlex
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from planted import true_calibration
from scipy.spatial.transform import Rotation

from vehicle_calibration import Estimate, Status, calibrate, read_bag
from vehicle_calibration.bags.writing import write_bag
from vehicle_calibration.cli.main import main
from vehicle_calibration.exports.chassis import Chassis
from vehicle_calibration.formats.calibration_file import save_calibration
from vehicle_calibration.formats.outgoing import Outgoing, messages_of
from vehicle_calibration.frontends.tree import PARTS
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL, LASER
from vehicle_calibration.simulate.simulation import simulate

OPTICAL = (-np.pi / 2, 0, -np.pi / 2)
# The axle is 2 cm ahead of base_link, and the deck 20 cm behind it.
TREE = {
    'base_link': ('base_footprint', (0, 0, 0.05, 0, 0, 0)),
    'deck': ('base_link', (-0.2, 0, 0.1, 0, 0, 0)),
    'laser_frame': ('deck', (0.3, 0, 0.04, 0, 0, 0)),
    'camera_link': ('deck', (0.4, 0, 0.02, 0, 0.2, 0)),
    'camera_optical': ('camera_link', (0, 0.03, 0, *OPTICAL)),
    'left_wheel': ('base_link', (0.02, 0.15, 0, 0, 0, 0)),
    'right_wheel': ('base_link', (0.02, -0.15, 0, 0, 0, 0)),
}
CORE = """<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:property name="back" value="0.4"/>
  <xacro:property name="half" value="${back / 2}"/>
  <joint name="deck_joint" type="fixed">
    <parent link="base_link"/><child link="deck"/><origin xyz="${-half} 0 0.1"/>
  </joint>
  <joint name="wheel_left" type="continuous">
    <parent link="base_link"/><child link="port"/><origin xyz=".02 .15 0" rpy="-${pi/2} 0 0"/>
  </joint>
  <joint name="wheel_right" type="continuous">
    <parent link="base_link"/><child link="starboard"/><origin xyz=".02 -.15 0"/>
  </joint>
</robot>
"""
ORIGIN = """<origin rpy = '0 0 0' note="xyz='>'" xyz='.3 0 4e-2' />"""
SENSORS = f"""<?xml version="1.0"?>
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- Größe: <joint name="old"><child link="laser_frame"/></joint> -->
  <joint name="laser_joint" type="fixed">
    <parent link="${{prefix}}deck"/>
    {ORIGIN}
    <child link="${{prefix}}laser_frame"/>
  </joint>
</robot>
"""


def found(value):
    return Estimate(value, 1e-4, 0.0, Status.ESTIMATED)


def lone(x=0.09, y=0.01, yaw=0.02, delay=0.03, frame='laser_frame', **fields):
    true = true_calibration(DIFFERENTIAL, frames={'reference': frame})
    values = {'x': x, 'y': y, 'yaw': yaw, 'delay': delay}
    own = {f'reference_{part}': found(value) for part, value in values.items()}
    return replace(true, parameters={**true.parameters, **own}, **{'tree': TREE, **fields})


def rig(tree=TREE, **sensors):
    """Each sensor is its frame, and the parts that were estimated."""
    true, kept = true_calibration(DIFFERENTIAL), Estimate(0.0, 1.0, 0.0, Status.UNOBSERVABLE)
    own = {
        f'{name}_{part}': found(parts[part]) if part in parts else kept
        for name, (_, parts) in sensors.items()
        for part in (*PARTS, 'delay')
    }
    frames = {name: frame for name, (frame, _) in sensors.items()}
    return replace(true, parameters={**true.parameters, **own}, frames=frames, tree=tree)


def matrix(origin):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_euler('xyz', origin[3:]).as_matrix(), origin[:3]
    return pose


def in_base(tree, frame):
    parent, origin = tree[frame]
    return matrix(origin) if parent == 'base_link' else in_base(tree, parent) @ matrix(origin)


def tree_in(text):
    return {
        own['child']: (own['parent'], [float(v) for v in f'{own["xyz"]} {own["rpy"]}'.split()])
        for own in yaml.safe_load(text).values()
    }


@pytest.fixture
def export(tmp_path, capsys):
    def run(calibration, target, *words, status=0):
        save_calibration(calibration, tmp_path / 'c.yaml')
        assert (
            main(['export', str(tmp_path / 'c.yaml'), '--to', target, *map(str, words)]) == status
        )
        printed = capsys.readouterr()
        run.said = ' '.join(printed.err.split())
        return printed.out

    return run


@pytest.fixture
def files(tmp_path):
    def write(*texts):
        paths = [tmp_path / f'{index}.xacro' for index in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return paths

    return write


def test_every_form_has_the_real_parent_and_allows_for_the_axle(export):
    origin = [0.31, 0.01, 0.04, 0, 0, 0.02]
    assert tree_in(export(lone(), 'xacro')) == {'laser_frame': ('deck', origin)}
    assert 'x = 0.0200 m' in export.said and 'reference by +30 ms' in export.said
    parent, child, element = ElementTree.fromstring(export(lone(), 'urdf'))
    assert (parent.get('link'), child.get('link')) == ('deck', 'laser_frame')
    assert element.attrib == {'xyz': '0.31 0.01 0.04', 'rpy': '0.0 0.0 0.02'}
    words = shlex.split(export(lone(), 'static_transform'))[1::2]
    assert [*map(float, words[:6]), *words[6:]] == [*origin, 'deck', 'laser_frame']


@pytest.mark.parametrize(
    'angles', [OPTICAL, (np.pi, 0, 0), (0, np.pi / 2 - 0.2, 0.4), (0, -1.5, 0)]
)
def test_a_lone_pose_is_turned_about_the_vertical_by_its_mount(export, angles):
    tree = {**TREE, 'camera_optical': ('camera_link', (0, 0.03, 0, *angles))}
    true = matrix((0.01, -0.02, 0, 0, 0, 0.05)) @ in_base(tree, 'camera_optical')
    ahead = true[:, 0 if abs(true[2, 0]) < 0.9 else 2]
    place = true[0, 3] - 0.02, true[1, 3], np.arctan2(ahead[1], ahead[0])
    new = tree_in(export(lone(*place, frame='camera_optical', tree=tree), 'xacro'))
    assert list(new) == ['camera_link']
    assert in_base(tree | new, 'camera_optical') == pytest.approx(true, abs=1e-5)


def test_what_no_tree_shows_is_said_to_be_assumed(export):
    new = tree_in(export(lone(frame='camera_optical', tree={}), 'xacro'))
    assert new['camera_optical'] == ('base_link', [0.09, 0.01, 0, -1.570796, 0, 0.02])
    assert 'base_link is taken to be at the middle of the driven wheels' in export.said


def test_the_scans_decide_which_way_up_a_laser_is(export):
    assert tree_in(export(lone(laser='upside down'), 'xacro'))['laser_frame'][1][3] == 3.141593


@pytest.mark.parametrize(('footprint', 'wheels'), [(0.05, False), (0.05, True), (0.0, True)])
def test_a_lidars_height_counts_from_the_floor(export, footprint, wheels):
    tree = {name: link for name, link in TREE.items() if wheels or 'wheel' not in name}
    tree['base_link'] = 'base_footprint', (0, 0, footprint, 0, 0, 0)
    new = tree_in(export(rig(tree, top=('laser_frame', {'z': 0.2, 'pitch': 0.1})), 'xacro'))
    assert new['laser_frame'][1] == pytest.approx([0.3, 0, 0.05, 0, 0.1, 0], abs=0.002)


def test_a_sensor_on_another_is_placed_after_it(export):
    tree = {**TREE, 'imu': ('laser_frame', (0.01, 0, 0, 0, 0, 0))}
    sensors = {'imu': ('imu', {'x': 0.1, 'yaw': 0.3}), 'top': ('laser_frame', {'x': 0, 'yaw': 1})}
    pose = in_base(tree | tree_in(export(rig(tree, **sensors), 'xacro')), 'imu')
    assert (pose[0, 3], pose[1, 0]) == pytest.approx((0.12, np.sin(0.3)), abs=1e-5)


@pytest.mark.parametrize(
    ('model', 'places', 'x'),
    [
        ('ackermann', [-1 + 0.7j, -1 - 0.7j, 1.5 + 0.7j, 1.5 - 0.7j], -1),
        ('differential', [0.1 + 0.2j, 0.1 - 0.2j, 0.5 + 0.2j, 0.5 - 0.2j], 0.3),
        ('tricycle', [-0.4 + 0.3j, -0.4 - 0.3j, 0.8 + 0j], -0.4),
        ('omni', [0.3 + 0j, 0.17j, -0.17j], 0.1),
        ('mecanum', [0.2 + 0.2j, 0.2 - 0.2j], 0),  # one axle does not show the middle
    ],
)
def test_each_model_has_its_own_origin(model, places, x):
    named = {f'wheel_{k}': at for k, at in enumerate(places)}
    named |= {'left_caster_wheel': -2 + 0.1j, 'right_caster_wheel': -2 - 0.1j}
    tree = {name: ('base_link', (at.real, at.imag, 0, 0, 0, 0)) for name, at in named.items()}
    assert Chassis(lone(model=model), tree, 'base_link', {}).origin()[:2] == pytest.approx((x, 0))


def test_a_wheels_mount_and_a_supporting_wheel_are_no_driven_wheels():
    places = {'wheel_{}': (0.1, 0), 'wheel_{}_mount': (0.3, 0), 'jockeywheel_{}': (0.5, -0.03)}
    tree = {
        name.format(side): ('base_link', (x, y, z, 0, 0, 0))
        for name, (x, z) in places.items()
        for side, y in (('left', 0.2), ('right', -0.2))
    }
    assert Chassis(lone(), tree, 'base_link', {}).origin()[:2] == (0.1, 0)


@pytest.mark.parametrize(
    'saved',
    [
        str.encode,
        lambda text: codecs.BOM_UTF8 + text.replace('\n', '\r\n').encode(),
        lambda text: text.encode('utf-16'),
        lambda text: text.encode('latin-1'),
    ],
)
def test_a_merge_changes_only_the_numbers_and_only_once(export, files, saved):
    core, sensors = paths = files(CORE, saved(SENSORS))
    calibration = lone(tree={}, vehicle='a--b')
    export(lone(0.08, 0, 0, tree={}), 'urdf', '--merge', *paths)
    assert sensors.read_bytes() == saved(SENSORS)
    export(calibration, 'urdf', '--merge', *paths)
    new = SENSORS.replace("'0 0 0'", "'0 0 0.02'").replace('.3 0 4e-2', '0.31 0.01 4e-2')
    once = sensors.read_bytes()
    assert once.startswith(saved(new)) and core.read_text() == CORE
    assert b'xyz .3 0 4e-2 -> 0.31 0.01 4e-2 -->' in once.replace(b'\0', b'')
    assert 'Nothing to change' in export(calibration, 'urdf', '--merge', *paths)
    export(lone(x=0.1), 'urdf', '--merge', sensors, status=2)
    assert "calibration of 'a--b'" in export.said and sensors.read_bytes() == once
    export(lone(x=0.1), 'urdf', '--merge', sensors, '--force')
    export(lone(x=0.11), 'urdf', '--merge', sensors)


@pytest.mark.parametrize('origin', ['', '<origin/>', '<origin xyz="1 2 0"></origin>'])
def test_what_an_origin_lacks_is_added_and_the_recorded_tree_covers_the_chain(
    export, files, origin
):
    paths = files(SENSORS.replace(ORIGIN, origin), CORE.replace('${-half}', '$(arg back)'))
    export(lone(), 'urdf', '--merge', *paths)
    (new,) = ElementTree.parse(paths[0]).iter('origin')
    assert [float(v) for v in f'{new.get("xyz")} {new.get("rpy")}'.split()] == [
        0.31, 0.01, 0, 0, 0, 0.02,
    ]  # fmt: skip


IN_A_MACRO = SENSORS.replace('  <joint name="l', '<xacro:macro name="m"><joint name="l').replace(
    '</robot>', '</xacro:macro><xacro:m/><xacro:m/></robot>'
)


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        (SENSORS.replace('.3 0', '${0.1 + 0.2} 0'), 'line 4) has an origin that is an expression'),
        (SENSORS.replace('.3 0', '$(arg x) 0'), 'an expression'),
        (SENSORS.replace(ORIGIN, '<xacro:insert_block name="origin"/>'), 'an expression'),
        (SENSORS.replace('.3 0', 'nan'), 'cannot be read'),
        (SENSORS.replace('}laser_frame', '}'), 'No joint in these files names laser_frame'),
        (SENSORS.replace('<!--', '').replace('-->', ''), 'one of several'),
        (IN_A_MACRO, 'makes other joints too'),
    ],
)
def test_a_joint_that_cannot_be_changed_gets_its_numbers_and_stops_all(
    export, files, text, message
):
    camera = SENSORS.replace('laser_frame', 'camera_link')
    paths = files(camera, text)
    top = 'laser_frame', {'x': 0.09}
    export(rig(eye=('camera_optical', {'x': 0.5}), top=top), 'urdf', '--merge', *paths, status=2)
    assert message in export.said
    assert 'In deck, laser_frame belongs at <origin xyz="0.31 0.0 0.04"' in export.said
    assert [path.read_text() for path in paths] == [camera, text]


def test_joints_that_agree_give_the_chain_and_a_macro_with_a_plain_child_makes_one(export, files):
    paths = files(IN_A_MACRO.replace('${prefix}', ''), CORE, CORE)
    export(lone(tree={}), 'urdf', '--merge', *paths)
    assert "xyz='0.31 0.01 4e-2'" in paths[0].read_text()


@pytest.mark.parametrize(
    ('calibration', 'text', 'message'),
    [
        (lone(tree={}), SENSORS, 'hangs on deck, whose place in base_link is not known'),
        (lone(frame='base_footprint'), SENSORS, 'Give its link as --name'),
        (lone(), 'a: 1\n', 'as a URDF'),
        (lone(), '<!DOCTYPE r [<!ENTITY a "b">]><r/>', 'entities'),
    ],
)
def test_a_merge_does_not_guess(export, files, calibration, text, message):
    (path,) = files(text)
    export(calibration, 'urdf', '--merge', path, status=2)
    assert message in export.said and path.read_text() == text


def test_a_bag_gives_a_lone_laser_its_frame_and_the_axle(export, tmp_path):
    robot, truth = replace(LASER, duration=40.0), LASER.truth
    fixed = {'deck': TREE['deck'], 'laser': TREE['laser_frame']}
    messages = list(messages_of(replace(simulate(robot), tree=fixed), robot.settings))
    links = [
        {
            'header': {'frame_id': 'base_link'},
            'child_frame_id': name,
            'transform': {'translation': {'x': 0.02, 'y': y}, 'rotation': {'y': 0.6, 'w': 0.8}},
        }
        for name, y in (('left_wheel', 0.15), ('right_wheel', -0.15), ('arm', 0.0))
    ]
    moving = Outgoing(messages[-1].time, '/tf', 'tf2_msgs/msg/TFMessage', {'transforms': links})
    write_bag(tmp_path / 'bag', [*messages, moving])
    calibration = calibrate(read_bag(tmp_path / 'bag', robot.settings), robot.settings)
    assert calibration.tree.keys() == {'deck', 'laser', 'left_wheel', 'right_wheel'}
    parent, origin = tree_in(export(calibration, 'xacro'))['laser']
    true = [truth.reference_x + 0.22, truth.reference_y, 0.04, 0, 0, truth.reference_yaw]
    assert parent == 'deck' and origin == pytest.approx(true, abs=0.008)


@pytest.mark.parametrize(
    ('given', 'key', 'new'),
    [
        ('time_offset: -0.01', 'time_offset', -0.04),
        ('default_user_latency: 0.0', 'default_user_latency', -0.03),
        ('rpm: 600.0', 'time_offset', -0.03),
    ],
)
def test_a_drivers_offset_builds_on_the_one_that_it_ran_with(export, files, given, key, new):
    (path,) = files(f'driver:\n  ros__parameters:\n    {given}\n')
    later = lone(delay=0.002, recorded_at='2099-01-01T00:00:00+00:00')
    for calibration, value in (lone(), new), (lone(), new), (later, new - 0.002):
        export(calibration, 'time_offset', '--merge', path)
        values = yaml.safe_load(path.read_text())['driver']['ros__parameters']
        assert values == pytest.approx({**yaml.safe_load(given), key: value})


def test_an_offset_is_of_one_sensor_and_a_slight_delay_goes_unremarked(export):
    two = rig(a=('imu', {'x': 0, 'delay': 0.001}), b=('laser_frame', {'delay': 0.05}))
    export(two, 'time_offset', status=2)
    assert 'estimated: a, b' in export.said
    assert 'time_offset: -0.05\n' in export(two, 'time_offset', '--sensor', 'b')
    export(two, 'diff_drive')
    assert 'Stamps are late: b by +50 ms.' in export.said and 'serve.scans' in export.said
