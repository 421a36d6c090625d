"""Collect from a bag's messages everything that may turn out to be an input."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..checks.roles.evidence import Evidence, Kind, Ranging, Signal
from ..checks.roles.frames import base_among
from ..errors import InputError
from ..formats import point_cloud
from ..formats.messages import COMMAND_TYPES, KNOWN_FIELDS, TF_TYPES, links_of
from ..formats.sources import sources
from ..frontends.laser.odometry import moves_of
from ..frontends.tf import CHILD_FRAME, FRAME, ODOMETRY_FRAME, Chain, is_odometry
from ..models.roles import COMMAND
from ..settings import Settings
from ..settings.vehicle import Input
from ..signals.streams import RANGES, Stream, select
from .bundles import Bundle
from .decoding import Batch, first_of
from .static import StaticTransforms
from .tap import Tap

MAX_BYTES = 2**28  # of samples: hours of a usual vehicle, and far more than the roles take to show
MOST_SCANS = 20_000  # to match
MOST_CLOUDS = 1500  # to register: five minutes of them
LARGEST_MESSAGE = 4096  # bytes, for a type that we do not know
MOST_NUMBERS = 48  # in such a message
LONGEST_ARRAY = 8  # anything longer is a covariance or a scan
PROBE = 64  # messages in which most layouts must repeat, or the type is mainly text

_ROLES = {
    Kind.SPEED: 'speed',
    Kind.YAW_RATE: 'yaw_rate',
    Kind.STEERING: 'steering',
    Kind.IMU: 'gyro',
    Kind.ORIENTATION: 'heading',
    Kind.POSITION: 'reference',
    Kind.COMMAND: COMMAND,
}
_RANGES = ('Range', 'BeaconDistance')
_KNOWN_TYPES = {'JointState', point_cloud.TYPE, *_RANGES, *TF_TYPES}.union(*KNOWN_FIELDS.values())
# Standard packages whose other types hold no odometry.
_STANDARD = (
    'action', 'diagnostic_', 'geometry_msgs', 'lifecycle_', 'nav_msgs', 'nav2_', 'rcl_', 'rosbag2_',
    'rosgraph_', 'sensor_msgs', 'statistics_', 'tf2_', 'trajectory_', 'visualization_',
)  # fmt: skip


@dataclass(frozen=True)
class _Crop:
    """A signal that is being collected."""

    tap: Tap
    type_name: str
    first: Batch


class Harvest:
    """Takes a bag's bundles, and gives the evidence for a survey."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._crops: dict[str, dict[tuple[Kind, Input], _Crop]] = defaultdict(dict)
        self._type_names: dict[str, str | None] = {}  # None: the topic is passed over
        self._rangings: dict[tuple[str, int | None], Ranging] = {}
        self._fixed = StaticTransforms()
        self._tree = Chain()  # only to learn which frames there are
        self._static: list[Batch] = []
        self._unread: list[Signal] = []
        self._size = 0

    def take(self, bundle: Bundle) -> None:
        """Deserialise a bundle if it is of any interest."""
        topic, type_name = bundle.channel.topic, bundle.channel.type_name
        try:
            if topic not in self._type_names:
                self._type_names[topic] = type_name if _promising(bundle) else None
            if self._type_names[topic] == type_name and self._size <= MAX_BYTES:
                self._take(bundle, bundle.batches())
        except (InputError, ImportError) as error:
            self._type_names[topic] = None
            if type_name.endswith(point_cloud.TYPE):  # it may still be proposed by its type
                crops = self._crops.pop(topic, {}).items()
                self._unread += [
                    _signal(*key, crop, Stream.of([], x=[], y=[])) for key, crop in crops
                ]
            self.notes.append(f'{topic} was only counted. {error}')

    def evidence(self) -> Evidence:
        """Return what was collected."""
        signals = [
            _signal(kind, source, crop, crop.tap.stream())
            for crops in self._crops.values()
            for (kind, source), crop in crops.items()
            if len(crop.tap)
        ]
        rangings = sorted(self._rangings.values(), key=lambda r: (r.topic, r.address or 0))
        commands = tuple(s for s in signals if s.kind is Kind.COMMAND and s.commanded)
        signals = [signal for signal in signals if signal.kind is not Kind.COMMAND]
        return Evidence((*signals, *self._unread), tuple(rangings), self._fixed.tree(), commands)

    def _take(self, bundle: Bundle, batches: Sequence[Batch]) -> None:
        topic, type_name = bundle.channel.topic, bundle.channel.type_name
        crops, received = self._crops[topic], bundle.received()
        short = type_name.rpartition('/')[2]
        for batch in batches:
            with suppress(AttributeError):  # some other package's type of the same name
                if short in TF_TYPES:
                    self._add_links(topic, type_name, batch)
                elif short in _RANGES:
                    self._add_ranges(topic, batch.message)
                else:
                    for key in _offers(topic, type_name, batch.message):
                        if key not in crops:
                            crops[key] = _Crop(_tap(*key, short), short, batch)
        if short in TF_TYPES and topic.endswith('_static'):
            self._fixed.take(bundle)
        elif short in TF_TYPES and batches:
            self._add_chains(topic, type_name, batches[0])
        for crop in crops.values():
            if short == point_cloud.TYPE and len(crop.tap) >= MOST_CLOUDS:
                continue
            self._size -= crop.tap.size
            crop.tap.take(type_name, received, batches)
            self._size += crop.tap.size
        if self._size > MAX_BYTES:
            self.notes.append('The bag is long, so its signals were compared in its first part.')

    def _add_links(self, topic: str, type_name: str, batch: Batch) -> None:
        for link in links_of(first_of(batch.message)):
            self._tree.add(*link)
        if topic.endswith('_static'):
            self._static.append(batch)
            for crop in self._crops[topic.removesuffix('_static')].values():
                crop.tap.take_static(type_name, [batch])

    def _add_chains(self, topic: str, type_name: str, batch: Batch) -> None:
        """Follow the chains to the vehicle: from the top of the tree, and from its odom frame."""
        base = base_among(self._tree.frames)
        root, chains = self._tree.root_of(base), {}
        if root != base and not is_odometry(root):
            chains[Kind.POSITION] = root, base, FRAME
        if link := self._tree.odometry_above(base):
            chains |= dict.fromkeys((Kind.SPEED, Kind.YAW_RATE), (*link, ODOMETRY_FRAME))
        for kind, (frame, child, usual) in chains.items():
            frames = None if frame == usual else frame, None if child == CHILD_FRAME else child
            key = kind, Input(topic, frame=frames[0], child_frame=frames[1])
            if key not in self._crops[topic]:
                self._crops[topic][key] = crop = _Crop(_tap(*key), TF_TYPES[0], batch)
                crop.tap.take_static(type_name, self._static)

    def _add_ranges(self, topic: str, message: Any) -> None:
        found: list[tuple[int | None, set[str], Any]] = []
        if hasattr(message, 'address_hedge'):
            for address in np.unique(message.address_hedge).tolist():
                ours = message.address_hedge == address
                names = set(map(str, message.address_beacon[ours].tolist()))
                found.append((address, names, message.distance_m[ours]))
        else:
            found.append((None, {message.header.frame_id}, message.range))
        for address, names, ranges in found:
            real = ranges[np.isfinite(ranges) & (ranges > 0)]
            if len(real):
                new = Ranging(topic, address, frozenset(), float(np.median(real)))
                known = self._rangings.get((topic, address), new)
                self._rangings[topic, address] = replace(known, beacons=known.beacons | names)


