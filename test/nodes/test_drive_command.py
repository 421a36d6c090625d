"""`drive` over DDS, against the simulator's node."""

import io
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from ros_support import Probe, running

import vehicle_calibration as vc
from vehicle_calibration.cli.main import main
from vehicle_calibration.cli.outputs import RECORD

CONFIG = Path(__file__).resolve().parents[2] / 'config' / 'drive.yaml'


@contextmanager
def driving(output, *words, config=CONFIG):
    command = 'drive', '--config', config, '--output', output, '--yes', *words
    with subprocess.Popen(
        [sys.executable, '-m', 'vehicle_calibration', *map(str, command)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def simulated(folder, *words, config=CONFIG):
    """It keeps pace with the commands, so that a busy computer only slows it."""
    return running(
        'simulator',
        folder / 'log',
        *words,
        config=config,
        use_sim_time='true',
        simulator__rate=20.0,
    )


SIMULATED_TIME = '--ros-args', '-p', 'use_sim_time:=true'


def test_it_drives_records_calibrates_and_checks(tmp_path):
    """The vehicle is in a namespace, and the settings' topics are relative to that."""
    config = tmp_path / 'vehicle.yaml'
    config.write_text(CONFIG.read_text().replace('topic: /', 'topic: '))
    words = '--vehicle', 'r7', '--namespace', 'bay', *SIMULATED_TIME
    with (
        simulated(tmp_path, '-r', '__ns:=/bay', config=config),
        driving(tmp_path / 'out', *words, config=config) as drive,
    ):
        said = drive.communicate(timeout=300)[0]
    assert drive.returncode == 0, said
    assert 'Driving' in said and 'The tolerances are decided' in said
    found = vc.load_calibration(tmp_path / 'out' / 'calibration.yaml').parameters
    assert found['wheel_radius_left'].value == pytest.approx(0.0506, rel=0.005)
    assert found['laser_yaw'].value == pytest.approx(0.03, abs=0.005)
    record = yaml.safe_load((tmp_path / 'out' / RECORD).read_text())
    assert (record['vehicle'], record['verdict']) == ('r7', 'pass')
    assert (tmp_path / 'out' / 'report.html').exists()


@pytest.mark.costly
@pytest.mark.parametrize(
    ('end', 'status'), [(signal.SIGHUP, 3), (signal.SIGINT, 130), (signal.SIGTERM, 3), ('rival', 3)]
)
def test_whatever_ends_it_the_vehicle_is_stopped_and_the_bag_is_kept(end, status, tmp_path):
    from geometry_msgs.msg import TwistStamped

    with Probe() as probe, simulated(tmp_path), driving(tmp_path, *SIMULATED_TIME) as drive:
        probe.until(lambda: probe.node.count_publishers('/scan'))
        heard = probe.listen(TwistStamped, '/cmd_vel', 2000)
        probe.until(lambda: any(command.twist.linear.x for command in heard))
        if end == 'rival':
            probe.node.create_publisher(TwistStamped, '/cmd_vel', 1)
        else:
            drive.send_signal(end)
        probe.until(lambda: drive.poll() is not None)
        probe.until(lambda: not (heard[-1].twist.linear.x or heard[-1].twist.angular.z))
        assert drive.returncode == status, drive.stdout.read()
    assert len(vc.read_bag(tmp_path / 'drive', vc.load_settings(CONFIG)).streams['laser']) > 20
    assert yaml.safe_load((tmp_path / RECORD).read_text())['verdict'] == 'cannot tell yet'


def test_it_does_not_start_beside_another_source_of_commands(tmp_path):
    from geometry_msgs.msg import Twist

    with Probe() as probe, driving(tmp_path / 'out') as drive:
        probe.node.create_publisher(Twist, '/cmd_vel', 1)
        assert 'publishes /cmd_vel' in drive.communicate(timeout=60)[0]
    assert drive.returncode == 2 and not (tmp_path / 'out').exists()


@pytest.mark.parametrize('answer', ['', 'n\n', '\n'])
def test_it_asks_first(answer, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, 'stdin', io.StringIO(answer))
    assert main(['drive', '--config', str(CONFIG), '--output', str(tmp_path / 'out')]) == 2
    said = capsys.readouterr().err
    assert 'rover will move by itself' in said and 'Nothing was moved' in said
