"""Notice constants that are not constant: a steering zero that steps, or bags that disagree."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Mask
from ...models.model import Model
from ...models.parameters import PARAMETERS, Values, is_radius
from ...signals.drive import Drive
from ...signals.streams import Ledger
from ...signals.windows import Windows
from .information import NormalEquations
from .solver import fit

SIGNIFICANT = 3.0  # standard errors
EXPLAINS = 0.3  # of the whole misfit, at least, for a step within one drive
SMALLEST_STEP = 0.003  # rad
SMALLEST_DIFFERENCE = 0.002  # of a radius or a speed scale
REFINEMENTS = 2
FEWEST = 2  # windows on each side


@dataclass(frozen=True)
class _Split:
    """What changes if one parameter may take another value in some of the windows."""

    difference: float
    gain: float  # by how much the cost falls: the square of the difference in standard errors


def with_one_steering_zero(
    windows: Windows, model: Model, equations: NormalEquations, ledger: Ledger
) -> Windows | None:
    """If a steering zero stepped, return the windows with the earlier signal moved to match."""
    count, earlier = len(equations.windows), np.cumsum(equations.by_window, axis=0)
    splits = {
        (zero, k): _split(equations, earlier[k - 1], zero)
        for zero in model.steering_zeros
        if zero in equations.names
        for k in range(FEWEST, count - FEWEST + 1)
    }
    if not splits:
        return None
    (zero, k), best = max(splits.items(), key=lambda item: item[1].gain)
    clear = best.gain > max(SIGNIFICANT**2, EXPLAINS * earlier[-1, -1, -1])
    if not clear or abs(best.difference) < SMALLEST_STEP:
        return None

    roles = [role for role in model.steering_roles if model.linkages[role].offset == zero]
    drive, parts = windows.drive, equations.windows
    end, start = parts.end[k - 1], parts.start[k]
    if _drive_at(drive, end) == _drive_at(drive, start):  # it lies somewhere in these two windows
        time = drive.fixes.time[1:]
        windows = windows.without((time > parts.start[k - 1]) & (time <= parts.end[k]))
        parts = parts[np.r_[: k - 1, k + 1 : count]]
    step = best.difference
    for _ in range(REFINEMENTS):
        shifted = _shifted(drive, model, roles, (end + start) / 2, step, equations.values)
        _, near = fit(Windows(shifted, parts.bounds), model, equations.priors, equations.values)
        before = near.by_window[parts.start < end].sum(axis=0)
        step += _split(near, before, zero).difference

    ledger.notes.append(
        f'The {roles[0]} zero moved by {-step:+.4f} rad {_when(drive, end, start)}. '
        'The result is the zero after that; check the linkage and the sensor.'
    )
    ledger.repair(
        roles[0], 'zero differed from the latest', np.count_nonzero(drive.steps.middle < end)
    )
    return Windows(
        _shifted(drive, model, roles, (end + start) / 2, step, equations.values), windows.bounds
    )


def disagreements(equations: NormalEquations, model: Model) -> list[str]:
    """Describe the drives whose radii, speed scale or steering zero differ from the others'."""
    drive, notes = equations.windows.drive, []
    owner = _drive_at(drive, equations.windows.start)
    shares = {
        label: equations.by_window[owner == index].sum(axis=0)
        for index, label in enumerate(drive.names)
        if _both_sides(owner == index)
    }
    radii = tuple(filter(is_radius, equations.names))
    # One wheel of several stands for a difference between them.
    singles = (*radii[: len(radii) > 1], 'speed_scale', *model.steering_zeros)
    for what, group in {'the wheel radius': radii, **{name: (name,) for name in singles}}.items():
        names = [name for name in group if name in equations.names]
        if not (names and shares):
            continue
        splits = {label: _split(equations, share, *names) for label, share in shares.items()}
        label, worst = max(splits.items(), key=lambda item: item[1].gain)
        relative = SMALLEST_DIFFERENCE * equations.priors.unit(names[0])
        least = SMALLEST_STEP if what in model.steering_zeros else relative
        if worst.gain > SIGNIFICANT**2 / 2 and abs(worst.difference) > least:
            amount = f'{worst.difference:+.2g} {PARAMETERS[names[0]].unit}'.strip()
            notes.append(f'The drives disagree: {what} differs by {amount} in {label}.')
    return notes


def _both_sides(chosen: Mask) -> bool:
    return FEWEST <= int(chosen.sum()) <= len(chosen) - FEWEST


def _split(equations: NormalEquations, part: Floats, *names: str) -> _Split:
    """Add one unknown, an extra change of `names` in the windows of `part`, and solve for it."""
    sigma, information = equations.priors.sigma[names[0]], equations.information
    direction = equations.mask(names) * sigma / equations.sigma
    coupling = part[:-1, :-1] @ direction
    solved = np.linalg.solve(
        information[:-1, :-1], np.column_stack((coupling, information[:-1, -1]))
    )
    curvature = direction @ coupling - coupling @ solved[:, 0] + 1.0  # with the same prior
    slope = direction @ part[:-1, -1] - coupling @ solved[:, 1]
    return _Split(float(-slope / curvature * sigma), float(slope**2 / curvature))


def _shifted(
    drive: Drive, model: Model, roles: list[str], until: float, angle: float, values: Values
) -> Drive:
    steps, turn = drive.steps, angle * (drive.steps.middle < until)
    moved = {r: steps.signals[r] + turn / model.linkages[r].slope(values) for r in roles}
    return replace(drive, steps=steps.with_signals(moved))


def _drive_at(drive: Drive, time: float | Floats) -> np.ndarray:
    return np.searchsorted(drive.starts, time, 'right') - 1


def _when(drive: Drive, end: float, start: float) -> str:
    before, after = int(_drive_at(drive, end)), int(_drive_at(drive, start))
    if before != after:
        return f'between {drive.names[before]} and {drive.names[after]}'
    return f'about {start - drive.starts[after]:.0f} s into {drive.names[after]}'
