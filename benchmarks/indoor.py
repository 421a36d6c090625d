"""The experiments of Lee, Park and Lee (2011), simulated: python -m benchmarks.indoor

Each figure is the mean over the seeds, with the worst seed's in brackets.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from vehicle_calibration.arrays import Floats, rms, wrap
from vehicle_calibration.calibration import values_of
from vehicle_calibration.control.follower import Follower
from vehicle_calibration.localize.constellation import Constellation
from vehicle_calibration.localize.heading import HeadingFilter, azimuth_of
from vehicle_calibration.localize.playback import localize, with_headings
from vehicle_calibration.localize.trilateration import trilaterate, trilaterate_linear
from vehicle_calibration.models.odometry import Track
from vehicle_calibration.pipeline.calibrate import identify
from vehicle_calibration.settings import Settings
from vehicle_calibration.signals.streams import Recording, ranges_key
from vehicle_calibration.simulate.beacons import Ranging
from vehicle_calibration.simulate.indoor import (
    LEE_2011,
    Run,
    circle,
    distances_to,
    drive,
    figure_of_eight,
)
from vehicle_calibration.simulate.vehicle import true_values

from .common import sized

SEEDS = range(sized(10, 1))
SPEEDS = sized((0.18, 0.61), (0.61,))
CIRCLING, FOLLOWING = sized((60.0, 3600.0), (6.0, 4.0))  # s; the latter at most
SKIPPED = 2.0  # s at the start, before there can be a heading
UNKNOWN_HEIGHT = {'beacons.base_height': None}
RAISED = {'beacons.positions.b3': (-2.5, 2.0, 2.56)}  # as the linear solution needs
# What the paper leaves open is set to suit its method.
PRINTED_FIX_SIGMA = 0.03  # m
PRINTED_TURNING = 2.0  # W in (9): large, since the gyro's bias is not modelled
PRINTED_FOLLOWER = {'follower.controller': 'printed', 'follower.blend': 0.6}  # p_1 in (18)

Solver = Callable[[Floats, Floats], Floats]
Estimates = tuple[Track, Floats]  # and the height


def paper(*changes: dict[str, Any]) -> Settings:
    """Return the paper's settings, with changes."""
    return Settings.from_dict(LEE_2011, *changes)


def newton_raphson(beacons: Floats, ranges: Floats) -> Floats:
    """Fix a position from below the beacons, trusting every range."""
    return trilaterate(beacons, ranges, np.ones(len(ranges)), np.zeros(3)).position


def as_printed(recording: Recording, settings: Settings, solve: Solver) -> Estimates:
    """Fix from the latest four ranges, whatever their age, and fuse with no bias state."""
    layout, gyro = Constellation.of(settings), recording.streams['gyro']
    streams = [recording.streams[ranges_key(name)] for name in settings.beacons.receivers]
    heading, latest, rows = HeadingFilter(False, PRINTED_TURNING), np.zeros((2, 4)), []
    rates = np.split(gyro['velocity'], np.searchsorted(gyro.stamp, streams[0].stamp, 'right'))
    for k, time in enumerate(streams[0].stamp):
        for rate in rates[k]:
            heading.advance(gyro.stamp[1] - gyro.stamp[0])
            heading.add_gyro(rate)
        latest[:, int(streams[0]['beacon'][k])] = [stream['range'][k] for stream in streams]
        if latest.all():
            fixes = np.array([solve(layout.beacons, ranges) for ranges in latest])
            if azimuth := azimuth_of(fixes @ (1, 1j, 0), layout.mounts, PRINTED_FIX_SIGMA):
                heading.add_azimuth(azimuth)
            rows.append((time, *fixes.mean(axis=0), heading.yaw))
    time, x, y, z, yaw = np.array(rows).T
    return Track(time, x + 1j * y, yaw), z - layout.mount_heights[0]


def errors(truth: Track, track: Track, height: Floats) -> tuple[float, ...]:
    """Return the RMS errors of position and height in cm, and of heading in degrees."""
    true, scored = truth.at(track.time), track.time > truth.time[0] + SKIPPED
    turn = np.degrees(wrap(track.yaw - true.yaw))
    return tuple(
        rms(e[scored]) for e in (100 * (track.position - true.position), 100 * height, turn)
    )


