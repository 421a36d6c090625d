"""Find the beacons' positions from a drive."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Points, rms
from ...calibration import Calibration
from ...errors import InsufficientDriving, SettingsError
from ...settings import Settings, vehicle_of
from ...signals.streams import Recording
from ..constellation import Constellation
from ..intake import Intake
from ..range_filter import ASTRAY
from ..reception import listed
from ..samples import samples_of, with_wheels
from .adjustment import Adjustment, adjusted
from .audit import RIVAL, steps_allowed_for
from .framing import Given, frame_of, scale_of, spread_out
from .layouts import rough_layouts
from .log import Log, log_of
from .rough import multilaterated, range_table
from .site import SCALE, Site

FEWEST = 30  # steps with a range to a beacon
TRIAL = 1000  # knots on which each rough layout is tried
NARROW = 0.12  # of its length: a track that is less wide leaves each beacon's side of it open
VAGUE = 0.02  # of the beacons' span
RIVALLED = 'Another layout fits as well. Drive over more of the floor, or give rough positions.'


@dataclass(frozen=True, eq=False)
class BeaconMap:
    """The beacons that were heard, in the frame that the first note describes."""

    names: tuple[str, ...]
    positions: Floats  # a row x, y, z for each
    sigmas: Floats  # and the RMS error of x and y together; that with the scale's; and that of z
    given: Given  # the rough positions
    track: Points
    notes: tuple[str, ...]  # how the frame was fixed, and what the drive cannot determine
    warnings: tuple[str, ...]


def mapped(
    recording: Recording,
    settings: Settings,
    given: Given,
    calibration: Calibration | None = None,
    scale_from: str | None = None,
) -> BeaconMap:
    """Map the beacons that the settings name. Of positions, only the `given` ones count."""
    level_floor = replace(settings.beacons, base_height=settings.beacons.base_height or 0.0)
    settings = with_wheels(replace(settings, beacons=level_floor), has_wheels(settings))
    samples = samples_of(recording, settings, calibration)
    intake = Intake(settings)
    log, names = _heard(log_of(samples, intake), list(settings.beacons.positions))
    fit, rivalled = _best_layout(log, settings, names, given)
    frame = frame_of(fit, log, names, given)
    beacons = frame.beacons(fit.site.beacons)
    fit, steps = steps_allowed_for(
        adjusted(log.unaided(), _unknown(fit.site.layout, beacons)), names
    )
    aided = fit
    if np.isfinite(log.turn).any() or np.isfinite(log.gyro).any():
        aided = adjusted(log, replace(fit.site, layout=Constellation.about(settings, beacons)))
        fit = aided if aided.misfit < RIVAL * fit.misfit else fit  # or their model is too poor
    factor, share, scale = scale_of(aided, scale_from, calibration is not None)

    frame = frame.refitted(factor * fit.site.beacons, names, given)
    level, sigmas = _level(settings), _sigmas(fit, share)
    positions = frame.beacons(factor * fit.site.beacons)
    positions[:, 2] = level + factor * _sides(names, given, level) * abs(
        fit.site.beacons[:, 2] - level
    )
    unheard = [name for name in settings.beacons.positions if name not in names]
    warnings = [RIVALLED] * (rivalled and not steps)
    warnings += [
        *steps,
        *_vague(names, sigmas, fit),
        *recording.notes,
        *intake.reception.omissions(),
    ]
    if unheard:
        warnings.append(f'These beacons were heard too seldom to be placed: {listed(unheard)}.')
    notes = (frame.origin, scale, frame.mirror, _heights(names, positions[:, 2] - level, sigmas))
    track = frame.points(factor * fit.track[:, :2] @ (1, 1j))
    return BeaconMap(tuple(names), positions, sigmas, given, track, notes, tuple(warnings))


def has_wheels(settings: Settings) -> bool:
    """Whether the settings are enough to dead-reckon by."""
    try:
        vehicle_of(settings)
    except SettingsError:
        return False
    return True


def _heard(log: Log | None, names: list[str]) -> tuple[Log, list[str]]:
    """Keep the beacons that were heard often enough, and number them anew."""
    often = np.bincount(log.ranges.beacon if log else [], minlength=len(names)) >= FEWEST
    if log is None or often.sum() < 3:
        raise InsufficientDriving(
            f'Only {often.sum()} beacons gave {FEWEST} usable ranges or more, and a map takes 3. '
            'Check beacons.receivers, and drive for a few minutes among the beacons.'
        )
    return log.of_beacons(often), np.compress(often, names).tolist()


def _unknown(layout: Constellation, beacons: Floats) -> Site:
    """Return a site whose beacons may be anywhere, and whose ranges fix its scale."""
    site = Site.of(replace(layout, beacons=beacons))
    size = site.layout.size
    return site.doubting(site.of_beacons[:, :3], np.array([size, size, size / 5])).doubting(
        SCALE, 1e-6
    )


def _best_layout(
    log: Log, settings: Settings, names: list[str], given: Given
) -> tuple[Adjustment, bool]:
    """Adjust each rough layout to some ranges. Return the best, and whether it has a rival."""
    layout = Constellation.about(with_wheels(settings, False), np.zeros((0, 3)))
    level, trial = _level(settings), log.unaided().excerpt(TRIAL)
    table = range_table(log, (len(layout.mounts), len(names)), 2500).reshape(2, -1, len(names))
    sides = _sides(names, given, level)
    starts = [
        np.column_stack((rough[:, :2], level + sides * rough[:, 2]))
        for rough in rough_layouts(table[0], table[1], names)
    ]
    if given.keys() >= set(names):
        starts.append(np.column_stack(([given[name][:2] for name in names], starts[0][:, 2])))
    if spread_out(np.array(layout.mounts)):  # they fit only one of a layout and its mirror image
        starts += [beacons * (1, -1, 1) for beacons in starts]
    fits = [adjusted(trial, _unknown(layout, beacons)) for beacons in starts]
    fits.append(adjusted(trial, _unknown(layout, _reseated(min(fits, key=_misfit)))))
    best = min(fits, key=_misfit)
    _check(best)
    return best, any(f.misfit < RIVAL * best.misfit and _apart(f, best) > VAGUE for f in fits)


def _level(settings: Settings) -> float:
    """Return the receivers' z."""
    heights = [receiver.position[2] for receiver in settings.beacons.receivers.values()]
    return (settings.beacons.base_height or 0.0) + float(np.mean(heights))


