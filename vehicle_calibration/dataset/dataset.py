"""Cleaned driving, with every signal in SI units on one time axis."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Mask, Points, accumulate
from ..models.mounting import REFERENCE, as_reference
from ..models.odometry import Steps
from ..models.parameters import Values


class Degeneracy(NamedTuple):
    """What a reference that goes from step to step has not seen of the step to each fix."""

    blind: Points  # the direction along which that step is unknown; 0 if there is none
    own: Points  # the same direction in the reference sensor's frame
    facing: Floats  # roughly, that sensor's yaw in base_link
    breaks: Floats  # it changes where nothing is known of the step


class Ranging(NamedTuple):
    """The range to a beacon that each fix stands for."""

    beacon: Points
    up: Floats  # from the beacon to the receiver
    mount: Points  # the receiver, in base_link
    distance: Floats  # as measured, less that beacon's and that receiver's own offsets
    offset: Floats  # that beacon's, as the ranges alone show it
    noise: Floats
    scale_sigma: Floats  # by what share the beacons may make every length wrong


@dataclass(frozen=True, eq=False)
class Outlines:
    """Some of a laser's scans, for the picture."""

    time: Floats
    points: Points  # scan x point, in the laser's frame
    upside_down: bool


@dataclass(frozen=True, eq=False)
class Fixes:
    """The reference's samples while the vehicle moved, at their own stamps."""

    time: Floats
    position: Points  # x + iy, in a local metric frame
    yaw: Floats  # the reference's own orientation; NaN where it gives none
    heading: Floats  # the heading sensor at these times; NaN where there is none
    degeneracy: Degeneracy | None = None
    ranging: Ranging | None = None
    sensor: np.ndarray | None = None  # whose each is, where sensors take turns as the reference

    def __getitem__(self, rows: Mask | Indices | slice) -> 'Fixes':
        degeneracy = self.degeneracy and Degeneracy._make(
            column[rows] for column in self.degeneracy
        )
        ranging = self.ranging and Ranging._make(column[rows] for column in self.ranging)
        pose = self.position[rows], self.yaw[rows], self.heading[rows]
        sensor = None if self.sensor is None else self.sensor[rows]
        return Fixes(self.time[rows], *pose, degeneracy, ranging, sensor)

    def mounted(self, values: Values) -> Values:
        """Return the values with the reference's mounting and delay as they are at each fix."""
        if self.sensor is None:
            return values
        names, of_row = np.unique(self.sensor, return_inverse=True)
        table = np.array([values.pick(as_reference(name).values()) for name in names])
        return values.varied(dict(zip(as_reference(REFERENCE), table[of_row].T, strict=True)))

    @cached_property
    def oriented(self) -> bool:
        """Whether any of them has a yaw."""
        return bool(np.isfinite(self.yaw).any())

    @cached_property
    def blind(self) -> Mask:
        """Which fixes leave the travel open in one direction."""
        return self.degeneracy.blind != 0 if self.degeneracy else np.zeros(len(self.time), bool)

    def mirrored(self) -> 'Fixes':
        """Return the fixes as seen from below."""
        return replace(self, position=self.position.conj(), yaw=-self.yaw)


@dataclass(frozen=True)
class Standstill:
    """What a sensor of the yaw rate read while the vehicle stood."""

    bias: float
    sigma: float


