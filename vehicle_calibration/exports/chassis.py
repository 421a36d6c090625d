"""Where the model's origin and the floor are among a robot's own frames."""

import re
from statistics import mean

from ..calibration import Calibration
from ..frontends.tree import BASES, base_in, is_wheel, names_in, origin_in
from ..signals.streams import Tree

Place = tuple[float, ...]  # x, y and z in the base frame
ALIGNED = 0.005  # m: wheels that differ by less in x share an axle, and in z, a size
ORIGINS = {
    'differential': 'the middle of the driven wheels',
    'ackermann': 'the middle of the rear axle',
    'tricycle': 'the middle of the fixed axle',
}


class Chassis:
    """The base frame is taken to be level and to face ahead, as REP 103 has it."""

    def __init__(self, calibration: Calibration, tree: Tree, base: str, joints: dict[str, str]):
        """`joints` gives the child link of each joint whose name is known."""
        self._calibration, self._tree, self.base = calibration, tree, base
        places = {name: at[:3] for name in names_in(tree) if (at := origin_in(tree, name, base))}
        inputs = calibration.settings.get('inputs', {})
        read = {s.get('joint') or '' for role, s in inputs.items() if role.startswith('wheel')}
        stems = {_stem(joints.get(joint, joint)) for joint in read if joint}
        measured = [name for name in places if _stem(name) in stems]
        wheels = {*measured, *filter(is_wheel, places)}
        # A skid steer's other wheels are named like those that are read, and stand as high. A
        # wheel's mount or a supporting wheel is not.
        if measured and calibration.model not in ('ackermann', 'tricycle'):
            wheels = {
                name
                for name in wheels
                for own in measured
                if name.count('_') == own.count('_')
                and abs(places[name][2] - places[own][2]) < ALIGNED
            }
        self._middle = _middle(calibration.model, sorted({places[name] for name in wheels}))

    def origin(self) -> tuple[float, float, str]:
        """Return the x and y of the model's origin, and what is to be said of them."""
        what = ORIGINS.get(self._calibration.model, 'the middle of the wheels')
        if self._middle is None:
            note = (
                f'The frames known do not show where the wheels are, so {self.base} is taken to be '
                f'at {what}. If it is not, record /tf and /tf_static, or give --to urdf --merge '
                "the file with the wheels' joints too."
            )
            return 0.0, 0.0, note
        x, y, _ = self._middle
        note = (
            f'The calibration counts from {what}, which is at x = {x:.4f} m, y = {y:.4f} m in '
            f'{self.base}. That is allowed for.'
        )
        return x, y, note if max(abs(x), abs(y)) > 5e-5 else ''

    def floor(self) -> tuple[float, str]:
        """Return its z, and what is to be said of it. Some base_footprints are at the axle."""
        name = base_in(names_in(self._tree), self.base.replace(*BASES))
        at = (0.0,) * 3 if name == self.base else origin_in(self._tree, name, self.base)
        footprint = at[2] if at and name.endswith(BASES[1]) else None
        parameters = self._calibration.parameters
        radii = [e.value for key, e in parameters.items() if key.startswith('wheel_radius')]
        said = "A lidar's height is measured from the floor, which is taken to be"
        if self._middle and radii:
            under = self._middle[2] - mean(radii)
            if footprint is None or abs(footprint - under) > mean(radii) / 2:
                return under, f"{said} a wheel's radius below the axle."
        if footprint is not None:
            return footprint, f'{said} at {name}.'
        return 0.0, f'{said} at {self.base}. If that is above the floor, subtract its height.'


def _stem(name: str) -> str:
    return re.sub('_(joint|link)$', '', name.rpartition('/')[2])


def _middle(model: str, wheels: list[Place]) -> Place | None:
    """Return the model's origin at the height of the axle. The wheels come rearmost first."""
    if model == 'omni':
        return tuple(map(mean, zip(*wheels, strict=True))) if len(wheels) > 2 else None
    axles = []
    for x, _, z in wheels:
        sides = [y for other, y, _ in wheels if abs(other - x) < ALIGNED]
        if min(sides) < -ALIGNED and max(sides) > ALIGNED:
            axles.append((x, (min(sides) + max(sides)) / 2, z))
    if not axles or (model not in ORIGINS and axles[-1][0] - axles[0][0] < ALIGNED):
        return None
    ends = axles[0], axles[0 if model == 'ackermann' else -1]
    return tuple(map(mean, zip(*ends, strict=True)))
