"""Find play between a steering sensor and the road wheels, and take it out of the signal.

With play, the steering's zero depends on the way that it last moved. A drive that mostly comes
from one side would give that side's zero, and be sure of it.
"""

import numpy as np
from scipy.special import stdtrit

from ...arrays import Floats, rms, white_noise
from ...dataset.windows import Windows
from ...estimate.continuation import FEW_STEPS
from ...estimate.equations import NormalEquations
from ...estimate.joint import Fit
from ...estimate.solver import fit
from ...findings import Finding
from ...models.model import Model
from ...models.parameters import Values
from .conditions import Condition, Kind
from .constancy import LEAST_GAIN, explains_most
from .dependence import dependences
from .pieces import Correction, sampled

LEAST_PLAY, NOISES = 0.002, 5  # a steering has turned back after so many rad, and times its noise
WIDEST = 8  # times the play that the pieces suggest, which mix the two sides
USUAL_PLAY = 0.04  # rad: so much is always tried
CONFIDENCE = 0.999
WORTHWHILE = 0.2  # of the errors' variance


def without_backlash(
    found: Fit, pieces: NormalEquations, may_step: bool = False
) -> Correction | None:
    """If the steering has play, return the windows with the signal of one that has none.

    While the zero `may_step` instead, play must explain the most before it is tried.
    """
    windows, model = found.windows, found.vehicle.model
    if not (hint := _hint(pieces, may_step)):
        return None
    sample = sampled(pieces.windows)

    def misfits(play: float) -> Floats:
        tight = _tightened(sample, model, pieces.values, play)
        weights = fit(tight, pieces.vehicle, pieces.values, FEW_STEPS)[1].weights
        return np.sum([np.log(sensor.variance) for sensor in weights.values()], axis=0)

    from scipy.optimize import minimize_scalar  # slow to import, and seldom needed

    widest = np.sign(hint) * max(WIDEST * abs(hint), USUAL_PLAY)
    span, options = sorted((0, widest)), {'xatol': abs(widest) / 50}
    play = minimize_scalar(lambda p: misfits(p).mean(), bounds=span, options=options).x
    gains = misfits(0.0) - misfits(play)
    by_chance = stdtrit(len(gains) - 1, CONFIDENCE) * gains.std() / np.sqrt(len(gains))
    if abs(play) < LEAST_PLAY or gains.mean() < max(by_chance, WORTHWHILE):
        return None
    repaired = model.steering_roles[0], 'play', len(windows.dataset.pace)
    note = Finding.of('backlash', angle=abs(play), zero=model.steering_zeros[0], repaired=repaired)
    # Going out to a bend and back, the play looks like a gain or a curve.
    link, signal = model.linkages[repaired[0]], rms(windows.dataset.steps.signals[repaired[0]])
    mimicked = {
        name: abs(play) / 2 / signal**n for n, name in enumerate((link.gain, *link.curve), 1)
    }
    tight = _tightened(windows, model, pieces.values, play)
    return tight.on(repaired={**windows.dataset.repaired, **mimicked}), note


def _hint(pieces: NormalEquations, may_step: bool) -> float:
    """Return how much the zero seems to depend on the side, or 0."""
    model = pieces.vehicle.model
    if model.sideways or not set(model.steering_zeros[:1]).intersection(pieces.names):
        return 0.0
    windows, zero = pieces.windows, model.steering_zeros[0]
    side, pace = _side(windows, model, pieces.values, model.steering_roles[0]), windows.dataset.pace
    level = windows.totals((side + 0.5) * pace) / (windows.totals(pace) + 1e-12)
    sides = Condition(Kind.MOTION, level, 'from the left', 'from the right')
    (test,) = dependences(pieces, pieces.by_window, [(zero,)], sides)
    low, high = test.ends[:, pieces.names.index(zero)]
    likely = explains_most(test, pieces) if may_step else test.gain > LEAST_GAIN
    return float(high - low) if likely and abs(high - low) > LEAST_PLAY / 2 else 0.0


def _tightened(windows: Windows, model: Model, values: Values, play: float) -> Windows:
    steps = windows.dataset.steps
    signals = {
        role: steps.signals[role] + play * _side(windows, model, values, role) / link.slope(values)
        for role in model.steering_roles
        if (link := model.linkages[role]).offset == model.steering_zeros[0]
    }
    return windows.on(steps=steps.with_signals(signals))


def _side(windows: Windows, model: Model, values: Values, role: str) -> Floats:
    """Return 1/2 in the steps before which the steering last went left, and -1/2 for right."""
    angle = model.linkages[role].angle(values, windows.dataset.steps.signals[role])
    leaps = np.diff(np.floor(angle / max(LEAST_PLAY, NOISES * white_noise(angle))))
    crossed = np.flatnonzero(leaps)
    way = np.sign(leaps[crossed])
    onward = (np.abs(leaps[crossed]) > 1) | (np.diff(way, prepend=0) == 0)  # noise goes to and fro
    return np.append(0.0, way[onward] / 2)[np.searchsorted(crossed[onward], np.arange(len(angle)))]
