from dataclasses import replace
from functools import cache
from itertools import starmap

import numpy as np
import pytest
from fault_support import CAR, SCENARIOS, WHEELS, changed, clean_drive, planted, repeated
from planted import true_calibration
from vehicle_support import VEHICLES, driven, folded

from vehicle_calibration import Recording, dead_reckon
from vehicle_calibration.arrays import wrap
from vehicle_calibration.online.store import Store
from vehicle_calibration.signals.odometer import Odometer
from vehicle_calibration.signals.ordering import Sample, Sorter
from vehicle_calibration.simulate import scenarios, simulation
from vehicle_calibration.simulate.lifetime import samples_of


def states(odometer, samples):
    found = (
        odometer.add(key, columns, stamp, values) for key, columns, stamp, _, values in samples
    )
    return [state for state in found if state]


def assert_follows(scenario, drive, clean):
    calibration = true_calibration(scenario)
    live = states(Odometer(scenario.settings, calibration, 50.0), samples_of(drive))
    offline = dead_reckon(clean, scenario.settings, calibration)
    assert len(live) > 0.99 * len(offline.time)
    assert (
        abs(live[-1].position - offline.position[-1])
        < 2e-3 * np.abs(np.diff(offline.position)).sum()
    )


@pytest.mark.parametrize(
    'scenario',
    [
        *SCENARIOS.values(),
        *(v for n, v in VEHICLES.items() if n not in ('ackermann', 'differential')),
    ],
)
@pytest.mark.costly
def test_live_odometry_is_the_offline_odometry(scenario):
    drive = simulation.simulate(scenario)
    assert_follows(scenario, drive, drive)


@pytest.mark.parametrize('period', [2 * np.pi, np.pi], ids=['wraps', 'reverses'])
@pytest.mark.costly
def test_a_swerve_module_may_wrap_its_angle_or_reverse_its_wheel(period):
    assert_follows(VEHICLES['swerve'], folded(driven('swerve'), period), driven('swerve'))


@pytest.mark.parametrize(
    'fault',
    [
        changed('position', lambda angle, _: wrap(angle)),
        changed('position', lambda angle, time: angle - angle[3000] * (time >= 60)),
        changed(
            'position', lambda angle, _: np.where(np.arange(len(angle)) % 500 == 9, np.nan, angle)
        ),
        lambda stream: repeated(stream, 2),
    ],
    ids=['wrap', 'reset', 'NaN', 'copies'],
)
@pytest.mark.costly(quick=4)
def test_encoder_faults_do_not_move_it(fault):
    assert_follows(CAR, planted('car', WHEELS, fault), clean_drive('car'))


