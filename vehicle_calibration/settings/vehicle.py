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
class Input:
    """One entry under `inputs`."""

    topic: str = setting(..., 'The topic; its message type is detected')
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
