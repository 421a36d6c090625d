import numpy as np
import pytest
from fault_support import CAR, SCENARIOS, WHEELS, changed, clean_drive, planted, repeated
from planted import true_calibration
from vehicle_support import VEHICLES, driven, folded

from vehicle_calibration import dead_reckon
from vehicle_calibration.arrays import wrap
from vehicle_calibration.online.store import Store
from vehicle_calibration.signals.odometer import Odometer
from vehicle_calibration.simulate import scenarios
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
@pytest.mark.costly(quick=9)
def test_live_odometry_is_the_offline_odometry(scenario):
    drive = scenarios.simulate(scenario)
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
