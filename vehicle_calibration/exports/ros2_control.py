"""The wheeled controllers of ros2_controllers.

They read their geometry when they are configured, so a change needs a restart.
"""

import os
from dataclasses import dataclass
from functools import partial

from .consumer import REAR_RADII, Consumer, Fitted
from .target import Export, Request, Target, double, scaling_notes

RESTART = 'The controller reads these when it is configured: restart it.'
_AGAIN = 'That goes with the exported values. Then calibrate and export again, to gain the rest.'
COVARIANCE = 'twist_covariance_diagonal'
_LEFT, _RIGHT = 'left_wheel_radius_multiplier', 'right_wheel_radius_multiplier'
_SEPARATION = 'wheel_separation_multiplier'
_UNSTEERED = {'steering_gain': 1.0, 'steering_offset': 0.0}


def _diff_drive(request: Request) -> Export:
    """Effective radius and separation are each a base value times a multiplier."""
    return _from_odometry(request) if request.has('speed_scale') else _from_wheels(request)


def _from_wheels(request: Request) -> Export:
    fit = request.fit(Consumer(one_radius=False))
    p, estimates = fit.values, request.calibration.parameters
    nominal = {
        'wheel_separation': estimates['track'].nominal,
        'wheel_radius': sum(estimates[name].nominal for name in REAR_RADII) / 2,
    }
    separation, radius = (float(request.current(key) or 0) or nominal[key] for key in nominal)
    left, right = (-1 if float(request.current(key) or 0) < 0 else 1 for key in (_LEFT, _RIGHT))
    values = {
        'wheel_separation': separation,
        'wheel_radius': radius,
        _SEPARATION: p.track / separation,
        _LEFT: left * p.wheel_radius_left / radius,
        _RIGHT: right * p.wheel_radius_right / radius,
    }
    sizes = {
        'wheel_radius': request.sizes(*REAR_RADII, times=request.current(_LEFT)),
        'wheel_separation': request.sizes('track', times=request.current(_SEPARATION)),
    }
    notes = [*_wheel_notes(request, {'left': left, 'right': right}), *fit.notes, RESTART]
    return Export(values, (*REAR_RADII, 'track'), notes, sizes=sizes, errors=fit.errors)


def _wheel_notes(request: Request, signs: dict[str, int]) -> list[str]:
    """A negative multiplier reverses a wheel, as a negative `scale` does."""
    notes = []
    for side, sign in signs.items():
        key = f'{side}_wheel_radius_multiplier'
        for role in (r for r in request.roles if r.startswith('wheel') and r.endswith(side)):
            scale = request.input(role).scale
            if sign < 0 and scale != -1:
                notes.append(
                    f'{key} stays negative, and inputs.{role} was scaled by {scale:g}. So the '
                    f'controller must be fed that signal times {-scale:g}, in radians.'
                )
            elif sign > 0:
                notes += scaling_notes(request, role)
                notes += [f'Or make {key} negative, which a merge keeps.'] * (scale == -1)
    return notes


def _from_odometry(request: Request) -> Export:
    """Compose a fit to the controller's own speed and yaw rate with the multipliers that it had.

    With the radii scaled by s - d and s + d and the separation b by g, it reports the speed
    s v + d b w / 2 and the yaw rate (s w + 2 d v / b) / g in place of v and w.
    """
    base = float(request.current('wheel_separation') or 0)
    fit = request.fit(Consumer(has=('curvature_offset',) if base else ()))
    speed, turning = (request.factor(role, fit.values) for role in ('speed', 'yaw_rate'))
    old = {key: request.during_drive(key) or 1.0 for key in (_SEPARATION, _LEFT, _RIGHT)}
    separation = old[_SEPARATION] * speed / turning
    lean = fit.values.curvature_offset * speed * base * separation / 2
    values = {
        _SEPARATION: separation,
        _LEFT: old[_LEFT] * (speed - lean),
        _RIGHT: old[_RIGHT] * (speed + lean),
    }
    note = (
        "The fit is to the controller's own odometry, so the multipliers build on those of the "
        f'drive, taken to be {", ".join(map(double, old.values()))} (separation, left, right).'
    )
    placed = ('speed_scale', 'yaw_rate_scale', *(['curvature_offset'] if base else []))
    hint = [] if base else ['With --merge they are read from your file.']
    return Export(values, placed, [note, *hint, *fit.notes, RESTART], errors=fit.errors)


def _tricycle(request: Request) -> Export:
    """One wheel steers and drives, to right angles, where no wheelbase can stand in for a gain."""
    fit = request.fit(Consumer(_UNSTEERED, by_hand=tuple(_UNSTEERED)))
    if request.has('speed_scale'):
        radius = request.in_use('wheel_radius') * request.factor('speed', fit.values)
    else:
        radius = fit.values.wheel_radius
    notes = scaling_notes(request, 'wheel', 'steering') + fit.notes
    if any(map(fit.mends, _UNSTEERED)):
        notes.append(
            'Correct the steering joint in your hardware interface: give the controller '
            f'{double(fit.mended.steering_gain)} x reported {fit.mended.steering_offset:+.6f} rad. '
            + _AGAIN
        )
    values = {'wheelbase': fit.values.wheelbase, 'wheel_radius': radius}
    sizes = {key: [*request.sizes(key), value] for key, value in values.items()}
    placed = (*values, 'understeer', 'speed_scale')
    return Export(values, placed, [*notes, RESTART], sizes=sizes, errors=fit.errors)