def localisation(speed: float, seed: int) -> Iterable[tuple[str, Sequence[float]]]:
    """Yield each method's errors on one circle."""
    settings = paper(UNKNOWN_HEIGHT)
    recording, truth = circle(settings, speed, CIRCLING, seed)
    for method in ('ranges', 'fixes'):
        result = localize(recording, paper(UNKNOWN_HEIGHT, {'localizer.method': method}))
        track = Track(result.time, result.position, result.yaw)
        yield f'`{method}`', errors(truth, track, result.height)
    for source, yaw in with_headings(result, recording, settings).headings.items():
        alone = errors(truth, Track(result.time, result.position, yaw), result.height)
        yield f'{source} alone', (math.nan, math.nan, alone[2])
    yield 'printed', errors(truth, *as_printed(recording, settings, newton_raphson))
    clean = circle(settings, speed, CIRCLING, seed, Ranging(outliers=0.0))[0]
    yield 'printed, no outliers', errors(truth, *as_printed(clean, settings, newton_raphson))
    raised = paper(UNKNOWN_HEIGHT, RAISED)
    clean = circle(raised, speed, CIRCLING, seed, Ranging(outliers=0.0))[0]
    yield 'linear, no outliers', errors(truth, *as_printed(clean, raised, trilaterate_linear))


def follow(settings: Settings, calibrated: bool = False, limit: float = FOLLOWING) -> Run:
    """Drive the figure of eight, with the nominal values or the true ones."""
    follower = Follower(settings)
    if calibrated:
        follower.values = true_values(settings)
    follower.follow(figure_of_eight())
    return drive(settings, follower, limit)


def following(speed: float, seed: int) -> Iterable[tuple[str, Sequence[float]]]:
    """Yield each controller's RMS and largest distance from the path in cm, over one lap."""
    lap = {'seed': seed, 'follower.speed': speed, 'follower.laps': 1}
    for name, settings, calibrated in (
        ('ours, calibrated', paper(lap), True),
        ('ours, not calibrated', paper(lap), False),
        ('printed, calibrated', paper(lap, PRINTED_FOLLOWER), True),
    ):
        off = 100 * distances_to(figure_of_eight(), follow(settings, calibrated).truth.position)
        yield name, (rms(off), off.max())


def calibration(speed: float, seed: int) -> Iterable[tuple[str, Sequence[float]]]:
    """Yield the errors that are left in the radius (%) and the steering offset (degrees)."""
    settings = paper({'seed': seed, 'follower.speed': speed})
    recording = follow(settings, limit=sized(FOLLOWING, 25.0)).recording
    truth = true_values(settings)
    for name, changes in (('height known', {}), ('height unknown', UNKNOWN_HEIGHT)):
        found = values_of(identify([recording], paper(changes)).calibration.parameters)
        radii = np.array([found.wheel_radius_left, found.wheel_radius_right])
        radius = 100 * np.abs(radii / truth.wheel_radius_left - 1).max()
        yield name, (radius, math.degrees(abs(found.steering_offset - truth.steering_offset)))


def show(
    header: Sequence[str],
    measure: Callable[[float, int], Iterable[tuple[str, Sequence[float]]]],
    speeds: Sequence[float] = SPEEDS,
) -> None:
    """Print a table of what `measure` yields at each speed."""
    print(f'| Speed (m/s) | {" | ".join(header)} |\n|{"---|" * (len(header) + 1)}')
    for speed in speeds:
        figures = defaultdict(list)
        for seed in SEEDS:
            for name, values in measure(speed, seed):
                figures[name].append(values)
        for name, rows in figures.items():
            pairs = zip(np.mean(rows, axis=0), np.max(rows, axis=0), strict=True)
            cells = (
                '' if math.isnan(mean) else f'{mean:.2f} ({worst:.2f})' for mean, worst in pairs
            )
            print(f'| {speed} | {name} | {" | ".join(cells)} |', flush=True)
    print()


def main() -> None:
    """Print the tables."""
    show(('Method', 'Position (cm)', 'Height (cm)', 'Heading (deg)'), localisation)
    show(('Controller', 'RMS (cm)', 'Largest (cm)'), following)
    show(('Calibration', 'Radius error (%)', 'Offset error (deg)'), calibration, SPEEDS[-1:])


if __name__ == '__main__':
    main()
