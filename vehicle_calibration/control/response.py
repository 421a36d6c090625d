"""Fit how one axis of a drive follows its commands.

Dead time, lag and limits can stand in for one another, and no drive is just like the model. So an
interval takes in every lag, second lag and kind of limit that the driving does not speak against.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import SIGMAS_IN_95_PERCENT, Floats, Mask, rms
from .plant import DELAY, GAIN, INNER, LAG, RISE, TIMEOUT, TOP, Axis, Limits

LOW = np.array([0.05, -0.25, 1e-3, -1e-4, -0.5, np.log(0.1), -9, -9, -9])
HIGH = np.array([20, 2.0, 5.0, 2.0, 0.5, np.log(1e3), 9, 9, 9])
WIDTHS = np.array([0.5, 0.5, 0.5, 0.5, 0.1, 1, 1, 1, 1])  # what is known of each with no driving
BLOCK = 1.5  # s: the misses of different blocks are taken to be independent
OUTLYING = 0.1  # of the usual motion: a larger miss counts for less
CLEARLY = 1.5  # standard errors of a difference in cost; with white noise, 3 sigmas of a value
FOLLOWS = 0.3  # of the usual motion: what the model may miss by, if the drive obeys at all
REACHED_OVER = 0.2  # s


@dataclass(frozen=True, eq=False)
class Response:
    """One axis's values and their sigmas, in the order of `plant`."""

    axis: Axis
    values: Floats
    sigmas: Floats
    modelled: Floats
    obeyed: Mask  # the steps that the fit used
    ignored: float  # s in which the drive did something else
    exact: bool  # the model misses by less than any sensor does

    def reached(self) -> tuple[float, float, float]:
        """Return the largest acceleration, deceleration and speed, free of the sensors' noise."""
        time, motion = self.axis.time, self.modelled
        later = np.minimum(np.searchsorted(time, time + REACHED_OVER), len(time) - 1)
        seen = self.obeyed & self.obeyed[later] & (time[later] > time)
        rates = (np.abs(motion[later]) - np.abs(motion))[seen] / (time[later] - time)[seen]
        top = np.abs(motion[self.obeyed]).max()
        return float(rates.max(initial=0)), float(-rates.min(initial=0)), float(top)


@dataclass(frozen=True, eq=False)
class _Fit:
    limits: Limits
    values: Floats
    free: list[int]
    misses: Floats
    slopes: Floats

    @property
    def cost(self) -> float:
        return float(self.misses @ self.misses)


