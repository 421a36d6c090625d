"""Bags as recorders leave them: split, packed, cut off and damaged."""

import shutil
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from bag_support import FORMATS, ROS1, START, inputs, stamped, write

from vehicle_calibration import read_bag
from vehicle_calibration.bags import write_bag
from vehicle_calibration.bags.contents import read_contents
from vehicle_calibration.errors import InputError
from vehicle_calibration.formats.settings_file import load_settings

COUNT = 1500
WHEEL = inputs(wheel={'topic': '/joints', 'joint': 'a', 'field': 'position'})
NOISE = np.random.default_rng(0).normal(size=(COUNT, 200))  # so that chunks fill, and pack badly


def joints(first=0, stop=COUNT, ballast=0):
    return [
        stamped(
            i / 100,
            '/joints',
            'sensor_msgs/msg/JointState',
            name=['a', 'b'] if i % 3 else ['b', 'a'],
            position=[i, -1] if i % 3 else [-1, i],
            effort=NOISE[i, :ballast].tolist(),
        )
        for i in range(first, stop)
    ]


@pytest.fixture(scope='module')
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp('bags')
    messages = joints(ballast=100)
    return {storage: write(folder / storage, messages, storage) for storage in FORMATS}


def positions(path):
    recording = read_bag(path, WHEEL)
    return recording.streams['wheel']['position'].tolist(), ' '.join(recording.notes)


