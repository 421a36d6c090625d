"""Inputs in the wrong role, place, sign or unit, on the drive types with many of them."""

import re

import numpy as np
import pytest
from vehicle_support import FRONT, REAR, VEHICLES, assert_true, driven, renamed, scaled, settings_of

from vehicle_calibration import InputError, Settings, calibrate
from vehicle_calibration.models.roles import CORNERS


def said(drive, settings):
    try:
        return ' '.join(calibrate(drive, settings).warnings)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ('name', 'mistakes'),
    [
        ('left knuckle', {'steering_front_left': 'steering'}),
        ('right knuckle, speed', {'steering_front_right': 'steering'}),
        ('left knuckle', {'steering_front_left': 'steering_front_right'}),
        ('shuttle', {'steering': 'steering_front_left'}),
        ('front_encoders', dict(zip(FRONT, REAR, strict=True))),
        ('shuttle', dict(zip(REAR, FRONT, strict=True))),
    ],
)
@pytest.mark.costly
def test_a_role_like_the_true_one_is_found_and_the_true_one_named(name, mistakes):
    given, meant = (
        ' and '.join(f'inputs.{r}' for r in side) for side in (mistakes.values(), mistakes)
    )
    assert f'Rename {given} to {meant}.' in said(*renamed(name, mistakes))


def test_front_wheels_given_as_rear_ones_are_refused_since_no_term_makes_up_for_it():
    with pytest.raises(InputError, match='wheel_front_left'):
        calibrate(*renamed('front_encoders', dict(zip(FRONT, REAR, strict=True))))


def mended(entries, advice):
    """Do to the settings what a refusal says, in its order."""
    inputs = {role: dict(source) for role, source in entries['inputs'].items()}
    steps = r'entries inputs\.(\w+) and inputs\.(\w+)|inputs\.(\w+)\.scale to (-?\d+\.\d+)'
    for one, other, role, scale in re.findall(steps, advice):
        if role:
            inputs[role]['scale'] = float(scale)
        else:
            inputs[one], inputs[other] = inputs[other], inputs[one]
    return {**entries, 'inputs': inputs}


def read(drive, entries):
    """Return the drive and the settings as reading its joints by these entries gives them."""
    joints = {role: source.get('joint', role) for role, source in entries['inputs'].items()}
    streams = {role: drive.streams[joint] for role, joint in joints.items()}
    return type(drive)(streams), Settings.from_dict(entries)


def exchange(one, other):
    return f'entries inputs.{one} and inputs.{other} '


@pytest.mark.parametrize(
    ('name', 'factors', 'mix_up'),
    [
        ('mecanum', {'wheel_front_right': -1, 'wheel_rear_right': -1}, ''),
        ('mecanum', {}, exchange('wheel_front_left', 'wheel_rear_left')),
        ('omni', {'wheel_1': -1, 'wheel_2': -1, 'wheel_3': -1}, ''),
        ('omni', dict.fromkeys(('wheel_1', 'wheel_2', 'wheel_3'), 180 / np.pi), ''),
        ('swerve', {'wheel_rear_left': -1, 'steering_front_right': -1}, ''),
        ('swerve', {}, exchange('steering_front_left', 'steering_rear_left')),
        ('swerve', {'steering_front_left': 180 / np.pi}, ''),
        ('swerve', {f'steering_{corner}': 0.5 / np.pi for corner in CORNERS}, ''),
        ('skid_steer', {'wheel_front_right': -1}, ''),
        ('skid_steer', {}, exchange('wheel_front_left', 'wheel_front_right')),
        ('knuckles', {'steering_front_right': -1}, ''),
        ('knuckles', {'steering_front_left': 180 / np.pi}, ''),
        ('everything', {'wheel_front_left': -1}, ''),
    ],
)
@pytest.mark.costly
def test_following_the_refusal_gives_the_truth(name, factors, mix_up):
    drive, entries = scaled(driven(name), **factors), mended(VEHICLES[name].entries, mix_up)
    with pytest.raises(InputError) as refusal:
        calibrate(*read(drive, entries))
    assert_true(calibrate(*read(drive, mended(entries, str(refusal.value)))), VEHICLES[name])


def test_swapped_knuckles_are_named():
    left, right = 'steering_front_left', 'steering_front_right'
    assert exchange(left, right).strip() in said(*renamed('knuckles', {left: right, right: left}))


@pytest.mark.parametrize(
    ('name', 'role'),
    [
        ('knuckles', 'steering_front_left'),
        ('knuckles', 'steering_front_right'),
        ('swerve', 'steering_rear_right'),
        ('swerve', 'wheel_rear_right'),
        ('mecanum', 'wheel_front_left'),
        ('omni', 'wheel_3'),
        ('skid_steer', 'wheel_rear_right'),
    ],
)
def test_a_dead_input_is_the_one_that_is_blamed(name, role):
    with pytest.raises(InputError, match=rf'^drive: inputs\.{role}: .* (stands|never changes)'):
        calibrate(scaled(driven(name), **{role: 0}), VEHICLES[name].settings)


@pytest.mark.parametrize('name', ['mecanum', 'swerve'])
def test_half_lengths_are_blamed_and_not_the_gyro(name):
    halves = {length: VEHICLES[name].nominal[length] / 2 for length in ('wheelbase', 'track')}
    with pytest.raises(InputError, match=r'2(\.\d)? times as large as nominal\.wheelbase'):
        calibrate(driven(name), settings_of(name, {'nominal': halves}))


def test_wheels_that_still_contradict_each_other_get_a_warning():
    nominal = VEHICLES['swerve'].nominal
    swapped = {'wheelbase': nominal['track'], 'track': nominal['wheelbase']}
    assert 'wheels disagree' in said(driven('swerve'), settings_of('swerve', {'nominal': swapped}))
