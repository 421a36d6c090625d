"""Which values a drive ran with, whose file it is, and the vendors' own forms of file."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone

import pytest
import yaml
from planted import true_calibration
from platform_support import (
    F1TENTH,
    GNSS,
    JACKAL,
    LINOROBOT2,
    MPO_700,
    TURTLEBOT3,
    node,
    skid_steer,
    two_wheels,
    values_in,
)

from vehicle_calibration import save_calibration
from vehicle_calibration.calibration import DataSummary, Validation
from vehicle_calibration.cli.main import main
from vehicle_calibration.simulate.scenarios import ACKERMANN, DIFFERENTIAL, MECANUM

CONTROLLER = node('base', wheel_separation=0.3, wheel_radius=0.05)
EXTRAS = 'platform.extras.ros_parameters.platform_velocity_controller.'


@pytest.fixture
def merge(tmp_path, capsys):
    """Merge into a file with this text, or into the one so far. Return the status."""

    def run(calibration, target, *words, text=None):
        save_calibration(calibration, tmp_path / 'c.yaml')
        if text is not None:
            (tmp_path / 'own').write_text(text)
        files = tmp_path / 'c.yaml', '--merge', tmp_path / 'own'
        status = main(['export', *map(str, files), '--to', target, *words])
        run.text, run.said = (
            (tmp_path / 'own').read_text(),
            ' '.join(capsys.readouterr().err.split()),
        )
        return status

    return run


def fit(scale, began=-10, ended=120):
    """A fit to the controller's own odometry, from driving between these minutes from now."""
    robot = replace(DIFFERENTIAL, inputs=('speed', 'yaw_rate', 'reference'))
    first, last = (
        (datetime.now(timezone.utc) + timedelta(minutes=m)).isoformat() for m in (began, ended)
    )
    robot = robot.planting(speed_scale=scale, yaw_rate_scale=scale)
    return true_calibration(robot, recorded_from=first, recorded_at=last)


@pytest.mark.parametrize(
    ('second', 'words', 'expected'),
    [
        (fit(1.061), (), 1.061),
        (fit(1.059, began=60), (), 1.059),
        (fit(1.001, began=60), (), 1.06106),
        (fit(0.97, began=60), (), 1.0282),
        (fit(1.035), (), None),
        (fit(0.97), (), None),
        (fit(1.035, began=60), (), None),
        (fit(1.035), ('--ran-with', 'old'), 1.035),
        (fit(1.061, began=60), ('--ran-with', 'present'), 1.12466),
    ],
    ids=[
        'older driving', 'not restarted', 'restarted', 'worn since', 'some of each',
        'worn, and from before', 'between the two', 'told old', 'told present',
    ],
)  # fmt: skip
def test_a_correction_is_never_counted_twice(merge, second, words, expected):
    assert merge(fit(1.06, -20, -10), 'diff_drive', text=CONTROLLER) == 0
    once = merge.text
    if expected is None:
        assert merge(second, 'diff_drive', *words) == 2
        assert '--ran-with' in merge.said and merge.text == once
        return
    assert merge(second, 'diff_drive', *words) == 0
    assert values_in(merge.text)['left_wheel_radius_multiplier'] == pytest.approx(expected)
    twice = merge.text
    assert merge(second, 'diff_drive') == 0 and merge.text == twice


@pytest.mark.parametrize(
    ('vehicle', 'target', 'text'),
    [
        (DIFFERENTIAL, 'diff_drive', node('base', wheel_separation=0.3, wheel_radius=0.3)),
        (DIFFERENTIAL, 'diff_drive', node('base', wheel_separation=0.8, wheel_radius=0.05)),
        (DIFFERENTIAL, 'turtlebot3', TURTLEBOT3.file),
        (DIFFERENTIAL, 'clearpath', JACKAL.file),
        (DIFFERENTIAL, 'linorobot2', LINOROBOT2.file),
        (TURTLEBOT3.vehicle, 'leo', ''),
        (ACKERMANN, 'bicycle', node('base', wheelbase=0.3, traction_wheel_radius=0.05)),
        (ACKERMANN, 'autoware', node('/**', wheel_radius=0.6)),
        (MECANUM, 'mecanum', node('base', kinematics={'wheels_radius': 0.2})),
    ],
)
def test_another_vehicles_file_is_left_alone_unless_forced(merge, vehicle, target, text):
    assert merge(true_calibration(vehicle), target, text=text) == 2
    assert merge.text == text and 'on the vehicle that was calibrated' in merge.said
    assert merge(true_calibration(vehicle), target, '--force') == 0
    assert merge.text != text


