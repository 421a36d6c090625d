"""Differential robots whose own software has one radius and one separation."""

from dataclasses import dataclass
from functools import partial

from .consumer import REAR_RADII, Consumer
from .target import Export, Form, Request, Target, scaling_notes


@dataclass(frozen=True)
class _Software:
    """The yaw rate is the radius x the wheels' difference / (separation x `base`, if any)."""

    wheel: str  # the key of its radius, or of...
    separation: str
    notes: tuple[str, ...]
    radii: float = 1.0  # ...so many radii
    base: str = ''  # a key that stays, and that `separation` multiplies
    turns_by_gyro: bool = False  # so its own odometry says nothing of the separation


def _export(keys: _Software, request: Request) -> Export:
    own_odometry = request.has('speed_scale')
    holds = {'yaw_rate_scale': 1.0} if own_odometry and keys.turns_by_gyro else {}
    fit = request.fit(Consumer(holds, keeps=REAR_RADII * keys.turns_by_gyro))
    if own_odometry:
        speed, turning = (request.factor(role, fit.values) for role in ('speed', 'yaw_rate'))
        values, placed = {keys.wheel: request.in_use(keys.wheel) * speed}, ['speed_scale']
        if not keys.turns_by_gyro:
            values[keys.separation] = request.in_use(keys.separation) * speed / turning
            placed.append('yaw_rate_scale')
        return Export(values, placed, (*fit.notes, *keys.notes), errors=fit.errors)

    track, radius = request.calibration.parameters['track'], fit.values.wheel_radius_left
    values = {keys.wheel: keys.radii * radius, keys.separation: fit.values.track}
    sizes = {keys.wheel: [keys.radii * size for size in request.sizes(*REAR_RADII)]}
    if keys.base:
        base = values[keys.base] = float(request.current(keys.base) or 0) or track.nominal
        values[keys.separation] /= base
    skidding = request.current(keys.separation) if keys.base else None
    sizes[keys.base or keys.separation] = request.sizes('track', times=skidding)
    left, right = request.values.pick(REAR_RADII)
    veering = abs(right - left) / radius / track.value
    mean = (
        'There is one radius for both sides, so odometry by the wheels still '
        f"veers by {veering:.2g} rad a metre. The calibrator's ~/odom does not."
    )
    notes = (*scaling_notes(request, 'wheel'), *fit.notes, mean, *keys.notes)
    return Export(values, (*REAR_RADII, 'track'), notes, sizes=sizes, errors=fit.errors)


_differential = partial(
    Target,
    needs='a differential vehicle',
    models=('differential',),
    travel=('track', 'speed_scale'),
)
_TURTLEBOT3 = _Software(
    'wheels.radius',
    'wheels.separation',
    (
        'The robot loads the installed copy of its file. If you changed the one in src/, build '
        'turtlebot3_bringup again, or give its path as tb3_param_dir.',
        'These values correct its odometry only: it passes commands to its board unchanged.',
        'Launch the robot again. With odometry.use_imu, which is the default, it turns by its IMU '
        'and the separation does not enter its odometry. The errors to expect are those of '
        'the odometry that was calibrated.',
    ),
    turns_by_gyro=True,
)
_LEO = _Software(
    'controller.wheel_radius',
    'controller.angular_velocity_multiplier',
    ("If this is the firmware's override file, call the service upload_params to send it.",),
    base='controller.wheel_separation',
)
_LEO_SHIPPED = {_LEO.wheel: 0.0625, _LEO.base: 0.358, _LEO.separation: 1.76}
_LINOROBOT2 = _Software(
    'WHEEL_DIAMETER', 'LR_WHEELS_DISTANCE', ('Build the firmware and flash it.',), radii=2.0
)

TURTLEBOT3 = _differential(
    partial(_export, _TURTLEBOT3), node='turtlebot3_node', marks=(_TURTLEBOT3.wheel,)
)
LEO = _differential(
    partial(_export, _LEO),
    node='firmware file of Leo',
    groups=('controller', 'wheels', 'mecanum_wheels', 'battery_min_voltage'),
    form=Form.PLAIN,
    shipped=lambda _: _LEO_SHIPPED,
)
LINOROBOT2 = _differential(partial(_export, _LINOROBOT2), form=Form.HEADER)
