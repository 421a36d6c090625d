"""Write small bags in every storage format, with rosbags' own writers and serialisers."""

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from vehicle_calibration.bags.definitions import store_of, types_of
from vehicle_calibration.bags.encoding import instance
from vehicle_calibration.formats.outgoing import Outgoing, stamp_fields
from vehicle_calibration.settings import Settings

START = 1.7e9
MCAP, SQLITE = rosbag2.StoragePlugin.MCAP, rosbag2.StoragePlugin.SQLITE3
MODE = rosbag2.CompressionMode
ROS2 = {
    'mcap': (MCAP, MODE.NONE),
    'mcap_zstd_chunks': (MCAP, MODE.STORAGE),
    'mcap_zstd_file': (MCAP, MODE.FILE),
    'db3': (SQLITE, MODE.NONE),
    'db3_zstd_file': (SQLITE, MODE.FILE),
    'db3_zstd_messages': (SQLITE, MODE.MESSAGE),
}
ROS1 = {'ros1': None, 'ros1_bz2': 'BZ2', 'ros1_lz4': 'LZ4'}
FORMATS = (*ROS2, *ROS1)


def stamped(time, topic, type_name, frame='', **fields):
    """Return a message with a header, received `time` seconds into the bag."""
    header = {'stamp': stamp_fields(START + time), 'frame_id': frame}
    return Outgoing(START + time, topic, type_name, {'header': header, **fields})


def inputs(**roles):
    """Return settings that have only these inputs."""
    return Settings.from_dict({'inputs': roles})


def write(folder, messages, storage='mcap', definitions=None):
    """Write a bag, and return its one storage file. `definitions`: the .msg text of own types."""
    ros1 = storage in ROS1
    stores, connections = {}, {}
    with _writer(folder, storage) as writer:
        for time, topic, type_name, fields in messages:
            if type_name not in stores:
                stores[type_name] = _store(type_name, (definitions or {}).get(type_name, ''), ros1)
            store = stores[type_name]
            if (topic, type_name) not in connections:
                connections[topic, type_name] = writer.add_connection(
                    topic, type_name, typestore=store
                )
            serialise = store.serialize_ros1 if ros1 else store.serialize_cdr
            payload = serialise(instance(store, type_name, fields), type_name)
            writer.write(connections[topic, type_name], round(time * 1e9), payload)
    return next(file for file in folder.iterdir() if file.name != 'metadata.yaml')


def _store(type_name, definition, ros1):
    if not ros1:
        return store_of(types_of(type_name, definition))
    store = get_typestore(Stores.ROS1_NOETIC)
    if definition:
        store.register(get_types_from_msg(definition, type_name))
    return store


def _writer(folder, storage):
    if storage in ROS2:
        plugin, mode = ROS2[storage]
        writer = rosbag2.Writer(folder, version=9, storage_plugin=plugin)
        writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
        return writer
    folder.mkdir()
    writer = rosbag1.Writer(folder / 'drive.bag')
    if ROS1[storage]:
        writer.set_compression(writer.CompressionFormat[ROS1[storage]])
    writer.chunk_threshold = 50_000
    return writer
