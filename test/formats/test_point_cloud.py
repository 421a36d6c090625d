"""PointCloud2, in the layouts of the usual drivers."""

from array import array
from types import SimpleNamespace

import numpy as np
import pytest

from vehicle_calibration import InputError, Settings, Stream
from vehicle_calibration.formats.point_cloud import TYPES
from vehicle_calibration.formats.sources import sources
from vehicle_calibration.signals.clouds import POINTS
from vehicle_calibration.simulate.lidar import spinning

STAMP, RINGS, COLUMNS = 1_750_000_000, 8, 50
PLACES = 5 * spinning(RINGS, COLUMNS)
LATE = np.repeat(np.arange(COLUMNS) * 0.002, RINGS)
# The time's name, type and offset; the point_step; the times as stated, and after the stamp.
LAYOUTS = {
    'velodyne': ('time', 'f4', 18, 22, LATE - 0.1, LATE - 0.1),
    'ouster': ('t', 'u4', 20, 48, np.round(LATE * 1e9), LATE),
    'livox': ('timestamp', 'f8', 18, 26, (STAMP + LATE) * 1e9, LATE),
    'absolute seconds': ('timestamp', 'f8', 16, 32, STAMP + LATE, LATE),
    'its own clock': ('timestamp', 'f8', 16, 32, (512 + LATE) * 1e6, LATE),
    'blank times': ('time', 'f4', 12, 16, 0 * LATE, np.nan * LATE),
    'no times': ('intensity', 'f4', 12, 16, LATE, np.nan * LATE),
}


def message(layout='velodyne', order='<', organised=False, places=PLACES, **changes):
    name, kind, offset, step, times, _ = LAYOUTS[layout]
    names, kinds, offsets = (*'xyz', name), ('f4',) * 3 + (kind,), (0, 4, 8, offset)
    formats = [order + kind for kind in kinds]
    points = np.zeros(
        len(places), {'names': names, 'formats': formats, 'offsets': offsets, 'itemsize': step}
    )
    for name, column in zip(names, (*places.T, times), strict=True):
        points[name] = column
    rows = points.reshape(-1, RINGS).T if organised else points[None]
    codes = {kind: code for code, kind in TYPES.items()}
    stated = {
        'header': SimpleNamespace(stamp=SimpleNamespace(sec=STAMP, nanosec=0), frame_id='top'),
        'fields': [
            SimpleNamespace(name=name, offset=offset, datatype=codes[kind])
            for name, kind, offset in zip(names, kinds, offsets, strict=True)
        ],
        'height': rows.shape[0],
        'width': rows.shape[1],
        'point_step': step,
        'row_step': (rows.shape[1] * step + 6) * organised,
        'is_bigendian': order == '>',
        'data': array('B', b''.join(row.tobytes() + bytes(6 * organised) for row in rows)),
    }
    return SimpleNamespace(**stated | changes)


def read(cloud):
    entries = {'vehicle.model': 'differential', 'sensors.top.topic': '/points'}
    wheels = {f'inputs.{role}.topic': '/odom' for role in ('speed', 'yaw_rate')}
    source = next(s for s in sources(Settings.from_dict(entries | wheels)) if s.key == 'top')
    (row,) = source.adapt('sensor_msgs/msg/PointCloud2', cloud).read(cloud)
    assert row.shape == (POINTS, 4)
    return row[np.isfinite(row[:, 0])]


@pytest.mark.parametrize(('order', 'organised'), [('<', False), ('>', True)])
@pytest.mark.parametrize('layout', LAYOUTS)
def test_each_layout_gives_the_returns_in_the_order_of_firing(layout, order, organised):
    places = PLACES.copy()
    places[3], places[40], places[41, 1] = 0, np.nan, np.inf
    expected = np.delete(np.c_[PLACES, LAYOUTS[layout][-1]], (3, 40, 41), axis=0)
    found = read(message(layout, order, organised, places))
    assert found == pytest.approx(expected, abs=2e-6, nan_ok=True)


def test_an_empty_cloud_is_no_error():
    assert not len(read(message(width=0, fields=[], data=b'')))


def test_thinning_keeps_every_ring_alike():
    rays = spinning(16, POINTS)
    (row,) = Stream.of([0.0], cloud=iter([rays]))['cloud']
    rings, counts = np.unique(row[:, 2].round(3), return_counts=True)
    assert len(rings) == 16
    assert counts.min() > 0.7 * counts.max()
    with pytest.raises(InputError, match='a row for each point'):
        Stream.of([0.0], cloud=[rays.T])


def with_x(**changes):
    x, *others = message().fields
    return {'fields': [SimpleNamespace(**vars(x) | changes), *others]}


@pytest.mark.parametrize(
    ('changes', 'cause'),
    [
        ({'data': bytes(100)}, '1 x 400 points take 8800 bytes, but it has 100'),
        ({'height': 2, 'width': 200, 'row_step': 22}, 'row_step of 22'),
        ({'point_step': 0}, 'x ends beyond the point_step'),
        (with_x(name='X'), 'no field x, only X, y, z, time'),
        (with_x(datatype=0), 'x cannot have the datatype 0'),
        (with_x(offset=20), 'x ends beyond the point_step'),
    ],
)
def test_a_malformed_cloud_is_refused_with_cause_and_remedy(changes, cause):
    with pytest.raises(InputError, match=f'^sensors.top: .*{cause}.*Correct the driver'):
        read(message(**changes))
