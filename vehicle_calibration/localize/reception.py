"""Count what became of the ranges, and explain what is wrong with them."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..arrays import Indices
from ..settings.indoor import Beacons
from .constellation import Constellation, metres_per_reading

SILENCE = 5.0  # s, beyond two missed turns
NAMED = 8  # the most names in one sentence
FEW = 30  # ranges: too few to blame the settings by
SPINNING = 5.0  # rad/s: no vehicle keeps turning this fast
SUSPECT = 0.3  # a beacon with a larger share of rejected ranges is worth a look

UNKNOWN_BEACON = 'ranges from a beacon that is not in beacons.positions'
NO_DISTANCE = 'ranges that are zero, negative, NaN, infinite or beyond their limits'
NO_RATE = 'gyro readings that are NaN or impossibly fast'
STRAY_STAMP = 'samples with a stray stamp'


class Reception:
    """Counts have a row for each receiver and a column for each beacon."""

    def __init__(self, settings: Beacons) -> None:
        shape = len(settings.receivers), len(settings.positions)
        self.used, self.rejected = np.zeros(shape, int), np.zeros(shape, int)
        self.dropped: Counter[str] = Counter()
        self._settings = settings
        self._spin = self._fastest_spin = 0.0
        self._heard = np.full(shape, -math.inf)
        self._waited = np.zeros(shape)  # between the last two ranges
        self._latest = np.full(shape, math.nan)

    def add(self, time: float, receiver: int, beacon: int, distance: float, used: bool) -> None:
        """Count one range."""
        (self.used if used else self.rejected)[receiver, beacon] += 1
        if math.isfinite(before := self._heard[receiver, beacon]):
            self._waited[receiver, beacon] = abs(time - before)
        self._heard[receiver, beacon], self._latest[receiver, beacon] = time, distance

    def reject(self, receivers: Indices, beacons: Indices, counts: Indices) -> None:
        """Count as rejected some ranges that were counted as used."""
        np.add.at(self.used, (receivers, beacons), -counts)
        np.add.at(self.rejected, (receivers, beacons), counts)

    def omissions(self) -> list[str]:
        """Return a sentence on each kind of sample that was dropped."""
        return [f'Left out {count} {what}.' for what, count in self.dropped.items()]

    def add_rate(self, rate: float) -> None:
        """Watch the size of the gyro's readings."""
        self._spin += 0.02 * (abs(rate) - self._spin)
        self._fastest_spin = max(self._fastest_spin, self._spin)

    def notes(self, now: float) -> list[str]:
        """Return a sentence on each beacon, receiver or gyro that needs a look."""
        notes = []
        for kind, names, axis in (
            ('beacon', self._settings.positions, 0),
            ('receiver', self._settings.receivers, 1),
        ):
            used, rejected = self.used.sum(axis), self.rejected.sum(axis)
            since = now - self._heard.max(axis)
            never, overdue = (
                np.isinf(since),
                now - (self._heard + 2 * self._waited).max(axis) > SILENCE,
            )
            for silent in never, overdue & ~never:
                if silent.any():
                    notes.append(_silence(kind, list(compress(names, silent)), since[silent].min()))
            notes += [
                f'{bad / (good + bad):.0%} of the ranges of the {kind} {name} were rejected; check '
                'its position and its line of sight.'
                for name, good, bad, gone in zip(names, used, rejected, overdue, strict=True)
                if bad > SUSPECT * (good + bad) + 20 and not gone
            ]
        if self._fastest_spin > SPINNING:
            notes.append(
                f'The gyro has read {self._fastest_spin:.0f} rad/s for a while. If it reports '
                'deg/s, set inputs.gyro.scale to 0.017453.'
            )
        return notes

    def why_no_fix(self, layout: Constellation) -> str:
        """Say why the ranges give no position, and what to do."""
        heard = np.isfinite(self._latest)
        most, needed = int(heard.sum(axis=1).max()), layout.unknowns
        if most < needed and self.dropped[UNKNOWN_BEACON]:
            return (
                'The ranges come from beacons that are not in beacons.positions. Name each beacon '
                "there as its Range's frame_id, or its Marvelmind address, does."
            )
        if most < needed:
            return (
                f'Too few beacons: no receiver has a usable range to more than {most}, and a '
                f'position needs {needed}. Check the beacons and the topics of beacons.receivers.'
            )
        if (count := int(np.sum(self.used + self.rejected))) < FEW:
            return f'Only {count} usable ranges came, which fix no position. Record for longer.'
        typical = float(np.median(self._latest[heard]))
        return (
            f'The ranges, typically {typical:.4g} m, fit no position among beacons that span '
            f'{layout.size:.3g} m. {self._remedy(typical / layout.size)}'
        )

    def _remedy(self, ratio: float) -> str:
        if ratio < 0.02 and self._settings.air_temperature is None:
            return 'If they are times of flight, set beacons.air_temperature.'
        if ratio > 10 and metres_per_reading(self._settings) == 1:
            unit, scale = ('millimetres', 0.001) if ratio > 150 else ('centimetres', 0.01)
            return f'They look like {unit}: set beacons.scale to {scale}.'
        return (
            'Check the names and the units in beacons.positions, and beacons.scale; and that a '
            'receiver hears three beacons within a few seconds.'
        )


def listed(names: Sequence[str]) -> str:
    """Name the first few, and count the rest."""
    return ', '.join(names[:NAMED]) + f' and {len(names) - NAMED} more' * (len(names) > NAMED)


def _silence(kind: str, names: Sequence[str], shortest: float) -> str:
    several = len(names) > 1
    who = f'{kind}s {listed(names)} have' if several else f'{kind} {names[0]} has'
    since = f'for {"at least " * several}{shortest:.0f} s' if shortest < math.inf else 'throughout'
    return f'The {who} been silent {since}.'
