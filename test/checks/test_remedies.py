"""Plant any faults, do what the refusal says, and get the clean result."""

import re

import numpy as np
import pytest
from vehicle_support import VEHICLES, calibrated, driven

from vehicle_calibration import InputError, Recording, Settings, calibrate
from vehicle_calibration.checks.inputs.remedy import Remedy
from vehicle_calibration.signals.streams import with_columns
from vehicle_calibration.simulate.simulation import simulate

NAMES = ('differential', 'ackermann', 'tricycle', 'skid_steer', 'knuckles', 'four_wheel_steering')
STEPS = r'entries inputs\.(\w+) and inputs\.(\w+)|inputs\.(\w+\.\w+) to (-?\d+\.\d+|[-+]\w)'
DEGREES = 180 / np.pi


def times(stream, factor):
    return with_columns(stream, **{name: factor * c for name, c in stream.columns.items()})


def followed(streams, entries, advice):
    """Return the drive and the settings as they are once the user has done as told."""
    streams, entries = dict(streams), {**entries, 'inputs': dict(entries['inputs'])}
    changes = {}
    for one, other, key, value in re.findall(STEPS, advice):
        if key:
            changes[f'inputs.{key}'] = value
        for by_role in () if key else (streams, entries['inputs']):
            by_role[one], by_role[other] = by_role[other], by_role[one]
    return Recording(streams), Settings.from_dict(entries, changes)


def assert_clean(result, name):
    assert result.accepted and not result.doubts
    for parameter, clean in calibrated(name).parameters.items():
        assert result.parameters[parameter].value == pytest.approx(clean.value, abs=clean.sigma)


def with_faults(name, rng):
    streams = dict(driven(name).streams)
    wheels = [role for role in streams if role.startswith('wheel')]
    others = [role for role in streams if role.startswith(('steering', 'gyro'))]
    kinds = ['sign', 'unit', 'sign', 'wheels', *['sides'] * (len(wheels) > 1)]
    for kind in rng.choice(kinds, rng.integers(1, 4), replace=False):
        if kind == 'sides':
            streams[wheels[0]], streams[wheels[1]] = streams[wheels[1]], streams[wheels[0]]
        roles, factor = {
            'sign': ([rng.choice(wheels + others)], -1),
            'unit': ([rng.choice(others)], DEGREES),
            'wheels': (wheels, rng.choice([DEGREES, 30 / np.pi, 0.5 / np.pi])),
        }.get(kind, ([], 1))
        streams |= {role: times(streams[role], factor) for role in roles}
    return streams


@pytest.mark.parametrize('seed', range(18))
@pytest.mark.costly
def test_one_refusal_mends_them_all(seed):
    name = NAMES[seed % len(NAMES)]
    streams, entries = with_faults(name, np.random.default_rng(seed)), VEHICLES[name].entries
    try:
        advice = ' '.join(calibrate(Recording(streams), VEHICLES[name].settings).warnings)
    except InputError as refusal:
        advice = str(refusal).rpartition('Otherwise')[2]
    result = calibrate(*followed(streams, entries, advice))
    if result.warnings:  # the one thing that only the user knows
        assert 'backwards' in result.warnings[0]
        result = calibrate(*followed(streams, entries, f'{advice} {result.warnings[0]}'))
    assert_clean(result, name)


@pytest.mark.parametrize('name', ['differential', 'tricycle'])
@pytest.mark.costly(quick=2)
def test_a_mirrored_reference_is_offered_first_where_the_drive_cannot_tell(name):
    streams = {role: stream for role, stream in driven(name).streams.items() if role != 'gyro'}
    pose, entries = streams['reference'], VEHICLES[name].entries
    entries = {**entries, 'inputs': {role: entries['inputs'][role] for role in streams}}
    clean = calibrate(Recording(streams), Settings.from_dict(entries)).parameters
    streams['reference'] = with_columns(pose, y=-pose['y'], z=0 * pose['y'], yaw=-pose['yaw'])
    with pytest.raises(InputError, match=r'NED.*cannot tell') as refusal:
        calibrate(Recording(streams), Settings.from_dict(entries))
    result = calibrate(*followed(streams, entries, str(refusal.value).partition('Otherwise')[0]))
    assert result.parameters['reference_y'].value == pytest.approx(clean['reference_y'].value)


def test_a_remedy_that_suits_only_one_of_the_drives_is_not_offered():
    drive, later = driven('differential'), simulate(VEHICLES['differential'], 3).streams
    other = Recording({**later, 'gyro': times(later['gyro'], -1)}, 'remounted')
    result = calibrate([drive, other], VEHICLES['differential'].settings)
    assert 'remounted: inputs.gyro' in result.doubts[0] and 'no change' in result.doubts[0]
    assert 'scale to' not in ' '.join(result.warnings)


def test_remedies_add_up():
    swap = Remedy({'a': 'b', 'b': 'a'})
    both = Remedy(keys={('a', 'scale'): -1.0}).then(swap)
    assert (
        str(both) == 'exchange the entries inputs.a and inputs.b, then set inputs.b.scale to -1.0'
    )
    assert not str(swap.then(swap))
