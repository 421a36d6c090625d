"""The summary, `compare` and `export`, for a vehicle with several sensors."""

import shlex
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from planted import true_calibration

from vehicle_calibration import Estimate, Status
from vehicle_calibration.cli.main import main
from vehicle_calibration.cli.summary import WIDTH, summary
from vehicle_calibration.formats.calibration_file import save_calibration
from vehicle_calibration.ranking import ranked
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Imu
from vehicle_calibration.simulate.scenarios import ACKERMANN, RIG

LEVEL = [f'{laser}_{part}' for laser in ('front', 'rear') for part in ('z', 'roll', 'pitch')]


def found(value, nominal=0.0):
    return Estimate(value, 1e-4, nominal, Status.ESTIMATED)


def kept(value):
    return Estimate(value, 1.0, value, Status.UNOBSERVABLE)


def rig(scenario=RIG, **estimates):
    true, level = true_calibration(scenario), LEVEL if scenario is RIG else []
    return replace(
        true,
        parameters={**true.parameters, **{n: kept(RIG.truth[n]) for n in level}, **estimates},
        not_estimated=dict.fromkeys(level, 'level driving does not show it'),
        frames={name: f'{name}_link' for name in scenario.rig},
    )


@pytest.fixture
def run(tmp_path, capsys):
    def command(name, calibrations, *words, status=0):
        paths = [tmp_path / f'{index}.yaml' for index in range(len(calibrations))]
        for calibration, path in zip(calibrations, paths, strict=True):
            save_calibration(calibration, path)
        assert main([name, *map(str, paths), *words]) == status
        printed = capsys.readouterr()
        return printed.out, ' '.join(printed.err.split())

    return command


def test_the_summary_has_a_row_for_each_sensor_and_says_once_what_was_kept():
    text = summary(rig(imu_x=Estimate(0.06, 0.1, 0.05, Status.UNOBSERVABLE)))
    words = ' '.join(text.split())
    assert (
        'rear rear_link -0.20900 -0.12400 (0.2) (0) (0) -136.994 40.00 '
        '95 % +/- 0.00020 0.00020 0.011 0.20 imu imu_link 0.06? '
    ) in words
    assert 'kept as /tf_static or `nominal` has it' in words and 'roughly known' in words
    assert 'Level driving does not show it: z, roll and pitch of front and rear.' in words
    assert 'rear_yaw' not in text and max(map(len, text.splitlines())) <= WIDTH


def test_compare_marks_a_sensor_that_moved_and_not_one_that_passed_180_degrees(run):
    first = rig(rear_yaw=found(np.pi - 1e-4))
    later = rig(rear_yaw=found(1e-4 - np.pi), front_yaw=found(0.778), front_z=kept(0.3))
    out, _ = run('compare', [first, later, true_calibration(ACKERMANN)])
    assert '1.yaml: front_yaw +0.01000 rad' in out and 'rear_yaw' in out
    assert '1.yaml: rear_yaw' not in out and 'front_z was held' not in out


def test_a_fleets_angles_are_averaged_round_the_circle():
    yaws = (3.14, -3.14, 3.13, -3.135, 2.9)
    fleet = [replace(rig(rear_yaw=found(yaw)), vehicle=f'robot {yaw}') for yaw in yaws]
    assert [s.vehicle for s in ranked(fleet) if s.unusual] == ['robot 2.9']


def test_the_urdf_has_each_sensors_frame_and_six_values(run):
    out, notes = run('export', [rig()], '--to', 'urdf')
    joints = ElementTree.fromstring(f'<robot>{out}</robot>')
    for name, (parent, child, origin) in zip(RIG.rig, joints, strict=True):
        assert (parent.get('link'), child.get('link')) == ('base_link', f'{name}_link')
        values = np.array(f'{origin.get("xyz")} {origin.get("rpy")}'.split(), float)
        assert values == pytest.approx(Mounting.of(name, RIG.truth)[:6])
    assert f'or else at 0: {", ".join(LEVEL)}.' in notes


def test_a_static_transform_is_chosen_by_its_sensor_or_its_frame(run):
    export = 'export', [rig()], '--to', 'static_transform'
    out, notes = run(*export)
    assert 'a publisher of its own' in notes
    (line,) = {run(*export, '--name', name)[0] for name in ('imu', 'imu_link')}
    assert line == out.splitlines(keepends=True)[2]
    words = shlex.split(line)
    given = dict(zip(words[::2], words[1::2], strict=True))
    values = [float(given[f'--{part}']) for part in Mounting._fields[:6]]
    assert values == pytest.approx(Mounting.of('imu', RIG.truth)[:6])
    assert 'choose from: front, rear, imu' in run(*export, '--name', 'top', status=2)[1]


def test_no_frame_becomes_its_own_parent_or_gets_two_poses_unremarked(run):
    frames = {'front': 'base_link', 'rear': 'mast', 'imu': 'mast'}
    out, notes = run('export', [replace(rig(), frames=frames)], '--to', 'static_transform')
    assert [line.split()[-1] for line in out.splitlines()] == ['front', 'mast', 'mast']
    assert 'front names no frame' in notes and 'rear shares mast with imu' in notes


def test_the_wheels_are_exported_as_with_one_reference(run):
    out, notes = run('export', [rig()], '--to', 'diff_drive')
    values = yaml.safe_load(out)['diff_drive_controller']['ros__parameters']
    track = values['wheel_separation'] * values['wheel_separation_multiplier']
    assert track == pytest.approx(RIG.truth.track) and 'front_yaw' in notes


def test_autoware_gets_each_axis_of_an_imu_and_not_the_bias_about_the_vertical(run):
    inputs = tuple(role for role in ACKERMANN.inputs if role != 'gyro')
    car = replace(ACKERMANN, inputs=inputs).carrying('imu', Imu(), Mounting(roll=np.pi))
    biases = {'x': 0.001, 'y': 0.002, 'z': -0.008}
    calibration = rig(car, **{f'imu_bias_{axis}': found(bias) for axis, bias in biases.items()})
    out, _ = run('export', [calibration], '--to', 'autoware')
    values = yaml.safe_load(out)['/**']['ros__parameters']
    assert {axis: values[f'angular_velocity_offset_{axis}'] for axis in 'xyz'} == biases
