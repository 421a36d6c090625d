"""simulator_node: a vehicle with known truth, which publishes every input and /clock."""

import math
import time
from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from sensor_msgs.msg import JointState

from ..control.commands import Command
from ..formats.messages import stamp_of
from ..formats.outgoing import Outgoing, messages_of, quaternion_fields, stamp_fields
from ..formats.sources import sources
from ..models.odometry import Track
from ..models.roles import COMMAND
from ..settings import vehicle_of
from ..settings.indoor import LOCALIZER_POSE
from ..simulate.vehicle import STEP, SimulatedVehicle
from .neighbours import CLOCK, LOOK_PERIOD, look_around, refuse_company, rival_publishers
from .shell import ConfiguredNode, run
from .wire import OK, Publishers, health, status

SHORTEST_PERIOD = 0.01  # s
LONGEST_BURST = 0.05  # s of stepping, before commands and signals get their turn
LEAD = 0.125  # s that simulated time may run ahead of the follower's latest command
PATIENCE = 2.0  # s of real time to wait for a follower that has gone quiet
REPORT_PERIOD = 1.0  # s


class Simulator(ConfiguredNode):
    """Under `use_sim_time` it waits for the follower, so that a busy computer only slows it.

    It ends as soon as another node publishes one of its topics: that may be a real vehicle.
    """

    def __init__(self) -> None:
        super().__init__('simulator')
        SimulatedVehicle(self.settings, 0.0).step()  # compiles, before the clock starts
        topics = (source.topic for source in sources(self.settings) if source.key != COMMAND)
        self._topics = [CLOCK, *sorted({t for t in topics if not t.endswith(LOCALIZER_POSE)})]
        look_around(self._rivals)
        self._vehicle = SimulatedVehicle(self.settings, time.time())
        self._rate = self.settings.simulator.rate
        self._due = time.monotonic()  # when the vehicle's present time was due
        self._answered, self._answered_at = -math.inf, -math.inf
        self._out = Publishers(self)
        self._diagnostics = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        if self.settings.simulator.driver == 'follower':
            self.create_subscription(JointState, 'path_follower/command', self._on_command, 10)
            if command := self.settings.inputs.get(COMMAND):
                self.create_subscription(TwistStamped, command.topic, self._on_twist, 10)
        self.every(max(STEP / self._rate / 2, SHORTEST_PERIOD), self._catch_up)
        self.every(REPORT_PERIOD, self._report)
        self.every(LOOK_PERIOD, lambda: refuse_company(self._rivals()))

    def _rivals(self) -> Iterator[str]:
        return rival_publishers(self, self._topics)

    def _on_command(self, message: JointState) -> None:
        positions = dict(zip(message.name, message.position, strict=False))
        velocities = dict(zip(message.name, message.velocity, strict=False))
        rates = (velocities.get(name, 0.0) for name in ('speed', 'yaw_rate'))
        angles = (positions.get(name, 0.0) for name in ('steering', 'steering_rear'))
        self._vehicle.obey(Command(*rates, *angles))
        self._answer(stamp_of(message))

    def _on_twist(self, message: TwistStamped) -> None:
        twist = message.twist
        self._vehicle.obey_twist(twist.linear.x, twist.linear.y, twist.angular.z)
        self._answer(stamp_of(message))

    def _answer(self, stamp: float) -> None:
        if stamp > 0:
            self._answered, self._answered_at = stamp, time.monotonic()
            self._catch_up()

    def _catch_up(self) -> None:
        began, simulated = time.monotonic(), self.uses_sim_time
        # `drive` says nothing until it has looked round, and has to keep up meanwhile.
        awaited = COMMAND in self.settings.inputs and began - self._answered_at > PATIENCE
        period = STEP / (min(self._rate, 1.0) if simulated and awaited else self._rate)
        if simulated:  # nothing depends on the real clock, so lost time is not made up
            self._due = max(self._due, began - LONGEST_BURST - period)
        while self._due + period <= (now := time.monotonic()) < began + LONGEST_BURST:
            behind = self._vehicle.time - self._answered > LEAD
            if simulated and behind and now - self._answered_at < PATIENCE:
                return
            self._due += period
            self._step()

    def _step(self) -> None:
        trace, recording = self._vehicle.step()
        now = self._vehicle.time
        clock = {'clock': stamp_fields(now)}
        self._out.publish(Outgoing(now, CLOCK, 'rosgraph_msgs/msg/Clock', clock))
        for message in messages_of(recording, self.settings):
            self._out.publish(message)
        self._out.publish(self._true_pose(trace.track))

    def _true_pose(self, track: Track) -> Outgoing:
        now, place = self._vehicle.time, complex(track.position[-1])
        point = {'x': place.real, 'y': place.imag, 'z': self.settings.beacons.base_height or 0.0}
        fields = {
            'header': {'stamp': stamp_fields(now), 'frame_id': self.settings.localizer.frame},
            'pose': {'position': point, 'orientation': quaternion_fields(track.yaw[-1])},
        }
        return Outgoing(now, '~/truth', 'geometry_msgs/msg/PoseStamped', fields)

    def _report(self) -> None:
        names = vehicle_of(self.settings).table
        truth = dict(zip(names, self._vehicle.truth.pick(names), strict=True))
        text = f'driven by the {self.settings.simulator.driver}'
        self._diagnostics.publish(health(self, [status(OK, self.label, text, truth)]))


def main() -> int:
    """Run the node."""
    return run(Simulator)
