"""What receivers on a simulated vehicle hear of beacons that fire in turn."""

from dataclasses import dataclass

import numpy as np

from ..localize.constellation import metres_per_reading
from ..settings.indoor import Beacons
from ..signals.streams import Stream, ranges_key
from .driver import TICK
from .plant import Trace


@dataclass(frozen=True)
class Ranging:
    """The defaults are the ultrasonic system of Lee, Park and Lee (2011)."""

    period: float = 0.1  # s from one beacon's pulse to the next one's
    noise: float = 0.01  # m
    outliers: float = 0.02  # the share of pulses that arrive by an echo
    detour: tuple[float, float] = (0.1, 1.5)  # m that an echo adds, at least and at most
    offset: float = 0.0  # m: measured = scale x true + offset
    scale: float = 1.0

    def observe(
        self, trace: Trace, beacons: Beacons, rng: np.random.Generator
    ) -> dict[str, Stream]:
        """Return each receiver's readings during the trace. Every receiver hears every pulse."""
        if not beacons.positions:
            return {}
        pulse, phase = np.divmod(trace.ticks.astype(int), round(self.period / TICK))
        due, places = phase == 0, np.array(list(beacons.positions.values()))
        firing = pulse[due] % len(places)
        x, y, z = places[firing].T
        streams = {}
        for name, receiver in beacons.receivers.items():
            ahead, left, up = receiver.position
            arm = complex(ahead, left) * np.exp(1j * trace.track.yaw[due])
            across = np.abs(trace.track.position[due] + arm - (x + 1j * y))
            distance = np.hypot(across, (beacons.base_height or 0.0) + up - z)
            echo = (rng.random(len(z)) < self.outliers) * rng.uniform(*self.detour, len(z))
            measured = (
                self.scale * distance + self.offset + echo + rng.normal(0, self.noise, len(z))
            )
            streams[ranges_key(name)] = Stream.of(
                trace.track.time[due], beacon=firing, range=measured / metres_per_reading(beacons)
            )
        return streams
