"""Compile or load the localiser's kernels ahead of need."""

import math

from ..models.wheels import Twist
from ..settings import Settings
from .localizer import Localizer
from .opening import SETTLING

_BEACONS = {'a': (0.0, 0.0, 2.0), 'b': (4.0, 0.0, 2.0), 'c': (0.0, 4.0, 2.0)}
_RECEIVERS = {'front': (0.5, 0.0, 0.0), 'rear': (-0.5, 0.0, 0.0)}
_PERIOD = 0.1  # s


def warm_up() -> None:
    """Localise a standing vehicle so that no callback waits for numba."""
    receivers = {name: {'topic': name, 'position': place} for name, place in _RECEIVERS.items()}
    localizer = Localizer(
        Settings.from_dict({'beacons': {'positions': _BEACONS, 'receivers': receivers}})
    )
    for count in range(1, round(2 * SETTLING / _PERIOD)):
        time = count * _PERIOD
        localizer.add_gyro(time, time, 0.0)
        localizer.add_wheels(time, time, _PERIOD, Twist(0.0, 0.0, 0.0))
        for receiver, mount in enumerate(_RECEIVERS.values()):
            for beacon, place in enumerate(_BEACONS.values()):
                localizer.add_range(time, time, receiver, beacon, math.dist(mount, place))