def test_new_values_cause_no_jump_and_the_covariance_grows(tmp_path):
    settings = CAR.settings.from_dict(CAR.entries, {'storage.directory': str(tmp_path)})
    odometer = Odometer(settings, Store(settings).nominal, 50.0)
    samples = list(samples_of(clean_drive('car')))
    track = states(odometer, samples[: len(samples) // 2])
    odometer.use(true_calibration(CAR))
    track += states(odometer, samples[len(samples) // 2 :])
    assert np.abs(np.diff([state.position for state in track])).max() < 12 * 0.02
    assert np.all(np.diff([state.pose_covariance[2, 2] for state in track]) >= 0)
    assert np.linalg.eigvalsh(track[-1].pose_covariance).min() > 0


@pytest.mark.costly
def test_ticks_since_the_message_before_are_added_up():
    drive = planted('car', WHEELS, changed('position', lambda count, _: np.diff(count, prepend=0)))
    readings = {f'inputs.{role}.reading': 'increment' for role in WHEELS}
    odometers = (
        Odometer(CAR.settings.from_dict(CAR.entries, changes), true_calibration(CAR), 50.0)
        for changes in (readings, {})
    )
    ours, plain = (
        states(o, samples_of(d))[-1]
        for o, d in zip(odometers, (drive, clean_drive('car')), strict=True)
    )
    assert ours.position == pytest.approx(plain.position)


SKIDDING = scenarios.SKID_STEER.planting(track=1.5 * scenarios.SKID_STEER.truth.track)
ORDERED = {'gyro': (scenarios.SKID_STEER, SKIDDING), 'steering': (CAR, CAR)}


@cache
def short_drive(name):
    """Return the settings, the calibration and the recording. The robot skids beyond its values."""
    believed, real = ORDERED[name]
    settings = believed.settings.from_dict(believed.entries, {'odom.gyro': name == 'gyro'})
    return settings, true_calibration(believed), simulation.simulate(replace(real, duration=14.0))


def arriving(name, arrival, stamp=lambda role, stamp: stamp):
    """Return each state with the time when it came out. Each input has a topic of its own."""
    settings, calibration, drive = short_drive(name)
    odometer = Odometer(settings, calibration, 50.0, settings.odom.gyro)
    sorter, timed, found = Sorter(odometer.roles), [], []
    for role in odometer.roles:
        own = list(samples_of(Recording({role: drive.streams[role]})))
        times = arrival(role, np.array([s[2] for s in own]) - simulation.EPOCH)
        samples = (Sample(role, s[1], stamp(role, s[2]), s[4]) for s in own)
        timed += [pair for pair in zip(times, samples, strict=True) if np.isfinite(pair[0])]
    for now, sample in sorted(timed, key=lambda pair: pair[0]):
        found += [(s, now) for s in starmap(odometer.add, sorter.add(sample, now)) if s]
    return found


@cache
def promptly(name):
    return [state for state, _ in arriving(name, lambda _, time: time)]


def phase(role):
    return np.random.default_rng(list(role.encode())).random()


ARRIVALS = {
    'bursts at 20 times': lambda role, t: np.ceil(t / 20 / 0.1 + phase(role)) * 0.1,
    'shuffled': lambda role, t: np.maximum.accumulate(
        t + np.random.default_rng(list(role.encode())).uniform(0, 0.15, len(t))
    ),
    'drained 50 at a time': lambda role, t: 0.02 * (np.arange(len(t)) // 50 + phase(role)),
    'a stall': lambda role, t: np.where((t > 7) & (t < 12), 12 - 0.01 * phase(role), t),
}


@pytest.mark.parametrize('arrival', ARRIVALS.values(), ids=ARRIVALS)
@pytest.mark.parametrize('name', ORDERED)
def test_the_order_of_arrival_changes_nothing(name, arrival):
    settings, calibration, drive = short_drive(name)
    live, prompt = arriving(name, arrival)[-1][0], promptly(name)[-1]
    assert (live.position, live.yaw) == pytest.approx((prompt.position, prompt.yaw), abs=1e-9)
    offline = dead_reckon(drive, settings, calibration)
    lag = calibration.parameters['gyro_delay'].value * settings.odom.gyro  # only offline undoes it
    assert live.yaw == pytest.approx(offline.at(live.time - lag).yaw, abs=0.002)
    distance = np.abs(np.diff(offline.position)).sum()
    assert abs(live.position - offline.at(live.time).position) < 0.01 * distance


def lags(found):
    return np.array([now - (state.time - simulation.EPOCH) for state, now in found])


def test_a_silent_gyro_holds_it_up_once_and_briefly_and_is_used_again_when_it_returns():
    found = arriving('gyro', lambda role, t: np.where((role == 'gyro') & (t < 4), np.inf, t))
    assert lags(found).max() < 0.25 and np.count_nonzero(lags(found) > 0.03) < 12
    turned = found[-1][0].yaw - found[250][0].yaw
    assert turned == pytest.approx(promptly('gyro')[-1].yaw - promptly('gyro')[250].yaw, abs=0.02)


def test_slow_steering_delays_nothing():
    def slow(role, time):
        return np.where((role == 'steering') & (np.arange(len(time)) % 10 > 0), np.inf, time)

    assert lags(arriving('steering', slow))[50:].max() < 0.025


@pytest.mark.parametrize('offset', [-1e6, -30.0, 30.0, 1e6])
def test_steering_on_another_clock_is_not_waited_for(offset):
    found = arriving('steering', lambda _, t: t, lambda role, t: t + offset * (role == 'steering'))
    assert lags(found)[200:].max() < 0.025
    assert found[-1][0].yaw == pytest.approx(promptly('steering')[-1].yaw, abs=0.05)


def test_it_goes_on_when_the_clock_steps_back():
    found = arriving('gyro', lambda _, t: t, lambda _, t: t - 60 * (t > simulation.EPOCH + 9))
    assert found[-1][0].yaw == pytest.approx(promptly('gyro')[-1].yaw, abs=0.03)
