"""What stays the same through a drive: the beacons, and the sensors' errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Indices, Mask
from ...signals.streams import Beacons
from ..constellation import Constellation

# Scales are kept as their excess over 1. The wheels' terms are those of the range filter.
SCALE, OFFSET, GYRO_BIAS, GYRO_SCALE, WHEEL_SCALE, TURN_SCALE, CURVATURE, PIVOT = range(8)
SIGMAS = (0.005, np.nan, 0.05, 0.02, 0.05, 0.3, 0.05, 0.3)  # NaN: about the ranges' noise
TAPE = (0.01, 0.001)  # how well a beacon's position is measured: in m, or of their span if more


@dataclass(frozen=True, eq=False)
class Site:
    """One vector of unknowns, with their priors.

    After the eight named ones come an offset for each receiver; x, y, z and an offset for each
    beacon; and for each of the `steps`, by how much each beacon's offset changes then.
    """

    layout: Constellation
    values: Floats
    expected: Floats
    sigmas: Floats
    erratic: Mask  # mostly within its sigma, but it may be anywhere: its prior is Cauchy's
    steps: tuple[float, ...] = ()  # times

    @classmethod
    def of(cls, layout: Constellation) -> 'Site':
        """Return the site as the settings give it."""
        first, beacons = len(SIGMAS) + len(layout.mounts), len(layout.beacons)
        expected = np.append(np.zeros(first), np.pad(layout.beacons, ((0, 0), (0, 1))))
        own = np.tile([tape_error(layout)] * 3 + [np.nan], beacons)
        sigmas = np.concatenate((SIGMAS, np.full(len(layout.mounts), np.nan), own))
        erratic = np.isnan(sigmas) | (np.arange(len(sigmas)) == SCALE)
        return cls(layout, expected, expected, sigmas, erratic)

    @property
    def of_receivers(self) -> Indices:
        """Where each receiver's offset is."""
        return len(SIGMAS) + np.arange(len(self.layout.mounts))

    @property
    def of_beacons(self) -> Indices:
        """Beacon x 4: where its x, y, z and offset are."""
        return self.of_receivers[-1] + 1 + np.arange(4 * len(self.layout.beacons)).reshape(-1, 4)

    @property
    def of_steps(self) -> Indices:
        """Step x beacon: where its change is."""
        return np.arange(self.of_beacons[-1, -1] + 1, len(self.values)).reshape(
            -1, len(self.beacons)
        )

    @property
    def beacons(self) -> Floats:
        """A row x, y, z for each."""
        return self.values[self.of_beacons[:, :3]]

    @property
    def beacon_offsets(self) -> Floats:
        """Each beacon's own, after the last step."""
        return np.asarray(
            self.values[self.of_beacons[:, 3]] + self.values[self.of_steps].sum(axis=0)
        )

    @property
    def offsets(self) -> Floats:
        """Receiver x beacon, after the last step: measured = scale x true + offset."""
        return self.values[OFFSET] + np.add.outer(
            self.values[self.of_receivers], self.beacon_offsets
        )

    def doubting(self, which: Indices | int, sigma: Floats | float) -> 'Site':
        """Return the site with other, Gaussian, priors on some unknowns."""
        sigmas, erratic = self.sigmas.copy(), self.erratic.copy()
        sigmas[which], erratic[which] = sigma, False
        return replace(self, sigmas=sigmas, erratic=erratic)

    def placing(self, beacons: Floats) -> 'Site':
        """Return the site with the beacons entered there, and nothing learned."""
        expected = self.expected.copy()
        expected[self.of_beacons[:, :3]] = beacons
        layout = replace(self.layout, beacons=beacons)
        return replace(self, layout=layout, values=expected, expected=expected)

    def knowing(self, names: Sequence[str], known: Beacons) -> 'Site':
        """Return the site with the positions and offsets that an earlier drive found."""
        expected = self.expected.copy()
        for name, own in zip(names, self.of_beacons, strict=True):
            expected[own] = known.get(name, expected[own])
        return replace(self, values=expected, expected=expected)

    def stepping(self, time: float) -> 'Site':
        """Return the site with offsets that may change at this time."""
        none = np.zeros(len(self.beacons))
        columns = (self.values, none), (self.expected, none), (self.sigmas, none + np.nan)
        values, expected, sigmas = (np.concatenate(parts) for parts in columns)
        erratic = np.append(self.erratic, none == 0)
        return Site(self.layout, values, expected, sigmas, erratic, (*self.steps, time))


def tape_error(layout: Constellation) -> float:
    """Return the sigma of a beacon's coordinate that was measured with care."""
    return max(TAPE[0], TAPE[1] * layout.size)
