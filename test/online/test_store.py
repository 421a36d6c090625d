import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from planted import true_calibration

from benchmarks.kills import survivors
from vehicle_calibration import InputError, Settings, calibrate, load_calibration, save_calibration
from vehicle_calibration.online.store import Store
from vehicle_calibration.simulate.scenarios import ACKERMANN, DIFFERENTIAL, MECANUM
from vehicle_calibration.simulate.simulation import simulate

GOOD = true_calibration(ACKERMANN)
FORMATS = Path(__file__).parents[1] / 'formats'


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


TYPOS = [
    {'nominal.wheel_radius': 0.4},
    {'vehicle.name': 'van'},
    {'uncertainty.track': 0},
    {'inputs.steering.scale': -1},
]


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob('*') if path.is_file()}


def after_a_job(store, result):
    (draft := store.directory / '.draft.tmp').write_text(f'of {result.seed}')
    store.keep_candidate(result, draft)
    store.use(result)


def with_history(folder):
    store = store_in(folder)
    for seed in (1, 2):
        after_a_job(store, replace(GOOD, seed=seed))
    return files_in(folder)


@pytest.mark.parametrize('typo', TYPOS)
def test_all_returns_when_a_typo_is_mended(typo, tmp_path):
    before = with_history(tmp_path)
    for _ in range(2):
        assert store_in(tmp_path, **typo).in_use.method == 'nominal'
        assert not (tmp_path / 'report.html').exists()
    store = store_in(tmp_path)
    assert files_in(tmp_path) == before and not store.warnings
    assert (store.in_use.seed, store.candidate.seed) == (2, 2)
    assert store.roll_back() and store.in_use.seed == 1


@pytest.mark.parametrize('typo', TYPOS)
def test_a_calibration_made_under_the_typo_gives_way_and_is_kept(typo, tmp_path):
    before, store = with_history(tmp_path), store_in(tmp_path, **typo)
    parameters = {
        name: replace(GOOD.parameters[name], nominal=e.nominal) if e.sigma else e
        for name, e in store.nominal.parameters.items()
    }
    settings = Settings.from_dict(ACKERMANN.entries, typo).to_dict()
    between = replace(GOOD, vehicle=store.nominal.vehicle, parameters=parameters, seed=3)
    after_a_job(store, replace(between, settings=settings))
    contents = set(files_in(tmp_path).values())
    store = store_in(tmp_path)
    assert store.in_use.seed == 2 and files_in(tmp_path).items() >= before.items()
    assert set(files_in(tmp_path).values()) == contents
    assert store_in(tmp_path, **typo).in_use.seed == 3
    assert (tmp_path / 'report.html').read_text() == 'of 3'

    store = store_in(tmp_path)
    assert store.roll_back() and store.in_use.seed == 1
    store.keep_candidate(None)
    store = store_in(tmp_path)  # what the user has undone stays undone
    assert (store.in_use.seed, store.candidate) == (1, None)


@pytest.mark.parametrize('recalibrated', [False, True])
def test_what_the_first_release_set_aside_returns_unless_it_was_replaced(recalibrated, tmp_path):
    folder = shutil.copytree(FORMATS / 'node_format_1', tmp_path / 'state')
    released = load_calibration(folder / 'calibration.yaml')
    for path in (folder / 'calibration.yaml', folder / 'candidate.yaml'):
        path.rename(f'{path}.set-aside-1')
    (folder / 'report.html').write_text('of who knows what')
    if recalibrated:
        save_calibration(replace(released, seed=7), folder / 'calibration.yaml')
    assert store_in(folder).in_use == (replace(released, seed=7) if recalibrated else released)
    assert (folder / 'calibration.yaml.set-aside-1').exists() == recalibrated
    assert not (folder / 'report.html').exists()


def test_the_report_is_the_candidates_or_is_absent(tmp_path):
    store, report = store_in(tmp_path), tmp_path / 'report.html'
    after_a_job(store, GOOD)
    store.rewind_candidate()
    assert report.read_text() == 'of 0'
    store.keep_candidate(replace(GOOD, seed=1), tmp_path / '.never written.tmp')
    assert not report.exists()

    (tmp_path / 'candidate.yaml').unlink()
    (tmp_path / 'candidate.yaml').mkdir()  # so it cannot be saved
    after_a_job(store, replace(GOOD, seed=2))
    assert store.problem and not report.exists()
    (tmp_path / 'candidate.yaml').rmdir()
    store.flush()
    assert report.read_text() == 'of 2'


