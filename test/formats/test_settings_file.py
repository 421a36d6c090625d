from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from vehicle_calibration import CalibrationError, Settings, load_settings
from vehicle_calibration.errors import SettingsError
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.pipeline.calibrate import paper_of
from vehicle_calibration.settings import vehicle_of

EXAMPLES = sorted((Path(__file__).parents[2] / 'config').glob('*.yaml'))
BARE = """\
vehicle: {name: Käfer, model: differential}
nominal: {track: 2.0, wheel_radius: 0.3}
uncertainty: {track: 0.001}
inputs:
  wheel_left: {topic: /Joints, joint: Left}
  wheel_right: {topic: /Joints, joint: Right}
beacons:
  positions: {'no': [0.0, 0.0, 1.5], '7': [1.0, 0.0, 1.5]}
"""


def wrapped(text, node='/**'):
    return f'{node}:\n  ros__parameters:\n' + ''.join(f'    {line}\n' for line in text.splitlines())


def loaded(tmp_path, content):
    path = tmp_path / 'vehicle.yaml'
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_settings(path)


SAME = {
    'wrapped': wrapped(BARE),
    'under our node': wrapped(BARE, 'calibrator'),
    'in a namespace': wrapped(BARE, '/robot/calibrator'),
    "beside another node's": wrapped(BARE) + wrapped('rate: 5', 'lidar'),
    'byte-order mark': BARE.encode('utf-8-sig'),
    'UTF-16': BARE.encode('utf-16'),
    'UTF-16 with no mark': BARE.encode('utf-16-be'),
    'CRLF': wrapped(BARE).replace('\n', '\r\n'),
    'integers': BARE.replace('2.0', '2').replace('0.0,', '0,'),
    'exponent': BARE.replace('0.001', '1e-3'),
    'quoted number': BARE.replace('0.3', '"0.3"'),
    'letter case': BARE.replace('differential', 'Differential').replace('track', 'TRACK'),
    'unquoted names': BARE.replace("'", ''),
    'dotted keys': BARE.replace('uncertainty: {track: 0.001}', 'uncertainty.track: 0.001'),
    'merged anchor': BARE.replace('left: {', 'left: &j {').replace(
        'right: {topic: /Joints', 'right: {<<: *j'
    ),
    "ROS's own keys": BARE + 'use_sim_time: true\n',
}


@pytest.mark.parametrize('content', SAME.values(), ids=SAME)
def test_files_as_people_save_them_mean_the_same(tmp_path, content):
    assert loaded(tmp_path, content) == Settings.from_dict(yaml.safe_load(BARE))


BOMB = 'a0: &a0 [x, x]\n' + ''.join(f'a{k}: &a{k} [*a{k - 1}, *a{k - 1}]\n' for k in range(1, 30))
REFUSED = {
    'a misspelt key': (BARE.replace('track: 2', 'trak: 2'), "Did you mean 'nominal.track'"),
    'a misspelt section': (BARE.replace('inputs', 'input'), "Did you mean 'inputs'"),
    'a misspelt model': (
        BARE.replace('differential', 'diferential'),
        "Did you mean 'differential'",
    ),
    'another node': (wrapped(BARE, 'calibrater'), "for the node '/calibrater'"),
    'one underscore': (wrapped(BARE).replace('ros__', 'ros_'), 'two underscores'),
    'outside the wrapper': (wrapped(BARE) + 'apply: manual\n', "'apply' is outside"),
    'a unit': (BARE.replace('0.3', '30 cm'), 'nominal.wheel_radius must be a plain number'),
    'a decimal comma': (BARE + 'buffer:\n  duration: 600,5\n', 'with a point for decimals'),
    'a negative radius': (BARE.replace('0.3', '-0.3'), 'must be positive'),
    'not a number': (BARE.replace('0.3', '.nan'), 'must be a plain number'),
    'out of range': (BARE + 'buffer: {duration: 1e9}\n', 'from 120 to 36000 s'),
    'a repeated key': (BARE + 'nominal: {track: 1.0}\n', "line 9 repeats 'nominal'"),
    'no topic': (BARE.replace('topic: /Joints, joint: Left', 'joint: Left'), 'topic is missing'),
    'tabs': (BARE.replace('  wheel_left', '\twheel_left'), 'line 5 .* not tabs'),
    'a no-break space': (BARE.replace('nominal: ', 'nominal:\xa0'), 'no-break space'),
    'a code page': (BARE.encode('cp1252'), 'line 1 is not UTF-8'),
    'empty': ('', 'holds no settings'),
    'too large': ('#' * 5_000_000, 'larger than 4 MiB'),
    'too deep': ('[' * 100_000, 'deeper than 32|nesting depth'),
    'too many aliases': (BOMB, 'more than 200000 entries'),
    'an alias to itself': ('&a [*a, *a]', 'deeper than 32'),
}


