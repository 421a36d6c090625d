"""Run `vehicle-calibration replay` and listen to it over DDS."""

import signal
import subprocess
import sys

import pytest
from bag_support import START, stamped, write
from ros_support import Probe

from vehicle_calibration.cli.main import main
from vehicle_calibration.nodes.wire import LATCHED, message_class

IMU, RANGE = 'sensor_msgs/msg/Imu', 'sensor_msgs/msg/Range'


def replaying(bag, *words):
    command = [sys.executable, '-m', 'vehicle_calibration', 'replay', str(bag), *words]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


@pytest.mark.parametrize('storage', ['db3_zstd_messages', 'ros1_bz2'])
@pytest.mark.costly(quick=3)
def test_a_late_subscriber_gets_every_message_and_the_time(tmp_path, storage):
    count, own = 1500, 'own_msgs/msg/Thing'
    topic = f'/imu_{storage}'
    messages = [
        stamped(0.0, '/thing', own),
        *(stamped(i / 100, topic, IMU, 'imu', angular_velocity={'z': i}) for i in range(count)),
        stamped(5.0, '/range', RANGE, 'b0', range=2.5),
    ]
    bag = write(tmp_path / 'bag', messages, storage, {own: 'std_msgs/Header header'})
    words = ('--rate', '1000', '--ros-args', '-r', '__node:=player')
    with Probe() as probe, replaying(bag, *words) as player:
        probe.until(lambda: probe.node.count_publishers(topic))
        clock = probe.listen(message_class('rosgraph_msgs/msg/Clock'), '/clock')
        ranges = probe.listen(message_class(RANGE), '/range')
        heard = probe.listen(message_class(IMU), topic, 2000)
        probe.until(lambda: len(heard) == count and ranges and player.poll() is not None)
        output = player.stdout.read()
    assert player.returncode == 0
    assert [message.angular_velocity.z for message in heard] == list(range(count))
    assert (heard[-1].header.stamp.sec, heard[-1].header.frame_id) == (START + 14, 'imu')
    assert (ranges[0].header.frame_id, ranges[0].range) == ('b0', 2.5)
    times = [(tick.clock.sec, tick.clock.nanosec) for tick in clock]
    assert times == sorted(times)
    assert START <= times[0][0] < times[-1][0] <= START + 15
    assert 'Skipping /thing. The message type own_msgs/msg/Thing is not installed' in output


def test_static_transforms_stay_for_late_subscribers_and_ctrl_c_is_quiet(tmp_path):
    kind = 'geometry_msgs/msg/TransformStamped'
    messages = [stamped(0.0, '/tf_static', kind, 'base_link')]
    messages += [stamped(i / 10, '/imu_slow', IMU) for i in range(600)]
    with Probe() as probe, replaying(write(tmp_path / 'bag', messages)) as player:
        heard = probe.listen(message_class(IMU), '/imu_slow')
        probe.until(lambda: heard)
        static = probe.listen(message_class(kind), '/tf_static', LATCHED)
        probe.until(lambda: static)
        player.send_signal(signal.SIGINT)
        output = player.stdout.read()
    assert player.returncode == 130
    assert 'Traceback' not in output


@pytest.mark.parametrize('rate', ['0', '-1', 'nan'])
def test_a_rate_must_be_positive(capsys, rate):
    assert main(['replay', 'bag', '--rate', rate]) == 2
    assert '--rate must be a positive number' in capsys.readouterr().err
