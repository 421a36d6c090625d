"""Tell a sensor from a copy of one, and from a pose that a program computed from others."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Floats
from ...frontends.geodesy import to_plane
from ...frontends.tf import is_odometry
from ...frontends.tree import BASES
from ...signals.streams import Stream
from ..inputs.relations import FEWEST
from .evidence import CAMERA_WORDS, GNSS_WORDS, LIDAR_WORDS, MOCAP_WORDS, Kind, Signal

SLAM_WORDS = {'amcl', 'cartographer', 'gmapping', 'hector', 'ndt', 'slam', 'tracked', *LIDAR_WORDS}
OWN_FRAME_WORDS = {*CAMERA_WORDS, *LIDAR_WORDS}
SHARED = 0.3  # two tracks are one if they differ by less than this share of their noise
ANGLES = ('latitude', 'longitude')
ONE_ANTENNA = 0.05  # m
ONE_WAY = 0.1  # rad, between the directions of travel of two lasers, each in its own frame


def why_computed(
    signal: Signal, wheels: Sequence[Signal], taken: Sequence[Signal], maps: set[str]
) -> str:
    """Say why a position is no measurement of its own, or nothing.

    `taken` are the sensors so far, and `maps` the frames in which a localiser corrects the wheels.
    """
    if signal.type_name != 'TFMessage' and signal.source.topic in {w.source.topic for w in wheels}:
        return "it is the wheels' own odometry"
    sweepers = [other.label for other in taken if other.sweeps]
    if signal.sweeps:
        moved = signal.frame.endswith(BASES) or signal.frame in maps or is_odometry(signal.frame)
        made = sweepers and (moved or signal.has({'merged', 'combined', 'multi', 'registered'}))
        return f'it seems to be made from {sweepers[0]}' if made else ''
    if signal.fused or np.any(signal.stream.columns.get('on_wheels', 0)):
        return 'it seems to be fused from the wheels or from other sensors'
    if signal.type_name == 'NavSatFix' or signal.has(MOCAP_WORDS):
        return ''
    antennas = [other.label for other in taken if other.type_name == 'NavSatFix']
    if antennas and signal.has(GNSS_WORDS):
        return f'it seems to be computed from {antennas[0]}'
    if sweepers and signal.has(SLAM_WORDS) and not signal.has(CAMERA_WORDS):
        return f'it seems to be computed from {sweepers[0]}'
    if is_odometry(signal.world) and not signal.has(OWN_FRAME_WORDS):
        return f"it is in the frame {signal.world}, so it may be the wheels' own odometry"
    if taken and signal.anonymous:
        return f'it may be computed from the wheels or from {taken[0].label}'
    of_vehicle = signal.type_name == 'PoseWithCovarianceStamped' or signal.frame.endswith(BASES)
    if (of_vehicle or signal.world in maps) and not signal.has(OWN_FRAME_WORDS):
        return "it seems to be a localiser's pose, which leans on the wheels or on other sensors"
    return ''


def is_copy(one: Signal, other: Signal, tracks: Mapping[Signal, Stream]) -> bool:
    """Whether two signals come from one sensor. `tracks` has the cleaned positions."""
    same_frame = bool(one.frame) and one.frame == other.frame
    if Kind.IMU in (one.kind, other.kind):
        return one.kind is other.kind and (same_frame or _share_noise(*map(_rates, (one, other))))
    if one.type_name == other.type_name == 'NavSatFix':  # drivers give every antenna one frame
        return _apart(one.stream, other.stream) < ONE_ANTENNA
    if one.sweeps and other.sweeps and same_frame:  # and so they may give every laser
        ways = _way(one.stream), _way(other.stream)
        return not abs(np.angle(ways[0] * ways[1].conjugate())) > ONE_WAY
    folders = {signal.source.topic.rpartition('/')[0] for signal in (one, other)}
    alike = any(one.has(words) and other.has(words) for words in (MOCAP_WORDS, CAMERA_WORDS))
    twice = alike and len(folders) == 1 and one.type_name != other.type_name  # in two types
    if (same_frame or twice) and not (one.sweeps or other.sweeps):
        return True
    return {one, other} <= tracks.keys() and _share_noise(*(_path(tracks[s]) for s in (one, other)))


def _rates(imu: Signal) -> tuple[Floats, Floats]:
    rates = np.column_stack([imu.stream[f'about_{axis}'] for axis in 'xyz'])
    return imu.stream.received, np.linalg.norm(rates, axis=1)


def _path(track: Stream) -> tuple[Floats, Floats]:
    return track.stamp, track['x'] + 1j * track['y']


def _share_noise(*series: tuple[Floats, Floats]) -> bool:
    """Compare the sizes of their steps, which no frame changes, at the sparser one's times."""
    (time, sparse), (theirs, dense) = sorted(series, key=lambda pair: len(pair[0]))
    inside = (time >= theirs.min()) & (time <= theirs.max())
    if inside.sum() < FEWEST:
        return False
    nearest = np.rint(np.interp(time[inside], theirs, np.arange(len(theirs)))).astype(int)
    own, other = np.abs(np.diff(sparse[inside])), np.abs(np.diff(dense[nearest]))
    return bool(np.median(np.abs(own - other)) < SHARED * np.median(np.abs(np.diff(own, 2))))


def _apart(one: Stream, other: Stream) -> float:
    """Return the usual distance between two antennas, at the same stamps."""
    times = [np.where(s.stamp > 0, s.stamp, s.received) for s in (one, other)]
    there = [np.interp(times[0], times[1], other[n], np.nan, np.nan) for n in ANGLES]
    both = np.array([[one[name], angle] for name, angle in zip(ANGLES, there, strict=True)])
    latitude, longitude = both[..., (np.abs(both[0]) <= 90).all(axis=0)].reshape(2, -1)
    first, second = to_plane(latitude, longitude, 0 * latitude).reshape(2, -1)
    return float(np.median(np.abs(first - second))) if len(first) else np.inf


def _way(moves: Stream) -> complex:
    steps = moves.columns.get('step_x', 0.0) + 1j * moves.columns.get('step_y', 0.0)
    return complex(np.nansum(steps))
