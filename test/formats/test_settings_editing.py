"""One robot's settings are changed in the file's own text."""

import re

import pytest

from vehicle_calibration import InputError, load_settings
from vehicle_calibration.formats.settings_editing import edited_settings
from vehicle_calibration.formats.settings_file import read_entries
from vehicle_calibration.formats.text import encoded_like, read_text

OLD = 'beacons: {positions: {a: [1, 2, 3]}}'
NEW = {'a': [4.0, 5.0, 6.0], '10.0.0.7': [7.0, 8.0, -9.5], 'no: 1': [0.0, 0.0, 0.0]}


def section(name, *lines):
    return f'{name}:  # of {name}\n  ros__parameters:\n' + ''.join(f'    {x}\n' for x in lines)


def edit(path, namespace, positions=NEW):
    values = {('beacons', 'positions', name): at for name, at in positions.items()}
    path.write_text(edited_settings(path, namespace, values))
    found = load_settings(path, namespace).beacons.positions
    assert {name: list(at) for name, at in found.items()} == positions
    return path.read_text()


@pytest.mark.parametrize(
    'text',
    [
        'seed: 1  # bare, and with no last newline',
        '---\n# é\nbeacons:\n    positions:\n        a:  # door\n        - 1  # x\n        - 2\n'
        '        - 3\n    # more\n    scale: 1.0\n...\n',
        '{"/**": {"ros__parameters": {"beacons": {"positions": {}}}}}',
        section('/**', 'beacons.positions.a: [1, 2, 3]  # door', 'seed: 1'),
        section('/**', 'beacons:', '  positions:  # to come', '  scale: 1.0'),
        section('/**', 'beacons:', '  positions: ~', 'seed: 1'),
        section('/**', OLD) + section('beacon_localizer', OLD) + section('amcl', 'beacons: 1'),
        section('calibrator', 'seed: 1'),
        section('/r1/calibrator', OLD),
    ],
)
def test_every_layout_keeps_its_comments(tmp_path, text):
    (path := tmp_path / 'robot.yaml').write_text(text)
    edited = edit(path, None)
    assert re.findall('#.*', edited) == re.findall('#.*', text)
    assert edit(path, None) == edited


@pytest.mark.parametrize(
    'text',
    [
        section('/**', OLD) + section('/r1/calibrator', 'seed: 1') + section('/r2/**', 'seed: 2'),
        section('/r1/**', OLD) + section('/r2/**', OLD) + section('/r1/lidar', 'rate: 5'),
        section('/r1/**', OLD) + section('/r2/**', 'seed: 2') + section('/**', OLD),
        section('/r1/**', OLD) + section('/r1/arm/**', 'seed: 1') + section('/r2/**', OLD),
        section('/r1/**', OLD.replace(': ', ': &b ', 1)) + section('/r2/**', 'beacons: *b'),
        section('/r2/**', OLD.replace(': ', ': &b ', 1)) + section('/r1/**', 'beacons: *b'),
        f'r1:\n  calibrator:\n    ros__parameters:\n      {OLD}\n' + section('r2/*', OLD),
        section('/*/calibrator', OLD) + section('/r2/calibrator', 'seed: 2'),
    ],
)
def test_all_nodes_of_one_robot_get_the_values_and_no_other_robot(tmp_path, text):
    (path := tmp_path / 'fleet.yaml').write_text(text)
    others = ['r2', *['r1/arm'] * ('arm' in text)]
    before = [load_settings(path, other) for other in others]
    first = edit(path, 'r1')
    second = edit(path, '/r1/', NEW | {'a': [4.5, 5.0, 6.0]})
    assert second == first.replace('4.0', '4.5')
    assert [load_settings(path, other) for other in others] == before
    for node in ('calibrator', 'beacon_localizer'):
        assert read_entries(path, f'/r1/{node}')['beacons']['positions']['a'][0] == '4.5'


def test_a_file_that_cannot_be_edited_safely_is_refused(tmp_path):
    names = ('/r1/*', '/r1/**', '/r2/*', '/**')
    (path := tmp_path / 'fleet.yaml').write_text(''.join(section(name, OLD) for name in names))
    with pytest.raises(InputError, match='by hand'):
        edit(path, 'r1')


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16', 'utf-16-be'])
@pytest.mark.parametrize('newline', ['\n', '\r\n'])
def test_encoding_and_newlines_are_kept(tmp_path, encoding, newline):
    (path := tmp_path / 'robot.yaml').write_text('a: é\nb: 1\n', encoding, newline=newline)
    assert encoded_like(read_text(path, 'it'), path.read_bytes()) == path.read_bytes()
