"""Merging changes the calibrated numbers, once, and nothing else."""

import re
from dataclasses import replace

import pytest
import yaml
from planted import REFUSED, true_calibration
from platform_support import node, values_in

from vehicle_calibration import InputError
from vehicle_calibration.cli.main import main
from vehicle_calibration.exports import TARGETS
from vehicle_calibration.exports.merge import Merge
from vehicle_calibration.exports.target import Request, double
from vehicle_calibration.formats.calibration_file import save_calibration
from vehicle_calibration.simulate.scenarios import (
    ACKERMANN,
    DIFFERENTIAL,
    FOUR_WHEEL_STEERING,
    MECANUM,
)

CONTROLLERS = """\
# Größen in Metern 🚜
controller_manager:
   ros__parameters: {update_rate: 50}   # Hz

base:
   ros__parameters:
      left_wheel_names: [ "left" ]
      wheel_separation: .30   # tape measure
      wheel_radius: 5e-2
      left_wheel_radius_multiplier: 1  # a guess

      open_loop: False
      covariance:
        - 0.001
"""
VESC = """\
/**:
  ros__parameters:
    speed_to_erpm_gain: 4000.0
    steering_angle_to_servo_gain: -1.2
    steering_angle_to_servo_offset: 0.5
vesc_to_odom_node:
  ros__parameters:
    wheelbase: 2.70
"""
ROBOT = true_calibration(DIFFERENTIAL)


def racer(speed_scale=0.8, **fields):
    scenario = replace(ACKERMANN, inputs=('speed', 'steering', 'reference'))
    return true_calibration(scenario.planting(speed_scale=speed_scale), **fields)


@pytest.fixture
def own(tmp_path):
    return tmp_path / 'own.yaml'


@pytest.fixture
def export(tmp_path):
    def run(calibration, target, *words):
        save_calibration(calibration, tmp_path / 'calibration.yaml')
        return main(
            ['export', str(tmp_path / 'calibration.yaml'), '--to', target, *map(str, words)]
        )

    return run


def erpm_gain(path):
    return yaml.safe_load(path.read_text())['/**']['ros__parameters']['speed_to_erpm_gain']


@pytest.mark.parametrize(
    ('encoding', 'mark', 'newline'),
    [
        ('utf-8', '', '\n'),
        ('utf-8', '\ufeff', '\r\n'),
        ('utf-8', '', '\r'),
        ('utf-16-le', '\ufeff', '\r\n'),
        ('utf-16-be', '', '\n'),
        ('utf-32-be', '\ufeff', '\n'),
    ],
)
def test_every_other_byte_stays_and_the_old_values_are_logged(export, own, encoding, mark, newline):
    def saved(text):  # one line ends otherwise than the rest
        return mark + text.replace('\n', newline).replace(f'Hz{newline}', 'Hz\r\n')

    own.write_bytes(saved(CONTROLLERS).encode(encoding))
    assert export(ROBOT, 'diff_drive', '--merge', own) == 0
    expected = CONTROLLERS.replace(
        '1  # a guess\n',
        '1.016  # a guess\n'
        '      wheel_separation_multiplier: 1.04\n'
        '      right_wheel_radius_multiplier: 1.006\n',
    )
    text = own.read_bytes().decode(encoding)
    assert text.startswith(saved(expected))
    assert f'base left_wheel_radius_multiplier 1 -> 1.016{newline}' in text


def test_braces_and_a_missing_last_newline(export, own):
    own.write_text('base: {ros__parameters: {wheel_separation: 0.3, wheel_radius: 0.05, a: b}}')
    assert export(ROBOT, 'diff_drive', '--merge', own) == 0
    merged = yaml.safe_load(own.read_text())['base']['ros__parameters']
    assert (merged['wheel_separation_multiplier'], merged['a']) == (1.04, 'b')


def test_merging_twice_applies_once(export, own, capsys):
    own.write_text(VESC)
    assert export(racer(), 'vesc', '--merge', own) == 0
    once = own.read_text()
    assert export(racer(), 'vesc', '--merge', own) == 0
    assert own.read_text() == once
    assert erpm_gain(own) == 5000.0
    assert 'Nothing to change' in capsys.readouterr().out


def test_a_later_drive_builds_on_the_merged_values(export, own):
    own.write_text(VESC)
    export(racer(), 'vesc', '--merge', own)
    assert export(racer(1.25, recorded_at='2200-01-01T00:00:00Z'), 'vesc', '--merge', own) == 0
    assert erpm_gain(own) == 4000.0


