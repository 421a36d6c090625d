"""Add one drive's likelihood to that of the drives before it, allowing for what has changed."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from ..arrays import Floats, Mask
from ..calibration import Calibration, Evidence, Status
from ..dataset.windows import Windows
from ..findings import Finding
from ..gaussian import Direction, Gaussian
from ..models.parameters import is_radius
from ..vehicle import Vehicle
from .joint import Fit
from .posterior import Posterior
from .scrub import beyond
from .variation import WEAR, changes, wear

DAY = 86_400.0  # s
CONFLICT = 25.0  # chi-squared: five sigmas, since many changes are tried and real errors have tails
AFRESH = 10.0  # prior sigmas
MOST_MARKS = 2048


@dataclass(frozen=True, eq=False)
class Update:
    """The evidence of earlier driving and of one more fit."""

    fit: Fit
    earlier: Evidence  # carried forward to this driving
    fresh: Floats  # the share of each of the fit's windows that the earlier evidence lacks
    ended: float  # the fit's driving, as in `Evidence`

    @property
    def excited(self) -> tuple[str, ...]:
        """The parameters that any of the driving bears on."""
        return tuple(dict.fromkeys((*self.fit.excited, *self.earlier.excited)))

    @cached_property
    def distance(self) -> float:
        """The metres of driving that are new."""
        return float(self.fit.distance * _new(self.fit.windows, self.earlier).mean())

    @property
    def earlier_share(self) -> float:
        """How much of all the distance the earlier driving is."""
        return self.earlier.distance / max(self.earlier.distance + self.distance, 1e-9)

    @cached_property
    def posterior(self) -> Posterior:
        """What is known now."""
        return self.posterior_with(1.0)

    def posterior_with(self, share: Floats | float) -> Posterior:
        """Return what is known with only a share of each of the fit's windows."""
        likelihood = self.earlier.likelihood * self._news.likelihood(self.fresh * share)
        return self.fit.posterior_of(likelihood, self.excited)

    @cached_property
    def _news(self) -> Fit:
        """The fit, less what its scrub only repeats: motors force the wheels alike each time."""
        equations = self.fit.equations
        if not len(equations.scrub):
            return self.fit
        vehicle = equations.vehicle
        known = self.earlier.likelihood.marginal(vehicle.table).over(equations.names)
        scrub = beyond(known[:, :-1] * equations.sigma, equations.scrub)
        return replace(self.fit, equations=replace(equations, scrub=scrub))

    def carrying(self, likelihood: Gaussian) -> 'Update':
        """Return the update with this in place of the earlier likelihood."""
        return replace(self, earlier=replace(self.earlier, likelihood=likelihood))

    def evidence(self, doubts: Iterable[Finding]) -> Evidence:
        """Return what to keep. An old doubt fades as new driving outweighs what it was about."""
        earlier, windows, dataset = self.earlier, self.fit.windows, self.fit.windows.dataset
        if not self.fresh.any():
            return earlier
        was, now = self.posterior_with(0.0).gaussian.sigma, self.posterior.gaussian.sigma
        reach = {n: far * (now[n] / was[n]) ** 2 for n, far in earlier.reach.items() if n in now}
        for doubt in doubts:
            reach |= {n: float(np.hypot(far, reach.get(n, 0.0))) for n, far in doubt.reach.items()}
        seen = dict.fromkeys(dataset.marks[windows.rows].tolist())
        marks = [*(mark for mark in earlier.marks if mark not in seen), *seen]
        drives = np.unique(dataset.recording_at(windows.fixes.time[_new(windows, earlier)]))
        return Evidence(
            self.posterior.likelihood,
            self.excited,
            {name: far for name, far in reach.items() if far},
            tuple(marks[-max(MOST_MARKS, len(seen)) :]),
            earlier.drives + len(drives),
            round(earlier.distance + self.distance, 1),
            self.ended,
        )


