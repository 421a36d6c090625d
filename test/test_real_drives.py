"""The product, scored as a user would, on public recordings."""

import runpy
from pathlib import Path

import pytest
import yaml

from vehicle_calibration import Status, calibrate, load_settings, read_bag
from vehicle_calibration.cli.main import main

ODOMETRY = (
    'ute_park',
    'car_oval',
    'car_oval_rear_wheels',
    'racecar_circuit',
    'differential_robot',
    'tricycle_robot',
    'ute_car_park',
    'omni_robot',
    'mecanum_robot',
    'laser_rover',
)


def run(*words):
    assert main([*map(str, words), *['--no-report'] * (words[0] == 'calibrate')]) == 0


@pytest.mark.parametrize(
    ('case', 'method', 'bar'),
    [
        *((case, 'joint', 'target') for case in ODOMETRY),
        *((case, 'mcea', 'nominal') for case in ('ute_park', 'car_oval')),
        *(
            (case, 'iterative', 'nominal')
            for case in ('car_oval_rear_wheels', 'differential_robot')
        ),
    ],
)
@pytest.mark.costly
def test_score(case, method, bar, shared, tmp_path):
    measure = runpy.run_path(str(shared / 'drives' / 'score.py'))['measure']
    measure.__globals__['run'] = run  # the same commands, without a process for each
    folder = shared / 'drives' / case
    known = yaml.safe_load((folder / 'case.yaml').read_text())
    assert measure(folder, known, method, tmp_path)['error_m'] < known['figures']['error_m'][bar]


def calibrated(folder: Path, bag):
    settings = load_settings(folder / 'vehicle.yaml')
    result = calibrate(read_bag(folder / bag, settings), settings)
    assert result.accepted
    return result.parameters


def test_a_minute_of_highway(shared):
    found = calibrated(shared / 'drives' / 'suv_highway', 'calibrate/run1')
    radius = (found['wheel_radius_left'].value + found['wheel_radius_right'].value) / 2
    assert radius == pytest.approx(0.3534, abs=0.001)
    assert found['gyro_bias'].value == pytest.approx(-0.068, abs=0.003)
    assert found['track'].status is found['reference_y'].status is Status.UNOBSERVABLE


def test_husky(shared):
    scale = calibrated(shared / 'bags' / 'husky', 'test1.bag')['speed_scale']
    assert scale.value == pytest.approx(0.96, abs=0.03)


def test_pioneer_turns_once(shared, tmp_path, capsys):
    folder = shared / 'bags' / 'pioneer'
    run(
        'odometry',
        folder / 'odom_square_left_0.db3',
        '--config',
        folder / 'vehicle.yaml',
        '--output',
        tmp_path / 'a.tum',
    )
    assert float(capsys.readouterr().out.split('turning ')[1].split()[0]) == pytest.approx(
        363, abs=1
    )
