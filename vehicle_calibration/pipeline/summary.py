"""Account for the data behind a calibration."""

from datetime import datetime, timezone

import numpy as np

from ..arrays import white_noise
from ..calibration import DataSummary, Tally
from ..dataset.windows import Windows
from ..estimate.joint import Fit
from ..models.model import Model
from ..signals.streams import CleaningLog

CALENDAR = (9.5e8, 4e9)  # s: other stamps count from boot or from the start of a simulation


def data_summary(fit: Fit, log: CleaningLog) -> DataSummary:
    """Return what was read, used, mended and left out."""
    windows, dataset = fit.windows, fit.windows.dataset
    return DataSummary(
        drives=dataset.names,
        recorded=round(float(dataset.steps.duration[~dataset.broken].sum()), 1),
        used=round(float(windows.durations.sum()), 1),
        distance=round(fit.distance, 1),
        samples=dict(log.samples),
        noise=_noise(fit),
        repaired=tuple(Tally(*key, count) for key, count in log.repaired.items()),
        dropped=tuple(Tally(*key, count) for key, count in log.dropped.items()),
        steering=_steering(windows, fit.vehicle.model),
    )


def recorded_between(log: CleaningLog) -> tuple[str, str]:
    """Return when the driving began and ended, or nothing if its stamps are not calendar time."""
    stamps = (stamp for stamp in log.stamps if CALENDAR[0] < stamp < CALENDAR[1])
    dated = [datetime.fromtimestamp(stamp, timezone.utc) for stamp in stamps]
    first, last = (
        pick(dated).isoformat(timespec='seconds') if dated else '' for pick in (min, max)
    )
    return first, last


def clock_offsets(log: CleaningLog) -> dict[str, tuple[float, ...]]:
    """Return how late the stamps of each input or sensor on another clock were found to be."""
    offsets: dict[str, tuple[float, ...]] = {}
    for found in (found for found in log.findings if found.code == 'clock_offset'):
        name = (found['standing_in'] or {}).get(found['role'], found['role'])
        offsets[name] = (*offsets.get(name, ()), round(float(found['seconds']), 6))
    return offsets


def _steering(windows: Windows, model: Model) -> tuple[float, ...]:
    """Return quantiles of the signals that go through a curve, from which exports take a line."""
    steps = windows.dataset.steps
    curved = [role for role in model.steering_roles if model.linkages[role].curve]
    signals = [np.interp(windows.fixes.time, steps.middle, steps.signals[role]) for role in curved]
    quantiles = np.quantile(signals, np.arange(0.025, 1, 0.05)) if curved else ()
    return tuple(float(f'{signal:.3g}') for signal in quantiles)


def _noise(fit: Fit) -> dict[str, float]:
    """Return each sensor's scatter from sample to sample; the gyro's over a step of the fit."""
    noise = {}
    for name, own in fit.sensors.items():
        dataset, fixes = own.dataset, own.dataset.fixes
        noise[name] = dataset.reference_noise
        series = {f'{name}_yaw': fixes.yaw, 'heading': fixes.heading, 'gyro': dataset.gyro}
        for sensor, values in series.items():
            if np.isfinite(np.diff(values, 2)).any():
                noise[sensor] = white_noise(values)
    return {sensor: float(f'{sigma:.3g}') for sensor, sigma in noise.items()}
