"""Join datasets: drives that follow one another, and sensors that take turns as the reference."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from ..arrays import Floats, Mask, accumulate, wrap
from ..models.odometry import Steps
from .dataset import Dataset, Degeneracy, Fixes, Outlines, Ranging
from .windows import OUTAGE, Windows

INTERVAL = 10.0  # s, between recordings that are laid end to end


def end_to_end(drives: Sequence[Dataset]) -> Dataset:
    """Lay drives one after another from time zero, with a broken step between each two."""
    starts = accumulate(np.array([np.ptp(d.steps.time) + INTERVAL for d in drives]))[:-1]
    shifts = {d: start - d.steps.time[0] for start, d in zip(starts, drives, strict=True)}
    seen = [dataset for dataset in drives if len(dataset.fixes.time)] or drives

    def joined(get: Callable[[Dataset], Any], between: float) -> Any:
        parts = [np.append(get(d), np.array(between, get(d).dtype)) for d in drives[:-1]]
        return np.concatenate([*parts, get(drives[-1])])

    def signal(role: str) -> Floats:
        return joined(lambda dataset: dataset.steps.signals[role], 0.0)

    def reading(key: tuple[str, str]) -> Floats:
        return joined(lambda dataset: dataset.readings.get(key, np.nan * dataset.pace), np.nan)

    sensed = all(dataset.acceleration is not None for dataset in drives)
    fixes = _together([replace(d.fixes, time=d.fixes.time + shifts[d]) for d in seen])
    outlines, lasers = None, {d: d.outlines for d in seen if d.outlines}
    if len(lasers) == len(seen):
        outlines = Outlines(
            np.concatenate([own.time + shifts[d] for d, own in lasers.items()]),
            np.concatenate([own.points for own in lasers.values()]),
            any(own.upside_down for own in lasers.values()),
        )
    time = np.concatenate([d.steps.time + shift for d, shift in shifts.items()])
    return Dataset(
        Steps(time, {role: signal(role) for role in drives[0].steps.signals}),
        gyro=joined(attrgetter('gyro'), np.nan),
        pace=joined(attrgetter('pace'), 0.0),
        broken=joined(attrgetter('broken'), True),
        resting=joined(attrgetter('resting'), False),
        fixes=fixes,
        marks=np.concatenate([dataset.marks for dataset in seen]),
        starts=starts,
        names=tuple(name for dataset in drives for name in dataset.names),
        locked=any(dataset.locked for dataset in drives),
        acceleration=joined(attrgetter('acceleration'), 0.0) if sensed else None,
        angle_random_walk=float(np.median([dataset.angle_random_walk for dataset in seen])),
        outlines=outlines,
        repaired={name: size for own in drives for name, size in own.repaired.items()},
        metric=all(dataset.metric for dataset in seen),
        scale_free=seen[0].scale_free,
        tilt=_pooled([dataset.tilt for dataset in seen]),
        readings={key: reading(key) for dataset in drives for key in dataset.readings},
    )


def in_turn(sensors: Mapping[str, Windows]) -> Windows:
    """Return all the driving once, each part by the first of these sensors that saw it.

    They must be of the same recordings.
    """
    first = next(iter(sensors.values()))
    dataset, taken, fixes, marks = first.dataset, first[:0], [], []
    for name, windows in sensors.items():
        own, time = windows.dataset, windows.dataset.fixes.time
        covered, parted = taken.cover(time), np.diff(taken.start.searchsorted(time)) > 0
        rest = windows.without(covered[1:] | covered[:-1] | parted)
        # A short gap was cut for a slip or a jump, and is no handover.
        if len(rest := rest[rest.durations > 2 * OUTAGE] if len(taken) else rest):
            dataset = _filled(dataset, own, rest.cover(own.steps.middle))
            spans = np.concatenate((taken.spans, rest.spans))
            taken = Windows(dataset, spans[np.argsort(spans[:, 0])])
            fixes.append(replace(rest.fixes, sensor=np.full(len(rest.rows), name)))
            marks.append(own.marks[rest.rows])
    order = np.argsort((joined := _together(fixes)).time)
    unscaled = tuple(name for name, own in sensors.items() if own.dataset.scale_free)
    return taken.on(
        fixes=joined[order], marks=np.concatenate(marks)[order], outlines=None, unscaled=unscaled
    )


def _filled(dataset: Dataset, other: Dataset, theirs: Mask) -> Dataset:
    """Take some steps from another dataset: they were checked and mended against its sensor."""
    unread = np.nan * dataset.pace

    def chosen(own: Any, others: Any) -> Any:
        return np.where(theirs | np.isnan(own), others, own)

    signals = {r: chosen(own, other.steps.signals[r]) for r, own in dataset.steps.signals.items()}
    return replace(
        dataset,
        steps=dataset.steps.with_signals(signals),
        gyro=np.where(theirs, other.gyro, dataset.gyro),
        pace=chosen(dataset.pace, other.pace),
        broken=chosen(dataset.broken, other.broken),
        readings={k: chosen(dataset.readings.get(k, unread), r) for k, r in other.readings.items()},
    )


def _together(parts: Sequence[Fixes]) -> Fixes:
    """One after another. A laser's blind spots are kept beside sensors that have none."""

    def column(name: str) -> Any:
        return np.concatenate([attrgetter(name)(part) for part in parts])

    fixes = Fixes(*map(column, ('time', 'position', 'yaw', 'heading')))
    if any(part.degeneracy for part in parts):
        blind = [p.degeneracy or np.zeros((len(Degeneracy._fields), len(p.time))) for p in parts]
        fixes = replace(
            fixes, degeneracy=Degeneracy._make(map(np.hstack, zip(*blind, strict=True)))
        )
    if all(part.ranging for part in parts):
        fixes = replace(
            fixes, ranging=Ranging._make(column(f'ranging.{n}') for n in Ranging._fields)
        )
    return fixes if parts[0].sensor is None else replace(fixes, sensor=column('sensor'))


def _pooled(tilts: Sequence[Mapping[str, tuple[float, float]]]) -> dict[str, tuple[float, float]]:
    """Return weighted means. Drives share much of their error, so the sigmas do not shrink."""
    pooled = {}
    for part in {part for tilt in tilts for part in tilt}:
        values, sigmas = np.transpose([tilt[part] for tilt in tilts if part in tilt])
        off = wrap(values - values[0])
        mean = np.average(off, weights=sigmas**-2)
        scatter = np.average((off - mean) ** 2, weights=sigmas**-2)
        pooled[part] = float(values[0] + mean), float(np.sqrt(sigmas.min() ** 2 + scatter))
    return pooled
