"""The ros2_control controllers for vehicles on rollers: the stock ones, and Husarion's."""

from dataclasses import replace

from ..models.parameters import is_radius
from .consumer import Consumer, Fitted
from .ros2_control import COVARIANCE, RESTART
from .target import Export, Request, Target, scaling_notes

ON_ROLLERS = Consumer({'lateral_scale': 1.0})
MECANUM_RADIUS = 'kinematics.wheels_radius'
MECANUM_SIZE = 'kinematics.sum_of_robot_center_projection_on_X_Y_axis'


def _mecanum(request: Request) -> Export:
    """The yaw rate is divided by half the wheelbase plus half the track."""
    fit = request.fit(ON_ROLLERS)
    radius, radii, notes = one_radius(request, fit)
    values = {MECANUM_RADIUS: radius, MECANUM_SIZE: (fit.values.wheelbase + fit.values.track) / 2}
    lengths = zip(request.sizes('wheelbase'), request.sizes('track'), strict=True)
    sizes = {MECANUM_RADIUS: request.sizes(*radii), MECANUM_SIZE: [(a + b) / 2 for a, b in lengths]}
    notes += [*_lateral_notes(request), RESTART]
    return Export(values, (*radii, 'wheelbase', 'track'), notes, sizes=sizes, errors=fit.errors)


def _husarion(request: Request) -> Export:
    """The same, with multipliers. Its odometry swaps the two separations', so they are alike."""
    fit = request.fit(ON_ROLLERS)
    (radius, radii, notes), estimates = one_radius(request, fit), request.calibration.parameters
    lengths = {
        'wheel_separation_x': 'wheelbase',
        'wheel_separation_y': 'track',
        'wheel_radius': radii[0],
    }
    values = {
        key: float(request.current(key) or 0) or estimates[name].nominal
        for key, name in lengths.items()
    }
    x, y, wheel = values.values()
    factors = ((fit.values.wheelbase + fit.values.track) / (x + y),) * 2 + (radius / wheel,)
    values |= {f'{key}_multiplier': factor for key, factor in zip(lengths, factors, strict=True)}
    sizes = {
        key: request.sizes(name, times=request.current(f'{key}_multiplier'))
        for key, name in lengths.items()
    }
    notes += [*_lateral_notes(request), RESTART]
    return Export(values, (*radii, 'wheelbase', 'track'), notes, sizes=sizes, errors=fit.errors)


def _lateral_notes(request: Request) -> list[str]:
    note = (
        'The controller cannot scale its sideways speed: the true one is '
        f'{request.values.lateral_scale:.4f} times what it reports.'
    )
    return [note] if request.estimated('lateral_scale') else []


def _omni(request: Request) -> Export:
    """`wheel_offset` says which way base_link faces, so a user's own is never replaced."""
    fit = request.fit(Consumer())
    p, (radius, radii, notes) = fit.values, one_radius(request, fit)
    values = {'wheel_radius': radius, 'robot_radius': p.wheel_distance}
    fallbacks = {'wheel_offset': p.first_wheel_angle}
    sizes = {'wheel_radius': request.sizes(*radii), 'robot_radius': request.sizes('wheel_distance')}
    return Export(
        values,
        (*radii, 'wheel_distance'),
        [*notes, RESTART],
        fallbacks,
        sizes=sizes,
        errors=fit.errors,
    )


def one_radius(request: Request, fit: Fitted) -> tuple[float, list[str], list[str]]:
    """Return the consumer's radius, the parameters in it, and the notes that go with it."""
    names = list(filter(is_radius, request.calibration.parameters))
    return fit.values[names[0]], names, [*scaling_notes(request, 'wheel'), *fit.notes]


MECANUM = Target(
    _mecanum,
    needs='a mecanum vehicle',
    models=('mecanum',),
    travel=('track',),
    node='mecanum_drive_controller',
    marks=(MECANUM_RADIUS,),
    covariance=COVARIANCE,
)
HUSARION_MECANUM = replace(MECANUM, export=_husarion, marks=('wheel_separation_x',))
OMNI = Target(
    _omni,
    needs='an omni vehicle',
    models=('omni',),
    travel=('wheel_distance',),
    node='omni_wheel_drive_controller',
    marks=('robot_radius',),
    covariance='diagonal_covariance.twist',
)