def snapshot(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize('storage', FORMATS)
def test_a_folder_and_its_bare_file_give_every_message_in_order(whole, storage):
    file = whole[storage]
    before = snapshot(file.parent)
    assert positions(file.parent) == positions(file) == (list(range(COUNT)), '')
    stream = read_bag(file, WHEEL).streams['wheel']
    for times in (stream.stamp, stream.received):
        np.testing.assert_allclose(times - START, np.arange(COUNT) / 100, atol=1e-6)
    assert snapshot(file.parent) == before


@pytest.mark.parametrize('storage', FORMATS)
@pytest.mark.parametrize('share', [0.35, 0.8])
def test_a_file_that_was_cut_off_gives_its_beginning(whole, tmp_path, storage, share):
    data = whole[storage].read_bytes()
    cut = tmp_path / whole[storage].name
    cut.write_bytes(data[: int(share * len(data))])
    found, notes = positions(cut)
    assert found == list(range(len(found)))
    assert len(found) > (share - 0.12) * COUNT  # a compressed block is lost as a whole
    assert 'cut off' in notes
    assert list(tmp_path.iterdir()) == [cut]


@pytest.mark.parametrize('storage', FORMATS)
def test_damage_anywhere_gives_messages_or_a_refusal(tmp_path, storage):
    file = write(tmp_path / 'bag', joints(stop=60), storage)
    data, rng, outcomes = file.read_bytes(), np.random.default_rng(1), []
    for trial in range(40):
        at = rng.integers(len(data))
        junk = (rng.bytes(8), bytes(300), b'\xff' * 8, b'')[trial % 4]
        file.write_bytes(data[:at] + junk + data[at + len(junk) :] * bool(junk))
        try:
            outcomes.append(len(positions(file)[0]))
            read_contents(file)
        except InputError as error:
            assert '\n' not in str(error)
    assert 0 < max(outcomes) <= 60


@pytest.mark.parametrize('storage', ['mcap', 'db3', 'ros1_bz2'])
def test_a_hole_costs_only_the_messages_near_it(whole, tmp_path, storage):
    data = bytearray(whole[storage].read_bytes())
    data[len(data) // 2 : len(data) // 2 + 10_000] = bytes(10_000)
    (tmp_path / 'holed').write_bytes(data)
    found, notes = positions(tmp_path / 'holed')
    assert (found[0], found[-1]) == (0, COUNT - 1)
    assert len(found) < COUNT
    assert 'damaged' in notes


@pytest.mark.parametrize('storage', ROS1)
def test_a_ros1_bag_whose_recorder_died_is_read_to_its_end(tmp_path, storage):
    file = write(tmp_path / 'bag', joints(stop=50), storage)
    data = bytearray(file.read_bytes())
    chunk = data.index(b'compression=')
    del data[data.index(b'op=\4', chunk) - 8 :]
    for field in (b'index_pos=', b'size='):  # as they are until the recorder comes back to them
        struct.pack_into('<I', data, data.index(field) + len(field), 0)
    header = 4109
    struct.pack_into('<I', data, header + 4 + struct.unpack_from('<I', data, header)[0], 0)
    file.with_suffix('.bag.active').write_bytes(data)
    file.unlink()
    found, notes = positions(file.parent)
    assert found == list(range(50))
    assert 'never closed' in notes


def test_messages_in_a_write_ahead_log_are_read_and_left_there(tmp_path):
    file = write(tmp_path / 'live', joints(stop=20), 'db3')
    with closing(sqlite3.connect(file)) as recorder:
        recorder.execute('PRAGMA journal_mode = WAL')
        recorder.execute(
            'INSERT INTO messages SELECT NULL, topic_id, timestamp, data FROM messages'
        )
        recorder.commit()
        crashed = shutil.copytree(file.parent, tmp_path / 'crashed')
    before = snapshot(crashed)
    assert positions(crashed)[0] == 2 * list(range(20))
    assert snapshot(crashed) == before
    assert positions(file.parent)[0] == 2 * list(range(20))
    assert set(snapshot(file.parent)) == {file.name, 'metadata.yaml'}


def test_messages_larger_than_a_page_are_salvaged(tmp_path):
    long = [m._replace(fields={**m.fields, 'effort': [0.5] * 2000}) for m in joints(stop=40)]
    file = write(tmp_path / 'bag', long, 'db3')
    file.write_bytes(file.read_bytes()[:-50_000])
    found, _ = positions(file)
    assert found == list(range(len(found)))
    assert len(found) >= 30


def test_split_files_are_read_by_number_and_a_missing_one_is_noted(tmp_path):
    (bag := tmp_path / 'bag').mkdir()
    for index in (2, 10):
        write(tmp_path / str(index), joints(index, index + 1)).rename(bag / f'run_{index}.mcap')
    (bag / 'run_11.mcap').touch()
    listed = '[run_2.mcap, run_3.mcap, run_10.mcap]'
    (bag / 'metadata.yaml').write_text(
        f'rosbag2_bagfile_information: {{relative_file_paths: {listed}}}'
    )
    assert positions(bag) == (
        [2, 10],
        'run_3.mcap is listed in metadata.yaml, but missing. run_11.mcap is empty.',
    )


def test_other_topics_are_not_deserialised(tmp_path):
    others = [stamped(0.0, '/other', 'sensor_msgs/msg/Imu')]
    file = write(tmp_path / 'bag', others + joints(stop=5), 'db3')
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("UPDATE topics SET type = 'secret/msg/Thing' WHERE name = '/other'")
        database.execute("UPDATE messages SET data = x'ffff' WHERE id = 1")
    assert positions(file) == (list(range(5)), '')


def test_damaged_messages_are_counted(tmp_path):
    file = write(tmp_path / 'bag', joints(stop=5), 'db3')
    with closing(sqlite3.connect(file)) as database, database:
        database.execute('UPDATE messages SET data = substr(data, 1, 30) WHERE id IN (1, 3)')
    found, notes = positions(file)
    assert found == [1, 3, 4]
    assert notes.startswith('2 of the messages on /joints are not valid')


def test_a_type_that_the_bag_does_not_define_comes_from_the_workspace(tmp_path, monkeypatch):
    kind, definition = 'own_msgs/msg/Ticks', 'std_msgs/Header header\nint32 count'
    file = write(tmp_path / 'bag', [stamped(0, '/t', kind, count=7)], 'db3', {kind: definition})
    with closing(sqlite3.connect(file)) as database, database:
        database.execute('DROP TABLE message_definitions')
    settings = inputs(wheel={'topic': '/t', 'field': 'count'})
    with pytest.raises(InputError, match='Source the workspace that has the package own_msgs'):
        read_bag(file, settings)
    (tmp_path / 'share/own_msgs/msg').mkdir(parents=True)
    (tmp_path / 'share/own_msgs/msg/Ticks.msg').write_text(definition)
    monkeypatch.setenv('AMENT_PREFIX_PATH', str(tmp_path))
    assert read_bag(file, settings).streams['wheel']['position'].tolist() == [7]


@pytest.mark.parametrize(
    ('source', 'words'),
    [
        ({'topic': '/joint', 'joint': 'a'}, "no topic /joint. Did you mean '/joints'"),
        ({'topic': 'joints', 'joint': 'c'}, "'c' never occurs .* Choose from: a, b"),
    ],
)
def test_what_is_not_there_is_named_with_what_is(whole, source, words):
    with pytest.raises(InputError, match=f'inputs.wheel: .*{words}'):
        read_bag(whole['mcap'], inputs(wheel=source))


def test_a_topic_without_messages_is_refused(tmp_path):
    file = write(tmp_path / 'bag', joints(stop=1), 'db3')
    with closing(sqlite3.connect(file)) as database, database:
        database.execute('DELETE FROM messages')
    with pytest.raises(InputError, match='/joints has no messages'):
        read_bag(file, WHEEL)


def test_what_is_no_bag_is_refused(tmp_path):
    write(tmp_path / 'run1', joints(stop=1))
    (tmp_path / 'notes.txt').write_text('left wheel squeaks')
    for name, words in (
        ('run2', "No such file.* Did you mean 'run1'"),
        ('notes.txt', 'is no log that can be read'),
        ('.', 'Name the bags inside it: run1'),
    ):
        with pytest.raises(InputError, match=words):
            read_bag(tmp_path / name, WHEEL)


def test_keys_limit_what_must_be_there_and_progress_rises(whole):
    settings = inputs(wheel={'topic': '/joints', 'joint': 'a'}, gyro={'topic': '/absent'})
    shown = []
    recording = read_bag(whole['db3'], settings, ['wheel'], lambda _, done: shown.append(done))
    assert list(recording.streams) == ['wheel']
    assert shown == sorted(shown)
    assert shown[-1] == 1


def test_writing_never_overwrites_and_leaves_nothing_on_failure(tmp_path):
    def interrupted():
        yield from joints(stop=3)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_bag(tmp_path / 'bag', interrupted())
    assert not list(tmp_path.iterdir())
    write_bag(tmp_path / 'bag', joints(stop=3))
    with pytest.raises(InputError, match='exists already'):
        write_bag(tmp_path / 'bag', [])
    assert positions(tmp_path / 'bag') == ([0, 1, 2], '')


@pytest.mark.parametrize(
    ('name', 'count'),
    [
        ('v1_sqlite', 7),
        ('v4_sqlite', 20),
        ('mcap_talker', 20),
        ('split_sqlite', 6074),
        ('split_mcap', 6074),
        ('split_no_metadata', 3177),
        ('service_events_mcap', 10),
        ('zstd_file_split_no_metadata', 775),
        ('zstd_message_split_no_metadata', 1127),
        ('empty', 0),
        ('zstd_file_empty', 0),
    ],
)
def test_the_bags_of_rosbag2_are_counted(shared, name, count):
    contents = read_contents(shared / 'bags/formats' / name)
    assert sum(topic.count for topic in contents.topics) == count


def test_a_real_bag_without_definitions_gives_its_wrapping_ticks(shared):
    folder = shared / 'bags/pioneer'
    streams = read_bag(folder, load_settings(folder / 'vehicle.yaml')).streams
    left, right = (
        np.unwrap(streams[role]['position'], period=65536) for role in ('wheel_left', 'wheel_right')
    )
    lead = (right - left)[-1] - (right - left)[0]
    assert np.degrees(lead / 128_000 / 0.324) == pytest.approx(363, abs=2)
