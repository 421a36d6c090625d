"""Write a simulated car's drive as a DBC file and a candump log, among other traffic."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import cantools
import numpy as np

from vehicle_calibration.signals.streams import Recording
from vehicle_calibration.simulate.scenarios import ACKERMANN

# Its wheels give speeds, as on a car's bus.
CAR = replace(ACKERMANN, sensors=replace(ACKERMANN.sensors, ticks=0))
OTHER_RATE = 20  # Hz, of each message of no interest
DBC = """VERSION ""

BO_ 170 WHEELS: 8 X
 SG_ rear_left : 0|32@1- (1e-6,0) [0|0] "km/h" X
 SG_ rear_right : 32|32@1- (1e-6,0) [0|0] "km/h" X
BO_ 37 STEERING: 4 X
 SG_ angle : 7|32@0- (1e-6,0) [0|0] "deg" X
BO_ 36 IMU: 4 X
 SG_ yaw_rate : 7|32@0- (1e-6,0) [0|0] "deg/s" X
BO_ 3 GNSS: 16 X
 SG_ lat : 0|48@1- (1e-11,0) [0|0] "deg" X
 SG_ lon : 48|48@1- (1e-11,0) [0|0] "deg" X
 SG_ alt : 96|32@1- (1e-5,0) [0|0] "m" X
"""
ENTRIES: dict[str, Any] = CAR.entries | {
    'inputs': {
        'wheel_left': {'topic': '/WHEELS/rear_left', 'rim': True},
        'wheel_right': {'topic': '/WHEELS/rear_right', 'rim': True},
        'steering': {'topic': '/STEERING/angle'},
        'gyro': {'topic': '/IMU/yaw_rate'},
        'reference': {
            'topic': '/GNSS/fix',
            'channels': {
                'latitude': '/GNSS/lat',
                'longitude': '/GNSS/lon',
                'altitude': '/GNSS/alt',
            },
        },
    }
}


def write_can_log(folder: Path, drive: Recording, others: int = 0) -> None:
    """Write a drive of CAR, which ENTRIES read, with so many other messages."""
    text = DBC
    for other in range(others):  # six signals each
        text += f'BO_ {512 + other} OTHER_{other}: 8 X\n'
        text += ''.join(f' SG_ s{i} : {10 * i}|10@1+ (0.5,0) [0|0] "" X\n' for i in range(6))
    frames, rng = sorted(_frames(drive)), np.random.default_rng(0)
    ticks = np.arange(frames[0][0], frames[-1][0], 1 / OTHER_RATE)
    ends = [*np.searchsorted([time for time, _ in frames], ticks), len(frames)]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / 'car.dbc').write_text(text)
    with (folder / 'candump.log').open('w') as log:
        for tick, first, end in zip(ticks.tolist(), ends[:-1], ends[1:], strict=True):
            noise = rng.bytes(8 * others).hex(' ', 8).upper().split()
            rest = [(tick, f'{512 + other:03X}#{data}') for other, data in enumerate(noise)]
            log.writelines(f'({t:.6f}) can0 {frame}\n' for t, frame in rest + frames[first:end])


def _frames(drive: Recording) -> Iterator[tuple[float, str]]:
    database = cantools.database.load_string(DBC, 'dbc')
    columns = {role: stream.columns for role, stream in drive.streams.items()}
    rim, fix = 3.6 * CAR.nominal['wheel_radius'], columns['reference']
    wheels = {f'rear_{s}': rim * columns[f'wheel_{s}']['velocity'] for s in ('left', 'right')}
    for name, role, signals in (
        ('WHEELS', 'wheel_left', wheels),
        ('STEERING', 'steering', {'angle': np.degrees(columns['steering']['position'])}),
        ('IMU', 'gyro', {'yaw_rate': np.degrees(columns['gyro']['velocity'])}),
        ('GNSS', 'reference', {key[:3]: fix[key] for key in ('latitude', 'longitude', 'altitude')}),
    ):
        message = database.get_message_by_name(name)
        start = f'{message.frame_id:03X}#{"#0" * (message.length > 8)}'
        rows = np.column_stack([drive.streams[role].stamp, *signals.values()]).tolist()
        for time, *values in rows:
            data = message.encode(dict(zip(signals, values, strict=True)), strict=False)
            yield time, start + data.hex().upper()
