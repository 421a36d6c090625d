"""Fit several sensors in one problem, with one set of wheel values.

They share their windows. In each, every sensor of the position has a start pose of its own, but
the wheels stray only once: the yaw and the travel that they gain are the same nuisance variables
for all sensors. So what the wheels get wrong does not blur where the sensors are to each other.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import mul

import numpy as np

from ..arrays import Floats, Indices
from ..calibration import random_walks
from ..dataset.joining import in_turn
from ..dataset.windows import Windows
from ..findings import Finding
from ..gaussian import Gaussian
from ..models.mounting import as_reference
from ..models.parameters import Values
from ..sensors import Gyro, SpareWheels
from ..sensors.motion import MotionSensor
from ..vehicle import Vehicle
from .continuation import FEWEST_WINDOWS, capped
from .equations import NormalEquations
from .excitation import Excitation, excitation_of
from .joint import Fit, overlapping
from .noise import VARIANCE_INFLATION, Weights, as_rows, learn_weights, products, robust_residuals
from .problem import POSITION, BodyProblem, Problem
from .process_noise import ALLOWANCE, PARTS, eliminated, modes_of, relearned
from .scrub import scrub_rows
from .solver import MOST_STEPS, SETTLED, SETTLED_SHARE

ON_BOARD = Gyro, SpareWheels  # these count once, whichever sensor is the reference
MODES = 2 * PARTS


@dataclass(frozen=True, eq=False)
class RigFit(Fit):
    """Its windows have the fixes of the most precise sensor that there is at each time."""

    alone: Mapping[str, Fit] = field(default_factory=dict)  # each sensor's fit, as the reference
    direct: Gaussian = field(default_factory=Gaussian)  # what is known outside the windows
    doubts: tuple[Finding, ...] = ()  # about its motion sensors
    systematic: Mapping[str, float] = field(default_factory=dict)  # their errors

    @property
    def sensors(self) -> dict[str, Windows]:
        """Those that were used."""
        return {sensor: fit.windows for sensor, fit in self.alone.items()}

    @cached_property
    def sensor_errors(self) -> dict[str, float]:
        """The largest that any sensor brings."""
        errors = dict(self.systematic)
        for sensor, fit in self.alone.items():
            for name, sigma in renamed(fit.sensor_errors, sensor).items():
                errors[name] = max(errors.get(name, 0.0), sigma)
        return errors

    def likelihood(self, share: Floats | None = None, anywhere: float = 1.0) -> Gaussian:
        """What is known outside the windows counts by their mean share."""
        weight = 1.0 if share is None else share.mean() ** 0.5
        direct = replace(self.direct, rows=self.direct.rows * weight)
        return super().likelihood(share, anywhere) * direct


def renamed(of_reference: Mapping[str, float], sensor: str) -> dict[str, float]:
    """Give a sensor's own names to what was found with it as the reference."""
    names = as_reference(sensor)
    return {names.get(name, name): value for name, value in of_reference.items()}


