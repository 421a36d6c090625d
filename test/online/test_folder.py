import pytest
from planted import true_calibration

from vehicle_calibration import Settings, SettingsError, save_calibration
from vehicle_calibration.online.folder import Folder
from vehicle_calibration.online.store import Store
from vehicle_calibration.simulate.scenarios import ACKERMANN

CAR = ACKERMANN.settings


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv('ROS_HOME', str(tmp_path))
    return tmp_path / 'vehicle_calibration'


def test_two_robots_with_one_name_keep_their_own_folders_in_any_order_of_starting(home):
    expected = {'/r1/calibrator': 'ackermann', '/r2/calibrator': 'ackermann@r2.calibrator'}
    for nodes in (expected, reversed(expected)):
        folders = {node: Folder(CAR, node) for node in nodes}
        assert {node: folder.path.name for node, folder in folders.items()} == expected
        for folder in folders.values():
            folder.release()
    assert Folder(CAR, '/r3/calibrator').path == home / 'ackermann@r3.calibrator'


@pytest.mark.parametrize('node', ['/calibrator', '/r1/calibrator'])
def test_a_folder_of_format_1_is_found_in_any_namespace(home, node):
    saved = true_calibration(ACKERMANN)
    save_calibration(saved, home / 'ackermann' / 'calibration.yaml')
    assert Store(CAR, Folder(CAR, node).path).in_use.parameters == saved.parameters


@pytest.mark.parametrize('second', ['/calibrator', '/r2/calibrator'])
def test_a_folder_in_use_is_refused_until_it_is_released(home, second):
    named = {} if second == '/calibrator' else {'storage.directory': str(home / 'shared')}
    settings = Settings.from_dict(ACKERMANN.entries, named)
    first = Folder(settings, '/calibrator')
    with pytest.raises(SettingsError, match='Another calibrator is running'):
        Folder(settings, second)
    first.release()
    assert Folder(settings, second).path == first.path


def test_a_disk_that_takes_nothing_does_not_stop_the_start(home):
    home.write_text('a file is in the way')
    assert Folder(CAR, '/calibrator').path == home / 'ackermann'
