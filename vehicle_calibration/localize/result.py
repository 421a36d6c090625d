"""What localising a whole recording gives."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices, Mask, Points, runs

BRIEF = 0.5  # s: a shorter loss shows only in the sigma


@dataclass(frozen=True, eq=False)
class Localization:
    """base_link's track in the map, and what became of the ranges. Angles are wrapped."""

    method: str
    time: Floats  # N, increasing
    position: Points  # x + iy
    height: Floats
    yaw: Floats
    position_sigma: Floats  # m: the root of the summed variances of x and y
    height_sigma: Floats
    yaw_sigma: Floats
    lost: Mask  # the ranges did not hold the pose
    # The yaw by each source alone ('receivers', 'gyro'), at `time`; NaN where it has none.
    headings: Mapping[str, Floats]

    beacon_names: tuple[str, ...]
    beacon_positions: Floats  # a row x, y, z for each beacon
    receiver_names: tuple[str, ...]
    # These three have a row for each receiver and a column for each beacon.
    used: Indices
    rejected: Indices
    range_offsets: Floats  # m, as learned by the end: measured = scale x true + offset
    range_scale: float
    range_noise: float  # m, as learned by the end
    gyro_bias: float | None  # rad/s, as learned by the end; None with no gyro
    notes: tuple[str, ...] = ()  # what was repaired or passed over, in whole sentences
    smoothed: bool = False  # each pose also draws on what came later

    @property
    def losses(self) -> str:
        """Say when the vehicle was lost, if it was."""
        spells = self.time[np.minimum(runs(self.lost), len(self.time) - 1)] - self.time[0]
        spells = spells[np.diff(spells)[:, 0] >= BRIEF]
        if not len(spells):
            return ''
        shown = ', '.join(f'{start:.0f} to {end:.0f} s' for start, end in spells[:5])
        return (
            f'LOST for {np.diff(spells).sum():.0f} s of {np.ptp(self.time):.0f}, where too few '
            f'ranges agree on a position: {shown}{" and more" * (len(spells) > 5)}. Do not rely on '
            'those poses.'
        )
