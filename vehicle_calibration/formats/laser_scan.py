"""Read a LaserScan, or a batch of them, into rows of one width."""

from typing import Any

import numpy as np

from ..signals.streams import RANGES

COLUMNS = ('angle_min', 'angle_increment', 'time_increment', 'beams', RANGES)
WIDTH = 512  # beams; of a scan with more, every second or third is kept


def read_scan(scan: Any) -> tuple[Any, ...]:
    """Return the values of COLUMNS. A range beyond reach is infinite, and a false one NaN."""
    ranges = np.asarray(scan.ranges, np.float32)
    stride = max(-(-len(ranges) // WIDTH), 1)
    ranges, low, high = ranges[::stride], scan.range_min, scan.range_max
    with np.errstate(invalid='ignore'):  # drivers put either limit, or zero, for no return
        real = (ranges > np.fmax(low, 0)) & ((ranges < high) | np.logical_not(high > low))
        beyond = ranges > np.fmax(low, 0)
        # The mirror goes right round in `scan_time`, whatever part of that turn is reported.
        by_turn = scan.scan_time * np.abs(scan.angle_increment) / (2 * np.pi)
        beam_time = np.where(np.abs(scan.time_increment) > 0, scan.time_increment, by_turn)
    row = np.full((WIDTH, *ranges.shape[1:]), np.nan, np.float32)
    row[: len(ranges)] = np.where(real, ranges, np.where(beyond, np.inf, np.nan))
    return scan.angle_min, stride * scan.angle_increment, stride * beam_time, len(ranges), row.T
