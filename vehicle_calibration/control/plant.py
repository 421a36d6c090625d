"""A model of one axis of a drive: watchdog, dead time, limits, one or two lags, and gain."""

from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

import numpy as np

from ..arrays import Floats, accumulate
from ..compiled import kernel
from .commanded import PIECE, RUN_IN, Piece, held

TICK = 0.01  # s
GRID = np.arange(0, RUN_IN + PIECE + 0.3, TICK)
# The entries of a vector of values. CROSS is the share of another axis that shows in this one, as
# unequal wheels turn a vehicle. The last four are logarithms, and the limits are on the command.
# INNER is a lag of the acceleration: lags a and b in a row have LAG = a + b, and
# INNER = ab / (a + b). With more than a quarter of LAG, the drive overshoots.
GAIN, DELAY, LAG, INNER, CROSS, TIMEOUT, RISE, FALL, TOP = range(9)


class Limits(IntEnum):
    """Where a drive limits its acceleration."""

    NONE = 0
    SETPOINT = 1  # before the lag, as a controller's ramp does
    TORQUE = 2  # within it, as a motor does
    FILTERED = 3  # the same, but the part INNER of LAG comes after it, as in a smoothed signal


class Axis:
    """What was asked of one axis and what it did, in the steps of some pieces."""

    def __init__(
        self,
        pieces: Sequence[Piece],
        commands: Sequence[Floats],
        real: Sequence[Floats],
        other: Sequence[Floats],
        steered: bool = False,
    ) -> None:
        """If `steered`, the commands are curvatures, and `other` is the speed that they act at."""
        self.pieces, self._commands, self.steered = pieces, commands, steered
        self.real, self._other = np.concatenate(real), np.concatenate(other)
        self.sound = np.concatenate([piece.sound for piece in pieces])
        span = GRID[-1] + TICK
        self.time = np.concatenate([k * span + p.steps.middle for k, p in enumerate(pieces)])
        self._firsts = [0.0 if steered else float(np.mean(own[:3])) for own in real]
        self._targets = lru_cache(4)(self._held)
        self._integrals = lru_cache(8)(self._integrated)

    def asked(self, timeout: float = np.inf) -> Floats:
        """Return the command in each step."""
        return self._in_steps([accumulate(row * TICK) for row in self._targets(timeout)], 0.0)

    def largest(self, timeout: float) -> float:
        """Return the largest command."""
        return float(max(np.abs(row).max() for row in self._targets(timeout)))

    def modelled(self, values: Floats, limits: Limits) -> Floats:
        """Return the model's motion in each step."""
        integrals = self._integrals(limits, values[LAG], values[INNER], *np.exp(values[TIMEOUT:]))
        own = values[GAIN] * self._in_steps(integrals, values[DELAY])
        return own + values[CROSS] * self._other

    def _held(self, timeout: float) -> list[Floats]:
        timeout = np.inf if self.steered else timeout  # a watchdog stops the speed
        pairs = zip(self.pieces, self._commands, strict=True)
        return [held(piece.time, commands, GRID, timeout) for piece, commands in pairs]

    def _integrated(
        self,
        limits: Limits,
        lag: float,
        inner: float,
        timeout: float,
        rise: float,
        fall: float,
        top: float,
    ) -> list[Floats]:
        if limits is Limits.NONE:
            rise = fall = top = np.inf
        after = 0.0
        if limits is Limits.FILTERED:
            lag, inner, after = max(lag - inner, 1e-3), 0.0, min(inner, lag)
        ramp, blend = limits is Limits.SETPOINT, -np.expm1(-TICK / lag)
        shares = blend, blend * lag / TICK, TICK / (TICK + inner), TICK / (TICK + after)
        rates = tuple(map(float, (rise * TICK, fall * TICK, *shares)))
        return [
            accumulate(TICK * _follow(row.clip(-top, top), first, ramp, rates))
            for row, first in zip(self._targets(timeout), self._firsts, strict=True)
        ]

    def _in_steps(self, integrals: Sequence[Floats], delay: float) -> Floats:
        means = [
            np.diff(np.interp(piece.steps.time - delay, GRID, integral)) / piece.steps.duration
            for piece, integral in zip(self.pieces, integrals, strict=True)
        ]
        return np.concatenate(means) * (self._other if self.steered else 1.0)


@kernel()
def _follow(targets: Floats, first: float, ramp: bool, rates: tuple[float, ...]) -> Floats:
    """Return the mean output in each tick.

    The lag closes the share `blend` of a gap in a tick, and on average the share `left` is open.
    An inner lag closes the share `ease` of its own gap, and a filter the share `passed`.
    """
    rise, fall, blend, left, ease, passed = rates
    means = np.empty(len(targets))
    setpoint = output = filtered = first
    step = 0.0
    for tick in range(len(targets)):
        if ramp:
            gap = targets[tick] - setpoint
            most = rise if gap * setpoint >= 0 else fall
            change = min(max(gap, -most), most)
            aim = setpoint + change * (1 - abs(change) / (2 * most))
            setpoint += change
            most = np.inf
        else:
            aim = targets[tick]
            most = rise if (aim - output) * output >= 0 else fall
        wanted = (aim - output) * blend
        early = min(max((aim - output) * (1 - left), -most / 2), most / 2)
        filtered += (output + step / 2 + (early - step / 2) * ease - filtered) * passed
        means[tick] = filtered
        step += (min(max(wanted, -most), most) - step) * ease
        output += step
    return means
