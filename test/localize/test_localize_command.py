import numpy as np
import pytest
import yaml
from indoor_support import paper, paper_circle

from vehicle_calibration.arrays import rms, wrap
from vehicle_calibration.bags import write_bag
from vehicle_calibration.cli.main import main
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings


def read_tum(path):
    rows = np.loadtxt(path)
    return rows[:, 0], rows[:, 1] + 1j * rows[:, 2], 2 * np.arctan2(rows[:, 6], rows[:, 7])


def localize(bag, config, output, *more):
    return main(['localize', *map(str, (bag, '--config', config, '--output', output, *more))])


@pytest.fixture(scope='module')
def bag(tmp_path_factory):
    path = tmp_path_factory.mktemp('indoors') / 'drive'
    write_bag(path, messages_of(paper_circle(duration=12.0)[0], paper()))
    return path


@pytest.mark.parametrize('more', [(), ('--smooth',)])
def test_writes_a_track_and_a_report(bag, tmp_path, capsys, more):
    config, track, page = (tmp_path / name for name in ('v.yaml', 'track.tum', 'page.html'))
    save_settings(paper().to_dict(), config)
    assert localize(bag, config, track, '--report', page, *more) == 0
    time, position, _ = read_tum(track)
    assert rms(position - paper_circle(duration=12.0)[1].at(time).position) < 0.05
    assert 'b3' in page.read_text()
    assert 'gyro bias' in capsys.readouterr().out


def test_names_a_beacon_that_is_not_in_the_settings(bag, tmp_path, capsys):
    entries = paper().to_dict()
    del entries['beacons']['positions']['b2']
    save_settings(entries, tmp_path / 'v.yaml')
    assert localize(bag, tmp_path / 'v.yaml', tmp_path / 'track.tum') == 0
    assert "'b2'" in capsys.readouterr().out


def test_a_refusal_leaves_an_earlier_track(bag, tmp_path, capsys):
    save_settings(paper(beacons__scale=1000).to_dict(), tmp_path / 'v.yaml')
    (tmp_path / 'track.tum').write_text('earlier')
    assert localize(bag, tmp_path / 'v.yaml', tmp_path / 'track.tum') == 2
    assert 'beacons.scale' in capsys.readouterr().err
    assert (tmp_path / 'track.tum').read_text() == 'earlier'


@pytest.mark.parametrize(
    'case', ['beacon_rig', 'beacon_trolley', 'beacon_plaza', 'beacon_plaza_wheels']
)
@pytest.mark.costly(quick=6)
def test_real_drives_meet_their_targets(shared, tmp_path, case):
    folder = shared / 'drives' / case
    assert localize(folder / 'check/run1', folder / 'vehicle.yaml', tmp_path / 'track.tum') == 0
    time, position, yaw = read_tum(tmp_path / 'track.tum')
    true_time, true_position, true_yaw = read_tum(folder / 'check/run1.tum')
    scored = true_time > true_time[0] + 2
    newest = np.searchsorted(time, true_time[scored], 'right') - 1
    figures = yaml.safe_load((folder / 'case.yaml').read_text())['figures']
    assert rms(position[newest] - true_position[scored]) < figures['position_m']['target']
    heading = np.degrees(rms(wrap(yaw[newest] - true_yaw[scored])))
    assert 'heading_deg' not in figures or heading < figures['heading_deg']['target']
