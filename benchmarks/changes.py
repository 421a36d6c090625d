"""Eight quiet hours, then a tyre loses 1 %: python -m benchmarks.changes

The calibrator runs with its real worker, without ROS. It recalibrates every two hours and after
an alarm; a quarter of the driving is straight, at twice the usual top speed. Then other
vehicles drive a quiet hour, after which a sensor is turned by one degree.
"""

import math
import os
import tempfile
from dataclasses import replace
from pathlib import Path

from vehicle_calibration.simulate.routes import Steady
from vehicle_calibration.simulate.scenarios import ACKERMANN, DIFFERENTIAL, FIELD_RIG, RIG
from vehicle_calibration.simulate.simulation import Scenario

from .common import sized
from .rig import rig

HOURS, SPELL = sized((8, 610.0), (3, 70.0))  # a spell of driving is no whole number of episodes
VEHICLES = {
    'Car, 2 cm GNSS': ACKERMANN,
    'Car, 50 cm GNSS': replace(ACKERMANN, sensors=replace(ACKERMANN.sensors, reference_noise=0.5)),
    'Robot, motion capture': DIFFERENTIAL,
}
KNOCKED = {
    'Robot, motion capture': (DIFFERENTIAL, 'reference_yaw'),
    'Robot, two antennas, motion capture and a camera': (FIELD_RIG, 'camera_yaw'),
    'Robot, two lasers and an IMU': (RIG, 'rear_yaw'),
}


def megabytes(pid: int | None) -> float:
    """Return a process's resident memory."""
    pages = int(Path(f'/proc/{pid}/statm').read_text().split()[1])
    return pages * os.sysconf('SC_PAGE_SIZE') / 1e6


def measure(scenario: Scenario) -> str:
    """Return the table's cells for one vehicle."""
    memory, spells = [], sized(round(HOURS * 3600 / SPELL), HOURS)
    with (
        tempfile.TemporaryDirectory() as folder,
        rig(scenario, folder, {'recalibration.interval': 7200}) as it,
    ):
        it.drive(SPELL)
        it.calibrate()
        for spell in range(spells):
            motorway = Steady(2 * scenario.route.top_speed) if spell % 4 == 3 else None
            it.drive(SPELL, motorway)
            memory.append(megabytes(os.getpid()) + megabytes(it.core.worker.pid))
        false_alarms, since = len(it.alarms), it.now
        flat = 0.99 * scenario.truth.wheel_radius_left
        it.vehicle.change(wheel_radius_left=flat)
        it.drive(sized(300.0, 20.0))
        flagged = (
            f'{it.alarms[false_alarms] - since:.0f} s' if it.alarms[false_alarms:] else 'never'
        )
        left = abs(it.core.values.wheel_radius_left / flat - 1)
    hour = spells // HOURS
    early, last = max(memory[2 * hour : 3 * hour]), max(memory[-hour:])
    return f'{false_alarms} | {early:.0f}, {last:.0f} MB | {flagged} | {left:.2%}'


def knock(scenario: Scenario, angle: str) -> str:
    """Return the second table's cells for one vehicle."""
    with tempfile.TemporaryDirectory() as folder, rig(scenario, folder) as it:
        it.drive(sized(130.0, 30.0))
        it.calibrate()
        it.fits.clear()
        for _ in range(sized(6, 0)):
            it.drive(SPELL)
        false_alarms, since = sum(fit.troubled for fit in it.fits), it.now
        it.vehicle.change(**{angle: (turned := scenario.truth[angle] + math.radians(1))})
        it.drive(sized(300.0, 20.0))
        named = [fit.since - since for fit in it.fits if angle in fit.text]
        left = math.degrees(abs(it.core.values[angle] - turned))
    return f'{false_alarms} | {f"{named[0]:.0f} s" if named else "never"} | {left:.2f} deg'


def main() -> None:
    """Print the tables."""
    print(
        '| Vehicle | False alarms | Memory in hours 3 and 8 | Flagged after | Error after 5 min |'
    )
    print('|---' * 5 + '|')
    for label, scenario in list(VEHICLES.items())[: sized(None, 1)]:
        print(f'| {label} | {measure(scenario)} |', flush=True)
    print('\n| Vehicle | False alarms | Named after | Error after 5 min |\n' + '|---' * 4 + '|')
    for label, case in list(KNOCKED.items())[: sized(None, 1)]:
        print(f'| {label} | {knock(*case)} |', flush=True)


if __name__ == '__main__':
    main()
