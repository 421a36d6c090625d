"""Drive a simulated vehicle through the calibrator, with its real worker process."""

import time
from contextlib import contextmanager

from vehicle_calibration import Settings
from vehicle_calibration.online.calibrator import Calibrator
from vehicle_calibration.simulate.lifetime import Lifetime, samples_of


class Rig:
    """Simulated time stands still while the worker is busy."""

    def __init__(self, scenario, settings, seed):
        self.vehicle, self.now = Lifetime(scenario, seed), 1.7e9
        self.core = Calibrator(settings, self.now)
        self.alarms = []  # the times at which the calibration in use was flagged
        self.fits = []  # each answer on the fit, as it came

    def drive(self, seconds, route=None, fault=lambda recording: recording):
        self.feed(fault(self.vehicle.drive(seconds, route)))

    def feed(self, recording):
        self.core.checker.frames, self.core.checker.tree = dict(recording.frames), recording.tree
        for key, columns, stamp, now, values in samples_of(recording):
            self.now = now
            if self.core.add(key, columns, stamp, self.now, values):
                self.settle()

    def settle(self):
        deadline = time.monotonic() + 120
        while self.core.worker.backlog:
            assert time.monotonic() < deadline, self.core.job
            flagged = self.core.change
            self.core.poll(self.now)
            if self.core.change and not flagged:
                self.alarms.append(self.now)
            if self.core.watch.fit not in self.fits[-1:]:
                self.fits.append(self.core.watch.fit)
            time.sleep(0.004)

    def calibrate(self, method=None):
        reply = self.core.recalibrate(method, self.now)
        assert reply.success, reply.message
        self.settle()
        return self.core.job


@contextmanager
def rig(scenario, folder, changes=None, seed=0):
    ours = {'storage': {'directory': str(folder), 'report': False}, 'recalibration.interval': 0}
    made = Rig(scenario, Settings.from_dict(scenario.entries, ours, changes or {}), seed)
    try:
        yield made
    finally:
        made.core.worker.stop()
