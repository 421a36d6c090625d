"""Choose each manoeuvre for what it teaches, and stop wherever it is not safe to go on."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Points
from ..errors import InputError
from ..models.wheels import Twist
from ..settings import Settings, vehicle_of
from .halt import Blocked, Halt
from .manoeuvres import Knowledge, Repertoire, path_of
from .obedience import LAG, Obedience
from .senses import Senses
from .space import Space

FOOTPRINT = 1.5  # vehicle sizes, unless it is given
STEP, DEAD_TIME = 0.2, 0.2  # s, in planning
SHORTEST, LONGEST = 0.6, 8.0  # s of a manoeuvre: after its ramp, and in all
DEAD_END = 0.05  # of its worth, if a steered vehicle could go on from it only in reverse
SPARE = 0.03  # m more room for a plan than for going on with it, so that noise stops nothing
PAUSE = 0.6  # s of standing after a sudden stop, and between two looks for a way
SILENCE, BLOCKED = 3.0, 30.0  # s to wait for a sensor, and for room


class Plan(NamedTuple):
    """A change from one row of the repertoire to another, which is then held."""

    start: Floats
    row: Floats
    began: float
    ends: float
    number: int | None = None  # in the repertoire


class Pilot:
    """Feed its `senses`, and ask it for a command some twenty times a second."""

    def __init__(self, settings: Settings, area_is_clear: bool = False) -> None:
        vehicle, self._limits = vehicle_of(settings), settings.drive
        self.footprint = self._limits.footprint or FOOTPRINT * vehicle.size
        self._area_is_clear = area_is_clear
        self._settings, self.senses = settings, Senses(settings, self.footprint)
        self._repertoire = Repertoire(vehicle, self._limits)
        self._trials = list(self._repertoire.trials)
        twists = self._repertoire.twists(self._repertoire.rows)
        self.knowledge = Knowledge(vehicle, twists)
        self._obedience = Obedience(np.abs(twists).max(axis=0)[[0, 0, 2]], self.footprint)
        self._space = Space(self.senses, self._limits, self.footprint, area_is_clear)
        self._times = np.arange(0, LONGEST, STEP) + STEP / 2 - DEAD_TIME
        self._row: Floats = np.zeros(3)  # in force
        self._plan = Plan(self._row, self._row, -math.inf, -math.inf)
        self._now = self._moved = math.nan
        self._silent = self._lost = self._blocked = 0.0  # s
        self._looked = 0.0  # rad, in search of room for the first moves
        self._penned = False  # there was last no room but to turn on the spot
        self.resting = False  # set it, and the vehicle comes to a gentle stop
        self.driven = 0.0  # s
        self.waits_for = ''

    @property
    def standing(self) -> bool:
        """Whether the last command to move lies long enough ago."""
        return not self._now - self._moved < LAG

    @property
    def tried(self) -> bool:
        """Whether the first moves have all been made."""
        return not self._trials

    def begin(self, placed: Mapping[str, float]) -> None:
        """Take the mountings that the settings leave open, and refuse a start that is not safe."""
        senses = self.senses
        if not (senses.scanners or self._area_is_clear):
            raise InputError(
                'The settings name no laser or lidar, so the vehicle cannot see its way. '
                'If all within drive.radius and the footprint is clear and will stay so, add '
                '--area-is-clear.'
            )
        if not (senses.scanners or senses.fixes):
            raise InputError(
                'To keep to its area the vehicle needs a laser, a lidar, GNSS or a pose in metres. '
                'Give one as inputs.reference, or under sensors.'
            )
        senses.expect(placed)

    def command(self, now: float) -> Twist:
        """Return the velocity to command now. Raises `Halt` on a fault."""
        # A longer pause is the caller's own, and no fault of the vehicle's.
        seconds, self._now = min(np.nan_to_num(now - self._now), PAUSE), now
        self._blocked = (self._blocked + seconds) * (self.waits_for == 'room' or self._penned)
        if self._repertoire.twists(self._row).any():
            self.driven, self._moved = self.driven + seconds, now
            if self._plan.number is not None and np.allclose(self._row, self._plan.row):
                self.knowledge.add(self._plan.number, seconds)
        if self._hears(now, seconds):
            self._watch(now, seconds)
            self._steer(now)
        else:
            self._stop(now)
        fastest = self._limits.max_yaw_rate
        forward, leftward, yaw_rate = self._repertoire.twists(self._row).tolist()
        return Twist(forward + 0.0, leftward + 0.0, min(max(yaw_rate, -fastest), fastest) + 0.0)

    def _hears(self, now: float, seconds: float) -> bool:
        silent = self.senses.overdue(now)
        self._silent = (self._silent + seconds) * bool(silent)
        if not silent:
            return True
        self.waits_for = self._settings.sources[silent[0]].topic
        if self._silent > SILENCE:
            raise Halt(
                f'{self._settings.section_of(silent[0])} went silent: {self.waits_for} brings '
                'nothing new. Check its driver and its cable.'
            )
        return False

    def _watch(self, now: float, seconds: float) -> None:
        senses = self.senses
        self._obedience.check(now, self._repertoire.twists(self._row), senses)
        located = senses.fixes or any(own.matched for own in senses.scanners.values())
        self._lost = (self._lost + seconds) * (not located)
        if self._lost > LAG:
            raise Halt(
                'The scans do not show how the vehicle moves, so it cannot keep to its area. It '
                'needs walls or furniture in view.'
            )
        for key, own in senses.fixes.items():
            if own.away > self._limits.radius + own.doubt:
                raise Halt(
                    f'By {key}, the vehicle is {own.away:.3g} m from its start, which is beyond '
                    'drive.radius. Check that sensor, and that the z axis of its frame points up.'
                )

    def _steer(self, now: float) -> None:
        plan = self._plan
        self._row = self._repertoire.blend(plan.start, plan.row, now - plan.began)
        if now >= plan.ends or (self.resting and plan.row.any()):
            self._plan = self._next(now)
        if self._row.any():
            twists = np.array([self._repertoire.twists(self._row), self.senses.velocity])
            # Wheels that slip and jitter on the spot take the vehicle nowhere.
            stops = self._space.ways_to_rest(twists)
            if not self._space.allows(stops * (np.abs(stops) > SPARE / 3)).all():
                self._stop(now)

    def _stop(self, now: float) -> None:
        self._row = np.zeros(3)
        self._plan = Plan(self._row, self._row, now, now + PAUSE)

    def _next(self, now: float) -> Plan:
        plan = None if self.resting else self._trial(now) if self._trials else self._best(now)
        self.waits_for = '' if plan or self.resting else 'room'
        if (self.waits_for or self._penned) and self._blocked > BLOCKED:
            raise Blocked(
                f'For {BLOCKED:g} s there was no room to move in what the vehicle can see. Clear '
                'the floor, and check drive.footprint, .clearance and .radius. To start near a '
                "wall, or if it cannot turn on the spot, it needs its scanner's nominal x, y and "
                'yaw. Where a laser reads 0 or NaN, it sees no free floor. If that is only for '
                'want of walls in reach, and the area is clear, add --area-is-clear.'
            )
        rest = np.zeros(3)
        return plan or Plan(
            self._row, rest, now, now + float(self._repertoire.ramp(self._row, rest))
        )

    def _trial(self, now: float) -> Plan | None:
        """Make one of the first moves: slow, and just long enough to show if it is obeyed."""
        rows = self._trials[0]
        ramps = self._repertoire.ramp(self._row, rows)
        seconds = np.minimum(self._room_for(rows), ramps + LAG + SHORTEST)
        if (steady := (seconds - ramps).round(3)).max() >= SHORTEST:
            best = int(np.argmax(steady))
            self._trials.pop(0)
            return Plan(self._row, rows[best], now, now + seconds[best])
        if self._repertoire.steered or self._looked > 2 * math.pi:
            return None
        spin = self._repertoire.trials[0][:1] * 2  # to bring more into view
        room = min(self._room_for(spin)[0], LONGEST / 2)
        self._looked += max(room, 0.0) * spin[0, 2]
        return Plan(self._row, spin[0], now, now + room) if room > 0 else None

    def _best(self, now: float) -> Plan | None:
        rows = self._repertoire.rows
        ramps, seconds = self._repertoire.ramp(self._row, rows), self._room_for(rows)
        # It leaves some of the room, in which to change to the next manoeuvre.
        seconds = np.maximum(0.75 * seconds, np.minimum(seconds, ramps + SHORTEST))
        worth = np.ones(len(rows))
        if self._repertoire.steered:
            onward = self._with_a_way_on(rows, seconds)
            ends_well = onward >= ramps + SHORTEST
            seconds, worth = np.where(ends_well, onward, seconds), np.where(ends_well, 1, DEAD_END)
        steady = (seconds - ramps) * (seconds >= ramps + SHORTEST)
        self._penned = not rows[steady > 0, :2].any()
        if not steady.any():
            return None
        best = int(np.argmax(worth * self.knowledge.gains(steady) / (seconds + ramps)))
        return Plan(self._row, rows[best], now, now + seconds[best], best)

    def _with_a_way_on(self, rows: Floats, seconds: Floats) -> Floats:
        """Cut each short where the vehicle could last still turn away, at full lock forwards."""
        _, places, yaws = (part[::2] for part in self._paths(rows))
        turns = self._repertoire.ways_out[..., None, None] * np.exp(1j * yaws)
        open_ = self._space.has_room(places + turns, SPARE).all(axis=1).any(axis=0)
        times = self._times[::2, None]
        return np.max(times * (open_ & (times <= seconds)), axis=0)

    def _room_for(self, rows: Floats) -> Floats:
        """Return for how long each can be driven, such that the vehicle could always stop."""
        twists, places, yaws = self._paths(rows)
        stops = places + self._space.stops(twists) * np.exp(1j * yaws)
        allowed = self._space.allows(np.array([places, stops]), SPARE).all(axis=0)
        return STEP * np.cumprod(allowed, axis=0).sum(axis=0) - DEAD_TIME

    def _paths(self, rows: Floats) -> tuple[Floats, Points, Floats]:
        """Return time x manoeuvre: the commands, and the poses that they lead to."""
        twists = self._repertoire.twists(self._repertoire.blend(self._row, rows, self._times))
        return twists, *path_of(twists, STEP)
