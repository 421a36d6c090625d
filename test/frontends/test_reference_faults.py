import numpy as np
import pytest
from fault_support import (
    assert_repaired,
    between,
    changed,
    displaced,
    elapsed,
    noise,
    planted,
)

from vehicle_calibration import Stream
from vehicle_calibration.frontends.geodesy import to_geodetic, to_plane
from vehicle_calibration.signals.streams import select, with_columns


def no_fix(value):
    def fault(stream):
        lost = (elapsed(stream) < 0.5) | between(elapsed(stream), 40, 44)
        return with_columns(
            stream, **{k: np.where(lost, value, v) for k, v in stream.columns.items()}
        )

    return fault


def at(latitude, longitude):
    def fault(stream):
        position = to_plane(stream['latitude'], stream['longitude'], stream['altitude'])
        return Stream.of(stream.stamp, **to_geodetic(position, (latitude, longitude, 0.0)))

    return fault


def rtk_float(time):
    wander = np.cumsum(noise(len(time)) + 1j * noise(len(time), 2)) * 0.03
    return (time % 40 > 28) * (0.4 + wander + 0.1 * noise(len(time), 3))


FAULTS = {
    'no fix as NaN': (no_fix(np.nan), 'no fix'),
    'no fix as zeros': (no_fix(0.0), 'no fix'),
    'no fix as -2e7': (no_fix(-2e7), 'no fix'),
    'no altitude': (changed('altitude', lambda values, _: values * np.nan), None),
    'RTK float at times': (displaced(rtk_float), 'noisier'),
    'single spikes': (displaced(lambda t: 15j * (np.arange(len(t)) % 97 == 50)), 'spike'),
    'multipath': (
        displaced(lambda t: (4 + 3j) * (between(t, 30, 34) | between(t, 80, 82))),
        'jump',
    ),
    'a minute of outage': (lambda s: select(s, ~between(elapsed(s), 30, 90)), None),
    'the equator': (at(0.0, 30.0), None),
    'the antimeridian': (at(-17.0, 180.0), None),
    'a UTM zone edge': (at(48.0, 12.0), None),
    'the pole': (at(90.0, 0.0), None),
    'loop closures': (displaced(lambda t: 2.0 * (t > 45) - 1.5j * (t > 85)), 'jump'),
}


@pytest.mark.parametrize(('fault', 'note'), FAULTS.values(), ids=FAULTS)
@pytest.mark.costly
def test_reference_fault_is_repaired(fault, note):
    assert_repaired('car', planted('car', 'reference', fault), note)


def test_the_noise_is_learned_from_the_fixes_themselves():
    noisy = displaced(lambda t: 0.1 * (noise(len(t)) + 1j * noise(len(t), 2)))
    result = assert_repaired('car', planted('car', 'reference', noisy), None)
    assert result.data.noise['reference'] == pytest.approx(0.1, rel=0.15)


def test_a_pose_whose_orientation_never_changes_is_taken_as_a_position():
    drive = planted('robot', 'reference', changed('yaw', lambda yaw, _: 0 * yaw))
    assert_repaired('robot', drive, 'orientation never changes')


def test_a_position_that_freezes_while_the_orientation_goes_on_is_left_out():
    def freeze(stream):
        rows = np.where(between(elapsed(stream), 40, 105), 800, np.arange(len(stream)))
        return with_columns(stream, x=stream['x'][rows], y=stream['y'][rows])

    assert_repaired('robot', planted('robot', 'reference', freeze), 'froze')


def test_the_plane_keeps_ground_distances():
    # A degree of latitude at 45 degrees north is 111,131.7 m on the ellipsoid.
    latitude = np.array([44.95, 45.0, 45.05])
    for altitude, length in ((0.0, 11_113.17), (2000.0, 11_113.17 * (1 + 2000 / 6.3674e6))):
        position = to_plane(latitude, np.full(3, 9.0), np.full(3, altitude))
        assert abs(position[2] - position[0]) == pytest.approx(length, rel=2e-6)
