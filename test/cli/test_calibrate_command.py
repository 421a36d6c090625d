from dataclasses import replace

import numpy as np
import pytest
import yaml

from vehicle_calibration import load_calibration, load_settings, read_bag
from vehicle_calibration.bags import write_bag
from vehicle_calibration.cli.main import main
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.settings.schema import merged
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import simulate


@pytest.fixture(scope='module')
def bags(tmp_path_factory):
    folder = tmp_path_factory.mktemp('bags')
    for seed, (name, duration) in enumerate((('good', 60.0), ('short', 12.0), ('next', 60.0))):
        drive = simulate(replace(DIFFERENTIAL, duration=duration), seed)
        write_bag(folder / name, messages_of(drive, DIFFERENTIAL.settings))
    (folder / 'noise.mcap').write_bytes(bytes(range(256)))
    return folder


def command(name, bag, folder, output, *more, changes=None):
    save_settings(merged(DIFFERENTIAL.entries, changes or {}), folder / 'vehicle.yaml')
    words = [name, bag, '--config', folder / 'vehicle.yaml', '--output', folder / output, *more]
    return main(list(map(str, words)))


def test_calibrate_writes_the_contracts_file_and_odometry_uses_it(bags, tmp_path, capsys):
    assert command('calibrate', bags / 'good', tmp_path, 'out', '--seed', 5) == 0
    summary = capsys.readouterr().out
    assert 'circumference_left' in summary and 'degrees a metre' in summary
    assert (tmp_path / 'out' / 'report.html').exists()
    saved = yaml.safe_load((tmp_path / 'out' / 'calibration.yaml').read_text())
    assert [saved[key] for key in ('format', 'vehicle', 'method', 'seed')] == [
        2,
        'differential',
        'joint',
        5,
    ]
    assert set(saved['parameters']['track']) == {'value', 'sigma', 'nominal', 'status'}
    assert saved['validation']['error_after'] < saved['validation']['error_before']
    assert saved['settings']['nominal'] == DIFFERENTIAL.nominal and saved['version']

    more = ('--calibration', tmp_path / 'out' / 'calibration.yaml', '--frame', 'reference')
    assert command('odometry', bags / 'good', tmp_path, 'track.tum', *more) == 0
    rows = np.loadtxt(tmp_path / 'track.tum')
    fixes = read_bag(bags / 'good', load_settings(tmp_path / 'vehicle.yaml')).streams['reference']
    assert rows.shape == (3000, 8)
    reach = np.hypot(fixes['x'][-1] - fixes['x'][0], fixes['y'][-1] - fixes['y'][0])
    assert np.hypot(*(rows[-1, 1:3] - rows[0, 1:3])) == pytest.approx(reach, abs=0.02)


@pytest.mark.parametrize(
    ('bag', 'changes', 'status', 'message'),
    [
        ('good', {'inputs.gyro.topic': '/imu/date'}, 2, "Did you mean '/imu/data'"),
        ('good', {'inputs.wheel_left.joint': 'wheel_lft'}, 2, "Did you mean 'wheel_left'"),
        ('good', {'nominal.track': 'wide'}, 2, 'nominal.track must be a plain number'),
        ('good', {'inputs.gyro.scale': -1.0}, 2, 'Set inputs.gyro.scale to 1.0'),
        ('noise.mcap', {}, 2, 'noise.mcap'),
        ('absent', {}, 2, 'absent'),
        ('short', {}, 3, 'Too little driving'),
    ],
)
def test_an_error_is_one_paragraph_and_leaves_earlier_results(
    bag, changes, status, message, bags, tmp_path, capsys
):
    (tmp_path / 'calibration.yaml').write_text('earlier')
    assert command('calibrate', bags / bag, tmp_path, '.', changes=changes) == status
    (error,) = [line for line in capsys.readouterr().err.splitlines() if 'Compiling' not in line]
    assert error.startswith('error: ') and message in error
    assert (tmp_path / 'calibration.yaml').read_text() == 'earlier'


def test_a_file_can_be_its_own_prior(bags, tmp_path):
    file = tmp_path / 'calibration.yaml'
    assert command('calibrate', bags / 'good', tmp_path, '.', '--no-report') == 0
    for bag, drives in (('next', 2), ('good', 2)):
        assert command('calibrate', bags / bag, tmp_path, '.', '--no-report', '--prior', file) == 0
        assert load_calibration(file).evidence.drives == drives
        track = load_calibration(file).parameters['track']
        assert track.value == pytest.approx(DIFFERENTIAL.truth.track, abs=3 * track.sigma)


def test_a_file_of_a_later_format_is_not_replaced(bags, tmp_path, capsys):
    (tmp_path / 'calibration.yaml').write_text('format: 3')
    assert command('calibrate', bags / 'good', tmp_path, '.') == 2
    assert 'Upgrade' in capsys.readouterr().err
    assert (tmp_path / 'calibration.yaml').read_text() == 'format: 3'


def test_a_refusal_keeps_the_accepted_result_beside_it(bags, tmp_path, capsys):
    assert command('calibrate', bags / 'good', tmp_path, '.', '--no-report') == 0
    assert not (tmp_path / 'report.html').exists()
    assert (
        command(
            'calibrate', bags / 'good', tmp_path, '.', '--no-report', changes={'nominal.track': 0.1}
        )
        == 0
    )
    assert 'REFUSED' in capsys.readouterr().out
    assert not load_calibration(tmp_path / 'calibration.yaml').accepted
    assert load_calibration(tmp_path / 'calibration.previous.yaml').accepted


@pytest.mark.parametrize('offline', [True, False], ids=['offline', 'over DDS'])
@pytest.mark.costly(quick=2)
def test_the_demo_shows_the_truth_beside_the_estimate(offline, capsys):
    if not offline:
        pytest.importorskip('rclpy', reason='needs ROS 2: source it, or install the ros extra')
    assert main(['demo', *['--offline'] * offline]) == 0
    text = capsys.readouterr().out
    row = next(line.split() for line in text.splitlines() if line.startswith('wheel_radius_left'))
    assert ('offline' in text) == offline
    assert float(row[3]) == pytest.approx(float(row[6]), rel=1e-3) != float(row[2])
