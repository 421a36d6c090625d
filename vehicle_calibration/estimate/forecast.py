"""What drift to expect: what the posterior leaves open, and what the fit leaves over."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask, Points, accumulate
from ..calibration import END_OVER_ALIGNED, Forecast, random_walks
from ..dataset.alignment import align, window_errors
from ..dataset.windows import Windows
from ..gaussian import Gaussian
from ..models.envelope import Envelope
from ..models.model import Model
from ..models.odometry import Steps, dead_reckon, velocities
from ..models.parameters import Values
from ..models.wheels import Twist
from .evidence import Update

DRAWS, MOST_STRETCHES, POINTS = 100, 48, 24
SMALL = 0.01  # of a sigma
GLIMPSE = 0.5  # s: the motion over so long is free of the encoders' rounding


@dataclass(frozen=True, eq=False)
class Drift:
    """How far dead reckoning may part from the truth: draw x stretch."""

    aligned: Floats  # m, RMS after a rigid alignment
    end: Floats  # m, at the end, from a known start
    yaw: Floats  # rad, likewise


def stretches(steps: Steps, speed: Floats, broken: Mask, length: float) -> Floats:
    """Return stretch x point: times along stretches of this length, spread over the driving."""
    travelled = accumulate(speed * steps.duration * ~broken + 1e-12)
    starts = np.arange(0, travelled[-1] - length, length / 4)
    times = np.interp(starts[:, None] + np.linspace(0, length, POINTS), travelled, steps.time)
    gaps = np.interp(times[:, [0, -1]], steps.time, accumulate(broken * 1.0))
    times = times[gaps[:, 0] == gaps[:, 1]]
    return times[:: len(times) // (4 * MOST_STRETCHES) + 1]


def drift_of(model: Model, steps: Steps, times: Floats, values: Values, belief: Gaussian) -> Drift:
    """Dead-reckon the stretches with `values`, and hold that against draws of the true values."""

    def from_the_start(p: Values) -> tuple[Points, Floats]:
        base = dead_reckon(model, p, steps.coarse).at(times - p.reference_delay)
        position = base.of_reference(p).position
        turn = np.diff(base.yaw[:, [0, -1]])
        return (position - position[:, :1]) * np.exp(-1j * base.yaw[:, :1]), turn

    def error(p: Values) -> Points:
        """Return a row for each stretch: the aligned errors, the end's, and the yaw's."""
        position, yaw = from_the_start(p)
        offsets = POINTS * np.arange(len(times) + 1)
        aligned, _ = align(position.ravel(), likely.ravel(), np.ones(times.size), offsets)
        return np.hstack((aligned.reshape(times.shape), (position - likely)[:, -1:], yaw - turn))

    mean = values.updated(belief.mean)
    likely, turn = from_the_start(mean)
    nudged = (
        mean.updated({n: mean[n] + SMALL * d for n, d in change.items()})
        for change in belief.spread
    )
    jacobian = np.array([error(p) / SMALL for p in nudged]).reshape(-1, len(times), POINTS + 2)
    draws = np.random.default_rng(0).standard_normal((DRAWS, len(jacobian)))
    errors = np.abs(error(values) - np.tensordot(draws, jacobian, 1))
    return Drift(
        np.sqrt(np.mean(errors[..., :POINTS] ** 2, axis=-1)), errors[..., -2], errors[..., -1]
    )


def forecast_of(update: Update, values: Values, earlier: Forecast | None) -> Forecast:
    """Return that for `values` on driving like this. An `earlier` one counts by its distance."""
    posterior, windows, vehicle = update.posterior, update.fit.windows, update.fit.vehicle
    parts = windows.cut(update.fit.length)
    model, sample = vehicle.model, parts[:: len(parts) // MOST_STRETCHES + 1].excerpt()
    noise, length = 2**0.5 * windows.dataset.reference_noise, sample.usual_length
    errors = (window_errors(w, model, posterior.values) for w in (sample, sample.cut(length / 4)))
    # Drift of less than a quarter of the noise cannot be seen, and so is not ruled out.
    residual, short = (
        max(float(np.median(e)) ** 2 - noise**2, noise**2 / 16) ** 0.5 for e in errors
    )
    exponent = float(np.clip(np.log(residual / short) / np.log(4), 1.0, 1.5))
    envelope = Envelope.of(glimpses(windows, model, values), vehicle.size)
    if earlier:
        weight = update.earlier_share
        residual = residual ** (1 - weight) * earlier.residual_over(length) ** weight
        envelope |= earlier.envelope

    along = np.linspace(sample.start, sample.end, POINTS, axis=1)
    drift = drift_of(model, sample.dataset.steps, along, values, posterior.gaussian)
    end = np.median(np.hypot(drift.end, END_OVER_ALIGNED * residual))
    yaw = np.median(np.hypot(drift.yaw, (random_walks(residual, length)[1] * length) ** 0.5))
    figures = {'percent': 100 * end / length, 'degrees_per_metre': np.degrees(yaw) / length}
    figures |= {'length': length, 'noise': noise, 'residual': residual, 'exponent': exponent}
    return Forecast(envelope=envelope, **{name: float(f'{x:.3g}') for name, x in figures.items()})


def glimpses(windows: Windows, model: Model, values: Values) -> Twist:
    """Return the motion at moments all through the driving."""
    steps = windows.dataset.steps
    moments = windows.fixes.time[:: len(windows.rows) // 2000 + 1, None]
    spans = moments + GLIMPSE * np.array([-0.5, 0.5])
    return Twist(*(steps.means(rate, spans)[:, 0] for rate in velocities(model, values, steps)))