def _sides(names: list[str], given: Given, level: float) -> Floats:
    return np.array([-1.0 if name in given and given[name][2] < level else 1.0 for name in names])


def _misfit(fit: Adjustment) -> float:
    return fit.misfit


def _reseated(fit: Adjustment) -> Floats:
    """Place each beacon afresh from the track, which may bring it over to its right side."""
    beacons, ranges = fit.site.beacons.copy(), fit.log.ranges[~fit.rejected]
    for index in np.unique(ranges.beacon):
        own, height = ranges[ranges.beacon == index], beacons[index, 2]
        places = fit.track[own.step, :3]
        place = multilaterated(own.distance[None], own.count[None], places, height)[0][0]
        beacons[index, :2] = (place.real, place.imag) if np.isfinite(place) else beacons[index, :2]
    return beacons


def _apart(first: Adjustment, second: Adjustment) -> float:
    """Return how far two layouts' distances differ, as a share of their span."""
    places = [fit.site.beacons @ (1, 1j, 0) for fit in (first, second)]
    one, other = (np.abs(place - place[:, None]) for place in places)
    return rms(one - other) / float(other.max())


def _check(fit: Adjustment) -> None:
    places = fit.track[fit.log.ranges.step, :2]
    width, length = np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(places.T))))
    if width < max(NARROW * length, 3 * fit.noise):
        raise InsufficientDriving(
            'The vehicle stood, or drove along one line, and ranges cannot tell one side of a line '
            'from the other. Drive all over the floor, and near each beacon.'
        )
    if fit.noise > ASTRAY / 2 * np.median(fit.log.ranges.distance):
        raise InsufficientDriving(
            f'No layout fits the ranges: they still miss by {fit.noise:.2g} m. Check where the '
            'receivers are, give rough positions for the beacons, and drive near each of them.'
        )


def _sigmas(fit: Adjustment, share: float) -> Floats:
    """Leave out what a shift or a turn of the whole map takes up: the frame is only a choice."""
    flat, up = fit.site.of_beacons[:, :2].ravel(), fit.site.of_beacons[:, 2]
    places = fit.site.beacons @ (1, 1j, 0)
    places, one = places - places.mean(), np.ones(len(places), complex)
    rigid = np.linalg.qr(np.array([one, 1j * one, 1j * places]).view(float).T)[0]
    rest, covariance = np.eye(len(flat)) - rigid @ rigid.T, fit.optimism * fit.equations.covariance
    shape = np.sqrt(
        np.diag(rest @ covariance[np.ix_(flat, flat)] @ rest).reshape(-1, 2).sum(axis=1)
    )
    return np.column_stack(
        (shape, np.hypot(shape, share * np.abs(places)), np.diag(covariance)[up] ** 0.5)
    )


def _vague(names: list[str], sigmas: Floats, fit: Adjustment) -> list[str]:
    vague = np.compress(sigmas[:, 0] > VAGUE * fit.site.layout.size, names)
    return [f'The drive hardly places the beacon {name}: drive nearer to it.' for name in vague]


def _heights(names: list[str], above: Floats, sigmas: Floats) -> str:
    text = (
        'From a level floor, a beacon below the receivers gives the same ranges as one above. Each '
        'is taken to be above, unless its rough position is below.'
    )
    if vague := ', '.join(np.compress(np.abs(above) < 3 * sigmas[:, 2], names)):
        text += f' The drive does not determine the height of {vague}: measure it.'
    return text
