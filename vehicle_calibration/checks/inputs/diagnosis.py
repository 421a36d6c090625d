"""Find the first thing that is wrong with a recording's inputs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Mask
from ...findings import Finding
from ...models.odometry import Steps
from ...signals.cleaning import Cleaner
from ...signals.streams import Stream
from .faults import dead_inputs, odometry_faults, turning_faults, wheels_locked, wrapping_angles
from .motion import Motion
from .remedy import fault
from .seen import Seen
from .sideways import Rig


@dataclass(frozen=True)
class Diagnosis:
    """What holding the inputs against the reference showed."""

    fault: Finding | None  # its remedy has not been tried yet
    locked: bool  # an axle's two wheels turn as one


def diagnose(
    motion: Motion,
    streams: Mapping[str, Stream],
    steps: Steps,
    broken: Mask,
    turning: Mapping[str, Floats],
    cleaner: Cleaner,
) -> Diagnosis:
    """Check signs, units, sides and axes. `turning` holds the gyro's and the heading's rates."""
    signals = {role: np.where(broken, np.nan, signal) for role, signal in steps.signals.items()}
    means = {name: motion.mean_of_steps(steps, s) for name, s in {**signals, **turning}.items()}
    seen = Seen(cleaner.settings, cleaner.model, cleaner.vehicle.nominal, motion, means)
    with np.errstate(all='ignore'):  # a faulty input may hold any number
        locked = wheels_locked(seen)
        first = next(filter(None, _faults(seen, locked, streams, cleaner)), None)
    if locked:
        cleaner.log.note('locked_axle')
    return Diagnosis(first, locked)


def _faults(
    seen: Seen, locked: bool, streams: Mapping[str, Stream], cleaner: Cleaner
) -> Iterator[Finding | None]:
    """Yield them in an order in which each test may rely on those before it."""
    model = seen.model
    yield from dead_inputs(seen)
    yield from wrapping_angles(seen, streams)
    if locked and not model.steering_roles:
        yield fault('wheels_as_one', seen.settings, model.travel_roles[0])
    if model.sideways:  # its course says little of its turning, so its wheels judge the gyro
        rig = Rig(seen, streams, cleaner)
        yield from rig.faults()
        yaw_rate = rig.turning * model.motion(seen.nominal, seen.signals).yaw_rate
        seen = replace(seen, motion=seen.motion.turning_as(yaw_rate))
    else:
        yield from odometry_faults(seen)
    yield from turning_faults(seen)
