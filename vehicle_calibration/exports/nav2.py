"""The drive's limits on speed and acceleration, as Nav2's. A merge only ever lowers a limit."""

import math
from collections.abc import Iterable, Mapping
from decimal import ROUND_DOWN, Context

from ..calibration import Calibration, Status
from ..errors import InputError
from ..models.commands import COMMANDS, FORWARD, LIMITS, SIDEWAYS, TURN
from .target import Export, Request, Target, Value

RISE, FALL, TOP = LIMITS
AXES = {FORWARD: 'x', SIDEWAYS: 'y', TURN: 'theta'}
SMOOTHER = {  # each key's limit, and Nav2's defaults
    'max_velocity': (TOP, (0.5, 0.0, 2.5)),
    'min_velocity': (TOP, (-0.5, 0.0, -2.5)),
    'max_accel': (RISE, (2.5, 0.0, 3.2)),
    'max_decel': (FALL, (-2.5, 0.0, -3.2)),
}
# The keys of DWB, MPPI, regulated pure pursuit and the behaviours that each limit bounds.
BOUNDS = {
    FORWARD + TOP: ('max_vel_x', 'min_vel_x', 'vx_max', 'vx_min', 'desired_linear_vel'),
    FORWARD + RISE: ('acc_lim_x', 'ax_max'),
    FORWARD + FALL: ('decel_lim_x', 'ax_min'),
    SIDEWAYS + TOP: ('max_vel_y', 'min_vel_y', 'vy_max'),
    SIDEWAYS + RISE: ('acc_lim_y', 'ay_max'),
    SIDEWAYS + FALL: ('decel_lim_y', 'ay_min'),
    TURN + TOP: ('max_vel_theta', 'wz_max', 'rotate_to_heading_angular_vel', 'max_rotational_vel'),
    TURN + RISE: ('acc_lim_theta', 'az_max', 'max_angular_accel', 'rotational_acc_lim'),
    TURN + FALL: ('decel_lim_theta', 'az_max', 'max_angular_accel', 'rotational_acc_lim'),
}


def _export(request: Request) -> Export:
    calibration = request.calibration
    reached = _reached(calibration)
    if not reached:
        raise InputError(
            'This calibration has no speeds or accelerations, so nothing was exported. Set '
            'inputs.command to the topic that the drive obeys, and calibrate from a bag with it.'
        )
    limits = {name: size for name, size in reached.items() if request.estimated(name)}
    tried = ', '.join(f'{name} {size:g}' for name, size in reached.items() if name not in limits)
    notes = [
        f'No limit showed in these, and the vehicle may do more: {tried}. A merge leaves their '
        'keys alone. To find the limits, record a drive with faster and more sudden commands.'
    ] * bool(tried)
    if request.keys:
        return Export(_lowered(request, limits), calibration.parameters, notes)
    values, remarks = dict[str, Value](), {}
    for key, (part, usual) in SMOOTHER.items():
        names = [prefix + part for prefix in AXES]
        values[key] = tuple(
            math.copysign(reached.get(name, own), usual[0])
            for name, own in zip(names, usual, strict=True)
        )
        remarks[key] = '; '.join(
            f'{axis}: {_origin(name, reached, limits)}'
            for axis, name in zip(AXES.values(), names, strict=True)
        )
    caution = (
        'These say what the drive can do, and not what is safe. Keep any lower limits of your '
        "own: --merge does so, and lowers the controllers' limits too."
    )
    return Export(values, calibration.parameters, [caution, *notes], remarks=remarks)


def _reached(calibration: Calibration) -> dict[str, float]:
    """Nav2 takes the command for the motion, so neither may exceed a limit."""
    found = {
        name: estimate.value
        for name, estimate in calibration.parameters.items()
        if name in COMMANDS and estimate.status is not Status.FIXED
    }
    rounded = Context(3, ROUND_DOWN).create_decimal
    return {
        prefix + part: float(rounded(str(size / max(found.get(prefix + 'gain', 1), 1))))
        for prefix in AXES
        for part in LIMITS
        if (size := found.get(prefix + part, 0)) > 0
    }


def _origin(name: str, reached: Mapping[str, float], limits: Mapping[str, float]) -> str:
    return 'its limit' if name in limits else 'at least this' if name in reached else 'not measured'


def _lowered(request: Request, limits: Mapping[str, float]) -> dict[str, Value]:
    """Return the keys that the files set, and those of the smoother whose default is too high."""

    def capped(value: float, names: Iterable[str]) -> float:
        return math.copysign(min([abs(value), *(limits.get(n, math.inf) for n in names)]), value)

    values = dict[str, Value]()
    for key in request.keys:
        if names := [name for name, keys in BOUNDS.items() if key.rpartition('.')[2] in keys]:
            values[key] = capped(float(request.current(key) or 0), names)
    smoothed = not SMOOTHER.keys().isdisjoint(request.keys)
    for key, (part, usual) in SMOOTHER.items() if smoothed else ():
        text = request.current(key)
        own = tuple(map(float, filter(None, text.strip('[]').split(',')))) if text else usual
        if len(own) not in (3, 6):
            raise InputError(
                f'{key} is {text}, and velocity_smoother takes [x, y, theta]. Check the file; '
                'nothing was changed.'
            )
        axes = {0: [FORWARD + part], 1: [SIDEWAYS + part], len(own) - 1: [TURN + part]}
        new = tuple(capped(value, axes.get(k, ())) for k, value in enumerate(own))
        if text or new != own:
            values[key] = new
    if not values:
        raise InputError(
            "These files set no speed or acceleration of Nav2's velocity_smoother, controllers or "
            'behaviours. Give --merge the file that Nav2 is started with; nothing was changed.'
        )
    return values


NAV2 = Target(_export, node='velocity_smoother')
