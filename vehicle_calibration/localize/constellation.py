"""Where the beacons and the receivers are, and whether that can give a position."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..errors import SettingsError
from ..settings import Settings, drives_sideways
from ..settings.indoor import Beacons

MAX_BEACONS = 256
MAX_RECEIVERS = 16
THIN = 0.02  # a layout less deep than this, for its length, is a line
SHORTEST_BASELINE = 0.02  # m
SOUND_AT_FREEZING = 331.3  # m/s, in dry air
FREEZING = 273.15  # K
NO_RECEIVERS = (
    'beacons.receivers is empty. Give each receiver its topic and its position on the vehicle.'
)


@dataclass(frozen=True, eq=False)
class Constellation:
    """The `beacons` settings as arrays."""

    beacons: Floats  # a row x, y, z for each, in the map
    mounts: tuple[complex, ...]  # each receiver's x + iy in base_link
    mount_heights: tuple[float, ...]
    base_height: float | None
    sideways: bool = False  # the vehicle need not go where it points
    # If nothing shows a heading, the receiver stands for base_link, which is this far from it.
    unplaced: float | None = None

    @classmethod
    def of(cls, whole: Settings) -> 'Constellation':
        """Return the layout, or say why no position can come from it."""
        settings = whole.beacons
        _check_counts(settings)
        beacons = np.array(list(settings.positions.values()))
        if collinear(beacons):
            raise SettingsError(
                f'The beacons {", ".join(settings.positions)} are collinear when seen from above, '
                'so ranges cannot tell one side of their line from the other. Move a beacon well '
                'off that line, or correct beacons.positions.'
            )
        return cls.about(whole, beacons)

    @classmethod
    def about(cls, settings: Settings, beacons: Floats) -> 'Constellation':
        """Return the settings' receivers among these beacons."""
        places = [receiver.position for receiver in settings.beacons.receivers.values()]
        mounts, heights = tuple(complex(x, y) for x, y, _ in places), tuple(z for *_, z in places)
        floor, sideways = settings.beacons.base_height, drives_sideways(settings)
        if sideways and len(mounts) == 1 and not settings.localizer.odometry:
            return cls(beacons, (0j,), heights, floor, sideways, abs(mounts[0]))
        return cls(beacons, mounts, heights, floor, sideways)

    @property
    def unknowns(self) -> int:
        """How many coordinates a fix has to find."""
        return 3 if self.base_height is None else 2

    @cached_property
    def size(self) -> float:
        """The diagonal of the box around the beacons."""
        return float(np.linalg.norm(np.ptp(self.beacons, axis=0)))

    def gives_azimuth(self, receivers: Sequence[int]) -> bool:
        """Whether these receivers are far enough apart to show which way the vehicle faces."""
        first = self.mounts[receivers[0]]
        return any(abs(self.mounts[other] - first) > SHORTEST_BASELINE for other in receivers)

    def follows_course(self, receivers: Sequence[int]) -> bool:
        """Whether, with just these receivers, the heading is taken from the direction of travel."""
        return not (self.sideways or self.gives_azimuth(receivers))

    def first_guess(self, receiver: int) -> Floats:
        """Return where to start a fix: amid the beacons, and on the vehicle's side of them.

        Coplanar beacons fit a mirror image just as well. The vehicle is taken to be below
        beacons that are higher than a receiver on the floor z = 0, and else above them.
        """
        guess, mount = self.beacons.mean(axis=0), self.mount_heights[receiver]
        if self.base_height is None:
            guess[2] += math.copysign(self.size / 4, mount - guess[2])
        else:
            guess[2] = self.base_height + mount
        return guess


def metres_per_reading(settings: Beacons) -> float:
    """Return what turns a receiver's reading, a range or a time of flight, into metres."""
    if settings.air_temperature is None:
        return settings.scale
    return settings.scale * SOUND_AT_FREEZING * math.sqrt(1 + settings.air_temperature / FREEZING)


def _check_counts(settings: Beacons) -> None:
    if not settings.receivers:
        raise SettingsError(NO_RECEIVERS)
    if len(settings.positions) < 3:
        raise SettingsError(
            f'Too few beacons: beacons.positions has {len(settings.positions)}, and a position '
            'needs at least 3. Add more, or let map-beacons find them; a fourth lets a bad range '
            'be noticed.'
        )
    if len(settings.positions) > MAX_BEACONS or len(settings.receivers) > MAX_RECEIVERS:
        raise SettingsError(
            f'At most {MAX_BEACONS} beacons and {MAX_RECEIVERS} receivers are supported. Remove '
            'those under beacons that this vehicle does not use.'
        )
    addresses = [(receiver.topic, receiver.address) for receiver in settings.receivers.values()]
    if len(set(addresses)) < len(addresses):
        raise SettingsError(
            'Two of beacons.receivers have the same topic. Give each its own, or for Marvelmind '
            "set each one's address."
        )


def collinear(beacons: Floats) -> bool:
    """Whether beacons lie on one line when seen from above."""
    extents = np.linalg.svd(beacons[:, :2] - beacons[:, :2].mean(axis=0), compute_uv=False)
    return bool(extents[-1] <= THIN * extents[0])
