"""Tell a change of the wheels from a sensor that has moved, and from one that alone disagrees."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from ..calibration import Validation
from .monitor import Change, DriftMonitor
from .symptoms import Symptoms

WHEELS = ''  # stands for a sensor's name, where it is the odometry that has changed
DECISIVE = 4.5  # the log of the odds: three sigmas


class Consensus:
    """Each sensor of the position watches by itself. What one says of the wheels, all can see."""

    def __init__(self) -> None:
        self.changes: dict[str, Change] = {}  # by the sensor that moved, or WHEELS
        self.odd: dict[str, Change] = {}  # what each says of the wheels that the others deny
        self._monitors: dict[str, DriftMonitor] = defaultdict(DriftMonitor)
        self._heard: Collection[str] = ()

    @property
    def suspicion(self) -> float:
        """How near the latest episode has brought an alarm, which is at 1."""
        believed = (self._monitors[name] for name in self._heard if name not in self.odd)
        return max((monitor.suspicion for monitor in believed), default=0.0)

    def observe(
        self,
        episode: int,
        found: Mapping[str, Symptoms],
        trusted: Collection[str],
        proof: Validation | None,
    ) -> None:
        """Take in what the sensors that work have shown."""
        self._heard = tuple(found)
        for sensor, symptoms in found.items():
            self._monitors[sensor].observe(episode, symptoms, trusted, proof)
        claims = {name: own.wheels for name, own in self._monitors.items() if own.wheels}
        self.odd = {name: claim for name, claim in claims.items() if self._denied(name, claim)}
        believed = sorted(claims.keys() - self.odd, key=lambda name: (name not in found, name))
        self.changes = {WHEELS: claims[believed[0]]} if believed else {}
        self.changes |= {name: own.knock for name, own in self._monitors.items() if own.knock}

    def restart(self) -> None:
        """Begin again with other values in use."""
        self.changes, self.odd = {}, {}
        for monitor in self._monitors.values():
            monitor.restart()

    def _denied(self, sensor: str, claim: Change) -> bool:
        """A sensor that is too noisy to tell has no vote. One that was odd needs a second."""
        others = (own for name, own in self._monitors.items() if name not in (sensor, *self.odd))
        odds = [own.odds_of(claim) for own in others]
        against, seconds = (sum(sign * own > DECISIVE for own in odds) for sign in (-1, 1))
        return max(against, sensor in self.odd) > seconds
