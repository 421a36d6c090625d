"""Whether the values in use fit, and which results are applied unseen."""

from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from fault_support import CAR, FROZEN, SCENARIOS, with_reference_moved

from benchmarks.rig import rig
from vehicle_calibration import calibrate, save_calibration
from vehicle_calibration.online.job import Phase
from vehicle_calibration.online.watch import Answer
from vehicle_calibration.signals.streams import select, with_columns
from vehicle_calibration.simulate.routes import Steady
from vehicle_calibration.simulate.simulation import simulate

ROBOT = SCENARIOS['robot']
VEHICLES = {'car': CAR, 'robot': ROBOT}
QUIET = {'recalibration.on_change': False}


@cache
def calibration_of(name):
    return calibrate(simulate(replace(VEHICLES[name], duration=150.0)), VEHICLES[name].settings)


@contextmanager
def fitting(name, folder, changes=None):
    """A vehicle that starts with its calibration, and has driven until that is seen to fit."""
    save_calibration(calibration_of(name), folder / 'calibration.yaml')
    with rig(VEHICLES[name], folder, changes) as it:
        assert it.core.watch.fit.answer is Answer.UNKNOWN
        it.drive(47)
        assert it.core.watch.fit.answer is Answer.FITS
        yield it


def shrink(it, left, right=1.0):
    truth = it.vehicle.scenario.truth
    it.vehicle.change(
        wheel_radius_left=left * truth.wheel_radius_left,
        wheel_radius_right=right * truth.wheel_radius_right,
    )


def changed(role, change):
    return lambda recording: replace(
        recording, streams={**recording.streams, role: change(recording.streams[role])}
    )


@pytest.mark.parametrize('name', VEHICLES)
@pytest.mark.costly
def test_the_worse_a_tyre_the_sooner_it_is_reported(name, tmp_path):
    delays = []
    with fitting(name, tmp_path, QUIET) as it:
        for left in (0.85, 0.99):
            since = it.now
            shrink(it, left)
            it.drive(100)
            fit = it.core.watch.fit
            assert fit.answer is Answer.MISFITS and fit.troubled and 'wheel_radius_left' in fit.text
            delays.append(fit.since - since)
            shrink(it, 1 / left)
            it.drive(200)
            assert it.core.watch.fit.answer is Answer.FITS
    assert delays[0] < 45 < delays[1]


@pytest.mark.parametrize('name', VEHICLES)
@pytest.mark.costly(quick=2)
def test_a_reference_with_another_scale_does_not_fit_and_changes_nothing(name, tmp_path):
    with fitting(name, tmp_path) as it:
        values, since = it.core.values, it.now
        it.drive(130, fault=with_reference_moved(lambda x: x[0] + 1.25 * (x - x[0])))
        fit = it.core.watch.fit
        assert fit.answer is Answer.MISFITS and fit.since - since < 60 and 'scale' in fit.text
        assert it.core.values == values and 'waits for ~/apply' in it.core.job.message


@pytest.mark.costly
def test_it_says_why_it_cannot_tell_and_since_when(tmp_path):
    def still(stream):
        return with_columns(stream, position=0 * stream['position'])

    def no_wheels(recording):
        return changed('wheel_left', still)(changed('wheel_right', still)(recording))

    faults = {
        'is frozen': FROZEN,
        'is silent': changed('reference', lambda stream: select(stream, slice(0))),
        'the reference moves, but the wheels stand': no_wheels,
        'a wheel or the steering': changed('wheel_right', lambda stream: select(stream, slice(0))),
    }
    with fitting('robot', tmp_path) as it:
        for why, fault in faults.items():
            since = it.now
            it.drive(65, fault=fault)
            fit = it.core.watch.fit
            assert (fit.answer, fit.troubled) == (Answer.UNKNOWN, True) and why in fit.text
            assert 0 < fit.since - since < 45
            it.drive(65)
            assert it.core.watch.fit.answer is Answer.FITS

        it.drive(100, Steady(0.0))
        assert 'stands' in it.core.watch.fit.text and not it.core.watch.fit.troubled
        it.core.poll(it.now + 100)
        assert 'have stopped' in it.core.watch.fit.text and it.core.watch.fit.troubled
        assert not it.alarms


