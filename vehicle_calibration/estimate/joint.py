"""The joint fit of one dataset: every excited parameter, under its prior, to every sensor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..dataset.alignment import window_errors
from ..dataset.windows import Windows
from ..gaussian import Direction, Gaussian
from ..models.mounting import REFERENCE
from ..models.odometry import velocities
from ..models.parameters import Values
from ..vehicle import Vehicle
from .continuation import FEWEST_WINDOWS, capped, lengthened, telling, window_length
from .equations import NormalEquations
from .excitation import Excitation, excitation_of
from .gyro_noise import gyro_errors
from .likelihood import likelihood_of
from .posterior import Posterior
from .problem import POSITION
from .solver import fit
from .systematic import sensor_errors
from .variation import dilution, ground

OVERLAP, ENOUGH_WINDOWS = 4, 60  # the more windows there are, the less they need to overlap
PLENTY = 7200.0  # s of bends, and as much of any driving: by then, systematic errors dominate
# In a long window the heading's drift drowns the rest. The few on a short drive do not average that
# out, so windows of this share of their length join in.
BRIEF = 0.25
DRIFTING = 1.5  # long windows' error over theirs: with less, it is the reference that errs
HEADINGS = 'gyro', 'heading', 'reference_yaw', 'turning'  # the channels that show the yaw


@dataclass(frozen=True, eq=False)
class Fit:
    """What one dataset says."""

    windows: Windows  # unbroken
    vehicle: Vehicle
    excitation: Excitation
    length: float  # m, of the windows that it was cut into
    values: Values
    equations: NormalEquations  # of every parameter, also those that were not fitted

    @cached_property
    def excited(self) -> tuple[str, ...]:
        """The parameters that were fitted."""
        gated = self.excitation.gated(self.vehicle)
        return tuple(name for name in self.vehicle.free if name not in gated)

    @cached_property
    def distance(self) -> float:
        """The metres that base_link went in the windows. Their `lengths` count turning too."""
        dataset, model = self.windows.dataset, self.vehicle.model
        speed = np.abs(model.travel(velocities(model, self.values, dataset.steps)))
        return float(self.windows.totals(speed * dataset.moving).sum())

    @property
    def sensors(self) -> dict[str, Windows]:
        """The driving that each sensor of the position saw, on a dataset with its own fixes."""
        return {REFERENCE: self.windows}

    @property
    def misfit(self) -> float:
        """The usual error of the position, as a share of a window's length."""
        error = np.sqrt(np.median(self.equations.weights[POSITION].variance))
        return float(error / self.equations.windows.usual_length)

    @cached_property
    def sensor_errors(self) -> dict[str, float]:
        """One sigma of what its reference has wrong in every drive alike."""
        return sensor_errors(self.vehicle, self.equations.windows)

    @cached_property
    def gyro_errors(self) -> list[Direction]:
        """What the noise of a gyro that is compared with the wheels does to its own values."""
        if 'gyro' not in self.equations.weights:
            return []
        errors = gyro_errors(self.windows, self.vehicle.model, self.values)
        return [error for name, error in errors.items() if name in self.excited]

    def likelihood(self, share: Floats | None = None, anywhere: float = 1.0) -> Gaussian:
        """Return that of the dataset, or of a share of each of `equations.windows`.

        It holds `anywhere`, and is wider for that. At 0, only on the ground that was driven.
        """
        gated = set(self.vehicle.table) - set(self.excited)
        own = likelihood_of(self.equations, gated, share, self.gyro_errors)
        distance = self.windows.lengths.sum() * (1.0 if share is None else share.mean())
        drift = self.equations.weights[POSITION].drift / self.equations.windows.usual_length
        headings = [w.variance for name, w in self.equations.weights.items() if name in HEADINGS]
        unexplained = min((float(own.mean()) for own in headings), default=0.0)
        turning = float(np.mean(self.excitation.winding**2))
        diluted = dilution(self.vehicle, self.excited, unexplained, turning)
        return own.widened([*ground(self.vehicle, distance, drift, anywhere), *diluted])

    @cached_property
    def posterior(self) -> Posterior:
        """What is known from this dataset alone."""
        return self.posterior_of(self.likelihood(), self.excited)

    def posterior_of(self, likelihood: Gaussian, excited: tuple[str, ...]) -> Posterior:
        """Return what is known from some evidence, with the vehicle's prior."""
        pairs = self.excitation.unidentifiable(self.vehicle)
        windows = self.equations.windows
        return Posterior(self.vehicle, likelihood, excited, pairs, windows, self.sensor_errors)


def fit_jointly(windows: Windows, vehicle: Vehicle, start: Values) -> Fit:
    """Find how long the windows should be, and fit on those."""
    excitation = excitation_of(windows.cut(window_length(windows, vehicle)), vehicle.model, start)
    length, start = lengthened(windows, vehicle, start, excitation)
    length = capped(length, windows, FEWEST_WINDOWS // 2)
    gated = {*excitation.gated(vehicle), *vehicle.held}
    sliding = overlapping(windows, vehicle, start, length)
    values, equations = fit(sliding, vehicle.loosened(), start, gated=gated)
    return Fit(windows, vehicle, excitation, length, values, equations)


def overlapping(windows: Windows, vehicle: Vehicle, start: Values, length: float) -> Windows:
    """Return windows that overlap, so that no result depends on where a cut happens to fall."""
    overlap = min(OVERLAP, 1 + ENOUGH_WINDOWS // len(windows.cut(length)))
    sliding = windows.sliding(length, overlap)
    if overlap > 1:
        brief = windows.sliding(BRIEF * length, overlap)
        long, short = (np.median(window_errors(w, vehicle.model, start)) for w in (sliding, brief))
        if long > DRIFTING * short:
            sliding = sliding.followed_by(brief)
    elif (share := PLENTY / sliding.durations.sum()) < 1 / 2:
        count = round(share * len(sliding))
        sliding = telling(sliding, excitation_of(sliding, vehicle.model, start), count)
    return sliding
