import os
import shutil
import signal
import time
from dataclasses import replace
from pathlib import Path

import pytest
from fault_support import CAR, SCENARIOS

from benchmarks.rig import rig
from vehicle_calibration import Status, load_calibration
from vehicle_calibration.online.job import Phase
from vehicle_calibration.simulate.routes import Steady
from vehicle_calibration.simulate.scenarios import ACKERMANN, FRONT_ENCODERS, MECANUM, SWERVE

ROBOT = SCENARIOS['robot']


@pytest.mark.parametrize('scenario', [CAR, ROBOT], ids=['car', 'robot'])
@pytest.mark.costly(quick=2)
def test_a_changed_tyre_is_flagged_within_two_minutes_and_then_corrected(scenario, tmp_path):
    with rig(scenario, tmp_path) as it:
        it.drive(200)
        assert it.calibrate().phase is Phase.ACCEPTED
        it.drive(610)
        assert not it.alarms

        flat, since = 0.99 * scenario.truth.wheel_radius_left, it.now
        it.vehicle.change(wheel_radius_left=flat)
        it.drive(200)
        assert len(it.alarms) == 1
        assert it.alarms[0] - since < 120
        assert it.core.change is None
        assert it.core.values.wheel_radius_left == pytest.approx(flat, rel=1.5e-3)
        assert it.core.values.wheel_radius_right == pytest.approx(
            scenario.truth.wheel_radius_right, rel=1.5e-3
        )


@pytest.mark.parametrize(
    ('scenario', 'name', 'value'),
    [
        (MECANUM, 'wheel_radius_rear_left', 0.0689),
        (SWERVE, 'steering_offset_front_right', 0.015),
        (FRONT_ENCODERS, 'wheel_radius_front_left', 0.3096),
    ],
    ids=['mecanum', 'swerve', 'front encoders'],
)
@pytest.mark.costly
def test_the_monitor_serves_other_drive_types(scenario, name, value, tmp_path):
    with rig(scenario, tmp_path) as it:
        it.drive(150)
        assert it.calibrate().phase is Phase.ACCEPTED
        it.drive(200)
        assert not it.alarms
        before, since = it.core.values[name], it.now
        it.vehicle.change(**{name: value})
        it.drive(240)
        assert it.alarms[0] - since < 120
        assert abs(it.core.values[name] - value) < 0.3 * abs(before - value)


@pytest.mark.costly
def test_a_change_on_a_straight_keeps_what_only_bends_could_show(tmp_path):
    with rig(CAR, tmp_path) as it:
        it.drive(150)
        it.calibrate()
        before = it.core.store.in_use.parameters
        it.drive(40, Steady(10.0))
        it.vehicle.change(wheel_radius_left=0.31)
        it.drive(200, Steady(10.0))
        after = it.core.store.in_use.parameters
        assert after['wheel_radius_left'].value == pytest.approx(0.31, rel=1e-3)
        for name in ('steering_gain', 'reference_x'):
            assert abs(after[name].value - before[name].value) < before[name].sigma
            assert after[name].sigma < 1.5 * before[name].sigma
        assert not it.core.store.in_use.doubts and not it.core.gathered.missing


@pytest.mark.costly
@pytest.mark.parametrize('seconds', [600, 3600])
def test_a_motorway_does_not_push_out_the_only_bends(seconds, tmp_path):
    slow = replace(CAR, sensors=replace(CAR.sensors, wheel_rate=20.0, gyro_rate=20.0))
    with rig(slow, tmp_path, {'buffer.duration': 400}) as it:
        it.drive(120)
        it.drive(seconds, Steady(25.0))
        assert len(it.core.buffer.episodes) == 20
        assert sum(episode.number < 6 for episode in it.core.buffer.episodes) >= 5
        it.calibrate()
        assert it.core.store.in_use.parameters['steering_gain'].status is Status.ESTIMATED
        assert it.core.values.steering_gain == pytest.approx(1.06, abs=0.03)


