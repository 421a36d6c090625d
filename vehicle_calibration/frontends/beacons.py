"""Ranges to beacons as the reference.

The joint fit compares dead reckoning with the ranges themselves. All else takes a track, which is
fitted to the ranges in hindsight: it has no lag, and owes nothing to the wheels or the gyro.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ..arrays import Floats, Mask, wrap
from ..dataset.dataset import Ranging
from ..findings import Finding
from ..localize.hindsight.adjustment import Adjustment
from ..localize.hindsight.factors import YAW, poses_at, sighting
from ..localize.hindsight.log import STEP, Ranges
from ..localize.hindsight.site import OFFSET, SCALE, tape_error
from ..localize.hindsight.survey import Survey, surveyed
from ..localize.samples import with_wheels
from ..settings import Settings, vehicle_of
from ..signals.streams import Beacons, CleaningLog, Recording, Stream

FASTEST = 40.0  # Hz: of more ranges than this, each pair's are averaged
KNOWN_HEADING = 0.1  # rad
NOTEWORTHY = 0.1  # of the time


def beacon_reference(
    recording: Recording, settings: Settings, log: CleaningLog, known: Beacons | None = None
) -> Stream:
    """Return, for each range, the `ranged_point`'s `x`, `y` and `yaw`, and `Ranging`'s columns."""
    # The wheels serve only to tell a layout from its mirror image.
    survey = surveyed(recording, with_wheels(settings, known is None), aided=False, known=known)
    _account_for(survey, settings, log)
    fit = survey.fit
    ranges, residual = _evenly(fit, survey.held)
    poses, site = poses_at(fit.track, ranges.at), fit.site
    seen, heard = sighting(ranges, poses, site), np.unique(ranges.receiver).tolist()
    oriented = heard and site.layout.gives_azimuth(heard)
    oriented = oriented and np.median(survey.sigmas[:, YAW]) < KNOWN_HEADING
    ranging = Ranging(
        beacon=site.beacons[ranges.beacon] @ (1, 1j, 0),
        up=seen.up,
        mount=np.array(site.layout.mounts)[ranges.receiver],
        distance=(1 + site.values[SCALE]) * seen.distance + site.values[OFFSET] - residual,
        offset=site.values[site.of_beacons[ranges.beacon, 3]],
        noise=np.full(len(poses), fit.noise),
        scale_sigma=np.full(len(poses), fit.scale_sigma),
    )
    yaw = wrap(poses[:, YAW]) if oriented else np.full(len(poses), np.nan)
    columns = {'x': poses[:, 0], 'y': poses[:, 1], 'yaw': yaw, **ranging._asdict()}
    stamp = fit.log.time[ranges.step] + STEP * (ranges.at - ranges.step)
    return Stream(stamp, np.interp(ranges.at, np.arange(len(fit.track)), fit.log.arrival), columns)


def _evenly(fit: Adjustment, held: Mask) -> tuple[Ranges, Floats]:
    """Return the sound ranges, spread out in time, and each one's residual from the track."""
    sound = ~fit.rejected & held[fit.log.ranges.step]
    ranges, residual = fit.log.ranges[sound], fit.residual[sound]
    span = max(int(np.ceil(len(residual) / len(np.unique(ranges.step)) / STEP / FASTEST)), 1)
    keys = ranges.step // span * (ranges.pair.max() + 1) + ranges.pair
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    at, residual = (np.bincount(group, c) / np.bincount(group) for c in (ranges.at, residual))
    order = np.argsort(at, kind='stable')
    ranges, residual = ranges[first[order]], residual[order]

    block = ranges.step // span
    rank = np.arange(len(block)) - np.searchsorted(block, block)
    ranges = replace(ranges, at=span * (block + (rank + 0.5) / np.bincount(block)[block]))
    whole = ~np.isin(block, np.flatnonzero(np.append(fit.log.cut, True)) // span)
    return ranges[whole], residual[whole]


def _account_for(survey: Survey, settings: Settings, log: CleaningLog) -> None:
    fit, names = survey.fit, list(compress(settings.beacons.positions, survey.heard))
    log.remark((*survey.mended, *survey.notes))
    log.drop('reference', 'range that fits no position', survey.reception.rejected.sum())
    if (share := 1 - survey.held.mean()) > NOTEWORTHY:
        log.note('ranges_disagree', share=share)
    if survey.ambiguity > fit.scale_sigma:
        reach = vehicle_of(settings).off_by(1.5 * survey.ambiguity)
        log.findings.append(Finding('beacon_ambiguous', reach=reach))

    rows = np.column_stack((fit.site.beacons, fit.site.beacon_offsets)).round(4).tolist()
    log.beacons = {name: tuple(row) for name, row in zip(names, rows, strict=True)}
    log.scale_from = _scale_from(fit, names)


def _scale_from(fit: Adjustment, names: Sequence[str]) -> str:
    """Say which length fixes the scale: the longest between beacons that were left in place."""
    site, tape = fit.site, tape_error(fit.site.layout)
    trusted = site.sigmas[site.of_beacons[:, 0]] <= tape
    places = site.layout.beacons
    apart = np.linalg.norm(places[:, None] - places, axis=2) * np.outer(trusted, trusted)
    first, second = divmod(int(apart.argmax()), len(names))
    return (
        f'The distances in beacons.positions fix the scale, such as the {apart.max():.2f} m from '
        f'{names[first]} to {names[second]}. If each position is right to {100 * tape:.2g} cm, '
        f'that leaves {fit.scale_sigma:.2%} (one sigma) in every length.'
    )
