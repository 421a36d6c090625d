import math
import os
import pty
import signal
import struct
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path as FilePath

import numpy as np
import pytest
from ros_support import Probe, running

from vehicle_calibration.errors import InputError
from vehicle_calibration.formats.outgoing import stamp_fields
from vehicle_calibration.nodes.path_reader import read_path
from vehicle_calibration.nodes.wire import ERROR, LATCHED, OK, filled, message_class, status

CONFIG = FilePath(__file__).resolve().parents[2] / 'config' / 'indoor.yaml'
Diagnostics = message_class('diagnostic_msgs/msg/DiagnosticArray')
Path = message_class('nav_msgs/msg/Path')
Pose = message_class('geometry_msgs/msg/PoseWithCovarianceStamped')
PoseStamped = message_class('geometry_msgs/msg/PoseStamped')
Twist = message_class('geometry_msgs/msg/TwistStamped')


def serialised(waypoints, frames=('map',), order='<'):
    """A Path whose poses take these frames in turn. rclpy needs seconds to build a large one."""
    body = bytearray(struct.pack(f'{order}8xI4sI', 4, b'map', len(waypoints)))
    for index, point in enumerate(waypoints):
        frame = frames[index % len(frames)].encode() + b'\0'
        body += struct.pack(f'{order}8xI', len(frame)) + frame
        body += bytes(-len(body) % 8)
        body += struct.pack(f'{order}7d', point.real, point.imag, 0, 0, 0, 0, 1)
    return bytes([0, order == '<', 0, 0]) + body


class Vehicle:
    """Sends its pose to the follower in a namespace, and hears what it commands and says."""

    def __init__(self, probe, namespace):
        self.probe, self.name = probe, f'{namespace}/path_follower'
        advertise = probe.node.create_publisher
        self.twists = probe.listen(Twist, f'{self.name}/cmd_vel')
        self.reports = probe.listen(Diagnostics, '/diagnostics')
        self.paths = advertise(Path, f'{self.name}/path', 1)
        self.calibrations = advertise(Diagnostics, f'{namespace}/calibrator/parameters', LATCHED)
        self.pose, self._poses = Pose(), advertise(Pose, f'{namespace}/beacon_localizer/pose', 1)
        self.place = self.pose.pose.pose.position
        probe.node.create_timer(0.04, self._send)

    def _send(self):
        filled(self.pose.header.stamp, stamp_fields(time.time()))
        self._poses.publish(self.pose)

    def drives(self):
        self.twists.clear()
        self.probe.until(lambda: self.twists and self.twists[-1].twist.linear.x > 0)

    def says(self, text):
        """Wait for a new status with this text in its message or among its values."""
        self.reports.clear()
        return self.probe.until(
            lambda: [s for report in self.reports for s in report.status if text in str(s)]
        )[0]

    def stands(self):
        self.twists.clear()
        self.probe.until(lambda: len(self.twists) >= 5 and not self.twists[-1].twist.linear.x)

    def call(self, service):
        return self.probe.call(f'{self.name}/{service}')


@pytest.fixture(scope='module')
def follower(tmp_path_factory):
    log = tmp_path_factory.mktemp('follower') / 'log'
    limits = {'follower__progress_timeout': 2.0, 'follower__laps': 1, 'follower__pose_timeout': 5.0}
    with (
        Probe() as probe,
        running('path_follower', log, '-r', '__ns:=/guarded', config=CONFIG, **limits),
    ):
        vehicle = Vehicle(probe, '/guarded')
        probe.until(vehicle.paths.get_subscription_count)
        vehicle.logged = lambda text: probe.until(lambda: text in log.read_text())
        yield vehicle


@pytest.fixture
def vehicle(follower):
    """The vehicle at the start of a straight, told to drive."""
    follower.call('pause')
    follower.pose.header.frame_id, follower.place.x, follower.place.y = 'map', 0.0, 0.0
    follower.pose.pose.pose.orientation.w, follower.pose.pose.pose.orientation.z = 1.0, 0.0
    follower.paths.publish(serialised([0, 50]))
    follower.stands()
    assert follower.call('resume').success
    follower.drives()
    return follower


def stops_because(vehicle, text):
    assert vehicle.says(text).level == ERROR
    vehicle.logged(text)
    vehicle.stands()


def test_stops_when_the_pose_jumps_and_goes_on_when_told(vehicle):
    vehicle.place.x = 10.0
    stops_because(vehicle, 'the pose jumped. It moved by 10.00 m')
    vehicle.paths.publish(serialised([0, 50]))
    vehicle.stands()
    assert vehicle.call('resume').success
    vehicle.drives()


def test_stops_far_off_the_path_and_takes_a_nearer_one(vehicle):
    vehicle.paths.publish(serialised([3j, 50 + 3j]))
    stops_because(vehicle, 'far off the path. It is 3.00 m')
    answer = vehicle.call('resume')
    assert not answer.success
    assert 'max_path_distance' in answer.message
    vehicle.paths.publish(serialised([1j, 50 + 1j]))
    vehicle.drives()


def test_stops_when_it_makes_no_progress(vehicle):
    stops_because(vehicle, 'no progress. It has not moved')


