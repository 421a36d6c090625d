from dataclasses import replace
from pathlib import Path

import pytest
from planted import true_calibration

from benchmarks.kills import survivors
from vehicle_calibration import Settings, load_calibration, save_calibration
from vehicle_calibration.online.store import Store
from vehicle_calibration.simulate.scenarios import ACKERMANN

GOOD = true_calibration(ACKERMANN)


def store_in(folder, **changes):
    return Store(Settings.from_dict(ACKERMANN.entries, {'storage.directory': str(folder)}, changes))


def test_the_calibration_and_its_bounded_history_come_back(tmp_path):
    store = store_in(tmp_path, storage={'history': 2})
    for seed in range(4):
        store.use(replace(GOOD, seed=seed))
    for seed in (3, 2, 1):
        store = store_in(tmp_path)
        assert (store.in_use.seed, store.in_use.parameters) == (seed, GOOD.parameters)
        assert store.roll_back() == (seed > 1)


@pytest.mark.parametrize(
    ('changes', 'cause'),
    [
        ({'vehicle.name': 'van'}, "for 'ackermann'"),
        ({'nominal.wheel_radius': 0.4}, 'another nominal wheel_radius_left'),
        ({'uncertainty.track': 0}, 'estimates track, which the settings now hold'),
        ({'inputs.wheel_left.joint': 'front'}, 'another inputs.wheel_left.joint'),
        ({'inputs.steering.scale': -1}, 'another inputs.steering.scale'),
    ],
)
def test_another_vehicles_state_is_set_aside(tmp_path, changes, cause):
    save_calibration(GOOD, tmp_path / 'calibration.yaml')
    content = (tmp_path / 'calibration.yaml').read_bytes()
    store = store_in(tmp_path, **changes)
    assert store.in_use is store.nominal and cause in store.warnings[0]
    assert (tmp_path / 'calibration.yaml.set-aside-1').read_bytes() == content


def test_a_folder_of_format_1_stays_in_use(tmp_path):
    released = Path(__file__).parents[1] / 'formats' / 'format_1.yaml'
    (tmp_path / 'calibration.yaml').write_bytes(released.read_bytes())
    saved = load_calibration(released)
    store = Store(Settings.from_dict(saved.settings, {'storage.directory': str(tmp_path)}))
    assert not store.warnings
    assert store.in_use.parameters.items() >= saved.parameters.items()


def test_a_calibration_from_before_the_steering_curve_stays_in_use(tmp_path):
    older = {n: e for n, e in GOOD.parameters.items() if not n.endswith(('quadratic', 'cubic'))}
    save_calibration(replace(GOOD, parameters=older), tmp_path / 'calibration.yaml')
    store = store_in(tmp_path)
    assert not store.warnings
    assert store.in_use.parameters.items() > older.items()
    assert store.in_use.parameters['steering_cubic'].value == 0


def test_damaged_files_are_set_aside_and_none_is_overwritten(tmp_path):
    save_calibration(GOOD, tmp_path / 'calibration.yaml')
    good = (tmp_path / 'calibration.yaml').read_bytes()
    lines = good.splitlines(keepends=True)
    damaged = [
        b'',
        bytes(500),
        good[:200],
        b''.join(lines[:7]),
        good.replace(b'0.3138', b'.nan'),
        b'[1]',
    ]
    for number, content in enumerate(damaged, 1):
        (tmp_path / 'calibration.yaml').write_bytes(content)
        store = store_in(tmp_path)
        assert store.in_use is store.nominal and 'aside' in store.warnings[0]
        assert (tmp_path / f'calibration.yaml.set-aside-{number}').read_bytes() == content


def test_a_disk_that_takes_nothing_is_reported_and_caught_up_later(tmp_path):
    (tmp_path / 'disk').write_text('a file is in the way')
    store = store_in(tmp_path / 'disk' / 'state')
    store.use(GOOD)
    assert store.in_use is GOOD and 'Cannot write' in store.problem
    (tmp_path / 'disk').unlink()
    store.flush()
    assert not store.problem
    assert store_in(tmp_path / 'disk' / 'state').in_use.parameters == GOOD.parameters


def test_sigkill_while_saving_leaves_a_whole_calibration():
    assert survivors(5) == 5
