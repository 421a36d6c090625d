"""A result and its report belong together, and replace nothing that a rerun would not give."""

from dataclasses import replace

import pytest

from vehicle_calibration import InputError, load_calibration
from vehicle_calibration.cli.saving import save_result
from vehicle_calibration.pipeline.calibrate import identify
from vehicle_calibration.report import calibration_page
from vehicle_calibration.settings import Settings
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import simulate

PAIR = {'calibration.yaml', 'report.html'}


@pytest.fixture(scope='module')
def outcome():
    return identify([simulate(replace(DIFFERENTIAL, duration=60.0))], DIFFERENTIAL.settings)


@pytest.fixture
def save(outcome, tmp_path, monkeypatch):
    """Save with some fields changed. The page is a short one, since drawing takes seconds."""

    def page(outcome, check):
        return f'seed {outcome.calibration.seed}<footer>vehicle_calibration 1</footer>'

    def run(report=True, **fields):
        changed = replace(outcome, calibration=replace(outcome.calibration, **fields))
        save_result(changed, tmp_path, report)
        return contents(tmp_path)

    monkeypatch.setattr(calibration_page, 'calibration_page', page)
    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_reruns_make_no_copies_and_leave_no_stale_report(save):
    save(seed=1)
    assert set(save(seed=2)) == PAIR
    assert set(save(report=False, seed=2)) == PAIR  # it still describes the file
    assert set(save(report=False, seed=3)) == {'calibration.yaml'}


def test_each_other_vehicle_is_kept_once_with_its_report(save):
    first, second = save(vehicle='a', seed=1), save(vehicle='b', seed=2)
    for name, seed in (('a', 1), ('b', 2), ('a', 1)):
        last = save(vehicle=name, seed=seed)
    assert len(last) == 6
    for mark, files in (('previous', first), ('previous.2', second)):
        assert all(last[name.replace('.', f'.{mark}.')] == files[name] for name in PAIR)


def test_unnamed_vehicles_are_told_apart_by_their_settings(save):
    unnamed = Settings().vehicle.name
    save(vehicle=unnamed, settings={'nominal': {'track': 0.3}})
    assert len(save(vehicle=unnamed, settings={'nominal': {'track': 0.3}}, seed=1)) == 2
    assert len(save(vehicle=unnamed, settings={'nominal': {'track': 0.5}})) == 4


def test_the_evidence_of_more_drives_is_kept(save, outcome):
    old = save(evidence=replace(outcome.calibration.evidence, drives=5))
    assert save()['calibration.previous.yaml'] == old['calibration.yaml']


@pytest.mark.parametrize(
    ('name', 'spoil'),
    [
        ('calibration.yaml', lambda data: data[:70]),
        ('calibration.yaml', lambda data: b'\xff\x00camera_matrix'),
        ('calibration.yaml', lambda data: b'# checked with a tape\n' + data),
        ('report.html', lambda data: b'<p>My own</p>'),
    ],
    ids=['damaged', 'foreign', 'edited', 'a foreign page'],
)
def test_a_file_that_is_not_as_we_wrote_it_is_kept(save, tmp_path, name, spoil):
    (tmp_path / name).write_bytes(spoiled := spoil(save()[name]))
    assert save(seed=1)[name.replace('.', '.previous.')] == spoiled


def test_a_report_that_cannot_be_written_leaves_the_old_pair(save, tmp_path):
    before = save(seed=1)
    (tmp_path / 'report.html').chmod(0o444)
    with pytest.raises(InputError, match='read-only'):
        save(vehicle='another')
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ('trouble', 'seed', 'left'),
    [(KeyboardInterrupt, 1, PAIR), (ImportError, 2, {'calibration.yaml'})],
)
def test_trouble_in_drawing_leaves_no_odd_pair(save, tmp_path, monkeypatch, trouble, seed, left):
    def fail(*_):
        raise trouble

    save(seed=1)
    monkeypatch.setattr(calibration_page, 'calibration_page', fail)
    with pytest.raises(trouble):
        save(seed=2)
    assert load_calibration(tmp_path / 'calibration.yaml').seed == seed
    assert set(contents(tmp_path)) == left
