"""A robot among four UWB beacons."""

from dataclasses import replace
from functools import cache

import numpy as np

from vehicle_calibration import Recording, Settings
from vehicle_calibration.arrays import rms
from vehicle_calibration.signals.streams import select, with_columns
from vehicle_calibration.simulate.scenarios import BEACONS
from vehicle_calibration.simulate.simulation import EPOCH, driven, record

ROBOT = replace(BEACONS, duration=90.0)
POSITIONS = ROBOT.beacons['positions']


@cache
def _drive():
    return drive_of(ROBOT)


def drive_of(scenario):
    rng = np.random.default_rng(0)
    trace = driven(scenario, rng)
    return record(scenario, trace, rng), replace(trace.track, time=trace.track.time + EPOCH)


def truth():
    return _drive()[1]


def recorded(change=lambda stream, time: stream):
    """The drive, with each receiver's stream changed."""
    streams = _drive()[0].streams
    ranges = {k: change(s, s.stamp - EPOCH) for k, s in streams.items() if k.startswith('ranges')}
    return Recording({**streams, **ranges})


def lengthened(by):
    """A change that adds `by(beacon, time, range)` to each range."""
    return lambda s, time: with_columns(
        s, range=s['range'] + by(s['beacon'].astype(int), time, s['range'])
    )


def silent(start, end, beacons=(0, 1, 2, 3)):
    return lambda s, time: select(s, (time < start) | (time > end) | ~np.isin(s['beacon'], beacons))


def settings(**changes):
    """`beacons__scale=1` sets beacons.scale."""
    return Settings.from_dict(ROBOT.entries, {k.replace('__', '.'): v for k, v in changes.items()})


def error(result, start=10.0, end=np.inf, true=None):
    """The RMS error of the position, in metres and in its own sigmas."""
    scored = (result.time > EPOCH + start) & (result.time < EPOCH + end)
    off = (result.position - (true or truth()).at(result.time).position)[scored]
    return rms(off), rms(off / result.position_sigma[scored])
