"""How regularly a topic's messages came, and on which clock."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..signals.channels import GAP, GAP_PERIODS


@dataclass(frozen=True)
class Timing:
    """A topic's pace. What its messages do not show is None."""

    rate: float | None  # Hz, between the gaps
    gaps: int
    longest_gap: float  # s
    stamp_offset: float | None  # s: the usual stamp minus the time of recording


def timing_of(received: Floats, stamp: Floats) -> Timing:
    """Summarise receive times and stamps; a stamp is NaN or 0 where a message has none."""
    stamped = stamp > 0
    offset = float(np.median((stamp - received)[stamped])) if stamped.any() else None
    intervals = np.diff(np.sort(received))
    if not intervals.any():
        return Timing(None, 0, 0.0, offset)
    # Not the median: messages may come in bursts, as from several publishers.
    usual = float(np.quantile(intervals[intervals > 0], 0.9))
    gap = intervals > max(GAP, GAP_PERIODS * usual)
    rate = np.count_nonzero(~gap) / float(intervals[~gap].sum())
    return Timing(rate, int(gap.sum()), float(intervals[gap].max(initial=0.0)), offset)
