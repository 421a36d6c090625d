"""What the benchmarks share."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vehicle_calibration.dataset.windows import Windows
from vehicle_calibration.pipeline.trial import prepare
from vehicle_calibration.settings import Settings
from vehicle_calibration.signals.streams import CleaningLog, Recording

DATA = Path(
    os.environ.get('VEHICLE_CALIBRATION_DATA', Path(__file__).resolve().parents[2] / 'shared')
)
TINY = bool(os.environ.get('VEHICLE_CALIBRATION_TINY'))  # only see that the benchmark still runs


def sized(full: Any, tiny: Any) -> Any:
    """Return how much work to do."""
    return tiny if TINY else full


def on_loopback_only() -> None:
    """Start again in a network namespace that has nothing but loopback, for a load test."""
    if os.environ.get('VEHICLE_CALIBRATION_UNSHARED'):
        return
    os.environ['VEHICLE_CALIBRATION_UNSHARED'] = '1'
    user = [] if os.geteuid() == 0 else ['--map-root-user']
    inside = [
        'sh',
        '-c',
        'ip link set lo up && exec "$@"',
        'sh',
        sys.executable,
        *sys.orig_argv[1:],
    ]
    os.execvp('unshare', ['unshare', '-n', *user, *inside])


def windows_of(recording: Recording, settings: Settings) -> Windows:
    """Return what a method takes."""
    return prepare([recording], settings, CleaningLog())


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Return the shortest time of some runs, in seconds, and the last result."""
    times = []
    for _ in range(sized(repeats, 1)):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result
