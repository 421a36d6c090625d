"""What kinds of driving the windows hold, what that leaves unseen, and what driving would help."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, accumulate
from ..models.model import Model
from ..models.odometry import velocities
from ..models.parameters import LEVER_ARM, RADII, Values
from ..models.priors import Priors
from ..signals.windows import Windows
from .residuals import Residuals

LEAST_TURNING = 0.03  # rad RMS in a window: less is lane keeping and noise
CIRCLE = 0.05  # curvature, in vehicle sizes: less may be an uncalibrated offset
BEND = 0.15  # of the usual sharpest curvature
ONE_SIDED = 0.05  # a share of the turning
WIDE_STEERING = 0.75  # rad: only beyond this does the tangent set gain and wheelbase apart
# Noise in a steady signal looks like information on its gain, so these wait for real turning.
NEED_TURNING = (
    *LEVER_ARM, 'track', 'wheelbase', 'yaw_rate_scale', 'gyro_scale', 'gyro_delay', 'steering_gain',
    'steering_rear_gain', 'steering_lag', 'understeer', 'sideslip', 'load_transfer',
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Excitation:
    """The variety in some driving."""

    winding: Floats  # rad, for each window: RMS yaw about one steady curvature
    circling: bool  # that steady curvature is a real bend
    left_share: float  # of all the turning
    speed_variety: float  # standard deviation over mean
    bend_speed_variety: float  # the same, in bends
    widest_steering: float  # rad

    @property
    def turns(self) -> bool:
        """Whether the curvature really changes, in more than one window."""
        return bool(np.sort(self.winding)[-2:].min() >= LEAST_TURNING)

    def unseen(self, model: Model, priors: Priors, windows: Windows) -> set[str]:
        """Return the parameters that this driving cannot bear on, whatever a fit might claim."""
        names = set() if self.turns else set(NEED_TURNING)
        present = Residuals(windows, model).present
        if 'reference_yaw' not in present:
            names.add('reference_yaw')
        if windows.drive.locked:
            names.update(('track', 'load_transfer'))
        return names.intersection(priors.free)

    def wheelbase_apart(self, priors: Priors) -> bool:
        """Whether the wheelbase can be told from the steering gain, or the user asks for it."""
        asked = 'wheelbase' in priors.chosen or 'steering_gain' not in priors.free
        return asked or self.widest_steering > WIDE_STEERING

    def advice(self, open_names: Collection[str]) -> list[str]:
        """Say what driving would help with the parameters that are still open."""
        open_names = set(open_names)
        if not self.turns:
            first = 'Leave the circle: drive straight, and turn the other way as well.'
            return [first if self.circling else 'Drive through bends, both left and right.']
        advice = []
        if not ONE_SIDED < self.left_share < 1 - ONE_SIDED:
            advice.append(f'Turn {"left" if self.left_share < 0.5 else "right"} as well.')
        if self.bend_speed_variety < 0.15 and open_names & {'understeer', 'sideslip'}:
            advice.append('Vary the speed in bends.')
        if self.speed_variety < 0.15 and 'reference_delay' in open_names:
            advice.append('Speed up and slow down.')
        if open_names & {*LEVER_ARM, 'track', 'steering_gain', 'yaw_rate_scale', 'gyro_scale'}:
            advice.append('Drive more and tighter bends.')
        if 'steering_rear_gain' in open_names:
            advice.append('Steer the two axles differently at times.')
        if open_names & {*RADII, 'speed_scale', 'steering_offset'}:
            advice.append('Drive further, with the reference in view.')
        if 'gyro_bias' in open_names:
            advice.append('Stand still for a few seconds.')
        return advice


def excitation_of(windows: Windows, model: Model, values: Values) -> Excitation:
    """Measure the variety in the windows, as dead reckoning with these values sees it."""
    steps, residuals = windows.drive.steps, Residuals(windows, model)
    forward, _, yaw_rate = velocities(model, values, steps)
    time = residuals.fixes.time
    distance, yaw = (
        np.interp(time, steps.time, accumulate(rate * steps.duration))
        for rate in (forward, yaw_rate)
    )
    travel, turn = (residuals.centred(series) for series in (distance, yaw))
    curvature = float(travel @ turn / (travel @ travel + 1e-12))
    wander = np.sqrt(residuals.each_window((turn - curvature * travel) ** 2) / windows.sizes)

    used = np.unique(np.minimum(np.searchsorted(steps.time, time), len(forward)) - 1)
    speed, rate = np.abs(forward[used]), yaw_rate[used]
    bends = np.abs(rate) >= BEND * np.quantile(np.abs(rate), 0.95)
    steering = values.steering_gain * steps.steering[used] + values.steering_offset
    return Excitation(
        winding=wander,
        circling=abs(curvature) * (values.wheelbase if model.steering_roles else values.track)
        > CIRCLE,
        left_share=float(rate[bends].clip(min=0).sum() / max(np.abs(rate[bends]).sum(), 1e-12)),
        speed_variety=_variety(speed),
        bend_speed_variety=_variety(speed[bends]),
        widest_steering=float(np.quantile(np.abs(steering), 0.97)),
    )


def _variety(speed: Floats) -> float:
    return float(speed.std() / max(speed.mean(), 1e-12))
