"""Measure how a short stretch of driving fits the values in use.

Each constant that wears or shifts has a symptom: the change of it alone that would fit best. What
none of them explains still shows in how far dead reckoning misses the reference.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..checks.residuals.screening import screened
from ..dataset.alignment import window_errors
from ..dataset.windows import Windows
from ..errors import InsufficientDriving
from ..estimate.continuation import FEW_STEPS, NOISES, WINDOW_SIZES
from ..estimate.solver import fit, linearised_at
from ..estimate.validation import POOR_FIT
from ..models.model import Model
from ..models.parameters import Values, is_radius
from ..pipeline.trial import prepare
from ..sensors.ranges import Ranges
from ..settings import Settings, model_of, vehicle_of
from ..signals.streams import CleaningLog, Recording
from ..vehicle import Vehicle
from .knocks import PLACE, Shift, shifts_of

# The least scatter to reckon with, in each parameter's unit of the table. Tyres change this much
# with speed and warmth.
TYRES, STEERING, CURVATURE = 0.0012, 0.0015, 0.001
ALL_RADII, ALL_LENGTHS = 'wheel_radius', 'lengths'  # the symptoms of changing them together
LEAST_DRIVING = 5.0  # s
SHORT = 1 / 8  # of the usual window: over this, even a gross fault is still nearly linear


@dataclass(frozen=True)
class Symptoms:
    """What some driving shows. It is empty if too little of it could be used."""

    changes: Mapping[str, float] = field(default_factory=dict)  # for a length, a share of it
    miss: float | None = None  # beyond the reference's noise, as a share of the distance
    noise: float = 0.0  # the reference's, as such a share
    sigmas: Mapping[str, float] = field(default_factory=dict)  # of the changes
    shifts: Mapping[str, Shift] = field(default_factory=dict)  # of the reference's own place
    sensor: str = ''


def symptoms_of(
    recording: Recording, settings: Settings, values: Values, trusted: Mapping[str, float]
) -> Symptoms:
    """Hold the values against one reference. Those not `trusted`, with a sigma, get the benefit."""
    model, vehicle = model_of(settings), replace(vehicle_of(settings), nominal=values, mean=values)
    try:
        windows = prepare([recording], settings, CleaningLog())
    except InsufficientDriving:
        return Symptoms()
    shortest = NOISES * windows.dataset.reference_noise
    lengths = [max(share * WINDOW_SIZES * vehicle.size, shortest) for share in (1, SHORT)]
    if windows.durations.sum() >= LEAST_DRIVING:  # a reference that jumps is no misfit
        windows = screened(windows, vehicle, values, lengths[1], CleaningLog())
    if windows.durations.sum() < LEAST_DRIVING:
        return Symptoms()
    long, short = map(windows.cut, lengths)
    idle = {*trusted, *(['reference_yaw'] if np.isnan(windows.fixes.yaw).all() else [])}
    unknown = [
        name
        for name in vehicle.free
        if name in vehicle.sensor_parameters and name not in idle and not vehicle.table[name].minor
    ]
    if windows.fixes.ranging:  # the speed of sound changes, and that is no fault of the wheels
        unknown += [name for name in Ranges.parameters if name in vehicle.free]
    place = {
        name: trusted[name] for name in PLACE if name in trusted and vehicle.sigma.get(name) != 0
    }
    loose = {*unknown, *place, *filter(least_scatter, vehicle.sigma), 'reference_delay'}
    loose.update(name for name in vehicle.free if not vehicle.table[name].minor)
    shifts = shifts_of(short, _only(loose, vehicle), values, place)
    moved = {name: own.found for name, own in shifts.items() if own.clear and name in vehicle.table}
    if unknown := [*unknown, *moved]:  # a sensor that has moved is not held against the wheels
        values, _ = fit(short, _only(unknown, vehicle), values.updated(moved), FEW_STEPS)
    miss = max(_miss(parts, model, values) for parts in (long, short))
    parts = short if miss > POOR_FIT else long
    noise = windows.dataset.reference_noise / float(long.lengths.max())
    changes, sigmas = _symptoms(parts, vehicle, values, unknown)
    return Symptoms(changes, miss, noise, sigmas, shifts)


def least_scatter(name: str) -> float:
    """Return 0 for a constant that neither wears nor shifts, and so is not watched."""
    if is_radius(name) or name in ('speed_scale', ALL_LENGTHS):
        return TYRES
    if name.startswith('steering') and 'offset' in name:
        return STEERING
    return CURVATURE if name == 'curvature_offset' else 0.0


def _only(names: Collection[str], vehicle: Vehicle) -> Vehicle:
    """Free just these, even those that the settings hold: they can be wrong all the same."""
    sigma = {n: (s or vehicle.default_sigma(n)) * (n in names) for n, s in vehicle.sigma.items()}
    return replace(vehicle, sigma=sigma)


def _miss(parts: Windows, model: Model, values: Values) -> float:
    beyond = window_errors(parts, model, values) - 3 * parts.dataset.reference_noise
    order = np.argsort(shares := beyond / np.maximum(parts.lengths, 1e-9))
    along = np.cumsum(parts.lengths[order])  # the median by distance, so that scraps count little
    return max(float(shares[order][np.searchsorted(along, along[-1] / 2)]), 0.0)


def _symptoms(
    parts: Windows, vehicle: Vehicle, values: Values, unknown: Collection[str]
) -> tuple[dict[str, float], dict[str, float]]:
    """Return the changes, and their sigmas by this driving alone."""
    watched, lengths = (
        list(filter(kind, vehicle.sigma)) for kind in (least_scatter, vehicle.is_length)
    )
    groups = {name: [name] for name in watched}
    radii = list(filter(is_radius, watched))
    if len(radii) > 1:  # one radius alone is pinned to the others by the heading
        groups[ALL_RADII] = radii
    if len(lengths) > 1:  # and all of them to the body, by the turning
        groups[ALL_LENGTHS] = lengths
    if parts.dataset.scale_free:  # lengths then show only by how they make the vehicle turn
        unseen = {ALL_LENGTHS, *(lengths if 'yaw_rate' in vehicle.model.travel_roles else ())}
        groups = {name: group for name, group in groups.items() if name not in unseen}
    equations = linearised_at(parts, _only({*watched, *lengths, *unknown}, vehicle), values)

    total, free = equations.information, np.append(equations.mask(unknown), False)
    total = total - total[:, free] @ np.linalg.solve(total[np.ix_(free, free)], total[free])
    units = np.array([vehicle.unit(name) for name in equations.names]) / equations.sigma
    ways = {name: equations.mask(group) * units for name, group in groups.items()}
    information = {name: way @ total[:-1, :-1] @ way for name, way in ways.items()}
    return (
        {name: float(-(way @ total[:-1, -1]) / information[name]) for name, way in ways.items()},
        {n: float(max(information[n] - way @ way, 1e-12) ** -0.5) for n, way in ways.items()},
    )
