"""The inspect and simulate commands, as a user runs them."""

import math

import pytest
import yaml
from bag_support import stamped, write

from vehicle_calibration import Settings, calibrate, read_bag
from vehicle_calibration.checks.roles.proposal import Guess, Listener, Proposal
from vehicle_calibration.cli.main import main
from vehicle_calibration.cli.starting_file import starting_file
from vehicle_calibration.formats.calibration_file import load_calibration
from vehicle_calibration.formats.settings_file import load_settings
from vehicle_calibration.settings.vehicle import Input

REAL = {
    'bags/husky': '',
    **{
        f'drives/{name}': 'calibrate/run1'
        for name in (
            'car_oval', 'car_oval_rear_wheels', 'differential_robot', 'racecar_circuit',
            'suv_highway', 'tricycle_robot', 'ute_park',
        )
    },
}  # fmt: skip


def run(*words):
    return main([str(word) for word in words])


def test_inspect_finds_the_settings_of_a_simulated_vehicle(tmp_path, capsys):
    assert run('simulate', 'tricycle', '--duration', 60, '--seed', 3, '--output', tmp_path) == 0
    assert run('inspect', tmp_path / 'drive', '--output', tmp_path / 'found.yaml') == 0
    given, found = (load_settings(tmp_path / name) for name in ('vehicle.yaml', 'found.yaml'))
    assert (found.vehicle.model, found.inputs) == (given.vehicle.model, given.inputs)
    truth = load_calibration(tmp_path / 'truth.yaml').parameters['wheel_radius']
    assert found.nominal['wheel_radius'] == pytest.approx(truth.value, rel=0.1)
    assert truth.nominal == given.nominal['wheel_radius'] != truth.value

    capsys.readouterr()
    assert run('inspect', tmp_path / 'drive') == 0
    assert capsys.readouterr().out.endswith((tmp_path / 'found.yaml').read_text())


def test_neither_command_overwrites(tmp_path, capsys):
    (mine := tmp_path / 'vehicle.yaml').write_text('mine')
    assert run('simulate', '--output', tmp_path) == 2
    assert run('inspect', tmp_path, '--output', mine) == 2
    assert capsys.readouterr().err.count('exists already') == 2
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], 'mine')


@pytest.mark.parametrize(
    ('words', 'message'),
    [
        (['tricicle'], "Did you mean 'tricycle'"),
        (['--duration', 'nan'], '--duration must be from'),
        (['--seed', '-1'], '--seed must be'),
    ],
)
def test_simulate_refuses_bad_arguments(tmp_path, capsys, words, message):
    assert run('simulate', *words, '--output', tmp_path) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize('storage', ['mcap', 'ros1'])
def test_counts_rates_gaps_and_clock_offsets_are_listed(tmp_path, capsys, storage):
    times = [i / 20 for i in range(200) if not 50 <= i < 89]
    pictures = [stamped(time, '/camera', 'sensor_msgs/msg/Image') for time in times]
    late = [picture._replace(time=picture.time + 18) for picture in pictures]
    text = [stamped(0.0, '/say', 'std_msgs/msg/String')]
    assert run('inspect', write(tmp_path / 'bag', text + late, storage)) == 0
    printed = ' '.join(capsys.readouterr().out.split())
    assert '162 messages in total' in printed
    assert '/camera sensor_msgs/msg/Image 161 20.0 Hz 1, up to 2.0 s -18.000 s' in printed
    assert '/say std_msgs/msg/String 1 none no stamps' in printed
    assert 'Nothing: no wheel or speed signal' in printed


def test_any_name_survives_in_the_file():
    names = ['no', '007', 'a: b', 'x\ninputs: {}', '#ü']
    proposal = Proposal(
        beacons={'unplaced\nseed: 1': Guess(None, 'MEASURE')}
        | {name: Guess((1e-5, 0.0, 2.0), '') for name in names},
        receivers={'front': Listener('/ranges', None, Guess((0.0, 0.0, 0.0), ''))},
    )
    entries = yaml.safe_load(starting_file(proposal))['/**']['ros__parameters']
    assert list(entries) == ['vehicle', 'beacons']
    assert entries['beacons']['positions'] == {name: [1e-5, 0.0, 2.0] for name in names}


def proposed(bag, tmp_path):
    assert run('inspect', bag, '--output', tmp_path / 'found.yaml') == 0
    return load_settings(tmp_path / 'found.yaml')


def test_neato_has_its_odometry_and_its_scan_and_its_commands(shared, tmp_path):
    inputs = proposed(shared / 'bags' / 'neato', tmp_path).inputs
    assert inputs == {
        'speed': Input('/odom'),
        'yaw_rate': Input('/odom'),
        'reference': Input('/scan'),
        'command': Input('/cmd_vel'),
    }


def test_f1tenth_steers_by_no_current(shared, tmp_path):
    steering = proposed(shared / 'bags' / 'f1tenth' / 'slalom.bag', tmp_path).inputs['steering']
    assert not steering.topic.endswith('core')


def test_monza_has_both_signals_in_one_point(shared, tmp_path):
    bag = shared / 'bags' / 'monza' / 'project.bag'
    found = proposed(bag, tmp_path)
    speed, steering = found.inputs['speed'], found.inputs['steering']
    assert (speed.field, steering.field) == ('point.y', 'point.x')
    assert speed.scale == pytest.approx(1 / 3.6, rel=1e-5)
    known = {'nominal.wheelbase': 1.765, 'inputs.steering.scale': math.radians(1 / 32)}
    settings = Settings.from_dict(found.to_dict(), known)
    result = calibrate(read_bag(bag, settings), settings)
    assert result.parameters['speed_scale'].value == pytest.approx(0.993, abs=0.003)


@pytest.mark.parametrize('case', REAL)
@pytest.mark.costly(quick=3)
def test_real_drives_get_the_settings_that_came_with_them(shared, tmp_path, case):
    assert run('inspect', shared / case / REAL[case], '--output', tmp_path / 'found.yaml') == 0
    given, found = map(load_settings, (shared / case / 'vehicle.yaml', tmp_path / 'found.yaml'))
    assert (found.vehicle.model, found.inputs) == (given.vehicle.model, given.inputs)
