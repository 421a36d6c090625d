"""What earlier results give the next job to build on, and the watch to rely on."""

from collections.abc import Collection
from dataclasses import replace

from ..calibration import Calibration, Status
from ..estimate.evidence import evidence_in, restarted
from ..estimate.variation import changes as usual_changes
from ..models.commands import COMMANDS
from ..models.mounting import MOUNTING
from ..vehicle import Vehicle
from .monitor import Change


def prior_of(
    in_use: Calibration, latest: Calibration | None, changes: Collection[Change], vehicle: Vehicle
) -> Calibration:
    """Return the values in use, with all the evidence that there is no reason to doubt."""
    if changes:  # the buffer holds all the driving since then
        evidence = evidence_in(in_use, vehicle)
        likelihood = evidence.likelihood.widened(usual_changes(vehicle, knocked(changes, vehicle)))
        for change in changes:
            likelihood = restarted(likelihood, change.suspects(vehicle.free), vehicle)
        return replace(in_use, evidence=replace(evidence, likelihood=likelihood))
    if latest and latest.evidence and not latest.doubts:
        return replace(in_use, evidence=latest.evidence, forecast=latest.forecast)
    return in_use


def knocked(changes: Collection[Change], vehicle: Vehicle) -> list[str]:
    """Name the mountings of the sensors that have moved. A knock seldom keeps to one axis."""
    names = (f'{c.sensor}_{part}' for c in changes for part in MOUNTING if part != 'delay')
    return [name for name in names if name in vehicle.free]


def estimated(calibration: Calibration) -> frozenset[str]:
    """Return the values that driving has determined, and that dead reckoning can check."""
    found = (n for n, e in calibration.parameters.items() if e.status is Status.ESTIMATED)
    return frozenset(found).difference(COMMANDS)


def confirmed(result: Calibration | None) -> frozenset[str]:
    """Return the values that a job could not better, because they fit."""
    if result is None or not (result.validation and result.validation.confirms):
        return frozenset()
    return estimated(replace(result, parameters=result.refused))
