"""Catch wrong signs, units and places among the inputs of a vehicle that drives sideways."""

from collections.abc import Mapping
from typing import NoReturn

import numpy as np

from ..errors import InputError
from ..models.model import Model
from ..models.parameters import Values
from ..references.chords import Chords
from ..signals.channels import channel
from ..signals.cleaning import Cleaner
from ..signals.streams import Ledger, Stream
from .comparison import (
    DEGREE,
    FEWEST,
    SPEED_RANGE,
    Comparison,
    clear_slope,
    outside,
    typed,
    wheel_units,
)
from .sizing import UNEXPLAINED, sized
from .wiring import Bench, Wire, Wiring, best_wirings, neighbours

CLEARLY = 0.6  # of the misfit as the settings stand: a wiring that leaves less is the true one
SIZE_RANGE = (0.6, 1.7)  # the size that the turning shows, over the nominal one
SOUND = 0.6  # a smaller misfit than this needs no wide search


def check_wiring(
    seen: Comparison, chords: Chords, streams: Mapping[str, Stream], cleaner: Cleaner
) -> float:
    """Raise InputError if the same signals fit far better otherwise wired, or in another unit.

    Returns the reference's turning over the wheels', which is 1 where it does not show.
    """
    model, nominal = cleaner.model, cleaner.priors.nominal
    rates = {r: channel(r, streams[r], cleaner.source(r), Ledger()) for r in model.travel_roles}
    angles = {
        role: (streams[role].stamp, cleaner.source(role).scale * streams[role]['position'])
        for role in model.steering_roles
    }
    bench, given = Bench(chords, rates, angles), {role: Wire(role) for role in model.odometry_roles}
    if len(bench.speed) < FEWEST:
        return 1.0

    def misfit(wiring: Wiring) -> float:
        return bench.misfit(model, nominal, wiring)

    now = misfit(given)
    wide = [role for role, (_, angle) in angles.items() if np.ptp(angle) > 4 * np.pi]
    if wide and misfit({**given, **{role: Wire(role, DEGREE) for role in wide}}) < CLEARLY * now:
        seen.rescale(dict.fromkeys(wide, DEGREE), {'in degrees': DEGREE})
    turns = given | {role: Wire(role, 2 * np.pi) for role in angles}
    if misfit(turns) < min(CLEARLY * now, SOUND):
        seen.rescale(dict.fromkeys(angles, 2 * np.pi), {'in revolutions': 2 * np.pi})
    if now > SOUND or min(map(misfit, neighbours(model, given))) < CLEARLY * now:
        wirings = best_wirings(bench, model, nominal, given)
        best = min(wirings, key=lambda wiring: sum(wiring[r] != given[r] for r in given))
        if misfit(best) < CLEARLY * now:
            # An antenna far from the middle can fool the search, so allow for one before refusing.
            after, before = (sized(bench, model, wiring) for wiring in (best, given))
            most = min(CLEARLY * before.unexplained, 2 * UNEXPLAINED)
            if after.unexplained < most and after.plausible:
                _refuse(seen, best)
    course = bench.course(model, nominal, given)
    metres = bench.scales(course)[0]
    turning = clear_slope(bench.unexplained_turning(course.velocity), course.yaw_rate.mean(axis=0))
    if outside(metres, SPEED_RANGE) and now < 2 * SOUND:
        seen.check_reference_unit(metres, turning)
        units = wheel_units(model.metres_per_unit(nominal, model.travel_roles[0]))
        seen.rescale(dict.fromkeys(model.travel_roles, metres), units)
    if turning > 0 and outside(metres / turning, SIZE_RANGE):
        _check_size(bench, model, nominal, given)
    return turning if turning > 0 else 1.0


def _check_size(bench: Bench, model: Model, nominal: Values, wiring: Wiring) -> None:
    sizing = sized(bench, model, wiring)
    ratio = sum(sizing.lengths.values()) / sum(nominal.pick(tuple(sizing.lengths)))
    if sizing.unexplained < UNEXPLAINED and outside(ratio, SIZE_RANGE):
        names = ' and '.join(f'nominal.{name}' for name in sizing.lengths)
        raise InputError(
            f'The vehicle turns like one {ratio:.2g} times as large as {names} make it. Measure '
            'again, in metres. A wheelbase and a track reach from wheel to wheel.'
        )


def _refuse(seen: Comparison, wiring: Wiring) -> NoReturn:
    """Give the exchanges of entries, and then the scales, that make the settings this wiring."""
    holds, steps = {role: role for role in wiring}, []
    for role, wire in wiring.items():
        if holds[role] != wire.signal:
            other = next(other for other in holds if holds[other] == wire.signal)
            holds[role], holds[other] = holds[other], holds[role]
            steps.append(f'exchange the entries inputs.{role} and inputs.{other}')
    steps += [
        f'set inputs.{role}.scale to {typed(-seen.inputs[wire.signal].scale)}'
        for role, wire in wiring.items()
        if wire.factor < 0
    ]
    role, wire = next((role, wire) for role, wire in wiring.items() if wire != Wire(role))
    cause = 'seems to be reversed' if wire.signal == role else f'seems to be {role}'
    remedy = ', then '.join(steps)
    seen.refuse(wire.signal, cause, remedy[0].upper() + remedy[1:])
