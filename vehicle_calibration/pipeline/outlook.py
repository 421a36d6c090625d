"""What a drive will let calibration find, with the proposed settings."""

from dataclasses import dataclass, replace

import numpy as np

from ..checks.inputs.units import rounded
from ..checks.residuals.alternatives import TRACK_BY_WHEELBASE, mistaken_roles
from ..checks.roles.evidence import Kind
from ..checks.roles.proposal import Choice, Proposal, to_measure
from ..dataset.windows import MIN_FIXES, Windows
from ..errors import CalibrationError
from ..estimate.advice import advice_before_a_fit
from ..estimate.continuation import FEWEST_WINDOWS, rough_values, window_length
from ..estimate.excitation import excitation_of
from ..estimate.forecast import glimpses
from ..findings import said
from ..models.odometry import velocities
from ..models.roles import is_steering
from ..settings import vehicle_of
from ..signals.streams import CleaningLog, Recording, Stream
from ..vehicle import Vehicle
from .trial import prepare

MOST_MISTAKES = 2  # the wheels' and the steering's


@dataclass(frozen=True)
class Outlook:
    """What to expect of calibration."""

    verdict: str
    possible: tuple[str, ...] = ()  # the parameters that this driving bears on
    impossible: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()


def outlook_of(proposal: Proposal, name: str) -> Outlook:
    """Put the proposal through the cleaning that calibration begins with."""
    if obstacle := _obstacle(proposal):
        return Outlook(obstacle)
    try:
        windows, vehicle = _prepared(proposal, name)
    except CalibrationError as error:
        return Outlook(f'As the settings stand, calibrate would stop. {error}')
    dataset, model = windows.dataset, vehicle.model
    if not len(windows.bounds):
        return Outlook('Nothing: the vehicle never moves for long with the reference in view.')
    excitation = excitation_of(windows.cut(window_length(windows, vehicle)), model, vehicle.nominal)
    unseen = excitation.gated(vehicle).union([] if windows.fixes.oriented else ['reference_yaw'])
    speed = np.abs(model.travel(velocities(model, vehicle.nominal, dataset.steps)))
    distance = float(speed[dataset.moving] @ dataset.steps.duration[dataset.moving])
    driven = glimpses(windows, model, vehicle.nominal)
    return Outlook(
        f'It has {distance:.0f} m of driving, {windows.durations.sum():.0f} s of it with the '
        'reference in view.',
        tuple(name for name in vehicle.free if name not in unseen),
        tuple(name for name in vehicle.free if name in unseen),
        said(advice_before_a_fit(vehicle, vehicle.prior, driven)),
    )


def mend_roles(proposal: Proposal) -> None:
    """Give inputs the roles that only a fit tells apart, such as front wheels' from rear ones'."""
    for _ in range(MOST_MISTAKES):
        if _obstacle(proposal) or 'reference' not in proposal.inputs:
            return
        try:
            windows, vehicle = _prepared(proposal, '')
        except CalibrationError:
            return
        if not vehicle.model.alternatives() or len(windows.rows) < 2 * MIN_FIXES * FEWEST_WINDOWS:
            return
        mistake = mistaken_roles(windows, vehicle, rough_values(windows, vehicle))
        if mistake is None:
            return
        for given, meant in mistake['roles'].items():
            choice = proposal.inputs.pop(given)
            reason = f'{choice.reason}; fits the bends best in this place'
            proposal.inputs[meant] = replace(choice, reason=reason)
        usual = rounded(TRACK_BY_WHEELBASE * vehicle.nominal.wheelbase, 2)
        proposal.nominal.setdefault('track', to_measure('track', None, usual))


def _prepared(proposal: Proposal, name: str) -> tuple[Windows, Vehicle]:
    streams = {role: as_read(role, choice) for role, choice in proposal.inputs.items()}
    settings = proposal.settings
    windows = prepare([Recording(streams, name)], settings, CleaningLog())
    return windows, vehicle_of(settings)


def _obstacle(proposal: Proposal) -> str:
    if proposal.model is None:
        if 'speed' in proposal.inputs:
            return 'Nothing yet: it has a speed, but no steering, yaw rate, gyro or second wheel.'
        ranges = ' Its ranges can be tracked with localize.' if proposal.receivers else ''
        return f'Nothing: no wheel or speed signal was found, by its data, type or name.{ranges}'
    if blank := [name for name, guess in proposal.nominal.items() if guess.value is None]:
        if 'reference' in proposal.inputs:
            return f'That cannot be told until you have measured {", ".join(blank)}.'
    elif 'reference' in proposal.inputs:
        return ''
    if proposal.receivers:
        return 'The odometry, against the beacons, once their positions are filled in.'
    return 'Nothing: no GNSS fix or pose shows the vehicle moving. The odometry command needs none.'


def as_read(role: str, choice: Choice) -> Stream:
    """Return the stream that reading the bag with this choice would give."""
    stream, source = choice.signal.stream, choice.source
    if choice.signal.kind is Kind.IMU:
        columns = {**stream.columns, 'velocity': stream[f'about_{(source.field or "z")[-1]}']}
    elif choice.signal.kind is Kind.NUMBER:
        column = 'position' if is_steering(role) else source.reading or 'velocity'
        columns = {column: next(iter(stream.columns.values()))}
    else:
        return stream
    return Stream(stream.stamp, stream.received, columns)
