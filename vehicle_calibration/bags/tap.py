"""Draw a stream from batches of messages."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..formats.laser_scan import WIDTH
from ..formats.messages import Adapter, chained_columns, links_of, stamp_of
from ..formats.sources import Source
from ..frontends.tf import Pose
from ..signals.clouds import POINTS
from ..signals.streams import CLOUD, RANGES, Stream
from .decoding import Batch, first_of
from .scan import absolute

if TYPE_CHECKING:
    from ..frontends.lidar.odometry import Odometry

WIDE = {RANGES: np.dtype((np.float32, WIDTH)), CLOUD: np.dtype((np.float32, (POINTS, 4)))}


class Samples:
    """A stream that grows in place, so that hours of it are never in memory twice."""

    def __init__(self, names: Sequence[str] = ()) -> None:
        self._names = names
        self._columns = [bytearray() for _ in _kinds(names)]  # stamp, received, then those named

    def __len__(self) -> int:
        return len(self._columns[0]) // 8

    @property
    def size(self) -> int:
        """The bytes that they take."""
        return sum(map(len, self._columns))

    @property
    def span(self) -> tuple[float, float]:
        """When the first and the last arrived."""
        received = np.frombuffer(self._columns[1]) if len(self) else [np.nan]
        return received[0], received[-1]

    def add(self, stream: Stream) -> None:
        """Append a stream with the same columns."""
        table = stream.stamp, stream.received, *stream.columns.values()
        for grown, column in zip(self._columns, table, strict=True):
            grown.extend(np.ravel(column).data)

    def stream(self, before: float | None = None) -> Stream:
        """Give up those that arrived before a time, or all."""
        taken, kinds = self._columns, _kinds(self._names)
        if before is not None:
            count = int(np.argmax(np.frombuffer(self._columns[1]) >= before))
            ends = list(zip(taken, (count * kind.itemsize for kind in kinds), strict=True))
            taken, self._columns = [c[:end] for c, end in ends], [c[end:] for c, end in ends]
        stamp, received, *columns = map(np.frombuffer, taken, kinds)
        return Stream(stamp, received, dict(zip(self._names, columns, strict=True)))


class Tap:
    """One source's samples. A lidar's clouds are reduced to its moves as they come."""

    def __init__(self, source: Source) -> None:
        self.source, self.topic = source, absolute(source.topic)
        self.static_topic = absolute(source.static_topic)
        self.messages = 0  # seen on the topic, damaged ones too
        self.adapter = Adapter((), lambda message: None)  # until a sound message comes
        self._samples: Samples | Odometry = Samples()

    def __len__(self) -> int:
        return len(self._samples)

    @property
    def size(self) -> int:
        """The bytes that the samples take."""
        return self._samples.size

    def take(self, type_name: str, received: Floats, batches: Sequence[Batch]) -> None:
        """Append the samples of a bundle's batches, back in the order of their arrival."""
        self.messages += len(received)
        with self._understood(type_name):
            self._append(type_name, received, batches)

    def take_static(self, type_name: str, batches: Sequence[Batch]) -> None:
        """Give the chain its fixed links."""
        with self._understood(type_name):
            for _, link in _links(batches):
                self.source.chain.add(*link)

    @property
    def span(self) -> tuple[float, float]:
        """When the first and the last sample arrived."""
        return self._samples.span

    def stream(self, before: float | None = None) -> Stream:
        """Give up the samples that arrived before a time, or all: then no more can be taken."""
        return self._samples.stream(before)

    @contextmanager
    def _understood(self, type_name: str) -> Iterator[None]:
        try:
            yield
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(
                f"{self.source.setting}: the bag's definition of {type_name} on {self.topic} is "
                f'unusual ({error}). Copy the bag again, or set a `field` that it has.'
            ) from error

    def _append(self, type_name: str, received: Floats, batches: Sequence[Batch]) -> None:
        if batches and not self.adapter.columns:
            self.adapter = self.source.adapt(type_name, first_of(batches[0].message))
            self._samples = _store_for(self.adapter.columns)
        read = self._followed if self.adapter.chained else self._read
        stamp, arrival, *columns = read(received, batches)
        named = dict(zip(self.adapter.columns, columns, strict=True))
        self._samples.add(Stream(stamp, arrival, named))

    def _followed(self, received: Floats, batches: Sequence[Batch]) -> Floats:
        add = self.source.chain.add
        found = [(s[0], received[row], *s[1]) for row, link in _links(batches) if (s := add(*link))]
        stamp, arrival, *pose = np.reshape(found, (-1, 9)).T
        with np.errstate(all='ignore'):
            return np.array((stamp, arrival, *chained_columns(tuple(pose))))

    def _read(self, received: Floats, batches: Sequence[Batch]) -> list[Floats]:
        table = [np.empty(len(received), kind) for kind in _kinds(self.adapter.columns)]
        filled = np.zeros(len(received), bool)
        if senders := self.source.senders:
            for rows, message in batches:
                senders.count(message, len(rows))
            batches = [batch for batch in batches if senders.keeps(batch.message)]
        with np.errstate(all='ignore'):  # raw data may hold any number
            for rows, message in batches:
                if (values := self.adapter.read(message)) is not None:
                    filled[rows] = True
                    samples = (stamp_of(message), received[rows], *values)
                    for column, sample in zip(table, samples, strict=True):
                        column[rows] = sample
        return table if filled.all() else [column[filled] for column in table]


def _kinds(names: Sequence[str]) -> list['np.dtype[Any]']:
    return [WIDE.get(name, np.dtype(float)) for name in ('stamp', 'received', *names)]


def _store_for(names: Sequence[str]) -> 'Samples | Odometry':
    if CLOUD not in names:
        return Samples(names)
    from ..frontends.lidar.odometry import Odometry  # slow to import

    return Odometry()


def _links(batches: Sequence[Batch]) -> list[tuple[int, tuple[str, str, float, Pose]]]:
    """Return the transforms of TFMessages in the order of their arrival, each with its row."""
    found = [
        (row, (parent, child, stamp, pose))
        for rows, message in batches
        for parent, child, stamps, poses in links_of(message)
        for row, stamp, pose in zip(
            rows.tolist(), stamps.tolist(), zip(*np.array(poses).tolist(), strict=True), strict=True
        )
    ]
    return sorted(found, key=itemgetter(0))