def test_an_earlier_drive_waits_until_the_user_says_what_it_ran_with(export, own, capsys):
    own.write_text(VESC)
    export(racer(), 'vesc', '--merge', own)
    once = own.read_text()
    assert export(racer(0.5), 'vesc', '--merge', own) == 2
    assert own.read_text() == once
    assert 'unclear which value it was recorded with' in capsys.readouterr().err

    own.write_text(VESC + once[once.index('# vehicle-calibration') :])
    assert export(racer(0.5), 'vesc', '--merge', own) == 0
    assert erpm_gain(own) == 8000.0


def test_autoware_keys_find_their_own_files_and_nominal_values_replace_nothing(export, tmp_path):
    info, imu = tmp_path / 'info.yaml', tmp_path / 'imu.yaml'
    info.write_text('/**:\n  ros__parameters:\n    wheel_radius: 0.3\n    wheel_base: 2.79\n')
    imu.write_text('/**:\n  ros__parameters:\n    angular_velocity_offset_z: 0.0\n')
    assert export(true_calibration(ACKERMANN), 'autoware', '--merge', info, imu) == 0
    merged = [yaml.safe_load(path.read_text())['/**']['ros__parameters'] for path in (info, imu)]
    assert merged == [
        {'wheel_radius': 0.3145, 'wheel_base': 2.79},
        {'angular_velocity_offset_z': 0.008},
    ]


def test_one_of_two_controllers_is_chosen_by_name(export, own, capsys):
    section = '{ros__parameters: {wheel_separation: 0.3, wheel_radius: 0.05}}'
    own.write_text(f'/robot:\n  front: {section}\n  rear: {section}\n')
    assert export(ROBOT, 'diff_drive', '--merge', own) == 2
    assert '--name' in capsys.readouterr().err
    assert export(ROBOT, 'diff_drive', '--merge', own, '--name', 'rear') == 0
    nodes = yaml.safe_load(own.read_text())['/robot']
    assert [len(nodes[name]['ros__parameters']) for name in ('front', 'rear')] == [2, 5]