def test_stops_while_the_pose_is_in_another_frame(vehicle):
    vehicle.pose.header.frame_id = 'odom'
    stops_because(vehicle, 'different frames')
    vehicle.logged("The pose is in 'odom', and the path in 'map'")
    vehicle.pose.header.frame_id = 'map'
    vehicle.drives()


def test_refuses_a_path_whose_poses_are_in_another_frame(vehicle):
    vehicle.paths.publish(serialised([0, 1, 2], ('map', 'map', 'odom')))
    vehicle.logged("The path is in the frame 'odom'")
    vehicle.stands()


def test_a_pose_that_is_not_finite_does_not_drive_it(vehicle):
    vehicle.place.x = math.nan
    vehicle.stands()
    vehicle.place.x = 0.0
    vehicle.drives()
    filled(vehicle.pose.pose.pose.orientation, {'w': math.inf, 'z': 0.1})
    vehicle.stands()
    assert 'uncertain' in vehicle.call('resume').message


@pytest.mark.parametrize(
    ('value', 'why'), [('nan', 'is nan'), ('0' * 70_000, 'bytes')], ids=['nan', 'huge']
)
def test_ignores_a_calibration_that_is_no_number_or_huge(vehicle, value, why):
    entry = status(OK, 'steering_offset', '', {'value': value})
    vehicle.calibrations.publish(Diagnostics(status=[entry]))
    vehicle.logged(why)
    vehicle.drives()


def test_the_commands_go_on_while_the_largest_path_arrives(vehicle):
    payload = serialised(np.linspace(-990, 10, 100_000).tolist())
    vehicle.twists.clear()
    vehicle.probe.until(lambda: vehicle.twists)
    vehicle.paths.publish(payload)
    vehicle.says('of 100000')
    stamps = [t.header.stamp.sec + 1e-9 * t.header.stamp.nanosec for t in vehicle.twists]
    assert np.diff(stamps).max() < 1.0  # it is near 0.1 s; deserialising takes several seconds


@contextmanager
def on_a_terminal(namespace, prelude=''):
    """Run the follower as ssh does; yield it, and a function that drops the link."""
    ours, its = pty.openpty()
    code = (
        'import fcntl, signal, sys, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0)\n'
        f'signal.signal(signal.SIGHUP, signal.SIG_DFL); {prelude}\n'
        'from vehicle_calibration.nodes.path_follower import main; sys.exit(main())'
    )
    words = [sys.executable, '-c', code, '--ros-args', '-r', f'__ns:={namespace}']
    words += ['-p', f'config:={CONFIG}', '-p', 'follower.pose_timeout:=5.0']
    process = subprocess.Popen(words, stdin=its, stdout=its, stderr=its, start_new_session=True)
    os.close(its)
    with os.fdopen(ours, 'rb') as terminal:
        try:
            yield process, terminal.close
        finally:
            process.kill()
            process.wait()


def ends_with_a_stop(vehicle, process):
    vehicle.probe.until(lambda: process.poll() is not None)
    assert process.returncode == 0
    vehicle.probe.until(lambda: vehicle.twists[-1].twist.linear.x == 0, timeout=5)


def test_sends_a_stop_when_its_terminal_hangs_up():
    with Probe() as probe, on_a_terminal('/ssh') as (process, hang_up):
        vehicle = Vehicle(probe, '/ssh')
        vehicle.drives()
        hang_up()
        ends_with_a_stop(vehicle, process)


def test_under_nohup_it_drives_on_until_another_signal():
    nohup = 'signal.signal(signal.SIGHUP, signal.SIG_IGN)'
    with Probe() as probe, on_a_terminal('/nohup', nohup) as (process, hang_up):
        vehicle = Vehicle(probe, '/nohup')
        vehicle.drives()
        hang_up()
        vehicle.call('pause')  # which it logs, to no terminal
        vehicle.stands()
        vehicle.call('resume')
        vehicle.drives()
        process.send_signal(signal.SIGTERM)
        ends_with_a_stop(vehicle, process)


@pytest.mark.parametrize('frame', ['', 'map', 'odom', 'a_longer_frame'])
@pytest.mark.parametrize('inner', [[], [''], ['map'] * 5, ['a', 'a', 'b', 'warehouse/map', '']])
def test_reads_a_path_as_rclpy_writes_it(frame, inner):
    from rclpy.serialization import serialize_message

    poses = [
        filled(
            PoseStamped(),
            {'header': {'frame_id': name}, 'pose': {'position': {'x': k + 0.5, 'y': -2.0 * k}}},
        )
        for k, name in enumerate(inner)
    ]
    path = filled(Path(poses=poses), {'header': {'frame_id': frame}})
    waypoints, frames = read_path(serialize_message(path))
    assert waypoints.tolist() == [k + 0.5 - 2j * k for k in range(len(inner))]
    assert frames == {frame, *inner}


def test_reads_either_byte_order_and_refuses_what_is_cut_short_or_too_long():
    assert read_path(serialised([1, 2j, 3], order='>'))[0].tolist() == [1, 2j, 3]
    whole = serialised([1, 2j, 3])
    for size in range(len(whole) - 40):  # only the last z and orientation are not needed
        with pytest.raises(InputError, match='publisher'):
            read_path(whole[:size])
    with pytest.raises(InputError, match='Thin it out'):
        read_path(serialised([0] * 100_001))
