"""Neobotix's neo_kinematics_omnidrive2, as on the MPO-700: four modules that steer and drive."""

import math

from ..models.roles import CORNERS
from .consumer import Consumer
from .holonomic import one_radius
from .target import Export, Request, Target

USUAL_ORDER = ('front_left', 'rear_left', 'rear_right', 'front_right')
OFFSETS = tuple(f'steering_offset_{corner}' for corner in CORNERS)
LEVER_ARM, NEAR = 'wheel_lever_arm', 0.005  # m


def _export(request: Request) -> Export:
    """It reports each module's angle as the motor's plus `home_angle`, which is in degrees."""
    kingpin, estimates = abs(request.values.kingpin_offset), request.calibration.parameters
    lever = float(request.current(LEVER_ARM) or kingpin)
    alike, merging = abs(lever - kingpin) < NEAR, bool(request.current('wheel_radius'))
    unset = ('wheelbase', 'track') * (not alike) + OFFSETS * (not merging)
    holds = {name: estimates[name].nominal for name in unset if name in estimates}
    fit = request.fit(Consumer(holds, has=('kingpin_offset',), keeps=OFFSETS))
    p, (radius, placed, notes) = fit.values, one_radius(request, fit)
    values, sizes = {'wheel_radius': radius}, {'wheel_radius': request.sizes(*placed)}
    if alike:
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
        if request.estimated(offset) and merging:
            # A nominal half turn goes with a reversed wheel, and is no error of the zero.
            turn = math.remainder(p[offset], math.pi) / request.input(f'steering_{corner}').scale
            home = request.in_use(f'{module}.home_angle')
            values[f'{module}.home_angle'] = home + math.degrees(turn)
            placed.append(offset)
    if not merging:
        notes.append('Each home_angle builds on the old one, so only --merge gives them.')
    return Export(
        values, placed, [*notes, 'Launch the robot again.'], sizes=sizes, errors=fit.errors
    )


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
