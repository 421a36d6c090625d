"""The controllers of ros2_controllers for vehicles that drive sideways."""

from ..models.parameters import is_radius
from .ros2_control import RESTART
from .target import Export, Request, Target, scaling_notes

_MECANUM_RADIUS = 'kinematics.wheels_radius'


def _mecanum(request: Request) -> Export:
    """The yaw rate is divided by half the wheelbase plus half the track."""
    p, (radius, radii, notes) = request.values, _one_radius(request)
    values = {
        _MECANUM_RADIUS: radius,
        'kinematics.sum_of_robot_center_projection_on_X_Y_axis': (p.wheelbase + p.track) / 2,
    }
    if request.estimated('lateral_scale'):
        notes.append(
            'The controller cannot scale its sideways speed: the true one is '
            f'{p.lateral_scale:.4f} times what it reports.'
        )
    return Export(values, (*radii, 'wheelbase', 'track'), [*notes, RESTART])


def _omni(request: Request) -> Export:
    """`wheel_offset` says which way base_link faces, so a user's own is never replaced."""
    p, (radius, radii, notes) = request.values, _one_radius(request)
    values = {'wheel_radius': radius, 'robot_radius': p.wheel_distance}
    fallbacks = {'wheel_offset': p.first_wheel_angle}
    return Export(values, (*radii, 'wheel_distance'), [*notes, RESTART], fallbacks)


def _one_radius(request: Request) -> tuple[float, list[str], list[str]]:
    """Return the mean radius, the parameters in it, and the notes that go with it."""
    names = list(filter(is_radius, request.calibration.parameters))
    radii = request.values.pick(names)
    mean = sum(radii) / len(radii)
    note = (
        'The controller has one radius for all wheels: it gets their mean, from which they differ '
        f'by up to {max(abs(radius / mean - 1) for radius in radii):.2%}.'
    )
    return mean, names, [*scaling_notes(request, 'wheel'), note]


MECANUM = Target(
    _mecanum,
    needs='a mecanum vehicle',
    models=('mecanum',),
    travel=('track',),
    node='mecanum_drive_controller',
    marks=(_MECANUM_RADIUS,),
)
OMNI = Target(
    _omni,
    needs='an omni vehicle',
    models=('omni',),
    travel=('wheel_distance',),
    node='omni_wheel_drive_controller',
    marks=('robot_radius',),
)
