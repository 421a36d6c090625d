"""What an input's name says of it."""

SENSOR_ROLES = ('gyro', 'heading', 'reference')
TURNING_ROLES = ('yaw_rate', 'gyro')  # either may give a vehicle's turning, beside its speed
TWIST_ROLES = ('speed', 'yaw_rate')  # of the vehicle's own odometry
COMMAND = 'command'  # what the drive is told to do; no part of the odometry
COMMAND_COLUMNS = ('forward', 'leftward', 'yaw_rate')
# The signs of each corner's x and y.
CORNERS = {
    'front_left': (1, 1),
    'front_right': (1, -1),
    'rear_left': (-1, 1),
    'rear_right': (-1, -1),
}
# On a vehicle that has one radius for each side, the rear wheels may go by their corners.
REAR_ALIASES = {'wheel_rear_left': 'wheel_left', 'wheel_rear_right': 'wheel_right'}


def is_steering(role: str) -> bool:
    """Whether an input gives a steering angle."""
    return role.startswith('steering')


def is_travel(role: str) -> bool:
    """Whether an input gives a rate or a count of travel: a wheel's, or the vehicle's own."""
    return role.startswith('wheel') or role in TWIST_ROLES
