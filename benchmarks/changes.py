"""Eight quiet hours, then a tyre loses 1 %: python -m benchmarks.changes

The calibrator runs with its real worker, without ROS. It recalibrates every two hours and after
an alarm; a quarter of the driving is straight, at twice the usual top speed.
"""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

from vehicle_calibration.simulate.routes import Steady
from vehicle_calibration.simulate.scenarios import ACKERMANN, DIFFERENTIAL, Scenario

from .common import sized
from .rig import rig

HOURS, SPELL = sized((8, 610.0), (3, 70.0))  # a spell of driving is no whole number of episodes
VEHICLES = {
    'Car, 2 cm GNSS': ACKERMANN,
    'Car, 50 cm GNSS': replace(ACKERMANN, sensors=replace(ACKERMANN.sensors, reference_noise=0.5)),
    'Robot, motion capture': DIFFERENTIAL,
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


def main() -> None:
    """Print the table."""
    print(
        '| Vehicle | False alarms | Memory in hours 3 and 8 | Flagged after | Error after 5 min |'
    )
    print('|---' * 5 + '|')
    for label, scenario in list(VEHICLES.items())[: sized(None, 1)]:
        print(f'| {label} | {measure(scenario)} |', flush=True)


if __name__ == '__main__':
    main()
