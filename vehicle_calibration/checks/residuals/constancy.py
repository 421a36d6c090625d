"""Doubt the constants that turn out to depend on time, or on how the vehicle was driven."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ...arrays import SIGMAS_IN_95_PERCENT, Floats
from ...calibration import Estimate
from ...estimate.equations import NormalEquations
from ...estimate.noise import VARIANCE_INFLATION
from ...estimate.posterior import Posterior
from ...findings import Finding
from ...models.parameters import is_radius
from ...vehicle import Vehicle
from .causes import LENGTHS, RADII, likely_cause
from .conditions import Kind, conditions_of
from .dependence import Dependence, dependences, explained
from .pieces import WORTHWHILE

FALSE_ALARM = 0.01  # the chance that any test of a sound drive finds something
LEAST_GAIN = 10 / VARIANCE_INFLATION  # chi-squared: what the learned noise allows is no finding
# In a parameter's resolution: no vehicle is more constant, and no tyre is more like the model.
SLIGHT = {Kind.DRIVE: 0.1, Kind.TIME: 0.1, Kind.MOTION: 0.2, Kind.COURSE: 0.2}
LARGE = 0.5
MARGIN = 1.5  # a change is only roughly of the shape that its condition has
MOST_FINDINGS = 3
DELAYS = ('reference_delay', 'gyro_delay')  # they drift with a clock


def inconstant(equations: NormalEquations, posterior: Posterior, doubted: bool) -> list[Finding]:
    """Doubt the strongest dependence, and then the strongest that remains without it."""
    by_piece, groups, matter = equations.by_window, _groups(equations, posterior.estimated), []
    for _ in range(MOST_FINDINGS):
        found = _strongest(_tests(equations, by_piece, groups), by_piece[:, -1, -1].sum())
        if found is None:
            break
        matter += [found] if _matters(found, equations, posterior.estimates) else []
        by_piece = explained(by_piece, found)
        groups.remove(found.names)
    alone = len(matter) == 1 and not doubted
    return [_doubt(found, equations, posterior.estimates, alone) for found in matter]


def strongest_gain(equations: NormalEquations) -> float:
    """Return by how much the cost falls, at most, if one constant may vary with one condition."""
    tests = _tests(equations, equations.by_window, _groups(equations, equations.names))
    return max((test.gain for test in tests), default=0.0)


def _tests(
    equations: NormalEquations, by_piece: Floats, groups: list[tuple[str, ...]]
) -> list[Dependence]:
    vehicle = equations.vehicle
    return [
        test
        for condition in conditions_of(equations.windows, vehicle.model, equations.values)
        for test in dependences(
            equations, by_piece, _tried(groups, condition.kind, vehicle), condition
        )
    ]


def _strongest(tests: Sequence[Dependence], cost: float) -> Dependence | None:
    """Share out the false alarms by kind (Bonferroni). One cause may set off several tests.

    Chance hardly ever explains a large part of the whole `cost`, however many tests there are.
    """
    counts = Counter(test.condition.kind for test in tests)
    likely = [test for test in tests if test.gain > LEAST_GAIN and test.p_value < FALSE_ALARM]
    for test in likely:
        tries = 1 if test.gain > WORTHWHILE * cost else counts[test.condition.kind] * len(counts)
        if test.p_value * tries < FALSE_ALARM:
            return max(likely, key=lambda test: test.gain)
    return None


def _groups(equations: NormalEquations, estimated: Collection[str]) -> list[tuple[str, ...]]:
    """Return what may change: all lengths together, all radii together, and each one alone."""
    vehicle = equations.vehicle
    names = [
        name
        for name in equations.names
        if name in DELAYS or (name in estimated and not vehicle.table[name].minor)
    ]
    lengths = tuple(filter(vehicle.is_length, equations.names))
    travel = lengths if set(lengths[:1]).intersection(names) else ()  # the wheels come first
    groups = travel, tuple(filter(is_radius, names)), *((name,) for name in names)
    return list(dict.fromkeys(filter(None, groups)))


def _tried(groups: list[tuple[str, ...]], kind: Kind, vehicle: Vehicle) -> list[tuple[str, ...]]:
    """A sensor knows nothing of the motion, and only the wheels' travel feels the direction."""
    if kind is Kind.COURSE:
        return [group for group in groups[:1] if vehicle.is_length(group[0])]
    return [
        group for group in groups if kind is not Kind.MOTION or group[0] in vehicle.model.parameters
    ]


def _matters(
    found: Dependence, equations: NormalEquations, estimates: Mapping[str, Estimate]
) -> bool:
    """Whether the change is large, or small but takes a value out of its interval."""
    name = found.names[0]
    ends, estimate = found.ends[:, equations.names.index(name)], estimates[name]
    outside = np.abs(ends - estimate.value).max() > SIGMAS_IN_95_PERCENT * estimate.sigma
    least = SLIGHT[found.condition.kind] if outside else LARGE
    return bool(np.ptp(ends) >= least * equations.vehicle.resolution(name))


def _doubt(
    found: Dependence, equations: NormalEquations, estimates: Mapping[str, Estimate], alone: bool
) -> Finding:
    name, condition, names = found.names[0], found.condition, equations.names
    low, high = found.ends[:, names.index(name)]
    away = np.abs(found.ends - [estimates[n].value for n in names]).max(axis=0)
    amount = equations.vehicle.table[name].amount(abs(high - low), estimates[name].value)
    what = name if len(found.names) == 1 else RADII if is_radius(found.names[-1]) else LENGTHS
    code = 'drives_disagree' if condition.kind is Kind.DRIVE else 'varies'
    # Pieces are short, so they tell the others poorly: count only what this change does to them.
    reach = np.where(equations.mask(found.names), away, np.abs(found.omitted_bias))
    return Finding.of(
        code,
        what=what,
        amount=amount,
        way='more' if low > high else 'less',
        low=condition.low,
        high=condition.high,
        cause=likely_cause(what, condition.kind, alone, equations.windows.dataset.metric),
    ).reaching(dict(zip(names, (MARGIN * reach).tolist(), strict=True)))
