"""What an earlier calibration gives a new one to build on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..calibration import (
    Calibration,
    Estimate,
    Evidence,
    Forecast,
    Stretch,
    check_model,
    nominal_estimates,
    values_of,
)
from ..errors import InputError
from ..estimate.evidence import evidence_in
from ..models.parameters import Values
from ..settings import Settings, rim_radii, vehicle_of
from ..vehicle import Vehicle

DEFINING = {'joint': None, 'field': None, 'scale': 1.0, 'reading': None, 'rim': False}


@dataclass(frozen=True, eq=False)
class Earlier:
    """With no such calibration, these are the nominal values and no evidence."""

    vehicle: Vehicle
    estimates: dict[str, Estimate]  # the values so far
    evidence: Evidence
    forecast: Forecast | None = None
    stretches: tuple[Stretch, ...] = ()

    @property
    def values(self) -> Values:
        """What a result is judged against."""
        return values_of(self.estimates, self.vehicle.nominal)

    @property
    def start(self) -> Values:
        """Where a fit begins. What no driving has borne on follows today's nominal value."""
        values, known = self.values, set(self.evidence.excited).intersection(self.vehicle.free)
        return self.vehicle.nominal.updated({name: values[name] for name in known})


def earlier_of(
    prior: Calibration | None, settings: Settings, vehicle: Vehicle | None = None
) -> Earlier:
    """Take a prior apart, or refuse one that is no evidence for this vehicle."""
    vehicle = vehicle or vehicle_of(settings)
    nominal = nominal_estimates(vehicle)
    if prior is None:
        return Earlier(vehicle, nominal, Evidence())
    check_model(prior, vehicle.model.name)
    if prior.vehicle not in ('', settings.vehicle.name):
        raise InputError(
            f'The earlier calibration is of {prior.vehicle!r} and the settings of '
            f'{settings.vehicle.name!r}. Give one of this vehicle. If it was only renamed, give '
            'its name as --vehicle, or edit "vehicle" in that file.'
        )
    if setting := changed_signal(prior, settings):
        raise InputError(
            f'The earlier calibration was made with another {setting}, so its values are those of '
            'another signal. Calibrate without it, or set that back.'
        )
    estimates = {name: prior.parameters.get(name, e) for name, e in nominal.items()}
    return Earlier(vehicle, estimates, evidence_in(prior, vehicle), prior.forecast, prior.stretches)


def changed_signal(saved: Calibration, settings: Settings) -> str:
    """Name a setting by which an input is another signal than it was. A topic may be renamed."""
    was, now = _signals(saved.settings), _signals(settings.to_dict())
    if radius := changed_rim(saved, settings):
        return radius
    return next((setting for setting, value in was.items() if now.get(setting, value) != value), '')


def changed_rim(saved: Calibration, settings: Settings) -> str:
    """Name a nominal radius that a signal is divided by, if it is no longer what it was."""
    radii = (
        (name, value, saved.parameters.get(name)) for name, value in rim_radii(settings).values()
    )
    return next((f'nominal.{name}' for name, now, was in radii if was and was.nominal != now), '')


def _signals(settings: Mapping[str, Any]) -> dict[str, object]:
    return {
        f'{section}.{role}.{key}': source.get(key, default)
        for section in ('inputs', 'sensors')
        if isinstance(entries := settings.get(section), Mapping)
        for role, source in entries.items()
        if isinstance(source, Mapping)
        for key, default in DEFINING.items()
    }
