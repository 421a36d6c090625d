"""What wheels with motors of their own say of each other.

Where they outnumber the vehicle's three motions, some patterns of radii and steering zeros move it
not at all, and show only as wheels that disagree. But a motor holds its wheel to the commanded
rate and lets it scrub, so more driving does not average this error away. The whole drive therefore
counts as one observation, whose variance is the scrub that remains; and so do all drives together.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, rms
from ..dataset.windows import Windows
from ..models.model import Model
from ..models.parameters import Values
from ..vehicle import Vehicle
from .noise import OUTLIER
from .problem import NUDGE

BLOCKS, BLOCK_STEPS = 200, 16  # a block's mean is free of the encoders' rounding
LEAST_SCRUB = 0.003  # of the speed: tyres creep this much without a trace in the signals
REWEIGHTINGS, WEAK = 3, 0.01  # the latter: of the priors' weight


def scrub_rows(windows: Windows, vehicle: Vehicle, values: Values) -> Floats:
    """Return weighted rows [Jacobian, residual] for the normal equations; none with no scrub."""
    model, names = vehicle.model, vehicle.free
    if not model.sideways:
        return np.zeros((0, len(names) + 1))
    scrub, speed = _sampled(windows, model, values.steering_lag)
    residuals, columns = scrub(values), []
    for name in names:
        nudge = NUDGE * vehicle.default_sigma(name)
        slope = (scrub(values.updated({name: values[name] + nudge})) - residuals) / nudge
        columns.append(slope * vehicle.sigma[name])
    rows, floor = np.stack((*columns, residuals), axis=-1), (LEAST_SCRUB * speed) ** 2
    # The weights come from the scrub that no values remove. Otherwise much scrub would hide itself.
    remaining = np.full_like(residuals, np.sqrt(floor))
    for _ in range(REWEIGHTINGS):
        flat = _weighted(rows, remaining, floor)
        slopes, misses = flat[:, :-1], flat[:, -1]
        change = np.linalg.solve(slopes.T @ slopes + WEAK * np.eye(len(names)), -slopes.T @ misses)
        remaining = rows @ np.append(change, 1.0)
    # But wheels that agree best at the nominal values may only obey a controller that uses those.
    least, now, nominal = (
        float((part**2).sum(axis=0).mean())
        for part in (remaining, residuals, scrub(vehicle.nominal))
    )
    forced = now * ((least + floor) / (nominal + floor)) ** 2
    return _weighted(rows, remaining, floor + forced)


def beyond(known: Floats, rows: Floats) -> Floats:
    """Return what scrub `rows` say that is more than the square-root information `known` says."""
    together = np.vstack((rows[:, :-1], known, WEAK * np.eye(known.shape[1])))
    # In these directions the two are independent, and the rows hold this share of the information.
    axes, roots, _ = np.linalg.svd(np.linalg.qr(together)[0][: len(rows)], full_matrices=False)
    share = np.maximum(roots**2, 0.5)
    return np.sqrt(2 - 1 / share)[:, None] * axes.T @ rows


def scrub_share(windows: Windows, model: Model, values: Values) -> float:
    """Return the share of the speed by which the wheels disagree, in the worst quarter."""
    scrub, speed = _sampled(windows, model, values.steering_lag)
    return float(np.quantile(np.linalg.norm(scrub(values), axis=0), 0.75)) / speed


def _sampled(
    windows: Windows, model: Model, lag: float
) -> tuple[Callable[[Values], Floats], float]:
    """Return the scrub in blocks spread over the driving, as a function, and the speed there."""
    steps = windows.dataset.steps
    times = windows.fixes.time[np.linspace(0, len(windows.rows) - 1, BLOCKS).astype(int)]
    chosen = np.searchsorted(steps.time, times)[:, None] + np.arange(BLOCK_STEPS) - BLOCK_STEPS // 2
    chosen = chosen.clip(0, len(steps.duration) - 1)
    signals = {role: signal[chosen] for role, signal in steps.lagged(lag).items()}

    def scrub(p: Values) -> Floats:
        return np.reshape(model.scrub(p, signals), (-1, *chosen.shape)).mean(axis=2)

    return scrub, rms(windows.dataset.pace[chosen])


def _weighted(rows: Floats, remaining: Floats, floor: float) -> Floats:
    """Weight the blocks robustly, so that together they are one observation."""
    squares = (remaining**2).sum(axis=0) + floor
    robust_weight = 1 / (1 + squares / (OUTLIER**2 * np.median(squares)))
    weight = robust_weight / (robust_weight @ squares)
    return (rows * np.sqrt(weight)[:, None]).reshape(-1, rows.shape[-1])
