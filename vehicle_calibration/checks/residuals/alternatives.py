"""Find an input that was given a role like its own: a knuckle as `steering`, front wheels as rear.

Signs and units are then right, and the fit takes up much of the difference in wrong values. So each
mistake that the model knows of is undone in turn, and the same driving is fitted again.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...dataset.alignment import window_errors
from ...dataset.windows import Windows
from ...estimate.continuation import FEW_STEPS, SAMPLE, capped, window_length
from ...estimate.excitation import excitation_of
from ...estimate.noise import QUIETEST
from ...estimate.solver import fit
from ...findings import Finding
from ...models.parameters import Values
from ...vehicle import Vehicle, make_vehicle
from .pieces import WORTHWHILE
from .terms import is_better

TRACK_BY_WHEELBASE = 0.58  # usual, for a vehicle whose settings need no track


def mistaken_roles(windows: Windows, vehicle: Vehicle, values: Values) -> Finding | None:
    """Try each alternative on the most winding of the driving. `values` fit the roles as given.

    The finding has the `roles`, as {given: meant}. It is `harmful` unless a curve makes up for it.
    """
    if not (alternatives := vehicle.model.alternatives()):
        return None
    parts = windows.cut(capped(window_length(windows, vehicle), windows, SAMPLE))
    excitation = excitation_of(parts, vehicle.model, values)
    if not excitation.turns or len(parts) < 3:
        return None
    held = excitation.gated(vehicle)
    bends = parts[np.sort(np.argsort(excitation.winding)[-SAMPLE:])].excerpt()

    def errors(roles: Mapping[str, str], curved: bool) -> Floats:
        """A curve can mimic another role, so roles are compared first without one."""
        other, start = _carried_over(vehicle.holding(held), roles, values)
        curve = [name for name in other.free if other.table[name].degree and not curved]
        renamed = _renamed(bends, roles)
        fitted, _ = fit(renamed, other.holding(curve), start, FEW_STEPS)
        return window_errors(renamed, other.model, fitted) + QUIETEST

    given = errors({}, False)
    tried = [(roles, errors(roles, False)) for roles in alternatives]
    roles, meant = min(tried, key=lambda pair: np.log(pair[1]).mean())
    if not is_better(meant, given):
        return None
    curved, both = errors({}, True), errors(roles, True)
    harmful = is_better(both, curved) and np.median(np.log(curved / both)) > WORTHWHILE / 2
    if not harmful and is_better(curved, meant, 0.9):  # a curve of another shape
        return None
    return Finding.of(
        'swapped_roles' if set(roles) == set(roles.values()) else 'other_role',
        roles=roles,
        harmful=bool(harmful),
        gain=1 - float(np.exp(np.log(meant / given).mean())),
        given=' and '.join(f'inputs.{role}' for role in roles),
        meant=' and '.join(f'inputs.{role}' for role in roles.values()),
        seem='seem' if len(roles) > 1 else 'seems',
    )


def _renamed(windows: Windows, roles: Mapping[str, str]) -> Windows:
    steps = windows.dataset.steps
    signals = {roles.get(role, role): signal for role, signal in steps.signals.items()}
    return windows.on(steps=replace(steps, signals=signals))


def _carried_over(
    vehicle: Vehicle, roles: Mapping[str, str], values: Values
) -> tuple[Vehicle, Values]:
    """Return the vehicle with its inputs in other roles, and the values under its names."""
    model = vehicle.model
    other = type(model)(roles.get(role, role) for role in model.inputs)
    wheels = (role for role in roles if role in model.travel_roles)
    names = {model.scale_of(role): other.scale_of(roles[role]) for role in wheels}
    nominal, sigma, start = (
        {names.get(name, name): numbers[name] for name in vehicle.table}
        for numbers in (vehicle.nominal, vehicle.sigma, values)
    )
    if 'track' not in nominal:
        nominal['track'] = start['track'] = TRACK_BY_WHEELBASE * nominal['wheelbase']
    mean = vehicle.mean.updated({n: x for n, x in nominal.items() if n not in vehicle.table})
    return replace(make_vehicle(other, nominal, sigma), mean=mean), values.updated(start)
