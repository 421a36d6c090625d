"""Notice constants that are not constant: a steering zero that steps, or bags that disagree."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Mask
from ..models.model import Model
from ..models.parameters import PARAMETERS, RADII, Values
from ..signals.drive import Drive
from ..signals.streams import Ledger
from ..signals.windows import Windows
from .linearised import Linearised

SIGNIFICANT = 6.0  # standard errors, since many places are tried
EXPLAINS = 0.3  # of the whole misfit, at least, for a step within one drive
SMALLEST_STEP = 0.003  # rad
SMALLEST_DIFFERENCE = 0.002  # of a radius or a speed scale
FEWEST = 2  # windows on each side


@dataclass(frozen=True)
class _Split:
    """What changes if one parameter may take another value in some of the windows."""

    difference: float
    gain: float  # by how much the cost falls: the square of the difference in standard errors


def with_one_steering_zero(
    windows: Windows, model: Model, local: Linearised, ledger: Ledger
) -> Windows | None:
    """If a steering zero stepped, return the windows with the earlier signal moved to match."""
    count, total, gram = len(local.windows), local.total, local.gram
    earlier = np.cumsum(gram, axis=0)
    splits = {
        (role, k): _split(local, total, earlier[k - 1], f'{role}_offset')
        for role in model.steering_roles
        if f'{role}_offset' in local.names
        for k in range(FEWEST, count - FEWEST + 1)
    }
    if not splits:
        return None
    (role, k), best = max(splits.items(), key=lambda item: item[1].gain)
    clear = best.gain > max(SIGNIFICANT**2, EXPLAINS * gram[:, -1, -1].sum())
    if not clear or abs(best.difference) < SMALLEST_STEP:
        return None

    drive, end, start = windows.drive, local.windows.end[k - 1], local.windows.start[k]
    ledger.notes.append(
        f'The {role} zero moved by {-best.difference:+.4f} rad {_when(drive, end, start)}. '
        'The result is the zero after that; check the linkage and the sensor.'
    )
    shifted = _shifted(drive, role, (end + start) / 2, best.difference, local.values)
    ledger.repair(role, 'zero differed from the latest', np.count_nonzero(drive.steps.middle < end))
    time = drive.fixes.time[1:]
    within_one = _drive_at(drive, end) == _drive_at(drive, start)
    unsure = within_one & (time > local.windows.start[k - 1]) & (time <= local.windows.end[k])
    return Windows(shifted, windows.bounds).without(unsure)


def disagreements(local: Linearised) -> list[str]:
    """Describe the drives whose radii, speed scale or steering zero differ from the others'."""
    drive, total, gram, notes = local.windows.drive, local.total, local.gram, []
    owner = _drive_at(drive, local.windows.start)
    for name in local.names:
        if name not in (*RADII, 'speed_scale', 'steering_offset', 'steering_rear_offset'):
            continue
        unit = local.priors.unit(name)
        least = SMALLEST_STEP if name.endswith('offset') else SMALLEST_DIFFERENCE * unit
        splits = {
            label: _split(local, total, gram[owner == index].sum(axis=0), name)
            for index, label in enumerate(drive.names)
            if _both_sides(owner == index)
        }
        label, worst = max(
            splits.items(), key=lambda item: item[1].gain, default=('', _Split(0, 0))
        )
        if worst.gain > (SIGNIFICANT / 2) ** 2 and abs(worst.difference) > least:
            amount = f'{worst.difference:+.2g} {PARAMETERS[name].unit}'.strip()
            notes.append(f'The drives disagree: {name} differs by {amount} in {label}.')
    return notes


def _both_sides(chosen: Mask) -> bool:
    return FEWEST <= int(chosen.sum()) <= len(chosen) - FEWEST


def _split(local: Linearised, total: Floats, part: Floats, name: str) -> _Split:
    """Add one unknown, an extra change of `name` in the windows of `part`, and solve for it."""
    index = local.names.index(name)
    coupling = part[:-1, index]
    solved = np.linalg.solve(total[:-1, :-1], np.column_stack((coupling, total[:-1, -1])))
    curvature = part[index, index] - coupling @ solved[:, 0] + 1.0  # with the same prior
    slope = part[index, -1] - coupling @ solved[:, 1]
    return _Split(float(-slope / curvature * local.sigma[index]), float(slope**2 / curvature))


def _shifted(drive: Drive, role: str, until: float, angle: float, values: Values) -> Drive:
    shift = angle / getattr(values, f'{role}_gain') * (drive.steps.middle < until)
    return replace(drive, steps=replace(drive.steps, **{role: getattr(drive.steps, role) + shift}))


def _drive_at(drive: Drive, time: float | Floats) -> np.ndarray:
    return np.searchsorted(drive.starts, time, 'right') - 1


def _when(drive: Drive, end: float, start: float) -> str:
    before, after = int(_drive_at(drive, end)), int(_drive_at(drive, start))
    if before != after:
        return f'between {drive.names[before]} and {drive.names[after]}'
    return f'about {start - drive.starts[after]:.0f} s into {drive.names[after]}'
