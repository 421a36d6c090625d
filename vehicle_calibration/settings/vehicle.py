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

    topic: str = setting(..., 'The topic; its message type is discovered')
    joint: str | None = setting(None, 'The joint, in a JointState')
    field: str | None = setting(
        None, 'A dotted path into any message; for a JointState, `position` or `velocity`'
    )
    scale: float = setting(1.0, 'Multiplies the signal, to SI units and REP 103 signs')
    wrap: float | None = setting(None, "A counter's period, before scaling", low=1e-6)
    reading: str | None = setting(
        None,
        'Whether `field` holds a running count, a rate, or the count since the message before. By '
        'default an integer, a field with `wrap` and one named like a position are running counts',
        choices=('position', 'velocity', 'increment'),
    )
    up: str | None = setting(
        None,
        "For a reference: its frame's axis that is nearest to up. By default the driving tells",
        choices=('+x', '+y', '+z', '-x', '-y', '-z'),  # with signs: ROS reads a bare y as true
    )
    frame: str | None = setting(
        None,
        'On `/tf`: the fixed frame, by default `map` for a reference and else `odom`. For a '
        'reference in a frame named `odom`, it confirms that the wheels have no part in it',
    )
    child_frame: str | None = setting(
        None,
        'On `/tf`: the frame on the vehicle, by default `base_link`. On a topic that several '
        'sensors share: the frame of the one to use',
    )
