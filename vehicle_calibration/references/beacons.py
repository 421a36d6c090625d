"""Beacons in place of GNSS: the reference for calibrating indoors."""

import numpy as np

from ..localize.localizer import KNOWN_HEADING
from ..localize.playback import localize
from ..settings import Settings
from ..signals.streams import Recording, Stream
from .fixes import COASTING

PERIOD = 0.05  # s: poses closer together than this repeat each other's errors


def beacon_reference(recording: Recording, settings: Settings) -> Stream:
    """Return base_link's `x`, `y` and `yaw` wherever the beacons determine them.

    The wheels play no part in it, so it is a fair judge of them.
    """
    track = localize(recording, settings)
    sure = track.position_sigma <= COASTING * np.median(track.position_sigma)
    rows = np.flatnonzero(sure & (track.yaw_sigma < KNOWN_HEADING))
    rows = rows[np.diff(track.time[rows] // PERIOD, prepend=-np.inf) > 0]
    position = track.position[rows]
    return Stream.of(track.time[rows], x=position.real, y=position.imag, yaw=track.yaw[rows])
