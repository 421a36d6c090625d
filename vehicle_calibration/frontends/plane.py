"""Find the plane that a three-dimensional reference travels in, and lay the reference flat in it.

A vehicle turns about the ground's normal and does not move along it. So that normal is the one
direction in which its attitudes, or failing those its steps, do not scatter.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Indices
from ..settings.vehicle import Input
from ..signals.streams import QUATERNION, Stream

AXES = {'x': 0, 'y': 1, 'z': 2}
STEP = 0.5  # s
FLAT = 0.1  # a direction with this share of the next one's scatter has none to speak of
TURNED = 1e-3  # rad^2: attitudes that scatter less show no axis
SMOOTH = 0.3  # correlation of steps that share no sample: motion has more, and noise has none
LEVEL = np.radians(0.5)  # a smaller tilt shortens the track by less than 4e-5
ON_EARTH = (6.3e6, 6.4e6)  # m from its centre


@dataclass(frozen=True, eq=False)
class Plane:
    """The ground, in the reference's frame."""

    up: Floats  # of unit length
    signed: bool = True  # or else `up` may as well be down
    ahead: Floats | None = None  # in the sensor's own frame: what its yaw is the direction of

    @property
    def axis(self) -> str:
        """The frame's axis that is nearest to up, as `inputs.reference.up` names it."""
        index = int(np.argmax(np.abs(self.up)))
        return f'{"-" if self.up[index] < 0 else "+"}{list(AXES)[index]}'

    @property
    def tilt(self) -> float:
        """The angle between up and that axis."""
        return float(np.arccos(min(np.abs(self.up).max(), 1.0)))

    def overturned(self) -> 'Plane':
        """Return the same plane, seen from its other side."""
        return replace(self, up=-self.up)


def plane_of(stream: Stream, source: Input) -> Plane:
    """Return the plane of travel. The frame's own holds unless the driving clearly denies it."""
    stated = source.up or '+z'
    given = np.eye(3)[AXES[stated[-1]]] * (-1 if stated.startswith('-') else 1)
    if not {'x', 'y', 'z'} <= stream.columns.keys():
        return Plane(given)
    places = np.column_stack([stream[axis] for axis in AXES])
    real = (np.abs(places) < 1e12).all(axis=1) & np.isfinite(stream.received)
    places, time = places[real], stream.received[real]
    steps = _steps(places, time)
    up, normal = _turning_axis(attitudes_of(stream)[0], given), _normal_of_steps(steps, given)
    # If it travels along the axis that it seems to turn about, then its attitudes are scrambled.
    if up is None or _share(steps, up) > max(_share(steps, normal) / FLAT, FLAT):
        up = normal
    if abs(up @ given) > np.cos(LEVEL):
        return Plane(given)
    outwards = source.scale * np.median(places, axis=0) if len(places) else np.zeros(3)
    distance = np.linalg.norm(outwards)
    if ON_EARTH[0] < distance < ON_EARTH[1] and abs(up @ outwards) > 0.9 * distance:
        return Plane(up * np.sign(up @ outwards))
    return Plane(-up if up @ given < 0 else up, bool(source.up or abs(up @ given) > np.sqrt(0.5)))


def flattened(stream: Stream, plane: Plane) -> Stream:
    """Return a reference with `x`, `y` and `yaw` in the plane, and `z` above it."""
    columns = {name: c for name, c in stream.columns.items() if name not in QUATERNION}
    if (plane.up[2] == 1 and plane.ahead is None) or not {'x', 'y'} <= columns.keys():
        return Stream(stream.stamp, stream.received, columns)
    east = _across(plane.up)
    flat = east + 1j * np.cross(plane.up, east)
    with np.errstate(invalid='ignore'):
        height = stream.columns.get('z', 0.0)
        position = flat[0] * stream['x'] + flat[1] * stream['y'] + flat[2] * height
        above = plane.up[0] * stream['x'] + plane.up[1] * stream['y'] + plane.up[2] * height
    columns |= {'x': position.real, 'y': position.imag, 'z': above}
    attitudes, given = attitudes_of(stream)
    if len(attitudes):
        body_up = (plane.up @ attitudes).mean(axis=0)
        own = _across(body_up / max(float(np.linalg.norm(body_up)), 1e-9))
        ahead = attitudes @ (own if plane.ahead is None else plane.ahead)
        columns['yaw'] = np.full(len(stream), np.nan)
        columns['yaw'][given] = np.angle(ahead @ flat)
    elif 'yaw' in columns:
        columns['yaw'] = np.angle(flat[0] * np.cos(stream['yaw']) + flat[1] * np.sin(stream['yaw']))
    return Stream(stream.stamp, stream.received, columns)


def _across(up: Floats) -> Floats:
    """Return the x axis laid level, or the z axis where x is the one that points up."""
    return _upright(np.eye(3)[0 if abs(up[0]) < 0.9 else 2], up)


def _upright(vector: Floats, axis: Floats) -> Floats:
    """Return the direction nearest to a vector among those at right angles to an axis."""
    rest = vector - (vector @ axis) * axis
    return rest / np.linalg.norm(rest)


def attitudes_of(stream: Stream) -> tuple[Floats, Indices]:
    """Return the rotation matrices of the samples that have one, and which samples those are."""
    if not stream.columns.keys() >= set(QUATERNION):
        return np.zeros((0, 3, 3)), np.zeros(0, int)
    from scipy.spatial.transform import Rotation  # slow to import, and GNSS does not need it

    quaternions = np.column_stack([stream[part] for part in QUATERNION])
    size = np.abs(quaternions).max(axis=1)
    rows = np.flatnonzero((size > 0.25) & (size < 2))
    return Rotation.from_quat(quaternions[rows]).as_matrix().reshape(-1, 3, 3), rows


def _turning_axis(attitudes: Floats, given: Floats) -> Floats | None:
    if not len(attitudes):
        return None
    mean = attitudes.mean(axis=0)
    scatter = np.eye(3) - mean @ mean.T
    (least, middle, _), axes = np.linalg.eigh(scatter)
    if middle < TURNED or least > FLAT * middle:
        return None
    return axes[:, 0] if least < FLAT * (given @ scatter @ given) else given


def _steps(places: Floats, time: Floats) -> Floats:
    """Return the steps between places some STEP apart, with jumps cut down to size."""
    periods = (time[10:] - time[:-10]) / 10
    period = max(float(np.median(periods)), 1e-3) if len(periods) else STEP
    steps = np.diff(places[:: max(round(STEP / period), 1)], axis=0)
    lengths = np.linalg.norm(steps, axis=1, keepdims=True)
    longest = np.quantile(lengths, 0.9) if len(steps) else 0.0
    return steps / np.maximum(lengths, max(longest, 1e-12))


def _share(steps: Floats, direction: Floats) -> float:
    return float(np.sum((steps @ direction) ** 2) / (np.sum(steps**2) + 1e-300))


def _normal_of_steps(steps: Floats, given: Floats) -> Floats:
    scatter = steps.T @ steps
    (least, middle, most), axes = np.linalg.eigh(scatter)
    moves = [(along[2:] @ along[:-2]) > SMOOTH * (along @ along) for along in (steps @ axes).T]
    rise = given @ scatter @ given
    if moves[1] and moves[2] and least < FLAT * min(middle, rise):
        return axes[:, 0]
    if moves[2] and middle < FLAT * min(most, rise):  # a straight line lies in many planes
        line = axes[:, 2]
        return _upright(given if abs(line @ given) < 0.9 else np.roll(given, -1), line)
    return given