def _promising(bundle: Bundle) -> bool:
    type_name = bundle.channel.type_name
    short = type_name.rpartition('/')[2]
    if short in _KNOWN_TYPES:
        return True
    standard = type_name.startswith(_STANDARD) and not short.startswith('Vector3')
    if standard or '/msg/' not in type_name or len(bundle.payloads[0]) > LARGEST_MESSAGE:
        return False
    batches = Bundle(bundle.channel, bundle.times[:PROBE], bundle.payloads[:PROBE]).batches()
    return 0 < len(batches) <= PROBE // 4 and 0 < len(_numbers(batches[0].message)) <= MOST_NUMBERS


def _offers(topic: str, type_name: str, message: Any) -> Iterator[tuple[Kind, Input]]:
    """Yield what may be read from messages of this layout."""
    short = type_name.rpartition('/')[2]
    if short == 'JointState':
        yield from ((Kind.JOINT, Input(topic, joint=name)) for name in message.name if name)
        return
    if short == point_cloud.TYPE:
        yield Kind.POSITION, Input(topic)
        return
    known = [kind for kind, role in _ROLES.items() if _fits(role, topic, type_name, message)]
    yield from ((kind, Input(topic)) for kind in known)
    if not known or short == 'PointStamped':  # which is also used for any three numbers
        yield from ((Kind.NUMBER, Input(topic, field=path)) for path in _numbers(message))


