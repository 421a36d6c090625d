"""What the real calibrator tells the people around it, over DDS."""

import signal
import subprocess
import sys
from dataclasses import replace

import pytest
import yaml
from fault_support import FROZEN
from ros_support import Probe, Watch, running

from vehicle_calibration import Settings, load_calibration
from vehicle_calibration.bags import write_bag
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.simulate.lifetime import Lifetime
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL

SLOW = replace(DIFFERENTIAL.sensors, wheel_rate=20.0, gyro_rate=20.0, reference_rate=10.0)
ROBOT = replace(DIFFERENTIAL, sensors=SLOW)
OK, WARN = 0, 1
STATUS = [sys.executable, '-m', 'vehicle_calibration', 'status']


class Road:
    """Drives one vehicle on and on, past a calibrator."""

    def __init__(self, folder, settings=ROBOT.settings):
        self.vehicle, self._folder, self._count = Lifetime(ROBOT), folder, 0
        self._settings = settings

    def drive(self, watch, seconds, fault=lambda recording: recording):
        recording, bag = fault(self.vehicle.drive(seconds)), self._folder / f'bag{self._count}'
        write_bag(bag, messages_of(recording, self._settings))
        self._count += len(recording.streams['wheel_left'])
        watch.replay(bag, 'wheel_left', self._count, rate=30)


@pytest.mark.costly
def test_it_tells_the_truth_about_its_values_and_logs_what_changes(tmp_path):
    config, log, road = tmp_path / 'robot.yaml', tmp_path / 'log', Road(tmp_path)
    save_settings(
        {**ROBOT.entries, 'storage': {'directory': str(tmp_path), 'report': False}}, config
    )
    with running('calibrator', log, config=config, odom__rate=0) as node, Probe() as probe:
        watch = Watch(probe)

        def fit(state, level):
            probe.until(
                lambda: [watch.status('fit').get(k) for k in ('state', 'level')] == [state, level]
            )
            return watch.status('fit')

        fit('cannot tell', OK)
        road.drive(watch, 85)
        assert watch.job()['state'] == 'accepted'
        fitting = fit('fits', OK)
        assert watch.job().items() >= {'state': 'refused', 'level': OK}.items()
        applied = watch.values(watch.parameters)

        road.drive(watch, 40, FROZEN)
        frozen = fit('cannot tell', WARN)
        assert 'is frozen' in frozen['message'] and frozen['since'] > fitting['since']

        road.vehicle.change(wheel_radius_left=0.92 * 0.0508, wheel_radius_right=0.92 * 0.0503)
        road.drive(watch, 130)
        fit('does not fit', WARN)
        probe.until(lambda: 'they slip' in watch.status('job')['message'])
        assert watch.values(watch.parameters) == applied
        probe.until(lambda: 'is silent' in log.read_text())
        node.send_signal(signal.SIGINT)
    for line in (
        'inputs.wheel_left: /joint_states is arriving.',
        'inputs.reference: /reference is silent.',
        's of driving. Drive further',
        'Started job 1',
        'Job 1: accepted.',
        'In use now: wheel_radius_left 0.050',
        'no longer fits',
    ):
        assert line in log.read_text()

    with running('calibrator', log, config=config, nominal__track=0.31), Probe() as probe:
        watch = Watch(probe)
        probe.until(lambda: watch.parameters and watch.status('storage'))
        assert watch.values(watch.parameters) == applied and watch.status('storage')['level'] == OK


@pytest.mark.costly
def test_two_robots_with_one_file_and_one_name_keep_apart(tmp_path, monkeypatch):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    monkeypatch.setenv('ROS_HOME', str(tmp_path))
    # Each has its own topics: a replay waits for one listener, and a second may join too late.
    topics = {f'inputs.{role}.topic': f'/r2{s.topic}' for role, s in ROBOT.settings.inputs.items()}
    sections = {
        '/**': {**ROBOT.entries, 'storage.report': False, 'odom.rate': 0},
        '/r1/calibrator': {'seed': 1},
        '/r2/calibrator': {'nominal.wheel_radius': 0.04, **topics},
    }
    config = tmp_path / 'fleet.yaml'
    document = {name: {'ros__parameters': entries} for name, entries in sections.items()}
    config.write_text(yaml.safe_dump(document, sort_keys=False))

    def robot(name, log):
        return running('calibrator', tmp_path / log, '-r', f'__ns:=/{name}', config=config)

    with robot('r1', 'first'), robot('r2', 'second'), Probe() as probe:
        first, second = (Watch(probe, f'/{name}/calibrator') for name in ('r1', 'r2'))
        probe.until(lambda: first.status('job') and second.status('job'))
        assert first.status('job')['hardware'] == 'differential'
        with robot('r1', 'third') as twin:
            Road(tmp_path).drive(first, 65)
            assert twin.wait(60) == 2
        assert 'Another calibrator is running' in (tmp_path / 'third').read_text()

        assert first.job()['level'] == OK
        Road(tmp_path / 'r2', Settings.from_dict(ROBOT.entries, topics)).drive(second, 65)
        waiting = second.job()  # the wheels are 27 % larger than this robot's nominal
        assert waiting['level'] == WARN and 'waits for ~/apply' in waiting['message']
        assert second.values(second.parameters)['wheel_radius_left'] == 0.04

        screen = subprocess.run([*STATUS, '--namespace', 'r1'], capture_output=True, text=True)
        lines = [' '.join(line.split()) for line in screen.stdout.splitlines()]
        silent = sum('is silent' in line for line in lines)  # the replay has ended by now
        assert lines[0] == 'differential (/r1/calibrator)' and len(lines) - 2 * silent <= 24
        assert 'Fit OK The calibration in use fits.' in lines
        assert any(line.startswith('Driving 5') for line in lines)
        assert any(
            line.startswith('wheel_radius_left m 0.05 0.050') and '+/-' in line for line in lines
        )
        with subprocess.Popen([*STATUS, '--watch'], stdout=subprocess.PIPE, text=True) as watching:
            assert any('latest result' in line for line in watching.stdout)
            watching.send_signal(signal.SIGINT)
            watching.communicate()
        assert watching.returncode == 0

        changes = [Parameter('apply', value='manual'), Parameter('calibration.track', value=1.0)]
        request = SetParameters.Request(parameters=[p.to_parameter_msg() for p in changes])
        setting, shown = probe.call('/r1/calibrator/set_parameters', SetParameters, request).results
        assert not setting.successful and f'edit {config} and restart' in setting.reason
        assert not shown.successful and 'nominal.track' in shown.reason

        assert probe.call('/r2/calibrator/apply').success
        folders = [watch.status('storage')['directory'] for watch in (first, second)]
    stored = [load_calibration(f'{folder}/calibration.yaml') for folder in folders]
    assert [(c.seed, c.parameters['wheel_radius_left'].nominal) for c in stored] == [
        (1, 0.05),
        (0, 0.04),
    ]
    assert stored[1].parameters['wheel_radius_left'].value == pytest.approx(0.0508, rel=2e-3)


def test_status_says_where_it_looked_when_no_node_answers(monkeypatch, capsys):
    from vehicle_calibration.cli import status
    from vehicle_calibration.cli.main import main

    monkeypatch.setattr(status, 'PATIENCE', 0.0)
    assert main(['status']) == 2
    assert 'No calibrator answers in ROS domain' in capsys.readouterr().err
