"""Autoware, which keeps these values in four files.

Only estimates are written: a nominal gyro bias of zero must not replace a measured one.
"""

import re
from statistics import fmean

from ..calibration import mountings_of
from ..settings.vehicle import Input
from .consumer import REAR_RADII, cornering_wheelbase
from .target import Export, Request, Target

# The converter turns the VelocityReport into a twist, and all of localisation builds on that.
_CONVERTED = re.compile(r'velocity_converter|gyro_odometer|gyro_twist|(^|/)localization/')
_TWIST, _OF_THE_VEHICLE = re.compile(r'twist|odom|kinematic_state'), re.compile(r'(^|/)vehicle/')
_CORRECTED_IMU = re.compile(r'sensing/imu/imu_data$')
_IMU_AXIS = re.compile(r'angular_velocity\.([xyz])')


def _export(request: Request) -> Export:
    parts = [part(request) for part in (_vehicle_info, _speed, _gyro, _steering)]
    return Export(
        values={key: value for part in parts for key, value in part.values.items()},
        placed=[name for part in parts for name in part.placed],
        notes=[note for part in parts for note in part.notes],
        remarks={key: remark for part in parts for key, remark in part.remarks.items()},
        sizes=parts[0].sizes,
    )


def _vehicle_info(request: Request) -> Export:
    """Planning takes the footprint from these, so no steering gain is folded into them."""
    values, notes = {}, []
    if request.estimated(*REAR_RADII):
        values['wheel_radius'] = fmean(request.values.pick(filter(request.has, REAR_RADII)))
    if request.estimated('wheelbase'):
        values['wheel_base'] = request.values.wheelbase
        notes.append(
            "Autoware takes the vehicle's length from wheel_base too. Change front_overhang by as "
            'much the other way, so that the footprint stays.'
        )
    if request.estimated('track'):
        notes.append(
            "wheel_tread is left alone, since Autoware takes the vehicle's width from it. The "
            f'wheels turn as if the track were {request.values.track:.4g} m, slip included.'
        )
    remarks = dict.fromkeys(values, 'vehicle_info')
    lengths = {'wheel_radius': REAR_RADII, 'wheel_base': ('wheelbase',), 'wheel_tread': ('track',)}
    sizes = {key: found for key, names in lengths.items() if (found := request.sizes(*names))}
    return Export(values, (*REAR_RADII, 'wheelbase'), notes, remarks=remarks, sizes=sizes)


def _speed(request: Request) -> Export:
    """The converter multiplies the VelocityReport's speed."""
    if not request.estimated('speed_scale'):
        return Export({}, ())
    key, source, notes = 'speed_scale_factor', request.input('speed'), []
    twist = _TWIST.search(source.field or source.topic)
    if _CONVERTED.search(source.topic):
        factor = request.in_use(key) * request.factor('speed', request.values)
    elif twist and not _OF_THE_VEHICLE.search(source.topic):
        old = request.during_drive(key) or 1.0
        factor = old * request.factor('speed', request.values)
        notes.append(
            f'{source.topic} is taken to come after the converter, with a {key} of {old:g}. To be '
            'sure, calibrate from the VelocityReport.'
        )
    elif twist or source.field in (None, 'longitudinal_velocity'):
        factor = request.factor('speed', request.values)
    else:  # a driver's own message, whose units the vehicle interface converts as `scale` did
        factor = request.values.speed_scale
    return Export(
        {key: factor}, ('speed_scale',), notes, remarks={key: 'vehicle_velocity_converter'}
    )


def _gyro(request: Request) -> Export:
    """The corrector subtracts its offset from the raw message, in the IMU's own frame."""
    source, biases = _biases(request)
    if not request.estimated(*biases):
        return Export({}, ())
    if not all(biases.values()) or _CORRECTED_IMU.search(source.topic):
        where = 'as inputs.gyro' if 'gyro_bias' in biases else 'in its place'
        note = (
            f'imu_corrector needs the bias of the raw Imu message, and {source.topic} is not that. '
            f"Calibrate with the corrector's input topic {where}."
        )
        return Export({}, (), [note])
    offsets = {
        f'angular_velocity_offset_{axis}': request.values[name] / source.scale
        for name, axis in biases.items()
        if request.estimated(name)
    }
    return Export(offsets, (*biases, 'gyro_bias'), remarks=dict.fromkeys(offsets, 'imu_corrector'))


def _biases(request: Request) -> tuple[Input, dict[str, str]]:
    """Return the gyro, and the axis of an Imu message that each of its biases is about, if any."""
    imus = [s for s in mountings_of(request.calibration.parameters) if request.has(f'{s}_bias_z')]
    if imus and 'gyro' not in request.roles:  # gyro_bias is then about the vertical
        imu = min(imus)
        return request.input(imu, 'sensors'), {f'{imu}_bias_{axis}': axis for axis in 'xyz'}
    source = request.input('gyro')
    axis = _IMU_AXIS.fullmatch(source.field or 'angular_velocity.z')
    return source, {'gyro_bias': axis[1] if axis else ''}


def _steering(request: Request) -> Export:
    """True angle = the SteeringReport's + `steer_offset`."""
    p, source = request.values, request.input('steering')
    notes = []
    if request.by_knuckles:
        note = "The knuckles' angles say nothing of the SteeringReport, so no steering is exported."
        return Export({}, (), [note])
    if request.estimated('steering_gain'):
        gain = p.steering_gain * p.wheelbase / cornering_wheelbase(request.calibration)
        notes.append(
            'Autoware has no steering gain: divide the steering ratio in your vehicle interface '
            f'by {gain:.5f}. That is the best line through any curve of the steering, and allows '
            'for any understeer at the mean speed of the drive.'
        )
    if not request.estimated('steering_offset'):
        return Export({}, (), notes)
    if source.scale != 1 or source.field not in (None, 'steering_tire_angle'):
        notes.append(
            f'steer_offset is at the road wheels, against {source.topic} scaled by '
            f'{source.scale:g}. Subtract any offset that your vehicle interface already adds.'
        )
    remarks = {'steer_offset': 'steer_offset_estimator and the lateral controller'}
    return Export({'steer_offset': p.steering_offset}, ('steering_offset',), notes, remarks=remarks)


AUTOWARE = Target(
    _export, needs='an ackermann vehicle', models=('ackermann',), travel=('wheelbase',)
)
