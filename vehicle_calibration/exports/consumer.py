"""The best values for a consumer whose odometry has only a part of our model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ..arrays import SIGMAS_IN_95_PERCENT
from ..calibration import Calibration, Status, values_of
from ..estimate.stretches import WORTHWHILE, Sample
from ..glossary import GLOSSARY
from ..models.catalogue import MODELS
from ..models.parameters import Values, is_radius
from ..models.steered import FRONT_LINKAGE

REAR_RADII = ('wheel_radius_left', 'wheel_radius_right')
USUAL_STEERING = np.linspace(-0.4, 0.4, 9)  # rad: for a file that does not say what was driven


class Errors(NamedTuple):
    """The median RMS position errors to expect over stretches of one length, in metres."""

    length: float
    before: float  # of the consumer's odometry, with the nominal values
    alone: float  # with the exported values
    mended: float  # with the notes followed too
    ours: float  # of ~/odom


@dataclass(frozen=True)
class Fitted:
    """A calibration as a consumer can hold it."""

    values: Values
    mended: Values  # the same, with what the user can correct by hand
    notes: list[str]
    errors: Errors | None  # unknown, if the calibration kept no sample of its driving

    def mends(self, name: str) -> bool:
        """Whether correcting this parameter by hand is of use."""
        return bool(self.mended[name] != self.values[name])


@dataclass(frozen=True)
class Consumer:
    """How its odometry differs from ours. Unless it `has` them, it knows no slip, lag or curve."""

    holds: Mapping[str, float] = field(default_factory=dict)  # it has no key for these
    has: tuple[str, ...] = ()
    one_radius: bool = True
    by_hand: tuple[str, ...] = ()  # of those that it holds: a hardware interface can correct them
    keeps: tuple[str, ...] = ()  # these do more than odometry, so they make up for nothing
    gain_in_wheelbase: bool = False  # at small angles, one does what the other does

    def fit(self, calibration: Calibration) -> Fitted:
        """Convert the values, and then fit them to the calibration's own track."""
        estimates, whole = calibration.parameters, straightened(calibration)
        found = {name for name, e in estimates.items() if e.status is Status.ESTIMATED}
        if self.gain_in_wheelbase and any(name.startswith('steering') for name in found):
            found.add('wheelbase')
        values = self._converted(calibration, whole)
        gain = whole.steering_gain if self.gain_in_wheelbase else 1.0
        by_hand = {name: whole[name] / gain for name in self.by_hand if name in found}
        if (sample := sample_of(calibration)) is None:
            return Fitted(values, values.updated(by_hand), self._notes(calibration, values), None)

        nominal = whole.updated({name: estimate.nominal for name, estimate in estimates.items()})
        before = nominal.updated(self._held(calibration))
        values = _best(sample, values, before, self._free(calibration, sample, found))
        mended = sample.refitted(values, [[name] for name in by_hand])
        errors = map(sample.error, (before, values, mended))
        expected = Errors(sample.length, *errors, ours=sample.residual)  # type: ignore[misc]
        return Fitted(values, mended, self._notes(calibration, values), expected)

    def _free(self, calibration: Calibration, sample: Sample, found: set[str]) -> list[list[str]]:
        """Return the parameters behind each key that the refit may move."""
        held, radii = {*self._held(calibration), *self.keeps}, self._tied(calibration)
        groups = [[name] for name in sample.model.parameters if name not in radii] + [radii]
        return [group for group in groups if found.intersection(group) and held.isdisjoint(group)]

    def _held(self, calibration: Calibration) -> dict[str, float]:
        minor = (name for name in calibration.parameters if GLOSSARY[name].minor)
        return {name: 0.0 for name in minor if name not in self.has} | dict(self.holds)

    def _tied(self, calibration: Calibration) -> list[str]:
        """Return the radii for which it has one key. A car's controller reads its rear wheels."""
        radii = list(filter(is_radius, calibration.parameters)) * self.one_radius
        return [name for name in radii if name in REAR_RADII] or radii

    def _converted(self, calibration: Calibration, whole: Values) -> Values:
        gain = whole.steering_gain if self.gain_in_wheelbase else 1.0
        radii = self._tied(calibration)
        mean = {name: sum(whole.pick(radii)) / len(radii) for name in radii}
        wheelbase = cornering_wheelbase(calibration) / gain
        return whole.updated({'wheelbase': wheelbase, **mean, **self._held(calibration)})

    def _notes(self, calibration: Calibration, values: Values) -> list[str]:
        moved = [
            f'{name} is {values[name]:.5g} for {estimate.value:.5g}'
            for name, estimate in calibration.parameters.items()
            if name not in self._held(calibration)
            and f'{values[name]:.5g}' != f'{estimate.value:.5g}'
        ]
        speed, notes = mean_speed(calibration), []
        if moved:
            notes.append(
                "These values make up for what the consumer's odometry lacks, so they differ from "
                f"the calibration's: {'; '.join(moved)}. They suit driving like that of the "
                f'calibration{f", at about {speed:.2g} m/s" * bool(speed)}.'
            )
        curve = (calibration.parameters.get(name) for name in FRONT_LINKAGE.curve)
        if any(e and abs(e.value) > SIGMAS_IN_95_PERCENT * e.sigma for e in curve):
            notes.append(
                'The steering is not linear, and the consumer cannot take a curve. At angles that '
                'were not driven it may do much worse than is expected here.'
            )
        return notes


def _best(sample: Sample, converted: Values, before: Values, free: list[list[str]]) -> Values:
    """Refit the converted values. A refit from the old ones counts only if it is clearly better."""
    old = converted.updated({name: fmean(before.pick(group)) for group in free for name in group})
    usual, other = (sample.refitted(start, free) for start in (converted, old))
    return other if sample.cost(other) < (1 - WORTHWHILE) * sample.cost(usual) else usual


def sample_of(calibration: Calibration) -> Sample | None:
    """Return the driving that it kept. With a gyro in its odometry, no consumer's is like it."""
    stretches, checked = calibration.stretches, calibration.validation
    if not (stretches and checked and checked.window_length) or 'gyro' in stretches[0].signals:
        return None
    model, truth = (
        MODELS[calibration.model](stretches[0].signals),
        values_of(calibration.parameters),
    )
    return Sample(stretches, model, truth, max(checked.error_after, 1e-6), checked.window_length)


def straightened(calibration: Calibration) -> Values:
    """Return the values with the steering's curve as its best line, since no consumer takes one."""
    p = values_of(calibration.parameters)
    if not any(p.pick(FRONT_LINKAGE.curve)):
        return p
    signals = np.array(calibration.data.steering or USUAL_STEERING / p.steering_gain)
    gain, offset = np.polyfit(signals, FRONT_LINKAGE.angle(p, signals), 1)
    straight = dict.fromkeys(FRONT_LINKAGE.curve, 0.0)
    return p.updated({'steering_gain': gain, 'steering_offset': offset, **straight})


def cornering_wheelbase(calibration: Calibration) -> float:
    """Return the wheelbase with the understeer at the drive's mean speed.

    The fit shares the bend between understeer and steering gain. A consumer that got the gain
    alone could do worse than with nominal values.
    """
    p = values_of(calibration.parameters)
    return float(max(p.wheelbase + p.understeer * mean_speed(calibration) ** 2, p.wheelbase / 2))


def mean_speed(calibration: Calibration) -> float:
    """Return that of the drive, in m/s."""
    data = calibration.data
    return data.distance / data.used if data.used > 0 else 0.0
