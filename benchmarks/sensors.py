"""How the time to calibrate grows with the number of sensors: python -m benchmarks.sensors"""

from dataclasses import replace
from functools import partial

import numpy as np

from vehicle_calibration import calibrate
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Laser, Tracker
from vehicle_calibration.simulate.scenarios import BARE
from vehicle_calibration.simulate.simulation import simulate

from .common import sized, timed

COUNTS = sized((1, 2, 4, 8), (1,))


def main() -> None:
    """Print each time over that for one sensor."""
    print('| Kind | Sensors | Time | For each sensor, over the time for one |\n|---|---|---|---|')
    for device in sized((Laser(), Tracker()), (Tracker(),)):
        times = []
        for count in COUNTS:
            scenario = replace(BARE, duration=sized(180.0, 30.0))
            for index, yaw in enumerate(np.linspace(-3, 3, count, endpoint=False)):
                mounting = Mounting(0.2 * np.cos(yaw), 0.2 * np.sin(yaw), 0.2, yaw=yaw)
                scenario = scenario.carrying(f's{index}', device, mounting)
            times.append(timed(partial(calibrate, simulate(scenario), scenario.settings), 2)[0])
            each = times[-1] / count / times[0]
            print(f'| {type(device).__name__} | {count} | {times[-1]:.1f} s | {each:.2f} |')


if __name__ == '__main__':
    main()
