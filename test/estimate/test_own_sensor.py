"""A kind of sensor from outside the package: docs/architecture.md's example, on a bag."""

import re
from dataclasses import replace
from heapq import merge
from pathlib import Path

import numpy as np
import pytest

from vehicle_calibration import load_calibration
from vehicle_calibration.bags import write_bag
from vehicle_calibration.cli.main import main
from vehicle_calibration.formats.outgoing import Outgoing, messages_of, stamp_fields
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.sensors import MOTION_SENSORS
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Tracker
from vehicle_calibration.simulate.scenarios import BARE
from vehicle_calibration.simulate.simulation import simulate

MANUAL = Path(__file__).resolve().parents[2] / 'docs' / 'architecture.md'
FLOW, GAIN = Mounting(0.15, -0.08, yaw=0.4, delay=0.05), 1.06


@pytest.fixture
def registered():
    exec(re.search('```python\n(import numpy.*?)```', MANUAL.read_text(), re.DOTALL)[1], {})
    yield
    del MOTION_SENSORS['TwistStamped']


def speeds(poses):
    """Differentiate the true track of the sensor."""
    velocity = np.gradient(poses['x'] + 1j * poses['y'], poses.stamp) * np.exp(-1j * poses['yaw'])
    for time, own in zip(poses.stamp.tolist(), (GAIN * velocity).tolist(), strict=True):
        twist = {'linear': {'x': own.real, 'y': own.imag}}
        fields = {'header': {'stamp': stamp_fields(time)}, 'twist': twist}
        yield Outgoing(time, '/flow', 'geometry_msgs/msg/TwistStamped', fields)


def test_the_manuals_sensor_is_calibrated_from_a_bag(registered, tmp_path):
    robot = replace(BARE, duration=60.0).carrying('mocap', Tracker(), Mounting())
    drive = simulate(robot.carrying('flow', Tracker(noise=1e-4), FLOW))
    messages = messages_of(drive, robot.settings), speeds(drive.streams['flow'])
    write_bag(bag := tmp_path / 'bag', merge(*messages, key=lambda message: message.time))
    save_settings({**robot.entries, 'sensors.flow.topic': '/flow'}, config := tmp_path / 'v.yaml')

    words = 'calibrate', bag, '--config', config, '--output', tmp_path, '--no-report'
    assert main(list(map(str, words))) == 0

    result = load_calibration(tmp_path / 'calibration.yaml')
    assert result.accepted and not result.doubts
    for name, truth in {**FLOW.named('flow'), 'flow_gain': GAIN}.items():
        assert result.parameters[name].value == pytest.approx(truth, abs=0.004), name
