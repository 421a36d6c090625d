"""Settings that describe the vehicle and its inputs."""

from dataclasses import dataclass

from ..models.catalogue import MODELS
from .schema import setting


@dataclass(frozen=True)
class Identity:
    """The `vehicle` section."""

    name: str = setting('vehicle', 'Tells calibrations and saved state of different vehicles apart')
    model: str | None = setting(None, 'The kinematic model', choices=MODELS)


@dataclass(frozen=True)
class Logs:
    """The `logs` section: how to read a log that is no bag."""

    time: str | None = setting(None, "A table's column of time; by default it is found")
    time_unit: str | None = setting(
        None, 'Its unit, if the table states none', choices=('s', 'ms', 'us', 'ns', 'min', 'h')
    )
    dbc: str | None = setting(
        None, "DBC files or folders of them, with `:` between; by default those in the log's folder"
    )


@dataclass(frozen=True)
class Channels:
    """The channels of such a log that one input is built from."""

    latitude: str | None = setting(None, 'For a reference: in degrees, unless its unit is stated')
    longitude: str | None = setting(None, 'The same')
    altitude: str | None = setting(None, 'The height that goes with them')
    x: str | None = setting(None, 'For a reference: a position in a plane')
    y: str | None = setting(None, 'The same')
    z: str | None = setting(None, 'The height that goes with them')
    yaw: str | None = setting(None, 'The yaw that goes with them, counted to the left')
    qx: str | None = setting(None, 'Or else their quaternion')
    qy: str | None = setting(None, 'The same')
    qz: str | None = setting(None, 'The same')
    qw: str | None = setting(None, 'The same')
    valid: str | None = setting(None, 'For any input: a flag that is positive while it is valid')


@dataclass(frozen=True)
class Input:
    """One entry under `inputs`."""

    topic: str = setting(..., 'The topic, whose message type is detected; or the channel of a log')
    joint: str | None = setting(None, 'The joint, in a JointState')
    field: str | None = setting(
        None, 'A dotted path into any message; for a JointState, `position` or `velocity`'
    )
    scale: float = setting(1.0, 'The factor that converts the signal to SI units and REP 103 signs')
    wrap: float | None = setting(
        None, 'The range after which a counter or an angle wraps round, before `scale`', low=1e-6
    )
    reading: str | None = setting(
        None,
        'Whether `field` holds a running count, a rate, or the count since the message before. By '
        'default an integer, a field with `wrap` and one named like a position are running counts',
        choices=('position', 'velocity', 'increment'),
    )
    up: str | None = setting(
        None,
        "For a reference: its frame's axis that is nearest to up; `-z` also corrects a mirror "
        'image. By default it is found from the driving',
        choices=('+x', '+y', '+z', '-x', '-y', '-z'),  # with signs: ROS reads a bare y as true
    )
    frame: str | None = setting(
        None,
        'On `/tf`: the fixed frame, by default `map` for a reference and `odom` for odometry. For '
        'a reference in an `odom` frame, set it to confirm that no wheels went into the pose',
    )
    child_frame: str | None = setting(
        None,
        'On `/tf`: the frame on the vehicle, by default `base_link`. On a topic that several '
        'sensors share: the frame of the one to use',
    )
    metric: bool = setting(
        True, 'For a reference: whether its lengths are true. Those from one camera are not'
    )
    rim: bool = setting(
        False,
        'For a wheel: its signal is a length or a speed along the ground, and is divided by the '
        'nominal radius',
    )
    channels: Channels | None = None
