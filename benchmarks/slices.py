"""Short slices of the real drives, alone and added up: python -m benchmarks.slices

Each vehicle's driving is cut into six slices, and scored as score.py scores a drive.
"""

import runpy
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import yaml

import vehicle_calibration as vc
from vehicle_calibration.calibration import values_of
from vehicle_calibration.frontends.sources import with_reference
from vehicle_calibration.models.odometry import dead_reckon
from vehicle_calibration.settings import vehicle_of
from vehicle_calibration.signals.streams import CleaningLog, select

from .common import DATA, sized, windows_of

SLICES, SHORTEST = 6, 22.0  # the latter in seconds


def slices_of(recordings):
    """Cut the recordings into parts that are about equally long."""
    spans = [recording.streams['reference'].stamp[[0, -1]] for recording in recordings]
    for recording, (start, end) in zip(recordings, spans, strict=True):
        count = max(
            int((end - start) / max(np.diff(spans).sum() / (SLICES + 0.5), SHORTEST) + 0.3), 1
        )
        edges = np.linspace(start, end, count + 1)
        for first, last in pairwise(edges):
            streams = recording.streams.items()
            cut = {role: select(s, (first <= s.stamp) & (s.stamp < last)) for role, s in streams}
            yield replace(recording, streams=cut)


class Vehicle:
    """One vehicle's slices."""

    def __init__(self, folder):
        self.settings = settings = vc.load_settings(folder / 'vehicle.yaml')
        bags = (vc.read_bag(bag, settings) for bag in sorted((folder / 'calibrate').iterdir()))
        cut = slices_of([with_reference(bag, settings, CleaningLog()) for bag in bags])
        self.slices, self._datasets = [], []
        for part in cut:
            if windows := self._attempt(windows_of, part, settings):
                self.slices.append(part)
                self._datasets.append(windows.dataset)
        self.stretch = yaml.safe_load((folder / 'case.yaml').read_text())['segment_m']
        chords = (np.diff(d.fixes.position[:: len(d.fixes.time) // 40 + 1]) for d in self._datasets)
        self.length = min(self.stretch, np.median([np.abs(own).sum() for own in chords]) / 2)
        score = runpy.run_path(str(folder.parent / 'score.py'))
        self._errors, roles = score['segment_errors'], vehicle_of(settings).model.odometry_roles
        self._checks = [
            (vc.read_bag(truth.with_suffix(''), settings, keys=roles), score['read_tum'](truth)[:2])
            for truth in sorted((folder / 'check').glob('*.tum'))
        ]

    def calibrate(self, index, prior=None):
        """Return None if the slice is too short, or seems faulty."""
        return self._attempt(vc.calibrate, self.slices[index], self.settings, prior=prior)

    def error(self, calibration, scored):
        """Return the median error on some slices; with no calibration, of the maker's values."""
        vehicle, errors = vehicle_of(self.settings), []
        values = values_of(calibration.parameters if calibration else {}, vehicle.nominal)
        for dataset in (self._datasets[index] for index in scored):
            track = dead_reckon(vehicle.model, values, dataset.steps).of_reference(values)
            fixes = dataset.fixes
            errors += self._errors(
                track.time, track.position, fixes.time, fixes.position, self.length
            )
        return np.median(errors) if errors else np.nan

    def check(self, calibration):
        """Return the median error on the vehicle's check drives, which no slice is part of."""
        errors = []
        for recording, truth in self._checks:
            track = vc.dead_reckon(recording, self.settings, calibration, frame='reference')
            errors += self._errors(track.time, track.position, *truth, self.stretch)
        return np.median(errors)

    @staticmethod
    def _attempt(work, *arguments, **more):
        try:
            return work(*arguments, **more)
        except vc.CalibrationError:
            return None


def ratios(folder):
    """Return the lists of ratios that `main` sums up."""
    vehicle, found = Vehicle(folder), defaultdict(list)
    count = len(vehicle.slices)
    alone = {k: result for k in range(count) if (result := vehicle.calibrate(k))}
    for index, result in alone.items():
        others = [k for k in range(count) if k != index]
        error = vehicle.error(result, others)
        found['alone'].append(error / vehicle.error(None, others))
        drives = [vehicle.slices[k] for k in others]
        found['forecast'].append(
            vc.forecast(drives, vehicle.settings, result, vehicle.length) / error
        )
    for one, other in combinations((r.refused or r.parameters for r in alone.values()), 2):
        for a, b in zip(one.values(), other.values(), strict=True):
            if a.status is b.status is vc.Status.ESTIMATED:
                found['apart'].append(abs(a.value - b.value) / np.hypot(a.sigma, b.sigma))

    checked, order = {k: vehicle.check(result) for k, result in alone.items()}, list(alone)
    for first in range(len(order)):  # each slice begins once, and the rest follow
        total, before = alone[order[first]], checked[order[first]]
        for index in order[first + 1 :] + order[:first]:
            total = vehicle.calibrate(index, total)
            after = vehicle.check(total)
            found['added'].append(after / checked[index])
            found['update'].append(after / before)
            before = after
            found['changes'].append(any(code.endswith('changed') for code in total.findings))
    return {name: np.array(row)[np.isfinite(row)] for name, row in found.items()}


def row(label, found):
    """Print one line of the table."""
    alone, forecast, apart, added, update, changes = (
        found.get(name, np.zeros(0))
        for name in ('alone', 'forecast', 'apart', 'added', 'update', 'changes')
    )
    cells = (
        f'{np.exp(np.log(alone).mean()):.2f}' if len(alone) else '-',
        f'{np.sum(alone > 1.1)} of {len(alone)}',
        f'{np.sum(np.abs(np.log2(forecast)) <= 1)}',
        f'{np.mean(apart <= 1.96):.0%}' if len(apart) else '-',
        f'{np.exp(np.log(added).mean()):.2f}' if len(added) else '-',
        f'{np.sum(update > 1.5)} of {len(update)}',
        f'{np.sum(changes):.0f}',
    )
    print(f'| {label} | {" | ".join(cells)} |', flush=True)


def main():
    """Print the table."""
    cases = sorted((DATA / 'drives').glob(sized('*/case.yaml', 'laser_rover/case.yaml')))
    folders = [case.parent for case in cases if (case.parent / 'calibrate').exists()]
    if not folders:
        sys.exit(f'{DATA} has no drives. Set VEHICLE_CALIBRATION_DATA to the recordings.')
    print(
        "| Drive | One slice, over the maker's | Over 10 % worse | Forecasts within 2x | "
        'Pairs that agree | Added up, over the latest | Updates over 50 % worse | Changes told |\n'
        + '|---' * 8
        + '|'
    )
    everything = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for folder, found in zip(folders, pool.map(ratios, folders), strict=True):
            row(folder.name, found)
            for name, values in found.items():
                everything[name].extend(values)
    row('All', {name: np.array(values) for name, values in everything.items()})


if __name__ == '__main__':
    main()
