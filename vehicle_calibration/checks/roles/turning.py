"""Find the gyro, the odometry's own yaw rate and the heading sensor."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...arrays import Floats
from ...models.parameters import SHARED
from ...signals.streams import Stream
from ..inputs.measures import as_yaw_rate, upright_axis
from ..inputs.motion import Motion, angle_channel
from ..inputs.relations import Relation, relation
from ..inputs.units import ANGLES, DEGREE, likeliest_unit, rounded
from .evidence import CHANNEL, Kind, Signal, likeliest
from .frames import Frames
from .proposal import Choice, described, scaled
from .readings import Reading

LEVEL = 0.98  # the cosine of a tilt that the gyro's scale can take up
ASKEW = np.radians(3)  # a smaller tilt may be the ground's
SMOOTHED = 25  # samples, over which vibration cancels
FASTEST = 20.0  # rad/s: a vehicle that seems to spin faster reports degrees
ASSUMED = 'The drive does not confirm its axis, sign and unit. Left turns are positive.'


def gyro_of(
    imus: Mapping[Signal, Sequence[Reading]], motion: Motion, frames: Frames
) -> tuple[Choice, Floats] | None:
    """Return the best IMU's input, and the yaw rate that it gives."""
    fits = {imu: [_against_turning(axis, motion) for axis in axes] for imu, axes in imus.items()}
    if not fits:
        return None
    imu = max(fits, key=lambda imu: max(fit.explained for fit in fits[imu]))
    if (axis := upright_axis(fits[imu])) is not None:
        best = imus[imu][axis]
        choice = _measured(best, fits[imu][axis], _mounting(imu, frames)[0], imus[imu])
    else:
        best, choice = _assumed(imus[imu], frames)
    return _with_rate(choice, best, motion)


def named_gyro_of(levels: Sequence[Reading], motion: Motion) -> tuple[Choice, Floats] | None:
    """Return the same for a log's channels that are named as a gyro's axes."""
    axes = [r for r in levels if _is_gyro(r.signal)]
    fits = [_against_turning(axis, motion) for axis in axes]
    seeing = {axis: fit for axis, fit in zip(axes, fits, strict=True) if fit.significant}
    if seeing:
        lead = max(seeing, key=lambda axis: seeing[axis].explained).signal
        own = [r for r in seeing if (r.signal.message, r.signal.unit) == (lead.message, lead.unit)]
        best = own[upright_axis([seeing[axis] for axis in own]) or 0]
        return _with_rate(_as_gyro(best, seeing[best]), best, motion)
    for axis in axes:
        if axis.signal.unit and axis.signal.has({'yaw', 'yawrate', 'z'}):
            return _with_rate(
                Choice(axis.signal, axis.source, 'by its name', ASSUMED), axis, motion
            )
    return None


def _is_gyro(signal: Signal) -> bool:
    spins = signal.unit == 'rad/s' or (not signal.unit and signal.named('rate', 'gyro', 'angular'))
    measured = not (signal.commanded or signal.of_odometry)
    return signal.type_name == CHANNEL and signal.claim == 'yaw_rate' and spins and measured


def _as_gyro(reading: Reading, fit: Relation) -> Choice:
    unit, scale = _rate_unit(reading.signal, fit, 'gyro_scale')
    reason = f'follows the turning{described(scale, unit)}'
    return Choice(reading.signal, scaled(reading.source, scale), reason, shown=fit.slope)


def _with_rate(choice: Choice, reading: Reading, motion: Motion) -> tuple[Choice, Floats]:
    rate = choice.source.scale * motion.mean(reading.channel)
    bias = (rate - motion.yaw_rate)[np.isfinite(rate - motion.yaw_rate)]
    return choice, rate - (np.median(bias) if len(bias) else 0.0)


def askew(imu: Signal) -> bool:
    """Whether none of an IMU's axes is vertical, both by its gravity and by its turning."""
    if imu.kind is not Kind.IMU or imu.gravity is None or not np.linalg.norm(imu.gravity) > 0.5:
        return False
    rates = np.column_stack([imu.stream[f'about_{axis}'] for axis in 'xyz'])
    rates = uniform_filter1d(rates[(np.abs(rates) < FASTEST).all(axis=1)], SMOOTHED, axis=0)
    if len(rates) < SMOOTHED:
        return False
    axis, up = np.linalg.eigh(np.cov(rates.T))[1][:, -1], imu.gravity / np.linalg.norm(imu.gravity)
    return bool(max(np.abs(axis).max(), np.abs(up).max()) < np.cos(ASKEW) < abs(axis @ up))


