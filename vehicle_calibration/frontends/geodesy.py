"""WGS 84 to a local plane and back, with ground distances kept true.

The plane is stereographic about the drive's own middle, so it has no zones, seams or poles. It
is conformal, and its scale is off by less than 1e-5 within 40 km of the origin.
"""

from typing import Any

import numpy as np

from ..arrays import Floats, Points

EARTH_RADIUS = 6.371e6

Site = tuple[float, float, float]  # latitude and longitude in degrees, altitude in metres


def to_plane(latitude: Floats, longitude: Floats, altitude: Floats) -> Points:
    """Return fixes as east + i north, in metres along the ground at the drive's altitude."""
    middle = len(latitude) // 2
    if not len(latitude):
        return np.zeros(0, complex)
    known = altitude[np.abs(altitude) < 1e4]
    height = float(np.median(known)) if len(known) else 0.0
    origin = np.argsort(latitude)[middle]  # a real fix, and no stray one
    projection = _projection((latitude[origin], longitude[origin], height))
    east, north = projection(longitude, latitude)
    return np.asarray(east + 1j * np.asarray(north))


def to_geodetic(position: Points, site: Site) -> dict[str, Floats]:
    """Return the columns of fixes at these places, east + i north of a site."""
    longitude, latitude = _projection(site)(position.real, position.imag, inverse=True)
    return {
        'latitude': latitude,
        'longitude': longitude,
        'altitude': np.full(len(position), site[2]),
    }


def _projection(site: Site) -> Any:
    from pyproj import Proj  # slow to import, and only GNSS needs it

    latitude, longitude, altitude = map(float, site)
    scale = 1 + altitude / EARTH_RADIUS
    return Proj(proj='sterea', ellps='WGS84', lat_0=latitude, lon_0=longitude, k_0=scale)
