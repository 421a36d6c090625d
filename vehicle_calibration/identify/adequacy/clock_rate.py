"""Notice a reference whose clock runs at another rate than the wheels', and put it on theirs.

Times of arrival cannot show this: a queue that grows looks just the same.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...signals.drive import Drive
from ...signals.streams import Ledger
from ...signals.windows import Windows
from ..joint.approach import FEW_STEPS
from ..joint.information import NormalEquations
from ..joint.solver import fit
from .conditions import Condition, Kind
from .constancy import explains_most
from .dependence import Dependence, dependences
from .fitted import Fitted

NAME = 'reference_delay'
CHANCE = 1e-4
LEAST_DRIFT = 0.02  # s, over the drive
REFINEMENTS = 2


def on_one_clock(found: Fitted, ledger: Ledger) -> Windows | None:
    """If the reference's delay grows steadily, return the windows with fixes timed to match."""
    pieces, drive = found.pieces, found.windows.drive
    if NAME not in pieces.names:
        return None
    first, rate = _drift(pieces)
    drift = rate * np.ptp(_elapsed(drive, drive.fixes.time))
    if first.chance > CHANCE or abs(drift) < LEAST_DRIFT or not explains_most(first, found):
        return None
    for _ in range(REFINEMENTS):
        retimed = _retimed(pieces.windows, rate)
        rate += _drift(fit(retimed, found.model, pieces.priors, pieces.values, FEW_STEPS)[1])[1]
    ledger.repair('reference', 'clock at another rate', len(drive.fixes.time))
    ledger.notes.append(
        f"The reference's clock {'gains' if rate > 0 else 'loses'} {3600 * abs(rate):.2g} s an "
        "hour on the wheels'. That was allowed for; synchronise the clocks if you can."
    )
    return _retimed(found.windows, rate)


def _drift(pieces: NormalEquations) -> tuple[Dependence, float]:
    """Return the delay's dependence on time, and its growth in each second."""
    windows = pieces.windows
    elapsed = _elapsed(windows.drive, (windows.start + windows.end) / 2)
    span = max(float(np.ptp(elapsed)), 1e-9)
    time = Condition(Kind.TIME, (elapsed - elapsed.min()) / span, 'at the start', 'at the end')
    (found,) = dependences(pieces, pieces.by_window, [(NAME,)], time)
    early, late = found.ends[:, pieces.names.index(NAME)]
    return found, float(late - early) / span


def _retimed(windows: Windows, rate: float) -> Windows:
    drive, time = windows.drive, windows.drive.fixes.time
    elapsed = _elapsed(drive, time)
    fixes = replace(drive.fixes, time=time - rate * (elapsed - elapsed.mean()))
    return Windows(replace(drive, fixes=fixes), windows.bounds)


def _elapsed(drive: Drive, time: Floats) -> Floats:
    return time - drive.starts[drive.recording_at(time)]
