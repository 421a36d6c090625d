"""Plant a fault in a good drive, and compare the result with the clean drive's."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from vehicle_calibration import InputError, Settings, Status, Stream, calibrate
from vehicle_calibration.frontends.geodesy import to_plane
from vehicle_calibration.signals.streams import select, with_columns
from vehicle_calibration.simulate.scenarios import ACKERMANN, DIFFERENTIAL
from vehicle_calibration.simulate.sensors import Sensors
from vehicle_calibration.simulate.simulation import simulate

CAR = replace(ACKERMANN, duration=120.0, sensors=Sensors())
SCENARIOS = {
    'car': CAR,
    'car by wheel speeds': replace(CAR, sensors=Sensors(ticks=0)),
    'car by speed': replace(CAR, inputs=('speed', 'steering', 'gyro', 'reference')).planting(
        speed_scale=1.02, wheel_radius_left=0.315, wheel_radius_right=0.315
    ),
    'robot': replace(DIFFERENTIAL, duration=120.0),
}
WHEELS = ('wheel_left', 'wheel_right')
SCALES = ('wheel_radius_left', 'wheel_radius_right', 'speed_scale')


@cache
def clean_drive(name):
    return simulate(SCENARIOS[name], seed=3)


@cache
def clean_result(name):
    return calibrate(clean_drive(name), SCENARIOS[name].settings)


def planted(name, roles, fault):
    """Return the drive with `fault(stream)` in place of each of these roles' streams."""
    drive = clean_drive(name)
    roles = [roles] if isinstance(roles, str) else roles or drive.streams
    return replace(drive, streams={**drive.streams, **{r: fault(drive.streams[r]) for r in roles}})


def assert_same(result, expected):
    assert result.accepted, result.validation.reason
    for name in set(SCALES).intersection(expected.parameters):
        assert result.parameters[name].status is Status.ESTIMATED
        assert result.parameters[name].value == pytest.approx(expected.parameters[name].value, 1e-3)


def assert_repaired(name, drive, note, changes=None):
    """The result must be the clean drive's, and its account must mention `note`."""
    result = calibrate(drive, Settings.from_dict(SCENARIOS[name].entries, changes or {}))
    assert_same(result, clean_result(name))
    account = [
        *(tally.what for tally in result.data.repaired + result.data.dropped),
        *result.warnings,
    ]
    assert note is None or any(note in entry for entry in account), account
    return result


def assert_mended_by_its_advice(name, drive, cause):
    """The refusal must name the cause, and the settings that it offers must mend the drive."""
    with pytest.raises(InputError, match=cause) as refusal:
        calibrate(drive, SCENARIOS[name].settings)
    advice = dict(re.findall(r'(inputs\.\w+\.scale) to (-?\d+\.\d+)', str(refusal.value)))
    assert advice, refusal.value
    return calibrate(drive, Settings.from_dict(SCENARIOS[name].entries, advice))


def elapsed(stream):
    return stream.stamp - stream.stamp[0]


def restamped(change):
    return lambda stream: replace(stream, stamp=change(stream))


def changed(column, change):
    """A fault that replaces a column by `change(values, seconds since the start)`."""
    return lambda stream: with_columns(stream, **{column: change(stream[column], elapsed(stream))})


def scaled(factor):
    return lambda s: with_columns(
        s, **{name: factor * values for name, values in s.columns.items()}
    )


def repeated(stream, times):
    return select(stream, np.repeat(np.arange(len(stream)), times))


def displaced(offset):
    """A fault that moves GNSS fixes by `offset(seconds since the start)`, east + i north."""

    def fault(stream):
        position = to_plane(stream['latitude'], stream['longitude'], stream['altitude'])
        position = position + offset(elapsed(stream))
        return Stream.of(stream.stamp, x=position.real, y=position.imag)

    return fault


def between(time, start, end):
    return (start < time) & (time < end)


def noise(count, seed=1):
    return np.random.default_rng(seed).standard_normal(count)


def with_reference_moved(change):
    """Return a fault that passes each of the reference's coordinates through `change`."""

    def fault(recording):
        stream = recording.streams['reference']
        axes = {'x', 'y', 'latitude', 'longitude'}.intersection(stream.columns)
        columns = {**stream.columns, **{axis: change(stream[axis]) for axis in axes}}
        changed = replace(stream, columns=columns)
        return replace(recording, streams={**recording.streams, 'reference': changed})

    return fault


FROZEN = with_reference_moved(lambda x: 0 * x + x[0])