@pytest.mark.parametrize(
    'platform',
    [
        '',
        'platform:\n',
        'platform:  # ours\n  attachments: []\n',
        'platform: {attachments: [], extras: null}\n',
        'platform:\n  extras:\n    urdf: null\n    ros_parameters: {}\n',
        'platform:\n  extras:\n    ros_parameters:\n      platform_velocity_controller:\n'
        '        linear.x.max_velocity: 1.0\n      ekf_node: {frequency: 20}\n',
    ],
)
def test_clearpaths_extras_are_made_where_they_lack(merge, platform):
    text = f'serial_number: cpr-j100-0042\n{platform}sensors: {{}}\n'
    assert merge(true_calibration(JACKAL.vehicle), 'clearpath', text=text) == 0
    extras = yaml.safe_load(merge.text)['platform']['extras']['ros_parameters']
    ours = extras['platform_velocity_controller']
    assert ours['wheel_separation'] * ours['wheel_separation_multiplier'] == pytest.approx(0.6392)
    assert values_in(text).items() <= values_in(merge.text).items()
    assert yaml.safe_load(merge.text)['sensors'] == {}


def on_rollers(size, radius):
    nominal = {'wheelbase': size, 'track': size, 'wheel_radius': radius}
    return replace(MECANUM, nominal=nominal, planted={'track': 1.02 * size})


@pytest.mark.parametrize(
    ('serial', 'vehicle', 'key', 'value'),
    [
        ('a300-00012', skid_steer(0.562, 0.16, GNSS), 'wheel_radius', 0.1625),
        ('a300-00012', on_rollers(0.54, 0.16), 'kinematics.wheels_radius', 0.16),
        ('do150-0012', on_rollers(0.47, 0.05), 'kinematics.wheels_radius', 0.05),
        ('dd150-0012', two_wheels(0.47, 0.049), 'wheel_separation', 0.45232),
        ('dd150-0012', two_wheels(0.376, 0.049), 'wheel_separation', 0.45232),
    ],
)
def test_clearpaths_serial_number_tells_the_platform(merge, serial, vehicle, key, value):
    text, calibration = f'serial_number: {serial}\n', true_calibration(vehicle)
    another = MECANUM if vehicle.model == 'mecanum' else TURTLEBOT3.vehicle
    assert merge(true_calibration(another), 'clearpath', text=text) == 2
    assert merge(calibration, 'clearpath') == 0 and 'not known' not in merge.said
    assert values_in(merge.text)[EXTRAS + key] == value


def test_clearpath_says_where_it_cannot_know_the_factory_values(merge):
    assert merge(true_calibration(DIFFERENTIAL), 'clearpath', text='serial_number: r100-1\n') == 0
    assert 'not known' in merge.said
    assert merge(fit(1.02), 'clearpath', text='serial_number: dd150-1\n') == 0
    assert '0.37559' in merge.said and f'{EXTRAS}wheel_separation' not in values_in(merge.text)
    assert merge(fit(1.02), 'clearpath', text='serial_number: a300-1\n') == 0
    assert values_in(merge.text)[f'{EXTRAS}wheel_separation_multiplier'] == 1.75


def test_the_wheelbase_that_f1tenth_ships_is_no_sign_of_another_car(merge):
    car = replace(F1TENTH.vehicle, inputs=('speed', 'steering', 'reference'))
    calibration = true_calibration(replace(car, nominal={'wheelbase': 0.33}))
    assert merge(calibration, 'vesc', text=F1TENTH.file.replace('0.25', '0.24')) == 2
    assert merge(calibration, 'vesc', text=F1TENTH.file.replace('0.25', '.25')) == 0
    assert values_in(merge.text)['wheelbase'] == 0.33


def test_autowares_width_stays_and_a_new_length_is_noted(merge):
    text = node('/**', wheel_base=2.7, wheel_tread=1.64)
    assert merge(true_calibration(ACKERMANN.planting(wheelbase=2.8)), 'autoware', text=text) == 0
    assert values_in(merge.text) == {'wheel_base': 2.8, 'wheel_tread': 1.64}
    assert 'track were 1.58 m' in merge.said and 'front_overhang' in merge.said


