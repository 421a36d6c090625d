"""Start the real executables and talk to them over DDS."""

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
