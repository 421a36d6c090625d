"""The gate on excitation: noise in a steady signal biases a gain, and no prior mends that."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, rms
from ..dataset.alignment import along
from ..dataset.windows import Windows
from ..models.model import Model
from ..models.parameters import Needs, Values
from ..sensors.sensor import Reckoning
from ..vehicle import Vehicle

LEAST_TURNING = 0.03  # rad RMS in a window: less is lane keeping and noise
CRAB = 0.02  # of the travel: less motion than this, sideways or across a corridor, may be noise


@dataclass(frozen=True, eq=False)
class Excitation:
    """The variety in some driving."""

    winding: Floats  # rad, for each window: RMS yaw about one steady curvature
    crabs: bool  # it also drives sideways
    travels: bool  # the reference shows that, as a laser does not along bare walls
    locked: bool  # an axle's two wheels turn as one
    pairs: Mapping[str, str]  # parameters that such driving cannot tell from another
    idle: frozenset[str] = frozenset()  # those of a sensor that saw too little of the variety

    @property
    def turns(self) -> bool:
        """Whether the curvature really changes, in more than one window."""
        return bool(np.sort(self.winding)[-2:].min() >= LEAST_TURNING)

    def unexcited(self, vehicle: Vehicle) -> set[str]:
        """Return the parameters that this driving cannot bear on, whatever a fit might claim."""
        met = {None: True, Needs.TURNS: self.turns, Needs.SIDEWAYS: self.crabs}
        names = {name for name in vehicle.free if not met[vehicle.table[name].needs]}
        if self.locked:
            names.update(('track', 'load_transfer'))
        if not self.travels:  # the other wheels then follow the first
            names.add(vehicle.model.scale_of(vehicle.model.travel_roles[0]))
        return names.union(self.idle).intersection(vehicle.free)

    def unidentifiable(self, vehicle: Vehicle) -> dict[str, str]:
        """Return the pairs whose first is held, unless the user frees it or holds the other."""
        return {
            name: other
            for name, other in self.pairs.items()
            if name in vehicle.free and name not in vehicle.chosen and other in vehicle.free
        }

    def gated(self, vehicle: Vehicle) -> set[str]:
        """Return both kinds: what a fit to this driving must leave as it is."""
        return self.unexcited(vehicle).union(self.unidentifiable(vehicle))


def excitation_of(windows: Windows, model: Model, values: Values) -> Excitation:
    """Measure the variety in the windows, as dead reckoning with these values sees it."""
    steps = windows.dataset.steps
    track = Reckoning.of(windows, model, values, steps)
    forward = np.abs(model.travel(track.twist)) if model.sideways else track.twist.forward
    travel, turn, aside = map(track.drift, (forward, track.twist.yaw_rate, track.twist.leftward))
    curvature = float(travel @ turn / (travel @ travel + 1e-12))
    used = np.flatnonzero(np.bincount(np.searchsorted(steps.time[1:-1], windows.fixes.time)))
    signals = {role: signal[used] for role, signal in steps.signals.items()}
    return Excitation(
        winding=np.sqrt(windows.each_window((turn - curvature * travel) ** 2) / windows.sizes),
        crabs=bool(np.abs(aside).sum() > CRAB * np.abs(travel).sum()),
        travels=_share_seen(windows) > CRAB,
        locked=windows.dataset.locked,
        pairs=model.unidentifiable_pairs(values, signals),
    )


def _share_seen(windows: Windows) -> float:
    """Return the share of the travel that is not along a direction in which a laser is blind."""
    if not (degeneracy := windows.fixes.degeneracy):
        return 1.0
    moves = windows.moves(windows.fixes.position)
    seen = moves - degeneracy.blind * along(degeneracy.blind, moves)
    whole, part = (rms(windows.centred(np.cumsum(steps))) for steps in (moves, seen))
    return part / max(whole, 1e-12)