@dataclass(frozen=True, eq=False)
class Dataset:
    """One or more recordings, laid end to end on a time axis that starts near zero."""

    steps: Steps
    gyro: Floats  # raw mean rate in each step; NaN where there is none
    pace: Floats  # m/s in each step, by the nominal values, turning included; 0 at a standstill
    broken: Mask  # for each step: odometry is missing, so no window may span it
    resting: Mask  # for each step: the wheels stand, and the reference does not deny it
    fixes: Fixes
    marks: np.ndarray  # for each fix: a fingerprint of the recording about then
    starts: Floats  # where each recording begins
    names: tuple[str, ...] = ()  # of the recordings
    locked: bool = False  # the two wheels turn as one
    acceleration: Floats | None = None  # forward, in each step, from an Imu that follows it
    standstills: Mapping[str, Standstill] = field(default_factory=dict)  # by the bias's name
    angle_random_walk: float = 0.0  # rad^2/s of yaw, from noise in the odometry's signals
    metric: bool = False  # the reference is GNSS, a laser or ranges, and has no scale of its own
    outlines: Outlines | None = None  # if it is a laser
    scale_free: bool = False  # the size of its lengths is unknown, as from one camera
    unscaled: tuple[str, ...] = ()  # those of `fixes.sensor` for which that holds
    # For one of several sensors: the value and sigma of those of z, roll and pitch that it shows.
    tilt: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # By sensor and column: what each motion sensor read in each step; NaN where it was silent.
    readings: Mapping[tuple[str, str], Floats] = field(default_factory=dict)
    # By how much the repairs may have moved some parameters. No repair is exact.
    repaired: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def moving(self) -> Mask:
        """The steps in which the vehicle rolls or turns."""
        return self.pace > 0

    @cached_property
    def travelled(self) -> Floats:
        """The metres driven before each fix, by `pace`."""
        distance = accumulate(self.pace * self.steps.duration)
        return np.interp(self.fixes.time, self.steps.time, distance)

    @cached_property
    def has_gyro(self) -> bool:
        """Whether the gyro gave anything."""
        return bool(np.isfinite(self.gyro).any())

    @cached_property
    def gyro_angle(self) -> Floats:
        """The raw gyro's integral at `steps.time`; level where the gyro is missing."""
        return accumulate(np.nan_to_num(self.gyro) * self.steps.duration)

    @cached_property
    def driven(self) -> Floats:
        """The seconds of movement before each fix."""
        return self.seconds_before(self.moving, self.fixes.time)

    @cached_property
    def reference_noise(self) -> float:
        """The reference's scatter from fix to fix, along one axis, in metres."""
        return scatter(self.fixes)

    def only(self, samples: Indices) -> 'Dataset':
        """Keep these wheel samples. Nothing moves in the steps that bridge the rest."""
        first, whole = samples[:-1], np.diff(samples) == 1
        signals = {role: signal[first] * whole for role, signal in self.steps.signals.items()}
        return replace(
            self,
            steps=Steps(self.steps.time[samples], signals),
            gyro=np.where(whole, self.gyro[first], np.nan),
            pace=self.pace[first] * whole,
            broken=self.broken[first] | ~whole,
            resting=self.resting[first] & whole,
            acceleration=None,
            readings={key: np.where(whole, r[first], np.nan) for key, r in self.readings.items()},
        )

    def recording_at(self, time: Any) -> Any:
        """Return the index of the recording that a time, or each of some times, lies in."""
        return np.searchsorted(self.starts, time, 'right') - 1

    def moment(self, time: float) -> str:
        """Say when a time is, in words."""
        index = self.recording_at(time)
        return f'about {time - self.starts[index]:.0f} s into {self.names[index]}'

    def seconds_before(self, condition: Mask, time: Floats) -> Floats:
        """Return for how long a condition on the steps had held, in all, by these times."""
        return np.interp(time, self.steps.time, accumulate(condition * self.steps.duration))


def scatter(fixes: Fixes) -> float:
    """Return the reference's noise from fix to fix, along one axis, in metres."""
    if len(fixes.time) < 8:
        return 0.0
    return max(
        float(np.median(fixes.ranging.noise if fixes.ranging else abs(roughness(fixes)))), 1e-6
    )


def roughness(fixes: Fixes) -> Points:
    """Return, for each four fixes in a row, a vector whose median length is the noise.

    Third divided differences vanish for steady acceleration, and leave the noise.
    """
    time, n = accumulate(np.diff(fixes.time).clip(1e-6, 1e3)), len(fixes.time) - 3
    weights = [
        1 / np.prod([time[i : n + i] - time[j : n + j] for j in range(4) if j != i], axis=0)
        for i in range(4)
    ]
    rough = sum(weight * fixes.position[i : n + i] for i, weight in enumerate(weights))
    return rough / np.linalg.norm(weights, axis=0) / np.sqrt(np.log(4))
