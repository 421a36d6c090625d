import os
import signal
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.rig import rig
from vehicle_calibration.online.job import Phase
from vehicle_calibration.online.scanning import MOST_WAITING, Thinning
from vehicle_calibration.online.watch import Answer
from vehicle_calibration.signals.buffer import MOST_SCANNED
from vehicle_calibration.signals.clouds import cloud_row
from vehicle_calibration.signals.streams import CLOUD, select
from vehicle_calibration.simulate.scenarios import LASER, LIDAR
from vehicle_calibration.simulate.simulation import simulate


@pytest.mark.costly
def test_the_monitor_works_from_scans_and_keeps_only_their_moves(tmp_path):
    with rig(LASER, tmp_path) as it:
        it.drive(90)
        assert it.calibrate().phase is Phase.ACCEPTED
        it.drive(40)
        assert it.core.watch.fit.answer is Answer.FITS
        assert [episode.scans for episode in it.core.buffer.episodes] == [{}] * 6
        it.vehicle.change(wheel_radius_left=0.9 * LASER.truth.wheel_radius_left)
        it.drive(55)
        assert it.core.change and it.core.watch.change.parameter == 'wheel_radius_left'


@pytest.mark.costly
def test_scans_that_come_faster_than_they_are_matched_are_thinned_and_still_serve(tmp_path):
    def in_a_rush(recording):
        rushed = {
            key: replace(s, received=1.7e9 + (s.received - 1.7e9) / 1e4)
            for key, s in recording.streams.items()
        }
        return replace(recording, streams=rushed)

    with rig(LASER, tmp_path) as it:
        it.drive(110, fault=in_a_rush)
        assert 'cannot keep up' in it.core.checker.matcher.remark
        assert len(it.core.buffer.episodes[-1].streams['reference']) == pytest.approx(50, abs=2)
        assert it.calibrate().phase is Phase.ACCEPTED
        assert it.core.values.wheel_radius_left == pytest.approx(0.0508, rel=3e-3)


def test_clouds_do_not_pile_up_behind_a_stalled_worker_nor_stay_after_it(tmp_path):
    cloud = cloud_row(np.zeros((0, 3)))
    with rig(LIDAR, tmp_path) as it:
        core = it.core
        os.kill(core.worker.pid, signal.SIGSTOP)
        for stamp in it.now + np.arange(0, 600, 0.1):
            core.add('wheel_left', ('velocity',), stamp, stamp, (0.0,))
            core.add('top', (CLOUD,), stamp, stamp, (cloud,))
        held = sum(s[CLOUD].nbytes for e in core.buffer.episodes for s in e.scans.values())
        assert MOST_WAITING < held < MOST_WAITING + MOST_SCANNED
        assert 'are skipped' in core.checker.matcher.remark
        core.poll(it.now + 1000)
        assert core.worker.replaced == 1 and not core.checker.matcher.full
        assert not any(episode.scans for episode in core.buffer.episodes)


def test_thinning_follows_the_load_and_ends_with_it():
    scans, thinning = simulate(replace(LASER, duration=20.0)).streams['reference'], Thinning()
    for seconds_for_all, every in ((1, 1), (15, 2), (12, 2), (500, 4), (1, 1)):
        kept = select(scans, slice(None, None, thinning.every))
        thinning.learn(kept, seconds_for_all / thinning.every, thinning.every)
        assert thinning.every == every
