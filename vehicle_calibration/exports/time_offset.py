"""A sensor's delay, as the offset that its driver adds to each stamp, in seconds."""

from functools import partial

from ..calibration import Calibration, Estimate, Status, mountings_of
from ..errors import InputError
from ..models.mounting import REFERENCE
from .target import Export, Request, Target

KEY = 'time_offset'  # of sick_scan_xd, urg_node2 and velodyne_driver
URG_KEY = 'default_user_latency'  # of urg_node
MATTERS = 0.005  # s: in a turn of 1 rad/s, this moves a wall at 4 m by a laser's noise of 2 cm
LARGEST = 100.0  # s: more is no latency, and a parameter's seven digits would blur it


def of_sensor(sensor: str | None) -> Target:
    """Return the target for one sensor's driver; by default, that of the only one."""
    return Target(
        partial(_export, sensor),
        node='/**',
        marks=(KEY, URG_KEY, 'rpm'),  # Velodyne's files leave the offset unset
        shipped=lambda written: {KEY: 0.0},
    )


def reminder(calibration: Calibration) -> list[str]:
    """Say where the delays that matter can go."""
    late = [
        f'{name} by {1e3 * delay.value:+.0f} ms'
        for name, delay in _delays(calibration).items()
        if abs(delay.value) > max(MATTERS, 2 * delay.sigma) and not _was_moved(calibration, name)
    ]
    note = (
        f"Stamps are late: {', '.join(late)}. --to time_offset gives the offset for a sensor's "
        'driver. If a laser has none, the node can restamp its scans: set serve.scans.'
    )
    moved = [
        f'{name} was on another clock, so {name}_delay is only the rest of its offset. Synchronise '
        'the clocks and calibrate again, or see --to time_offset.'
        for name in _delays(calibration)
        if _was_moved(calibration, name)
    ]
    return [note, *moved] if late else moved


def _delays(calibration: Calibration) -> dict[str, Estimate]:
    sensors = mountings_of(calibration.parameters) or [REFERENCE]
    found = {name: calibration.parameters.get(f'{name}_delay') for name in sensors}
    return {name: e for name, e in found.items() if e and e.status is Status.ESTIMATED}


def _was_moved(calibration: Calibration, sensor: str) -> bool:
    """Whether its stamps were put on the wheels' clock. Format 1 says so only in a warning."""
    said = any(f'The {sensor} stamps were' in warning for warning in calibration.warnings)
    return said or sensor in calibration.clock_offsets


def _clock_offset(calibration: Calibration, sensor: str) -> float:
    """Return what was taken off the stamps before the delay was fitted."""
    if not _was_moved(calibration, sensor):
        return 0.0
    moves = calibration.clock_offsets.get(sensor, ())
    if len(moves) != 1 or len(calibration.data.drives) > 1 or not abs(moves[0]) < LARGEST:
        raise InputError(
            f'{sensor} was on another clock than the wheels, and this calibration has no single '
            f'offset of under {LARGEST:g} s for it. Synchronise the clocks, or else calibrate from '
            'one bag; nothing was exported.'
        )
    return moves[0]


def _export(sensor: str | None, request: Request) -> Export:
    delays = _delays(request.calibration)
    if not delays:
        return Export({}, ())
    chosen = [name for name in delays if sensor in (None, name)]
    if len(chosen) != 1:
        raise InputError(
            f'Each driver has an offset of its own. Give --sensor one of those whose delay was '
            f'estimated: {", ".join(delays)}.'
        )
    key = URG_KEY if request.current(URG_KEY) else KEY
    before, clock = request.during_drive(key), _clock_offset(request.calibration, chosen[0])
    delay = clock + delays[chosen[0]].value
    caution = (
        f"This includes {clock:+.2f} s by which the stamps were off the wheels' clock. It holds "
        'only while that stays so, and a driver may refuse so much: velodyne_driver takes 1 s at '
        'most. It is better to synchronise the clocks and calibrate again.'
    )
    notes = [
        f'This holds if the driver ran with an offset of 0. If not, add {-delay:.4f} s to the one '
        'that it ran with, or give --merge its parameter file.',
        f'sick_scan_xd, urg_node2 and velodyne_driver take {KEY}; urg_node calls it {URG_KEY}. '
        'If your driver has no such key, the node can restamp scans: set serve.scans.',
    ]
    return Export(
        {key: round((before or 0.0) - delay, 6)},
        [f'{name}_delay' for name in delays],
        [caution] * bool(clock) + notes * (before is None),
    )