def yaw_rate_of(levels: Sequence[Reading], speed: Signal, motion: Motion) -> Choice | None:
    """Return the yaw rate that goes with a speed: the one in the same message, or the best."""
    fits = {
        reading: _against_turning(reading, motion)
        for reading in levels
        if reading.signal.kind in (Kind.YAW_RATE, Kind.NUMBER)
        and (reading.signal.type_name != CHANNEL or reading.signal.of_odometry)
    }
    beside = [r for r in fits if r.source.topic == speed.source.topic]
    found = [r for r in beside if fits[r].clear or r.signal.kind is Kind.YAW_RATE]
    found = likeliest(found or [reading for reading in fits if fits[reading].clear], 'yaw_rate')
    if not found:
        return None
    best = max(found, key=lambda reading: fits[reading].explained)
    source = replace(best.source, reading='velocity' if best.source.field else None)
    if not fits[best].clear:
        return Choice(best.signal, source, 'by its type', 'The drive does not show its sign.')
    unit, scale = _rate_unit(best.signal, fits[best], 'yaw_rate_scale')
    reason = f'follows the turning{described(scale, unit)}'
    return Choice(best.signal, scaled(source, scale), reason, shown=fits[best].slope)


def plain_gyro_of(levels: Sequence[Reading], motion: Motion) -> Choice | None:
    """Return a number in a type that we do not know, if it is the yaw rate in a usual unit.

    One that is stated to be a rate of turn may also show less, since it may be tilted.
    """
    numbers = (r for r in levels if r.signal.kind is Kind.NUMBER and not r.signal.commanded)
    fits = {r: _against_turning(r, motion) for r in numbers if not r.signal.of_odometry}
    units = {r: _rate_unit(r.signal, fit, 'gyro_scale') for r, fit in fits.items() if fit.clear}
    found = likeliest(
        (r for r in units if units[r][0] in ANGLES or r.signal.unit == 'rad/s'), 'yaw_rate'
    )
    best = max(found, key=lambda reading: fits[reading].explained, default=None)
    if best is None or (best.signal.claim != 'yaw_rate' and fits[best].explained < 0.9):
        return None
    return _as_gyro(best, fits[best])


def heading_of(orientations: Mapping[Signal, Stream], motion: Motion) -> Choice | None:
    """Return an orientation whose yaw turns with the vehicle; a sensor of its own before an IMU."""
    for signal in sorted(orientations, key=lambda signal: signal.type_name == 'Imu'):
        stream = orientations[signal]
        spin = motion.mean(angle_channel(stream.stamp, stream['yaw']))
        fit = relation(spin, motion.yaw_rate, np.ones(len(spin)))
        if fit.significant and 0.7 < abs(fit.slope) < 1.4:
            sign = math.copysign(1.0, fit.slope)
            reason = f'turns with the vehicle{described(sign, "")}'
            return Choice(signal, scaled(signal.source, sign), reason, shown=1 / fit.slope)
    return None


def _against_turning(reading: Reading, motion: Motion) -> Relation:
    return as_yaw_rate(motion.mean(reading.channel), motion)


def _rate_unit(signal: Signal, fit: Relation, factor: str) -> tuple[str, float]:
    """Return its unit and scale. What the fit leaves unexplained may have biased its slope."""
    sigma = math.hypot(SHARED[factor].prior, 1 - fit.explained)
    unit = likeliest_unit(fit.slope, ANGLES, sigma, signal.odds_of_unit)
    if unit is None:
        return 'scaled to rad/s by this drive', rounded(fit.slope)
    return unit, math.copysign(ANGLES[unit], fit.slope)


def _mounting(imu: Signal, frames: Frames) -> tuple[Floats | None, str]:
    """Return the vehicle's upward direction in the IMU's axes, and what says so."""
    if (up := frames.up_in(imu.frame)) is not None:
        return up, '/tf_static'
    if imu.gravity is not None and 0.5 < np.linalg.norm(imu.gravity) < 20:  # in g, or in m/s^2
        return imu.gravity / np.linalg.norm(imu.gravity), 'gravity'
    return None, ''


def _measured(axis: Reading, fit: Relation, up: Floats | None, axes: Sequence[Reading]) -> Choice:
    index = axes.index(axis)
    tilt = abs(float(up[index])) if up is not None else 1.0
    tilt = tilt if 0.5 < tilt < LEVEL else 1.0
    unit, scale = _rate_unit(axis.signal, replace(fit, slope=fit.slope * tilt), 'gyro_scale')
    reason = f'follows the turning about its {"xyz"[index]} axis{described(scale, unit)}'
    source = scaled(axis.source, scale / tilt)
    return Choice(axis.signal, source, reason + ', tilted' * (tilt < 1), shown=fit.slope)


def _assumed(axes: Sequence[Reading], frames: Frames) -> tuple[Reading, Choice]:
    up, witness = _mounting(axes[0].signal, frames)
    up = np.array([0.0, 0.0, 1.0]) if up is None else up
    index = int(np.argmax(np.abs(up)))
    axis, upright = axes[index], float(up[index])
    degrees = np.abs(np.diff(axis.channel.integral) / np.diff(axis.channel.time)).max() > FASTEST
    scale = (DEGREE if degrees else 1.0) / (upright if abs(upright) < LEVEL else np.sign(upright))
    reason = f'its {"xyz"[index]} axis is vertical by {witness or "convention"}'
    reason += described(scale, 'in degrees' * bool(degrees))
    return axis, Choice(axis.signal, scaled(axis.source, scale), reason, ASSUMED)
