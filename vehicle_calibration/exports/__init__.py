"""A calibration in the terms of other software: one module for each project."""

from ..calibration import Calibration
from ..errors import InputError, InsufficientDriving
from ..estimate.validation import UNSOUND
from . import (
    autoware,
    clearpath,
    holonomic,
    mountings,
    nav2,
    neobotix,
    noise,
    one_radius,
    ros2_control,
    time_offset,
    vesc,
)
from .target import Export, Request, Target

TARGETS: dict[str, Target] = {
    'diff_drive': ros2_control.DIFF_DRIVE,
    'ackermann': ros2_control.ACKERMANN,
    'bicycle': ros2_control.BICYCLE,
    'tricycle': ros2_control.TRICYCLE,
    'tricycle_steering': ros2_control.TRICYCLE_STEERING,
    'mecanum': holonomic.MECANUM,
    'omni': holonomic.OMNI,
    'autoware': autoware.AUTOWARE,
    'vesc': vesc.VESC,
    'turtlebot3': one_radius.TURTLEBOT3,
    'clearpath': clearpath.CLEARPATH,
    'leo': one_radius.LEO,
    'linorobot2': one_radius.LINOROBOT2,
    'husarion_mecanum': holonomic.HUSARION_MECANUM,
    'neobotix': neobotix.NEOBOTIX,
    'amcl': noise.AMCL,
    'nav2': nav2.NAV2,
    'urdf': mountings.URDF,
    'static_transform': mountings.STATIC_TRANSFORM,
    'xacro': mountings.XACRO,
    'time_offset': time_offset.of_sensor(None),
}


def usual_export(calibration: Calibration) -> tuple[str, Export] | None:
    """Return the export to this vehicle's controller in ros2_control, if its gain is known.

    Keys that build on the controller's own are given as factors on those.
    """
    name = {'differential': 'diff_drive'}.get(calibration.model, calibration.model)
    if not (calibration.accepted and name in TARGETS and TARGETS[name].suits(calibration)):
        return None
    export = TARGETS[name].export(request := Request(calibration, during_drive=lambda _: 1.0))
    return (name, export) if export.errors and request.estimated(*export.placed) else None


def target_for(calibration: Calibration, name: str, noisy: bool = False) -> Target:
    """Return a target, with its twist's variances if `noisy`; or say why it does not suit."""
    validation = calibration.validation
    if name == 'nav2' and validation and validation.verdict not in UNSOUND:
        validation = None  # the limits hold whether or not the odometry needed a change
    if validation and validation.confirms:
        raise InsufficientDriving(f'There is nothing to export. {validation.reason}')
    if validation and not validation.accepted:
        raise InsufficientDriving(
            f'This calibration was refused ({validation.reason.rstrip(".")}), so it '
            'holds only the values from before and nothing was exported. Export the last one that '
            'was accepted, or follow the advice in its report and calibrate again.'
        )
    suitable = [key for key, target in TARGETS.items() if target.suits(calibration)]
    if name not in suitable:
        raise InputError(
            f'{name} needs {TARGETS[name].needs}, and this calibration ({calibration.model}) is '
            f'not of one. Choose from: {", ".join(suitable)}.'
        )
    target = TARGETS[name]
    if noisy and not target.covariance:
        takers = ', '.join(key for key in suitable if TARGETS[key].covariance) or 'none'
        raise InputError(
            f'{name} has no key for the noise. Leave out --noise, or choose: {takers}.'
        )
    return noise.with_covariance(target) if noisy else target