@dataclass(frozen=True)
class _Names:
    """A steering controller's keys. In Humble's, `{}` stands for front or rear."""

    radius: str
    humble_radius: str
    track: str = ''
    humble_track: str = ''

    @property
    def marks(self) -> tuple[str, ...]:
        return self.radius, self.humble_radius.format('rear'), self.humble_radius.format('front')


def _steering(names: _Names, request: Request) -> Export:
    """Curvature is tan(angle) / wheelbase, so a steering gain divides the wheelbase."""
    holds = _UNSTEERED if names.track else {**_UNSTEERED, 'track': 0.0}
    fit = request.fit(Consumer(holds, by_hand=('steering_offset',), gain_in_wheelbase=True))
    p, humble = fit.values, _is_humble(names, request)
    reversed_axles = (request.current('front_steering') or '').lower() in ('false', 'no', 'off')
    driven, steered = ('front', 'rear') if reversed_axles else ('rear', 'front')

    def keys(new: str, *old: str) -> list[str]:
        """Return the keys to set, the one that counts first. In Jazzy an old key wins."""
        if humble:
            return [old[0]]
        return [*(key for key in old if float(request.current(key) or 0) > 0), new]

    axles = (driven, steered) if humble else ('rear', 'front')
    radii = keys(names.radius, *map(names.humble_radius.format, axles))
    if request.has('speed_scale'):
        radius = request.in_use(radii[0]) * request.factor('speed', p)
    else:
        radius = p[next(filter(request.has, REAR_RADII))]
    values = {'wheelbase': p.wheelbase, **dict.fromkeys(radii, radius)}
    fallbacks = {names.humble_radius.format(steered): radius} if humble else {}
    placed = ['wheelbase', 'understeer', 'steering_gain', 'speed_scale', *REAR_RADII]
    if names.track and request.has('track'):
        tracks = keys(names.track, names.humble_track.format(driven))
        if request.estimated('track'):
            values.update(dict.fromkeys(tracks, p.track))
        if humble:  # it insists on both axles
            tracks.append(names.humble_track.format(steered))
        fallbacks.update({key: p.track for key in tracks if key not in values})
        placed.append('track')
    sizes = {'wheelbase': (*request.sizes('wheelbase'), p.wheelbase)}
    sizes |= dict.fromkeys(radii, (*request.sizes(*REAR_RADII), radius))
    return Export(
        values, placed, _steering_notes(request, fit), fallbacks, sizes=sizes, errors=fit.errors
    )


def _is_humble(names: _Names, request: Request) -> bool:
    """Go by --distro, else by the names in the user's file, else by the sourced ROS."""
    if request.distro:
        return request.distro == 'humble'
    if any(map(request.current, names.marks)):
        return not request.current(names.radius)
    return os.environ.get('ROS_DISTRO') in ('humble', 'iron')


def _steering_notes(request: Request, fit: Fitted) -> list[str]:
    notes = scaling_notes(request, 'wheel', 'steering') + fit.notes
    if request.values.steering_gain != 1:
        notes.append(
            'wheelbase stands in for the steering gain. Do not correct that elsewhere too.'
        )
    if fit.mends('steering_offset'):
        notes.append(
            'Correct the steering zero in your hardware interface: add '
            f'{fit.mended.steering_offset:+.6f} rad to each reported angle, and subtract it from '
            f'the command. {_AGAIN}'
        )
    return [*notes, RESTART]


def _steering_target(node: str, names: _Names) -> Target:
    return Target(
        partial(_steering, names),
        needs='a steered vehicle whose speed or rear wheels are measured',
        models=('ackermann', 'tricycle'),
        travel=(*REAR_RADII, 'speed_scale'),
        node=node,
        marks=names.marks,
        covariance=COVARIANCE,
    )


DIFF_DRIVE = Target(
    _diff_drive,
    needs='a differential vehicle',
    models=('differential',),
    travel=('track', 'speed_scale'),
    node='diff_drive_controller',
    marks=('wheel_separation',),
    covariance=COVARIANCE,
)
TRICYCLE = Target(
    _tricycle,
    needs='a tricycle whose speed or steered wheel is measured',
    models=('tricycle',),
    travel=('wheel_radius', 'speed_scale'),
    node='tricycle_controller',
    marks=('wheel_radius',),
    covariance=COVARIANCE,
)
ACKERMANN = _steering_target(
    'ackermann_steering_controller',
    _Names('traction_wheels_radius', '{}_wheels_radius', 'traction_track_width', '{}_wheel_track'),
)
BICYCLE = _steering_target(
    'bicycle_steering_controller', _Names('traction_wheel_radius', '{}_wheel_radius')
)
TRICYCLE_STEERING = _steering_target(
    'tricycle_steering_controller',
    _Names('traction_wheels_radius', '{}_wheels_radius', 'traction_track_width', 'wheel_track'),
)
