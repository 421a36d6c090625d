"""Read a PointCloud2, or a batch of them, into thinned rows of one width."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..signals.clouds import cloud_row, returns_of
from ..signals.streams import CLOUD

TYPE, COLUMNS = 'PointCloud2', (CLOUD,)
TYPES = dict(enumerate(('i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', 'f8', 'i8', 'u8'), 1))
# Velodyne's `time` is in s after the stamp, and Ouster's `t` in ns. Livox's `timestamp` is in ns
# since the epoch. Other drivers use the same names with other units.
TIMES = ('time', 't', 'timestamp', 'offset_time', 'time_stamp', 'time_offset')
LONGEST_SWEEP = 0.6  # s


def read_cloud(sensor: str, cloud: Any, stamp: Any) -> tuple[Floats]:
    """Return the values of COLUMNS. An error names the `sensor`."""
    data = np.frombuffer(cloud.data, np.uint8) if isinstance(cloud.data, bytes) else cloud.data
    data = np.asarray(data, np.uint8)
    try:
        if data.ndim == 1:
            return (_row(cloud, data, stamp, int),)
        rows = [
            _row(cloud, data[:, k], stamp[k], lambda column, k=k: int(column[k]))  # type: ignore[misc]
            for k in range(data.shape[1])
        ]
    except _Malformed as error:
        raise InputError(
            f'sensors.{sensor}: a cloud is malformed: {error}. Correct the driver or the filter '
            "that publishes it, or name the topic of the driver's own clouds."
        ) from None
    return (np.array(rows),)


class _Malformed(Exception):
    """What a cloud says of its layout cannot be true."""


def _row(cloud: Any, data: Any, stamp: float, number: Callable[[Any], int]) -> Floats:
    height, width, step = map(number, (cloud.height, cloud.width, cloud.point_step))
    if not height * width:
        return cloud_row(np.zeros((0, 3)))
    row_step = number(cloud.row_step) if height > 1 else width * step  # some leave it at zero
    if row_step < width * step:
        raise _Malformed(f'its row_step of {row_step} is less than {width} points of {step} bytes')
    if len(data) < (needed := (height - 1) * row_step + width * step):
        raise _Malformed(
            f'its {height} x {width} points take {needed} bytes, but it has {len(data)}'
        )
    fields = {field.name: field for field in cloud.fields}
    if missing := [axis for axis in 'xyz' if axis not in fields]:
        raise _Malformed(f'it has no field {missing[0]}, only {", ".join(fields) or "bytes"}')

    def column(name: str) -> Any:
        kind, offset = number(fields[name].datatype), number(fields[name].offset)
        if kind not in TYPES or (name in ('x', 'y', 'z') and TYPES[kind][0] != 'f'):
            raise _Malformed(f'its field {name} cannot have the datatype {kind}')
        dtype = np.dtype(('>' if number(cloud.is_bigendian) else '<') + TYPES[kind])
        if offset + dtype.itemsize > step:
            raise _Malformed(f'its field {name} ends beyond the point_step of {step}')
        table = np.ndarray((height, width), dtype, data, offset, (row_step, step))
        return (table.T if width > height else table).ravel()  # time runs along the longer side

    axes = [column(axis) for axis in 'xyz']
    kept = returns_of(*axes)
    columns = [axis[kept] for axis in axes]
    if len(kept) and (name := next((name for name in TIMES if name in fields), None)):
        columns.append(_seconds(column(name)[kept].astype(float), stamp))
    return cloud_row(np.column_stack(columns))


def _seconds(times: Floats, stamp: float) -> Floats:
    """Return the seconds after the stamp. The length of the sweep tells the unit."""
    if not (np.abs(times) < 1e30).all() or not 0 < (span := np.ptp(times)) < 1e9:
        return np.full(len(times), np.nan)
    times = times / 1000 ** max(np.ceil(np.log10(span / LONGEST_SWEEP) / 3), 0)
    for origin in (0.0, stamp):
        if abs(times[0] - origin) < 2 * LONGEST_SWEEP:
            return times - origin
    return times - times.min()  # they are on the lidar's own clock
