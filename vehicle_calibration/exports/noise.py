"""The drift to expect, as other software's noise parameters."""

from dataclasses import replace
from functools import partial

from ..errors import InputError
from .consumer import mean_speed
from .target import Export, Request, Target

UNMEASURED, LEAST = 1e6, 1e-6  # the variance of z, roll and pitch; and the least of any other
USUAL_RATE = 50.0  # Hz
AMCL_STEP = (0.25, 0.2)  # m and rad from update to update, by default
MARGIN, FLOOR = 4.0, 0.02  # on an alpha: its particles need room beyond the usual error


def with_covariance(target: Target) -> Target:
    """Return a target that also gets its twist's variances."""
    return replace(target, export=partial(_with_covariance, target))


def _with_covariance(target: Target, request: Request) -> Export:
    """A filter that integrates these variances gets the measured drift."""
    key, export = target.covariance, target.export(request)
    rate = float(request.current('publish_rate') or 0) or USUAL_RATE
    speed, errors = mean_speed(request.calibration), export.errors
    worse = (errors.alone / errors.ours) ** 2 if errors else 1.0
    linear, angular = (max(worse * walk * speed * rate, LEAST) for walk in _walks(request))
    linear, angular = (float(f'{variance:.2g}') for variance in (linear, angular))
    note = f'{key} is for {rate:g} messages a second at {speed:.2g} m/s.'
    if not errors:
        note += (
            ' It was measured with all estimates in use, so raise it if some have no place here.'
        )
    values = {**export.values, key: (linear, linear, *[UNMEASURED] * 3, angular)}
    return replace(export, values=values, notes=[*export.notes, note])


def _amcl(request: Request) -> Export:
    """Each alpha x a squared motion is a variance. Drift grows with the motion, not its square."""
    (along, about), (travel, turn) = _walks(request), AMCL_STEP
    rim = (
        turn
        * max((request.values[n] for n in ('track', 'wheelbase') if request.has(n)), default=1)
        / 2
    )
    measured = (
        about * rim / turn**2,
        about / travel,
        along / travel,
        along * rim / turn**2,
        along / travel,
    )
    values = {
        f'alpha{k}': float(f'{max(MARGIN * a, FLOOR):.2g}') for k, a in enumerate(measured, 1)
    }
    note = (
        f'This is advice, for odometry that uses the calibration. At steps of {travel} m and '
        f'{turn} rad the drift gives {", ".join(f"{alpha:.1g}" for alpha in measured)}. Each is '
        f'taken {MARGIN:g} times, and at least {FLOOR}, or the particles would lose their spread. '
        'Raise them if the wheels slip more than on this drive.'
    )
    return Export(values, tuple(request.calibration.parameters), [note])


def _walks(request: Request) -> tuple[float, float]:
    if (walks := request.calibration.walks) is None:
        raise InputError(
            'This calibration has no validation, and so no measured noise. Give the '
            'calibration.yaml that calibrate wrote.'
        )
    return walks


AMCL = Target(_amcl, node='amcl', marks=('alpha1', 'max_particles'))
