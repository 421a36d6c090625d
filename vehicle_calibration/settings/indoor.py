"""Settings of beacon localisation and path following."""

from collections.abc import Mapping
from dataclasses import dataclass

from .schema import setting


@dataclass(frozen=True)
class Receiver:
    """One entry under `beacons.receivers`."""

    topic: str = setting(..., 'The topic of its ranges')
    position: tuple[float, float, float] = setting((0.0, 0.0, 0.0), 'In base_link', 'm')


@dataclass(frozen=True)
class Beacons:
    """The `beacons` section."""

    positions: Mapping[str, tuple[float, float, float]] = setting({}, 'In the map frame', 'm')
    receivers: Mapping[str, Receiver] = setting({}, 'The receivers on the vehicle')
    base_height: float | None = setting(None, 'The z of base_link in the map, if known', 'm')
