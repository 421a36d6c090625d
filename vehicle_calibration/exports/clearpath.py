"""Clearpath's robot.yaml, from which the controller's own file is written at each start."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from .holonomic import MECANUM, MECANUM_RADIUS, MECANUM_SIZE
from .ros2_control import DIFF_DRIVE, RESTART
from .target import Export, Form, Request, Target

_SKID = ('wheel_radius', 'wheel_separation', 'wheel_separation_multiplier')
_DINGO = dict(zip(_SKID, (0.049, 0.37559, 1.0), strict=True))
_DINGO_O = {MECANUM_RADIUS: 0.05, MECANUM_SIZE: 0.4704}
# What clearpath_control has for each serial number's beginning. Some take either kind of wheel.
SHIPPED = {
    'a200': dict(zip(_SKID, (0.1651, 0.555, 1.875), strict=True)),
    'a300': dict(zip(_SKID, (0.1625, 0.562, 1.75), strict=True))
    | {MECANUM_RADIUS: 0.1625, MECANUM_SIZE: 0.537},
    'j100': dict(zip(_SKID, (0.098, 0.37559, 1.5), strict=True)),
    'w200': dict(zip(_SKID, (0.3, 1.5, 1.125), strict=True)),
    'dd100': _DINGO,
    'dd150': _DINGO | {'wheel_separation': 0.45232},
    'r100': {MECANUM_RADIUS: 0.0759, MECANUM_SIZE: 0.59},
    'do100': _DINGO | _DINGO_O,
    'do150': _DINGO_O,
}


def _shipped(written: Callable[[str], str | None]) -> Mapping[str, float]:
    parts = (written('/serial_number') or '').lower().split('-')
    return next((SHIPPED[part] for part in parts if part in SHIPPED), {})


def _export(request: Request) -> Export:
    if request.has('speed_scale'):  # unlike a bare controller's, its multiplier is seldom 1
        request.in_use('wheel_separation_multiplier')
    export = (MECANUM if request.calibration.model == 'mecanum' else DIFF_DRIVE).export(request)
    notes = [note for note in export.notes if note != RESTART]
    serial = (request.current('/serial_number') or '').lower()
    if serial and not all(map(request.current, export.sizes)):
        notes.append(
            f'The factory values of a {request.calibration.model} {serial} are not known, so the '
            'file was not checked against the calibration. Make sure that it has this drivetrain.'
        )
    if 'dd150' in serial and 'curvature_offset' in export.placed:
        notes.append(
            f'wheel_separation is taken to be {request.current("wheel_separation")}. Older '
            f'software has {_DINGO["wheel_separation"]} for a DD150. If your control.yaml differs, '
            'set its value beside these keys and merge again.'
        )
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
