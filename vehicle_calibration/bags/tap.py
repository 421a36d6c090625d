"""Draw a stream from batches of messages."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..formats.messages import Adapter, Source, stamp_of
from ..signals.streams import Stream
from .decoding import Batch, first_of
from .scan import absolute


class Tap:
    """One source's samples. They grow in place, so hours of them are never in memory twice."""

    def __init__(self, source: Source) -> None:
        self.source, self.topic = source, absolute(source.topic)
        self.messages = 0  # seen on the topic, damaged ones too
        self.adapter = Adapter((), lambda message: None)  # until a sound message comes
        self._columns = [bytearray(), bytearray()]  # stamp, received, then the adapter's

    def __len__(self) -> int:
        return len(self._columns[0]) // 8

    @property
    def size(self) -> int:
        """The bytes that the samples take."""
        return sum(map(len, self._columns))

    def take(self, type_name: str, received: Floats, batches: Sequence[Batch]) -> None:
        """Append the samples of a bundle's batches, back in the order of their arrival."""
        self.messages += len(received)
        try:
            self._append(type_name, received, batches)
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(
                f"{self.source.setting}: the bag's definition of {type_name} on {self.topic} is "
                f'unusual ({error}). Copy the bag again, or set a `field` that it has.'
            ) from error

    def stream(self) -> Stream:
        """Return the samples. Nothing can be taken afterwards."""
        stamp, received, *columns = (np.frombuffer(column) for column in self._columns)
        return Stream(stamp, received, dict(zip(self.adapter.columns, columns, strict=True)))

    def _append(self, type_name: str, received: Floats, batches: Sequence[Batch]) -> None:
        if batches and not self.adapter.columns:
            self.adapter = self.source.adapt(type_name, first_of(batches[0].message))
            self._columns += [bytearray() for _ in self.adapter.columns]
        table = np.empty((len(self._columns), len(received)))
        filled = np.zeros(len(received), bool)
        with np.errstate(all='ignore'):  # raw data may hold any number
            for rows, message in batches:
                if (values := self.adapter.read(message)) is not None:
                    filled[rows] = True
                    samples = (stamp_of(message), received[rows], *values)
                    for column, sample in zip(table, samples, strict=True):
                        column[rows] = sample
        for grown, column in zip(self._columns, table, strict=True):
            grown.extend(column[filled].data)