class _Fitter:
    """Robust least squares on some of an axis's steps."""

    def __init__(self, axis: Axis, used: Mask, usual: float) -> None:
        self.axis, self.used, self.usual = axis, used, usual
        self.blocks = np.unique(axis.time[used] // BLOCK, return_inverse=True)[1]

    def misses(self, values: Floats, limits: Limits) -> Floats:
        miss = (self.axis.modelled(values, limits) - self.axis.real)[self.used]
        return np.arcsinh(miss / (OUTLYING * self.usual))

    def fit(self, start: Floats, limits: Limits, hold: Sequence[int] = (INNER,)) -> _Fit:
        from scipy.optimize import least_squares  # slow to import

        free = [k for k in range(TOP + 1 if limits else RISE) if k not in hold]
        start = start.clip(LOW + 1e-4, HIGH - 1e-4)

        def values(own: Floats) -> Floats:
            whole = start.copy()
            whole[free] = own
            return whole

        def misses(own: Floats) -> Floats:  # a slight pull keeps what nothing shows in its place
            pull = 1e-3 * (own - start[free]) / WIDTHS[free]
            return np.append(self.misses(values(own), limits), pull)

        bounds, scale = (LOW[free], HIGH[free]), WIDTHS[free]
        found = least_squares(
            misses, start[free], bounds=bounds, x_scale=scale, ftol=1e-4, max_nfev=25
        )
        count = len(self.blocks)
        return _Fit(limits, values(found.x), free, found.fun[:count], found.jac[:count])

    def first_fits(self) -> list[_Fit]:
        """Fit each kind of limit, with one lag and with two, from the best of a coarse search."""
        starts = [
            np.array([1, delay, 0.1, 0, 0, np.log(timeout), 0, 0, 0])
            for timeout, delay in product((500, 2, 1, 0.5, 0.25), (0.03, 0.15, 0.3, 0.6, 1.0))
        ]
        start = min(starts, key=lambda values: rms(self.misses(values, Limits.NONE)))
        plain = self.fit(start, Limits.NONE)
        top = self.axis.largest(np.exp(plain.values[TIMEOUT]))
        fits = [plain]
        for limits in (Limits.SETPOINT, Limits.TORQUE):
            tried = []
            for seconds, share in ((0.4, 0.97), (2.0, 0.85)):  # to full speed; of the top command
                start = plain.values.copy()
                start[[DELAY, LAG]] *= 0.7, 0.5
                start[RISE:] = np.log([top / seconds, top / seconds, share * top])
                tried.append(self.fit(start, limits))
            fits.append(min(tried, key=lambda fit: fit.cost))
        if (gain := plain.values[GAIN]) < 1:  # a drive at its top speed looks like a low gain
            start = plain.values.copy()
            start[GAIN], start[RISE:] = 1, np.log(gain * top * np.array([10, 10, 1]))
            fits.append(self.fit(start, Limits.SETPOINT))
        return [*fits, *(second for fit in fits for second in self.with_second_lag(fit))]

    def with_second_lag(self, fit: _Fit) -> Iterator[_Fit]:
        """Fit again with one. To a model with a single lag, it looks much like dead time."""
        start = fit.values.copy()
        start[[DELAY, LAG, INNER]] += np.array([-1, 1, 1]) * start[LAG] / 4
        yield self.fit(start, fit.limits, ())
        if fit.limits is Limits.TORQUE:
            yield self.fit(start, Limits.FILTERED, ())

    def worse(self, fit: _Fit, than: _Fit) -> bool:
        """Whether a fit is clearly worse, by a paired test on the blocks."""
        excess = np.bincount(self.blocks, fit.misses**2 - than.misses**2)
        error = np.std(excess) * np.sqrt(len(excess))
        return bool(excess.sum() > max(CLEARLY * error, 4 * than.cost / len(self.blocks)))

    def simplest(self, fits: Sequence[_Fit]) -> _Fit:
        """Choose the fit with the fewest values, of those that are not clearly worse."""
        closest = min(fits, key=lambda fit: fit.cost)
        good = (fit for fit in fits if not self.worse(fit, closest))
        return min(good, key=lambda fit: (len(fit.free), fit.cost))

    def other_lags(self, best: _Fit, lag: int) -> Iterator[_Fit]:
        """Hold a lag ever further to each side, up to the first fit that is clearly worse."""
        hold = [lag] if INNER in best.free else [lag, INNER]
        for step in (-0.003, 0.003):
            fit = best
            while LOW[lag] + 1e-3 < fit.values[lag] if step < 0 else fit.values[lag] < 1.9:
                start = fit.values.copy()
                start[lag] = max(best.values[lag] + step, LOW[lag])
                start[DELAY] -= (start[lag] - fit.values[lag]) / 2
                fit, step = self.fit(start, best.limits, hold), 2 * step
                yield fit
                if self.worse(fit, best):
                    break

    def sigmas(self, fit: _Fit) -> Floats:
        """Return the larger of the jackknife's sigmas and those of white noise, at these lags."""
        own = [column for column, k in enumerate(fit.free) if k not in (LAG, INNER)]
        names, slopes = np.array(fit.free)[own], fit.slopes[:, own]
        variance = max(fit.cost / len(fit.misses), 1e-8)
        whole = slopes.T @ slopes + np.diag(variance / WIDTHS[names] ** 2)
        shifts = [
            np.linalg.solve(whole - slopes[rows].T @ slopes[rows], fit.misses[rows] @ slopes[rows])
            for rows in (self.blocks == block for block in range(self.blocks[-1] + 1))
        ]
        sigmas, white = WIDTHS.copy(), variance * np.diag(np.linalg.inv(whole))
        sigmas[names], sigmas[LAG] = np.sqrt(np.maximum(np.square(shifts).sum(axis=0), white)), 0
        return np.minimum(sigmas, WIDTHS)


def is_commanded(axis: Axis) -> bool:
    """Whether the axis was asked to move for long enough to fit anything."""
    asked = np.abs(axis.asked()) * axis.sound
    durations = np.concatenate([piece.steps.duration for piece in axis.pieces])
    return bool(durations[asked > 1e-3].sum() > 2 * BLOCK)


def response_of(axis: Axis) -> Response | None:
    """Fit a commanded axis. There is no response if it mostly does something else."""
    asked = np.abs(axis.asked())
    usual = rms(asked[axis.sound & (asked > 1e-3)])
    fitter = _Fitter(axis, axis.sound, usual)
    fits = fitter.first_fits()
    best = min(fits, key=lambda fit: fit.cost)
    moving = axis.sound & (np.abs(axis.asked(np.exp(best.values[TIMEOUT]))) > OUTLYING * usual)
    obeyed = _obeyed(axis, axis.modelled(best.values, best.limits), moving, usual)
    if 3 * np.count_nonzero(obeyed & moving) <= np.count_nonzero(moving):
        return None
    if (obeyed != axis.sound).any():
        fitter = _Fitter(axis, obeyed, usual)
        fits = fitter.first_fits()
    best = fitter.simplest(fits)
    modelled = axis.modelled(best.values, best.limits)
    misses, motion = (modelled - axis.real)[obeyed & moving], modelled[obeyed & moving]
    if rms(misses) > FOLLOWS * rms(motion) or best.values[GAIN] < 2 * LOW[GAIN]:
        return None
    rivals = [fit for fit in fits if not fitter.worse(fit, best)]
    rivals += [*fitter.other_lags(best, LAG), *fitter.other_lags(best, INNER)]
    reach = np.max([np.abs(fit.values - best.values) for fit in rivals], axis=0)
    sigmas = np.hypot(fitter.sigmas(best), reach / SIGMAS_IN_95_PERCENT)
    ignored = np.count_nonzero(axis.sound & ~obeyed) * float(np.median(np.diff(axis.time)))
    exact = np.median(np.abs(misses)) < 1e-4 * usual
    return Response(axis, best.values, sigmas, modelled, obeyed, ignored, bool(exact))


def _obeyed(axis: Axis, modelled: Floats, moving: Mask, usual: float) -> Mask:
    """Leave out the blocks in which a mux or an obstacle had its way, and their neighbours."""
    blocks = (axis.time // BLOCK).astype(int)
    squares = np.bincount(blocks, axis.sound * (modelled - axis.real) ** 2)
    misses = np.sqrt(squares / np.maximum(np.bincount(blocks, axis.sound), 1))
    typical = np.median(misses[blocks[moving]]) if moving.any() else 0.0
    astray = misses > np.clip(4 * typical, OUTLYING * usual, FOLLOWS * usual)
    return axis.sound & (np.convolve(astray, np.ones(3))[1:-1] == 0)[blocks]
