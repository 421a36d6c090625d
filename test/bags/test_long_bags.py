"""A bag that is too long to hold is read, and calibrated, in parts."""

from dataclasses import replace

import numpy as np
import pytest

from vehicle_calibration import calibrate, read_bag
from vehicle_calibration.bags import write_bag
from vehicle_calibration.bags.reading import read_parts
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.simulate.scenarios import ACKERMANN
from vehicle_calibration.simulate.simulation import simulate

SLOW = replace(ACKERMANN.sensors, wheel_rate=20.0, gyro_rate=20.0, reference_rate=5.0)
CAR = replace(ACKERMANN, sensors=SLOW, duration=1400.0)


@pytest.fixture(scope='module')
def read(tmp_path_factory):
    bag = tmp_path_factory.mktemp('long') / 'drive'
    write_bag(bag, messages_of(simulate(CAR), CAR.settings))
    return read_bag(bag, CAR.settings), list(read_parts(bag, CAR.settings, most_bytes=1e5))


@pytest.mark.costly
def test_the_parts_hold_every_sample_once_and_the_result_is_that_of_the_whole(read):
    whole, parts = read
    assert len(parts) > 1
    for key, stream in whole.streams.items():
        assert np.array_equal(np.concatenate([p.streams[key].stamp for p in parts]), stream.stamp)
    together, apart = (calibrate(recordings, CAR.settings) for recordings in (whole, parts))
    assert apart.accepted and not apart.warnings
    for name, estimate in together.parameters.items():
        assert apart.parameters[name].value == pytest.approx(estimate.value, abs=estimate.sigma)


@pytest.mark.costly
def test_of_more_than_plenty_of_driving_a_sample_gives_the_same_result(read, monkeypatch):
    monkeypatch.setattr('vehicle_calibration.estimate.joint.ENOUGH_WINDOWS', 0)
    whole = calibrate(read[0], CAR.settings)
    monkeypatch.setattr('vehicle_calibration.estimate.joint.PLENTY', 400.0)
    sampled = calibrate(read[0], CAR.settings)
    assert sampled.accepted and not sampled.warnings and sampled.parameters != whole.parameters
    assert sampled.evidence.marks == whole.evidence.marks
    for name, estimate in sampled.parameters.items():
        assert whole.parameters[name].value == pytest.approx(estimate.value, abs=2 * estimate.sigma)
