"""How much a vehicle's true values vary: from one stretch of ground to the next, and with time."""

from collections.abc import Collection

from ..gaussian import Direction
from ..models.parameters import Needs, Scale, is_radius
from ..vehicle import Vehicle

# Each is one sigma, as a share of every parameter's resolution, which for a radius is 2 %.
WEAR = 0.15  # in a month, as a random walk
GROUND = 0.08  # with camber, grip and load: a road's crown steers a car by a milliradian or two
MONTH = 30 * 86_400.0  # s
UNEVEN = 0.5  # tyres wear and warm together, so each alone varies by this much of what all do
PATCH = 150.0  # vehicle sizes over which the ground stays alike
ROUGH = 1e-4  # of a window's length: where the fit drifts so much, the ground has half its effect


def changes(vehicle: Vehicle, names: Collection[str]) -> list[Direction]:
    """Return how these may change, by one resolution: all radii together, and each one alone."""
    radii = tuple(filter(is_radius, names))
    groups = dict.fromkeys(filter(None, (radii, *zip(names))))
    return [{name: vehicle.resolution(name) for name in group} for group in groups]


def wear(vehicle: Vehicle, seconds: float) -> list[Direction]:
    """Return the changes to expect in so long."""
    return _scaled(vehicle, vehicle.free, WEAR * (seconds / MONTH) ** 0.5)


def ground(vehicle: Vehicle, distance: float, drift: float, share: float = 1.0) -> list[Direction]:
    """Return by how much the values that suit one drive differ from the vehicle's own.

    What all its windows share, their scatter cannot show. But ground that pulls the vehicle aside
    also makes it `drift` within a window, and a long drive averages over it.
    """
    seen = share * drift**2 / (drift**2 + ROUGH**2)
    names = [name for name in vehicle.free if name in vehicle.model.parameters]
    return _scaled(vehicle, names, GROUND * seen / (1 + distance / (PATCH * vehicle.size)) ** 0.5)


def dilution(
    vehicle: Vehicle, fitted: Collection[str], unexplained: float, turning: float
) -> list[Direction]:
    """Return by how much noise in the signals of the turning may have biased their gains.

    If odometry's heading has noise, a fit takes it for turns that were not made, and lowers the
    gain. The bias is at most the variance of the heading that is `unexplained`, over that of the
    `turning`. That matters where a vehicle only wavers along a straight.
    """
    table, share = vehicle.model.parameters, unexplained / max(turning, 1e-12)
    gains = (n for n in table if table[n].needs is Needs.TURNS and table[n].scale is Scale.NOMINAL)
    return [{name: share * vehicle.unit(name)} for name in gains if name in fitted]


def _scaled(vehicle: Vehicle, names: Collection[str], share: float) -> list[Direction]:
    several = sum(map(is_radius, names)) > 1
    return [
        {
            name: step * share * (UNEVEN if several and len(change) == 1 and is_radius(name) else 1)
            for name, step in change.items()
        }
        for change in changes(vehicle, names)
    ]
