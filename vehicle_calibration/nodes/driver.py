"""The node of the `drive` command: connects topics to `commission.Rounds`, and records them."""

import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import serialize_message
from rclpy.signals import SignalHandlerOptions

from ..bags.recorder import Recorder
from ..bags.scan import absolute
from ..commission.halt import Halt, Interrupted
from ..commission.rounds import STOP, Rounds
from ..errors import InputError
from ..formats.outgoing import fixed_frames
from ..formats.sources import sources
from ..frontends.tree import mountings_in
from ..models.wheels import Twist
from ..settings import Settings
from ..signals.streams import Recording
from .command_publisher import CommandPublisher
from .fixed_frames import FixedFrames
from .inputs import Inputs
from .neighbours import DISCOVERY, rival_publishers
from .shell import STOP_SIGNALS, ConfiguredNode

PERIOD, PATIENCE = 0.04, 15.0  # s between commands, and to wait for the vehicle at the start
AT_REST = 1.5  # s of standing at the start of the bag, which show a gyro's bias
FAREWELLS = 5  # stops to send at the end, since one may be lost


class Driver(ConfiguredNode):
    """Nothing is commanded until `prepare` has found all in order."""

    def __init__(self, settings: Settings, rounds: Rounds, signals: Sequence[int]) -> None:
        super().__init__('drive', settings)
        self._rounds, self._signals = rounds, signals
        self._epoch, self._simulated = time.time() - time.monotonic(), self.uses_sim_time
        self._topic = settings.inputs['command'].topic
        heard = [source for source in sources(settings) if source.key in rounds.pilot.senses.pulses]
        self._inputs = Inputs(self, heard, self._on_sample, batch=True)
        # The bag has the settings' topics, whatever the namespace and remappings, so they read it.
        self._in_bag = {self.resolve_topic_name(source.topic): source.topic for source in heard}
        self._fixed = FixedFrames(self)
        self._commands = CommandPublisher(self, self._topic, settings.odom.child_frame_id)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self)
        self._recorder: Recorder | None = None
        self._over = False

    def prepare(self) -> None:
        """Wait until the vehicle is there, and refuse to start if anything is amiss."""
        began = time.monotonic()
        while (waited := time.monotonic() - began) < DISCOVERY or (lack := self._lack()):
            self._spin()
            if rival := self._rival():
                raise InputError(
                    f'{rival}, and two sources of commands would fight. Stop that node, or give '
                    'inputs.command a topic of its own, such as a free input of twist_mux.'
                )
            if waited > PATIENCE:
                raise InputError(lack)
        known = Recording({}, frames=self._inputs.frames, tree=self._fixed.tree)
        self._rounds.begin(known, mountings_in(known, self.settings.odom.child_frame_id))

    def drive(self, recorder: Recorder) -> None:
        """Drive to the end, and record it. Whatever happens, the last command is to stop."""
        for message in fixed_frames(self._fixed.tree, self._time()):
            recorder.add_outgoing(message)
        self._recorder = recorder
        self._inputs.tap = lambda topic, message: self._record(self._in_bag[topic], message)
        self._start = self._time() + AT_REST
        if self._simulated:
            self.create_timer(PERIOD, self._tick)
        else:
            self.every(PERIOD, self._tick)
        try:
            while not self._over:
                self._spin()
        finally:
            for _ in range(FAREWELLS):
                self._send(STOP)
                time.sleep(PERIOD)
            self._commands.flush(1.0)

    def _time(self) -> float:
        """The time of day, which does not jump; or else the simulator's."""
        return self.now() if self._simulated else self._epoch + time.monotonic()

    def _spin(self) -> None:
        self._executor.spin_once(PERIOD)
        if self._signals:
            raise Interrupted(self._signals[0])

    def _lack(self) -> str:
        if not self._time():
            return 'use_sim_time is set, but nothing publishes /clock. Start the simulator.'
        if not self._commands.is_heard:
            return (
                f'inputs.command: nothing takes Twist or TwistStamped on {self._topic}. Start the '
                "vehicle's driver, or correct the topic."
            )
        if silent := self._rounds.pilot.senses.overdue(self._time()):
            late = f'{self.settings.section_of(silent[0])} brings nothing usable, or too seldom.'
            return self._inputs.problems().get(silent[0], f'{late} Check its driver.')
        return ''

    def _rival(self) -> str:
        return next(rival_publishers(self, [self._topic]), '')

    def _on_sample(self, key: str, stamp: float, _: float, values: tuple[float, ...]) -> None:
        now = max(self._time(), stamp) if self._simulated else self._time()  # /clock may lag
        self._rounds.add(key, self._inputs.adapters[key].columns, stamp, now, values)

    def _record(self, topic: str, message: Any) -> None:
        if self._recorder:
            package, name = type(message).__module__.partition('.')[0], type(message).__name__
            self._recorder.add(
                self._time(), absolute(topic), f'{package}/msg/{name}', serialize_message(message)
            )

    def _tick(self) -> None:
        if rival := self._rival():
            raise Halt(f'{rival}, so it has taken over.')
        now = self._time()
        command = self._rounds.command(now) if now > self._start else STOP
        self._over = command is None
        self._record(self._topic, self._send(command or STOP))

    def _send(self, command: Twist) -> Any:
        forward, leftward, yaw_rate = command
        return self._commands.publish(self.now(), forward, yaw_rate, leftward)


@contextmanager
def driver_of(settings: Settings, rounds: Rounds, ros_arguments: list[str]) -> Iterator[Driver]:
    """Meanwhile, any signal that would end or suspend the process halts the drive instead."""
    signals: list[int] = []
    with ExitStack() as end:
        for number in (*STOP_SIGNALS, signal.SIGQUIT, signal.SIGTSTP):
            before = signal.signal(number, lambda received, _: signals.append(received))
            end.callback(signal.signal, number, before)
        words = ['drive', '--ros-args', *ros_arguments]
        rclpy.init(args=words, signal_handler_options=SignalHandlerOptions.NO)
        end.callback(rclpy.try_shutdown)
        end.callback((driver := Driver(settings, rounds, signals)).destroy_node)
        yield driver
