"""Message in to pose out, beside a bare rclpy relay: python -m benchmarks.localizer_latency

Both nodes run throughout and take turns message by message, so they share the machine's moods.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_calibration.formats.messages import stamp_of
from vehicle_calibration.formats.outgoing import Outgoing, messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.settings import Settings
from vehicle_calibration.simulate.indoor import LEE_2011, circle

from .common import on_loopback_only, sized

DRIVE, WARM_UP = sized((45.0, 5.0), (4.0, 3.0))  # s of simulated driving
PAUSE = 0.002  # s between messages
NODES = {'beacon_localizer': '', 'relay': '/relayed'}  # and the prefix of each one's inputs

LOCALIZER = 'from vehicle_calibration.nodes.beacon_localizer import main; main()'
RELAY = """
import rclpy
from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import Imu, Range

rclpy.init()
node = rclpy.create_node('relay')
pose = PoseWithCovarianceStamped()
poses = node.create_publisher(PoseWithCovarianceStamped, '~/pose', 100)

def relay(message):
    pose.header.stamp = message.header.stamp
    poses.publish(pose)

for kind, topic in ((Imu, 'imu/data'), (Range, 'ranges/front'), (Range, 'ranges/rear')):
    node.create_subscription(kind, f'/relayed/{topic}', relay, 2000)
try:
    rclpy.spin(node)
except (KeyboardInterrupt, rclpy.executors.ExternalShutdownException):
    pass
"""


def messages() -> list[Outgoing]:
    """Return the paper's circle, each message with a stamp of its own so that each is answered."""
    settings = Settings.from_dict(LEE_2011)
    recording, _ = circle(settings, 0.61, DRIVE)
    for index, stream in enumerate(recording.streams.values()):
        stream.stamp[:] += 1e-3 * index
    return list(messages_of(recording, settings))


def round_trips(drive: list[Outgoing]) -> dict[str, list[float]]:
    """Send each message to each node, and time the wait for the pose with its stamp."""
    import rclpy
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from rclpy.executors import SingleThreadedExecutor

    from vehicle_calibration.nodes.wire import Publishers, filled

    node, executor = rclpy.create_node('stopwatch'), SingleThreadedExecutor()
    executor.add_node(node)
    out, answers = Publishers(node), dict[str, tuple[float, float]]()
    for name in NODES:

        def note(pose: Any, name: str = name) -> None:
            answers[name] = stamp_of(pose), time.perf_counter()

        node.create_subscription(PoseWithCovarianceStamped, f'/{name}/pose', note, 100)
    kinds = {(prefix + m.topic, m.type_name) for m in drive for prefix in NODES.values()}
    publishers, deadline = [out.advertise(*kind) for kind in kinds], time.monotonic() + 60
    while not all(publisher.get_subscription_count() for publisher in publishers):
        if time.monotonic() > deadline:
            raise TimeoutError('the nodes did not subscribe')
        executor.spin_once(0.1)

    trips: dict[str, list[float]] = {name: [] for name in NODES}
    for message in drive:
        warm = message.time > drive[0].time + WARM_UP
        for name, prefix in NODES.items():
            publisher = out.advertise(prefix + message.topic, message.type_name)
            built = filled(publisher.msg_type(), message.fields)
            time.sleep(PAUSE)
            began = time.perf_counter()
            publisher.publish(built)
            while abs(answers.get(name, (0, 0))[0] - message.time) > 1e-4:
                if time.perf_counter() - began > (5.0 if warm else 0.02):
                    break  # no pose comes before the first fix
                executor.spin_once(0.02)
            if warm:
                trips[name].append(answers[name][1] - began if answers[name][1] > began else 5.0)
    return trips


def main() -> None:
    """Print the table."""
    on_loopback_only()
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE='LOCALHOST', ROS_DOMAIN_ID='17')
    import rclpy

    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, 'indoor.yaml')
        save_settings(LEE_2011, config)
        words = ['--ros-args', '-p', f'config:={config}']
        nodes = [
            subprocess.Popen([sys.executable, '-c', code, *words]) for code in (LOCALIZER, RELAY)
        ]
        rclpy.init()
        try:
            trips = round_trips(messages())
        finally:
            rclpy.shutdown()
            for node in nodes:
                node.send_signal(signal.SIGINT)
                node.wait()
    print(f'| Round trip, {len(trips["relay"])} messages | Ours | rclpy relay | Ratio | More |')
    print('|---|---|---|---|---|')
    for label, percentile in (('Median', 50), ('99th percentile', 99)):
        ours, peer = (1e3 * np.percentile(trips[name], percentile) for name in NODES)
        ratio, more = ours / peer, ours - peer
        print(f'| {label} | {ours:.2f} ms | {peer:.2f} ms | {ratio:.2f}x | {more:.2f} ms |')


if __name__ == '__main__':
    main()
