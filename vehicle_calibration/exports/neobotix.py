"""Neobotix's neo_kinematics_omnidrive2, as on the MPO-700: four modules that steer and drive."""

import math

from ..models.roles import CORNERS
from .holonomic import one_radius
from .target import Export, Request, Target

USUAL_ORDER = ('front_left', 'rear_left', 'rear_right', 'front_right')
LEVER_ARM, NEAR = 'wheel_lever_arm', 0.005  # m


def _export(request: Request) -> Export:
    """It reports each module's angle as the motor's plus `home_angle`, which is in degrees."""
    p, (radius, placed, notes) = request.values, one_radius(request)
    values, sizes = {'wheel_radius': radius}, {'wheel_radius': request.sizes(*placed)}
    lever = float(request.current(LEVER_ARM) or abs(p.kingpin_offset))
    if alike := abs(lever - abs(p.kingpin_offset)) < NEAR:
        placed += ['wheelbase', 'track', 'kingpin_offset']
    else:
        notes.append(
            f"The modules' positions were left alone, since the fit did not know of {LEVER_ARM}. "
            f'Set nominal.kingpin_offset to {lever:g}, and calibrate again.'
        )
    for index, corner in enumerate(_corners(request)):
        module, offset = f'steer{index}', f'steering_offset_{corner}'
        for axis, side, length in zip('xy', CORNERS[corner], ('wheelbase', 'track'), strict=True):
            sizes[f'{module}.center_pos_{axis}'] = [size / 2 for size in request.sizes(length)]
            values |= {f'{module}.center_pos_{axis}': side * p[length] / 2} if alike else {}
        if request.estimated(offset) and request.current('wheel_radius'):
            # A nominal half turn goes with a reversed wheel, and is no error of the zero.
            turn = math.remainder(p[offset], math.pi) / request.input(f'steering_{corner}').scale
            home = request.in_use(f'{module}.home_angle')
            values[f'{module}.home_angle'] = home + math.degrees(turn)
            placed.append(offset)
    if not request.current('wheel_radius'):
        notes.append('Each home_angle builds on the old one, so only --merge gives them.')
    return Export(values, placed, [*notes, 'Launch the robot again.'], sizes=sizes)


def _corners(request: Request) -> list[str]:
    """Return where each of the file's modules stands."""
    found = []
    for index, usual in enumerate(USUAL_ORDER):
        x, y = (request.current(f'steer{index}.center_pos_{axis}') for axis in 'xy')
        sides = (math.copysign(1, float(x)), math.copysign(1, float(y))) if x and y else None
        found.append(next((name for name, at in CORNERS.items() if at == sides), usual))
    return found


NEOBOTIX = Target(
    _export,
    needs='a swerve vehicle',
    models=('swerve',),
    travel=('track',),
    marks=(LEVER_ARM,),
)
