"""An export is the best fit of the consumer's own model, and says what that is worth."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import yaml
from consumer_support import diff_drive_controller, drift, jazzy_ackermann, tricycle_controller

import vehicle_calibration as vc
from benchmarks.exports import errors_on
from vehicle_calibration.cli.main import main
from vehicle_calibration.exports import TARGETS, usual_export
from vehicle_calibration.exports.consumer import REAR_RADII, Consumer
from vehicle_calibration.exports.neobotix import USUAL_ORDER
from vehicle_calibration.exports.target import Request, written
from vehicle_calibration.formats.calibration_file import from_document, to_document
from vehicle_calibration.pipeline.calibrate import identify
from vehicle_calibration.report.calibration_page import write_report
from vehicle_calibration.simulate.routes import Ordinary
from vehicle_calibration.simulate.scenarios import ACKERMANN, DIFFERENTIAL, SWERVE, TRICYCLE
from vehicle_calibration.simulate.simulation import driven, simulate


class OneWay(Ordinary):
    """Bends to the left only, where a wheelbase can make up for a steering zero."""

    def profile(self, duration, rng):
        speed, curvature = super().profile(duration, rng)
        return speed, 0.03 + np.abs(curvature) / 4


CAR = replace(ACKERMANN, name='car', route=OneWay(top_speed=6.0, max_curvature=0.12))
SCENARIOS = {s.name: replace(s, duration=90.0) for s in (CAR, DIFFERENTIAL, TRICYCLE, SWERVE)}


@cache
def outcome(name):
    return identify([simulate(SCENARIOS[name])], SCENARIOS[name].settings)


def exported(name, target, **changes):
    calibration = replace(outcome(name).calibration, **changes)
    return TARGETS[target].export(Request(calibration, distro='jazzy'))


def another_drive(name):
    return driven(SCENARIOS[name], np.random.default_rng(5))


def test_the_refit_beats_a_conversion_in_the_controller():
    trace = another_drive('car')
    refit, conversion = (
        drift(trace, *jazzy_ackermann({**export.fallbacks, **export.values}, trace))
        for export in (exported('car', 'ackermann'), exported('car', 'ackermann', stretches=()))
    )
    assert refit < conversion / 3


@pytest.mark.parametrize(
    ('name', 'target', 'controller'),
    [('car', 'ackermann', jazzy_ackermann), ('tricycle', 'tricycle', tricycle_controller)],
)
def test_following_the_notes_never_harms(name, target, controller):
    export, trace = exported(name, target), another_drive(name)
    words = ' '.join(export.notes).partition('hardware interface: ')[2]
    gain, offset = re.search(
        r'(?:([\d.]+) x reported )?([+-][\d.]+) rad', f'{words} +0 rad'
    ).groups(1)
    steering = float(gain) * trace.commands['steering'] + float(offset)
    mended = replace(trace, commands={**trace.commands, 'steering': steering})
    keys = {**export.fallbacks, **export.values}
    alone, followed = (drift(trace, *controller(keys, signals)) for signals in (trace, mended))
    assert followed <= alone
    assert export.errors.ours <= export.errors.mended <= export.errors.alone <= export.errors.before
    if name == 'tricycle':
        assert followed < alone / 3 and export.errors.mended < export.errors.alone / 2


def test_a_consumer_that_lacks_nothing_gets_the_calibrated_values():
    export, trace = exported('differential', 'diff_drive'), another_drive('differential')
    track = export.values['wheel_separation'] * export.values['wheel_separation_multiplier']
    assert track == pytest.approx(outcome('differential').calibration.parameters['track'].value)
    assert export.errors.alone < 1.1 * export.errors.ours < export.errors.before / 3
    assert drift(trace, *diff_drive_controller(export.values, trace)) < 0.01


@pytest.mark.parametrize(
    ('name', 'target'), [('differential', 'diff_drive'), ('swerve', 'neobotix')]
)
@pytest.mark.costly
def test_the_sample_gives_the_error_that_validation_measured_before(name, target):
    measured = outcome(name).calibration.validation.error_before
    assert exported(name, target).errors.before == pytest.approx(measured, rel=0.35)


def test_a_refit_does_not_turn_a_swerves_modules_against_each_other():
    calibration = outcome('swerve').calibration
    file = {'wheel_radius': '0.1'}.get
    export = TARGETS['neobotix'].export(Request(calibration, file, during_drive=lambda key: 0.0))
    homes = [export.values[f'steer{k}.home_angle'] for k in range(4)]
    zeros = [calibration.parameters[f'steering_offset_{corner}'].value for corner in USUAL_ORDER]
    assert homes == pytest.approx(np.degrees(zeros))


def test_a_refit_keeps_one_radius_and_moves_nothing_but_its_keys():
    calibration = outcome('differential').calibration
    left = calibration.parameters['wheel_radius_left']
    uneven = {**calibration.parameters, 'wheel_radius_left': replace(left, nominal=left.value)}
    values = Consumer().fit(replace(calibration, parameters=uneven)).values
    assert values.wheel_radius_left == values.wheel_radius_right
    assert values.reference_x == calibration.parameters['reference_x'].value != 0


def test_turtlebot3s_radius_makes_up_for_no_turning_since_its_imu_does_that():
    radii = [outcome('differential').calibration.parameters[name].value for name in REAR_RADII]
    assert exported('differential', 'turtlebot3').values['wheels.radius'] == sum(radii) / 2


def test_with_no_file_the_report_and_export_give_the_same_multipliers():
    scenario = replace(DIFFERENTIAL, inputs=('speed', 'yaw_rate', 'reference'), duration=60.0)
    calibration = vc.calibrate(simulate(scenario), scenario.settings)
    printed = TARGETS['diff_drive'].export(Request(calibration))
    assert usual_export(calibration)[1].values == printed.values


def test_export_prints_the_four_errors_and_the_report_has_its_keys(tmp_path, capsys):
    found = outcome('tricycle')
    vc.save_calibration(found.calibration, tmp_path / 'calibration.yaml')
    assert main(['export', str(tmp_path / 'calibration.yaml'), '--to', 'tricycle']) == 0
    printed = capsys.readouterr()
    figures = re.findall(
        r'(?:values|alone|too|~/odom) +([\d.]+ [cm]?m)$', printed.err, re.MULTILINE
    )
    assert len(figures) == 4

    write_report(found, tmp_path / 'report.html')
    page = (tmp_path / 'report.html').read_text()
    card = page.partition('id="changes"')[2].partition('</section>')[0]
    keys = yaml.safe_load(printed.out)['tricycle_controller']['ros__parameters']
    assert all(written(value) in card for value in keys.values())
    assert 'steering_gain' not in card and figures[2] in card and figures[1] in page
    assert f'in place of {figures[0]}' in page


def test_a_prior_keeps_its_share_of_the_sample():
    scenario, first = SCENARIOS['differential'], outcome('differential').calibration
    short = simulate(replace(scenario, duration=30.0), seed=1)
    both = vc.calibrate(short, scenario.settings, prior=first)
    assert 10 <= sum(own in first.stretches for own in both.stretches) < len(both.stretches) <= 16


@pytest.mark.parametrize('damage', [{'seconds': '1 2'}, {'length': 0}, {'wheel_left': 'nan ' * 20}])
def test_a_damaged_sample_is_refused(damage):
    calibration = outcome('differential').calibration
    document = to_document(calibration)
    assert from_document(document, 'file').stretches == calibration.stretches
    document['stretches'][1] |= damage
    with pytest.raises(vc.InputError, match='damaged'):
        from_document(document, 'file')


@pytest.mark.parametrize(('case', 'bar'), [('tricycle_robot', 0.05), ('car_oval', 0.40)])
def test_the_gain_reaches_a_real_vehicle(case, bar, shared):
    alone, followed, _ = errors_on(shared / 'drives' / case)[2]
    assert followed <= alone < bar
