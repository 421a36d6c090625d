"""calibrator_node at 500 messages a second beside an idle rclpy node: python -m benchmarks.node

All nodes hear the same messages at the same time. The calibrator's CPU includes its worker's.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_calibration.formats.outgoing import Outgoing, messages_of
from vehicle_calibration.papers.method import no_progress
from vehicle_calibration.simulate.scenarios import ACKERMANN
from vehicle_calibration.simulate.sensors import Sensors
from vehicle_calibration.simulate.simulation import Scenario, simulate

from .common import on_loopback_only, sized

# Wheels, steering, gyro and fixes: 310 messages in a simulated second.
DURATION, HERTZ = sized((900.0, 100.0), (60.0, 20.0))
CAR = replace(ACKERMANN, duration=DURATION, sensors=Sensors(wheel_rate=HERTZ, gyro_rate=HERTZ))
RATE, PRELOAD_RATE = 500.0, 1500.0  # messages a second
WARM_UP, STEADY, BUSY = sized((40.0, 60.0, 30.0), (2.0, 1.0, 1.0))  # s
IDLE = """
import rclpy
from sensor_msgs.msg import Imu, JointState, LaserScan, NavSatFix

rclpy.init()
node = rclpy.create_node('idle')
kinds = {'joint_states': JointState, 'imu/data': Imu, 'reference': NavSatFix, 'scan': LaserScan}
for topic, kind in kinds.items():
    node.create_subscription(kind, topic, lambda message: None, 2000)
rclpy.spin(node)
"""


def cpu(*pids: int | str) -> float:
    """Return the seconds of CPU that these processes have used."""
    fields = (Path(f'/proc/{pid}/stat').read_text().rpartition(')')[2].split() for pid in pids)
    return sum(int(f[11]) + int(f[12]) for f in fields) / os.sysconf('SC_CLK_TCK')


class Feed:
    """Publishes the drive at a steady rate, and calls a service meanwhile."""

    def __init__(self, stage: Any, scenario: Scenario, listeners: int) -> None:
        from std_srvs.srv import Trigger

        from vehicle_calibration.nodes.wire import Publishers

        self.stage, self.sent, self.waits = stage, 0, list[float]()
        self._out, self._request = Publishers(stage.node, 2000), Trigger.Request()
        self._client = stage.node.create_client(Trigger, '/calibrator/recalibrate')
        messages = list(messages_of(simulate(scenario), scenario.settings))
        self._messages: Iterator[Outgoing] = iter(messages)
        kinds = {(m.topic, m.type_name) for m in messages}
        publishers = [self._out.advertise(*kind) for kind in kinds]
        stage.until('', lambda: all(p.get_subscription_count() >= listeners for p in publishers))

    def run(self, seconds: float, rate: float, meanwhile: Callable[[], None] = list) -> None:
        """Publish for so long."""
        began = time.monotonic()
        for count in range(int(seconds * rate)):
            while (wait := began + count / rate - time.monotonic()) > 0:
                self.stage.executor.spin_once(wait)
            self._out.publish(next(self._messages))
            self.sent += 1
            if count % (rate // 5) == 0:
                meanwhile()

    def call(self) -> None:
        """Ask for an identification, and note how long the answer takes."""
        began = time.perf_counter()
        answer = self._client.call_async(self._request)
        answer.add_done_callback(lambda _: self.waits.append(time.perf_counter() - began))

    def lost(self) -> int:
        """Return how many messages the calibrator has not counted."""
        rested = time.monotonic() + 3
        self.stage.until('', lambda: time.monotonic() > rested)
        roles = ('wheel_left', 'steering', 'gyro', 'reference')
        return self.sent - sum(
            int(self.stage.value('calibrator: inputs', f'{r} samples')) for r in roles
        )


def measure(odom_rate: float) -> str:
    """Return the table's row for one setting of ~/odom."""
    from vehicle_calibration.demo.stage import staged
    from vehicle_calibration.nodes.operator import JOB

    with ExitStack() as stack:
        stage = stack.enter_context(
            staged(['calibrator'], {**CAR.entries, 'odom.rate': odom_rate}, no_progress)
        )
        idle = subprocess.Popen([sys.executable, '-c', IDLE])
        stack.callback(idle.kill)
        feed = Feed(stage, CAR, listeners=2)
        feed.run(WARM_UP, PRELOAD_RATE)
        stage.calibrate()  # so that the worker has a calibration to watch

        ours = stage.processes['calibrator'].pid, stage.value(JOB, 'worker pid')
        before = cpu(*ours), cpu(idle.pid)
        feed.run(STEADY, RATE)
        own, theirs = (cpu(*ours) - before[0]) / STEADY, (cpu(idle.pid) - before[1]) / STEADY
        feed.run(BUSY, RATE, feed.call)
        lost, jobs = feed.lost(), int(stage.value(JOB, 'job')) - 1
    return (
        f'| {"on" if odom_rate else "off"} | {own:.1%} | {theirs:.1%} | {own / theirs:.2f}x | '
        f'{lost} of {feed.sent} | {1e3 * np.median(feed.waits):.1f} ms, at most '
        f'{1e3 * max(feed.waits):.0f} ms ({len(feed.waits)} calls, {jobs} jobs) |'
    )


def main() -> None:
    """Print the table."""
    on_loopback_only()
    print(
        '| `~/odom` | Our CPU | Idle node | Ratio | Lost | Service, while jobs run |\n'
        + '|---' * 6
        + '|'
    )
    for odom_rate in sized((0.0, 50.0), (50.0,)):
        print(measure(odom_rate), flush=True)


if __name__ == '__main__':
    main()
