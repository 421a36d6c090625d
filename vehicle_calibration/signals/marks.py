"""Fingerprints by which driving is known again, in a bag that is given twice or in a buffer.

Stamps will not do, since every simulation and many vehicles count them from the same start.
"""

from hashlib import blake2s

import numpy as np

from ..arrays import Floats
from .streams import Stream

PERIOD, SAMPLES = 20.0, 8  # s from one mark to the next, and how many samples make one


def marks_of(wheel: Stream, reference: Stream, times: Floats) -> np.ndarray:
    """Return the mark that is nearest to each time. `wheel` is clean and `reference` as recorded.

    Marks lie on whole periods of the wheel's clock, so a part of a recording has the same ones.
    """
    period = wheel.stamp // PERIOD
    rows = 1 + np.flatnonzero((np.diff(period) == 1) & (np.diff(wheel.stamp) < 1))
    rows = rows[rows <= len(wheel) - SAMPLES]
    rows = rows if len(rows) else np.zeros(1, int)
    places = [reference[name] for name in ('x', 'latitude') if name in reference.columns]
    fixes = np.searchsorted(reference.stamp, wheel.stamp[rows]).clip(max=len(reference) - 1)
    marks = []
    for row, fix in zip(rows, fixes, strict=True):
        counts = (column[row : row + SAMPLES] for column in wheel.columns.values())
        numbers = np.hstack((period[row], *counts, *(place[fix] for place in places)))
        marks.append(blake2s(np.nan_to_num(numbers).tobytes(), digest_size=3).hexdigest())
    return np.array(marks)[
        np.searchsorted((wheel.stamp[rows[1:]] + wheel.stamp[rows[:-1]]) / 2, times)
    ]