@pytest.mark.parametrize(('content', 'message'), REFUSED.values(), ids=REFUSED)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(CalibrationError, match=message) as refusal:
        loaded(tmp_path, content)
    assert '\n' not in str(refusal.value)


@pytest.mark.parametrize('path', EXAMPLES, ids=lambda path: path.name)
def test_the_examples_are_complete_and_survive_a_round_trip(path):
    settings = load_settings(path)
    assert paper_of(settings) is None and vehicle_of(settings).free
    assert Settings.from_dict(settings.to_dict()) == settings


WORDS = [*Settings().to_dict(), 'model', 'topic', 'track', 'gyro', 'positions', 'wrap', 'a.b', '']
SCALARS = st.one_of(st.none(), st.booleans(), st.floats(), st.integers(), st.sampled_from(WORDS))
TREES = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=3)
    ),
)


@given(st.dictionaries(st.sampled_from(WORDS), TREES, max_size=3))
def test_any_tree_gives_settings_or_our_error(tree):
    with suppress(CalibrationError):
        settings = Settings.from_dict(tree)
        assert Settings.from_dict(settings.to_dict()) == settings


@given(
    st.integers(0, len(BARE)),
    st.integers(0, 9),
    st.binary(max_size=4) | st.sampled_from([b'*a', b': ', b'\n', b'!x ']),
)
def test_any_edit_gives_settings_or_our_error(tmp_path_factory, place, length, inserted):
    text = wrapped(BARE).encode()
    with suppress(CalibrationError):
        settings = loaded(
            tmp_path_factory.getbasetemp(), text[:place] + inserted + text[place + length :]
        )
        assert Settings.from_dict(settings.to_dict()) == settings


@pytest.mark.parametrize(
    ('text', 'limit'),
    [
        ('? ' + '.'.join(['a'] * 5000) + '\n: 1\n', 'more than 32 parts'),
        (
            ''.join(f'nominal.k{number}: 1\n' for number in range(99_000)),
            'more than 10000 settings',
        ),
    ],
    ids=['deep', 'many'],
)
@pytest.mark.costly(quick=2)
def test_dotted_keys_have_limits(tmp_path, text, limit):
    (tmp_path / 'vehicle.yaml').write_text(text)
    with pytest.raises(SettingsError, match=limit):
        load_settings(tmp_path / 'vehicle.yaml')


@pytest.mark.parametrize('name', ['10.0.0.7', 'hall.east'])
def test_a_beacon_whose_name_has_dots_is_read_back(name, tmp_path):
    positions = {name: [1.0, 2.0, 2.5], 'b': [0.0, 0.0, 2.5], 'c': [4.0, 0.0, 2.5]}
    save_settings({'beacons': {'positions': positions}}, tmp_path / 'beacons.yaml')
    settings = load_settings(tmp_path / 'beacons.yaml')
    assert settings.beacons.positions[name] == (1.0, 2.0, 2.5)
    assert Settings.from_dict(settings.to_dict()) == settings
