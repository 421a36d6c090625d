"""A simulated robot whose only reference is a localiser's correction on /tf."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from vehicle_calibration import Recording, Settings, dead_reckon
from vehicle_calibration.formats.outgoing import Outgoing, messages_of, stamp_fields
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import simulate

ROBOT = replace(DIFFERENTIAL, duration=90.0).planting(
    reference_x=0.0, reference_y=0.0, reference_yaw=0.0, reference_delay=0.0
)
TYPE = 'tf2_msgs/msg/TFMessage'


def link(stamp, parent, child, place=0j, yaw=0.0):
    turn = dict(zip('xyzw', Rotation.from_rotvec([0, 0, yaw]).as_quat().tolist(), strict=True))
    return {
        'header': {'stamp': stamp_fields(stamp), 'frame_id': parent},
        'child_frame_id': child,
        'transform': {'translation': {'x': place.real, 'y': place.imag}, 'rotation': turn},
    }


def messages(ahead=0.2, every=10):
    """The correction changes at each `every`-th scan, and is dated `ahead`, as slam_toolbox's."""
    drive = simulate(ROBOT, seed=1)
    pose = drive.streams['reference']
    odometry = dead_reckon(drive, ROBOT.settings).at(pose.stamp)
    turn = pose['yaw'] - odometry.yaw
    shift = pose['x'] + 1j * pose['y'] - odometry.position * np.exp(1j * turn)
    start = pose.stamp[0]
    fixed = {'transforms': [link(start, 'base_footprint', 'base_link')]}
    found = [Outgoing(start, '/tf_static', TYPE, fixed)]
    for k, time in enumerate(pose.stamp.tolist()):
        last = k // every * every
        wheels = link(time, 'odom', 'base_footprint', odometry.position[k], odometry.yaw[k])
        correction = link(time + ahead, '/map', 'odom', shift[last], turn[last])
        found.append(Outgoing(time + 0.001, '/tf', TYPE, {'transforms': [wheels]}))
        found.append(Outgoing(time + 0.02, '/tf', TYPE, {'transforms': [correction]}))
    own = replace(ROBOT, inputs=ROBOT.inputs[:-1])
    streams = {role: drive.streams[role] for role in own.inputs}
    return sorted([*found, *messages_of(Recording(streams), own.settings)], key=lambda m: m[0])


def settings(**frames):
    return Settings.from_dict(ROBOT.entries, {'inputs.reference': {'topic': '/tf', **frames}})
