"""`calibrate` on an hour's CAN log, beside decoding all of it: python -m benchmarks.can_log

The logs are simulated once and kept in the temporary folder, where they take 0.5 GB.
"""

from dataclasses import replace

from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.simulate.simulation import simulate

from .can_drive import CAR, ENTRIES, OTHER_RATE, write_can_log
from .command import BAGS, HOUR, calibrate, measured, row
from .common import sized

OWN_RATE = 160  # frames a second that calibration needs
OTHERS = 37  # messages, which bring a real car's 900 frames a second
DECODE_ALL = """
import sys
import can, cantools

database = cantools.database.load_file(f'{sys.argv[1]}/car.dbc', strict=False)
for frame in can.LogReader(f'{sys.argv[1]}/candump.log'):
    database.decode_message(frame.arbitration_id, frame.data)
"""


def write_hour(others: int) -> None:
    """Write the log with so many other messages, unless it is there."""
    folder = BAGS / f'can_{others}'
    if not (folder / 'vehicle.yaml').exists():
        BAGS.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_can_log(folder, simulate(replace(CAR, duration=float(HOUR))), others)
    save_settings(ENTRIES, folder / 'vehicle.yaml')


def main() -> None:
    """Print the table."""
    print('| Work | Ours | Peer | Our time / theirs |\n|---|---|---|---|')
    for others in sized((OTHERS, 3 * OTHERS), (OTHERS,)):
        # In a process of its own: children inherit their parent's peak memory.
        measured('-c', f'from benchmarks.can_log import write_hour; write_hour({others})')
        folder = BAGS / f'can_{others}'
        ours = calibrate([folder], folder / 'vehicle.yaml')
        theirs = measured('-c', DECODE_ALL, folder)[0]
        work = f'`calibrate`, one hour at {OWN_RATE + OTHER_RATE * others} frames a second'
        row(work, ours, 'python-can and cantools', theirs)
        assert ours[0] < sized(theirs, float('inf')), 'slower than decoding all of it'


if __name__ == '__main__':
    main()
