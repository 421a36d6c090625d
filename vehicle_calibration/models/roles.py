"""What an input's name says of it."""

SENSOR_ROLES = ('gyro', 'heading', 'reference')


def is_steering(role: str) -> bool:
    """Whether an input gives a steering angle."""
    return role.startswith('steering')


def is_travel(role: str) -> bool:
    """Whether an input gives a rate or a count of travel: a wheel's, or the vehicle's own."""
    return role.startswith('wheel') or role in ('speed', 'yaw_rate')
