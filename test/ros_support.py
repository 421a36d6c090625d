"""Start the real executables and talk to them over DDS."""

import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from vehicle_calibration.demo.processes import started

rclpy = pytest.importorskip('rclpy', reason='needs ROS 2: source it, or install the ros extra')


@contextmanager
def running(node, log, *ros_arguments, **parameters):
    """Run one of our nodes; `storage__directory=x` sets the parameter storage.directory."""
    words = list(map(str, ros_arguments))
    for name, value in parameters.items():
        words += ['-p', f'{name.replace("__", ".")}:={value}']
    try:
        with started(node, log, *words) as process:
            yield process
    finally:
        print(log.read_text())


class Probe:
    """A node that listens, calls and waits."""

    def __init__(self):
        from rclpy.executors import SingleThreadedExecutor

        self.context = rclpy.Context()
        rclpy.init(context=self.context)
        self.node = rclpy.create_node('probe', context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.node.destroy_node()
        rclpy.shutdown(context=self.context)

    def listen(self, kind, topic, qos=100):
        """Return a list that fills with the topic's messages."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def until(self, condition, timeout=60):
        """Spin until the condition gives something true, and return that."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            assert time.monotonic() < deadline, f'still waiting after {timeout} s'
            self.executor.spin_once(0.05)
        return result

    def call(self, service, kind=None, request=None):
        """Call a service, a Trigger unless told otherwise, and return its response."""
        from std_srvs.srv import Trigger

        kind = kind or Trigger
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        future = client.call_async(request or kind.Request())
        self.until(future.done)
        return future.result()


class Watch:
    """What the calibrator publishes."""

    def __init__(self, probe, node='calibrator'):
        from diagnostic_msgs.msg import DiagnosticArray

        from vehicle_calibration.nodes.wire import LATCHED

        self.probe, self.node, self.path = probe, node, f'/{node.lstrip("/")}'
        self.diagnostics = probe.listen(DiagnosticArray, '/diagnostics')
        self.parameters = probe.listen(DiagnosticArray, f'{self.path}/parameters', LATCHED)
        self.candidates = probe.listen(DiagnosticArray, f'{self.path}/candidate', LATCHED)

    def status(self, part):
        """Return a status's latest values, with its 'message', 'level' and 'hardware'."""
        found = [
            s
            for array in self.diagnostics
            for s in array.status
            if s.name == f'{self.node}: {part}'
        ]
        return (
            {
                'message': found[-1].message,
                'level': ord(found[-1].level),
                'hardware': found[-1].hardware_id,
                **{p.key: p.value for p in found[-1].values},
            }
            if found
            else {}
        )

    def values(self, arrays):
        return {
            s.name: float({p.key: p.value for p in s.values}['value']) for s in arrays[-1].status
        }

    def replay(self, bag, role, count, rate=15):
        words = [sys.executable, '-m', 'vehicle_calibration', 'replay', str(bag), f'--rate={rate}']
        with subprocess.Popen(words) as player:
            self.probe.until(lambda: player.poll() is not None, 120)
        assert player.returncode == 0
        self.probe.until(lambda: self.status('inputs').get(f'{role} samples') == str(count))

    def job(self, service='recalibrate'):
        number = self.status('job')['job']
        reply = self.probe.call(f'{self.path}/{service}')
        assert reply.success, reply.message
        self.probe.until(
            lambda: (
                self.status('job')['job'] != number and self.status('job')['state'] != 'running'
            ),
            120,
        )
        return self.status('job')
