"""Find an input that was given a role like its own: a knuckle as `steering`, front wheels as rear.

Signs and units are then right, and the fit takes up much of the difference in wrong values. So each
mistake that the model knows of is undone in turn, and the same driving is fitted again.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.special import stdtrit

from ..arrays import Floats
from ..models.model import Model
from ..models.parameters import PARAMETERS, Values
from ..models.priors import Priors, make_priors
from ..signals.windows import Windows

Fit: TypeAlias = Callable[[Windows, Model, Priors, Values], Floats]  # each window's error after it

CONFIDENCE = 0.995  # that one model fits better than another
WORTHWHILE = 0.1  # of the error: no vehicle is exactly a model, so a smaller gain proves nothing
TRACK_BY_WHEELBASE = 0.58  # usual, for a vehicle whose settings need no track


@dataclass(frozen=True)
class Mistake:
    """Inputs that fit better in other roles."""

    roles: Mapping[str, str]  # given: meant
    gain: float  # the share of the error that goes
    harmful: bool  # or else the steering's curve makes up for it

    def __str__(self) -> str:
        given, meant = (
            ' and '.join(f'inputs.{role}' for role in roles)
            for roles in (self.roles, self.roles.values())
        )
        gain = f'the error in bends is {self.gain:.0%} less'
        if set(self.roles) == set(self.roles.values()):
            return f'Two inputs seem to be swapped. Exchange the entries {given}: then {gain}.'
        seem = 'seem' if len(self.roles) > 1 else 'seems'
        return f'{given} {seem} to be {meant}: that way {gain}. Rename {given} to {meant}.'


def mistake_in(
    windows: Windows, model: Model, priors: Priors, values: Values, fit: Fit
) -> Mistake | None:
    """Return the mistake that these windows show, if any. `values` fit them as the roles stand."""
    rivals = model.lookalikes()
    if not rivals or len(windows) < 3:
        return None

    def errors(roles: Mapping[str, str], curved: bool) -> Floats:
        """A curve can mimic another role, so roles are compared first without one."""
        rival = type(model)(roles.get(role, role) for role in model.inputs)
        own, start = _carried_over(model, rival, roles, priors, values)
        curve = [name for name in own.free if PARAMETERS[name].degree and not curved]
        return fit(_renamed(windows, roles), rival, own.holding(curve), start)

    given = errors({}, False)
    tried = [(roles, errors(roles, False)) for roles in rivals]
    roles, meant = min(tried, key=lambda pair: np.log(pair[1]).mean())
    if not _better(meant, given):
        return None
    curved = errors({}, True)
    both = errors(roles, True)
    harmful = _better(both, curved) and np.median(np.log(curved / both)) > WORTHWHILE / 2
    if not harmful and _better(curved, meant, 0.9):  # a curve of another shape
        return None
    return Mistake(roles, 1 - float(np.exp(np.log(meant / given).mean())), bool(harmful))


def _better(errors: Floats, others: Floats, confidence: float = CONFIDENCE) -> bool:
    """Student's paired test on logarithms, without the best window, which may be a fluke.

    A mistake shows only in the tightest bends, so large gains are evidence and not scatter. What
    chance does is read from the windows that lose.
    """
    gains = np.sort(np.log(others / errors))[:-1]
    scatter = np.sqrt(2 * np.mean(np.minimum(gains, 0) ** 2) + WORTHWHILE**2)
    chance = stdtrit(len(gains) - 1, confidence) * scatter / np.sqrt(len(gains))
    return bool(gains.mean() > max(chance, WORTHWHILE))


def _renamed(windows: Windows, roles: Mapping[str, str]) -> Windows:
    steps = windows.drive.steps
    signals = {roles.get(role, role): signal for role, signal in steps.signals.items()}
    return Windows(replace(windows.drive, steps=replace(steps, signals=signals)), windows.bounds)


def _carried_over(
    model: Model, rival: Model, roles: Mapping[str, str], priors: Priors, values: Values
) -> tuple[Priors, Values]:
    """Return the priors and values under the rival's names for them."""
    wheels = (role for role in roles if role in model.travel_roles)
    names = {model.scale_of(role): rival.scale_of(roles[role]) for role in wheels}
    nominal, sigma, start = (
        {names.get(name, name): numbers[name] for name in model.parameters}
        for numbers in (priors.nominal, priors.sigma, values)
    )
    if 'track' not in nominal:
        nominal['track'] = start['track'] = TRACK_BY_WHEELBASE * nominal['wheelbase']
    return make_priors(rival, nominal, sigma), Values(**start)