def test_a_reference_that_jumps_now_and_then_is_no_misfit(tmp_path):
    with fitting('robot', tmp_path) as it:
        it.drive(200, fault=with_reference_moved(lambda x: x + 0.5 * (np.arange(len(x)) // 260)))
        assert Answer.MISFITS not in [fit.answer for fit in it.fits]
        assert it.core.watch.fit.answer is Answer.FITS


def test_short_hops_are_checked_together(tmp_path):
    with fitting('robot', tmp_path, QUIET) as it:
        shrink(it, 0.85)
        for _ in range(12):
            it.drive(3, Steady(0.4))
            it.drive(27, Steady(0.0))
        assert it.core.watch.fit.answer is Answer.MISFITS


def test_a_bounded_step_that_leaves_most_of_the_error_does_not_fit(tmp_path):
    with fitting('robot', tmp_path, {'recalibration.max_step': 0.1}) as it:
        shrink(it, 0.95)
        while not it.core.job.number:
            it.drive(20)
        assert 'max_step' in it.core.job.message
        assert 'wheel_radius_left is still 4.' in it.core.watch.fit.text
        assert Answer.FITS not in [fit.answer for fit in it.fits if fit.since >= it.alarms[0]]
        assert it.core.apply().success and it.core.watch.fit.answer is Answer.FITS


@pytest.mark.parametrize('name', VEHICLES)
@pytest.mark.costly
def test_a_spell_of_slip_leaves_the_radii_alone(name, tmp_path):
    with fitting(name, tmp_path) as it:
        values = it.core.values
        shrink(it, 0.92, 0.92)
        it.drive(200)
        assert it.core.watch.fit.answer is Answer.MISFITS
        assert it.core.job.troubled and 'they slip' in it.core.job.message
        shrink(it, 1 / 0.92, 1 / 0.92)
        it.drive(130)
        assert it.core.values == values and it.core.watch.fit.answer is Answer.FITS
        assert not it.core.job.troubled and not it.core.apply().success


@pytest.mark.costly
def test_slip_that_creeps_in_moves_the_radii_by_one_step_at_most(tmp_path):
    with fitting('robot', tmp_path) as it:
        radius = it.core.values.wheel_radius_left
        for _ in range(4):
            shrink(it, 0.98, 0.98)
            it.drive(140)
            it.calibrate()
        assert it.core.values.wheel_radius_left > 0.974 * radius


def test_a_first_estimate_far_from_nominal_waits_and_says_so(tmp_path):
    with rig(ROBOT, tmp_path, {'nominal.wheel_radius': 0.04}) as it:
        it.drive(90)
        assert it.core.watch.fit.answer is Answer.MISFITS and it.core.job.number == 0
        job = it.calibrate()
        assert job.phase is Phase.ACCEPTED and job.troubled
        assert 'waits for ~/apply' in job.message and 'Far from what was expected' in job.message
        assert it.core.values.wheel_radius_left == 0.04
        assert it.core.apply().success and not it.core.job.troubled
        assert it.core.values.wheel_radius_left == pytest.approx(0.0508, rel=2e-3)


def test_a_job_that_confirms_the_values_is_healthy(tmp_path):
    with fitting('robot', tmp_path) as it:
        first, again = it.calibrate(), it.calibrate()
        assert first.phase is Phase.ACCEPTED and not first.troubled
        assert again.phase is Phase.REFUSED and not again.troubled  # it has nothing to add


def test_it_says_what_driving_is_missing(tmp_path):
    with rig(ROBOT, tmp_path) as it:
        it.drive(41, Steady(0.5))
        assert it.core.gathered.distance == pytest.approx(19.5, abs=0.5)
        further, *bends = it.core.gathered.missing
        assert further.startswith('Drive further') and 'bends' in bends[0]
        it.drive(100)
        assert not it.core.gathered.missing
