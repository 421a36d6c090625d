"""A bag with commands, from `inspect` to Nav2's settings."""

from dataclasses import replace

import pytest
import yaml

from benchmarks.responses import Servo, commanded_drive
from vehicle_calibration.bags import write_bag
from vehicle_calibration.cli.main import main
from vehicle_calibration.formats.calibration_file import load_calibration
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.models.commands import COMMANDS, FORWARD

NAV2 = """\
controller_server:
  ros__parameters:
    Path:
      max_vel_x: 0.26  # in the aisles
      acc_lim_x: 2.5
      decel_lim_x: -2.5
      acc_lim_theta: 9.0
    Quick: {vx_max: 1.0, vx_min: -0.1, ax_max: 0.2}
velocity_smoother:
  ros__parameters:
    max_velocity: [0.26, 0.0, 5.0]
    max_accel:
      - 2.5
      - 0.0
      - 3.2
    max_decel: [-2.5, 0.0, -0.1]
"""


def run(*words):
    return main([str(word) for word in words])


@pytest.fixture(scope='module')
def drive():
    return commanded_drive('differential', {FORWARD: Servo(0.92, 0.08, 0.2, 0.4, 0.6, 0.35)}, 0, 40)


@pytest.fixture(scope='module')
def folder(drive, tmp_path_factory):
    folder = tmp_path_factory.mktemp('commanded')
    write_bag(folder / 'bag', messages_of(*drive))
    (folder / 'vehicle.yaml').write_text(yaml.safe_dump(drive[1].to_dict()))
    words = 'calibrate', folder / 'bag', '--config', folder / 'vehicle.yaml'
    assert run(*words, '--output', folder / 'out') == 0
    return folder


def proposed(bag):
    assert run('inspect', bag, '--output', bag.with_suffix('.yaml')) == 0
    return yaml.safe_load(bag.with_suffix('.yaml').read_text())['/**']['ros__parameters']['inputs']


def test_inspect_proposes_the_command_that_the_wheels_follow(drive, tmp_path):
    ours = list(messages_of(*drive))
    others = messages_of(*commanded_drive('differential', {}, 5, 40))
    ignored = [m._replace(topic='/cmd_vel_joy') for m in others if m.topic == '/cmd_vel']
    write_bag(tmp_path / 'bag', sorted(ours + ignored, key=lambda message: message.time))
    inputs = proposed(tmp_path / 'bag')
    assert inputs.pop('command') == {'topic': '/cmd_vel'}
    assert not any('cmd_vel' in entry['topic'] for entry in inputs.values())


def test_a_command_that_is_the_only_odometry_is_not_calibrated_against_itself(drive, tmp_path):
    write_bag(tmp_path / 'bag', (m for m in messages_of(*drive) if m.topic != '/joint_states'))
    inputs = proposed(tmp_path / 'bag')
    assert inputs['speed']['topic'] == '/cmd_vel'
    assert 'command' not in inputs


def test_the_report_plots_each_axis(folder):
    page = (folder / 'out/report.html').read_text()
    assert 'Commanded and real speed' in page
    assert 'Commanded and real yaw rate' in page
    assert 'command_delay' not in page.partition('id="parameters"')[0]  # nothing to change


def test_the_response_outlives_a_drive_with_no_commands(folder, drive, tmp_path):
    inputs = {role: source for role, source in drive[1].inputs.items() if role != 'command'}
    config = tmp_path / 'vehicle.yaml'
    config.write_text(yaml.safe_dump(replace(drive[1], inputs=inputs).to_dict()))
    write_bag(tmp_path / 'bag', messages_of(*commanded_drive('differential', {}, 5, 30)))
    prior, later = folder / 'out/calibration.yaml', tmp_path / 'out/calibration.yaml'
    run(
        'calibrate',
        tmp_path / 'bag',
        '--config',
        config,
        '--prior',
        prior,
        '--output',
        later.parent,
    )
    before, after = (load_calibration(path).parameters for path in (prior, later))
    assert before['command_delay'].value == pytest.approx(0.08, abs=0.02)
    assert all(after[name] == before[name] for name in COMMANDS.keys() & before.keys())
    assert 'Commanded and real' not in (tmp_path / 'out/report.html').read_text()
    assert run('export', later, '--to', 'nav2') == 0


def test_the_export_tells_a_limit_from_what_was_only_reached(folder, capsys):
    assert run('export', folder / 'out/calibration.yaml', '--to', 'nav2') == 0
    text = capsys.readouterr().out
    values = yaml.safe_load(text)['velocity_smoother']['ros__parameters']
    ahead = [value[0] for value in values.values()]
    assert ahead == pytest.approx([0.35, -0.35, 0.4, -0.6], rel=0.02)
    assert text.count('# x: its limit; y: not measured; theta: at least this') == 4


def test_a_merge_only_lowers_and_only_to_a_limit(folder, tmp_path, capsys):
    (path := tmp_path / 'nav2.yaml').write_text(NAV2)
    words = 'export', folder / 'out/calibration.yaml', '--to', 'nav2', '--merge', path
    assert run(*words) == 0
    assert 'min_velocity is in none of these files' in capsys.readouterr().err
    controllers, smoother = (
        n['ros__parameters'] for n in yaml.safe_load(path.read_text()).values()
    )
    top, rise, fall = (pytest.approx(limit, rel=0.02) for limit in (0.35, 0.4, -0.6))
    assert controllers == {
        'Path': {'max_vel_x': 0.26, 'acc_lim_x': rise, 'decel_lim_x': fall, 'acc_lim_theta': 9},
        'Quick': {'vx_max': top, 'vx_min': -0.1, 'ax_max': 0.2},
    }
    assert smoother == {
        'max_velocity': [0.26, 0, 5],
        'max_accel': [rise, 0, 3.2],
        'max_decel': [fall, 0, -0.1],
    }
    once = path.read_text()
    assert (run(*words), path.read_text()) == (0, once)


@pytest.mark.parametrize(
    ('keys', 'said'), [('alpha1: 0.2', 'set no speed'), ('max_accel: [1.0]', '[x, y, theta]')]
)
def test_a_file_that_nav2_would_not_take_is_refused(folder, tmp_path, capsys, keys, said):
    (path := tmp_path / 'other.yaml').write_text(f'node: {{ros__parameters: {{{keys}}}}}')
    assert run('export', folder / 'out/calibration.yaml', '--to', 'nav2', '--merge', path) == 2
    assert said in capsys.readouterr().err
