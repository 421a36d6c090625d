"""What localising a whole recording gives."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..arrays import Floats, Indices, Points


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
