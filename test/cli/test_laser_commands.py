"""From a bag of wheels and scans to the laser's place in a URDF."""

from dataclasses import replace
from heapq import merge

import numpy as np
import pytest

from vehicle_calibration import (
    Settings,
    calibrate,
    dead_reckon,
    load_settings,
    read_bag,
    save_calibration,
)
from vehicle_calibration.bags import write_bag
from vehicle_calibration.cli.main import main
from vehicle_calibration.formats.outgoing import (
    Outgoing,
    messages_of,
    quaternion_fields,
    stamp_fields,
)
from vehicle_calibration.simulate.laser import Scanner
from vehicle_calibration.simulate.scenarios import LASER
from vehicle_calibration.simulate.simulation import simulate

ROBOT = replace(LASER, duration=60.0)


def poses_from_the_wheels(recording):
    """A localiser's pose, as it is where only the wheels move it."""
    track = dead_reckon(recording, ROBOT.settings)
    for time, place, yaw in list(zip(track.time, track.position, track.yaw, strict=True))[::5]:
        pose = {
            'position': {'x': place.real, 'y': place.imag},
            'orientation': quaternion_fields(yaw),
        }
        fields = {
            'header': {'stamp': stamp_fields(time), 'frame_id': 'map'},
            'pose': {'pose': pose},
        }
        yield Outgoing(time, '/amcl_pose', 'geometry_msgs/msg/PoseWithCovarianceStamped', fields)


def test_inspect_prefers_the_scan_to_a_pose_that_leans_on_the_wheels(tmp_path):
    recording = simulate(ROBOT)
    topics = messages_of(recording, ROBOT.settings), poses_from_the_wheels(recording)
    write_bag(tmp_path / 'bag', merge(*topics, key=lambda message: message.time))
    assert main(['inspect', str(tmp_path / 'bag'), '--output', str(tmp_path / 'robot.yaml')]) == 0
    inputs = load_settings(tmp_path / 'robot.yaml').inputs
    assert (inputs['reference'].topic, inputs['wheel_left'].joint) == ('/scan', 'wheel_left')


@pytest.mark.costly
def test_a_laser_that_is_upside_down_is_proposed_and_exported_so(tmp_path, capsys):
    sensors = replace(ROBOT.sensors, laser=Scanner(upside_down=True))
    robot = replace(ROBOT, inputs=(*ROBOT.inputs, 'gyro'), sensors=sensors)
    write_bag(tmp_path / 'bag', messages_of(simulate(robot), robot.settings))
    main(['inspect', str(tmp_path / 'bag'), '--output', str(tmp_path / 'robot.yaml')])
    proposed = load_settings(tmp_path / 'robot.yaml')
    assert (proposed.inputs['reference'].up, proposed.inputs['gyro'].scale) == ('-z', 1)

    settings = Settings.from_dict(proposed.to_dict(), {'nominal': robot.nominal})
    save_calibration(calibrate(read_bag(tmp_path / 'bag', settings), settings), tmp_path / 'c.yaml')
    capsys.readouterr()
    assert main(['export', str(tmp_path / 'c.yaml'), '--to', 'static_transform']) == 0
    words = capsys.readouterr().out.split()
    given = dict(zip(words[::2], words[1::2], strict=False))
    assert given['--child-frame-id'] == 'laser'
    found = [float(given[f'--{name}']) for name in ('x', 'y', 'roll', 'yaw')]
    assert found == pytest.approx([0.06, -0.02, np.pi, 3.0], abs=0.004)
    assert main(['export', str(tmp_path / 'c.yaml'), '--to', 'urdf']) == 0
    assert 'rpy="3.14159' in capsys.readouterr().out
