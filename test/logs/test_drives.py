"""Whole drives from logs that are no bags."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vehicle_calibration as vc
from benchmarks.can_drive import CAR, ENTRIES, write_can_log
from vehicle_calibration.bags import write_bag
from vehicle_calibration.checks.roles.propose import propose
from vehicle_calibration.cli.main import main
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.frontends.geodesy import to_plane
from vehicle_calibration.logs.drives import read_contents
from vehicle_calibration.settings.vehicle import Logs
from vehicle_calibration.simulate.simulation import simulate

RADIUS = CAR.nominal['wheel_radius']
BY_HEADINGS = {
    'wheel_left': {'topic': 'Wheel RL', 'rim': True},
    'wheel_right': {'topic': 'wheel_rr [mph]', 'rim': True},
    'steering': {'topic': 'car/steering'},
    'gyro': {'topic': 'yaw_rate_dps'},
    'reference': {'topic': 'gps'},
}


@pytest.fixture(scope='module')
def drive():
    return simulate(replace(CAR, duration=90.0), seed=2)


@pytest.fixture(scope='module')
def from_bag(drive, tmp_path_factory):
    bag = tmp_path_factory.mktemp('drive') / 'bag'
    write_bag(bag, messages_of(drive, CAR.settings))
    return vc.calibrate(vc.read_bag(bag, CAR.settings), CAR.settings).parameters


def tables(drive):
    """Return the drive as a logger on the car, an IMU and a receiver would save it."""

    def table(role, **columns):
        return pd.DataFrame(columns, pd.Index(drive.streams[role].stamp, name='time'))

    streams, fix = drive.streams, drive.streams['reference']
    rims = {
        f'Wheel R{side[0].upper()} [mph]': streams[f'wheel_{side}']['velocity'] * RADIUS / 0.44704
        for side in ('left', 'right')
    }
    steering = table('steering', **{'Steering (°)': np.degrees(streams['steering']['position'])})
    return {
        'car': table('wheel_left', **rims).join(steering, how='outer'),
        'imu': table('gyro', yaw_rate_dps=np.degrees(streams['gyro']['velocity'])),
        'gps': table('reference', lat=fix['latitude'], lon=fix['longitude'], alt=fix['altitude']),
    }


def saved(folder, files):
    for name, table in files.items():
        table.to_csv(folder / f'{name}.csv')
    return folder


def settings_with(**inputs):
    return vc.Settings.from_dict(CAR.entries | {'inputs': BY_HEADINGS | inputs})


def calibrated(log, settings=None):
    settings = settings or settings_with()
    return vc.calibrate(vc.read_bag(log, settings), settings)


def assert_same(found, expected, sigmas=0.02, but=()):
    assert found.keys() == expected.keys()
    for name in expected.keys() - but:
        near = pytest.approx(expected[name].value, abs=sigmas * expected[name].sigma)
        assert (name, found[name].value, found[name].status) == (name, near, expected[name].status)


def test_a_bag_a_table_and_a_can_log_give_the_same_values(drive, from_bag, tmp_path):
    write_can_log(tmp_path / 'can', drive, others=2)
    assert_same(calibrated(tmp_path / 'can', vc.Settings.from_dict(ENTRIES)).parameters, from_bag)
    assert_same(calibrated(saved(tmp_path, tables(drive))).parameters, from_bag)


def test_split_files_join_up_whatever_their_names_and_units(drive, from_bag, tmp_path):
    files = tables(drive)
    car = files.pop('car')
    later = car[1000:].rename(columns={'Steering (°)': 'Steering (rad)'})
    later['Steering (rad)'] = np.radians(later['Steering (rad)'])
    files |= {'2024_car_10': later, '2024_car_9': car[:1000]}
    assert_same(calibrated(saved(tmp_path, files)).parameters, from_bag)


@pytest.mark.parametrize('late', [{'gps': 7200.0, 'imu': 7200.0}, {'imu': -1.6e9, 'gps': 18.0}])
@pytest.mark.costly
def test_files_on_other_clocks_are_aligned(drive, from_bag, tmp_path, late):
    files = {n: t.set_axis(t.index + late.get(n, 0.0)) for n, t in tables(drive).items()}
    result = calibrated(saved(tmp_path, files))
    assert_same(result.parameters, from_bag, 0.5, but={'gyro_delay', 'reference_delay'})
    assert sum('another clock' in warning for warning in result.warnings) == 2


def test_a_file_of_another_drive_is_named(drive, tmp_path):
    other = tables(simulate(replace(CAR, duration=90.0), seed=7))['gps']
    saved(tmp_path, tables(drive) | {'gps': other.set_axis(other.index + 9e4)})
    assert (
        'gps.csv covers other times than car.csv' in vc.read_bag(tmp_path, settings_with()).notes[0]
    )


@pytest.mark.parametrize(('flag', 'good', 'bad'), [('fix_valid', 1, 0), ('status', 0, -1)])
def test_fixes_that_their_flag_disowns_are_left_out(drive, tmp_path, flag, good, bad):
    files = tables(drive)
    files['gps'][flag] = np.where(np.arange(len(files['gps'])) % 10, good, bad)
    fixes = vc.read_bag(saved(tmp_path, files), settings_with()).streams['reference']
    assert np.array_equal(np.isnan(fixes['latitude']), files['gps'][flag] == bad)


def proposed(folder):
    inputs = propose(read_contents(folder, Logs()).evidence).inputs
    return {role: choice.source.topic for role, choice in inputs.items()}


def test_the_vehicles_own_signals_are_proposed_among_their_lookalikes(drive, tmp_path):
    files = tables(drive)
    car, rate = files['car'], files['imu'].pop('yaw_rate_dps')
    speed = (car.pop('Wheel RL [mph]') + car.pop('Wheel RR [mph]')) / 2
    car['Speed [mph]'], car['OBD speed [mph]'] = speed, speed.round(1)
    car['Engine speed (rpm)'], car['Indicator'] = 90 * speed, 1 * (car['Steering (°)'] > 0)
    files['imu'] = pd.DataFrame({'gyro_z': rate / 5, 'gyro_y': rate, 'odom_yaw_rate': rate})
    assert proposed(saved(tmp_path, files)) == {
        'speed': '/car/OBD_speed',
        'steering': '/car/Steering',
        'gyro': '/imu/gyro_y',
        'reference': '/gps/fix',
    }


def test_a_measured_position_is_preferred_to_one_that_may_be_computed(drive, tmp_path):
    files = tables(drive)
    fix = files.pop('gps')
    place = to_plane(*fix.to_numpy().T)
    columns = {'x': place.real, 'y': place.imag, 'mocap_x': place.real, 'mocap_y': place.imag}
    files['state'] = pd.DataFrame(columns, fix.index)
    assert proposed(saved(tmp_path, files))['reference'] == '/state/mocap_pose'


def test_a_newcomer_gets_from_a_folder_to_a_verdict_and_a_track(drive, tmp_path, capsys):
    log, config = tmp_path / 'log', tmp_path / 'vehicle.yaml'
    write_can_log(log, drive, others=2)
    dbc = (log / 'car.dbc').rename(tmp_path / 'car.dbc')
    assert main(['inspect', str(log)]) == 2
    assert '--dbc' in capsys.readouterr().err
    assert main(['inspect', str(log), '--dbc', str(dbc), '--output', str(config)]) == 0
    found = vc.load_settings(config)
    wanted = {role: (own['topic'], 'rim' in own, 1) for role, own in ENTRIES['inputs'].items()}
    assert {role: (own.topic, own.rim, own.scale) for role, own in found.inputs.items()} == wanted

    entries = found.to_dict() | {'nominal': CAR.nominal, 'tolerances': {'wheel_radius': 0.01}}
    save_settings(entries, config)
    words = [str(log), '--config', str(config), '--output']
    assert main(['check', *words, str(tmp_path), '--no-report']) == 0
    assert json.loads((tmp_path / 'check.json').read_text())['bags'][0]['files'] == ['candump.log']
    track, result = tmp_path / 'track.tum', tmp_path / 'calibration.yaml'
    odometry = ['odometry', *words, str(track), '--calibration', str(result)]
    assert main(odometry) == 0
    truth = vc.dead_reckon(drive, vc.Settings.from_dict(CAR.entries, {'nominal': CAR.planted}))
    metres = np.linalg.norm(np.diff(np.loadtxt(track)[:, 1:3], axis=0), axis=1).sum()
    assert metres == pytest.approx(np.abs(np.diff(truth.position)).sum(), rel=0.002)

    save_settings(entries | {'nominal': CAR.nominal | {'wheel_radius': 0.35}}, config)
    assert main(odometry) == 2
    assert 'nominal.wheel_radius_left has changed' in capsys.readouterr().err


@pytest.mark.parametrize(
    ('inputs', 'words'),
    [
        (
            {'steering': {'topic': 'car/steerng'}},
            "steerng. Did you mean '/car/Steering'",
        ),
        ({'steering': {'topic': 'car'}}, 'fits /car/Steering, /car/Wheel_RL'),
        ({'wheel_left': {'topic': 'Wheel RL'}}, 'Add "rim: true"'),
        ({'reference': {'topic': 'imu'}}, 'imu is not one position .* /gps/fix'),
        ({'reference': {'topic': 'gps', 'channels': {'x': 'lat'}}}, 'needs x and y'),
    ],
)
def test_a_setting_that_does_not_fit_is_named(drive, tmp_path, inputs, words):
    saved(tmp_path, {name: table[:200] for name, table in tables(drive).items()})
    with pytest.raises(vc.CalibrationError, match=f'inputs.{next(iter(inputs))}.*{words}'):
        vc.read_bag(tmp_path, settings_with(**inputs))


@pytest.mark.parametrize(
    ('name', 'start', 'words'),
    [
        ('drive.xlsx', b'PK\x03\x04', 'a spreadsheet.*vehicle_calibration.calibrate'),
        ('drive.csv', b'MATLAB 5.0', 'a MATLAB file.*vehicle_calibration.calibrate'),
        ('drive.csv', b'\x1f\x8b\x08', 'an archive. Unpack it'),
        ('drive.mf4', b'', 'is empty'),
    ],
)
@pytest.mark.parametrize('inside', [True, False])
def test_a_format_that_is_not_read_is_named(tmp_path, name, start, words, inside):
    (tmp_path / name).write_bytes(start)
    with pytest.raises(vc.InputError, match=words):
        vc.read_bag(tmp_path if inside else tmp_path / name, settings_with())


def test_a_missing_library_gets_the_command_that_installs_it(tmp_path, monkeypatch, capsys):
    (tmp_path / 'drive.mf4').write_bytes(b'MDF     4.10')
    monkeypatch.setitem(sys.modules, 'asammdf', None)
    monkeypatch.delitem(sys.modules, 'vehicle_calibration.logs.mdf', raising=False)
    assert main(['inspect', str(tmp_path)]) == 2
    assert capsys.readouterr().err.rstrip().endswith('-m pip install asammdf')


@pytest.mark.costly
def test_the_node_takes_a_replayed_log_with_the_same_settings(drive, from_bag, tmp_path):
    from ros_support import Probe, Watch, running

    write_can_log(tmp_path / 'log', drive)
    config = tmp_path / 'vehicle.yaml'
    save_settings(ENTRIES | {'storage': {'directory': str(tmp_path), 'report': False}}, config)
    with running('calibrator', tmp_path / 'said', config=config, odom__rate=0), Probe() as probe:
        watch = Watch(probe)
        watch.replay(tmp_path / 'log', 'wheel_left', len(drive.streams['wheel_left']), rate=30)
        assert watch.job()['state'] == 'accepted'
    (file,) = tmp_path.rglob('calibration.yaml')
    assert_same(vc.load_calibration(file).parameters, from_bag, sigmas=1.0)


@pytest.mark.costly
@pytest.mark.parametrize(('name', 'metres'), [('bmw', 3015), ('obd_car', 17734), ('rav4', 1012)])
def test_real_logs_give_the_distance_that_was_driven(shared, tmp_path, name, metres):
    log, config = shared / 'logs' / name, tmp_path / 'vehicle.yaml'
    if not log.is_dir():
        pytest.skip(f'no real logs in {log.parent}')
    assert main(['inspect', str(log), '--output', str(config)]) == 0
    recording = vc.read_bag(log, settings := vc.load_settings(config))
    track = vc.dead_reckon(recording, settings, vc.calibrate(recording, settings))
    assert np.abs(np.diff(track.position)).sum() == pytest.approx(metres, rel=0.003)


def test_a_stated_unit_is_not_converted_twice(drive, tmp_path):
    car = tables(drive)['car']
    car['Steering (°)'] *= 16
    inputs = propose(read_contents(saved(tmp_path, {'car': car}), Logs()).evidence).inputs
    assert inputs['steering'].source.scale == 1 / 16


@pytest.mark.parametrize('command', ['localize', 'map-beacons'])
def test_the_beacons_commands_ask_for_a_bag(command, tmp_path, capsys):
    log, config = tmp_path / 'drive.csv', Path(__file__).parents[2] / 'config' / 'indoor.yaml'
    log.write_text('time,range\n0,1.5\n1,1.6\n')
    assert main([command, str(log), f'--config={config}', f'--output={tmp_path / "out"}']) == 2
    assert 'Ranges to beacons are read only from bags' in capsys.readouterr().err
