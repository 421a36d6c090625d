"""A calibration in the terms of other software: one module for each project."""

from ..calibration import Calibration
from ..errors import InputError, InsufficientDriving
from . import antenna, autoware, holonomic, ros2_control, vesc
from .target import Target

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
    'urdf': antenna.URDF,
    'static_transform': antenna.STATIC_TRANSFORM,
}


def target_for(calibration: Calibration, name: str) -> Target:
    """Return a target, or say why this calibration should not go there."""
    if calibration.validation and not calibration.accepted:
        raise InsufficientDriving(
            f'This calibration was refused ({calibration.validation.reason.rstrip(".")}), so it '
            'holds only the nominal values and nothing was exported. Follow the advice in its '
            'report and calibrate again.'
        )
    suitable = [key for key, target in TARGETS.items() if target.suits(calibration)]
    if name not in suitable:
        raise InputError(
            f'{name} needs {TARGETS[name].needs}, and this calibration ({calibration.model}) is '
            f'not of one. Choose from: {", ".join(suitable)}.'
        )
    return TARGETS[name]
