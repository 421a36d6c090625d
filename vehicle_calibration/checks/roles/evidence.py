"""What a recording offers before anybody has said what its topics mean."""

import re
from collections.abc import Iterable
from dataclasses import astuple, dataclass, field
from enum import Enum, auto
from typing import Protocol, TypeVar

from ...arrays import Floats
from ...settings.vehicle import Input
from ...signals.streams import Stream, Tree

CHANNEL = 'channel'  # the type of a number from a log that is no bag
COMMAND_TYPES = ('Twist', 'AckermannDrive', 'AckermannDriveStamped')
COMMAND_WORDS = {
    'cmd', 'command', 'commands', 'commanded', 'desired', 'goal', 'joy', 'mux', 'request',
    'requested', 'setpoint', 'target', 'teleop',
}  # fmt: skip
# By which a name says that a speed is not the wheels' own, but a receiver's or a filter's.
SECOND_HAND_WORDS = {
    'ekf', 'filtered', 'fix', 'fused', 'gnss', 'gps', 'ins', 'location', 'mocap', 'navigation',
    'navsat', 'novatel', 'optitrack', 'radar', 'rtk', 'slam', 'ublox', 'vicon', 'visual', 'vrpn',
}  # fmt: skip
FIRST_HAND_WORDS = {'ecu', 'encoder', 'obd', 'vehicle', 'vss', 'wheel'}
# With one of these, a channel's speed is not the vehicle's along its way, whatever its unit.
ELSEWHERE_WORDS = {'down', 'east', 'engine', 'fan', 'north', 'pto', 'up', 'vertical', 'wind'}
# By which the name of a position, or of its frames, says where it comes from.
FUSED_WORDS = {'ekf', 'filter', 'filtered', 'fused', 'fusion', 'localization', 'ukf'}
MOCAP_WORDS = {
    'groundtruth', 'gt', 'mocap', 'motive', 'optitrack', 'qualisys', 'truth', 'vicon', 'vrpn',
}  # fmt: skip
CAMERA_WORDS = {
    'cam', 'camera', 'mono', 'orb', 'realsense', 'stereo', 'svo', 'vins', 'vio', 'visual', 'vo',
    'vslam', 'zed',
}  # fmt: skip
LIDAR_WORDS = {'icp', 'kiss', 'laser', 'lidar', 'lio', 'loam', 'rf', 'scan', 'scanmatch'}
GNSS_WORDS = {'earth', 'ecef', 'enu', 'gnss', 'gps', 'ins', 'navsat', 'rtk', 'utm'}
SHORT = {  # as cars' buses name their wheels
    'left': {'fl', 'lf', 'rl', 'lr', 'l'},
    'right': {'fr', 'rf', 'rr', 'r'},
    'rear': {'rl', 'lr', 'rr'},
}
# The words by which a name claims a role. Of those that a name has, the first entry counts.
CLAIMS = (
    ('steering', {'steer', 'steering'}),
    ('yaw_rate', {'angular', 'gyro', 'omega', 'yaw', 'yawrate'}),
    ('travel', {'rpm', 'speed', 'travel', 'vel', 'velocity'}),
    ('any', {'angle', 'position', 'rate'}),
    ('none', {  # these may follow any motion, and never measure it
        'acc', 'accel', 'acceleration', 'amps', 'ax', 'ay', 'charge', 'current', 'duty', 'effort',
        'energy', 'pitch', 'power', 'pwm', 'roll', 'temperature', 'torque', 'voltage',
    }),
    ('travel', {'encoder', 'odometer', 'ticks', 'wheel'}),
)  # fmt: skip


class Kind(Enum):
    """What its message type lets a signal be."""

    JOINT = auto()  # a wheel, a steering joint, or neither
    NUMBER = auto()  # a field of a type that we do not know: anything
    SPEED = auto()
    YAW_RATE = auto()
    STEERING = auto()
    IMU = auto()
    ORIENTATION = auto()
    POSITION = auto()
    COMMAND = auto()