def test_turtlebot3_is_told_what_a_merge_does_not_reach(merge):
    assert merge(true_calibration(TURTLEBOT3.vehicle), 'turtlebot3', text=TURTLEBOT3.file) == 0
    assert 'installed copy' in merge.said and 'commands to its board unchanged' in merge.said


def test_a_merge_into_clearpaths_control_file_is_said_to_be_lost(merge):
    text = CONTROLLER.replace('base', 'platform_velocity_controller')
    assert merge(true_calibration(DIFFERENTIAL), 'diff_drive', text=text) == 0
    assert 'will be lost' in merge.said and '--to clearpath' in merge.said


def test_a_header_keeps_its_comments_and_refuses_what_is_no_plain_number(merge):
    calibration = true_calibration(LINOROBOT2.vehicle)
    assert merge(calibration, 'linorobot2', text=LINOROBOT2.file) == 0
    changed = LINOROBOT2.file.replace('0.152', '0.14744').replace('0.271', '0.28184')
    assert merge.text.startswith(f'{changed}\n// vehicle-calibration ')
    for text in LINOROBOT2.file.replace('0.152', '(2 * R)'), LINOROBOT2.file.replace('// #', '#'):
        assert merge(calibration, 'linorobot2', text=text) == 2
        assert 'line 3' in merge.said and merge.text == text


def test_neobotixs_modules_stay_put_if_the_fit_knew_nothing_of_the_lever_arm(merge):
    assert (
        merge(true_calibration(MPO_700.vehicle.planting(track=0.45)), 'neobotix', text=MPO_700.file)
        == 0
    )
    assert values_in(merge.text)['steer0.center_pos_y'] == 0.19
    assert 'nominal.kingpin_offset to 0.045' in merge.said


@pytest.mark.parametrize(
    ('platform', 'key'),
    [
        (JACKAL, f'{EXTRAS}wheel_radius'),
        (LINOROBOT2, 'WHEEL_DIAMETER'),
        (TURTLEBOT3, 'wheels.radius'),
    ],
)
def test_what_is_printed_has_the_form_of_the_vendors_file(platform, key, tmp_path, capsys):
    save_calibration(true_calibration(platform.vehicle), tmp_path / 'c.yaml')
    assert main(['export', str(tmp_path / 'c.yaml'), '--to', platform.target]) == 0
    assert key in values_in(capsys.readouterr().out)


def measured(error):
    validation = Validation(True, '', 1.0, error, windows=6, window_length=10.0)
    return true_calibration(
        DIFFERENTIAL, validation=validation, data=DataSummary(used=100, distance=50)
    )


@pytest.mark.parametrize('old', ['', ' [0.1, 0.1, 0, 0, 0, 0.1]', '\n' + '    - 0.1\n' * 6])
def test_the_noise_becomes_variances_that_add_up_to_the_drift(merge, old):
    text = (
        CONTROLLER
        + f'    twist_covariance_diagonal:{old}\n' * bool(old)
        + '    publish_rate: 20.0\n'
    )
    assert merge(measured(0.02), 'diff_drive', '--noise', text=text) == 0
    found = yaml.safe_load(merge.text)['base']['ros__parameters']
    forward, sideways, *_, turning = found['twist_covariance_diagonal']
    # Ten metres take 400 messages of 0.05 s. Aligned, a walk keeps a sixth of its variance.
    assert 400 * 0.05**2 * forward / 6 == pytest.approx(0.02**2, rel=0.05)
    assert sideways == forward and turning > 0 and found['publish_rate'] == 20
    once = merge.text
    assert merge(measured(0.02), 'diff_drive', '--noise') == 0 and merge.text == once


def test_amcls_alphas_have_a_floor_and_grow_with_the_drift(merge):
    alphas = []
    for error in 0.002, 0.2:
        assert (
            merge(measured(error), 'amcl', text=node('amcl', alpha1=0.2, max_particles=2000)) == 0
        )
        alphas.append([values_in(merge.text)[f'alpha{k}'] for k in range(1, 6)])
    assert alphas[0] == [0.02] * 5 and min(alphas[1]) > 0.02
