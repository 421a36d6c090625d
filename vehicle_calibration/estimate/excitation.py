"""What kinds of driving the windows hold, what that leaves unseen, and what driving would help."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Indices, accumulate
from ..dataset.windows import Windows
from ..models.model import Model
from ..models.odometry import velocities
from ..models.parameters import Advice, Values
from ..models.wheels import Twist
from ..sensors.ranges import Ranges
from ..vehicle import Vehicle

LEAST_TURNING = 0.03  # rad RMS in a window: less is lane keeping and noise
CIRCLE = 0.05  # curvature, in vehicle sizes: less may be an uncalibrated offset
BEND = 0.15  # of the usual sharpest curvature
CRAB = 0.02  # of the travel: less sideways motion than this may be unequal wheels
ONE_SIDED = 0.05  # a share of the turning
VARIED = 0.15  # the standard deviation of the speed, over its mean


@dataclass(frozen=True, eq=False)
class Excitation:
    """The variety in some driving."""

    winding: Floats  # rad, for each window: RMS yaw about one steady curvature
    circling: bool  # that steady curvature is a real bend
    crabs: bool  # it also drives sideways
    left_share: float  # of all the turning
    speed_variety: float  # standard deviation over mean
    bend_speed_variety: float  # the same, in bends
    unidentifiable_pairs: Mapping[str, str]  # parameters that such driving cannot tell from another

    @property
    def turns(self) -> bool:
        """Whether the curvature really changes, in more than one window."""
        return bool(np.sort(self.winding)[-2:].min() >= LEAST_TURNING)

    def unexcited(self, vehicle: Vehicle, windows: Windows) -> set[str]:
        """Return the parameters that this driving cannot bear on, whatever a fit might claim."""
        names = {name for name in vehicle.free if vehicle.table[name].turning and not self.turns}
        if not self.crabs:
            names.update(n for n in vehicle.free if vehicle.table[n].advice is Advice.SIDEWAYS)
        if np.isnan(windows.fixes.yaw).all():
            names.add('reference_yaw')
        if windows.dataset.fixes.ranging is None:
            names.update(Ranges.parameters)
        if windows.dataset.locked:
            names.update(('track', 'load_transfer'))
        return names.intersection(vehicle.free)

    def held_twins(self, vehicle: Vehicle) -> dict[str, str]:
        """Return the twins to hold at nominal, unless the user frees one or holds the other."""
        return {
            name: twin
            for name, twin in self.unidentifiable_pairs.items()
            if name in vehicle.free and name not in vehicle.chosen and twin in vehicle.free
        }

    def advice(self, open_names: Collection[str], vehicle: Vehicle) -> list[str]:
        """Say what driving would help with the parameters that are still open."""
        if not self.turns:
            first = 'Leave the circle: drive straight, and turn the other way as well.'
            return [first if self.circling else 'Drive through bends, both left and right.']
        advice = []
        if not ONE_SIDED < self.left_share < 1 - ONE_SIDED:
            advice.append(f'Turn {"left" if self.left_share < 0.5 else "right"} as well.')
        wanted = {vehicle.table[name].advice for name in open_names}
        variety = {Advice.BEND_SPEEDS: self.bend_speed_variety, Advice.SPEEDS: self.speed_variety}
        return advice + [
            driving.value
            for driving in Advice
            if driving in wanted and variety.get(driving, 0.0) < VARIED
        ]


def excitation_of(windows: Windows, model: Model, values: Values) -> Excitation:
    """Measure the variety in the windows, as dead reckoning with these values sees it."""
    steps, time = windows.dataset.steps, windows.fixes.time
    rates = _rates(velocities(model, values, steps), model)
    sums = [
        windows.centred(np.interp(time, steps.time, accumulate(r * steps.duration))) for r in rates
    ]
    used = np.flatnonzero(np.bincount(np.searchsorted(steps.time[1:-1], time)))
    found = _excitation(sums, windows.sizes, rates[0][used], rates[1][used], model.lever(values))
    signals = {role: signal[used] for role, signal in steps.signals.items()}
    return replace(found, unidentifiable_pairs=model.unidentifiable_pairs(values, signals))


def excitation_in(
    stretches: Sequence[Twist], period: float, model: Model, values: Values
) -> Excitation:
    """Measure the variety in stretches of motion that were sampled with this period."""
    sizes = np.array([len(stretch.forward) for stretch in stretches])
    rates = _rates(Twist(*map(np.concatenate, zip(*stretches, strict=True))), model)
    firsts, sums = np.cumsum(sizes) - sizes, [period * np.cumsum(rate) for rate in rates]
    centred = [s - np.repeat(np.add.reduceat(s, firsts) / sizes, sizes) for s in sums]
    return _excitation(centred, sizes, rates[0], rates[1], model.lever(values))


def _rates(twist: Twist, model: Model) -> tuple[Floats, Floats, Floats]:
    forward = np.abs(model.travel(twist)) if model.sideways else twist.forward
    return forward, twist.yaw_rate, twist.leftward


def _excitation(
    sums: Sequence[Floats], sizes: Indices, forward: Floats, rate: Floats, lever: float
) -> Excitation:
    """`sums` are the running travel, turn and sideways travel, each about its window's mean."""
    travel, turn, aside = sums
    curvature = float(travel @ turn / (travel @ travel + 1e-12))
    wander = np.add.reduceat((turn - curvature * travel) ** 2, np.cumsum(sizes) - sizes) / sizes
    speed, bends = np.abs(forward), np.abs(rate) >= BEND * np.quantile(np.abs(rate), 0.95)
    return Excitation(
        winding=np.sqrt(wander),
        circling=abs(curvature) * lever > CIRCLE,
        crabs=bool(np.abs(aside).sum() > CRAB * np.abs(travel).sum()),
        left_share=float(rate[bends].clip(min=0).sum() / max(np.abs(rate[bends]).sum(), 1e-12)),
        speed_variety=_variety(speed),
        bend_speed_variety=_variety(speed[bends]),
        unidentifiable_pairs={},
    )


def _variety(speed: Floats) -> float:
    return float(speed.std() / max(speed.mean(), 1e-12))
