"""Find a vehicle that drives sideways among the joints, by trying each such model on them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...arrays import Floats, Points
from ...frontends.chords import Chords
from ...models.catalogue import MODELS
from ...models.model import Model
from ...models.roles import is_steering
from ..inputs.relations import FEWEST
from ..inputs.sizing import UNEXPLAINED, Sizing, dimensions, sized
from ..inputs.wiring import EQUAL, Bench, Course, Wire, best_wirings
from .evidence import Kind
from .readings import Reading, Readings
from .yardstick import Yardstick

WHEEL_TRAVEL = 0.2  # of the busiest joint's: a joint that turns less is no wheel
SIDEWAYS = 0.1  # of the travel in the main direction
NEAR = 3.0  # times the best misfit: so far, the wiring that the names give is worth sizing


@dataclass(frozen=True, eq=False)
class Holonomy:
    """A model, wired and roughly sized, that explains the reference."""

    model: Model
    readings: Mapping[str, Reading]  # by role
    signs: Mapping[str, float]
    sizing: Sizing
    unexplained: float  # of the speed, and of the reference's orientation
    names: int  # how many words of the roles their joints' names have
    facing: float  # rad, from base_link's x axis to what seems to be ahead

    @property
    def geometry(self) -> dict[str, float]:
        """What the user must measure. An angle turns the whole set of wheels to face ahead."""
        return {**self.sizing.lengths, **dict.fromkeys(dimensions(self.model, 'rad'), -self.facing)}

    def yaw_rate(self, motion: Yardstick) -> Floats:
        """Return the yaw rate over the motion's stretches."""
        chords = replace(motion.chords, clear=np.ones(len(motion.speed), bool))
        bench = _bench(chords, self.readings, most=len(motion.speed))
        wiring = {role: Wire(role, sign) for role, sign in self.signs.items()}
        values = self.sizing.values(self.model)
        rates = bench.course(self.model, values, wiring).yaw_rate.mean(axis=0)
        return np.interp(chords.middle, bench.edges[1], rates, np.nan, np.nan)


def holonomy_of(readings: Readings, motion: Yardstick) -> Holonomy | None:
    """Return the best such vehicle, if the drive shows one. Names choose among equals."""
    if motion.reference is None:
        return None
    wheels, angles = _joints(readings)
    found = [
        holonomy
        for model in _models(len(wheels), len(angles))
        for holonomy in _fits(model, wheels, angles, readings, motion)
    ]
    least = min((holonomy.unexplained for holonomy in found), default=0.0)

    def preference(h: Holonomy) -> tuple[int, int, int, float]:
        askew = round(abs(h.facing) / (np.pi / 2)) if not dimensions(h.model, 'rad') else 0
        return len(h.readings), h.names, -askew, sum(h.signs.values())

    equals = (h for h in found if h.unexplained <= EQUAL * least + 0.01)
    return max(equals, key=preference, default=None)


def _joints(readings: Readings) -> tuple[list[Reading], list[Reading]]:
    """Return the joints that turn like wheels, and the others that move, the busiest first."""
    travel = {
        rate: float(np.abs(np.diff(rate.channel.integral)).sum())
        for rate in readings.rates
        if rate.signal.kind is Kind.JOINT
        or (rate.signal.stated_travel and rate.signal.named('wheel'))
    }
    wheels = [rate for rate in travel if travel[rate] > WHEEL_TRAVEL * max(travel.values())]
    others = {rate.signal: travel[rate] for rate in travel if rate not in wheels and travel[rate]}
    angles = [level for level in readings.levels if level.signal in others]
    return wheels, sorted(angles, key=lambda a: (not a.signal.named('steer'), -others[a.signal]))


def _models(wheels: int, angles: int) -> Iterator[Model]:
    """Yield the models that take all these wheels, and no more angles than there are."""
    for drive in MODELS.values():
        for way in drive.needs[0] if drive.sideways else ():
            steering = [role for ways in drive.needs[1:] for role in ways[0]]
            if len(way) == wheels and len(steering) <= angles:
                yield drive((*way, *steering))


