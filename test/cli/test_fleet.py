import json
import os
import shutil
import signal
import sys
from dataclasses import replace
from functools import partial

import pytest
from install_support import hide

from benchmarks.fleet import WEEK, write_drive
from vehicle_calibration import load_calibration
from vehicle_calibration.cli import fleet_tree
from vehicle_calibration.cli.main import main
from vehicle_calibration.cli.workers import Failure, Workers
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL

ROBOT = replace(DIFFERENTIAL, duration=25.0)


@pytest.fixture
def config(tmp_path):
    save_settings(ROBOT.entries, tmp_path / 'fleet.yaml')
    return tmp_path / 'fleet.yaml'


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text('no bag')


def test_a_tree_is_chained_by_date_and_only_what_changed_is_done_again(tmp_path, config, capsys):
    tree, out = tmp_path / 'bags', tmp_path / 'bags' / 'results'

    def run(status=0):
        words = ['fleet', tree, '--config', config, '--output', out, '--no-report', '--json']
        assert main([*map(str, words), '--jobs=1']) == status
        printed, log = capsys.readouterr()
        return json.loads(printed), log

    def drives(name):
        return load_calibration(out / 'amr' / name / 'calibration.yaml').evidence.drives

    write_drive(tree / 'amr' / 'a', ROBOT, 1, WEEK)
    touch(tree, 'amr/bad.mcap')
    found, log = run(2)
    assert '1 calibrated, 1 failed' in log and 'bad.mcap is not a bag' in found['failed'][0]
    assert [v['vehicle'] for v in found['vehicles']] == ['amr']

    (tree / 'amr' / 'bad.mcap').unlink()
    write_drive(tree / 'amr' / 'b', ROBOT, 2, 0.0)
    found, log = run()
    assert 'Drives: 2 calibrated.' in log
    assert [drives(name) for name in ('drives/b', 'drives/a', '.')] == [1, 2, 2]

    shutil.rmtree(tree / 'amr' / 'a')
    assert 'Drives: 1 done before.' in run()[1] and drives('.') == 1
    assert [p.name for p in (out / 'amr/drives/a').iterdir()] == ['calibration.previous.yaml']

    (tree / 'amr' / 'vehicle.yaml').write_text('nominal.track: 0.31')
    assert 'Drives: 1 calibrated.' in run()[1]


def test_what_is_a_drive(tmp_path):
    drives = ['2024/may/a.bag', 'cut', 'one.mcap', 'whole']
    touch(tmp_path, drives[0], drives[2], 'cut/cut_0.db3', 'cut/cut_1.db3', 'whole/metadata.yaml')
    touch(tmp_path, 'notes.md', '._one.mcap', 'old/.fleet', 'old/x.mcap')
    (tmp_path / 'loop').symlink_to(tmp_path)
    assert list(fleet_tree.drives_in(tmp_path)) == [tmp_path / name for name in drives]
    before = fleet_tree.fingerprint(tmp_path / 'cut')
    (tmp_path / 'cut/cut_1.db3').write_text('it has grown')
    assert fleet_tree.fingerprint(tmp_path / 'cut') != before


def test_a_vehicles_namespace_and_its_own_file_win(tmp_path, config):
    with config.open('a') as file:
        file.write('/b/calibrator: {ros__parameters: {nominal: {track: 0.4}}}\n')
    save_settings({'nominal': {'track': 0.5}}, tmp_path / 'c' / 'vehicle.yaml')
    found = [fleet_tree.settings_of(tmp_path / name, config) for name in 'abc']
    assert [(s.vehicle.name, s.nominal['track']) for s in found] == [
        ('a', 0.3),
        ('b', 0.4),
        ('c', 0.5),
    ]


@pytest.mark.parametrize('output', ['.', 'bags', 'bags/amr', 'bags/amr/a', 'bags/amr/a/out'])
def test_results_go_neither_into_drives_nor_round_them(output, tmp_path, config, capsys):
    touch(tmp_path, 'bags/amr/a/metadata.yaml')
    before = set(tmp_path.rglob('*'))
    words = ['fleet', tmp_path / 'bags', '--config', config, '--output', tmp_path / output]
    assert main(list(map(str, words))) == 2
    assert 'nothing was written' in capsys.readouterr().err and set(tmp_path.rglob('*')) == before


def test_jobs_go_on_after_a_crash_and_an_exception():
    workers, heard = Workers(1), []
    for job in (
        partial(signal.raise_signal, signal.SIGKILL),
        partial(int, 'x'),
        partial(range, 1, 3),
    ):
        workers.submit(job, heard.append)
    workers.run()
    assert 'died (Killed)' in heard[0].reason and isinstance(heard[1], Failure)
    assert heard[2:] == [1, 2]


def test_ctrl_c_leaves_no_worker():
    def interrupt(pid):
        pids.append(int(pid))
        raise KeyboardInterrupt

    workers, pids = Workers(1), []
    workers.submit(partial(map, os.readlink, ['/proc/self'] * 10**5), interrupt)
    with pytest.raises(KeyboardInterrupt):
        workers.run()
    with pytest.raises(ProcessLookupError):
        os.kill(pids[0], 0)


@pytest.mark.costly
def test_a_missing_reader_comes_with_its_command(tmp_path, config, capsys, monkeypatch):
    (log := tmp_path / 'logs/amr/monday.mf4').parent.mkdir(parents=True)
    log.write_text('MDF     4.10')
    hide(monkeypatch, tmp_path, 'asammdf')  # from the workers
    monkeypatch.setitem(sys.modules, 'asammdf', None)
    monkeypatch.delitem(sys.modules, 'vehicle_calibration.logs.mdf', raising=False)
    words = [f'--config={config}', f'--output={tmp_path / "out"}', '--json']
    assert main(['fleet', str(tmp_path / 'logs'), *words]) == 2
    assert 'pip install' in json.loads(capsys.readouterr().out)['failed'][0]
    assert main(['calibrate', str(log), *words]) == 2
    assert 'pip install' in json.loads(capsys.readouterr().out)['error']
