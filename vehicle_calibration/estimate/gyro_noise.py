"""How far a gyro's own noise may have moved its bias and its scale.

That noise adds up to a random walk. The fit takes most of the walk for a bias, so little of it is
left in the scatter of a few long windows. From moment to moment it shows well.
"""

import numpy as np

from ..arrays import accumulate, spread
from ..dataset.windows import Windows
from ..gaussian import Direction
from ..models.model import Model
from ..models.odometry import velocities
from ..models.parameters import Values

AVERAGING = 0.25  # s: longer than a gyro's filter and the body's shaking, shorter than a manoeuvre
FEWEST = 8  # such spans


def gyro_errors(windows: Windows, model: Model, values: Values) -> dict[str, Direction]:
    """Return one sigma for each of the two, by the Cramer-Rao bound. The windows are unbroken."""
    dataset, steps = windows.dataset, windows.dataset.steps
    used = windows.cover(steps.middle) & dataset.moving & np.isfinite(dataset.gyro)
    duration, read = steps.duration[used], dataset.gyro[used] - values.gyro_bias
    time = accumulate(duration)
    if time[-1] < FEWEST * AVERAGING:
        return {}
    wheels = velocities(model, values, steps).yaw_rate[used] / values.gyro_scale
    edges = np.arange(0, time[-1], AVERAGING)
    own, apart = (
        np.diff(np.interp(edges, time, accumulate(rate * duration))) / AVERAGING
        for rate in (read, read - wheels)
    )
    # Hadamard deviations. Manoeuvres add to the first, and wheels that slip to the second.
    bias = min(spread(np.diff(rate, 2)) for rate in (own, apart)) / np.sqrt(6 * len(own))
    share = bias / max(own.std(), 1e-12)
    return {
        'gyro_bias': {'gyro_bias': bias},
        'gyro_scale': {'gyro_scale': share * values.gyro_scale, 'gyro_bias': share * own.mean()},
    }