def _fits(role: str, topic: str, type_name: str, message: Any) -> bool:
    """Whether a type needs no `field`. Ford's SteeringReport has only the name of Autoware's."""
    if type_name.rpartition('/')[2] not in (
        COMMAND_TYPES if role == COMMAND else KNOWN_FIELDS[role]
    ):
        return False
    try:
        sources(Settings(inputs={role: Input(topic)}))[0].adapt(type_name, first_of(message))
    except InputError:
        return False
    return True


def _numbers(value: Any, path: str = '') -> list[str]:
    """Return the paths of a batch's numbers."""
    if isinstance(value, SimpleNamespace):
        fields = (name for name in vars(value) if name not in ('header', 'stamp', 'layout'))
        paths = ((getattr(value, name), f'{path}.{name}'.lstrip('.')) for name in fields)
        return [found for inner in paths for found in _numbers(*inner)]
    if isinstance(value, np.ndarray) and value.ndim == 1:
        return [path]
    if isinstance(value, str) or len(value) > LONGEST_ARRAY:
        return []
    return [found for i, item in enumerate(value) for found in _numbers(item, f'{path}[{i}]')]


def _tap(kind: Kind, source: Input, short: str = '') -> Tap:
    if short == point_cloud.TYPE:
        return Tap(sources(Settings(sensors={'lidar': source}))[0])
    return Tap(sources(Settings(inputs={_ROLES.get(kind, 'wheel'): source}))[0])


def _signal(kind: Kind, source: Input, crop: _Crop, stream: Stream) -> Signal:
    message, read = crop.first.message, crop.tap.source
    frame = getattr(getattr(message, 'header', None), 'frame_id', '').lstrip('/')
    own = getattr(message, 'child_frame_id', '').lstrip('/')
    if RANGES in stream.columns:
        stream = moves_of(select(stream, np.s_[:MOST_SCANS]))
    signal = Signal(kind, source, crop.type_name, stream, frame)
    if kind is Kind.IMU and hasattr(message, 'linear_acceleration'):
        force = message.linear_acceleration
        signal = replace(signal, gravity=np.median([force.x, force.y, force.z], axis=1))
    elif crop.tap.adapter.chained:
        chain = read.chain
        corrects = chain.odometry_above(chain.child_frame) is not None
        signal = replace(signal, frame=chain.child_frame, world=chain.frame, corrects=corrects)
    elif kind is Kind.POSITION and 'x' in stream.columns and not signal.sweeps:
        signal = replace(signal, frame=own, world=frame)
    if read.senders and read.remark:
        used = read.senders.names[0]
        source = replace(source, child_frame=used or None)
        signal = replace(signal, source=source, frame=used, remark=read.remark)
    return signal
