"""lookout_node: ends with status 0 if no vehicle is on the graph. Launch files wait for that."""

from functools import partial

from rclpy.executors import ExternalShutdownException

from .neighbours import look_around, signs_of_a_vehicle
from .shell import ConfiguredNode, run


class Lookout(ConfiguredNode):
    """Publishes nothing, and ends by itself."""

    def __init__(self) -> None:
        super().__init__('lookout')
        look_around(partial(signs_of_a_vehicle, self, self.settings))
        self.every(0.01, self._end)

    def _end(self) -> None:
        raise ExternalShutdownException


def main() -> int:
    """Run the node."""
    return run(Lookout)
