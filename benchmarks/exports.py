"""What the gain is worth in ros2_control, on the real drives: python -m benchmarks.exports"""

import runpy
import sys
from dataclasses import replace

import numpy as np
import yaml

import vehicle_calibration as vc
from vehicle_calibration.exports import usual_export
from vehicle_calibration.glossary import GLOSSARY
from vehicle_calibration.models.parameters import is_radius
from vehicle_calibration.settings import model_of

from .common import DATA, sized

MECANUM_SIZE = 'kinematics.sum_of_robot_center_projection_on_X_Y_axis'


def controller(calibration, keys):
    """Return the values with which our kinematics are those of the controller with these keys."""
    names = calibration.parameters
    values = {name: 0.0 for name in names if GLOSSARY[name].minor and 'reference' not in name}
    values |= {'steering_gain': 1.0, 'steering_offset': 0.0, 'lateral_scale': 1.0}
    radius = next(value for key, value in keys.items() if key.endswith(('l_radius', 's_radius')))
    values |= dict.fromkeys(('speed_scale', *filter(is_radius, names)), radius)
    if 'wheel_separation' in keys:
        values['track'] = keys['wheel_separation'] * keys['wheel_separation_multiplier']
        for side in ('left', 'right'):
            values[f'wheel_radius_{side}'] *= keys[f'{side}_wheel_radius_multiplier']
    elif MECANUM_SIZE in keys:
        values |= dict.fromkeys(('wheelbase', 'track'), keys[MECANUM_SIZE])
    else:
        own = {
            'wheelbase': 'wheelbase',
            'traction_track_width': 'track',
            'robot_radius': 'wheel_distance',
        }
        values |= {name: keys[key] for key, name in own.items() if key in keys}
    return values


def by_the_notes(notes):
    """Return the steering's correction, as a user would read it."""
    words = ' '.join(notes).partition('hardware interface: ')[2].split()
    if words[:1] == ['add']:
        return {'steering_offset': float(words[1])}
    return {'steering_gain': float(words[3]), 'steering_offset': float(words[6])} if words else {}


def errors_on(folder):
    """Return the target, its export, and the errors on the check drives by score.py."""
    score = runpy.run_path(str(folder.parent / 'score.py'))
    length = yaml.safe_load((folder / 'case.yaml').read_text())['segment_m']
    settings = vc.load_settings(folder / 'vehicle.yaml')
    bags = sorted((folder / 'calibrate').iterdir())
    calibration = vc.calibrate([vc.read_bag(bag, settings) for bag in bags], settings)
    checks = [
        (vc.read_bag(tum.with_suffix(''), settings, model_of(settings).odometry_roles), tum)
        for tum in sorted((folder / 'check').glob('*.tum'))
    ]

    def error(values):
        estimates = {
            n: replace(e, value=values.get(n, e.value)) for n, e in calibration.parameters.items()
        }
        theirs, errors = replace(calibration, parameters=estimates), []
        for recording, tum in checks:
            track = vc.dead_reckon(recording, settings, theirs, frame='reference')
            truth = score['read_tum'](tum)[:2]
            errors += score['segment_errors'](track.time, track.position, *truth, length)
        return np.median(errors)

    target, export = usual_export(calibration)
    alone = controller(calibration, export.values)
    return target, export, [error(own) for own in (alone, alone | by_the_notes(export.notes), {})]


def main() -> None:
    """Print the table."""
    if not (DATA / 'drives').exists():
        sys.exit(f'{DATA} has no drives. Set VEHICLE_CALIBRATION_DATA to the recordings.')
    columns = 'Drive', 'Target', 'File alone', 'Notes followed', '`~/odom`', 'Ratio', 'Ratio said'
    print(f'| {" | ".join(columns)} |\n' + '|---' * len(columns) + '|')
    for bags in sorted(DATA.glob(f'drives/{sized("*", "tricycle_robot")}/calibrate')):
        if not bags.with_name('case.yaml').exists():
            continue
        target, export, errors = errors_on(bags.parent)
        cells = [f'{100 * error:.3g}' for error in errors]
        cells += [f'{alone / ours:.1f}' for alone, _, ours in (errors, export.errors[2:])]
        print(f'| {bags.parent.name} | `{target}` | {" | ".join(cells)} |', flush=True)


if __name__ == '__main__':
    main()