def fit_together(
    fits: Mapping[str, Fit],
    vehicle: Vehicle,
    start: Values,
    on_board: Callable[[Windows], Sequence[MotionSensor]],
) -> RigFit:
    """Go on from each sensor's own fit, by Gauss-Newton steps."""
    fits = dict(sorted(fits.items(), key=lambda item: _precision(item[1])))
    for sensor, fit in reversed(fits.items()):
        start = start.updated(renamed({n: fit.values[n] for n in fit.excited}, sensor))
    windows = in_turn({sensor: fit.windows for sensor, fit in fits.items()})
    busiest = max(fits, key=lambda sensor: np.sum(windows.fixes.sensor == sensor))
    length = capped(fits[busiest].length, windows, FEWEST_WINDOWS // 2)
    spans, loose = overlapping(windows, vehicle, start, length), vehicle.loosened()
    excitation = _excitation(windows.cut(length), fits, vehicle, start)

    body = _body(spans, loose, on_board(spans))
    parts = [*(_locator(sensor, fit, spans) for sensor, fit in fits.items()), body]
    values, track = start, body.problem.reckon(start)
    for own in (named := on_board(spans)):
        guesses = own.initial(own.own(start), track).items()
        values = values.updated({f'{own.name}_{part}': value for part, value in guesses})
    values, gated = values.updated(vehicle.held), {*excitation.gated(vehicle), *vehicle.held}
    direct = reduce(mul, (own.known(own.own(values)) for own in named), Gaussian())
    for _ in range(MOST_STEPS):
        equations = _linearised([p for p in parts if len(p.span)], spans, loose, values)
        change, information = equations.solve(~equations.mask(gated)), equations.information
        values, promised = equations.moved(change), change @ information[:-1, :-1] @ change
        if promised < max(SETTLED, SETTLED_SHARE * information[-1, -1]):
            break
    doubts = tuple(doubt for own in named for doubt in own.doubts(own.own(values), track))
    errors = {f'{own.name}_{part}': e for own in named for part, e in own.systematic.items()}
    return RigFit(
        windows, vehicle, excitation, length, values, equations, fits, direct, doubts, errors
    )


def _precision(fit: Fit) -> tuple[bool, float]:
    return fit.windows.dataset.scale_free, fit.misfit


def _excitation(
    windows: Windows, fits: Mapping[str, Fit], vehicle: Vehicle, values: Values
) -> Excitation:
    """A sensor's place shows only in the bends that it saw, and the travel if any one sees it."""
    idle = (
        own
        for sensor, fit in fits.items()
        for name, own in as_reference(sensor).items()
        if name in fit.excitation.unexcited(fit.vehicle)
    )
    travels = any(fit.excitation.travels for fit in fits.values())
    found = excitation_of(windows, vehicle.model, values)
    return replace(found, travels=travels, idle=frozenset(idle))


@dataclass(frozen=True, eq=False)
class _Part:
    """Some of the residuals."""

    problem: Problem
    span: Indices  # the shared window that each of its own lies in
    names: Mapping[str, str]  # the vehicle's, for those of its parameters that have others


def _locator(sensor: str, fit: Fit, spans: Windows) -> _Part:
    kinds = tuple(kind for kind in fit.vehicle.sensors if kind not in ON_BOARD)
    vehicle = replace(fit.vehicle.loosened(), sensors=kinds)
    others = set(Gyro.parameters).intersection(vehicle.sensor_parameters)
    pieces, span = fit.windows.within(spans)
    return _Part(Problem(pieces, vehicle.holding(others)), span, as_reference(sensor))


def _body(spans: Windows, vehicle: Vehicle, named: Sequence[MotionSensor]) -> _Part:
    kinds = tuple(kind for kind in vehicle.sensors if kind in ON_BOARD)
    own = {*Gyro.parameters, *(name for sensor in named for name in sensor.parameters)}
    vehicle = replace(vehicle, sensors=kinds).holding(set(vehicle.sensor_parameters) - own)
    problem = BodyProblem(spans, vehicle, named)
    silent = not problem.residuals(problem.reckon(vehicle.nominal))
    return _Part(problem, np.arange(0 if silent else len(spans)), {})


class _Rows:
    """One part's modes of the process noise, Jacobian and residuals, with their weights."""

    def __init__(self, part: _Part, spans: Windows, vehicle: Vehicle, values: Values) -> None:
        self.part, problem, own = part, part.problem, part.problem.vehicle
        track = problem.reckon(values.updated({n: values[v] for n, v in part.names.items()}))
        placed = not isinstance(problem, BodyProblem)
        self.residuals = robust_residuals(problem, track) if placed else problem.residuals(track)
        self.weights: Weights = learn_weights(problem, self.residuals)
        weight = next(iter(self.weights.values())).robust_weight  # the position's, if it has one
        self.jacobian = problem.jacobian(track.values, weight)
        rough = problem.reckon_roughly(track.values)
        self.modes = modes_of(problem, rough, weight, spans[part.span], slip=True)

        names = [part.names.get(name, name) for name in own.free]
        units = np.divide([vehicle.sigma[n] for n in names], [own.sigma[n] for n in own.free])
        self._units = np.concatenate((np.ones(MODES), units, [1.0]))
        self._columns = np.r_[:MODES, [MODES + vehicle.free.index(n) for n in names], -1]

    def add_to(self, whole: Floats) -> None:
        """Add its information to that of the shared windows."""
        stacks = self.modes, self.jacobian, as_rows(self.residuals)
        own = products(self.part.problem.windows, self.weights, *stacks)
        where = np.ix_(self.part.span, self._columns, self._columns)
        np.add.at(whole, where, own * np.outer(self._units, self._units))


def _linearised(
    parts: Sequence[_Part], spans: Windows, vehicle: Vehicle, values: Values
) -> NormalEquations:
    """The sensors are weighted by what remains of their errors once the wheels have strayed."""
    rows = [_Rows(part, spans, vehicle, values) for part in parts]
    precision = _process_precision(rows, spans)

    def solved() -> tuple[Floats, Floats]:
        whole = np.zeros((len(spans), *[MODES + len(vehicle.free) + 1] * 2))
        for own in rows:
            own.add_to(whole)
        return eliminated(whole, precision)

    strayed = solved()[0][..., -1]
    for own in rows:
        sizes = strayed[own.part.span]
        own.weights = relearned(own.part.problem, own.weights, own.residuals, own.modes, sizes)
    weights = {channel: w for own in reversed(rows) for channel, w in own.weights.items()}
    scrub = scrub_rows(spans, vehicle, values)
    return NormalEquations(spans, vehicle, values, solved()[1], weights, None, scrub)


def _process_precision(rows: Sequence[_Rows], spans: Windows) -> Floats:
    """The wheels stray by no more than any sensor shows, or than its noise could hide."""
    drift = min(
        np.hypot(own.weights[POSITION].drift, own.part.problem.windows.dataset.reference_noise / 4)
        for own in rows
        if POSITION in own.weights
    )
    along, turning = random_walks(drift, spans.usual_length)
    noise = ALLOWANCE * spans.dataset.angle_random_walk * spans.durations
    yaw, share = np.maximum(turning * spans.lengths, noise) / PARTS, along * PARTS / spans.lengths
    variance = np.repeat([yaw, share], PARTS, axis=0).T * VARIANCE_INFLATION * spans.overlap
    return np.eye(MODES) / variance[:, None]
