"""The exit status, the record and the JSON of check all say the same, of this run alone."""

import hashlib
import json
import subprocess
from dataclasses import replace

import pytest

from vehicle_calibration import load_calibration
from vehicle_calibration.bags import write_bag
from vehicle_calibration.cli.check import check_bags
from vehicle_calibration.cli.json_output import json_text
from vehicle_calibration.cli.main import main
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import simulate


@pytest.fixture(scope='module')
def bags(tmp_path_factory):
    folder = tmp_path_factory.mktemp('bags')
    worn = {**DIFFERENTIAL.planted, 'wheel_radius_left': 0.0503}
    drives = {'good': {}, 'worn': {'planted': worn}, 'short': {'duration': 5.0}}
    for seed, (name, changes) in enumerate(drives.items()):
        drive = simulate(replace(DIFFERENTIAL, **{'duration': 40.0, **changes}), seed)
        write_bag(folder / name, messages_of(drive, DIFFERENTIAL.settings))
    return folder


@pytest.fixture
def run(bags, tmp_path, capsys):
    def run(command, bag, *more, output='out', **tolerances):
        config = tmp_path / 'vehicle.yaml'
        save_settings({**DIFFERENTIAL.entries, 'tolerances': tolerances}, config)
        words = [command, bags / bag, '--config', config, '--output', tmp_path / output, *more]
        status = main([*map(str, words), '--json'])
        document = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
        assert document['exit_status'] == status
        return document

    return run


def test_the_record_names_the_vehicle_and_its_files_and_no_old_verdict_stays(run, bags, tmp_path):
    out = tmp_path / 'out'
    passed = run('check', 'good', '--vehicle', 'Zoë 7', wheel_radius=0.001)
    assert passed == json.loads((out / 'check.json').read_text())
    assert (passed['verdict'], passed['exit_status']) == ('pass', 0)
    assert passed['vehicle'] == load_calibration(out / 'calibration.yaml').vehicle == 'Zoë 7'
    assert '>Pass<' in (out / 'report.html').read_text()
    (bag,), calibration = passed['bags'], (out / 'calibration.yaml').read_bytes()
    listing = subprocess.check_output(['sha256sum', *bag['files']], cwd=bags / 'good')
    assert bag['sha256'] == hashlib.sha256(listing).hexdigest() and len(bag['files']) == 2
    assert passed['calibration_sha256'] == hashlib.sha256(calibration).hexdigest()

    short = run('check', 'short', wheel_radius=0.001)
    assert (short['verdict'], short['exit_status']) == ('cannot tell yet', 3)
    assert not (out / 'report.html').exists()
    assert (out / 'calibration.yaml').read_bytes() == calibration
    assert json.loads((out / 'check.previous.json').read_text()) == passed

    assert run('check', 'good', '--no-report', wheel_radius=0.0005)['exit_status'] == 4
    assert 'Cannot read the bag' in run('check', 'absent', wheel_radius=0.001)['error']
    assert json.loads((out / 'check.json').read_text())['verdict'] == 'cannot tell yet'

    result = run('calibrate', 'good', '--no-report', '--vehicle', 'other')
    assert result['vehicle'] == 'other'
    assert result['parameters']['track']['value'] == pytest.approx(0.312, abs=0.001)
    assert not (out / 'check.json').exists() and len(list(out.glob('check.previous*'))) == 4


def test_a_calibration_is_checked_and_never_replaced(run, tmp_path):
    run('calibrate', 'good', '--no-report', output='old')
    file = tmp_path / 'old' / 'calibration.yaml'
    more, before = ('--no-report', '--calibration', file), file.read_bytes()
    assert run('check', 'good', *more)['verdict'] == 'pass'
    assert 'radius_ratio' in run('check', 'worn', *more)['reason']
    limits = {'wheel_radius': 1e-4, 'track': 1e-3, 'drift_percent': 0.3}
    worn = run('check', 'worn', *more, **limits)['tolerances']
    assert [own['verdict'] for own in worn] == ['fail', 'pass', 'pass', 'fail']
    assert 'would replace the input' in run('check', 'worn', *more, output='old')['error']
    assert file.read_bytes() == before


def test_an_open_tolerance_comes_with_advice(bags, tmp_path, capsys):
    settings = replace(DIFFERENTIAL.settings, tolerances={'track': 0.012})
    assert check_bags([bags / 'good'], settings, tmp_path, report=False) == 3
    assert 'To decide it:\n  - track ' in capsys.readouterr().out


def test_with_no_tolerances_nothing_is_said_to_pass(run, bags, tmp_path, capsys):
    assert 'nothing to check' in run('check', 'good')['error']
    assert 'has no wheelbase' in run('check', 'absent', wheelbase=0.1)['error']
    assert not (tmp_path / 'out').exists()
    assert check_bags([bags / 'good'], DIFFERENTIAL.settings, tmp_path, report=False) == 0
    assert 'NOT CHECKED' in capsys.readouterr().out


def test_json_is_strict_even_for_a_wrong_command_line(capsys):
    with pytest.raises(SystemExit):
        main(['calibrate', '--json'])
    assert json.loads(capsys.readouterr().out)['exit_status'] == 2
    assert json.loads(json_text({'a': [(float('nan'), float('inf'), 1.0)]})) == {
        'a': [[None, None, 1]]
    }
