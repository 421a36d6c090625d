"""The F1TENTH VESC stack: erpm = gain x speed + offset, and servo = gain x angle + offset."""

import math
import re

from ..errors import InputError
from ..models.parameters import Values
from .consumer import Consumer
from .target import Export, Request, Target

_ERPM_GAIN = 'speed_to_erpm_gain'
_SERVO_GAIN, _SERVO_OFFSET = 'steering_angle_to_servo_gain', 'steering_angle_to_servo_offset'
_RAW_MOTOR = re.compile(r'(sensors/core|commands/motor/\w*speed)$')
_COUNTS = re.compile(r'displacement|distance_traveled|tachometer')
SHIPPED_WHEELBASE = 0.25  # m, in F1TENTH's vesc.yaml, whatever the car
TACHOMETER = 10.0  # erpm for each count a second: it counts six times in an electrical turn
_RAW_SERVO = re.compile(r'(sensors/servo_position_command|commands/servo/\w*position)$')


def _export(request: Request) -> Export:
    fit = request.fit(Consumer())
    servo_gain, servo_offset = _servo(request, fit.values)
    values = {
        _ERPM_GAIN: _erpm_gain(request, fit.values),
        _SERVO_GAIN: servo_gain,
        _SERVO_OFFSET: servo_offset,
        'wheelbase': fit.values.wheelbase,
    }
    placed = ('speed_scale', 'steering_gain', 'steering_offset', 'wheelbase', 'understeer')
    shipped = float(request.current('wheelbase') or 0) == SHIPPED_WHEELBASE
    sizes = {} if shipped else {'wheelbase': [*request.sizes('wheelbase'), values['wheelbase']]}
    return Export(values, placed, fit.notes, sizes=sizes, errors=fit.errors)


def _erpm_gain(request: Request, p: Values) -> float:
    source = request.input('speed')
    if not _RAW_MOTOR.search(source.topic):  # a speed that the old gain made, or was applied to
        return request.in_use(_ERPM_GAIN) / request.factor('speed', p)
    # Drivers disagree on the sign of the reported erpm, so a sign that works is kept.
    sign = float(request.current(_ERPM_GAIN) or source.scale)
    erpm = TACHOMETER if _COUNTS.search(source.field or '') else 1.0
    return math.copysign(erpm / request.factor('speed', p), sign)


def _servo(request: Request, p: Values) -> tuple[float, float]:
    """Put signal = (true angle - offset) / gain into servo = old gain x signal + old offset."""
    if request.by_knuckles:
        raise InputError(
            "The knuckles' angles say nothing of the servo's command. Calibrate with that command "
            'as inputs.steering.'
        )
    source = request.input('steering')
    if _RAW_SERVO.search(source.topic):
        old_gain, old_offset = 1.0, 0.0
    else:
        old_gain, old_offset = request.in_use(_SERVO_GAIN), request.in_use(_SERVO_OFFSET)
    gain = old_gain / (p.steering_gain * source.scale)
    return gain, old_offset - gain * p.steering_offset


VESC = Target(
    _export,
    needs='an ackermann vehicle with a speed signal',
    models=('ackermann',),
    travel=('speed_scale',),
)