def evidence_in(calibration: Calibration, vehicle: Vehicle) -> Evidence:
    """Return a calibration's evidence. One that has none serves by its values and sigmas."""
    if calibration.evidence:
        return calibration.evidence
    found = {
        name: estimate
        for name, estimate in calibration.parameters.items()
        if estimate.status is Status.ESTIMATED and name in vehicle.table
    }
    likelihood = Gaussian.independent(
        {name: estimate.value for name, estimate in found.items()},
        {name: estimate.sigma or vehicle.resolution(name) for name, estimate in found.items()},
    )
    data, ended = calibration.data, seconds_of(calibration.recorded_at)
    return Evidence(likelihood, tuple(found), {}, (), len(data.drives), data.distance, ended)


def seconds_of(moment: str) -> float:
    """Return an ISO 8601 time in seconds since 1970; 0 if it is none."""
    try:
        return datetime.fromisoformat(moment).timestamp()
    except ValueError:
        return 0.0


def update_with(fit: Fit, earlier: Evidence, ended: float) -> tuple[Update, list[Finding]]:
    """Carry the earlier evidence forward to a fit whose driving `ended` then."""
    windows, vehicle = fit.equations.windows, fit.vehicle
    fresh = windows.each_window(_new(windows, earlier) * 1.0) / windows.sizes
    update = Update(fit, earlier, fresh, ended)
    if not fresh.any():
        return update, [Finding('counted_before')]
    elapsed = abs(ended - earlier.ended) if ended and earlier.ended else DAY
    elapsed = max(elapsed, fit.windows.durations.sum() * fresh.mean())
    update = update.carrying(earlier.likelihood.widened(wear(vehicle, elapsed)))
    likelihood = fit.likelihood(fresh)
    findings: list[Finding] = []
    changed: list[str] = []
    for _ in earlier.excited:
        if not (change := _change(update, likelihood)):
            break
        shifted = update.carrying(_shifted(update.earlier.likelihood, change, vehicle))
        findings += _remark_on(change, update, shifted)
        update, changed = shifted, [*changed, *change]
    # Tyres that changed together did not change exactly alike.
    return update.carrying(restarted(update.earlier.likelihood, changed, vehicle)), findings


def restarted(likelihood: Gaussian, names: Iterable[str], vehicle: Vehicle) -> Gaussian:
    """Forget what is known of each of these parameters, and keep the rest."""
    for name in names:
        likelihood = _shifted(likelihood, [name], vehicle)
    return likelihood


def _shifted(likelihood: Gaussian, names: Collection[str], vehicle: Vehicle) -> Gaussian:
    """Allow for any change of these parameters together."""
    widest = {name: max(vehicle.sigma[name], vehicle.default_sigma(name)) for name in names}
    return likelihood.widened([{name: AFRESH * sigma for name, sigma in widest.items()}])


def _new(windows: Windows, earlier: Evidence) -> Mask:
    """Mark the rows whose driving the evidence does not hold."""
    return ~np.isin(windows.dataset.marks, np.array(earlier.marks, 'U6'))[windows.rows]


def _change(update: Update, likelihood: Gaussian) -> Direction | None:
    """Return the one change that best explains why old and new evidence disagree, if they do."""
    fit, carried = update.fit, update.earlier.likelihood

    def distance(earlier: Gaussian) -> float:
        known = fit.posterior_of(earlier, update.excited)
        return known.gaussian.distance(likelihood.given(known.held))

    if (now := distance(carried)) < CONFLICT:
        return None
    tried = changes(fit.vehicle, [name for name in fit.excited if not fit.vehicle.is_slip(name)])
    left = [distance(_shifted(carried, change, fit.vehicle)) for change in tried]
    return tried[np.argmin(left)] if now - min(left, default=now) > CONFLICT else None


def _remark_on(change: Direction, update: Update, shifted: Update) -> list[Finding]:
    """Say that a part of the vehicle changed, if that is by more than a month's wear."""
    name, parameter = next((name, update.fit.vehicle.table[name]) for name in change)
    was, now = update.posterior_with(0.0).values[name], shifted.posterior.values[name]
    if parameter.minor or abs(now - was) < WEAR * change[name]:
        return []
    code = 'tyre_changed' if is_radius(name) or name == 'speed_scale' else 'parameter_changed'
    amount, way = parameter.amount(abs(now - was), was), 'more' if now > was else 'less'
    return [Finding.of(code, names=list(change), amount=amount, way=way)]
