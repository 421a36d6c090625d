"""Find wrong signs, units and places among the inputs of a vehicle that drives sideways."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from itertools import product

import numpy as np

from ...findings import Finding
from ...signals.channels import channel
from ...signals.cleaning import Cleaner
from ...signals.streams import CleaningLog, Stream
from .relations import FEWEST, relation
from .remedy import Remedy, fault, rescaled
from .scales import WHEELS, within, wrong_reference_scale, wrong_scale
from .seen import Seen
from .sizing import UNEXPLAINED, sized
from .units import DEGREE, SPINS, rounded, wheel_units
from .wiring import Bench, Wire, Wiring, best_wirings, neighbours

CLEARLY = 0.6  # of the misfit as the settings stand: a wiring that leaves less is the true one
SOUND = 0.6  # a smaller misfit than this needs no wide search
SIZE_REACH = 1.7  # the size that the turning shows, over the nominal one


class Rig:
    """The inputs as the settings wire them, on a bench where other wirings can be tried."""

    def __init__(self, seen: Seen, streams: Mapping[str, Stream], cleaner: Cleaner) -> None:
        model, source = seen.model, cleaner.source
        self._settings, self._model, self._nominal = seen.settings, model, seen.nominal
        rates = {r: channel(r, streams[r], source(r), CleaningLog()) for r in model.travel_roles}
        self._angles = {
            role: (streams[role].stamp, source(role).scale * streams[role]['position'])
            for role in model.steering_roles
        }
        self._bench = Bench(seen.motion.chords, rates, self._angles)
        self._given = {role: Wire(role) for role in model.odometry_roles}

    @cached_property
    def turning(self) -> float:
        """The reference's turning over the wheels'; NaN where it does not show."""
        course = self._bench.course(self._model, self._nominal, self._given)
        shown, rate = self._bench.unexplained_turning(course.velocity), course.yaw_rate.mean(axis=0)
        return relation(shown, rate, np.ones(len(rate))).factor

    def faults(self) -> Iterator[Finding | None]:
        """Yield where the same signals fit far better otherwise wired, or in another unit."""
        if len(self._bench.speed) < FEWEST:
            return
        settings, model, now = self._settings, self._model, self._misfit(self._given)
        wide = [role for role, (_, angle) in self._angles.items() if np.ptp(angle) > 4 * np.pi]
        for roles, unit, most in (wide, DEGREE, np.inf), (self._angles, 2 * np.pi, SOUND):
            wiring = self._given | {role: Wire(role, unit) for role in roles}
            if self._misfit(wiring) < min(CLEARLY * now, most):
                yield wrong_scale(settings, dict.fromkeys(roles, unit), WHEELS, SPINS)
        yield self._miswired(now)
        yield self._geared(now) if self._angles else None
        metres = self._bench.scales(self._bench.course(model, self._nominal, self._given))[0]
        if now < 2 * SOUND:
            yield wrong_reference_scale(settings, metres, self.turning)
            units = wheel_units(model.metres_per_unit(self._nominal, model.travel_roles[0]))
            yield wrong_scale(settings, dict.fromkeys(model.travel_roles, metres), WHEELS, units)
        if self.turning > 0 and not within(metres / self.turning, SIZE_REACH):
            yield self._wrong_size()

    def _misfit(self, wiring: Wiring) -> float:
        return self._bench.misfit(self._model, self._nominal, wiring)

    def _miswired(self, now: float) -> Finding | None:
        bench, model, given = self._bench, self._model, self._given
        if now <= SOUND and min(map(self._misfit, neighbours(model, given))) >= CLEARLY * now:
            return None
        wirings = best_wirings(bench, model, self._nominal, given)
        best = min(wirings, key=lambda wiring: sum(wiring[r] != given[r] for r in given))
        if self._misfit(best) >= CLEARLY * now:
            return None
        # An antenna far from the middle can fool the search, so allow for one.
        after, before = (sized(bench, model, wiring) for wiring in (best, given))
        if after.unexplained >= CLEARLY * before.unexplained or not after.plausible:
            return None
        moves = Remedy({role: wire.signal for role, wire in best.items() if wire.signal != role})
        signs = {role: wire.factor for role, wire in best.items() if wire.factor < 0}
        role, wire = next((role, wire) for role, wire in best.items() if wire != Wire(role))
        how = 'reversed' if wire.signal == role else role
        remedy = moves.then(rescaled(moves.settings(self._settings), signs))
        return fault('miswired', self._settings, wire.signal, how=how, remedy=remedy, of_sign=True)

    def _geared(self, now: float) -> Finding | None:
        """Search for a steering's gear ratio, of all modules or of one."""

        def misfit(roles: tuple[str, ...], factor: float) -> float:
            return self._misfit(self._given | {role: Wire(role, factor) for role in roles})

        groups = [tuple(self._angles), *zip(self._angles)]
        tried = product(groups, np.geomspace(1 / WHEELS**3, WHEELS**3, 41).tolist())
        roles, factor = min(tried, key=lambda trial: misfit(*trial))
        for step in 1.05, 1.005:
            factor = min(
                (factor * step ** (k / 5) for k in range(-6, 7)), key=partial(misfit, roles)
            )
        if misfit(roles, factor) >= CLEARLY * now:
            return None
        remedy = rescaled(self._settings, dict.fromkeys(roles, rounded(factor)))
        facts = {'how': 'geared wrongly', 'factor': factor, 'remedy': remedy}
        return fault('wrong_scale', self._settings, roles[0], **facts)

    def _wrong_size(self) -> Finding | None:
        sizing = sized(self._bench, self._model, self._given)
        ratio = sum(sizing.lengths.values()) / sum(self._nominal.pick(sizing.lengths))
        if sizing.unexplained >= UNEXPLAINED or within(ratio, SIZE_REACH):
            return None
        names = ' and '.join(f'nominal.{name}' for name in sizing.lengths)
        otherwise = (
            ' If those are right, check which way the rollers point.' * self._model.on_rollers
        )
        return Finding.of('wrong_size', ratio=ratio, names=names, otherwise=otherwise)