@pytest.mark.parametrize('name', ['format_1.yaml', 'format_2.yaml'])
def test_a_released_calibration_stays_in_use(name, tmp_path):
    released = FORMATS / name
    (tmp_path / 'calibration.yaml').write_bytes(released.read_bytes())
    saved = load_calibration(released)
    store = Store(Settings.from_dict(saved.settings, {'storage.directory': str(tmp_path)}))
    assert not store.warnings
    assert store.in_use.parameters.items() >= saved.parameters.items()


def test_a_released_folder_opens_whole(tmp_path):
    folder = shutil.copytree(FORMATS / 'node_format_1', tmp_path / 'state')
    store = store_in(folder)
    assert not store.warnings
    assert store.in_use == load_calibration(folder / 'calibration.yaml')
    assert store.candidate == load_calibration(folder / 'candidate.yaml')
    assert store.roll_back() and store.in_use is store.nominal


def test_a_later_format_stops_the_start_and_nothing_is_set_aside(tmp_path):
    files = {tmp_path / 'calibration.yaml': 'damaged', tmp_path / 'candidate.yaml': 'format: 3'}
    for path, text in files.items():
        path.write_text(text)
    with pytest.raises(InputError, match='Upgrade'):
        store_in(tmp_path)
    assert {path: path.read_text() for path in tmp_path.iterdir()} == files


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


def calibrated(scenario, folder, **nominal):
    """Store a calibration and one before it; return it, and the store after an edit."""
    result = calibrate(simulate(replace(scenario, duration=90.0)), scenario.settings)
    layers = scenario.entries, {'storage.directory': str(folder)}
    store = Store(Settings.from_dict(*layers))
    store.use(replace(result, seed=1))
    store.use(result)
    return result.parameters, Store(Settings.from_dict(*layers, {'nominal': nominal}))


def test_a_small_edit_of_nominal_keeps_the_estimates_and_their_history(tmp_path):
    old, store = calibrated(ACKERMANN, tmp_path, wheel_radius=0.315, track=1.57)
    new = store.in_use.parameters
    assert not store.warnings and new['track'].nominal == 1.57
    assert all((new[n].value, new[n].sigma) == (e.value, e.sigma) for n, e in old.items())
    assert store.roll_back() and store.in_use.seed == 1
    assert store.roll_back() and store.in_use.parameters == store.nominal.parameters


def test_the_steering_follows_an_edit_of_the_wheelbase(tmp_path):
    old, store = calibrated(ACKERMANN, tmp_path, wheelbase=2.754)
    new = store.in_use.parameters
    assert new['wheelbase'].value == 2.754
    assert new['steering_gain'].value == pytest.approx(1.02 * old['steering_gain'].value, 1e-3)
    assert new['steering_offset'].value == pytest.approx(1.02 * old['steering_offset'].value, 2e-3)
    for name in ('wheel_radius_left', 'wheel_radius_right', 'track', 'reference_x'):
        assert new[name].value == pytest.approx(old[name].value, 2e-5)


def test_a_mecanum_robots_track_makes_up_for_an_edit_of_its_wheelbase(tmp_path):
    old, store = calibrated(MECANUM, tmp_path, wheelbase=0.41)
    new = store.in_use.parameters
    assert new['track'].value == pytest.approx(old['track'].value - 0.01, abs=3e-4)
    assert new['lateral_scale'].value == pytest.approx(old['lateral_scale'].value, 1e-4)


def test_estimates_made_with_a_held_value_are_trusted_less_after_its_edit(tmp_path):
    held = replace(DIFFERENTIAL, uncertainty={'track': 0}).planting(track=0.3)
    old, store = calibrated(held, tmp_path, track=0.306)
    was, now = old['wheel_radius_left'], store.in_use.parameters['wheel_radius_left']
    assert now.value == was.value and 1.96 * now.sigma > 0.019 * now.value > 10 * was.sigma


def test_a_moved_antenna_takes_only_its_own_estimate_with_it(tmp_path):
    old, store = calibrated(ACKERMANN, tmp_path, reference_x=-1.0)
    changed = {n: e.value for n, e in store.in_use.parameters.items() if e != old[n]}
    assert changed == {'reference_x': -1.0}
