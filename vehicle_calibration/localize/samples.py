"""A recording's samples for localising, as one table in the order of their arrival."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..calibration import Calibration, check_model
from ..settings import Settings, model_of
from ..signals.odometer import Odometer
from ..signals.streams import Recording, ranges_key

GYRO, WHEELS = -1, -2  # in place of a receiver's index
WHEEL_RATE = 50.0  # Hz, at most


def keys_for(settings: Settings) -> list[str]:
    """Name the streams that the localiser takes."""
    wheels = model_of(settings).odometry_roles if settings.localizer.odometry else ()
    return [
        *map(ranges_key, settings.beacons.receivers),
        *settings.inputs.keys() & {'gyro'},
        *wheels,
    ]


def with_wheels(settings: Settings, wanted: bool) -> Settings:
    """Return the settings with `localizer.odometry` so."""
    return replace(settings, localizer=replace(settings.localizer, odometry=wanted))


def samples_of(
    recording: Recording, settings: Settings, calibration: Calibration | None = None
) -> Floats:
    """Return a row for each: stamp, arrival, source and four numbers.

    Those are a receiver's beacon and reading; the gyro's reading; or, with `localizer.odometry`,
    the duration of a step of the wheels and its twist.
    """
    keys = {ranges_key(name): index for index, name in enumerate(settings.beacons.receivers)}
    parts: list[Floats] = [np.zeros((0, 7))]
    if settings.localizer.odometry:
        parts.append(_wheel_steps(recording, settings, calibration))
    for key, source in {'gyro': GYRO, **keys}.items():
        if stream := recording.streams.get(key):
            read = [
                stream[name] for name in (['velocity'] if source == GYRO else ['beacon', 'range'])
            ]
            table = np.column_stack(
                (stream.stamp, stream.received, np.full(len(stream), source), *read)
            )
            parts.append(np.pad(table, ((0, 0), (0, 4 - len(read)))))
    samples = np.concatenate(parts)
    return samples[np.argsort(samples[:, 1], kind='stable')]


def _wheel_steps(
    recording: Recording, settings: Settings, calibration: Calibration | None
) -> Floats:
    """Dead-reckon as the node does, with no look ahead."""
    if calibration:
        check_model(calibration, model_of(settings).name)
    odometer, readings, steps = Odometer(settings, calibration, WHEEL_RATE), [], []
    for role in model_of(settings).odometry_roles:
        if stream := recording.streams.get(role):
            time = np.where(stream.stamp > 0, stream.stamp, stream.received)
            table = np.column_stack((stream.received, time, *stream.columns.values()))
            readings += [(row, role, tuple(stream.columns)) for row in table.tolist()]
    readings.sort(key=lambda reading: reading[0][0])
    for (received, stamp, *values), role, columns in readings:
        if state := odometer.add(role, columns, stamp, values):
            steps.append((state.time, received, WHEELS, state.duration, *state.velocity))
    return np.array(steps).reshape(-1, 7)
