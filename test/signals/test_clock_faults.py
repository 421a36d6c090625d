from dataclasses import replace

import numpy as np
import pytest
from fault_support import (
    WHEELS,
    assert_repaired,
    clean_result,
    elapsed,
    noise,
    planted,
    repeated,
    restamped,
)

from vehicle_calibration.signals.offsets import clock_offset
from vehicle_calibration.signals.streams import concatenate, select

EVERY = None


def late_at_random(stream):
    return stream.stamp + np.random.default_rng(len(stream)).uniform(0, 0.1, len(stream))


def stepped(seconds):
    return restamped(lambda stream: stream.stamp + seconds * (stream.received % 1000 > 50))


def looped(stream):
    return concatenate([stream, replace(stream, received=stream.received + 121)])


def disordered(stream):
    order = np.argsort(np.arange(len(stream)) + noise(len(stream)))
    return replace(select(stream, order), received=stream.received)


def moved(seconds):
    return lambda s: replace(s, stamp=s.stamp + seconds, received=s.received + seconds)


FAULTS = {
    'stamps all zero': (EVERY, restamped(lambda s: 0 * s.stamp), 'no stamp'),
    'wheel stamps zero': (WHEELS, restamped(lambda s: 0 * s.stamp), 'no stamp'),
    'no header': ('steering', restamped(lambda s: np.nan * s.stamp), 'no stamp'),
    'fixes hours off': ('reference', restamped(lambda s: s.stamp + 7200), 'another clock'),
    'fixes 18 s off': ('reference', restamped(lambda s: s.stamp + 18), 'another clock'),
    'fixes 18 s off, on arrival too': ('reference', moved(18.0), 'another clock'),
    'fixes 1.5 s off, on arrival too': ('reference', moved(-1.5), None),
    'gyro hours off, on arrival too': ('gyro', moved(-7200.0), 'another clock'),
    'gyro counts from boot': ('gyro', restamped(lambda s: elapsed(s) + 42), 'another clock'),
    'wheels count from boot': (WHEELS, restamped(lambda s: elapsed(s) + 42), 'another clock'),
    'fixes sent three times': ('reference', lambda s: repeated(s, 3), 'repeat'),
    'everything sent twice': (EVERY, lambda s: repeated(s, 2), 'copy'),
    'fixes late at random': ('reference', restamped(late_at_random), 'jittery'),
    'everything late at random': (EVERY, restamped(late_at_random), 'jittery'),
    'slight disorder': (EVERY, disordered, 'out of order'),
    'a looped replay': (EVERY, looped, 'copy'),
    'clock steps back': (EVERY, stepped(-30.0), 'stepped back'),
    'clock steps forward': (EVERY, stepped(3600.0), 'gap'),
    'one clock steps back': ('reference', stepped(-5.0), 'another clock'),
    'one clock steps forward': ('steering', stepped(2.0), 'another clock'),
    "the wheels' clock steps": (WHEELS, stepped(-5.0), 'stepped back'),
    'a lone wild stamp': (
        WHEELS,
        restamped(lambda s: s.stamp - 1e6 * (np.arange(len(s)) == 999)),
        'wild stamp',
    ),
}


@pytest.mark.parametrize(('roles', 'fault', 'note'), FAULTS.values(), ids=FAULTS)
@pytest.mark.costly
def test_clock_fault_is_repaired(roles, fault, note):
    assert_repaired('car', planted('car', roles, fault), note)


def test_a_fast_replay_with_a_backlog_changes_nothing():
    def replayed(stream):
        queued = 0.6 * (len(stream) > 2000)  # the fast topics wait, the fixes do not
        return replace(stream, received=(stream.received - 1.7e9) / 20 + queued)

    result = assert_repaired('car', planted('car', EVERY, replayed), None)
    assert result.parameters == clean_result('car').parameters


def test_a_step_of_the_host_clock_that_a_slow_topic_passes_over():
    def stepped_back(stream):
        stream = select(stream, slice(None, None, 1 if len(stream) > 2000 else 10))
        shift = -0.5 * (stream.received % 1000 > 50.4)
        return replace(stream, stamp=stream.stamp + shift, received=stream.received + shift)

    result = assert_repaired('car', planted('car', EVERY, stepped_back), 'stepped back')
    assert not result.warnings


@pytest.mark.parametrize('rate', [-3e-3, 1e-3])
@pytest.mark.costly
def test_a_reference_whose_clock_runs_at_another_rate(rate):
    drive = planted('car', 'reference', restamped(lambda s: s.stamp + rate * elapsed(s)))
    result = assert_repaired('car', drive, 'clock at another rate')
    assert not result.doubts and ('gains' if rate > 0 else 'loses') in result.warnings[0]


@pytest.mark.parametrize('late', [0.0, 7.0, -18.0])
@pytest.mark.parametrize('lap', [25.0, 60.0])
def test_a_peak_one_lap_away_is_no_offset(late, lap):
    time = np.arange(0, 200, 0.1)
    speed = 3 + np.sin(2 * np.pi * time / lap) + 0.5 * np.sin(6 * np.pi * time / lap + 1)
    seen = speed + 0.02 * noise(len(time))
    spinning = speed + 2 * (time < 12)  # which a shift by a lap leaves out
    assert clock_offset(time + late, seen, time, spinning) == pytest.approx(late, abs=0.2)


@pytest.mark.parametrize('roles', ['reference', WHEELS])
@pytest.mark.costly
def test_good_stamps_that_are_held_up_on_the_way_stay(roles):
    def stalled(stream):
        """The link stalls for 12 s at a time, and its queue then holds only the first 8 s."""
        phase = elapsed(stream) % 40 - 20
        late = replace(
            stream, received=stream.received + np.where(phase > 0, 12 - phase, 0).clip(0)
        )
        return select(late, (phase < 8) | (phase > 12))

    result = assert_repaired('car', planted('car', roles, stalled), None)
    assert not result.warnings and 'another clock' not in str(result.data.repaired)