def test_what_it_learned_outlives_a_restart_and_goes_with_a_rollback(tmp_path):
    with rig(ROBOT, tmp_path) as it:
        it.drive(70)
        it.calibrate()
        first = it.core.store.in_use
        it.calibrate()  # the same buffer again
        assert it.core.candidate.evidence == first.evidence
    with rig(ROBOT, tmp_path, seed=1) as it:
        it.drive(70)
        it.calibrate()
        second = it.core.store.in_use
        assert second.evidence.distance > 1.7 * first.evidence.distance
        assert second.parameters['track'].sigma < 0.9 * first.parameters['track'].sigma
        it.core.roll_back()
        assert it.core.candidate.evidence == first.evidence


def test_it_builds_on_a_released_folder(tmp_path):
    released = Path(__file__).parents[1] / 'formats' / 'node_format_1'
    with rig(ACKERMANN, shutil.copytree(released, tmp_path / 'state'), seed=1) as it:
        before = it.core.store.in_use.parameters['steering_gain']
        it.drive(60, Steady(12.0))
        it.calibrate()
        after = it.core.store.in_use.parameters['steering_gain']
        assert after.status is Status.ESTIMATED and abs(after.value - before.value) < before.sigma
        assert 'steering_gain' in it.core.candidate.evidence.excited


def test_it_recalibrates_by_itself_once_there_is_enough_driving(tmp_path):
    with rig(ROBOT, tmp_path, {'recalibration.interval': 30}) as it:
        it.drive(100, Steady(0.0))
        it.core.poll(it.now)
        assert it.core.job.phase is Phase.IDLE
        it.drive(110)
        assert (it.core.job.number, it.core.job.phase) == (1, Phase.ACCEPTED)


def test_manual_apply_rollback_and_reset(tmp_path):
    with rig(ROBOT, tmp_path, {'apply': 'manual', 'storage.report': True}) as it:
        core, nominal = it.core, it.core.values
        assert 'Too little driving' in core.recalibrate(None, it.now).message
        assert (
            not core.apply().success and not core.roll_back().success and not core.cancel().success
        )
        it.drive(90)
        assert '~/apply' in it.calibrate().message
        assert core.values == nominal and not (tmp_path / 'calibration.yaml').exists()
        report = (tmp_path / 'report.html').read_bytes()
        deadline = time.monotonic() + 120
        assert core.recalibrate(None, it.now).success
        while not (drafts := [*tmp_path.glob('.report-2.tmp')]):  # unpolled, the job is not over
            assert time.monotonic() < deadline
            time.sleep(0.05)
        assert core.cancel().success and not drafts[0].exists()
        assert (tmp_path / 'report.html').read_bytes() == report

        assert core.apply().success
        assert (
            load_calibration(tmp_path / 'calibration.yaml').parameters == core.candidate.parameters
        )
        applied = core.values
        assert core.reset().success and core.values == nominal and not core.buffer.episodes
        assert not (tmp_path / 'report.html').exists()
        assert core.roll_back().success and core.values == applied != nominal
        assert core.roll_back().success and core.values == nominal


def test_an_automatic_step_is_bounded(tmp_path):
    changes = {'recalibration': {'max_step': 0.1, 'on_change': False}}
    with rig(ROBOT, tmp_path, changes) as it:
        it.drive(90)
        it.calibrate()
        first = it.core.values.wheel_radius_left
        it.vehicle.change(wheel_radius_left=0.049, wheel_radius_right=0.0485)
        it.drive(200)
        assert it.core.change and it.core.job.number == 1
        assert 'max_step' in it.calibrate().message
        assert 0 < first - it.core.values.wheel_radius_left <= 0.1 * 0.05 * 0.05 + 1e-12
        assert it.core.apply().success
        assert it.core.values.wheel_radius_left == pytest.approx(0.049, rel=1e-3)


