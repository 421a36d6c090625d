"""Drives among the paper's beacons, for the tests of localisation."""

from functools import cache

import numpy as np

from vehicle_calibration.arrays import rms, wrap
from vehicle_calibration.settings import Settings
from vehicle_calibration.signals.streams import Recording, select
from vehicle_calibration.simulate.indoor import LEE_2011, circle
from vehicle_calibration.simulate.simulation import EPOCH

RANGES = ('ranges/front', 'ranges/rear')


def paper(**changes):
    """The paper's settings at an unknown height; `beacons__scale=1` sets beacons.scale."""
    changes = {name.replace('__', '.'): value for name, value in changes.items()}
    return Settings.from_dict(LEE_2011, {'beacons.base_height': None}, changes)


@cache
def paper_circle(speed=0.61, **options):
    """A recording and the true track."""
    return circle(paper(), speed, **{'duration': 40.0, **options})


def changed(recording, change, keys=RANGES):
    """Apply a function of a stream and its seconds since the start to some streams."""
    altered = {
        key: change(recording.streams[key], recording.streams[key].stamp - EPOCH) for key in keys
    }
    return Recording({**recording.streams, **altered})


def without(recording, start, end, beacons=(0, 1, 2, 3), keys=RANGES):
    """Silence some beacons for a while."""

    def silence(stream, time):
        return select(stream, (time < start) | (time > end) | ~np.isin(stream['beacon'], beacons))

    return changed(recording, silence, keys)


def errors(result, truth, start=3.0, end=np.inf):
    """The RMS errors of position and height in metres, and of heading in degrees."""
    true = truth.at(result.time)
    scored = (result.time - EPOCH > start) & (result.time - EPOCH < end)
    assert scored.any()
    return (
        rms((result.position - true.position)[scored]),
        rms(result.height[scored]),
        np.degrees(rms(wrap(result.yaw - true.yaw)[scored])),
    )
