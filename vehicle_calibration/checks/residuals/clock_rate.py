"""Notice a reference whose clock runs at another rate than the wheels', and put it on theirs.

Times of arrival cannot show this: a queue that grows looks just the same.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...dataset.dataset import Dataset
from ...dataset.windows import Windows
from ...estimate.continuation import FEW_STEPS
from ...estimate.equations import NormalEquations
from ...estimate.joint import Fit
from ...estimate.solver import fit
from ...findings import Finding
from .conditions import Condition, Kind
from .constancy import explains_most
from .dependence import Dependence, dependences
from .pieces import Correction

NAME = 'reference_delay'
CHANCE = 1e-4
LEAST_DRIFT = 0.02  # s, over the drive
REFINEMENTS = 2


def on_one_clock(found: Fit, pieces: NormalEquations) -> Correction | None:
    """If the reference's delay grows steadily, return the windows with fixes timed to match."""
    dataset = found.windows.dataset
    if NAME not in pieces.names:
        return None
    first, rate = _drift(pieces)
    drift = rate * np.ptp(_elapsed(dataset, dataset.fixes.time))
    if first.p_value > CHANCE or abs(drift) < LEAST_DRIFT or not explains_most(first, pieces):
        return None
    for _ in range(REFINEMENTS):
        retimed = _retimed(pieces.windows, rate)
        rate += _drift(fit(retimed, pieces.vehicle, pieces.values, FEW_STEPS)[1])[1]
    way, seconds = 'gains' if rate > 0 else 'loses', 3600 * abs(rate)
    repaired = 'reference', 'clock at another rate', len(dataset.fixes.time)
    note = Finding.of('clock_rate', way=way, seconds=seconds, repaired=repaired)
    return _retimed(found.windows, rate), note


def _drift(pieces: NormalEquations) -> tuple[Dependence, float]:
    """Return the delay's dependence on time, and its growth in each second."""
    windows = pieces.windows
    elapsed = _elapsed(windows.dataset, (windows.start + windows.end) / 2)
    span = max(float(np.ptp(elapsed)), 1e-9)
    time = Condition(Kind.TIME, (elapsed - elapsed.min()) / span, 'at the start', 'at the end')
    (found,) = dependences(pieces, pieces.by_window, [(NAME,)], time)
    early, late = found.ends[:, pieces.names.index(NAME)]
    return found, float(late - early) / span


def _retimed(windows: Windows, rate: float) -> Windows:
    dataset, time = windows.dataset, windows.dataset.fixes.time
    elapsed = _elapsed(dataset, time)
    fixes = replace(dataset.fixes, time=time - rate * (elapsed - elapsed.mean()))
    return Windows.between(replace(dataset, fixes=fixes), windows.bounds)


def _elapsed(dataset: Dataset, time: Floats) -> Floats:
    return time - dataset.starts[dataset.recording_at(time)]