@pytest.mark.parametrize(
    ('blow', 'report'), [(signal.SIGKILL, 'ended with status -9'), (signal.SIGSTOP, 'was silent')]
)
@pytest.mark.costly
def test_a_worker_that_crashes_or_hangs_is_reported_and_replaced(blow, report, tmp_path):
    with rig(ROBOT, tmp_path) as it:
        it.drive(60)
        os.kill(it.core.worker.pid, blow)
        assert it.core.recalibrate(None, it.now).success
        assert 'still running' in it.core.recalibrate(None, it.now).message
        it.now += 301 * (blow == signal.SIGSTOP)
        it.settle()
        assert it.core.job.phase is Phase.FAILED and report in it.core.job.message
        assert it.calibrate().phase is Phase.ACCEPTED
        assert it.core.worker.replaced == 1


def test_a_cancelled_job_changes_nothing_and_the_next_one_runs(tmp_path):
    with rig(ROBOT, tmp_path) as it:
        it.drive(60)
        it.core.recalibrate('mcea', it.now)
        assert it.core.cancel().success
        it.core.poll(it.now)
        assert it.core.job.phase is Phase.CANCELLED and it.core.candidate is None
        assert it.calibrate('iterative').phase is Phase.ACCEPTED


def test_a_wrong_sign_is_complained_of_without_any_job(tmp_path):
    with rig(CAR, tmp_path, {'inputs.gyro.scale': -1}) as it:
        it.drive(130)
        assert 'Set inputs.gyro.scale to 1.0' in it.core.watch.complaint


@pytest.mark.costly
def test_nominal_values_that_are_already_right_are_watched_too(tmp_path):
    with rig(ROBOT, tmp_path / 'first') as it:
        it.drive(400)
        it.calibrate()
        found = {name: e.value for name, e in it.core.store.in_use.parameters.items()}
    with rig(ROBOT, tmp_path / 'second', {'nominal': found}, seed=1) as it:
        it.drive(70)
        assert it.calibrate().phase is Phase.REFUSED
        it.vehicle.change(wheel_radius_left=0.99 * ROBOT.truth.wheel_radius_left)
        it.drive(120)
        assert it.alarms


@pytest.mark.costly
def test_an_alarm_and_its_result_pass_when_the_tyre_is_pumped_up_again(tmp_path):
    with rig(ROBOT, tmp_path, {'apply': 'manual'}) as it:
        it.drive(130)
        it.calibrate()
        it.core.apply()
        it.vehicle.change(wheel_radius_left=0.98 * ROBOT.truth.wheel_radius_left)
        it.drive(200)
        assert it.core.change.parameter == 'wheel_radius_left'
        assert any(fit.text.endswith('or another the other way.') for fit in it.fits)
        assert it.core.job.number == 2
        it.vehicle.change(wheel_radius_left=ROBOT.truth.wheel_radius_left)
        it.drive(150)
        assert it.core.change is None
        assert not it.core.apply().success


def test_a_waiting_result_survives_a_restart_and_a_rollback_stops_the_job(tmp_path):
    with rig(ROBOT, tmp_path, {'apply': 'manual'}) as it:
        it.drive(60)
        it.calibrate()
    with rig(ROBOT, tmp_path) as it:
        assert it.core.apply().success
        it.drive(60)
        it.core.recalibrate(None, it.now)
        assert it.core.roll_back().success
        it.settle()
        assert it.core.job.phase is Phase.CANCELLED
        assert it.core.values.track == 0.3


@pytest.mark.costly
def test_with_a_noisy_reference_it_gathers_driving_until_the_cure_shows(tmp_path):
    with rig(replace(CAR, sensors=replace(CAR.sensors, reference_noise=1.0)), tmp_path) as it:
        it.drive(410)
        it.calibrate()
        flat = 0.99 * CAR.truth.wheel_radius_left
        it.vehicle.change(wheel_radius_left=flat)
        it.drive(600)
        assert len(it.alarms) == 1 and it.core.change is None
        assert it.core.values.wheel_radius_left == pytest.approx(flat, rel=2e-3)
