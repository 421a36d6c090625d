import resource
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from vehicle_calibration import InputError, Settings, Status, load_calibration, save_calibration

# The YAML files here are as releases wrote them, and as users have them: never edit one.
HERE = Path(__file__).parent
RELEASED = HERE / 'format_1.yaml'


@pytest.mark.parametrize('name', sorted(str(p.relative_to(HERE)) for p in HERE.rglob('*.yaml')))
def test_a_released_file_opens_whole(name, tmp_path):
    calibration, stored = load_calibration(HERE / name), yaml.safe_load((HERE / name).read_text())
    track = stored['parameters']['track']
    assert calibration.parameters['track'].value == track['value']
    assert calibration.parameters['track'].status is Status(track['status'])
    assert Settings.from_dict(calibration.settings).vehicle.name in ('vehicle', stored['vehicle'])
    save_calibration(calibration, tmp_path / 'again.yaml')
    again = yaml.safe_load((tmp_path / 'again.yaml').read_text())
    assert {key: again[key] for key in stored if key != 'format'} == {
        key: value for key, value in stored.items() if key != 'format'
    }


def test_a_released_validation_still_gives_its_random_walks():
    calibration = load_calibration(RELEASED)
    checked = calibration.validation
    assert checked.walks == calibration.walks
    assert checked.walks[0] == pytest.approx(6 * checked.error_after**2 / checked.window_length)


def test_a_file_written_by_hand_needs_little(tmp_path):
    (tmp_path / 'a.yaml').write_text(
        '{format: 1, model: differential, parameters: {track: {value: 2}}}'
    )
    assert load_calibration(tmp_path / 'a.yaml').parameters['track'].value == 2.0


@pytest.mark.parametrize(
    ('old', 'new', 'message'),
    [
        ('format: 1', 'format: 3', 'Upgrade'),
        ('format: 1', 'format: 0.5', 'no format 0.5'),
        ('format: 1', '', 'not a calibration file'),
        ('  track: {value: ', '  trak: {value: ', "Did you mean 'track'"),
        ('  track: {value: ', '  track: {value: -', 'track cannot be -0.3'),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(old, new, message, tmp_path):
    (tmp_path / 'a.yaml').write_text(RELEASED.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_calibration(tmp_path / 'a.yaml')


def test_a_write_that_runs_out_of_room_leaves_the_old_file(tmp_path):
    calibration, limits = load_calibration(RELEASED), resource.getrlimit(resource.RLIMIT_FSIZE)
    save_calibration(calibration, tmp_path / 'a.yaml')
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
    try:
        with pytest.raises(InputError, match='what was there is untouched'):
            save_calibration(replace(calibration, seed=9), tmp_path / 'a.yaml')
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.name for path in tmp_path.iterdir()] == ['a.yaml']
    assert load_calibration(tmp_path / 'a.yaml') == calibration


def test_the_format_may_be_in_quotes(tmp_path):
    path = tmp_path / 'calibration.yaml'
    path.write_text("format: '1'\nmodel: differential\nparameters: {track: {value: 0.3}}\n")
    assert load_calibration(path).parameters['track'].value == 0.3