@pytest.mark.parametrize(
    ('calibration', 'target', 'text', 'status', 'message'),
    [
        (replace(ROBOT, validation=REFUSED), 'diff_drive', CONTROLLERS, 3, 'error did not fall'),
        (ROBOT, 'ackermann', CONTROLLERS, 2, 'Choose from: diff_drive, turtlebot3'),
        (
            true_calibration(FOUR_WHEEL_STEERING),
            'autoware',
            VESC,
            2,
            'Choose from: amcl, nav2, urdf',
        ),
        (
            true_calibration(replace(DIFFERENTIAL, planted={})),
            'diff_drive',
            CONTROLLERS,
            2,
            'nothing',
        ),
        (ROBOT, 'static_transform', CONTROLLERS, 2, 'Leave out --merge'),
        (ROBOT, 'diff_drive', VESC, 2, 'none is a diff_drive_controller'),
        (ROBOT, 'diff_drive', 'wheel_separation: 0.3\n', 2, 'no "ros__parameters:"'),
        (ROBOT, 'diff_drive', 'a: [\n', 2, 'not valid YAML'),
        (ROBOT, 'diff_drive', CONTROLLERS.replace('5e-2', '$(var r)'), 2, 'line 9'),
        (ROBOT, 'diff_drive', CONTROLLERS.replace('5e-2', 'true'), 2, 'line 9'),
        (ROBOT, 'diff_drive', CONTROLLERS.replace('1  # a', '[1]  # a'), 2, 'line 10'),
        (ROBOT, 'diff_drive', CONTROLLERS.replace('1  # a', '&one 1  # a'), 2, 'line 10'),
        (ROBOT, 'diff_drive', CONTROLLERS.replace('5e-2', '.nan'), 2, 'line 9'),
        (ROBOT, 'leo', 'rosbag2_bagfile_information:\n  version: 8\n', 2, 'does not look like'),
        (ROBOT, 'leo', 'image: map.pgm\nresolution: 0.05\n', 2, 'does not look like'),
        (ROBOT, 'leo', 'model: differential\ninputs: {}\n', 2, 'or its settings'),
        (racer(), 'vesc', CONTROLLERS, 2, 'depends on the old one'),
        (racer(), 'vesc', VESC + '    speed_to_erpm_gain: 1.0\n', 2, 'different values'),
        (true_calibration(ACKERMANN), 'autoware', VESC, 2, 'Give --merge the files that set them'),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(
    export, own, capsys, calibration, target, text, status, message
):
    own.write_text(text)
    assert export(calibration, target, '--merge', own) == status
    assert message in capsys.readouterr().err
    assert own.read_text() == text


@pytest.mark.parametrize(
    ('calibration', 'target', 'text', 'key'),
    [
        (ROBOT, 'diff_drive', CONTROLLERS.replace('5e-2', '0.0'), 'wheel_radius'),
        (ROBOT, 'diff_drive', CONTROLLERS.replace('.30', '-0.3'), 'wheel_separation'),
        (ROBOT, 'diff_drive', CONTROLLERS.replace('1  #', '0  #'), 'radius_multiplier'),
        (ROBOT, 'diff_drive', CONTROLLERS.replace('5e-2', '-0.05'), 'wheel_radius'),
        (ROBOT, 'leo', 'controller: {angular_velocity_multiplier: 0}', 'velocity_multiplier'),
        (ROBOT, 'linorobot2', '#define WHEEL_DIAMETER 1e999', 'WHEEL_DIAMETER'),
        (racer(), 'vesc', VESC.replace('4000.0', '0'), 'speed_to_erpm_gain'),
        (racer(), 'bicycle', node('b', wheelbase=2.7, rear_wheel_radius=0.0), 'rear_wheel_radius'),
        (racer(1e200), 'bicycle', node('b', traction_wheel_radius=1e200), 'traction_wheel_radius'),
        (racer(-1.0), 'bicycle', node('b', traction_wheel_radius=0.3), 'traction_wheel_radius'),
    ],
)
def test_an_impossible_number_is_neither_built_on_nor_written(own, calibration, target, text, key):
    own.write_text(text)
    with pytest.raises(InputError, match=f'{key} .* must be'):
        merge = Merge(Request(calibration), TARGETS[target], [own])
        merge.apply(merge.export())
    assert own.read_text() == text


@pytest.mark.parametrize(
    ('sign', 'scale', 'note'),
    [(-1, -1.0, ''), (-1, 1.0, 'signal times -1'), (1, -1.0, 'make left_wheel_radius_multiplier')],
)
def test_a_multiplier_that_reverses_a_wheel_keeps_its_sign(export, own, capsys, sign, scale, note):
    own.write_text(CONTROLLERS.replace('1  #', f'{sign}  #'))
    inputs = {'wheel_left': {'topic': '/left', 'scale': scale}}
    for _ in range(2):
        assert (
            export(replace(ROBOT, settings={'inputs': inputs}), 'diff_drive', '--merge', own) == 0
        )
        merged = yaml.safe_load(own.read_text())['base']['ros__parameters']
        assert merged['left_wheel_radius_multiplier'] == sign * 1.016
        assert merged['right_wheel_radius_multiplier'] == 1.006
    said = ' '.join(capsys.readouterr().err.split())
    assert note in said
    assert ('must be fed' in said) == bool(note)


def test_a_reversed_wheel_stays_so_after_a_fit_to_the_controllers_odometry(export, own):
    own.write_text(CONTROLLERS.replace('1  #', '-1  #'))
    robot = replace(DIFFERENTIAL, inputs=('speed', 'yaw_rate', 'reference'))
    found = true_calibration(robot.planting(speed_scale=1.1, curvature_offset=0.0))
    assert export(found, 'diff_drive', '--merge', own) == 0
    merged = yaml.safe_load(own.read_text())['base']['ros__parameters']
    assert (
        merged['left_wheel_radius_multiplier'] == -merged['right_wheel_radius_multiplier'] == -1.1
    )


@pytest.mark.parametrize(
    'text',
    [
        'a: {ros__parameters: &all KEYS}\nb: {ros__parameters: *all}\n',
        'a: {ros__parameters: &all KEYS}\nb: {ros__parameters: {<<: *all, rate: 5}}\n',
        'b: &all {ros__parameters: KEYS}\na: *all\n',
    ],
)
def test_keys_that_another_robot_shares_by_an_anchor_are_left(export, own, capsys, text):
    own.write_text(text := text.replace('KEYS', '{wheel_separation: 0.3, wheel_radius: 0.05}'))
    assert export(ROBOT, 'diff_drive', '--merge', own, '--name', 'a') == 2
    assert 'under a YAML anchor' in capsys.readouterr().err
    assert own.read_text() == text


def test_a_zero_that_means_unset_is_taken(export, own):
    unset = {'rear_wheels_radius': 0.0, 'steering_track_width': 0.0}
    own.write_text(node('base', wheelbase=2.7, traction_wheels_radius=0.3, **unset))
    assert export(racer(), 'ackermann', '--merge', own) == 0
    assert values_in(own.read_text()).items() >= {**unset, 'traction_wheels_radius': 0.24}.items()


@pytest.mark.parametrize('target', ['diff_drive', 'leo', 'clearpath', 'linorobot2'])
def test_the_calibration_is_not_merged_into_itself(export, tmp_path, target):
    assert export(ROBOT, target) == 0
    before = (tmp_path / 'calibration.yaml').read_bytes()
    assert export(ROBOT, target, '--force', '--merge', tmp_path / 'calibration.yaml') == 2
    assert (tmp_path / 'calibration.yaml').read_bytes() == before


def test_two_files_are_changed_together_or_not_at_all(export, own, tmp_path):
    files = own, tmp_path / 'odometry.yaml'
    texts = [node('/**', wheel_radius=0.3), node('/**', steer_offset=0.0)]
    for path, text in zip(files, texts, strict=True):
        path.write_text(text)
    files[1].chmod(0o444)
    assert export(true_calibration(ACKERMANN), 'autoware', '--merge', *files) == 2
    assert [path.read_text() for path in files] == texts
    files[1].chmod(0o600)
    (link := tmp_path / 'link.yaml').hardlink_to(own)
    assert export(true_calibration(ACKERMANN), 'autoware', '--merge', *files, link) == 0
    assert [path.read_text().count(' -> ') for path in (*files, link)] == [1, 1, 1]
    assert files[1].stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize('name', ['r1', 'Größe "2": a\nb \\ 🚜'])
def test_a_file_is_the_vehicles_that_was_last_merged_into_it(export, own, capsys, name):
    first, other = racer(vehicle=name), racer(1.25, vehicle='r2', recorded_at='2200-01-01T00:00:00')
    own.write_text(VESC)
    assert export(first, 'vesc', '--merge', own) == 0
    once = own.read_text()
    assert export(other, 'vesc', '--merge', own) == 2
    assert f'{name!r} was merged into' in ' '.join(capsys.readouterr().err.split())
    assert export(first, 'vesc', '--merge', own) == 0 and own.read_text() == once
    assert export(other, 'vesc', '--merge', own, '--force') == 0 and erpm_gain(own) == 4000.0
    assert [export(c, 'vesc', '--merge', own) for c in (other, first)] == [0, 2]


def test_each_vehicle_of_a_fleet_has_its_own_node(export, own):
    own.write_text(''.join(node(f'/{n}/base', wheel_separation=0.3) for n in ('r1', 'r2')))
    statuses = [
        export(replace(ROBOT, vehicle=vehicle), 'diff_drive', '--merge', own, '--name', f'{n}/base')
        for vehicle, n in (('r1', 'r1'), ('r2', 'r2'), ('r1', 'r2'))
    ]
    assert statuses == [0, 0, 2]


@pytest.mark.parametrize('margin', ['', '  '], ids=['as written', 'reformatted'])
def test_a_log_with_no_name_is_still_read(export, own, margin):
    own.write_text(VESC)
    assert export(racer(), 'vesc', '--merge', own) == 0
    text, log = own.read_text().replace(' "ackermann":', ':').split('\n\n')
    assert re.match(r'# vehicle-calibration \S+Z \w{8}: /\*\* speed_to_erpm_gain 4000.0 -> ', log)
    own.write_text(text + ''.join(f'\n{margin}{line}{margin}' for line in log.splitlines()))
    assert export(racer(vehicle='renamed'), 'vesc', '--merge', own) == 0
    assert erpm_gain(own) == 5000.0


@pytest.mark.parametrize('value', [2.0, -0.0, 1e-7, 4614.0, 1.2e12, -0.012345678])
def test_numbers_are_doubles_to_every_parser(value):
    read = yaml.safe_load(double(value))
    assert isinstance(read, float) and read == pytest.approx(value)


@pytest.mark.parametrize(
    ('before', 'after'),
    [
        (
            'kinematics:\n      wheels_radius: 0.07\n      base_frame_offset: {x: 0.0}',
            'kinematics:\n      wheels_radius: 0.0708\n      SUM: 0.395\n'
            '      base_frame_offset: {x: 0.0}',
        ),
        (
            'kinematics: {SUM: 0.37, wheels_radius: 0.07}',
            'kinematics: {SUM: 0.395, wheels_radius: 0.0708}',
        ),
        (
            'kinematics.wheels_radius: 0.07',
            'kinematics.wheels_radius: 0.0708\n    kinematics.SUM: 0.395',
        ),
    ],
    ids=['nested', 'in braces', 'dotted'],
)
def test_dotted_keys_are_merged_however_the_file_nests_them(export, own, capsys, before, after):
    def text(body):
        body = body.replace('SUM', 'sum_of_robot_center_projection_on_X_Y_axis')
        return f'base:\n  ros__parameters:\n    {body}\n    rate: 50\n'

    own.write_text(text(before))
    assert export(true_calibration(MECANUM), 'mecanum', '--merge', own) == 0
    assert own.read_text().startswith(text(after))
    assert export(true_calibration(MECANUM), 'mecanum', '--merge', own) == 0
    assert 'Nothing to change' in capsys.readouterr().out


def test_the_doubts_are_repeated_beside_the_values(export, capsys):
    assert export(replace(ROBOT, doubts=('A tyre changed.',)), 'diff_drive') == 0
    printed = capsys.readouterr()
    assert yaml.safe_load(printed.out) and '1 doubt' in printed.err and 'tyre' in printed.err
