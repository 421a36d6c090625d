"""Compile the kernels once, or else each of the tests' processes would do so at the same time."""

from dataclasses import replace

from vehicle_calibration import calibrate
from vehicle_calibration.localize.warm_up import warm_up
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import simulate

if __name__ == '__main__':
    warm_up()
    drive = simulate(replace(DIFFERENTIAL, duration=30.0))
    for method in ('mcea', 'iterative'):
        calibrate(drive, DIFFERENTIAL.settings, method=method)