@dataclass(frozen=True, eq=False)
class Signal:
    """Something in a recording that may serve as an input."""

    kind: Kind
    source: Input  # the setting that reads it, unscaled
    type_name: str  # without its package
    stream: Stream
    frame: str = ''  # of the sensor
    world: str = ''  # the frame that a position is given in
    gravity: Floats | None = None  # an IMU's usual acceleration, which points up
    remark: str = ''  # of its reader
    corrects: bool = False  # it is a chain on /tf that passes through the wheels' odometry
    unit: str = ''  # the SI unit to which a log's stated one was converted; or `other`
    by_receiver: bool = False  # it was logged with a fix, and with nothing that is the vehicle's

    @property
    def message(self) -> str:
        """The topic, file or CAN message that it shares with its neighbours."""
        topic = self.source.topic
        return topic.rpartition('/')[0] if self.type_name == CHANNEL else topic

    @property
    def topics(self) -> set[str]:
        """Its topic, and the channels that it is built from."""
        parts = astuple(self.source.channels) if self.source.channels else ()
        return {self.source.topic, *filter(None, parts)}

    @property
    def label(self) -> str:
        """What to call it in a sentence."""
        part = self.source.joint or self.source.field
        return f'{self.source.topic} {part}' if part else self.source.topic

    @property
    def commanded(self) -> int:
        """2 if its name says that it is a command, 1 if only its type suggests it, or else 0."""
        named = self._words & COMMAND_WORDS or self.source.topic.endswith('controller/reference')
        return 2 if named else int(self.type_name in COMMAND_TYPES)

    @property
    def second_hand(self) -> bool:
        """Whether its name says that it comes from another sensor than the vehicle's own."""
        return bool(self._words & SECOND_HAND_WORDS)

    @property
    def of_odometry(self) -> bool:
        """Whether it is a log's channel whose name says that the odometry computed it."""
        return self.type_name == CHANNEL and self.has({'odom', 'odometry'})

    @property
    def anonymous(self) -> bool:
        """Whether it is a log's x and y, and their names do not say which sensor gave them."""
        named = self.has({'ground', *MOCAP_WORDS, *CAMERA_WORDS, *LIDAR_WORDS, *GNSS_WORDS})
        return bool(self.source.channels and self.source.channels.x) and not named

    @property
    def fused(self) -> bool:
        """Whether its name says that a filter made it."""
        return bool(self._words & FUSED_WORDS)

    @property
    def stated_travel(self) -> bool:
        """Whether it is a log's channel whose unit and name both speak for that."""
        return bool(self.unit) and self.claim == 'travel'

    @property
    def stated_speed(self) -> bool:
        """Whether that unit is a length a second."""
        return self.stated_travel and self.unit == 'm/s'

    @property
    def sweeps(self) -> bool:
        """Whether it is a laser's or a lidar's."""
        return self.type_name in ('LaserScan', 'PointCloud2')

    @property
    def claim(self) -> str:
        """What its type, or else its name, says that it is: one of CLAIMS."""
        typed = {Kind.SPEED: 'travel', Kind.YAW_RATE: 'yaw_rate', Kind.STEERING: 'steering'}
        if self.kind not in (Kind.JOINT, Kind.NUMBER):
            return typed.get(self.kind, 'none')
        own = self.source.joint or self.source.field or self.source.topic.removeprefix(self.message)
        if self.type_name == CHANNEL and words_of(own) & ELSEWHERE_WORDS:
            return 'none'
        claims = (
            c for name in (own, self.message) for c, words in CLAIMS if words & words_of(name)
        )
        return {'other': 'none', 'm/s': 'travel'}.get(self.unit) or next(claims, 'any')

    @property
    def odds_of_unit(self) -> float:
        """The prior odds of any one unit other than SI. Many an IMU's driver gives degrees."""
        typed = {Kind.IMU: 0.05, Kind.SPEED: 1e-3, Kind.YAW_RATE: 1e-3}
        return typed.get(self.kind, 1e-3 if self.unit.endswith('/s') else 1.0)

    @property
    def _words(self) -> set[str]:
        return words_of(self.label)

    def has(self, words: set[str]) -> bool:
        """Whether its name or one of its frames has one of these as a whole word."""
        return bool(words & words_of(f'{self.label} {self.frame} {self.world}'))

    def named(self, *words: str) -> bool:
        """Whether its name has one of these words. Only for what the signals leave open."""
        spelled = (full for full, short in SHORT.items() if short & self._words)
        return any(word in ' '.join([self.label.lower(), *spelled]) for word in words)


class _OfSignal(Protocol):
    @property
    def signal(self) -> Signal: ...


Found = TypeVar('Found', bound=_OfSignal)


def likeliest(candidates: Iterable[Found], role: str = '') -> list[Found]:
    """Of signals that all fit a role, keep the measured ones, and of those the ones so named."""
    found = list(candidates)

    def doubt(candidate: Found) -> tuple[int, bool]:
        return candidate.signal.commanded, candidate.signal.claim != role

    least = min(map(doubt, found), default=None)
    return [candidate for candidate in found if doubt(candidate) == least]


def words_of(name: str) -> set[str]:
    """Split `GPSLatitude_2` into gps and latitude."""
    return {word.lower() for word in re.findall('[A-Z]?[a-z]+|[A-Z]+(?![a-z])', name)}


@dataclass(frozen=True)
class Ranging:
    """One receiver's ranges."""

    topic: str
    address: int | None  # where receivers share the topic
    beacons: frozenset[str]
    typical: float  # a usual reading, in its own unit


@dataclass(frozen=True)
class Evidence:
    """All that a recording says about the vehicle."""

    signals: tuple[Signal, ...] = ()
    rangings: tuple[Ranging, ...] = ()
    tree: Tree = field(default_factory=dict)
    commands: tuple[Signal, ...] = ()  # the Twists that may be commands
