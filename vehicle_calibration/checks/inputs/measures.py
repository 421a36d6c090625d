"""Decide a signal's sign, size and side by holding it against the motion.

`inspect` asks this of every signal in a bag, to write settings. `calibrate` and the node ask it of
the inputs that the settings name, to check them. Each signal is a mean over `Motion`'s stretches.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, spread
from .motion import Motion
from .relations import FEWEST, Relation, relation, smoothed_relation

LOOSEST = 0.3  # the scatter, relative to the speed, of a signal that still follows it


class Travel(NamedTuple):
    """How a signal follows the speed on a straight."""

    metres: float  # driven forwards for each of its units
    scatter: float  # a share of that


def travel_of(rate: Floats, motion: Motion) -> Travel | None:
    """Return None unless it does. Vehicles are taken to drive mostly forwards."""
    usable = motion.chords.clear & (np.abs(rate) > 0)  # with the wheels still, it is carried
    if usable.sum() < FEWEST:
        return None
    # The straightest part: in a tight turn, wheels and antenna all move at different speeds.
    bend, ratios = (x[usable] / motion.speed[usable] for x in (motion.yaw_rate, np.abs(rate)))
    bend = np.nan_to_num(bend)
    if (
        np.mean(bend > 0) * np.mean(bend < 0) > 0.1
    ):  # a figure of eight has no straight, but a middle
        ratios = ratios - bend * np.nan_to_num(relation(ratios, bend, np.ones(len(bend))).factor)
    ratios = ratios[np.abs(bend) <= np.quantile(np.abs(bend), max(0.25, FEWEST / len(bend)))]
    ratio = float(np.median(ratios))
    if not ratio > 0 or spread(ratios) > LOOSEST * ratio:
        return None
    return Travel((1 if rate[usable].sum() > 0 else -1) / ratio, spread(ratios) / ratio)


def track_between(left: Floats, right: Floats, motion: Motion) -> float:
    """Return how far one wheel is left of another, from their speeds; NaN if that does not show."""
    apart = smoothed_relation(motion.yaw_rate, right - left, (left + right) / 2)
    return 1 / apart.slope if apart.significant else np.nan


def as_steering(level: Floats, speed: Floats, motion: Motion) -> Relation:
    """Fit: yaw rate = speed x (slope x level + offset)."""
    return smoothed_relation(motion.yaw_rate, speed * level, speed)


def as_yaw_rate(rate: Floats, motion: Motion) -> Relation:
    """Fit: yaw rate = slope x rate + bias."""
    return smoothed_relation(motion.yaw_rate, rate, np.ones(len(rate)))


def upright_axis(fits: Sequence[Relation]) -> int | None:
    """Choose among an IMU's axes, each `as_yaw_rate`. None if no axis sees the turning."""
    best = max(fits, key=lambda fit: fit.explained)
    # Every axis of a tilted IMU sees the turning; the most upright one sees the most of it.
    seeing = [axis for axis, fit in enumerate(fits) if fit.explained > best.explained / 2]
    return min(seeing, key=lambda axis: abs(fits[axis].slope)) if best.significant else None
