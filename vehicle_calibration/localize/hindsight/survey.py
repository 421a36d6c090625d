"""A recording in hindsight: its track, its beacons, and all that the user should know of them."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ...arrays import Floats, Mask
from ...calibration import Calibration
from ...errors import InputError
from ...settings import Settings
from ...signals.streams import Beacons, Recording
from ..constellation import Constellation, collinear
from ..intake import Intake
from ..range_filter import ASTRAY
from ..reception import Reception, listed
from ..samples import samples_of, with_wheels
from .adjustment import Adjustment, adjusted
from .audit import Audit, audited, contradicts_gyro
from .log import STEP, Log, log_of
from .rough import multilaterated, range_table
from .site import SCALE, Site

ODD_SCALE, WRONG_UNIT = 0.01, 0.25  # of the ranges, against the beacons' positions
WRONG_GYRO = (
    'The gyro contradicts the ranges, and was left out. Check its axis and its unit, and set '
    'inputs.gyro.scale to -1 if it is mounted upside down.'
)
ON_ONE_LINE = (
    'Only the beacons {} were heard. They lie on one line when seen from above, so ranges cannot '
    'tell one side of it from the other. Drive where a beacon off that line is heard too.'
)
UNSURE = 2.5  # times the usual sigma: the ranges do not hold such a pose


@dataclass(frozen=True, eq=False)
class Survey:
    """The adjustment, with the faults of the beacons allowed for."""

    fit: Adjustment  # its site has only the beacons that were heard
    heard: Mask  # which of beacons.positions those are
    sigmas: Floats  # of the track
    reception: Reception
    findings: tuple[str, ...]  # faults of the beacons' positions and offsets
    notes: tuple[str, ...]  # about the samples
    ambiguity: float  # by what share the track's size depends on which finding is true

    @property
    def mended(self) -> list[str]:
        """The findings, as told to someone who gets this adjustment."""
        return [*(f'{text} The result allows for that.' for text in self.findings), *self.odd_scale]

    @property
    def odd_scale(self) -> list[str]:
        """A sentence, if the ranges and the beacons' positions disagree in scale."""
        fit, scale = self.fit, self.fit.site.values[SCALE]
        if abs(scale) < max(ODD_SCALE, 3 * np.sqrt(fit.optimism * fit.equations.covariance[0, 0])):
            return []
        return [
            f"The ranges read {abs(scale):.1%} {'long' if scale > 0 else 'short'} for the beacons' "
            'positions. Those were trusted; if it is they that are wrong, so is every length.'
        ]

    @property
    def held(self) -> Mask:
        """The knots at which the position is about as sure as is usual."""
        sigma = np.hypot(*self.sigmas[:, :2].T)
        return sigma <= UNSURE * np.median(sigma[self.fit.log.ranges.step])


def surveyed(
    recording: Recording,
    settings: Settings,
    calibration: Calibration | None = None,
    *,
    aided: bool = True,
    known: Beacons | None = None,
) -> Survey:
    """Fit a recording. Unless `aided`, by its ranges alone. `known` beacons are not audited."""
    layout = Constellation.of(with_wheels(settings, aided and settings.localizer.odometry))
    intake = Intake(settings)
    whole = log_of(samples_of(recording, settings, calibration), intake)
    heard = intake.reception.used.sum(axis=0) > 0
    if whole is None or heard.sum() < 3:
        raise InputError(intake.reception.why_no_fix(layout))
    names = list(compress(settings.beacons.positions, heard))
    whole, layout = whole.of_beacons(heard), replace(layout, beacons=layout.beacons[heard])
    log, site = whole if aided else whole.unaided(), Site.of(layout)
    if collinear(layout.beacons):
        raise InputError(ON_ONE_LINE.format(listed(names)))
    if not _may_fit(log, site):
        raise InputError(intake.reception.why_no_fix(layout))
    if known is not None:
        audit = Audit(adjusted(log, site.knowing(names, known)), (), ())
    else:
        audit = audited(log, site, names, whole)
    if wrong_gyro := contradicts_gyro(audit.fit):
        audit = audited(replace(log, gyro=log.gyro * np.nan), site, names, whole)
    fit, ranges = audit.fit, log.ranges
    scale, typical = fit.site.values[SCALE], float(np.median(ranges.distance))
    if not (abs(scale) < WRONG_UNIT and fit.noise < ASTRAY * min(typical, layout.size)):
        raise InputError(intake.reception.why_no_fix(layout))
    bad = ranges[fit.rejected]
    intake.reception.reject(bad.receiver, np.flatnonzero(heard)[bad.beacon], bad.count.astype(int))
    notes = (
        *[WRONG_GYRO] * wrong_gyro,
        *intake.notes(log.time[-1] - STEP),
        *intake.reception.omissions(),
    )
    ambiguity = max((abs(_extent(other) / _extent(fit) - 1) for other in audit.rivals), default=0.0)
    return Survey(fit, heard, fit.sigmas(), intake.reception, audit.findings, notes, ambiguity)


def _may_fit(log: Log, site: Site) -> bool:
    """Whether three beacons were heard close in time, with ranges of the layout's size."""
    ranges, weights = range_table(log, site.offsets.shape, 1500).reshape(2, -1, len(site.beacons))
    height = site.layout.first_guess(0)[2]
    misfits = multilaterated(ranges, weights, site.beacons, height)[1]
    return bool(np.count_nonzero(misfits < site.layout.size) > np.isfinite(misfits).sum() / 2)


def _extent(fit: Adjustment) -> float:
    return float(np.sqrt(fit.track[fit.log.ranges.step, :2].var(axis=0).sum())) + 1e-9
