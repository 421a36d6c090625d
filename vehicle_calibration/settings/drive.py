"""Settings of the `drive` command."""

from dataclasses import dataclass

from .schema import setting


@dataclass(frozen=True)
class Drive:
    """The `drive` section."""

    radius: float = setting(
        1.5, 'How far `base_link` may go from its start', 'm', low=0.1, high=1e3
    )
    max_speed: float = setting(0.25, 'The highest speed to command', 'm/s', low=0.02, high=10)
    max_yaw_rate: float = setting(0.6, 'The fastest turn to command', 'rad/s', low=0.02, high=10)
    max_steering: float = setting(
        0.4, 'The largest road-wheel angle to ask of a steered vehicle', 'rad', low=0.05, high=1.3
    )
    acceleration: float = setting(
        0.5,
        'How fast the commands change. The vehicle must be able to brake at least so hard',
        'm/s^2',
        low=0.02,
        high=10,
    )
    footprint: float | None = setting(
        None,
        'The radius about `base_link` that holds the whole body; by default 1.5 times the greater '
        'of wheelbase and track',
        'm',
        low=0.02,
        high=100,
    )
    clearance: float = setting(0.2, 'The gap to keep round the footprint', 'm', low=0.02, high=100)
    timeout: float = setting(180.0, 'The longest time to drive for', 's', low=1, high=3600)
