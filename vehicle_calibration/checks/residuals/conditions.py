"""The conditions under which each piece of a drive was driven. No constant should depend on one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ...arrays import Floats
from ...dataset.windows import Windows
from ...models.model import Model
from ...models.odometry import velocities
from ...models.parameters import Values

MOMENTS = 16  # a sudden change is looked for between so many parts of the drive
ENDS = (0.05, 0.95)  # the quantiles of a measure that stand for its low and its high end


class Kind(Enum):
    """What a condition is a measure of."""

    DRIVE = auto()
    TIME = auto()
    MOTION = auto()
    COURSE = auto()


@dataclass(frozen=True, eq=False)
class Condition:
    """A level for each piece, from 0 to 1, and the words for those two ends."""

    kind: Kind
    level: Floats
    low: str
    high: str


def conditions_of(pieces: Windows, model: Model, values: Values) -> list[Condition]:
    """Return time, speed, curvature and direction, in each form in which the drive varied them."""
    found = []
    for raw in (*_times(pieces), *_motions(pieces, model, values), *_courses(pieces)):
        low, high = np.quantile(raw.level, ENDS)
        if high - low > 1e-3:
            found.append(replace(raw, level=np.clip((raw.level - low) / (high - low), 0, 1)))
    return found


def _times(pieces: Windows) -> Iterator[Condition]:
    dataset, order = pieces.dataset, np.arange(len(pieces), dtype=float)
    owner = dataset.recording_at(pieces.start)
    for index, name in enumerate(dataset.names if len(dataset.names) > 1 else ()):
        yield Condition(Kind.DRIVE, (owner == index) * 1.0, 'in the other drives', f'in {name}')
    yield Condition(Kind.TIME, order, 'at the start', 'at the end')
    # What warms up does so quickly at first.
    yield Condition(Kind.TIME, -np.exp(-3 * order / len(order)), 'at the start', 'at the end')
    for first in np.unique(np.arange(1, MOMENTS) * len(pieces) // MOMENTS):
        if first and owner[first] == owner[first - 1]:
            moment = dataset.moment(pieces.start[first])
            yield Condition(Kind.TIME, (order >= first) * 1.0, f'until {moment}', 'after that')


def _motions(pieces: Windows, model: Model, values: Values) -> Iterator[Condition]:
    twist = velocities(model, values, pieces.dataset.steps)
    travel = model.travel(twist)
    rim = twist.yaw_rate * model.lever(values)
    motion = pieces.totals(np.hypot(np.abs(travel), rim)) + 1e-12

    def share(rate: Floats) -> Floats:
        return pieces.totals(rate) / motion

    levels = {
        ('at low speed', 'at high speed'): pieces.lengths / (pieces.durations + 1e-12),
        ('in gentle bends', 'in tight ones'): share(np.abs(rim)),
        ('when turning right', 'when turning left'): share(rim),
        ('forwards', 'in reverse'): share(np.maximum(-twist.forward, 0.0)),
    }
    if model.sideways:
        levels['straight ahead', 'sideways'] = share(np.abs(twist.leftward))
        levels['when driving to the right', 'to the left'] = share(twist.leftward)
    yield from (Condition(Kind.MOTION, level, *ends) for ends, level in levels.items())


def _courses(pieces: Windows) -> Iterator[Condition]:
    """Yield the direction in the reference's frame, with opposite ways alike and apart."""
    moves = pieces.moves(pieces.fixes.position)
    lengths = np.abs(moves) + 1e-12
    way, axis = (
        pieces.each_window(m) / pieces.each_window(lengths) for m in (moves, moves**2 / lengths)
    )
    levels = {
        ("along the reference's y axis", 'along its x axis'): axis.real,
        ("along one of the reference's diagonals", 'along the other'): axis.imag,
        ("against the reference's x axis", 'with it'): way.real,
        ("against the reference's y axis", 'with it'): way.imag,
    }
    yield from (Condition(Kind.COURSE, level, *ends) for ends, level in levels.items())
