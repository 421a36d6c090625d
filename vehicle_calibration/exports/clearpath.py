"""Clearpath's robot.yaml, from which the controller's own file is written at each start."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from .holonomic import MECANUM, MECANUM_RADIUS, MECANUM_SIZE
from .ros2_control import DIFF_DRIVE, RESTART
from .target import Export, Form, Request, Target

_SKID = ('wheel_radius', 'wheel_separation', 'wheel_separation_multiplier')
# What clearpath_control's control.yaml has for each serial number's beginning.
SHIPPED = {
    'a200': dict(zip(_SKID, (0.1651, 0.555, 1.875), strict=True)),
    'j100': dict(zip(_SKID, (0.098, 0.37559, 1.5), strict=True)),
    'w200': dict(zip(_SKID, (0.3, 1.5, 1.125), strict=True)),
    'dd100': dict(zip(_SKID, (0.049, 0.37559, 1.0), strict=True)),
    'dd150': dict(zip(_SKID, (0.049, 0.37559, 1.0), strict=True)),
    'r100': {MECANUM_RADIUS: 0.0759, MECANUM_SIZE: 0.59},
    'do100': {MECANUM_RADIUS: 0.05, MECANUM_SIZE: 0.4704},
}


def _shipped(written: Callable[[str], str | None]) -> Mapping[str, float]:
    parts = (written('/serial_number') or '').lower().split('-')
    return next((SHIPPED[part] for part in parts if part in SHIPPED), {})


def _export(request: Request) -> Export:
    if request.has('speed_scale'):  # unlike a bare controller's, its multiplier is seldom 1
        request.in_use('wheel_separation_multiplier')
    export = (MECANUM if request.calibration.model == 'mecanum' else DIFF_DRIVE).export(request)
    notes = [note for note in export.notes if note != RESTART]
    return replace(export, notes=[*notes, 'Restart the clearpath-robot service.'])


CLEARPATH = Target(
    _export,
    needs='a differential or mecanum vehicle',
    models=('differential', 'mecanum'),
    travel=('track', 'speed_scale'),
    node='robot.yaml of Clearpath',
    marks=('serial_number',),
    form=Form.PLAIN,
    prefix='platform.extras.ros_parameters.platform_velocity_controller.',
    shipped=_shipped,
    covariance=DIFF_DRIVE.covariance,
)