def _fits(
    model: Model,
    wheels: Sequence[Reading],
    angles: Sequence[Reading],
    readings: Readings,
    motion: Yardstick,
) -> Iterator[Holonomy]:
    joints = _by_names(model.travel_roles, wheels) | _by_names(model.steering_roles, angles)
    bench = _bench(motion.chords, joints)
    if len(bench.speed) < FEWEST:
        return
    # Without sideways travel, wheels with rollers cannot be told from ordinary ones.
    evident = not model.on_rollers or any(w.signal.named('mecanum', 'omni') for w in wheels)
    named = {role: Wire(role) for role in joints}
    wirings = best_wirings(bench, model, model.defaults, named)
    own, least = (bench.misfit(model, model.defaults, wiring) for wiring in (named, wirings[0]))
    if named not in wirings and own < NEAR * least:  # the search knows no lengths, nor the antenna
        wirings.append(named)
    for wiring in wirings:
        if not (evident or _crabs(bench.course(model, model.defaults, wiring))):
            continue
        sizing = sized(bench, model, wiring)
        if sizing.unexplained < UNEXPLAINED and sizing.plausible:
            velocity = bench.course(model, sizing.values(model), wiring).velocity[0]
            facing, stray = _facing(velocity, bench, readings, motion)
            chosen = {role: joints[wire.signal] for role, wire in wiring.items()}
            signs = {role: wire.factor for role, wire in wiring.items()}
            names = sum(_shared_words(role, reading) for role, reading in chosen.items())
            yield Holonomy(model, chosen, signs, sizing, sizing.unexplained + stray, names, facing)


def _bench(chords: Chords, joints: Mapping[str, Reading], **options: int) -> Bench:
    rates = {role: r.channel for role, r in joints.items() if not is_steering(role)}
    angles = {
        role: (reading.channel.time, reading.channel.value)
        for role, reading in joints.items()
        if is_steering(role) and reading.channel.value is not None
    }
    return Bench(chords, rates, angles, **options)


def _crabs(course: Course) -> bool:
    """Whether the vehicle travels in more than one direction, apart from what turning explains."""
    velocity, yaw_rate = course.velocity.ravel(), course.yaw_rate.ravel()
    velocity = velocity - yaw_rate * (yaw_rate @ velocity) / (yaw_rate @ yaw_rate + 1e-18)
    most, least = np.linalg.svd([velocity.real, velocity.imag], compute_uv=False)
    return bool(least > SIDEWAYS * most)


def _facing(
    velocity: Points, bench: Bench, readings: Readings, motion: Yardstick
) -> tuple[float, float]:
    """Return where the reference's own x axis points, and the share of travel that disagrees.

    Without an orientation, ahead is where the vehicle mostly drives.
    """
    assert motion.reference is not None
    fixes = readings.positions[motion.reference]
    if not np.isfinite(fixes['yaw']).all():
        return float(np.angle(velocity.sum())), 0.0
    places = np.interp(bench.edges[:2], fixes.stamp, fixes['x'] + 1j * fixes['y'])
    yaw = np.interp(bench.edges[:2].mean(axis=0), fixes.stamp, np.unwrap(fixes['yaw']))
    turns = velocity * np.conj(places[1] - places[0]) * np.exp(1j * yaw)
    return float(np.angle(turns.sum())), float(1 - abs(turns.sum()) / np.abs(turns).sum())


def _by_names(roles: Sequence[str], joints: Sequence[Reading]) -> dict[str, Reading]:
    joints = joints[: len(roles)]
    shared = [[_shared_words(role, joint) for joint in joints] for role in roles]
    chosen = linear_sum_assignment(shared, maximize=True)[1] if roles else ()
    return {role: joints[index] for role, index in zip(roles, chosen, strict=True)}


def _shared_words(role: str, joint: Reading) -> int:
    """Count the words of a role's place in a joint's name, where `fl` is front left."""
    place = role.split('_')[1:]
    name = (joint.source.joint or joint.source.topic).lower().replace('back', 'rear')
    short = ''.join(word[0] for word in place) in re.findall('[a-z]+', name)
    return len(place) if short else sum(word in name for word in place)
